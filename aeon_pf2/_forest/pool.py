"""What candidates are drawn from: weighted recipes, as arrays for compiled code."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import frozen
from aeon_pf2._forest.tree import Kernels
from aeon_pf2._kernels.sweep import draft_address, kernel_address
from aeon_pf2._measures import MEASURES, Window
from aeon_pf2._series.encoding import Encoder
from aeon_pf2._types import Array

MAX_CHANNELS = 32  # that one candidate compares


class Ingredient(NamedTuple):
    """A measure on a transform. Its weight is shared among its exponents and views."""

    measure: str
    transform: str
    exponents: Sequence[float]
    weight: float = 1.0
    n_screened: int = 0  # if not 0, channels are the `n_kept` best of this many draws
    n_kept: int = 0


class Recipe(NamedTuple):
    """A measure, a view and an exponent: all of a candidate that needs no data."""

    measure: str
    view: int
    exponent: float  # 1 for measures that take none


_RANGE = np.dtype([("first", "i8"), ("count", "i8"), ("continuous", "?")], align=True)
_RULE = np.dtype(
    [
        ("threshold", "f8"),  # the probability of this or an earlier recipe
        ("start", "i8"),
        ("n_channels", "i8"),
        ("length", "i8"),
        ("window", "i8"),
        ("channel_power", "f8"),
        ("n_parameters", "i8"),
        ("calibration", "i8"),  # an index among the calibrated recipes, or -1
        ("may_join", "i8"),
        ("n_screened", "i8"),
        ("n_kept", "i8"),
    ]
)


class Pool(NamedTuple):
    """How to draw each recipe's candidates."""

    rules: Array
    ranges: Array  # by recipe and parameter: a span of `values`
    values: Array  # choices, or the two ends of an interval

    def frozen(self) -> "Pool":
        return Pool(*map(frozen, self))


def build_pool(
    ingredients: Iterable[Ingredient], encoder: Encoder
) -> tuple[tuple[Recipe, ...], Pool]:
    """Expand `ingredients` over their exponents and the encoder's views."""
    recipes, weights, sources = [], [], []
    for ingredient in ingredients:
        views = [
            i
            for i, v in enumerate(encoder.views)
            if v.transform == ingredient.transform
        ]
        exponents = MEASURES[ingredient.measure].exponents_among(ingredient.exponents)
        for place in views:
            for exponent in exponents:
                recipes.append(Recipe(ingredient.measure, place, exponent))
                sources.append(ingredient)
                weights.append(ingredient.weight / len(views) / len(exponents))

    rules, ranges = np.zeros(len(recipes), _RULE), np.zeros((len(recipes), 2), _RANGE)
    values: list[float] = []
    thresholds = np.cumsum(weights) / np.cumsum(weights)[-1]
    n_calibrated = 0
    for index, recipe in enumerate(recipes):
        measure, view = MEASURES[recipe.measure], encoder.views[recipe.view]
        rules[index] = (
            thresholds[index],
            view.start,
            view.n_channels,
            view.length,
            measure.window,
            measure.parameters[0].channel_power if measure.parameters else 0,
            len(measure.parameters),
            n_calibrated if measure.is_calibrated else -1,
            True in measure.warpings(view.n_channels),
            sources[index].n_screened,
            sources[index].n_kept,
        )
        n_calibrated += measure.is_calibrated
        for slot, parameter in enumerate(measure.parameters):
            span = parameter.interval or parameter.grid
            ranges[index, slot] = len(values), len(span), parameter.interval is not None
            values.extend(parameter.in_table_units(span, encoder.units(view)))
    return tuple(recipes), Pool(rules, ranges, np.array(values, float))


def load_kernels(recipes: Sequence[Recipe], encoder: Encoder) -> Kernels:
    """Compile or load the kernels that `recipes` need, and no others."""
    addresses, dtype = np.zeros((len(recipes), 2, 2), np.int64), encoder.dtype
    for index, recipe in enumerate(recipes):
        measure = MEASURES[recipe.measure]
        kind = measure.recurrence, recipe.exponent, dtype
        for joined in measure.warpings(encoder.views[recipe.view].n_channels):
            addresses[index, int(joined), 0] = kernel_address(*kind, joined=joined)
            if measure.window != Window.NONE:
                addresses[index, int(joined), 1] = draft_address(*kind, joined=joined)
    return Kernels(addresses, np.array([recipe.exponent for recipe in recipes]))

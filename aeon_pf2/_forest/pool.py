"""What candidates are drawn from: weighted kinds of splitter, and their samplers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aeon_pf2._distance.kernels import KERNELS, search_kernels
from aeon_pf2._distance.narrowing import is_worth_compiling, with_narrow
from aeon_pf2._encoding.encoder import Encoder
from aeon_pf2._measures import MEASURES
from aeon_pf2._types import Array

MAX_CHANNELS = 32  # that one candidate compares


class PoolEntry(NamedTuple):
    """A measure on a transform. Its weight is shared among its exponents and views."""

    measure: str
    transform: str
    exponents: Sequence[float]
    weight: float = 1.0
    n_screened: int = 0  # if not 0, channels are the `n_kept` best of this many draws
    n_kept: int = 0


class SplitterKind(NamedTuple):
    """A measure, a view and an exponent: all of a candidate that needs no data."""

    measure: str
    view: int
    exponent: float  # 1 for measures that take none


_RANGE = np.dtype([("first", "i8"), ("count", "i8"), ("continuous", "?")], align=True)
_SAMPLER = np.dtype(
    [
        ("threshold", "f8"),  # the probability of this or an earlier kind
        ("start", "i8"),
        ("n_channels", "i8"),
        ("length", "i8"),
        ("window", "i8"),
        ("channel_power", "f8"),
        ("n_parameters", "i8"),
        ("calibration", "i8"),  # an index among the calibrated kinds, or -1
        ("may_join", "i8"),
        ("n_screened", "i8"),
        ("n_kept", "i8"),
    ]
)


class Pool(NamedTuple):
    """How to draw each kind's candidates."""

    samplers: Array
    ranges: Array  # by kind and parameter: a span of `values`
    values: Array  # choices, or the two ends of an interval


def build_pool(
    entries: Iterable[PoolEntry], encoder: Encoder
) -> tuple[tuple[SplitterKind, ...], Pool]:
    """Expand `entries` over their exponents and the encoder's views."""
    kinds, weights, sources = [], [], []
    for entry in entries:
        views = [
            i for i, v in enumerate(encoder.views) if v.transform == entry.transform
        ]
        exponents = MEASURES[entry.measure].exponents_among(entry.exponents)
        for place in views:
            for exponent in exponents:
                kinds.append(SplitterKind(entry.measure, place, exponent))
                sources.append(entry)
                weights.append(entry.weight / len(views) / len(exponents))

    samplers, ranges = np.zeros(len(kinds), _SAMPLER), np.zeros((len(kinds), 2), _RANGE)
    values: list[float] = []
    thresholds = np.cumsum(weights) / np.cumsum(weights)[-1]
    n_calibrated = 0
    for index, kind in enumerate(kinds):
        measure, view = MEASURES[kind.measure], encoder.views[kind.view]
        samplers[index] = (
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
    return tuple(kinds), Pool(samplers, ranges, np.array(values, float))


def load_kernels(
    kinds: Sequence[SplitterKind], encoder: Encoder, n_cases: int
) -> Array:
    """Compile or load the kernels that `kinds` need, by kind and by `joined`."""
    kernels = np.zeros((len(kinds), 2), KERNELS)
    for index, kind in enumerate(kinds):
        measure, view = MEASURES[kind.measure], encoder.views[kind.view]
        recurrence = measure.recurrence
        for joined in measure.warpings(view.n_channels):
            found = search_kernels(recurrence, kind.exponent, encoder.dtype, joined)
            if not joined and is_worth_compiling(encoder.dtype, n_cases, view.length):
                found = with_narrow(found, recurrence)
            kernels[index, int(joined)] = found
    return kernels

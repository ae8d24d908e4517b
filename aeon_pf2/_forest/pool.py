"""What candidates are drawn from: weighted kinds of splitter, and their samplers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aeon_pf2._distances.kernels import KERNELS, search_kernels
from aeon_pf2._distances.measures import MEASURES, WindowRule
from aeon_pf2._distances.narrowing import is_worth_compiling, with_narrow
from aeon_pf2._distances.user_measures import Measure, unwrapped, varying
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._features.transforms import Transform
from aeon_pf2._runtime.types import Array

MAX_CHANNELS = 32  # that one candidate compares
WINDOW_SLOT, N_SLOTS = 2, 3  # of a kind's ranges; its two parameters come first


class PoolEntry(NamedTuple):
    """A measure on a transform. Its weight is shared among its exponents and views."""

    measure: str | Measure  # a name in `MEASURES`, or what a user gave
    transform: str | Transform
    exponents: Sequence[float]
    weight: float = 1.0
    n_screened: int = 0  # if not 0, channels are the `n_kept` best of this many draws
    n_kept: int = 0


class SplitterKind(NamedTuple):
    """A measure, a view and an exponent: all of a candidate that needs no data."""

    measure: str | Measure
    view: int
    exponent: float  # 1 for measures that take none
    name: str | None = None  # if the user gave a built-in measure other ranges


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
    ranges: Array  # by kind, and by parameter or `WINDOW_SLOT`: a span of `values`
    values: Array  # choices, or the two ends of an interval


def build_pool(
    entries: Iterable[PoolEntry], encoder: Encoder
) -> tuple[tuple[SplitterKind, ...], Pool]:
    """Expand `entries` over their exponents and the encoder's views."""
    kinds, weights, sources = [], [], []
    for entry in entries:
        given, elastic, name = unwrapped(entry.measure)
        views = encoder.find_views(entry.transform, elastic is not None)
        exponents = elastic.exponents_among(entry.exponents) if elastic else [1.0]
        for view_index in views:
            for exponent in exponents:
                kinds.append(SplitterKind(given, view_index, exponent, name))
                sources.append((entry, elastic))
                weights.append(entry.weight / len(views) / len(exponents))

    samplers = np.zeros(len(kinds), _SAMPLER)
    ranges = np.zeros((len(kinds), N_SLOTS), _RANGE)
    values: list[float] = []
    samplers["threshold"] = np.cumsum(weights) / np.cumsum(weights)[-1]
    samplers["calibration"] = -1
    for kind, (entry, measure), sampler, spans in zip(
        kinds, sources, samplers, ranges, strict=True
    ):
        view = encoder.views[kind.view]
        sampler["start"], sampler["length"] = view.start, view.length
        sampler["n_screened"], sampler["n_kept"] = entry.n_screened, entry.n_kept
        if isinstance(kind.measure, Measure):
            # It gets all channels as one, and `Chances` in place of parameters.
            sampler["n_channels"], sampler["window"] = 1, WindowRule.FULL
            sampler["n_parameters"] = min(len(varying(kind.measure)), WINDOW_SLOT)
            spans[:] = len(values), 2, True
            values.extend([0.0, 1.0])
            continue
        assert measure is not None
        sampler["n_channels"], sampler["window"] = view.n_channels, measure.window
        sampler["n_parameters"] = len(measure.parameters)
        sampler["may_join"] = True in measure.warpings(view.n_channels)
        if measure.parameters:
            sampler["channel_power"] = measure.parameters[0].channel_power
        if measure.is_calibrated:
            sampler["calibration"] = samplers["calibration"].max() + 1
        for slot, parameter in enumerate(measure.parameters):
            span = parameter.interval or parameter.grid
            spans[slot] = len(values), len(span), parameter.interval is not None
            values.extend(
                parameter.in_table_units(span, encoder.units(view), kind.exponent)
            )
        if measure.window == WindowRule.LISTED:
            spans[WINDOW_SLOT] = len(values), len(measure.window_grid), False
            values.extend(int(share * view.length) for share in measure.window_grid)
    return tuple(kinds), Pool(samplers, ranges, np.array(values, float))


def load_kernels(
    kinds: Sequence[SplitterKind], encoder: Encoder, n_cases: int
) -> Array:
    """Compile or load the kernels that `kinds` need, by kind and by `joined`.

    The rows of users' own measures are left to `UserSearches`.
    """
    kernels = np.zeros((len(kinds), 2), KERNELS)
    for index, kind in enumerate(kinds):
        if isinstance(kind.measure, Measure):
            continue
        measure, view = MEASURES[kind.measure], encoder.views[kind.view]
        recurrence = measure.recurrence
        for joined in measure.warpings(view.n_channels):
            row = search_kernels(recurrence, kind.exponent, encoder.dtype, joined)
            if not joined and is_worth_compiling(encoder.dtype, n_cases, view.length):
                row = with_narrow(row, recurrence)
            kernels[index, int(joined)] = row
    return kernels

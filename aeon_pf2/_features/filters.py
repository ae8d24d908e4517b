"""Sliding groups of dilated filters along series.

As a rule each lane holds one series. A single series would leave most lanes idle, so
its lanes may hold neighbouring windows instead. The compiled loops count in floats, not
in time points, and so serve both layouts. Each thread caches a single series' buffers.
"""

import functools
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from aeon_pf2._runtime.compiled.compiler import EntryPoint, inlined
from aeon_pf2._runtime.compiled.lanes import lane_count, spread
from aeon_pf2._runtime.compiled.memory import Struct, aligned_zeros, contiguous
from aeon_pf2._runtime.compiled.vectors import load, store
from aeon_pf2._runtime.types import Array, Lanes, Pointer

Result = TypeVar("Result")

_CACHE_SIZE = 64  # for each function and thread
TAPS = 9
REACH = TAPS // 2  # taps either side of the middle one
FILTERS = 8  # in a group; they share a channel, a dilation and a padding
_STEPS_PER_CALL = 1 << 21  # so that Ctrl-C is seen
_MOST_BUFFERED_VALUES = 1 << 16  # bounds the buffers that are kept


def remembered(function: Callable[..., Result]) -> Callable[..., Result]:
    """Cache results for each thread. Array arguments count by their identity.

    So those must never change, which holds for a bank once it is drawn.
    """
    local = threading.local()

    @functools.wraps(function)
    def cached(*args: Any) -> Result:
        cache = vars(local)
        key: Any = tuple(
            id(arg) if isinstance(arg, np.ndarray) else arg for arg in args
        )
        if key not in cache:
            if len(cache) == _CACHE_SIZE:
                del cache[next(iter(cache))]
            cache[key] = function(*args), args  # so that no other array gets their ids
        return cache[key][0]

    return cached


@dataclass(eq=False)
class Block(Struct):
    """Some series, with zeros around each channel, and room for features."""

    series: Pointer
    length: int
    margin: int
    step: int  # floats from one time point to the next: the number of series
    strides: Pointer  # of each group, from one window to the next that it looks at
    scratch: Pointer  # room for two channels
    features: Pointer  # by group and output


def draw_groups(
    random: np.random.RandomState,
    size: int,
    n_channels: int,
    length: int,
    fields: list[Any],
    n_taps: int = TAPS,
) -> Array:
    """Draw each group's channel, and a dilation that fits. Other `fields` are 0."""
    groups = np.zeros(
        size, [("channel", "i4"), ("dilation", "i4"), ("padded", "i4"), *fields]
    )
    groups["channel"] = random.randint(n_channels, size=size)
    groups["dilation"] = ((length - 1) / (n_taps - 1)) ** random.uniform(size=size)
    return groups


def with_steps(values: Array) -> Array:
    """Append each channel's differences to (cases, channels, time), as channels."""
    n_cases, n_channels, length = values.shape
    both = np.zeros((n_cases, 2 * n_channels, length), values.dtype)
    both[:, :n_channels] = values
    np.subtract(values[..., 1:], values[..., :-1], out=both[:, n_channels:, 1:])
    return both


def are_few_series(values: Array) -> bool:
    """Tell whether series are so few that they are quicker one by one."""
    return 3 * len(values) <= lane_count(4) and values[0].size <= _MOST_BUFFERED_VALUES


class Extractor(NamedTuple):
    """A bank's compiled loop.

    It is called as ``run(block, groups, *fields of the groups, first, end)``.
    """

    run: EntryPoint
    fields: tuple[str, ...]
    n_outputs: int  # of a group
    #: If it can take neighbouring windows: joins its (features, lanes) results.
    join: Callable[[Array], Array] | None = None


def slide(
    extractor: Extractor, values: Array, groups: Array, strides: Array | int = 1
) -> Array:
    """Return the features of (cases, channels, time): (cases, groups, outputs)."""
    shape, skips_none = values.shape[1:], isinstance(strides, int) and strides == 1
    if extractor.join and skips_none and are_few_series(values):
        return _single_series_slider(extractor, shape, groups).features(values)
    return _Slider(extractor, shape, groups, strides, lane_count(4)).features(values)


class _Slider:
    """An extractor's buffers for `step` series of one `shape` at a time."""

    def __init__(
        self,
        extractor: Extractor,
        shape: tuple[int, ...],
        groups: Array,
        strides: Array | int,
        step: int,
    ) -> None:
        lanes, (n_channels, length), margin = lane_count(4), shape, 0
        if "padded" in (groups.dtype.names or ()):
            margin = REACH * int((groups["dilation"] * groups["padded"]).max())
        span, spare = length + 2 * margin, 4 * lanes  # lanes may reach past the end
        series = aligned_zeros(n_channels * span * step + spare, np.float32)
        features = aligned_zeros(len(groups) * extractor.n_outputs * lanes, np.float32)
        scratch = aligned_zeros(2 * span * step + spare, np.float32)
        strides = np.full(len(groups), strides, np.int64)
        block = Block(series, length, margin, step, strides, scratch, features)
        arrays = [
            contiguous(groups),
            *(contiguous(groups[n]) for n in extractor.fields),
        ]
        self._kept_alive = block, arrays
        self._run = extractor.run.bound(block, *arrays, later=("int",) * 2)
        self._join = extractor.join if step == 1 else None
        self._n_groups, self._by_lane = len(groups), features.reshape(-1, lanes)
        channels = series[:-spare].reshape(n_channels, span, step)
        self._inside = channels[:, margin : margin + length]

    def features(self, values: Array) -> Array:
        (_, length, step), by_lane = self._inside.shape, self._by_lane
        size = max(1, _STEPS_PER_CALL // length)
        features = np.empty((len(values), len(by_lane)), np.float32)
        for begin in range(0, len(values), step):
            cases = values[begin : begin + step]
            self._inside[..., : len(cases)] = cases.transpose(1, 2, 0)
            for first in range(0, self._n_groups, size):
                self._run(first, min(first + size, self._n_groups))
            found = self._join(by_lane) if self._join else by_lane.T[: len(cases)]
            features[begin : begin + step] = found
        return features.reshape(len(values), self._n_groups, -1)


@remembered
def _single_series_slider(
    extractor: Extractor, shape: tuple[int, ...], groups: Array
) -> _Slider:
    return _Slider(extractor, shape, groups, 1, 1)


@inlined
def first_window(block: Block, channel: int, dilation: int, padded: int) -> Pointer:
    """Return where a filter's first position on a channel starts."""
    time = channel * (block.length + 2 * block.margin) + block.margin
    return block.series + (time - padded * REACH * dilation) * block.step


@inlined
def count_windows(block: Block, dilation: int, padded: int) -> int:
    return block.length - (1 - padded) * (TAPS - 1) * dilation


@inlined
def blank_out(end: Pointer, value: float) -> None:
    """Write a `value` past the last window, which keeps spare lanes from counting."""
    store(end, 0, spread(end, value))


@inlined
def window_at(x: Pointer, gap: int) -> tuple[Lanes, ...]:
    """Read nine points that lie `gap` floats apart."""
    return (
        load(x, 0),
        load(x + gap, 0),
        load(x + 2 * gap, 0),
        load(x + 3 * gap, 0),
        load(x + 4 * gap, 0),
        load(x + 5 * gap, 0),
        load(x + 6 * gap, 0),
        load(x + 7 * gap, 0),
        load(x + 8 * gap, 0),
    )


@inlined
def response(window: tuple[Lanes, ...], weights: Pointer) -> Lanes:
    total = window[0] * weights[0]
    for tap in range(1, TAPS):
        total = total + window[tap] * weights[tap]
    return total

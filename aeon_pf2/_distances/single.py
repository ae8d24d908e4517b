"""The distance or the path of one pair, with little more work than the kernel's own."""

import functools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._distances.costs import exact_cost
from aeon_pf2._distances.kernels import Kernels, Variant, blank_comparison, equation_of
from aeon_pf2._distances.recurrence import Metric, no_table, same_distance
from aeon_pf2._distances.wavefront import (
    DIAGONAL,
    REFUND,
    Wavefront,
    new_wavefront,
    sweep_pair,
    trace_pair,
)
from aeon_pf2._distances.workspace import Comparison
from aeon_pf2._runtime.compiled.compiler import (
    EntryPoint,
    call_address,
    machine_address,
)
from aeon_pf2._runtime.compiled.memory import new_stop_flag
from aeon_pf2._runtime.forking import cached_property
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array, Pointer

MAX_CELLS = 400_000_000  # of a path's matrix
_FEW_VALUES = 2048  # a pair this long takes milliseconds, so Ctrl-C can wait
_REFUSED = -1.0
_HUGE = 1e18  # a fill value may be behind such a distance
_LEAST_FILL = 99
_FLOAT = np.dtype(float)

Pairs = list[tuple[int, int]]
_Prepared = tuple[Callable[[bytes, bytes, float], float], "PairKernel", int, int]


class Alignment(NamedTuple):
    """The best warping path of two series."""

    path: Pairs  # as `alignment_path` gives it
    matches: Pairs  # the same, without the points that it skips
    last_cell: float


class PairKernel:
    """One thread's way to compare two series under a metric, within some buffers."""

    def __init__(
        self, metric: Metric, n_channels: int, wavefront: Wavefront, traces: bool
    ) -> None:
        joined = metric.joined and n_channels > 1
        cost = exact_cost(metric.exponent)
        variant = Variant(metric.recurrence, cost, "float64", joined, skewed=True)
        address = _address(variant, traces)
        self.metric, self._wavefront = metric, wavefront
        #: Whether its last cells are the distances as they stand.
        self.is_plain = metric.recurrence.to_distance is same_distance
        self._comparison = Comparison(
            *Kernels(address, address, 0, 0.0, metric.exponent),
            *(wavefront.x_columns, n_channels, 1, 1, 0, *metric.parameters),
        )
        later = "int", "int", "int", "bytes", "bytes", "float"
        #: From both lengths, the window, x, y and a cutoff to the last cell.
        self.run = _run.bound(wavefront, self._comparison, later=later)

    @classmethod
    def for_shapes(
        cls,
        metric: Metric,
        n_channels: int,
        lengths: tuple[int, int],
        stop: Array,
        *,
        traces: bool = False,
    ) -> "PairKernel":
        """Allocate for pairs of up to these lengths."""
        has_table = metric.recurrence.tabulate is not no_table
        sizes = n_channels, n_channels * max(lengths), lengths
        wavefront = new_wavefront(*sizes, stop, has_table=has_table, for_paths=traces)
        return cls(metric, n_channels, wavefront, traces)

    def peak(self) -> float:
        """Return the greatest size among the values of the last `run`."""
        return self._wavefront.result.item(2)

    def alignment(self, last_cell: float) -> Alignment:
        """List the path that the last `run` traced."""
        recurrence, wavefront = self.metric.recurrence, self._wavefront
        backward = slice(int(wavefront.result.item(1)) - 1, None, -1)
        if not recurrence.free_start:
            path = list(zip(*wavefront.path[:2, backward].tolist(), strict=True))
            return Alignment(path, path, last_cell)
        steps = list(zip(*wavefront.path[:, backward].tolist(), strict=True))
        match = REFUND if recurrence.prepaid else DIAGONAL
        matches = [(i, j) for i, j, move in steps if move == match and i >= 0]
        if recurrence.prepaid:
            return Alignment(matches, matches, last_cell)
        path = list(dict.fromkeys((max(i, 0), max(j, 0)) for i, j, _ in steps))
        return Alignment(path, matches, last_cell)


class _Buffers(threading.local):
    """What each thread keeps from call to call, for short series."""

    def __init__(self) -> None:
        self.prepare = functools.lru_cache(1024, typed=True)(self._prepare)
        self._kernel = functools.lru_cache(256, typed=True)(self._new_kernel)

    def _prepare(
        self,
        x_shape: tuple[int, ...],
        y_shape: tuple[int, ...],
        traces: bool,
        *request: Any,
    ) -> _Prepared | None:
        """Check the shapes. The `request` is a metric's function and its arguments."""
        if not (0 < len(x_shape) < 3 and 0 < len(y_shape) < 3):
            return None
        (n_channels, n), (y_channels, m) = (1, *x_shape)[-2:], (1, *y_shape)[-2:]
        shorter, longer = (n, m) if n < m else (m, n)
        # With more channels than points, time may run down the rows.
        is_plain = 0 < n_channels == y_channels <= shorter
        if not is_plain or n_channels * longer > _FEW_VALUES:
            return None
        if (kernel := self._kernel(traces, n_channels, *request)) is None:
            return None
        run = functools.partial(kernel.run, n, m, int(kernel.metric.window * shorter))
        return run, kernel, longer, shorter

    def _new_kernel(
        self,
        traces: bool,
        n_channels: int,
        metric_of: Callable[..., Metric],
        *settings: Any,
    ) -> PairKernel | None:
        metric = metric_of(*settings)
        has_several_paths = traces and n_channels > 1 and not metric.joined
        if has_several_paths or metric.origin is not None:
            return None
        return PairKernel(metric, n_channels, self._wavefront, traces)

    @cached_property
    def _wavefront(self) -> Wavefront:
        most_channels = math.isqrt(_FEW_VALUES)  # as they are no more than the points
        sizes = most_channels, _FEW_VALUES, (_FEW_VALUES, _FEW_VALUES)
        return new_wavefront(*sizes, new_stop_flag(), has_table=True, for_paths=True)


_buffers = _Buffers()


def compare_quickly(
    x: Any,
    y: Any,
    metric_of: Callable[..., Metric],
    settings: tuple[Any, ...],
    cutoff: float,
    traces: bool,
) -> Any:
    """Return the distance, with the path before it if it `traces`.

    It takes two short, finite, plain arrays, and returns None for all else.
    """
    if type(x) is not np.ndarray or type(y) is not np.ndarray:
        return None
    if x.dtype is not _FLOAT or y.dtype is not _FLOAT:
        if not all(np.can_cast(side.dtype, _FLOAT) for side in (x, y)):
            return None
        x, y = x.astype(_FLOAT), y.astype(_FLOAT)
    try:
        prepared = _buffers.prepare(x.shape, y.shape, traces, metric_of, *settings)
    except TypeError:  # a setting has no hash
        return None
    if prepared is None:
        return None

    run, kernel, longer, shorter = prepared
    if kernel.is_plain:
        value = distance = run(x.tobytes(), y.tobytes(), cutoff)
    else:
        recurrence, parameters = kernel.metric.recurrence, kernel.metric.parameters
        value = run(
            x.tobytes(), y.tobytes(), recurrence.to_cutoff(cutoff, longer, shorter)
        )
        distance = float(recurrence.to_distance(value, longer, shorter, parameters))
    if value == _REFUSED or _HUGE < value < math.inf:
        return None
    if traces:
        if kernel.peak() >= _LEAST_FILL and (_has_leap(x) or _has_leap(y)):
            return None
        return kernel.alignment(value).path, distance
    return distance if distance <= cutoff else math.inf


def _has_leap(series: Array) -> bool:
    """Tell whether one step spans most of a channel's range, as to a fill value."""
    with np.errstate(over="ignore"):
        steps = np.abs(np.diff(series)).max(axis=-1, initial=0)
        return bool((steps > 0.8 * np.ptp(series, axis=-1)).any())


def align(x: Array, y: Array, metric: Metric, window: int) -> Alignment:
    """Align two finite (channels, time) arrays on one path, within `window` cells."""
    n, m = x.shape[1], y.shape[1]
    if n * m > MAX_CELLS:
        raise ValueError(
            f"Series of {n:,} and {m:,} points are too long to align: the product of "
            f"their lengths must be at most {MAX_CELLS:,}. Downsample or cut them. The "
            "distance functions have no such limit."
        )
    found: list[Alignment] = []
    job = _Aligning(np.asarray(x, float), np.asarray(y, float), metric, window)
    Workers().run(job, [0], found.append, label="align", total=1, n_cells=x.size * m)
    return found[0]


@dataclass(frozen=True)
class _Aligning:
    x: Array
    y: Array
    metric: Metric
    window: int

    def worker(self, stop: Array) -> Callable[[int], Alignment]:
        x, y, metric = self.x, self.y, self.metric._replace(joined=True)
        lengths = x.shape[1], y.shape[1]
        kernel = PairKernel.for_shapes(metric, len(x), lengths, stop, traces=True)
        values = x.tobytes(), y.tobytes()
        return lambda _: kernel.alignment(
            kernel.run(*lengths, self.window, *values, math.inf)
        )


@functools.cache
def _address(variant: Variant, traces: bool) -> int:
    equation = equation_of(variant)
    has_table = variant.recurrence.tabulate is not no_table

    def distance(wavefront: Wavefront, comparison: Comparison) -> None:
        sweep_pair(equation(wavefront, comparison), wavefront, comparison, has_table)

    def path(wavefront: Wavefront, comparison: Comparison) -> None:
        trace_pair(equation(wavefront, comparison), wavefront, comparison, has_table)

    blank = new_wavefront(1, 1, (1, 1), new_stop_flag(), has_table=True, for_paths=True)
    kernel = variant.named(path if traces else distance)
    return machine_address(
        kernel, blank, blank_comparison(), unroll=variant.has_polynomial
    )


@EntryPoint
def _run(
    wavefront: Wavefront,
    comparison: Comparison,
    x_length: int,
    y_length: int,
    window: int,
    x: Pointer,
    y: Pointer,
    cutoff: float,
) -> float:
    comparison.x_length, comparison.y_length = x_length, y_length
    comparison.window = window
    is_finite, peak = True, 0.0
    for channel in range(comparison.n_channels):
        wavefront.x_columns[channel] = channel * x_length
        wavefront.y_columns[channel] = channel * y_length
    x_copy, y_copy = wavefront.x, wavefront.y
    for place in range(comparison.n_channels * x_length):
        x_copy[place] = x[place]
        is_finite &= abs(x[place]) < math.inf
        peak = max(peak, abs(x[place]))
    for place in range(comparison.n_channels * y_length):
        y_copy[place] = y[place]
        is_finite &= abs(y[place]) < math.inf
        peak = max(peak, abs(y[place]))
    if not is_finite:
        return _REFUSED
    result = wavefront.result
    result[0], result[1], result[2] = cutoff, 0, peak
    call_address(comparison.exact, wavefront, comparison)
    return wavefront.result[0]

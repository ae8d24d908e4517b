"""The distance of one pair, with little more work than the kernel's own."""

import functools
import math
import threading

import numpy as np

from aeon_pf2._compiled.compiler import EntryPoint, call_address, inlined
from aeon_pf2._compiled.lanes import spread, width
from aeon_pf2._compiled.memory import new_stop_flag
from aeon_pf2._compiled.vectors import store
from aeon_pf2._distance.matrix import Metric
from aeon_pf2._distance.workspace import (
    MARGIN,
    Comparison,
    Workspace,
    channel_stride,
    new_workspace,
    packed_size,
)
from aeon_pf2._forking import cached_property
from aeon_pf2._types import Array, Pointer

_LONGEST = 2048  # a pair this long takes milliseconds, so Ctrl-C can wait
_REFUSED = -1.0
_HUGE = 1e18  # a fill value may be behind such a distance


class _Buffers(threading.local):
    """What each thread keeps from call to call."""

    def __init__(self) -> None:
        self.comparison = functools.lru_cache(64)(Metric.comparison)

    @cached_property
    def workspace(self) -> Workspace:
        blank = np.zeros(1)
        return new_workspace(blank, blank, [(1, _LONGEST)], new_stop_flag())


_buffers = _Buffers()


def quick_distance(x: object, y: object, metric: Metric, cutoff: float) -> float | None:
    """Return the distance of two short, finite, plain arrays; or None for all else."""
    a, b = _as_floats(x), _as_floats(y)
    if a is None or b is None or metric.origin is not None:
        return None
    n, m = a.shape[-1], b.shape[-1]
    if n < m:
        a, b, n, m = b, a, m, n
    n_channels, recurrence = a.size // n, metric.recurrence
    if b.size != n_channels * m or n_channels * packed_size(n) > _LONGEST:
        return None
    if n_channels > m:  # time may run down the rows
        return None
    comparison = _buffers.comparison(metric, n_channels)
    limits = int(metric.window * m), recurrence.to_cutoff(cutoff, n, m)
    value = _compare(_buffers.workspace, comparison, a, n, b, m, *limits)
    if value == _REFUSED or _HUGE < value < math.inf:
        return None
    distance = recurrence.to_distance(value, n, m, metric.parameters)
    return distance if distance <= cutoff else math.inf


def _as_floats(x: object) -> Array | None:
    if type(x) is not np.ndarray or x.dtype.kind not in "biuf" or x.itemsize > 8:
        return None
    if not (x.size and 1 <= x.ndim <= 2 and x.flags.aligned):
        return None
    return np.ascontiguousarray(x, float)


@EntryPoint
def _compare(
    workspace: Workspace,
    comparison: Comparison,
    x: Pointer,
    x_length: int,
    y: Pointer,
    y_length: int,
    window: int,
    cutoff: float,
) -> float:
    comparison.x_length, comparison.y_length = x_length, y_length
    comparison.window = window
    x_is_finite = _spread_series(workspace.xs, comparison, x, x_length)
    if not (x_is_finite and _spread_series(workspace.ys, comparison, y, y_length)):
        return _REFUSED
    store(workspace.cutoffs, 0, spread(x, cutoff))
    call_address(comparison.exact, workspace, comparison)
    return workspace.results[0]


@inlined
def _spread_series(
    target: Pointer, comparison: Comparison, x: Pointer, length: int
) -> bool:
    """Pack `x` into every lane, and tell whether it is finite."""
    for channel in range(comparison.n_channels):
        packed = target + channel * channel_stride(comparison) * width(target)
        for t in range(-MARGIN, length):
            value = x[channel * length + t] if t >= 0 else 0.0
            if not math.isfinite(value):
                return False
            store(packed, MARGIN + t, spread(x, value))
    return True

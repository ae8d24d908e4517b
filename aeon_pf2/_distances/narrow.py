"""Bounds on distances, from the sweep in 16-bit lanes: twice as many pairs a vector.

Each pair is scaled, as far as its largest value and its cutoff allow, and rounded to
whole units. That moves a gap by at most 1.01 units: two halves, and float32's own
error. A path with k warps has n = L + k / 2 cells, where k is under 2L and, if warps
pay a penalty, no more than the cutoff affords. So its sum is off by at most:

* for costs |gap|, 1.01 n;
* for costs gap ** 2 / 2 ** 15, 0.5 n for rounding those, and the sum of
  1.01 (2 |gap| + 1.01) / 2 ** 15. By Cauchy and Schwarz, that is under 2.1 sqrt(n) on a
  path within `_TOP`;
* 0.51 k for a rounded penalty;
* 4L epsilons of the sum, by which the float32 kernel that it stands for rounds.

A sum or a squared gap that saturates is beyond the cutoff, as it would be unsaturated.

A threshold on the gap is raised by the 1.01 units, so that no match is lost. That
bounds the distance from below alone.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.workspace import MARGIN, Comparison, Workspace, packed_size
from aeon_pf2._runtime.compiled.compiler import call_address, inlined
from aeon_pf2._runtime.compiled.lanes import (
    lane_count,
    precision,
    rough_product,
    spread,
    sqrt,
    width,
)
from aeon_pf2._runtime.compiled.memory import Struct, aligned_zeros
from aeon_pf2._runtime.compiled.vectors import QUAD, gather_quads, load, rounded, store
from aeon_pf2._runtime.types import Lanes, Pointer

MAX_LENGTH = 2048  # beyond it, the error leaves too many near ties
_TOP = 65_000.0, 32_000.0  # the greatest cutoff in units, for |gap| and for its square
_PEAK = 16_000.0, 32_000.0  # and the greatest value
_SQUARE_UNIT = 2.0**15
_MAX_SCALE = 1e6  # so that what underflows in float32 is far below a unit


@dataclass(eq=False)
class Narrow(Struct):
    """Buffers for one vector of pairs. The sweep takes it for a `Workspace`."""

    stop: Pointer
    xs: Pointer
    ys: Pointer
    row: Pointer
    cutoffs: Pointer
    results: Pointer
    shapes: Pointer  # each lane's parameter
    # The rest are two vectors each: first the even lanes', then the odd ones'.
    x_starts: Pointer
    y_starts: Pointer
    limits: Pointer  # the cutoffs, as distances
    peaks: Pointer
    units: Pointer  # as distances
    errors: Pointer  # in units


def new_narrow(workspace: Workspace) -> Narrow:
    """Allocate for one channel of the comparisons that fit `workspace`."""
    lanes = lane_count(2)
    size = min(len(workspace.table), packed_size(MAX_LENGTH))
    return Narrow(
        workspace.stop,
        *aligned_zeros(3 * size * lanes, np.uint16).reshape(3, -1),
        *np.zeros((3, lanes), np.uint16),
        *np.zeros((2, lanes), np.int64),
        *np.zeros((4, lanes), np.float32),
    )


@inlined
def _place(narrow: Narrow, lane: int) -> int:
    return (lane & 1) * width(narrow.limits) + (lane >> 1)


@inlined
def set_pair(
    narrow: Narrow, lane: int, x_start: int, y_start: int, peak: float, cutoff: float
) -> None:
    """Name two series by their places in the tables. No value of theirs tops `peak`."""
    place = _place(narrow, lane)
    narrow.x_starts[place], narrow.y_starts[place] = x_start, y_start
    narrow.peaks[place], narrow.limits[place] = peak, cutoff


@inlined
def sweep_pairs(
    narrow: Narrow, workspace: Workspace, comparison: Comparison, count: int
) -> None:
    """Run the sweep on the first `count` lanes, which `set_pair` has filled."""
    for lane in range(count, width(narrow.xs)):
        set_pair(narrow, lane, 0, 0, 1.0, 1.0)
    even, even_parameter, even_cutoff = _in_units(narrow, comparison, 0)
    odd, odd_parameter, odd_cutoff = _in_units(narrow, comparison, 1)
    store(narrow.shapes, 0, rounded(even_parameter, odd_parameter))
    store(narrow.cutoffs, 0, rounded(even_cutoff, odd_cutoff))
    for lane in range(count, width(narrow.xs)):
        narrow.cutoffs[lane] = 0  # so that idle lanes keep next to no cell alive
    length = comparison.x_length
    _pack(narrow.xs, workspace.queries, narrow.x_starts, length, even, odd)
    _pack(narrow.ys, workspace.references, narrow.y_starts, length, even, odd)
    call_address(comparison.narrow, narrow, comparison)


@inlined
def bounds(narrow: Narrow, lane: int) -> tuple[float, float]:
    """Return two bounds on a swept pair's distance, or inf if it exceeds its cutoff.

    The lower one is valid if the distance is within the cutoff. Under a threshold,
    both are the lower one.
    """
    total, place = float(narrow.results[lane]), _place(narrow, lane)
    total = total if total <= narrow.cutoffs[lane] else math.inf
    error, unit = narrow.errors[place], narrow.units[place]
    return (total - error) * unit, (total + error) * unit


@inlined
def _pack(
    target: Pointer,
    table: Pointer,
    starts: Pointer,
    length: int,
    even_scale: Lanes,
    odd_scale: Lanes,
) -> None:
    for t in range(0, length, QUAD):
        evens = gather_quads(table, table + t, starts)
        odds = gather_quads(table, table + t, starts + width(table))
        for step in range(QUAD):
            even = rough_product(evens[step], even_scale)
            odd = rough_product(odds[step], odd_scale)
            store(target, MARGIN + t + step, rounded(even, odd))


@inlined
def _in_units(
    narrow: Narrow, comparison: Comparison, half: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Return half of the lanes' scales, parameters and cutoffs; note their errors."""
    peak, cutoff = load(narrow.peaks, half), load(narrow.limits, half)
    most_warps = spread(peak, 2 * comparison.x_length)
    worst = _error(comparison, most_warps)
    if comparison.has_threshold:
        scale, gain, error = (
            min(_PEAK[0] / peak, _MAX_SCALE),
            spread(peak, 1),
            worst * 0,
        )
        parameter = scale * comparison.parameter_1 + 0.55  # rounds as + 1.05 floors
    else:
        scale, gain = _scales(comparison, peak, cutoff, worst)
        parameter = gain * comparison.parameter_1
        affordable = (cutoff * gain + worst) / max(parameter - 0.51, 1e-3)
        error = _error(comparison, min(affordable, most_warps))
    store(narrow.units, half, 1 / gain)
    store(narrow.errors, half, error)
    return scale, min(parameter, _TOP[0] + 2), min(cutoff * gain + error, _TOP[0])


@inlined
def _error(comparison: Comparison, warps: Lanes) -> Lanes:
    """Return the bound of the module's docstring, and 1 for scaling back."""
    length = comparison.x_length
    cells = warps * 0.5 + length
    rounding = cells * 1.01
    if comparison.exponent == 2:
        rounding = cells * 0.5 + sqrt(cells) * 2.1
    penalties = warps * (0.51 if comparison.parameter_1 > 0 else 0.0)
    return rounding + penalties + (4 * length * precision(warps) * _TOP[0] + 1)


@inlined
def _scales(
    comparison: Comparison, peak: Lanes, cutoff: Lanes, error: Lanes
) -> tuple[Lanes, Lanes]:
    """Return the units in 1 of the values, and in 1 of the distance."""
    if comparison.exponent == 2:
        fitting = sqrt((_TOP[1] - error) * _SQUARE_UNIT / cutoff)
        scale = min(min(_PEAK[1] / peak, fitting), _MAX_SCALE)
        return scale, scale * (scale * (1 / _SQUARE_UNIT))
    scale = min(min(_PEAK[0] / peak, (_TOP[0] - error) / cutoff), _MAX_SCALE)
    return scale, scale

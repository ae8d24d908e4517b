"""Several small searches in one vector, each with a parameter and a window of its own.

All are under one measure and cost, on one channel of the same length.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.cells import shape_index
from aeon_pf2._distances.kernels import blank_comparison
from aeon_pf2._distances.workspace import (
    Comparison,
    Workspace,
    channel_stride,
    new_workspace,
    pack_channel,
)
from aeon_pf2._runtime.compiled.compiler import call_address, compiled, inlined
from aeon_pf2._runtime.compiled.lanes import lane_count, spread, where, width
from aeon_pf2._runtime.compiled.memory import Struct, aligned_zeros, new_stop_flag
from aeon_pf2._runtime.compiled.vectors import load, store
from aeon_pf2._runtime.types import Array, Pointer


@dataclass(eq=False)
class MixedLanes(Struct):
    """A pair in each lane: the first row of the queries, and a reference."""

    workspace: Workspace  # its `shapes` start with each lane's parameter
    comparison: Comparison
    query_starts: Pointer
    reference_starts: Pointer
    windows: Pointer
    searches: Pointer  # which one each lane belongs to; those of one are neighbours


def new_mixed_lanes(queries: Array, references: Array, longest: int) -> MixedLanes:
    lanes, shapes = lane_count(queries.itemsize), [(1, longest)]
    return MixedLanes(
        new_workspace(queries, references, shapes, new_stop_flag(), ragged=True),
        blank_comparison(),
        query_starts=np.zeros(lanes, np.int64),
        reference_starts=np.zeros(lanes, np.int64),
        windows=aligned_zeros(lanes, queries.dtype),
        searches=np.zeros(lanes, np.int64),
    )


@inlined
def set_lane(
    mixed: MixedLanes,
    lane: int,
    search: int,
    reference: int,
    column: int,
    window: int,
    parameter: float,
) -> None:
    mixed.searches[lane], mixed.windows[lane] = search, window
    mixed.query_starts[lane] = column
    mixed.reference_starts[lane] = reference * mixed.workspace.n_columns + column
    mixed.workspace.shapes[lane] = parameter


@compiled
def compare_mixed(
    mixed: MixedLanes, kernel: int, exponent: float, length: int, n_lanes: int
) -> None:
    """Fill ``workspace.results``. All but the least of each search may be inf."""
    workspace, comparison = mixed.workspace, mixed.comparison
    comparison.exponent = exponent
    comparison.x_length = comparison.y_length = length
    for lane in range(n_lanes, width(mixed.windows)):
        set_lane(mixed, lane, -1, 0, mixed.query_starts[0], 0, 0.0)
    pack_channel(workspace.xs, workspace.queries, mixed.query_starts, length)
    pack_channel(workspace.ys, workspace.references, mixed.reference_starts, length)
    widest = _mask_windows(mixed, n_lanes)
    comparison.window = 0
    store(workspace.cutoffs, 0, spread(mixed.windows, math.inf))
    call_address(kernel, workspace, comparison)
    _cut_at_least_result(mixed, n_lanes)
    comparison.window = widest
    call_address(kernel, workspace, comparison)


@inlined
def _mask_windows(mixed: MixedLanes, n_lanes: int) -> int:
    """Make the cost inf outside each lane's window. Return the widest."""
    widest, stride = 0, channel_stride(mixed.comparison)
    for lane in range(n_lanes):
        widest = max(widest, int(mixed.windows[lane]))
    widest = min(widest, mixed.comparison.x_length)
    windows, zero = load(mixed.windows, 0), spread(mixed.windows, 0)
    for diagonal in range(-widest, widest + 1):
        least_cost = where(abs(diagonal) <= windows, zero, math.inf)
        store(mixed.workspace.shapes, shape_index(stride, 3, diagonal), least_cost)
    return widest


@inlined
def _cut_at_least_result(mixed: MixedLanes, n_lanes: int) -> None:
    """Make each search's cutoff the least of its direct alignments."""
    cutoffs, results = mixed.workspace.cutoffs, mixed.workspace.results
    for lane in range(width(cutoffs)):
        cutoffs[lane] = results[lane] if lane < n_lanes else -1.0
        for other in range(n_lanes):
            if mixed.searches[other] == mixed.searches[lane]:
                cutoffs[lane] = min(cutoffs[lane], results[other])

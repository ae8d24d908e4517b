"""Tables of series: packing their rows into lanes, and comparing listed pairs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aeon_pf2._runtime.compiled.compiler import (
    EntryPoint,
    call_address,
    compiled,
    inlined,
)
from aeon_pf2._runtime.compiled.lanes import MAX_LANES, lane_count, spread, width
from aeon_pf2._runtime.compiled.memory import (
    Struct,
    aligned_zeros,
    contiguous,
    is_raised,
)
from aeon_pf2._runtime.compiled.vectors import QUAD, gather_quads, store
from aeon_pf2._runtime.types import Array, Pointer

MARGIN = 2  # zero vectors before each channel, for the borders of the matrix
_OVERSHOOT = 8  # vectors after it, which packing and the sweep may touch
_MOST = 0.8
_MOVED_VALUES = 1 << 16


@dataclass(eq=False)
class Comparison(Struct):
    """A parameterised measure, and the stretches of two table rows that it compares."""

    exact: int  # the address of a sweep
    draft: int  # of a quicker one with an `error`, or of the same
    direct: int  # of the direct alignment that goes with the draft
    error: float  # relative, in one cell's cost
    exponent: float
    narrow: int  # the address of a sweep in 16-bit lanes, or 0
    run_narrow: int  # of the part of the search that uses it
    has_threshold: bool  # see `Recurrence`
    user_search: int  # of a callback that searches under a user's measure, or 0
    columns: Pointer  # where each compared channel starts in a row
    n_channels: int
    x_length: int
    y_length: int
    window: int  # cells either side of the diagonals through the two corners
    parameter_1: float
    parameter_2: float


@dataclass(eq=False)
class Workspace(Struct):
    """Two tables from `new_table`, and what one thread needs to compare their rows."""

    queries: Pointer
    references: Pointer
    is_one_table: bool
    n_columns: int
    stop: Pointer  # once raised, compiled code returns at once, with no valid result
    xs: Pointer  # point t of channel c is vector c * stride + MARGIN + t
    ys: Pointer
    row: Pointer  # of the cost matrix
    cutoffs: Pointer
    results: Pointer
    starts: Pointer  # of each lane's series in its table
    shapes: Pointer  # for `ragged` and `mixed` kernels: what each lane has of its own
    table: Pointer  # see `Recurrence.tabulate`
    tabulated: Pointer  # what `table` was filled for
    least_warped: float = 0.0  # see `align_directly`


def new_table(n_rows: int, n_columns: int, dtype: str) -> Array:
    """Allocate a row for each series, and spare ones: packing reads past the end."""
    n_rows += -(-QUAD // n_columns)
    return aligned_zeros(n_rows * n_columns, dtype).reshape(n_rows, n_columns)


def take_rows(table: Array, rows: Array) -> Array:
    """Return a new table of some `rows`."""
    taken = new_table(len(rows), table.shape[1], table.dtype.name)
    np.take(table, rows, axis=0, out=taken[: len(rows)], mode="clip")  # unbuffered
    return taken


def keep_rows(table: Array, rows: Array) -> Array:
    """Return a table of some ascending `rows`; in place, if they are most of all."""
    if len(rows) < _MOST * len(table):
        return take_rows(table, rows)
    size = max(1, _MOVED_VALUES // table.shape[1])
    for begin in range(0, len(rows), size):
        moved = table[rows[begin : begin + size]]
        table[begin : begin + len(moved)] = moved
    return table


def channel_columns(start: int, n_channels: int, length: int) -> Array:
    """Return where each channel starts, if they lie end to end from column `start`."""
    return np.arange(start, start + n_channels * length, length, dtype=np.int32)


def new_workspace(
    queries: Array,
    references: Array,
    shapes: Sequence[tuple[int, int]],
    stop: Array,
    *,
    ragged: bool = False,
) -> Workspace:
    """Set up for comparisons that fit in one of the (channels, length) `shapes`."""
    lanes, dtype = lane_count(queries.itemsize), queries.dtype
    n_vectors = max(channels * packed_size(length) for channels, length in shapes)
    longest = max(packed_size(length) for _, length in shapes)
    return Workspace(
        queries=contiguous(queries),
        references=contiguous(references),
        is_one_table=queries is references,
        n_columns=queries.shape[-1],
        stop=stop,
        xs=aligned_zeros(n_vectors * lanes, dtype),
        ys=aligned_zeros(n_vectors * lanes, dtype),
        row=aligned_zeros(longest * lanes, dtype),
        cutoffs=aligned_zeros(lanes, dtype),
        results=aligned_zeros(lanes, dtype),
        starts=np.zeros(MAX_LANES, np.int64),
        shapes=aligned_zeros(4 * longest * lanes * ragged, dtype),
        table=np.zeros(longest, dtype),
        tabulated=np.zeros(4),
    )


@inlined
def packed_size(length: int) -> int:
    """Return the vectors that a packed channel takes."""
    return MARGIN + length + _OVERSHOOT


@inlined
def channel_stride(comparison: Comparison) -> int:
    return packed_size(max(comparison.x_length, comparison.y_length))


@inlined
def pack_channel(
    target: Pointer, source: Pointer, starts: Pointer, length: int
) -> None:
    """Write the margin, and then ``source[starts[l]:]`` into lane l."""
    for t in range(MARGIN):
        store(target, t, spread(target, 0))
    for t in range(0, length, QUAD):
        a, b, c, d = gather_quads(target, source + t, starts)
        store(target, MARGIN + t, a)
        store(target, MARGIN + t + 1, b)
        store(target, MARGIN + t + 2, c)
        store(target, MARGIN + t + 3, d)


@compiled
def pack(
    workspace: Workspace,
    comparison: Comparison,
    rows: Pointer,
    count: int,
    as_queries: bool,
) -> None:
    """Put one query or reference in each lane. Spare lanes repeat the last one."""
    table, target, length = workspace.references, workspace.ys, comparison.y_length
    if as_queries:
        table, target, length = workspace.queries, workspace.xs, comparison.x_length
    starts, size = workspace.starts, channel_stride(comparison) * width(target)
    for lane in range(width(target)):
        starts[lane] = rows[min(lane, count - 1)] * workspace.n_columns
    for channel in range(comparison.n_channels):
        source = table + comparison.columns[channel]
        pack_channel(target + channel * size, source, starts, length)


@compiled
def compare_lanes(
    workspace: Workspace,
    comparison: Comparison,
    kernel: int,
    queries: Pointer,
    references: Pointer,
    count: int,
) -> None:
    """Turn ``workspace.cutoffs`` into ``workspace.results`` for one vector of pairs."""
    for lane in range(count, width(workspace.cutoffs)):
        workspace.cutoffs[lane] = -1  # idle lanes keep no cell alive
    pack(workspace, comparison, queries, count, True)
    pack(workspace, comparison, references, count, False)
    call_address(kernel, workspace, comparison)


def pair_distances(
    workspace: Workspace,
    comparison: Comparison,
    queries: Array,
    references: Array,
    cutoffs: Array | float,
) -> Array:
    """Return each (query, reference) pair's distance, or inf if over its cutoff."""
    values = np.empty(len(queries), workspace.queries.dtype)
    values[:] = cutoffs
    rows = queries.astype(np.int32), references.astype(np.int32)
    _compare_pairs(workspace, comparison, *rows, len(values), values)
    return values


@EntryPoint
def _compare_pairs(
    workspace: Workspace,
    comparison: Comparison,
    queries: Pointer,
    references: Pointer,
    n_pairs: int,
    values: Pointer,
) -> None:
    for begin in range(0, n_pairs, width(values)):
        count = min(width(values), n_pairs - begin)
        for lane in range(count):
            workspace.cutoffs[lane] = values[begin + lane]
        xs, ys = queries + begin, references + begin
        compare_lanes(workspace, comparison, comparison.exact, xs, ys, count)
        for lane in range(count):
            values[begin + lane] = workspace.results[lane]
        if is_raised(workspace.stop):
            return

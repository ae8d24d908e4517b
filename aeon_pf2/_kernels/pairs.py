"""Distances of listed pairs of series: packing them into lanes and calling a kernel."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from aeon_pf2._compiling import EntryPoint, compiled, frozen, inlined
from aeon_pf2._kernels.lanes import (
    MAX_LANES,
    call_kernel,
    is_raised,
    lane_count,
    pointer,
    spread,
    store,
    transpose,
    width,
)
from aeon_pf2._kernels.recurrence import Parameters
from aeon_pf2._kernels.sweep import MARGIN, STRIP, Block
from aeon_pf2._types import Array, Pointer


class Comparison(NamedTuple):
    """A parameterised measure, and the stretches of two table rows that it compares."""

    kernel: int
    draft_kernel: int  # or 0
    x_columns: Array  # where each compared channel starts in a query's row
    y_columns: Array  # the same in a reference's row
    x_length: int
    y_length: int
    window: int
    exponent: float
    parameters: Parameters


class Scratch(NamedTuple):
    """One thread's buffers for kernel calls."""

    xs: Array
    ys: Array
    row: Array
    table: Array
    cutoffs: Array
    results: Array
    starts: Array


class Desk(NamedTuple):
    """Two tables from `new_table`, and what one thread needs to compare their rows."""

    queries: Array
    references: Array
    scratch: Scratch
    stop: Array

    @property
    def dtype(self) -> np.dtype:
        return self.queries.dtype


def new_table(n_rows: int, n_columns: int, dtype: str) -> Array:
    """Allocate a row for each series, and spare ones: packing reads whole vectors."""
    n_rows += -(-MAX_LANES // n_columns)
    return aligned_zeros((n_rows, n_columns), dtype)


def take_rows(table: Array, rows: Array) -> Array:
    """Return a new table of some `rows`."""
    taken = new_table(len(rows), table.shape[1], table.dtype.name)
    np.take(table, rows, axis=0, out=taken[: len(rows)], mode="clip")  # unbuffered
    return taken


def channel_columns(start: int, n_channels: int, length: int) -> Array:
    """Return where each channel starts, if they lie end to end from column `start`."""
    return np.arange(start, start + n_channels * length, length, dtype=np.int32)


def new_stop_flag() -> Array:
    """Make the flag that a caller sets to 1 to end compiled code early."""
    return np.zeros(1, np.uint8)


def new_desk(
    queries: Array, references: Array, shapes: Sequence[tuple[int, int]], stop: Array
) -> Desk:
    """Set up for comparisons that fit in one of the (channels, length) `shapes`."""
    lanes = lane_count(queries.itemsize)
    n_vectors = max(channels * _stride(length) for channels, length in shapes)
    longest = max(_stride(length) for _, length in shapes)
    sizes = [n_vectors * lanes] * 3 + [longest, lanes, lanes * lanes]
    xs, ys, row, table, cutoffs, results = (
        aligned_zeros((size,), queries.dtype) for size in sizes
    )
    scratch = Scratch(xs, ys, row, table, cutoffs, results, np.zeros(lanes, np.int64))
    return Desk(frozen(queries), frozen(references), scratch, stop)


@inlined
def _stride(length: int) -> int:
    """Return the vectors that a packed channel takes, with room to overshoot."""
    return MARGIN + length + MAX_LANES + STRIP


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Allocate on a cache line's boundary, so that no vector straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + MAX_LANES, dtype)
    skip = -spare.__array_interface__["data"][0] % 64 // spare.itemsize
    return spare[skip : skip + size].reshape(shape)


@compiled
def _transpose_channels(
    target: Pointer,
    source: Pointer,
    starts: Pointer,
    columns: Pointer,
    n_channels: int,
    length: int,
    stride: int,
) -> None:
    for channel in range(n_channels):
        origin = channel * stride + MARGIN
        for at in range(origin - MARGIN, origin):
            store(target, at, spread(target, 0))
        for t in range(0, length, width(target)):
            transpose(target, origin + t, source, starts, columns[channel] + t)


@inlined
def pack(desk: Desk, comparison: Comparison, rows: Array, as_queries: bool) -> None:
    """Put one query or reference in each lane. Spare lanes repeat the last one."""
    table = desk.queries if as_queries else desk.references
    target = desk.scratch.xs if as_queries else desk.scratch.ys
    columns = comparison.x_columns if as_queries else comparison.y_columns
    length = comparison.x_length if as_queries else comparison.y_length
    starts, cases = pointer(desk.scratch.starts), pointer(rows)
    for lane in range(width(target)):
        starts[lane] = cases[min(lane, len(rows) - 1)] * table.shape[1]
    stride = _stride(max(comparison.x_length, comparison.y_length))
    _transpose_channels(
        pointer(target),
        pointer(table),
        starts,
        pointer(columns),
        len(columns),
        length,
        stride,
    )


@inlined
def run_kernel(
    desk: Desk, comparison: Comparison, kernel: int, n_references: int
) -> float:
    """Run a comparison's kernel on the packed series; see `Block`."""
    scratch = desk.scratch
    block = Block(
        pointer(scratch.xs),
        pointer(scratch.ys),
        pointer(scratch.row),
        pointer(scratch.table),
        pointer(scratch.cutoffs),
        pointer(scratch.results),
        pointer(desk.stop),
        comparison.x_length,
        comparison.y_length,
        len(comparison.x_columns),
        _stride(max(comparison.x_length, comparison.y_length)),
        comparison.window,
        n_references,
        comparison.exponent,
        comparison.parameters,
    )
    return call_kernel(kernel, block)


@inlined
def is_stopped(desk: Desk) -> bool:
    return is_raised(pointer(desk.stop))


@compiled
def compare_block(
    desk: Desk, comparison: Comparison, kernel: int, queries: Array, references: Array
) -> None:
    """Turn ``scratch.cutoffs`` into ``scratch.results`` for one vector of pairs."""
    scratch = desk.scratch
    for lane in range(len(queries), width(scratch.xs)):
        pointer(scratch.cutoffs)[lane] = -1  # idle lanes keep no cell alive
    pack(desk, comparison, queries, True)
    pack(desk, comparison, references, False)
    run_kernel(desk, comparison, kernel, 0)


@EntryPoint
def _compare_pairs(
    desk: Desk, comparison: Comparison, queries: Array, references: Array, values: Array
) -> None:
    scratch = desk.scratch
    for begin in range(0, len(queries), width(scratch.xs)):
        end = min(begin + width(scratch.xs), len(queries))
        for pair in range(begin, end):
            scratch.cutoffs[pair - begin] = values[pair]
        compare_block(
            desk,
            comparison,
            comparison.kernel,
            queries[begin:end],
            references[begin:end],
        )
        for pair in range(begin, end):
            values[pair] = scratch.results[pair - begin]
        if is_stopped(desk):
            return


def pair_distances(
    desk: Desk,
    comparison: Comparison,
    queries: Array,
    references: Array,
    cutoffs: Array | float,
) -> Array:
    """Return each (query, reference) pair's distance, or inf if over its cutoff."""
    values = np.empty(len(queries), desk.queries.dtype)
    values[:] = cutoffs
    _compare_pairs(
        desk, comparison, queries.astype(np.int32), references.astype(np.int32), values
    )
    return values

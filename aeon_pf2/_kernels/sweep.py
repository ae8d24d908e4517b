"""The one dynamic programme: early abandoned and pruned, one pair of series a lane.

A kernel is this sweep compiled for one recurrence, cost and float type. Kernels are
called by address, so the rest of the engine is compiled once, and a model compiles
only the kernels that it names.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
from numba import types

from aeon_pf2._compiling import inlined, machine_address
from aeon_pf2._kernels import costs
from aeon_pf2._kernels.lanes import (
    any_lane,
    is_raised,
    least,
    load,
    precision,
    spread,
    sqrt,
    store,
    where,
    width,
)
from aeon_pf2._kernels.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._types import Lanes, Pointer

STRIP = 4  # rows in flight: they hide each other's latency and share their loads
MARGIN = 2  # zero vectors before each channel, for the borders of the matrix


class Block(NamedTuple):
    """One call's work for a kernel, with the series transposed into lanes.

    With `n_references` 0, lane l of ``results[0]`` becomes the distance from x to y
    in lane l. It is exact if it is at most ``cutoffs[l]``, and inf otherwise.

    Else ``results[r]`` becomes the cost of the diagonal path from each x to the y in
    lane r, and the kernel returns the least that any other path can cost.
    """

    xs: Pointer  # point t of channel c is vector c * stride + MARGIN + t
    ys: Pointer
    row: Pointer
    table: Pointer
    cutoffs: Pointer
    results: Pointer
    stop: Pointer  # once raised, kernels return at once with meaningless results
    x_length: int
    y_length: int
    n_channels: int
    stride: int
    window: int  # cells either side of the diagonals through the two corners
    n_references: int
    exponent: float
    parameters: Parameters


def kernel_address(
    recurrence: Recurrence, exponent: float, dtype: str, *, joined: bool
) -> int:
    """Compile or load a kernel. Channels share one path if `joined`, else one each."""
    joined = joined and recurrence.joins_channels
    if recurrence.euclidean:
        exponent = 2 if joined else 1
    return _kernel_address(recurrence, costs.cost_function(exponent), dtype, joined)


@functools.cache
def _kernel_address(
    recurrence: Recurrence, cost: costs.Cost, dtype: str, joined: bool
) -> int:
    variant = f"{recurrence.name}_{cost.__name__}_{dtype}{'_joined' * joined}"

    def named(function: Any) -> Any:
        # Cached closures that shared a name would share a linker symbol too.
        function.__qualname__ = f"{function.__name__}_{variant}"
        return function

    cell = inlined(named(_cell_function(recurrence, cost, joined)))
    sweep = inlined(named(_sweep_function(recurrence, cell)))
    kernel = named(_kernel_function(recurrence, cell, sweep, joined))
    fields = (
        *[types.CPointer(getattr(numba, dtype))] * 6,
        types.CPointer(types.uint8),
        *[types.intp] * 6,
        types.float64,
        types.UniTuple(types.float64, 2),
    )
    return machine_address(kernel, (types.NamedTuple(fields, Block),))


@inlined
def _reference(ys: Pointer, at: int, lane: int) -> Lanes:
    return load(ys, at) if lane < 0 else spread(ys, ys[at * width(ys) + lane])


def _cell_function(
    recurrence: Recurrence, cost: costs.Cost, joined: bool
) -> Callable[..., Lanes]:
    step, needs_root = recurrence.step, recurrence.euclidean and joined

    def cell(
        block: Block,
        i: int,
        j: int,
        lane: int,
        diagonal: Lanes,
        top: Lanes,
        left: Lanes,
    ) -> Lanes:
        """Compute the cell for vectors `i` and `j`; y is spread from `lane` if >= 0."""
        xs, ys = block.xs, block.ys
        x, y = load(xs, i), _reference(ys, j, lane)
        total = cost(x - y, block.exponent)
        if joined:
            for channel in range(1, block.n_channels):
                at = channel * block.stride
                gap = load(xs, at + i) - _reference(ys, at + j, lane)
                total = total + cost(gap, block.exponent)
        if needs_root:
            total = sqrt(total)
        x_before, y_before = load(xs, i - 1), _reference(ys, j - 1, lane)
        return step(
            Cell(
                diagonal,
                top,
                left,
                total,
                x,
                y,
                x_before,
                y_before,
                abs(i - j),
                block.table,
            ),
            block.parameters,
        )

    return cell


def _sweep_function(
    recurrence: Recurrence, cell: Callable[..., Lanes]
) -> Callable[..., Lanes]:
    # A free start is the ordinary recurrence, begun one pair of equal points earlier.
    least_toll, lead = recurrence.toll, int(recurrence.free_start)

    def sweep(block: Block, origin: int, cutoff: Lanes) -> Lanes:
        """Return the distances of the series that start at vector `origin`.

        A cell is alive while, in some lane, it can still reach the last cell within
        the cutoff. `row` holds the last row done, whose live cells are [start, end).
        """
        row, inf = block.row, spread(cutoff, math.inf)
        n_rows, n_columns = origin + block.x_length, origin + block.y_length
        skew = n_columns - n_rows  # j - i in the last cell
        below, above = block.window + max(0, -skew), block.window + max(0, skew)
        # Each addition on the way back to the diagonal may round down a little.
        rounding = cutoff * (2 * precision(cutoff))
        toll = max(least_toll(block.parameters) - rounding, 0)
        limit = cutoff + rounding + rounding

        start = end = j = origin - lead
        corner = spread(cutoff, 0)
        a = b = c = d = inf
        for i in range(origin - lead, n_rows, STRIP):
            j = first = max(start, i - below)
            last = min(n_columns, i + STRIP + above)
            diagonal = corner if first == start else load(row, first - 1)
            corner = a = b = c = d = inf
            while j < last:
                top = load(row, j) if j < end else inf
                if STRIP - 1 - below <= j - i <= above:
                    new_a = cell(block, i, j, -1, diagonal, top, a)
                    new_b = cell(block, i + 1, j, -1, a, new_a, b)
                    new_c = cell(block, i + 2, j, -1, b, new_b, c)
                    d = cell(block, i + 3, j, -1, c, new_c, d)
                else:  # the window's edge crosses this column
                    new_a = new_b = new_c = inf
                    if j - i <= above:
                        new_a = cell(block, i, j, -1, diagonal, top, a)
                    if -below <= j - i - 1 <= above:
                        new_b = cell(block, i + 1, j, -1, a, new_a, b)
                    if -below <= j - i - 2 <= above:
                        new_c = cell(block, i + 2, j, -1, b, new_b, c)
                    d = (
                        cell(block, i + 3, j, -1, c, new_c, d)
                        if -below <= j - i - 3
                        else inf
                    )
                diagonal, a, b, c = top, new_a, new_b, new_c
                store(row, j, d)
                j += 1
                if j >= end + STRIP:
                    way_back = toll * max(0, j - i - STRIP - skew)
                    if not any_lane(
                        least(least(a, b), least(c, d)) + way_back <= limit
                    ):
                        break
            if i + STRIP >= n_rows:
                break
            on_diagonal = i + STRIP - 1 + skew
            start, end = max(first, i + STRIP - 1 - below), j
            while start < end and not any_lane(
                load(row, start) + toll * abs(start - on_diagonal) <= limit
            ):
                start += 1
            if start >= end or is_raised(block.stop):
                return inf
            while not any_lane(
                load(row, end - 1) + toll * abs(end - 1 - on_diagonal) <= limit
            ):
                end -= 1
        if j < n_columns:
            return inf
        # The last strip may run past the last row, over finite values of no meaning.
        return (d, a, b, c)[(block.x_length + lead) % STRIP]

    return sweep


def _kernel_function(
    recurrence: Recurrence,
    cell: Callable[..., Lanes],
    sweep: Callable[..., Lanes],
    joined: bool,
) -> Callable[[Block], float]:
    least_toll, tabulate = recurrence.toll, recurrence.tabulate

    def kernel(block: Block) -> float:
        n_paths = 1 if joined else block.n_channels
        length = max(block.x_length, block.y_length)
        n_offsets = 1 if block.n_references else length + STRIP
        tabulate(block.table, n_offsets, length, block.parameters)
        zero, inf = spread(block.xs, 0), spread(block.xs, math.inf)
        for lane in range(block.n_references):
            total = zero
            for path in range(n_paths):
                origin, distance = path * block.stride + MARGIN, zero
                for i in range(origin, origin + length):
                    distance = cell(block, i, i, lane, distance, inf, inf)
                total = total + distance
            store(block.results, lane, total)
        if block.n_references == 0:
            cutoff, total = load(block.cutoffs, 0), zero
            generous = cutoff * (1 + 4 * precision(cutoff))
            for path in range(n_paths):
                origin = path * block.stride + MARGIN
                total = total + sweep(block, origin, generous - total)
            store(block.results, 0, where(total <= cutoff, total, math.inf))
        return 2 * least_toll(block.parameters) * (1 - 4 * precision(zero))

    return kernel

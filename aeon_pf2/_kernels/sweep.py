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
    has_rough_sqrt,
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


def draft_address(
    recurrence: Recurrence, exponent: float, dtype: str, *, joined: bool
) -> int:
    """Do the same for a kernel on `rough_sqrt`, or return 0 where there is none."""
    if exponent != 0.5 or recurrence.euclidean or not has_rough_sqrt(dtype):
        return 0
    return _kernel_address(
        recurrence, costs.rough_root, dtype, joined and recurrence.joins_channels
    )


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
    kernel = named(_kernel_function(recurrence, cell, joined))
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
        x: Lanes,
        i: int,
        j: int,
        lane: int,
        diagonal: Lanes,
        top: Lanes,
        left: Lanes,
    ) -> Lanes:
        """Compute the cell of vectors `i` (x) and `j`, spread from `lane` if given."""
        xs, ys = block.xs, block.ys
        y = _reference(ys, j, lane)
        total = cost(x - y, block.exponent)
        if joined:
            for channel in range(1, block.n_channels):
                at = channel * block.stride
                gap = load(xs, at + i) - _reference(ys, at + j, lane)
                total = total + cost(gap, block.exponent)
        if needs_root:
            total = sqrt(total)
        before = load(xs, i - 1), _reference(ys, j - 1, lane)
        return step(
            Cell(diagonal, top, left, total, x, y, *before, abs(i - j), block.table),
            block.parameters,
        )

    return cell


@inlined
def _outlook(
    value: Lanes, toll: Lanes, credit: int, rows_left: int, columns_left: int
) -> Lanes:
    """Return the least distance that a path through a cell of `value` can end with."""
    if credit:
        return value - 2 * credit * min(rows_left, columns_left)
    return value + toll * abs(rows_left - columns_left)


def _kernel_function(
    recurrence: Recurrence, cell: Callable[..., Lanes], joined: bool
) -> Callable[[Block], float]:
    least_toll = recurrence.toll
    tabulate = recurrence.tabulate
    credit = recurrence.credit
    # A free start is the ordinary recurrence, begun one pair of equal points earlier.
    lead = int(recurrence.free_start)

    def kernel(block: Block) -> float:
        xs, row, own = block.xs, block.row, -1  # no lane of y is spread
        zero, inf = spread(xs, 0), spread(xs, math.inf)
        n_paths = 1 if joined else block.n_channels
        length = max(block.x_length, block.y_length)
        debt = credit * (block.x_length + block.y_length)
        tabulate(
            block.table,
            1 if block.n_references else length + STRIP,
            length,
            block.parameters,
        )

        if block.n_references:
            for lane in range(block.n_references):
                total = zero
                for path in range(n_paths):
                    origin, d = path * block.stride + MARGIN, spread(xs, debt)
                    for i in range(origin, origin + length):
                        d = cell(block, load(xs, i), i, i, lane, d, inf, inf)
                    total = total + d
                store(block.results, lane, total)
            return (
                2 * max(least_toll(block.parameters), credit) * (1 - 4 * precision(xs))
            )

        skew = block.y_length - block.x_length  # j - i in the last cell
        below, above = block.window + max(0, -skew), block.window + max(0, skew)
        cutoff, total = load(block.cutoffs, 0), zero
        rounding = cutoff * (2 * precision(xs))  # the most that an addition can lose
        toll = max(least_toll(block.parameters) - rounding, 0)
        for path in range(n_paths):
            # A cell is alive while its outlook is within the limit in some lane.
            # `row` holds the last row done, whose live cells lie in [start, end).
            limit = cutoff + rounding * 4 - total
            origin = path * block.stride + MARGIN
            n_rows, n_columns = origin + block.x_length, origin + block.y_length
            start = end = origin - lead
            corner, distance = spread(xs, debt + 2 * credit * lead), inf
            for i in range(origin - lead, n_rows, STRIP):
                # The last strip may run past the last row, over values of no meaning.
                xa = load(xs, i)
                xb = load(xs, i + 1)
                xc = load(xs, i + 2)
                xd = load(xs, i + 3)
                j = first = max(start, i - below)
                last = min(n_columns, i + STRIP + above)
                inner_start, inner_end = i + STRIP - 1 - below, min(end, i + above + 1)
                diagonal = corner if first == start else load(row, first - 1)
                corner = a = b = c = d = inf
                while j < last:
                    if inner_start <= j < inner_end:
                        for column in range(j, inner_end):
                            top = load(row, column)
                            new_a = cell(block, xa, i, column, own, diagonal, top, a)
                            new_b = cell(block, xb, i + 1, column, own, a, new_a, b)
                            new_c = cell(block, xc, i + 2, column, own, b, new_b, c)
                            d = cell(block, xd, i + 3, column, own, c, new_c, d)
                            diagonal, a, b, c = top, new_a, new_b, new_c
                            store(row, column, d)
                        j = inner_end
                        continue
                    # This column crosses the window's edge, or has no live cell above.
                    top = load(row, j) if j < end else inf
                    new_a = new_b = new_c = inf
                    if j - i <= above:
                        new_a = cell(block, xa, i, j, own, diagonal, top, a)
                    if -below <= j - i - 1 <= above:
                        new_b = cell(block, xb, i + 1, j, own, a, new_a, b)
                    if -below <= j - i - 2 <= above:
                        new_c = cell(block, xc, i + 2, j, own, b, new_b, c)
                    d = (
                        cell(block, xd, i + 3, j, own, c, new_c, d)
                        if j >= inner_start
                        else inf
                    )
                    diagonal, a, b, c = top, new_a, new_b, new_c
                    store(row, j, d)
                    j += 1
                    if j >= end + STRIP:
                        # Judge all four by the row with the best outlook.
                        columns_left = n_columns - j
                        rows_left = min(
                            max(columns_left, n_rows - i - STRIP), n_rows - i - 1
                        )
                        lowest = least(least(a, b), least(c, d))
                        if not any_lane(
                            _outlook(lowest, toll, credit, rows_left, columns_left)
                            <= limit
                        ):
                            break

                rows_left = n_rows - i - STRIP
                if rows_left <= 0:
                    if j == n_columns:
                        distance = (d, c, b, a)[-rows_left]
                    break
                start, end = max(first, inner_start), j
                while start < end and not any_lane(
                    _outlook(
                        load(row, start), toll, credit, rows_left, n_columns - start - 1
                    )
                    <= limit
                ):
                    start += 1
                if start >= end or is_raised(block.stop):
                    break
                while not any_lane(
                    _outlook(
                        load(row, end - 1), toll, credit, rows_left, n_columns - end
                    )
                    <= limit
                ):
                    end -= 1
            total = total + distance
        store(block.results, 0, where(total <= cutoff, total, math.inf))
        return 0.0

    return kernel

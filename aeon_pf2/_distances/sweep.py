"""The sweep of cost matrices, early abandoned and pruned, with a pair in each lane.

A cell is alive while, in some lane, a path through it could end within the cutoff.
The matrix is swept in strips of rows, each over just the columns that live cells
reach, and only its last row is kept.
"""

import math
from typing import NamedTuple

from aeon_pf2._distances.cells import Equation, packed_series
from aeon_pf2._distances.recurrence import Point, Series, point_at
from aeon_pf2._distances.workspace import MARGIN, Comparison, Workspace
from aeon_pf2._runtime.compiled.compiler import call, inlined
from aeon_pf2._runtime.compiled.lanes import (
    any_lane,
    least,
    precision,
    spread,
    where,
    width,
)
from aeon_pf2._runtime.compiled.memory import is_raised
from aeon_pf2._runtime.compiled.vectors import load, store
from aeon_pf2._runtime.types import Lanes, Pointer

STRIP = 4  # rows in flight: they hide each other's latency and share their loads


class Matrix(NamedTuple):
    """The cost matrix of one warping path, and what prunes it."""

    equation: Equation
    x: Series
    y: Series
    row: Pointer  # the last one done
    n_rows: int
    n_columns: int
    below: int  # the window holds the cells with -below <= j - i <= above
    above: int
    cutoff: Lanes
    warp_cost: Lanes


class Column(NamedTuple):
    """A strip's four cells in one column, and the cell above them."""

    top: Lanes
    a: Lanes
    b: Lanes
    c: Lanes
    d: Lanes


@inlined
def is_alive(matrix: Matrix, value: Lanes, rows_left: int, columns_left: int) -> bool:
    """Compare the cutoff with a lower bound on the paths through a cell of `value`."""
    if matrix.equation.prepaid:
        value = value - 2 * matrix.equation.prepaid * min(rows_left, columns_left)
    elif matrix.equation.has_warp_cost:
        value = value + matrix.warp_cost * abs(rows_left - columns_left)
    return any_lane(value <= matrix.cutoff)


@inlined
def _has_live_cell(matrix: Matrix, column: Column, i: int, j: int) -> bool:
    """Judge the strip's cells just before column `j` by their most hopeful row."""
    columns_left, rows_left = matrix.n_columns - j, matrix.n_rows - i - 1
    rows_left = min(max(columns_left, rows_left - STRIP + 1), rows_left)
    lowest = least(least(column.a, column.b), least(column.c, column.d))
    return is_alive(matrix, lowest, rows_left, columns_left)


@inlined
def _next_column(
    matrix: Matrix,
    xs: tuple[Point, ...],
    j: int,
    top: Lanes,
    left: Column,
    is_inner: bool,
) -> Column:
    """Compute column `j` of the rows `xs`. The window holds all if `is_inner`."""
    cell, constants = matrix.equation.cell, matrix.equation.constants
    xa, xb, xc, xd = xs
    y, offset = point_at(matrix.y, j), j - xa.time
    first, last = 0, STRIP - 1  # the rows within the window
    if not is_inner:
        first, last = offset - matrix.above, offset + matrix.below
    a = b = c = d = spread(top, math.inf)
    if first <= 0:
        a = call(cell, constants, xa, y, left.top, top, left.a, is_inner)
    if (first <= 1) & (last >= 1):
        b = call(cell, constants, xb, y, left.a, a, left.b, is_inner)
    if (first <= 2) & (last >= 2):
        c = call(cell, constants, xc, y, left.b, b, left.c, is_inner)
    if last >= 3:
        d = call(cell, constants, xd, y, left.c, c, left.d, is_inner)
    store(matrix.row, j, d)
    return Column(top, a, b, c, d)


@inlined
def _sweep_strip(
    matrix: Matrix, i: int, start: int, end: int, corner: Lanes
) -> tuple[Column, int]:
    """Compute rows `i` on, below live cells in [start, end); return where it ends.

    The last strip may run past the last row, over values of no meaning.
    """
    x, row, inf = matrix.x, matrix.row, spread(corner, math.inf)
    xs = point_at(x, i), point_at(x, i + 1), point_at(x, i + 2), point_at(x, i + 3)
    reach = end + STRIP  # of the diagonal from the last live cell
    for j in range(STRIP):
        store(row, end + j, inf)
    j = max(start, i - matrix.below)
    last = min(matrix.n_columns, i + STRIP + matrix.above)
    inner_start = max(i + STRIP - 1 - matrix.below, 0) if i >= 0 else last
    inner_end = min(min(matrix.n_columns, reach), i + matrix.above + 1)
    column = Column(corner if j == start else load(row, j - 1), inf, inf, inf, inf)
    while j < last and (j < reach or _has_live_cell(matrix, column, i, j)):
        if inner_start <= j < inner_end:
            while j < inner_end:
                column = _next_column(matrix, xs, j, load(row, j), column, True)
                j += 1
        else:
            top = load(row, j) if j < end else inf
            column = _next_column(matrix, xs, j, top, column, False)
            j += 1
    return column, j


@inlined
def _prune(matrix: Matrix, rows_left: int, start: int, end: int) -> tuple[int, int]:
    """Narrow [start, end) to the live cells of the last row done."""
    row, n_columns = matrix.row, matrix.n_columns
    while start < end and not is_alive(
        matrix, load(row, start), rows_left, n_columns - start - 1
    ):
        start += 1
    if start < end:
        while not is_alive(matrix, load(row, end - 1), rows_left, n_columns - end):
            end -= 1
    return start, end


@inlined
def _sweep_matrix(matrix: Matrix, stop: Pointer) -> Lanes:
    """Return the last cell, or inf if no cell stays alive."""
    lead, inf = matrix.equation.lead, spread(matrix.row, math.inf)
    n_points = matrix.n_rows + matrix.n_columns + 2 * lead
    corner = spread(inf, matrix.equation.prepaid * n_points)
    i = start = end = -lead
    while True:
        column, end = _sweep_strip(matrix, i, start, end, corner)
        i, corner = i + STRIP, inf
        if i >= matrix.n_rows:
            rows = column.d, column.c, column.b, column.a
            return rows[i - matrix.n_rows] if end == matrix.n_columns else inf
        start = max(start, i - 1 - matrix.below)
        start, end = _prune(matrix, matrix.n_rows - i, start, end)
        if start >= end or is_raised(stop):
            return inf


@inlined
def sweep_diagonal(matrix: Matrix) -> Lanes:
    """Return the last cell of a matrix that has no other path."""
    cell, constants = matrix.equation.cell, matrix.equation.constants
    inf = spread(matrix.row, math.inf)
    total = spread(inf, 2 * matrix.equation.prepaid * matrix.n_rows)
    for t in range(matrix.n_rows):
        x, y = point_at(matrix.x, t), point_at(matrix.y, t)
        total = call(cell, constants, x, y, total, inf, inf, False)
    return total


@inlined
def sweep(equation: Equation, workspace: Workspace, comparison: Comparison) -> None:
    """Make ``workspace.results`` the distances of the packed pairs.

    Each is exact if it is at most its lane of ``workspace.cutoffs``, and else inf.
    """
    lanes, n_joined = width(workspace.xs), equation.n_joined
    skew = comparison.y_length - comparison.x_length  # j - i in the last cell
    cutoff, total = load(workspace.cutoffs, 0), spread(workspace.xs, 0)
    rounding = cutoff * (2 * precision(cutoff))  # the most that an addition can lose
    for channel in range(0, comparison.n_channels, n_joined):
        origin = channel * equation.constants.stride * lanes
        matrix = Matrix(
            equation,
            packed_series(workspace.xs + origin, comparison, n_joined),
            packed_series(workspace.ys + origin, comparison, n_joined),
            workspace.row + MARGIN * lanes,
            comparison.x_length,
            comparison.y_length,
            comparison.window + max(0, -skew),
            comparison.window + max(0, skew),
            cutoff + rounding * 4 - total,
            max(equation.warp_cost - rounding, 0),
        )
        if matrix.below + matrix.above == 0 and not equation.is_ragged:
            total = total + sweep_diagonal(matrix)
        else:
            total = total + _sweep_matrix(matrix, workspace.stop)
    store(workspace.results, 0, where(total <= cutoff, total, math.inf))

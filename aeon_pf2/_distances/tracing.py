"""The best path through a cost matrix, in half a byte a cell or less.

A first wavefront keeps only the row above each band. Then, from the last band back,
each is computed again as far as the path has come, and the path is followed through it.
"""

import math

from aeon_pf2._distances.cells import Equation
from aeon_pf2._distances.recurrence import point_at
from aeon_pf2._distances.sweep import STRIP, Matrix
from aeon_pf2._distances.wavefront import (
    LAG,
    Wavefront,
    last_cell_of_band,
    pair_matrix,
    row_size,
    skew_columns,
    skew_table,
    sweep_band,
)
from aeon_pf2._distances.workspace import Comparison
from aeon_pf2._runtime.compiled.compiler import call, inlined
from aeon_pf2._runtime.compiled.lanes import spread, width
from aeon_pf2._runtime.compiled.memory import is_raised
from aeon_pf2._runtime.compiled.vectors import lane_of
from aeon_pf2._runtime.types import Pointer

# The moves into a cell. A refund is a diagonal move that lowers the cost.
DIAGONAL, DOWN, RIGHT, REFUND = range(4)


@inlined
def trace_pair(
    equation: Equation, wavefront: Wavefront, comparison: Comparison, has_table: bool
) -> None:
    """Fill ``wavefront.path`` and ``wavefront.result``."""
    matrix = pair_matrix(equation, wavefront, comparison, 0, math.inf)
    if has_table:
        skew_table(matrix)
    y, first, size = (
        skew_columns(matrix, wavefront),
        -equation.lead,
        row_size(matrix.n_columns),
    )
    band, row, height = first, matrix.row, STRIP * width(matrix.row)
    while band + height < matrix.n_rows and not is_raised(wavefront.stop):
        live, goal = _columns_above(matrix, band), last_cell_of_band(matrix, band)
        sweep_band(matrix, wavefront, y, row, row + size, band, live, goal, False)
        band, row = band + height, row + size

    i, j, n_steps = matrix.n_rows - 1, matrix.n_columns - 1, 0
    while band >= first and not is_raised(wavefront.stop):
        live = _columns_above(matrix, band)
        value, _ = sweep_band(matrix, wavefront, y, row, row, band, live, (i, j), True)
        if n_steps == 0:
            wavefront.result[0] = value
        while i >= band:
            if j == first:
                move = DIAGONAL if i == first else DOWN
            elif i == first:
                move = RIGHT
            else:
                move = _best_move(matrix, wavefront.cells, row, band, i, j)
            place, size_of_path = wavefront.path + n_steps, wavefront.max_steps
            place[0], place[size_of_path], place[2 * size_of_path] = i, j, move
            i, j, n_steps = i - (move != RIGHT), j - (move != DOWN), n_steps + 1
        band, row = band - height, row + -size
    wavefront.result[1] = n_steps


@inlined
def _columns_above(matrix: Matrix, band: int) -> tuple[int, int]:
    """Return the columns that the window holds in the row above a band."""
    first = -matrix.equation.lead
    if band == first:
        return first, first
    return max(first, band - 1 - matrix.below), min(
        band + matrix.above, matrix.n_columns
    )


@inlined
def _value(
    matrix: Matrix, cells: Pointer, above: Pointer, band: int, i: int, j: int
) -> float:
    """Read a cell of a band, or of the row `above` it."""
    if not -matrix.below <= j - i <= matrix.above:
        return math.inf
    if i < band:
        return above[j]
    lane, row = divmod(i - band, STRIP)
    return cells[((1 + j + LAG * lane) * STRIP + row) * width(cells) + lane]


@inlined
def _best_move(
    matrix: Matrix, cells: Pointer, above: Pointer, band: int, i: int, j: int
) -> int:
    """Find the neighbour that alone gives a cell its value. The diagonal wins ties."""
    cell, constants = matrix.equation.cell, matrix.equation.constants
    x, y, inf = point_at(matrix.x, i), point_at(matrix.y, j), spread(cells, math.inf)
    value = _value(matrix, cells, above, band, i, j)
    diagonal = _value(matrix, cells, above, band, i - 1, j - 1)
    found = call(cell, constants, x, y, spread(cells, diagonal), inf, inf, False)
    if not lane_of(found, 0) > value:
        return REFUND if value < diagonal else DIAGONAL
    top = spread(cells, _value(matrix, cells, above, band, i - 1, j))
    found = call(cell, constants, x, y, inf, top, inf, False)
    return DOWN if lane_of(found, 0) <= value else RIGHT

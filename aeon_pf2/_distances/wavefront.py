"""One pair of series across all lanes, with the same cells as the sweep.

The matrix is computed in bands of rows. Each lane takes one strip of a band, and runs
`LAG` columns behind the lane above it, whose last row it needs. So at step s, lane l is
at column ``s - LAG * l``.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.cells import SPARE, Equation
from aeon_pf2._distances.recurrence import Point, Series, point_at
from aeon_pf2._distances.sweep import STRIP, Column, Matrix, is_alive, sweep_diagonal
from aeon_pf2._distances.workspace import Comparison, packed_size
from aeon_pf2._runtime.compiled.compiler import call, inlined
from aeon_pf2._runtime.compiled.lanes import (
    lane_count,
    least,
    precision,
    spread,
    where,
    width,
)
from aeon_pf2._runtime.compiled.memory import Struct, aligned_zeros, is_raised
from aeon_pf2._runtime.compiled.vectors import lane_numbers, lane_of, shift_in, store
from aeon_pf2._runtime.types import Array, Lanes, Pointer

LAG = 3  # with less, each step would wait for the lane above
_SKEW = STRIP + LAG  # diagonals from one lane's cell to the next one's
_STEPS_UNCHECKED = 24  # between two looks at whether any cell is alive


@dataclass(eq=False)
class Wavefront(Struct):
    """One thread's buffers for a pair. Its `table` is as in `Workspace`."""

    stop: Pointer
    x: Pointer  # channel by channel
    y: Pointer
    x_columns: Pointer  # where each channel starts
    y_columns: Pointer
    xs: Pointer  # the points of a band's strips, and the one before each strip
    ys: Pointer  # the points of each step
    table: Pointer
    tabulated: Pointer
    shapes: Pointer  # the entries of `table` for each diagonal of the first lane
    rows: Pointer  # the last row done; or, for a path, the one above each band
    cells: Pointer  # for a path: all cells of one band, step by step
    path: Pointer  # its rows, then its columns, then its moves; each from the end
    max_steps: int  # of a path
    result: Pointer  # the cutoff, then the last cell; a path's length; the peak


def new_wavefront(
    n_channels: int,
    n_values: int,
    lengths: tuple[int, int],
    stop: Array,
    *,
    has_table: bool,
    for_paths: bool,
) -> Wavefront:
    """Allocate for series within these limits. Neither has more than `n_values`."""
    lanes, (n, m) = lane_count(8), lengths
    stride, size = packed_size(max(n, m)), row_size(m)
    n_ys = min(n_values, n_channels * m) + n_channels * (2 + LAG * lanes)
    n_rows = 2 + n // (STRIP * lanes) if for_paths else 1
    max_steps = n + m + 1 if for_paths else 0
    return Wavefront(
        stop,
        x=np.empty(n_values),
        y=np.empty(n_values),
        x_columns=np.empty(n_channels, np.int32),
        y_columns=np.empty(n_channels, np.int32),
        xs=aligned_zeros((n_channels + 1) * (STRIP + 1) * lanes, float),
        ys=aligned_zeros(n_ys * lanes, float),
        table=np.zeros(stride),
        tabulated=np.zeros(4),
        shapes=aligned_zeros((2 * stride + SPARE) * lanes if has_table else 0, float),
        rows=np.empty(n_rows * size),
        cells=aligned_zeros(size * STRIP * lanes if for_paths else 0, float),
        path=np.empty((3, max_steps), np.int32),
        max_steps=max_steps,
        result=np.empty(3),
    )


@inlined
def row_size(n_columns: int) -> int:
    return SPARE + n_columns + SPARE


@inlined
def pair_matrix(
    equation: Equation,
    wavefront: Wavefront,
    comparison: Comparison,
    channel: int,
    cutoff: float,
) -> Matrix:
    """Describe the matrix of the path that begins with `channel`."""
    n, m, n_joined = comparison.x_length, comparison.y_length, equation.n_joined
    return Matrix(
        equation,
        Series(wavefront.x, n_joined, False, 0, wavefront.x_columns + channel),
        Series(wavefront.y, n_joined, False, 0, wavefront.y_columns + channel),
        wavefront.rows + SPARE,
        n,
        m,
        min(comparison.window + max(0, n - m), n),
        min(comparison.window + max(0, m - n), m),
        spread(wavefront.rows, cutoff),
        spread(wavefront.rows, 0),
    )


@inlined
def skew_table(matrix: Matrix) -> None:
    """Fill the vectors that a `skewed` cell looks up, for all lags that bands reach."""
    constants, lanes = matrix.equation.constants, width(matrix.row)
    for lag in range(-matrix.above - _SKEW * lanes, matrix.below + STRIP):
        entries = constants.shapes + (constants.stride + SPARE + lag) * lanes
        for lane in range(lanes):
            place = min(abs(lag + _SKEW * lane), constants.stride - 1)
            entries[lane] = constants.table[place]


@inlined
def skew_columns(matrix: Matrix, wavefront: Wavefront) -> Series:
    """Pack y, so that each step finds the points of its lanes' columns."""
    y, lanes, length = matrix.y, width(matrix.row), matrix.n_columns
    stride = 2 + length + LAG * lanes
    for channel in range(y.n_channels):
        values = y.values + y.columns[channel]
        packed = wavefront.ys + (channel * stride + 2) * lanes
        before = earlier = earliest = spread(values, 0)  # the last `LAG` steps' points
        for step in range(-2, length + LAG * lanes):
            points = shift_in(earliest, values[step] if 0 <= step < length else 0.0)
            store(packed, step, points)
            before, earlier, earliest = points, before, earlier
    return Series(wavefront.ys + 2 * lanes, y.n_channels, True, stride, y.columns)


@inlined
def _pack_band(matrix: Matrix, wavefront: Wavefront, i: int) -> Series:
    """Pack the rows from `i` on. A point's time is that of its first lane."""
    x, lanes, stride = matrix.x, width(matrix.row), STRIP + 1
    for channel in range(x.n_channels):
        values = x.values + x.columns[channel]
        for row in range(stride):
            points = spread(values, 0)
            for lane in range(lanes):
                t = i - 1 + row + STRIP * (lanes - 1 - lane)
                points = shift_in(points, values[t] if 0 <= t < matrix.n_rows else 0.0)
            store(wavefront.xs, channel * stride + row, points)
    return Series(wavefront.xs + (1 - i) * lanes, x.n_channels, True, stride, x.columns)


@inlined
def _cell(
    matrix: Matrix,
    x: Point,
    y: Point,
    diagonal: Lanes,
    top: Lanes,
    left: Lanes,
    is_inner: bool,
) -> Lanes:
    """Compute a cell in each lane. The window holds them all if `is_inner`."""
    equation = matrix.equation
    value = call(equation.cell, equation.constants, x, y, diagonal, top, left, False)
    if is_inner:
        return value
    middle, radius = (
        (matrix.above - matrix.below) / 2,
        (matrix.above + matrix.below) / 2,
    )
    diagonals = (y.time - x.time) - (lane_numbers(top) * _SKEW + middle)
    return where(abs(diagonals) <= radius, value, math.inf)


@inlined
def _next_step(
    matrix: Matrix,
    xs: tuple[Point, ...],
    y: Point,
    top: Lanes,
    left: Column,
    is_inner: bool,
) -> Column:
    a = _cell(matrix, xs[0], y, left.top, top, left.a, is_inner)
    b = _cell(matrix, xs[1], y, left.a, a, left.b, is_inner)
    c = _cell(matrix, xs[2], y, left.b, b, left.c, is_inner)
    return Column(top, a, b, c, _cell(matrix, xs[3], y, left.c, c, left.d, is_inner))


@inlined
def _keep(
    column: Column, step: int, row: Pointer, cells: Pointer, keeps_cells: bool
) -> None:
    """Store all cells of a step, or only that of the band's last row."""
    if keeps_cells:
        store(cells, STRIP * step, column.a)
        store(cells, STRIP * step + 1, column.b)
        store(cells, STRIP * step + 2, column.c)
        store(cells, STRIP * step + 3, column.d)
    else:
        row[step - LAG * (width(row) - 1)] = lane_of(column.d, width(row) - 1)


@inlined
def sweep_band(
    matrix: Matrix,
    wavefront: Wavefront,
    y: Series,
    above: Pointer,
    below: Pointer,
    i: int,
    live: tuple[int, int],
    goal: tuple[int, int],
    keeps_cells: bool,
) -> tuple[float, int]:
    """Compute the band from row `i` on, up to the cell `goal`.

    The row `above` it is alive in the columns `live`. Its own last row goes to `below`,
    which may be the same; or else it `keeps_cells`. Return the goal's value, and the
    column at which that last row ends.
    """
    (start, end), lanes, inf = live, width(above), spread(above, math.inf)
    x, cells = _pack_band(matrix, wavefront, i), wavefront.cells + STRIP * lanes
    xs = point_at(x, i), point_at(x, i + 1), point_at(x, i + 2), point_at(x, i + 3)
    last_lane, last_row = divmod(goal[0] - i, STRIP)
    step, last = max(start, i - matrix.below), goal[1] + 1 + LAG * last_lane
    inner_start = i + STRIP - 1 + _SKEW * (lanes - 1) - matrix.below
    inner_end = min(i + matrix.above + 1, last)

    corner = math.inf if step == start else above[step - 1]
    if i <= 0:
        corner = matrix.equation.prepaid * (matrix.n_rows + matrix.n_columns - 2.0 * i)
    column = Column(shift_in(inf, corner), inf, inf, inf, inf)
    earlier = earliest = inf  # the strips' last rows, one and two steps before `column`
    while step < last:
        if step > end:
            lowest = least(least(column.a, column.b), least(column.c, column.d))
            lowest = least(least(lowest, column.top), least(earlier, earliest))
            if not is_alive(matrix, lowest, matrix.n_rows - i, matrix.n_rows - i):
                return math.inf, step - LAG * (lanes - 1)
        is_inner = inner_start <= step < inner_end
        pause = inner_end if is_inner else inner_start if step < inner_start else last
        pause = min(pause, last, max(end + 1, step + _STEPS_UNCHECKED))
        for dead in range(max(step, end), pause):
            above[dead] = math.inf
        while is_inner and step < pause:
            top, earlier, earliest = shift_in(earliest, above[step]), column.d, earlier
            column = _next_step(matrix, xs, point_at(y, step), top, column, True)
            _keep(column, step, below, cells, keeps_cells)
            step += 1
        while step < pause:
            top, earlier, earliest = shift_in(earliest, above[step]), column.d, earlier
            column = _next_step(matrix, xs, point_at(y, step), top, column, False)
            _keep(column, step, below, cells, keeps_cells)
            step += 1
    strip = column.a, column.b, column.c, column.d
    return lane_of(strip[last_row], last_lane), goal[1] + 1


@inlined
def last_cell_of_band(matrix: Matrix, i: int) -> tuple[int, int]:
    row = min(i + STRIP * width(matrix.row), matrix.n_rows) - 1
    return row, min(row + matrix.above, matrix.n_columns - 1)


@inlined
def _is_live(matrix: Matrix, i: int, j: int) -> bool:
    """Judge column `j` of the row above `i`."""
    value = spread(matrix.row, matrix.row[j])
    return is_alive(matrix, value, matrix.n_rows - i, matrix.n_columns - j - 1)


@inlined
def _sweep_bands(matrix: Matrix, wavefront: Wavefront) -> float:
    """Return the last cell, or inf if no cell stays alive."""
    y, row = skew_columns(matrix, wavefront), matrix.row
    i = start = end = -matrix.equation.lead
    while True:
        goal, live = last_cell_of_band(matrix, i), (start, end)
        value, end = sweep_band(matrix, wavefront, y, row, row, i, live, goal, False)
        i = goal[0] + 1
        if i == matrix.n_rows:
            return value
        start = max(start, i - 1 - matrix.below)
        while start < end and not _is_live(matrix, i, start):
            start += 1
        while start < end and not _is_live(matrix, i, end - 1):
            end -= 1
        if start >= end or is_raised(wavefront.stop):
            return math.inf


@inlined
def sweep_pair(
    equation: Equation, wavefront: Wavefront, comparison: Comparison, has_table: bool
) -> None:
    """Turn the cutoff in ``wavefront.result`` into the last cell, or inf beyond it."""
    cutoff, total = wavefront.result[0], 0.0
    rounding = abs(cutoff) * (8 * precision(wavefront.result))
    for channel in range(0, comparison.n_channels, equation.n_joined):
        remaining = cutoff + rounding - total
        matrix = pair_matrix(equation, wavefront, comparison, channel, remaining)
        if has_table:
            skew_table(matrix)
        if matrix.below + matrix.above == 0:
            total += lane_of(sweep_diagonal(matrix), 0)
        else:
            total += _sweep_bands(matrix, wavefront)
    wavefront.result[0] = total if total <= cutoff else math.inf


# The best path through a cost matrix, in half a byte a cell or less.
#
# A first wavefront keeps only the row above each band. Then, from the last band back,
# each is computed again as far as the path has come, and the path is traced in it.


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

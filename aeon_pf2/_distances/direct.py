"""Direct alignment: the cost of the diagonal path, an upper bound on the distance."""

import math

from aeon_pf2._distances.cells import Equation, packed_series
from aeon_pf2._distances.recurrence import Series, point_at
from aeon_pf2._distances.workspace import Comparison, Workspace
from aeon_pf2._runtime.compiled.compiler import call, inlined
from aeon_pf2._runtime.compiled.lanes import precision, spread, width
from aeon_pf2._runtime.compiled.vectors import store
from aeon_pf2._runtime.types import Pointer

CHUNK = 128  # queries that are searched together


@inlined
def align_directly(
    equation: Equation,
    workspace: Workspace,
    comparison: Comparison,
    references: Pointer,
    n_references: int,
    costs: Pointer,
) -> None:
    """Write the packed queries' costs to reference r at ``costs + r * CHUNK``.

    The lengths must be equal. ``workspace.least_warped`` becomes the least that any
    other path can cost.
    """
    xs, cell, constants = workspace.xs, equation.cell, equation.constants
    inf, length, n_joined = spread(xs, math.inf), comparison.x_length, equation.n_joined
    # Each sum waits for its last term, so two references take little longer than one.
    for first in range(0, n_references, 2):
        second = min(first + 1, n_references - 1)
        row_a = workspace.references + references[first] * workspace.n_columns
        row_b = workspace.references + references[second] * workspace.n_columns
        total_a = total_b = spread(xs, 0)
        for channel in range(0, comparison.n_channels, n_joined):
            origin = xs + channel * constants.stride * width(xs)
            queries = packed_series(origin, comparison, n_joined)
            columns = comparison.columns + channel
            series_a = Series(row_a, n_joined, False, 0, columns)
            series_b = Series(row_b, n_joined, False, 0, columns)
            a = b = spread(xs, 2 * equation.prepaid * length)
            for t in range(length):
                x = point_at(queries, t)
                a = call(cell, constants, x, point_at(series_a, t), a, inf, inf, False)
                b = call(cell, constants, x, point_at(series_b, t), b, inf, inf, False)
            total_a, total_b = total_a + a, total_b + b
        store(costs + first * CHUNK, 0, total_a)
        store(costs + second * CHUNK, 0, total_b)
    there_and_back = 2 * (equation.warp_cost + equation.prepaid)
    workspace.least_warped = there_and_back * (1 - 4 * precision(xs))

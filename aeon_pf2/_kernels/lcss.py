"""Longest common subsequence, as the number of unmatched points in both series.

That count is ``len(x) + len(y) - 2 * matches``: every point starts out unmatched,
and each match takes two off.
"""

from aeon_pf2._compiling import inlined
from aeon_pf2._kernels.lanes import least, where
from aeon_pf2._kernels.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._types import Lanes


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    epsilon, _ = parameters
    both = where(cell.cost <= epsilon, cell.diagonal - 2, cell.diagonal)
    return least(least(both, cell.left), cell.top)


LCSS = Recurrence("lcss", _step, credit=1, free_start=True, euclidean=True)

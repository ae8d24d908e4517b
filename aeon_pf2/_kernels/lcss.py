"""Longest common subsequence, as the number of unmatched points in both series.

That count is ``len(x) + len(y) - 2 * matches``. Unlike the matches it only grows
along a path, so it is pruned like any other measure.
"""

from aeon_pf2._compiling import inlined
from aeon_pf2._kernels.lanes import least, where
from aeon_pf2._kernels.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._types import Lanes


@inlined
def _one_unmatched(parameters: Parameters) -> float:
    return 1.0


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    epsilon, _ = parameters
    both = where(cell.cost <= epsilon, cell.diagonal, cell.diagonal + 2)
    return least(both, least(cell.left, cell.top) + 1)


LCSS = Recurrence("lcss", _step, toll=_one_unmatched, free_start=True, euclidean=True)

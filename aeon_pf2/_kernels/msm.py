"""Move-split-merge (Stefan et al.): splitting or merging a point costs at least c."""

from aeon_pf2._compiling import inlined
from aeon_pf2._kernels.lanes import least
from aeon_pf2._kernels.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._types import Lanes


@inlined
def _split_cost(parameters: Parameters) -> float:
    return parameters[0]


@inlined
def _outside(value: Lanes, a: Lanes, b: Lanes) -> Lanes:
    """How far `value` lies outside the interval between `a` and `b`."""
    return abs(value - min(max(value, min(a, b)), max(a, b)))


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    c, _ = parameters
    split = cell.top + (_outside(cell.x, cell.x_before, cell.y) + c)
    merge = cell.left + (_outside(cell.y, cell.y_before, cell.x) + c)
    return least(least(cell.diagonal + cell.cost, merge), split)


MSM = Recurrence("msm", _step, toll=_split_cost, euclidean=True, joins_channels=False)

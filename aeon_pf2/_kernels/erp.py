"""Edit distance with real penalty (Chen and Ng): a skipped point is compared to g."""

from aeon_pf2._compiling import inlined
from aeon_pf2._kernels.lanes import least
from aeon_pf2._kernels.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._types import Lanes


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    g, _ = parameters
    skip_x = cell.top + abs(cell.x - g)
    skip_y = cell.left + abs(cell.y - g)
    return least(least(cell.diagonal + cell.cost, skip_y), skip_x)


ERP = Recurrence("erp", _step, free_start=True, euclidean=True, joins_channels=False)

"""Dynamic time warping. A window makes it cDTW, and a window of 0 direct alignment."""

from aeon_pf2._compiling import inlined
from aeon_pf2._kernels.lanes import least
from aeon_pf2._kernels.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._types import Lanes


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    return least(least(cell.diagonal, cell.left), cell.top) + cell.cost


DTW = Recurrence("dtw", _step)

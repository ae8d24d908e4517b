"""Time warp edit distance (Marteau): edits of segments, with a stiffness in time."""

from aeon_pf2._compiling import inlined
from aeon_pf2._kernels.lanes import least
from aeon_pf2._kernels.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._types import Lanes


@inlined
def _deletion(parameters: Parameters) -> float:
    stiffness, penalty = parameters
    return stiffness + penalty


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    stiffness, _ = parameters
    delete_x = cell.top + (abs(cell.x - cell.x_before) + _deletion(parameters))
    delete_y = cell.left + (abs(cell.y - cell.y_before) + _deletion(parameters))
    segments = cell.cost + abs(cell.x_before - cell.y_before)
    match = cell.diagonal + (segments + 2 * stiffness * cell.offset)
    return least(least(match, delete_y), delete_x)


TWE = Recurrence("twe", _step, toll=_deletion, euclidean=True, joins_channels=False)

"""Amerced dynamic time warping (Herrmann and Webb): each warp pays a penalty."""

from aeon_pf2._compiling import inlined
from aeon_pf2._kernels.lanes import least
from aeon_pf2._kernels.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._types import Lanes


@inlined
def _penalty(parameters: Parameters) -> float:
    return parameters[0]


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    penalty, _ = parameters
    return least(cell.diagonal, least(cell.left, cell.top) + penalty) + cell.cost


ADTW = Recurrence("adtw", _step, toll=_penalty)

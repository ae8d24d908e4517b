"""Amerced dynamic time warping (Herrmann and Webb): each warp pays a penalty."""

from aeon_pf2._distances.measures._base import (
    ElasticMeasure,
    Parameter,
    Unit,
    WindowRule,
)
from aeon_pf2._distances.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.lanes import least
from aeon_pf2._runtime.types import Lanes


@inlined
def _penalty(parameters: Parameters) -> float:
    return parameters[0]


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    penalty, _ = parameters
    return least(cell.diagonal, least(cell.left, cell.top) + penalty) + cell.cost


ADTW = Recurrence("adtw", _step, warp_cost=_penalty, may_narrow=True)

_PENALTIES = tuple((i / 100) ** 5 for i in range(1, 101))
_PENALTY = Parameter(
    "warp_penalty", Unit.ALIGNMENT, _PENALTIES, trend=1, channel_power=1
)
MEASURES = {"adtw": ElasticMeasure(ADTW, WindowRule.FULL, (_PENALTY,))}

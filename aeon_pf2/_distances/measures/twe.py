"""Time warp edit distance (Marteau): edits of segments, with a stiffness in time."""

from aeon_pf2._distances.measures._base import (
    ElasticMeasure,
    Parameter,
    Unit,
    WindowRule,
    steps,
)
from aeon_pf2._distances.recurrence import (
    Cell,
    Parameters,
    Recurrence,
    before,
    euclidean_distance,
)
from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.lanes import least
from aeon_pf2._runtime.types import Lanes, Pointer


@inlined
def _deletion(parameters: Parameters) -> float:
    stiffness, penalty = parameters
    return stiffness + penalty


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    x, y, deletion = cell.x, cell.y, _deletion(parameters)
    delete_x = cell.top + (euclidean_distance(x, before(x)) + deletion)
    delete_y = cell.left + (euclidean_distance(y, before(y)) + deletion)
    segments = cell.cost + euclidean_distance(before(x), before(y))
    match = cell.diagonal + (segments + cell.tabulated)
    return least(least(match, delete_y), delete_x)


@inlined
def _lag_costs(table: Pointer, size: int, length: int, parameters: Parameters) -> None:
    stiffness, _ = parameters
    for lag in range(size):
        table[lag] = 2 * stiffness * lag


TWE = Recurrence("twe", _step, warp_cost=_deletion, tabulate=_lag_costs, euclidean=True)

_STIFFNESSES = (1e-5, 1e-4, 5e-4, 1e-3, 5e-3, 0.01, 0.05, 0.1, 0.5, 1.0)
_NU = Parameter("nu", Unit.DATA, _STIFFNESSES, trend=1)
_LAMBDA = Parameter("lmbda", Unit.DATA, steps(0, 0.1, 10), trend=1)
MEASURES = {
    "twe": ElasticMeasure(TWE, WindowRule.FULL, (_NU, _LAMBDA), joins_channels=False)
}

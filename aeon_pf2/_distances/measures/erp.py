"""Edit distance with real penalty (Chen and Ng): a skipped point is compared to g."""

from aeon_pf2._distances.measures._base import (
    TO_A_QUARTER,
    ElasticMeasure,
    Parameter,
    Unit,
    WindowRule,
    steps,
)
from aeon_pf2._distances.recurrence import Cell, Parameters, Point, Recurrence, value_at
from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.lanes import least, spread, sqrt
from aeon_pf2._runtime.types import Lanes


@inlined
def _skip_cost(point: Point, g: float) -> Lanes:
    if point.series.n_channels == 1:
        return abs(point.value - g)
    total = spread(point.value, 0)
    for channel in range(point.series.n_channels):
        gap = value_at(point.series, channel, point.time) - g
        total = total + gap * gap
    return sqrt(total)


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    g, _ = parameters
    skip_x = cell.top + _skip_cost(cell.x, g)
    skip_y = cell.left + _skip_cost(cell.y, g)
    return least(least(cell.diagonal + cell.cost, skip_y), skip_x)


ERP = Recurrence("erp", _step, free_start=True, euclidean=True)

_G = Parameter("g", Unit.LEVEL, steps(0.2, 1, 10), (0.2, 1))
MEASURES = {
    "erp": ElasticMeasure(
        ERP, WindowRule.CHOSEN, (_G,), TO_A_QUARTER, joins_channels=False
    )
}

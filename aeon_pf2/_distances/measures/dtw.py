"""Dynamic time warping. A window makes it cDTW, and a window of 0 direct alignment."""

from aeon_pf2._distances.measures._base import HUNDREDTHS, ElasticMeasure, WindowRule
from aeon_pf2._distances.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.lanes import least
from aeon_pf2._runtime.types import Lanes


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    return least(least(cell.diagonal, cell.left), cell.top) + cell.cost


DTW = Recurrence("dtw", _step, may_narrow=True)

MEASURES = {
    "cdtw": ElasticMeasure(DTW, WindowRule.CHOSEN, window_grid=HUNDREDTHS),
    "direct": ElasticMeasure(DTW, WindowRule.NONE),
    "dtw": ElasticMeasure(DTW, WindowRule.FULL),
}

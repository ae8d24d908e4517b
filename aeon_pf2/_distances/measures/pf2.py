"""The three measures of Proximity Forest 2.0: ADTW, cDTW and LCSS."""

from aeon_pf2._distances.measures._base import (
    HUNDREDTHS,
    TO_A_QUARTER,
    ElasticMeasure,
    Parameter,
    Unit,
    WindowRule,
    steps,
)
from aeon_pf2._distances.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.lanes import least, where
from aeon_pf2._runtime.types import Array, Lanes

# Amerced dynamic time warping (Herrmann and Webb): each warp pays a penalty.


@inlined
def _penalty(parameters: Parameters) -> float:
    return parameters[0]


@inlined
def _adtw_step(cell: Cell, parameters: Parameters) -> Lanes:
    penalty, _ = parameters
    return least(cell.diagonal, least(cell.left, cell.top) + penalty) + cell.cost


ADTW = Recurrence("adtw", _adtw_step, warp_cost=_penalty, may_narrow=True)

_PENALTIES = tuple((i / 100) ** 5 for i in range(1, 101))
_PENALTY = Parameter(
    "warp_penalty", Unit.ALIGNMENT, _PENALTIES, trend=1, channel_power=1
)


# Dynamic time warping. A window makes it cDTW, and a window of 0 direct alignment.


@inlined
def _dtw_step(cell: Cell, parameters: Parameters) -> Lanes:
    return least(least(cell.diagonal, cell.left), cell.top) + cell.cost


DTW = Recurrence("dtw", _dtw_step, may_narrow=True)


# Longest common subsequence, as the number of unmatched points in both series.
#
# That count is ``len(x) + len(y) - 2 * matches``: every point starts out unmatched,
# and each match takes two off.


@inlined
def _lcss_step(cell: Cell, parameters: Parameters) -> Lanes:
    epsilon, _ = parameters
    matches, skipping = cell.cost <= epsilon, least(cell.left, cell.top)
    if cell.is_inner:  # then a match is never worse than a skip, nor a mismatch better
        return where(matches, cell.diagonal - 2, skipping)
    return least(where(matches, cell.diagonal - 2, cell.diagonal), skipping)


def _share_unmatched(
    count: Array, longer: Array, shorter: Array, parameters: Parameters
) -> Array:
    return 1 - (shorter + longer - count) / 2 / shorter


def _most_unmatched(share: float, longer: Array, shorter: Array) -> Array:
    return longer - shorter + 2.0 * shorter * share + 1


LCSS = Recurrence(
    "lcss",
    _lcss_step,
    prepaid=1,
    free_start=True,
    euclidean=True,
    may_narrow=True,
    has_threshold=True,
    to_distance=_share_unmatched,
    to_cutoff=_most_unmatched,
)

_EPSILON = Parameter(
    "epsilon", Unit.SIGMA, steps(0.2, 1, 10), (0.2, 1), trend=-1, channel_power=0.5
)

MEASURES = {
    "adtw": ElasticMeasure(ADTW, WindowRule.FULL, (_PENALTY,)),
    "cdtw": ElasticMeasure(DTW, WindowRule.CHOSEN, window_grid=HUNDREDTHS),
    "direct": ElasticMeasure(DTW, WindowRule.NONE),
    "dtw": ElasticMeasure(DTW, WindowRule.FULL),
    "lcss": ElasticMeasure(LCSS, WindowRule.CHOSEN, (_EPSILON,), TO_A_QUARTER),
}

"""Longest common subsequence, as the number of unmatched points in both series.

That count is ``len(x) + len(y) - 2 * matches``: every point starts out unmatched,
and each match takes two off.
"""

from aeon_pf2._distances.measures._base import (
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


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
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
    _step,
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
MEASURES = {"lcss": ElasticMeasure(LCSS, WindowRule.CHOSEN, (_EPSILON,), TO_A_QUARTER)}

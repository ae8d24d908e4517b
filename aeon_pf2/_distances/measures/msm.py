"""Move-split-merge (Stefan et al.): splitting or merging a point costs at least c."""

from collections.abc import Callable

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
    Point,
    Recurrence,
    before,
    channel_gap,
    squared_distance,
)
from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.lanes import least, spread, where
from aeon_pf2._runtime.types import Lanes


@inlined
def _split_cost(parameters: Parameters) -> float:
    return parameters[0]


@inlined
def _outside_interval(point: Point, a: Point, b: Point) -> Lanes:
    """Return how far `point` lies outside the interval between `a` and `b`."""
    step = point.value - a.value  # the same along a row or column, so found once
    direction = where(step <= 0, spread(step, -1), 1)
    return least(max((point.value - b.value) * direction, 0), abs(step))


@inlined
def _outside_ball(point: Point, a: Point, b: Point) -> Lanes:
    """Return 0 in the ball with the poles `a` and `b`, else the nearer one's cost."""
    # Within it, the directions to the poles are at a right angle or more.
    cosine = spread(point.value, 0)
    for channel in range(point.series.n_channels):
        cosine = cosine + channel_gap(point, a, channel) * channel_gap(
            point, b, channel
        )
    nearer = min(squared_distance(point, a), squared_distance(point, b))
    return where(cosine <= 0, spread(cosine, 0), nearer)


def _recurrence(
    name: str, outside: Callable[..., Lanes], euclidean: bool
) -> Recurrence:
    def step(cell: Cell, parameters: Parameters) -> Lanes:
        c, _ = parameters
        split = cell.top + (outside(cell.x, before(cell.x), cell.y) + c)
        merge = cell.left + (outside(cell.y, before(cell.y), cell.x) + c)
        return least(least(cell.diagonal + cell.cost, merge), split)

    step.__qualname__ = f"{name}_step"  # a linker symbol of its own
    return Recurrence(name, inlined(step), warp_cost=_split_cost, euclidean=euclidean)


MSM = _recurrence("msm", _outside_interval, euclidean=True)
#: For channels that share a path, on squared costs (Shifaz et al.).
DEPENDENT_MSM = _recurrence("dependent_msm", _outside_ball, euclidean=False)

_COSTS = steps(0.01, 0.1, 25) + sum(
    (steps(low, 10 * low, 26)[1:] for low in (0.1, 1, 10)), ()
)
_C = Parameter("c", Unit.DATA, _COSTS, trend=1)
MEASURES = {"msm": ElasticMeasure(MSM, WindowRule.FULL, (_C,), joins_channels=False)}

"""What a measure must define for the sweep to compute it."""

from collections.abc import Callable
from typing import NamedTuple

from aeon_pf2._compiling import inlined
from aeon_pf2._types import Lanes, Pointer

Parameters = tuple[float, float]


class Cell(NamedTuple):
    """All that cell (i, j) of a cost matrix can depend on. Unused fields are free."""

    diagonal: Lanes  # M(i - 1, j - 1)
    top: Lanes  # M(i - 1, j)
    left: Lanes  # M(i, j - 1)
    cost: Lanes  # of aligning x[i] with y[j]
    x: Lanes
    y: Lanes
    x_before: Lanes
    y_before: Lanes
    offset: int  # abs(i - j)
    table: Pointer  # as filled by `Recurrence.tabulate`


@inlined
def _no_toll(parameters: Parameters) -> float:
    return 0.0


@inlined
def _no_table(table: Pointer, size: int, length: int, parameters: Parameters) -> None:
    pass


class Recurrence(NamedTuple):
    """An elastic measure, as the rule for one cell of its cost matrix.

    `step` may only add non-negative costs to its neighbours (or refund `credit`) and
    take minima. That is what makes pruning exact, in floating point too.
    """

    name: str
    step: Callable[[Cell, Parameters], Lanes]
    #: The least that one move off the diagonal adds. Pruning charges the way back.
    toll: Callable[[Parameters], float] = _no_toll
    #: What each point is charged in advance, for `step` to refund on the diagonal.
    credit: int = 0
    #: Fills `size` scalars that `step` can look up, given the series' length.
    tabulate: Callable[[Pointer, int, int, Parameters], None] = _no_table
    #: Whether the first points may stay unaligned, so that the borders are finite.
    free_start: bool = False
    #: Whether the cost is the Euclidean distance of the points, with no exponent.
    euclidean: bool = False
    #: Whether `step` needs only `Cell.cost`, so that channels can share one path.
    joins_channels: bool = True

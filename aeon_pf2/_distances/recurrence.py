"""What a measure must define for the kernels, and a measure with its parameters."""

from collections.abc import Callable
from typing import Any, NamedTuple

from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.lanes import spread, sqrt
from aeon_pf2._runtime.compiled.vectors import load
from aeon_pf2._runtime.types import Array, Lanes, Pointer

Parameters = tuple[float, float]


class Series(NamedTuple):
    """The channels that share one warping path. Before time 0 they hold zeros."""

    values: Pointer
    n_channels: int
    is_packed: bool  # one series a lane; or else a table's row, the same in all lanes
    stride: int  # if packed, the vectors from one channel to the next
    columns: Pointer  # if not, where each channel starts


class Point(NamedTuple):
    """A series at one time."""

    value: Lanes  # of its first channel
    series: Series
    time: int


class Cell(NamedTuple):
    """All that cell (i, j) of a cost matrix can depend on. Unused fields are free."""

    diagonal: Lanes  # M(i - 1, j - 1)
    top: Lanes  # M(i - 1, j)
    left: Lanes  # M(i, j - 1)
    cost: Lanes  # of aligning x with y
    x: Point
    y: Point
    tabulated: Lanes  # what `Recurrence.tabulate` gave the lag abs(i - j)
    is_inner: bool  # if True, it is on no border, and the window holds top or left


@inlined
def value_at(series: Series, channel: int, time: int) -> Lanes:
    values = series.values
    if series.is_packed:
        return load(values, channel * series.stride + time)
    if time < 0:
        return spread(values, 0)
    return spread(values, values[series.columns[channel] + time])


@inlined
def point_at(series: Series, time: int) -> Point:
    return Point(value_at(series, 0, time), series, time)


@inlined
def before(point: Point) -> Point:
    return point_at(point.series, point.time - 1)


@inlined
def channel_gap(a: Point, b: Point, channel: int) -> Lanes:
    return value_at(a.series, channel, a.time) - value_at(b.series, channel, b.time)


@inlined
def squared_distance(a: Point, b: Point) -> Lanes:
    total = (a.value - b.value) * (a.value - b.value)
    for channel in range(1, a.series.n_channels):
        gap = channel_gap(a, b, channel)
        total = total + gap * gap
    return total


@inlined
def euclidean_distance(a: Point, b: Point) -> Lanes:
    if a.series.n_channels == 1:
        return abs(a.value - b.value)
    return sqrt(squared_distance(a, b))


@inlined
def free_warps(parameters: Parameters) -> float:
    return 0.0


@inlined
def no_table(table: Pointer, size: int, length: int, parameters: Parameters) -> None:
    pass


def same_distance(values: Array, *_: Any) -> Array:
    return values


def _same_cutoff(cutoff: float, *_: Any) -> float:
    return cutoff


class Recurrence(NamedTuple):
    """An elastic measure, as the equation of one cell of its cost matrix.

    `step` may only add non-negative costs to its neighbours (or refund `prepaid`) and
    take minima. That is what makes pruning exact, in floating point too.
    """

    name: str
    step: Callable[[Cell, Parameters], Lanes]
    #: The least that one move off the diagonal adds, for pruning's lower bound.
    warp_cost: Callable[[Parameters], float] = free_warps
    #: What each point is charged in advance, for `step` to refund on the diagonal.
    prepaid: int = 0
    #: Fills a table with a value for each of `size` lags, given the longer length.
    tabulate: Callable[[Pointer, int, int, Parameters], None] = no_table
    table_needs_length: bool = False
    #: Whether the first points may stay unaligned, so that the borders are finite.
    free_start: bool = False
    #: Whether the cost is the Euclidean distance of the points, with no exponent.
    euclidean: bool = False
    #: Whether `step` may run in 16-bit lanes, and in `MixedLanes`. It then takes no
    #: table, and its one parameter is a penalty for a warp, in a full window, or, if it
    #: `has_threshold`, the gap of a match.
    may_narrow: bool = False
    has_threshold: bool = False
    #: Turns last cells into published distances, given both lengths and the parameters.
    to_distance: Callable[[Any, Any, Any, Parameters], Any] = same_distance
    #: Returns a last cell that no distance within a cutoff exceeds, given the lengths.
    to_cutoff: Callable[[float, Any, Any], Any] = _same_cutoff


class Metric(NamedTuple):
    """A measure as a user gives it."""

    recurrence: Recurrence
    window: float  # a fraction of the shorter length
    exponent: float
    parameters: Parameters
    joined: bool = True  # whether the channels share one warping path
    origin: tuple[float, ...] | None = None  # to take off each channel first

"""One cell of a cost matrix, as the sweep and the direct alignment ask for it."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from aeon_pf2._distances.costs import Cost
from aeon_pf2._distances.narrow import Narrow
from aeon_pf2._distances.recurrence import (
    Cell,
    Parameters,
    Point,
    Recurrence,
    Series,
    channel_gap,
    euclidean_distance,
    free_warps,
    no_table,
    point_at,
)
from aeon_pf2._distances.workspace import MARGIN, Comparison, Workspace, channel_stride
from aeon_pf2._runtime.compiled.compiler import inlined, reference
from aeon_pf2._runtime.compiled.lanes import spread, where, width
from aeon_pf2._runtime.compiled.vectors import load
from aeon_pf2._runtime.types import Lanes, Pointer

SPARE = 64  # places at each end of a wavefront's buffers, which its lagging lanes reach


class Constants(NamedTuple):
    """What all cells of a matrix share, by value so that it stays in registers."""

    exponent: float
    parameters: Parameters
    table: Pointer
    shapes: Pointer
    stride: int


class Equation(NamedTuple):
    """A recurrence with its cost and parameters. LLVM folds the fixed fields away."""

    cell: Any  # a `reference` to a function from `cell_function`
    constants: Constants
    n_joined: int  # channels on each warping path
    warp_cost: float
    has_warp_cost: bool
    is_ragged: bool
    prepaid: int
    lead: int  # a free start is the usual one, one pair of equal points earlier


@inlined
def packed_series(values: Pointer, comparison: Comparison, n_channels: int) -> Series:
    """Describe `n_channels` that were packed from `values` on."""
    origin, stride = values + MARGIN * width(values), channel_stride(comparison)
    return Series(origin, n_channels, True, stride, comparison.columns)


@inlined
def shape_index(stride: int, kind: int, place: int) -> int:
    """Find a vector of `Workspace.shapes`, which is inf in the lanes that lack it.

    The `kind` is 0 for a row, 1 for a column, and 3 for a diagonal j - i.
    """
    return kind * stride + MARGIN + place


@inlined
def _within_shapes(
    constants: Constants, i: int, j: int, value: Lanes, top: Lanes, left: Lanes
) -> Lanes:
    """Keep each lane to its own window, and carry its last cell on to the corner."""
    shapes, stride = constants.shapes, constants.stride
    value = max(value, load(shapes, shape_index(stride, 3, j - i)))
    value = where(load(shapes, shape_index(stride, 0, i)) <= 0, value, top)
    return where(load(shapes, shape_index(stride, 1, j)) <= 0, value, left)


@inlined
def _table_entry(constants: Constants, lag: int) -> Lanes:
    return spread(constants.table, constants.table[abs(lag)])


@inlined
def _skewed_table_entry(constants: Constants, lag: int) -> Lanes:
    """Each lane of a wavefront has another lag than the first lane's."""
    return load(constants.shapes, constants.stride + SPARE + lag)


def cell_function(
    recurrence: Recurrence,
    cost: Cost,
    joined: bool,
    ragged: bool,
    mixed: bool,
    skewed: bool,
) -> Callable[..., Lanes]:
    """Make the function that computes a cell from its points and its neighbours."""
    step, euclidean = recurrence.step, recurrence.euclidean
    has_own_windows = mixed and recurrence.warp_cost is free_warps
    has_table = recurrence.tabulate is not no_table
    look_up = _skewed_table_entry if skewed else _table_entry

    def cell(
        constants: Constants,
        x: Point,
        y: Point,
        diagonal: Lanes,
        top: Lanes,
        left: Lanes,
        is_inner: bool,
    ) -> Lanes:
        if euclidean:
            total = euclidean_distance(x, y)
        else:
            total = cost(x.value - y.value, constants.exponent)
            if joined:
                for channel in range(1, x.series.n_channels):
                    total = total + cost(channel_gap(x, y, channel), constants.exponent)
        if has_own_windows:
            diagonal_at = shape_index(constants.stride, 3, y.time - x.time)
            total = max(total, load(constants.shapes, diagonal_at))
        tabulated = look_up(constants, x.time - y.time) if has_table else diagonal
        here = Cell(
            diagonal, top, left, total, x, y, tabulated, is_inner and not ragged
        )
        value = step(here, constants.parameters)
        if ragged:
            return _within_shapes(constants, x.time, y.time, value, top, left)
        return value

    return cell


@inlined
def _is_new_table(workspace: Workspace, comparison: Comparison, length: int) -> bool:
    """Tell whether the table was filled for something else, and note what for now."""
    key = workspace.tabulated
    kernel = comparison.exact
    first = comparison.parameter_1
    second = comparison.parameter_2
    is_same = (key[0] == kernel) & (key[1] == length)
    is_same &= (key[2] == first) & (key[3] == second)
    key[0], key[1], key[2], key[3] = kernel, length, first, second
    return not is_same


@inlined
def _constants(workspace: Workspace, comparison: Comparison) -> Constants:
    return Constants(
        comparison.exponent,
        (comparison.parameter_1, comparison.parameter_2),
        workspace.table,
        workspace.shapes,
        channel_stride(comparison),
    )


@functools.cache
def _tabulating(tabulate: Callable[..., None]) -> Callable[..., Constants]:
    """Make the function that returns the constants, and fills the table if need be."""

    def constants_of(workspace: Workspace, comparison: Comparison) -> Constants:
        constants = _constants(workspace, comparison)
        length = max(comparison.x_length, comparison.y_length)
        if _is_new_table(workspace, comparison, length):
            tabulate(workspace.table, constants.stride, length, constants.parameters)
        return constants

    # Closures that shared a name would share a linker symbol too.
    constants_of.__qualname__ = f"constants_of_{tabulate.__module__.rpartition('.')[2]}"
    return inlined(constants_of)


@inlined
def _narrow_constants(narrow: Narrow, comparison: Comparison) -> Constants:
    parameter: Any = load(narrow.shapes, 0)
    stride = channel_stride(comparison)
    return Constants(0.0, (parameter, parameter), narrow.shapes, narrow.shapes, stride)


@inlined
def _mixed_constants(workspace: Workspace, comparison: Comparison) -> Constants:
    parameter: Any = load(workspace.shapes, 0)
    exponent, stride = comparison.exponent, channel_stride(comparison)
    shapes = workspace.shapes
    return Constants(exponent, (parameter, parameter), shapes, shapes, stride)


@inlined
def _free_warps_in_lanes(parameters: tuple[Lanes, Lanes]) -> Lanes:
    """Return a cost of 0 in a penalty's type, so that the sweep is typed but once."""
    return spread(parameters[0], 0)


def equation_function(
    recurrence: Recurrence,
    cell: Callable[..., Lanes],
    joined: bool,
    ragged: bool,
    narrow: bool,
    mixed: bool,
) -> Callable[[Workspace, Comparison], Equation]:
    """Make the function that sets a comparison's `Equation` up."""
    warp_cost, tabulate = recurrence.warp_cost, recurrence.tabulate
    prepaid, lead = recurrence.prepaid, int(recurrence.free_start)
    constants_of: Any = _narrow_constants if narrow else _constants
    if mixed:
        constants_of = _mixed_constants
    if tabulate is not no_table:
        constants_of = _tabulating(tabulate)
    # Ragged lanes end short of the corner, so the way there is no lower bound.
    has_warp_cost = warp_cost is not free_warps and not ragged
    if (narrow or mixed) and not has_warp_cost:
        warp_cost = _free_warps_in_lanes

    def equation(workspace: Workspace, comparison: Comparison) -> Equation:
        constants = constants_of(workspace, comparison)
        x = point_at(packed_series(workspace.xs, comparison, 1), 0)
        return Equation(
            reference(cell, constants, x, x, x.value, x.value, x.value, False),
            constants,
            comparison.n_channels if joined else 1,
            warp_cost(constants.parameters),
            has_warp_cost,
            ragged,
            prepaid,
            lead,
        )

    return equation

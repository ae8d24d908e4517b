"""The best path through a cost matrix, from the same cells as the sweep.

A cell is computed once, with one neighbour in each of three lanes and infinity for the
other two. So the lanes hold the costs of the three moves, whatever the recurrence is.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aeon_pf2._compiled.compiler import EntryPoint, call, inlined
from aeon_pf2._compiled.lanes import lane_count
from aeon_pf2._compiled.memory import Struct, contiguous, is_raised
from aeon_pf2._compiled.vectors import load, store
from aeon_pf2._distance.cells import Equation
from aeon_pf2._distance.kernels import Kernels, Variant, equation_of, exact_variant
from aeon_pf2._distance.matrix import Metric
from aeon_pf2._distance.recurrence import Series, point_at
from aeon_pf2._distance.workspace import (
    Comparison,
    Workspace,
    channel_columns,
    new_workspace,
)
from aeon_pf2._parallel import Workers
from aeon_pf2._types import Array, Pointer

MAX_CELLS = 400_000_000  # each takes a byte

# The moves into a cell. A refund is a diagonal move that lowers the cost.
_DIAGONAL, _DOWN, _RIGHT, _REFUND = range(4)

Pairs = list[tuple[int, int]]


class Alignment(NamedTuple):
    """The best warping path of two series."""

    path: Pairs  # as `alignment_path` gives it
    matches: Pairs  # the same, without the points that it skips
    last_cell: float


@dataclass(eq=False)
class _Trace(Struct):
    """The two series, and the matrices with any border of a free start."""

    x: Pointer
    y: Pointer
    y_columns: Pointer  # those of x are the comparison's
    only: Pointer  # for each move, a vector of 0 in its lane and inf elsewhere
    row: Pointer  # of costs, after one more place for the left border
    moves: Pointer


def align(x: Array, y: Array, metric: Metric, window: int) -> Alignment:
    """Align two finite (channels, time) arrays on one path, within `window` cells."""
    n, m = x.shape[1], y.shape[1]
    if n * m > MAX_CELLS:
        raise ValueError(
            f"Series of {n:,} and {m:,} points are too long to align: the product of "
            f"their lengths must be at most {MAX_CELLS:,}. Downsample or cut them. The "
            "distance functions have no such limit."
        )
    found: list[Alignment] = []
    job = _Aligning(x, y, metric, window)
    Workers().run(job, [0], found.append, label="align", total=1, n_cells=x.size * m)
    return found[0]


@dataclass(frozen=True)
class _Aligning:
    x: Array
    y: Array
    metric: Metric
    window: int

    def worker(self, stop: Array) -> Callable[[int], Alignment]:
        return lambda _: self._align(stop)

    def _align(self, stop: Array) -> Alignment:
        x, y = (contiguous(np.asarray(values, float)) for values in (self.x, self.y))
        (n_channels, n), m, metric = x.shape, y.shape[1], self.metric
        lead = int(metric.recurrence.free_start)
        comparison = Comparison(
            *Kernels(1, 1, 0, 0.0, metric.exponent),  # an address only marks its table
            channel_columns(0, n_channels, n),
            *(n_channels, n, m, self.window),
            *metric.parameters,
        )
        workspace = new_workspace(x, y, [(1, max(n, m))], stop)
        only = np.where(np.eye(3, lane_count(8)), 0, math.inf)
        row = np.full(m + lead + 1, math.inf)
        moves = np.zeros((n + lead, m + lead), np.uint8)
        trace = _Trace(x, y, channel_columns(0, n_channels, m), only, row, moves)
        variant = exact_variant(metric.recurrence, metric.exponent, n_channels > 1)
        _filler(variant)(workspace, comparison, trace)

        steps = _walk_back(moves, lead)
        cells = [(max(i, 0), max(j, 0)) for i, j, _ in steps]
        path = matches = list(dict.fromkeys(cells))
        if lead:
            match = _REFUND if metric.recurrence.prepaid else _DIAGONAL
            matches = [(i, j) for i, j, move in steps if move == match and i >= 0]
        return Alignment(
            matches if metric.recurrence.prepaid else path, matches, float(row[-1])
        )


def _walk_back(moves: Array, lead: int) -> list[tuple[int, int, int]]:
    """List the path's cells from its start, each with the move into it."""
    i, j, steps = len(moves) - 1, moves.shape[1] - 1, []
    while i > 0 or j > 0:
        move = _RIGHT if i == 0 else _DOWN if j == 0 else int(moves[i, j])
        steps.append((i - lead, j - lead, move))
        i, j = i - (move != _RIGHT), j - (move != _DOWN)
    return [(-lead, -lead, _DIAGONAL), *reversed(steps)]


@functools.cache
def _filler(variant: Variant) -> EntryPoint:
    equation = equation_of(variant)

    def fill(workspace: Workspace, comparison: Comparison, trace: _Trace) -> None:
        _fill(equation(workspace, comparison), workspace, comparison, trace)

    return EntryPoint(variant.named(fill))


@inlined
def _fill(
    equation: Equation, workspace: Workspace, comparison: Comparison, trace: _Trace
) -> None:
    """Note the best move into every cell of the window. Ties go to the diagonal."""
    n, m, lead = comparison.x_length, comparison.y_length, equation.lead
    x = Series(trace.x, equation.n_joined, False, 0, comparison.columns)
    y = Series(trace.y, equation.n_joined, False, 0, trace.y_columns)
    below, above = comparison.window + max(0, n - m), comparison.window + max(0, m - n)
    row, costs = trace.row + lead + 1, workspace.results
    row[-lead - 1] = equation.prepaid * (n + m + 2 * lead)
    for i in range(-lead, n):
        first, point = max(-lead, i - below), point_at(x, i)
        moves = trace.moves + (i + lead) * (m + lead) + lead
        diagonal, left = row[first - 1], math.inf
        row[first - 1] = math.inf
        for j in range(first, min(m, i + above + 1)):
            top = row[j]
            by_move = call(
                equation.cell,
                equation.constants,
                point,
                point_at(y, j),
                load(trace.only, _DIAGONAL) + diagonal,
                load(trace.only, _DOWN) + top,
                load(trace.only, _RIGHT) + left,
                False,
            )
            store(costs, 0, by_move)
            move = _DOWN if costs[_DOWN] < costs[_DIAGONAL] else _DIAGONAL
            move = _RIGHT if costs[_RIGHT] < costs[move] else move
            row[j] = left = costs[move]
            moves[j] = _REFUND if move == _DIAGONAL and left < diagonal else move
            diagonal = top
        if is_raised(workspace.stop):
            return

"""Choosing among a node's candidates, by the Gini impurity of their children.

The candidates race: the one with the lowest bound on its impurity routes a few more
cases, until one that has routed them all still leads. So the losers route only the
cases that it takes to rule them out. A candidate's exemplars come first, so that no
branch is empty, and then the cases that often go astray.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.direct import CHUNK
from aeon_pf2._distances.nearest import find_nearest
from aeon_pf2._distances.queues import Search
from aeon_pf2._forest.candidates import Candidates, columns_of, exemplars_of
from aeon_pf2._forest.grouping import group
from aeon_pf2._forest.impurity import (
    count_case,
    counts_at,
    counts_size,
    impurity,
    lower_bound,
)
from aeon_pf2._forest.nodes import Node, class_size
from aeon_pf2._forest.tree import set_splitter
from aeon_pf2._runtime.compiled.compiler import compiled, inlined
from aeon_pf2._runtime.compiled.lanes import width
from aeon_pf2._runtime.compiled.memory import Struct, is_raised
from aeon_pf2._runtime.types import Pointer

NO_SPLIT = -1
_UNROUTED = -1
_TIE = 1e-9  # impurities this close differ by rounding alone
_MAX_HEAT = 10  # candidates that race at once
_MAX_COUNTS = 1 << 18  # of a heat; with very many classes, fewer race
_GRADES = 16
_MEMORY = 32  # routings over which a case's hardness is averaged
_STEPS = 32  # in which a runner routes a node's cases, if those fill the lanes
_DIRECT_STEPS = 4  # without warping, a step costs little more than its bound


@dataclass(eq=False)
class Race(Struct):
    """One thread's buffers. The runners are the candidates of the heat in hand."""

    heat_size: int
    bounds: Pointer  # of each runner
    n_routed: Pointer
    cursors: Pointer  # a runner's next place in `order`; below 0, among its exemplars
    counts: Pointer
    routes: Pointer  # by runner and position among the node's cases: the branch taken
    order: Pointer  # positions, the hardest first
    position_of: Pointer  # each training case
    hardness: Pointer  # of each: how often it met another class's exemplar
    grade_starts: Pointer
    positions: Pointer  # 0, 1, 2 and so on
    queries: Pointer
    branches: Pointer  # the result: the branch of each of the node's cases
    impurity: float = 0.0  # and the winner's impurity


def new_race(n_splitters: int, n_cases: int, n_classes: int) -> Race:
    size = max(1, min(n_splitters, _MAX_HEAT, _MAX_COUNTS // counts_size(n_classes)))
    return Race(
        heat_size=size,
        bounds=np.empty(size),
        n_routed=np.empty(size, np.int64),
        cursors=np.empty(size, np.int64),
        counts=np.empty(size * counts_size(n_classes), np.int64),
        routes=np.empty(size * n_cases, np.int16),
        order=np.empty(n_cases, np.int32),
        position_of=np.empty(n_cases, np.int32),
        hardness=np.zeros(n_cases, np.float32),
        grade_starts=np.empty(_GRADES + 2, np.int32),
        positions=np.arange(n_cases, dtype=np.int32),
        queries=np.empty(CHUNK, np.int32),
        branches=np.empty(n_cases, np.int32),
    )


@compiled
def best_candidate(
    race: Race, search: Search, candidates: Candidates, node: Node
) -> int:
    """Return the first candidate of least impurity that parts the cases, if any."""
    _order_cases(race, node)
    best, race.impurity = NO_SPLIT, math.inf
    for first in range(0, candidates.count, race.heat_size):
        n_runners = min(race.heat_size, candidates.count - first)
        _line_up(race, node, n_runners)
        while True:
            runner = _leader(race, n_runners)
            if race.bounds[runner] >= race.impurity - _TIE:
                break
            if race.n_routed[runner] == node.n_cases:
                best, race.impurity = first + runner, race.bounds[runner]
                routes = race.routes + runner * node.n_cases
                for position in range(node.n_cases):
                    race.branches[position] = routes[position]
                break
            _advance(race, search, candidates, node, first + runner, runner)
            if is_raised(search.workspace.stop):
                return NO_SPLIT
    return best


@inlined
def _order_cases(race: Race, node: Node) -> None:
    grades = race.branches  # free until a runner wins
    for position in range(node.n_cases):
        case = node.cases[position]
        grades[position] = (1 - race.hardness[case]) * (_GRADES - 0.5)
        race.position_of[case] = position
    group(race.positions, node.n_cases, grades, _GRADES, race.order, race.grade_starts)


@inlined
def _line_up(race: Race, node: Node, n_runners: int) -> None:
    for index in range(n_runners * counts_size(node.n_classes)):
        race.counts[index] = 0
    for index in range(n_runners * node.n_cases):
        race.routes[index] = _UNROUTED
    for runner in range(n_runners):
        race.bounds[runner], race.n_routed[runner] = 0.0, 0
        race.cursors[runner] = -node.n_classes
        remaining = counts_at(race.counts, node.n_classes, runner).remaining
        for index in range(node.n_classes):
            remaining[index] = class_size(node, index)


@inlined
def _leader(race: Race, n_runners: int) -> int:
    """Return the first with the lowest bound."""
    leader = 0
    for runner in range(n_runners):
        if race.bounds[runner] < race.bounds[leader] - _TIE:
            leader = runner
    return leader


@inlined
def _take_queries(
    race: Race, node: Node, runner: int, exemplars: Pointer, count: int
) -> None:
    """Fill ``race.queries`` with the next cases that `runner` has not routed."""
    routes, cursor = race.routes + runner * node.n_cases, race.cursors[runner]
    n_taken = 0
    while n_taken < count:
        if cursor < 0:
            position = race.position_of[exemplars[node.n_classes + cursor]]
        else:
            position = race.order[cursor]
        if routes[position] == _UNROUTED:
            race.queries[n_taken], routes[position] = node.cases[position], 0
            n_taken += 1
        cursor += 1
    race.cursors[runner] = cursor


@inlined
def _advance(
    race: Race,
    search: Search,
    candidates: Candidates,
    node: Node,
    index: int,
    runner: int,
) -> None:
    """Route the next few cases under candidate `index`, and raise its bound."""
    begin, lanes = race.n_routed[runner], width(search.best)
    n_steps = _STEPS if candidates.splitters[index].window else _DIRECT_STEPS
    step = min(CHUNK, lanes * max(1, int(node.n_cases / (n_steps * lanes) + 0.5)))
    count = min(step, node.n_cases - begin)
    queries, exemplars = race.queries, exemplars_of(candidates, node, index)
    _take_queries(race, node, runner, exemplars, count)
    splitter, columns = candidates.splitters[index], columns_of(candidates, index)
    set_splitter(search.comparison, splitter, columns, candidates.kernels)
    find_nearest(search, queries, count, exemplars, node.n_classes)

    counts = counts_at(race.counts, node.n_classes, runner)
    routes, hardness = race.routes + runner * node.n_cases, race.hardness
    for place in range(count):
        case, branch = queries[place], search.winners[place]
        routes[race.position_of[case]] = branch
        count_case(counts, branch, node.classes[race.position_of[case]])
        strayed = node.labels[exemplars[branch]] != node.labels[case]
        hardness[case] += (strayed - hardness[case]) * (1 / _MEMORY)

    race.n_routed[runner] = begin + count
    if begin + count < node.n_cases:
        race.bounds[runner] = lower_bound(counts) if search.shortcuts else 0.0
    elif counts.sizes[routes[0]] < node.n_cases:
        race.bounds[runner] = impurity(counts)
    else:  # it parts nothing
        race.bounds[runner] = math.inf

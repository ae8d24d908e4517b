"""Choosing among a node's candidates, by the Gini impurity of their children.

The search is a best-first branch and bound: the candidate with the lowest bound on its
impurity routes a few more cases, until one that has routed them all is still lowest.
So the others route only the cases that it takes to rule them out. A candidate's
exemplars come first, so that no branch is empty, and then the cases that are often
misrouted. Candidates are searched in batches, and each has a **slot** in its batch.

An impurity here is summed over the branches, each weighted by its number of cases.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aeon_pf2._distances.direct import CHUNK
from aeon_pf2._distances.nearest import find_nearest
from aeon_pf2._distances.queues import Search
from aeon_pf2._forest.candidates import Candidates, columns_of, exemplars_of
from aeon_pf2._forest.nodes import Node, class_size, group
from aeon_pf2._forest.tree import set_splitter
from aeon_pf2._runtime.compiled.compiler import compiled, inlined
from aeon_pf2._runtime.compiled.lanes import width
from aeon_pf2._runtime.compiled.memory import Struct, is_raised
from aeon_pf2._runtime.types import Pointer

NO_SPLIT = -1
_UNROUTED = -1
_TIE = 1e-9  # impurities this close differ by rounding alone
_MAX_BATCH = 10  # candidates that are searched at once
_MAX_COUNTS = 1 << 18  # of a batch; very many classes make it smaller
_GRADES = 16  # levels of hardness, by which cases are sorted
_HARDNESS_SPAN = 32  # routings over which a case's hardness is averaged
_STEPS = 32  # in which a candidate routes a node's cases, if those fill the lanes
_DIRECT_STEPS = 4  # without warping, a step costs little more than its bound
_MAX_ENUMERATED = 3  # classes, whose remaining cases are tried in every branch


@dataclass(eq=False)
class BranchAndBound(Struct):
    """One thread's buffers. Each candidate of the batch in hand has a slot in them."""

    batch_size: int
    bounds: Pointer  # the lower bound on the impurity, by slot
    n_routed: Pointer
    cursors: Pointer  # a slot's next place in `order`; below 0, among its exemplars
    counts: Pointer
    routes: Pointer  # by slot and position among the node's cases: the branch taken
    order: Pointer  # positions, the hardest first
    position_of: Pointer  # each training case
    hardness: Pointer  # of each: how often it met another class's exemplar
    grade_starts: Pointer
    positions: Pointer  # 0, 1, 2 and so on
    queries: Pointer
    branches: Pointer  # the result: the branch of each of the node's cases
    impurity: float = 0.0  # and the best candidate's impurity


def new_branch_and_bound(
    n_splitters: int, n_cases: int, n_classes: int
) -> BranchAndBound:
    size = max(1, min(n_splitters, _MAX_BATCH, _MAX_COUNTS // counts_size(n_classes)))
    return BranchAndBound(
        batch_size=size,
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
    bounding: BranchAndBound, search: Search, candidates: Candidates, node: Node
) -> int:
    """Return the first candidate of least impurity that parts the cases, if any."""
    _order_cases(bounding, node)
    best, bounding.impurity = NO_SPLIT, math.inf
    for first in range(0, candidates.count, bounding.batch_size):
        n_slots = min(bounding.batch_size, candidates.count - first)
        _start_batch(bounding, node, n_slots)
        while True:
            slot = _lowest_slot(bounding, n_slots)
            if bounding.bounds[slot] >= bounding.impurity - _TIE:
                break
            if bounding.n_routed[slot] == node.n_cases:
                best, bounding.impurity = first + slot, bounding.bounds[slot]
                routes = bounding.routes + slot * node.n_cases
                for position in range(node.n_cases):
                    bounding.branches[position] = routes[position]
                break
            _advance(bounding, search, candidates, node, first + slot, slot)
            if is_raised(search.workspace.stop):
                return NO_SPLIT
    return best


@inlined
def _order_cases(bounding: BranchAndBound, node: Node) -> None:
    grades = bounding.branches  # free until a best candidate is found
    for position in range(node.n_cases):
        case = node.cases[position]
        grades[position] = (1 - bounding.hardness[case]) * (_GRADES - 0.5)
        bounding.position_of[case] = position
    group(
        bounding.positions,
        node.n_cases,
        grades,
        _GRADES,
        bounding.order,
        bounding.grade_starts,
    )


@inlined
def _start_batch(bounding: BranchAndBound, node: Node, n_slots: int) -> None:
    for index in range(n_slots * counts_size(node.n_classes)):
        bounding.counts[index] = 0
    for index in range(n_slots * node.n_cases):
        bounding.routes[index] = _UNROUTED
    for slot in range(n_slots):
        bounding.bounds[slot], bounding.n_routed[slot] = 0.0, 0
        bounding.cursors[slot] = -node.n_classes
        remaining = counts_at(bounding.counts, node.n_classes, slot).remaining
        for index in range(node.n_classes):
            remaining[index] = class_size(node, index)


@inlined
def _lowest_slot(bounding: BranchAndBound, n_slots: int) -> int:
    """Return the first slot with the lowest bound."""
    lowest = 0
    for slot in range(n_slots):
        if bounding.bounds[slot] < bounding.bounds[lowest] - _TIE:
            lowest = slot
    return lowest


@inlined
def _take_queries(
    bounding: BranchAndBound, node: Node, slot: int, exemplars: Pointer, count: int
) -> None:
    """Fill ``bounding.queries`` with the next cases that `slot` has not routed."""
    routes, cursor = bounding.routes + slot * node.n_cases, bounding.cursors[slot]
    n_taken = 0
    while n_taken < count:
        if cursor < 0:
            position = bounding.position_of[exemplars[node.n_classes + cursor]]
        else:
            position = bounding.order[cursor]
        if routes[position] == _UNROUTED:
            bounding.queries[n_taken], routes[position] = node.cases[position], 0
            n_taken += 1
        cursor += 1
    bounding.cursors[slot] = cursor


@inlined
def _advance(
    bounding: BranchAndBound,
    search: Search,
    candidates: Candidates,
    node: Node,
    index: int,
    slot: int,
) -> None:
    """Route the next few cases under candidate `index`, and raise its bound."""
    begin, lanes = bounding.n_routed[slot], width(search.best)
    n_steps = _STEPS if candidates.splitters[index].window else _DIRECT_STEPS
    step = min(CHUNK, lanes * max(1, int(node.n_cases / (n_steps * lanes) + 0.5)))
    count = min(step, node.n_cases - begin)
    queries, exemplars = bounding.queries, exemplars_of(candidates, node, index)
    _take_queries(bounding, node, slot, exemplars, count)
    splitter, columns = candidates.splitters[index], columns_of(candidates, index)
    set_splitter(search.comparison, splitter, columns, candidates.kernels)
    find_nearest(search, queries, count, exemplars, node.n_classes)

    counts = counts_at(bounding.counts, node.n_classes, slot)
    routes, hardness = bounding.routes + slot * node.n_cases, bounding.hardness
    for place in range(count):
        case, branch = queries[place], search.winners[place]
        routes[bounding.position_of[case]] = branch
        count_case(counts, branch, node.classes[bounding.position_of[case]])
        is_misrouted = node.labels[exemplars[branch]] != node.labels[case]
        hardness[case] += (is_misrouted - hardness[case]) * (1 / _HARDNESS_SPAN)

    bounding.n_routed[slot] = begin + count
    if begin + count < node.n_cases:
        bounding.bounds[slot] = lower_bound(counts) if search.shortcuts else 0.0
    elif counts.sizes[routes[0]] < node.n_cases:
        bounding.bounds[slot] = impurity(counts)
    else:  # it parts nothing
        bounding.bounds[slot] = math.inf


# The Gini impurity of a split's children, and its lower bound while cases remain.


class Counts(NamedTuple):
    """Where the cases so far went under one candidate."""

    n_classes: int
    remaining: Pointer  # of each class
    sizes: Pointer  # of each branch
    squares: Pointer  # for each branch, the sum of its squared cells
    cells: Pointer  # by branch and class


@inlined
def counts_size(n_classes: int) -> int:
    return n_classes * (n_classes + 3)


@inlined
def counts_at(memory: Pointer, n_classes: int, index: int) -> Counts:
    """Return one of the counts that lie end to end in `memory`."""
    base = memory + index * counts_size(n_classes)
    return Counts(
        n_classes, base, base + n_classes, base + 2 * n_classes, base + 3 * n_classes
    )


@inlined
def count_case(counts: Counts, branch: int, class_index: int) -> None:
    cell = branch * counts.n_classes + class_index
    counts.remaining[class_index] -= 1
    counts.sizes[branch] += 1
    counts.squares[branch] += 2 * counts.cells[cell] + 1
    counts.cells[cell] += 1


@inlined
def impurity(counts: Counts) -> float:
    """Return the impurity of the cases so far. It never falls as more are counted."""
    total = 0.0
    for branch in range(counts.n_classes):
        if counts.sizes[branch]:
            total += (
                counts.sizes[branch] - counts.squares[branch] / counts.sizes[branch]
            )
    return total


@inlined
def lower_bound(counts: Counts) -> float:
    """Return an impurity that no placing of the remaining cases can get below.

    Impurity is concave in the counts, so the best placing keeps each class together.
    """
    n_classes = counts.n_classes
    if n_classes > _MAX_ENUMERATED:
        total = impurity(counts)
        for class_index in range(n_classes):
            total += _min_increase(counts, class_index)
        return total
    lowest = math.inf
    for placing in range(1 << (2 * n_classes)):  # two bits name each class's branch
        if _is_placing(placing, n_classes):
            lowest = min(lowest, _impurity_after(counts, placing))
    return lowest


@inlined
def _min_increase(counts: Counts, class_index: int) -> float:
    """Return what a class's remaining cases must add, wherever the other classes go.

    A case that joins n cases, m of them of other classes, adds at least
    m * m / n / (n + 1), and more cases of other classes only raise that.
    """
    n_left, lowest = counts.remaining[class_index], math.inf
    for branch in range(counts.n_classes):
        size = counts.sizes[branch]
        n_others = float(size - counts.cells[branch * counts.n_classes + class_index])
        lowest = min(lowest, n_others * n_others / max(size * (size + n_left), 1))
    return n_left * lowest


@inlined
def _is_placing(placing: int, n_classes: int) -> bool:
    first, second, third = placing & 3, (placing >> 2) & 3, placing >> 4
    return max(max(first, second), third) < n_classes


@inlined
def _impurity_after(counts: Counts, placing: int) -> float:
    total = 0.0
    for branch in range(counts.n_classes):
        size = squares = 0
        for class_index in range(counts.n_classes):
            comes_here = (placing >> (2 * class_index)) & 3 == branch
            cell = counts.cells[branch * counts.n_classes + class_index]
            cell += comes_here * counts.remaining[class_index]
            size, squares = size + cell, squares + cell * cell
        total += size - squares / max(size, 1)
    return total

"""Growing one tree, from a stack of nodes: no recursion, however deep it gets."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import EntryPoint, inlined
from aeon_pf2._forest.calibration import Calibration, restart
from aeon_pf2._forest.candidates import Candidates, draw_exemplars, draw_measure
from aeon_pf2._forest.grouping import group
from aeon_pf2._forest.pool import Pool
from aeon_pf2._forest.randomness import derive
from aeon_pf2._forest.splitting import NO_SPLIT, Scores, choose
from aeon_pf2._forest.tree import LEAF, Kernels, Tree
from aeon_pf2._kernels.lanes import pointer
from aeon_pf2._kernels.nearest import Search
from aeon_pf2._kernels.pairs import Desk, is_stopped
from aeon_pf2._types import Array

MAX_ROUNDS = 10  # of candidates that part nothing, before a node becomes a leaf
OUT_OF_ROOM = -1


class Limits(NamedTuple):
    """The estimator's parameters that shape a tree."""

    n_splitters: int
    max_depth: int
    min_samples_split: int
    n_calibration_pairs: int
    calibrate_per_node: bool


class Census(NamedTuple):
    """The training labels, and the classes at the node in hand, numbered from 0."""

    labels: Array
    ordinary: Array
    present: Array  # the label of each class
    number: Array  # the class of each label, or -1
    classes: Array  # of each of the node's cases
    members: Array  # the node's cases, grouped
    starts: Array


def new_census(labels: Array, ordinary: Array, n_classes: int) -> Census:
    sizes = (n_classes, n_classes, len(labels), len(labels), n_classes + 2)
    return Census(labels, ordinary, *(np.full(size, -1, np.int32) for size in sizes))


class Grower(NamedTuple):
    """All that one thread needs to grow trees."""

    desk: Desk
    search: Search
    scores: Scores
    candidates: Candidates
    calibration: Calibration
    census: Census
    pool: Pool
    kernels: Kernels
    limits: Limits
    stream: Array
    stack: Array  # rows of node, begin, end and depth

    @property
    def dtype(self) -> np.dtype:
        return self.desk.dtype


@inlined
def _take_census(census: Census, cases: Array) -> int:
    """Group `cases` by class, in order of appearance, and return the class count."""
    n_classes = np.int64(0)
    for index in range(len(cases)):
        label = census.labels[cases[index]]
        if census.number[label] < 0:
            census.number[label], census.present[n_classes] = n_classes, label
            n_classes += 1
        census.classes[index] = census.number[label]
    for index in range(n_classes):
        census.number[census.present[index]] = -1
    group(cases, census.classes, n_classes, census.members, census.starts)
    return n_classes


@inlined
def _impurity(census: Census, n_classes: int) -> float:
    squares = 0.0
    for index in range(n_classes):
        squares += float(census.starts[index + 1] - census.starts[index]) * (
            census.starts[index + 1] - census.starts[index]
        )
    return census.starts[n_classes] - squares / census.starts[n_classes]


@inlined
def _all_equal(table: Array, cases: Array) -> bool:
    values, n_columns = pointer(table), table.shape[1]
    for case in cases:
        for column in range(n_columns):
            if (
                values[case * n_columns + column]
                != values[cases[0] * n_columns + column]
            ):
                return False
    return True


@EntryPoint
def grow(
    grower: Grower, seed: int, index: int, order: Array, tree: Tree, leaves: Array
) -> tuple[int, int, int, int]:
    """Grow tree `index` of the forest `seed` on the cases in `order`, reordering them.

    Returns how much of each of the tree's arrays is used, or OUT_OF_ROOM for the nodes.
    """
    desk, census, candidates, limits = (
        grower.desk,
        grower.census,
        grower.candidates,
        grower.limits,
    )
    stream, stack, tree_seed = grower.stream, pointer(grower.stack), derive(seed, index)
    stream[0] = tree_seed
    n_nodes, n_tallies, n_splitters, n_columns = 1, 0, 0, 0
    tree.nodes[0].exemplar = -1
    stack[0], stack[1], stack[2], stack[3] = 0, 0, len(order), 0
    top = 4
    while top and not is_stopped(desk):
        top -= 4
        at, begin, end, depth = (
            stack[top],
            stack[top + 1],
            stack[top + 2],
            stack[top + 3],
        )
        node, cases = tree.nodes[at], order[begin:end]
        n_classes = _take_census(census, cases)
        if n_nodes + n_classes > len(tree.nodes):
            return OUT_OF_ROOM, 0, 0, 0

        best, impurity = NO_SPLIT, 0.0
        may_split = (
            n_classes > 1
            and depth < limits.max_depth
            and len(cases) >= limits.min_samples_split
        )
        if may_split and not _all_equal(desk.queries, cases):
            if at == 0 or limits.calibrate_per_node:
                restart(
                    grower.calibration, cases, census.ordinary, derive(tree_seed, at)
                )
            for _ in range(MAX_ROUNDS):
                for row in range(limits.n_splitters):
                    candidates.efforts[row] = draw_measure(
                        desk,
                        grower.pool,
                        grower.kernels,
                        grower.calibration,
                        stream,
                        candidates.splitters[row],
                        candidates.columns[row],
                    )
                    draw_exemplars(
                        stream,
                        census.members,
                        census.starts,
                        candidates.exemplars[row][:n_classes],
                    )
                best, impurity = choose(
                    desk,
                    grower.search,
                    grower.scores,
                    grower.kernels,
                    candidates,
                    cases,
                    census.classes,
                    n_classes,
                )
                if best != NO_SPLIT:
                    break

        if best == NO_SPLIT:
            node.splitter, node.first, node.count = LEAF, n_tallies, n_classes
            for row in range(n_classes):
                tally = tree.tallies[n_tallies + row]
                tally.label, tally.count = (
                    census.present[row],
                    census.starts[row + 1] - census.starts[row],
                )
            n_tallies += n_classes
            for case in cases:
                leaves[case] = at
            continue

        node.splitter, node.first, node.count = n_splitters, n_nodes, n_classes
        splitter = candidates.splitters[best]
        splitter.first_column = n_columns
        splitter.gain = max(_impurity(census, n_classes) - impurity, 0.0)
        tree.splitters[n_splitters] = splitter
        n_splitters += 1
        for row in range(splitter.n_columns):
            tree.columns[n_columns] = candidates.columns[best, row]
            n_columns += 1
        group(cases, grower.scores.branches, n_classes, census.members, census.starts)
        for row in range(len(cases)):
            cases[row] = census.members[row]
        for branch in range(n_classes):
            child = tree.nodes[n_nodes]
            child.exemplar = candidates.exemplars[best, branch]
            first, last = (
                begin + census.starts[branch],
                begin + census.starts[branch + 1],
            )
            if first < last:
                stack[top], stack[top + 1], stack[top + 2], stack[top + 3] = (
                    n_nodes,
                    first,
                    last,
                    depth + 1,
                )
                top += 4
            else:  # its exemplar tied with an earlier one
                child.splitter, child.first, child.count = LEAF, n_tallies, 1
                tally = tree.tallies[n_tallies]
                tally.label, tally.count = census.labels[child.exemplar], 0
                n_tallies += 1
            n_nodes += 1
    return n_nodes, n_tallies, n_splitters, n_columns

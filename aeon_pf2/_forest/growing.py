"""Growing one tree, from a stack of nodes: no recursion, however deep it gets."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import EntryPoint, inlined
from aeon_pf2._forest.calibration import Calibration, restart
from aeon_pf2._forest.candidates import Candidates, draw_candidates
from aeon_pf2._forest.census import Census, class_size, take_census, total_impurity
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

    Returns how much of each of the tree's arrays is used, or OUT_OF_ROOM first.
    """
    desk = grower.desk
    census = grower.census
    candidates = grower.candidates
    limits = grower.limits
    stack, tree_seed = pointer(grower.stack), derive(seed, index)
    grower.stream[0] = tree_seed
    n_nodes, n_tallies, n_splitters, n_columns = 1, 0, 0, 0
    tree.nodes[0].exemplar = -1
    stack[0], stack[1], stack[2], stack[3] = 0, 0, len(order), 0
    top = 4
    while top and not is_stopped(desk):
        top -= 4
        at, begin, end = stack[top], stack[top + 1], stack[top + 2]
        node, cases, depth = tree.nodes[at], order[begin:end], stack[top + 3]
        n_classes = take_census(census, cases)
        if n_nodes + n_classes > len(tree.nodes):
            return OUT_OF_ROOM, 0, 0, 0

        best, impurity = NO_SPLIT, 0.0
        may_split = depth < limits.max_depth and len(cases) >= limits.min_samples_split
        if n_classes > 1 and may_split and not _all_equal(desk.queries, cases):
            if at == 0 or limits.calibrate_per_node:
                restart(
                    grower.calibration, cases, census.ordinary, derive(tree_seed, at)
                )
            pool, kernels, calibration = grower.pool, grower.kernels, grower.calibration
            search, scores, stream = grower.search, grower.scores, grower.stream
            for _ in range(MAX_ROUNDS):
                draw_candidates(
                    desk, pool, kernels, calibration, census, stream, candidates
                )
                best, impurity = choose(
                    desk, search, scores, kernels, candidates, census, cases
                )
                if best != NO_SPLIT or is_stopped(desk):
                    break

        if best == NO_SPLIT:
            node.splitter, node.first, node.count = LEAF, n_tallies, n_classes
            for row in range(n_classes):
                tally = tree.tallies[n_tallies + row]
                tally.label, tally.count = census.present[row], class_size(census, row)
            n_tallies += n_classes
            for case in cases:
                leaves[case] = at
            continue

        node.splitter, node.first, node.count = n_splitters, n_nodes, n_classes
        splitter = candidates.splitters[best]
        splitter.first_column = n_columns
        splitter.gain = max(total_impurity(census) - impurity, 0.0)
        tree.splitters[n_splitters] = splitter
        for row in range(splitter.n_columns):
            tree.columns[n_columns + row] = candidates.columns[best, row]
        n_splitters, n_columns = n_splitters + 1, n_columns + splitter.n_columns

        starts = census.starts  # the census is done with its buffers
        group(cases, grower.scores.branches, n_classes, census.members, starts)
        for row in range(len(cases)):
            cases[row] = census.members[row]
        for branch in range(n_classes):
            child = tree.nodes[n_nodes]
            child.exemplar = candidates.exemplars[best, branch]
            if starts[branch] < starts[branch + 1]:
                stack[top], stack[top + 3] = n_nodes, depth + 1
                stack[top + 1] = begin + starts[branch]
                stack[top + 2] = begin + starts[branch + 1]
                top += 4
            else:  # its exemplar tied with an earlier one
                child.splitter, child.first, child.count = LEAF, n_tallies, 1
                tally = tree.tallies[n_tallies]
                tally.label, tally.count = census.labels[child.exemplar], 0
                n_tallies += 1
            n_nodes += 1
    return n_nodes, n_tallies, n_splitters, n_columns

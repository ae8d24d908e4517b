"""A few proximity trees with a kernel ridge in each leaf: linear in the cases."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aeon_pf2._kernel.leaves import Leaf, solve_local_leaf
from aeon_pf2._kernel.model import Tree
from aeon_pf2._kernel.partition import Partition
from aeon_pf2._kernel.targets import Targets
from aeon_pf2._parallel import Deadline, Workers
from aeon_pf2._types import Array

N_TREES = 3
LEAF_SIZE = 2048
_LATE_LEAF_SIZE = 256  # for the first tree's leaves that miss the deadline
_MAX_TABLE = 1 << 31  # bytes, unless the least number of features needs more
_FEATURES = 2048, 8192


def rare_cases(targets: Targets) -> Array:
    """Return the cases that every leaf gets: those of the rarest classes.

    Else a split could leave a query with one case of its class, or none.
    """
    cases = np.flatnonzero(np.isin(targets.values, targets.rare))
    classes, sizes = np.unique(targets.values[cases], return_counts=True)
    order = np.argsort(sizes, kind="stable")
    kept = classes[order][np.cumsum(sizes[order]) <= LEAF_SIZE // 8]
    return cases[np.isin(targets.values[cases], kept)]


def choose_features(
    weights: Array,
    n_cases: int,
    series_size: int,
    random: np.random.RandomState,
) -> Array:
    """Draw features in proportion to their `weights`.

    Larger series get more, and so do training sets that have few leaves.
    """
    wanted = (
        _FEATURES[0]
        * np.clip(series_size / 64, 1, 2)
        * np.clip(4 * LEAF_SIZE / n_cases - 1, 1, 2)
    )
    count = int(np.clip(min(wanted, _MAX_TABLE // n_cases), *_FEATURES))

    keys = random.exponential(size=len(weights)) / (weights + 1e-30)
    return random.permutation(np.argsort(keys)[:count])


def grow_trees(
    table: Array,
    targets: Targets,
    is_held_out: Array,
    random: np.random.RandomState,
    workers: Workers,
    deadline: Deadline,
) -> tuple[list[Tree], Array]:
    """Return the trees, and what they would say of the marked cases without them.

    Each tree uses half of the table's columns, which are in a random order.
    """
    width, n_leaves = -(-table.shape[1] // 2), -(-len(table) // LEAF_SIZE)
    job = _Leaves(table, targets, is_held_out, workers, deadline)
    trees, scores = [], []
    for index in deadline.tasks(N_TREES):
        begin = index * (table.shape[1] - width) // (N_TREES - 1)
        grown = Partition.grow(table, slice(begin, begin + width), n_leaves, random)
        tree, held_out = job.solve(*grown, index)
        if len(tree.leaves) == n_leaves:
            trees.append(tree)
            scores.append(held_out)
    return [tree._replace(share=1 / len(trees)) for tree in trees], np.mean(scores, 0)


class _Leaves(NamedTuple):
    table: Array
    targets: Targets
    is_held_out: Array
    workers: Workers
    deadline: Deadline

    def solve(
        self, partition: Partition, members: list[Array], index: int
    ) -> tuple[Tree, Array]:
        """Return tree `index`, as far as there was time, and its held-out scores.

        Those are NaN for the cases that a leaf left out.
        """
        tree, places = Tree(partition, [], []), np.cumsum(self.is_held_out) - 1
        scores = np.full((places[-1] + 1, self.targets.n_outputs), np.nan, np.float32)

        def add(result: tuple[Leaf, Array]) -> None:
            leaf, held_out = result
            cases = tree.members[len(tree.leaves)]
            rows = places[cases[len(cases) - len(held_out) :]]
            scores[rows] = 0
            scores[np.ix_(rows, leaf.outputs)] = held_out
            tree.leaves.append(leaf)

        tasks, label = self._tasks(tree, members, index), f"fit: tree {index + 1}"
        self.workers.map(solve_local_leaf, tasks, add, label=label, total=len(members))
        return tree, scores

    def _tasks(
        self, tree: Tree, members: list[Array], index: int
    ) -> Iterator[tuple[Array, Targets, int]]:
        """Yield each leaf's data, with its held-out cases last, and note its cases."""
        rare = rare_cases(self.targets)
        for cases in members:
            if self.deadline.has_passed():
                if index:
                    return
                cases = cases[:: -(-len(cases) // _LATE_LEAF_SIZE)]
            cases = np.union1d(cases, rare)
            cases = cases[np.argsort(self.is_held_out[cases], kind="stable")]
            n_held_out = int(self.is_held_out[cases].sum())
            tree.members.append(cases.astype(np.int32))
            rows = self.table[cases, tree.partition.columns]
            # If all are held out, the leaf has none to ask about them.
            yield rows, self.targets.of(cases), n_held_out % len(cases)

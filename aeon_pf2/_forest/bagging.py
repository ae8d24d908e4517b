"""Out-of-bag votes and proximities, from throwaway trees on bootstrap samples."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from aeon_pf2._forest.growing import Training, TreeGrower
from aeon_pf2._forest.routing import add_votes, route
from aeon_pf2._forest.tree import Trees
from aeon_pf2._runtime.parallel import Deadline, Workers
from aeon_pf2._runtime.types import Array

_TREES_PER_SUM = 16  # whose proximities are added at once


class _BaggedTree(NamedTuple):
    trees: Trees  # just the one
    in_bag: Array
    in_bag_leaves: Array
    held_out: Array
    held_out_leaves: Array


@dataclass(frozen=True)
class _Bagging:
    """The job of growing a tree on a bootstrap sample, for the other cases to test."""

    training: Training
    deadline: Deadline
    groups: Array | None  # which are drawn whole

    def worker(self, stop: Array) -> Callable[[int], _BaggedTree | None]:
        training, grower = self.training, TreeGrower(self.training, stop)
        groups = np.arange(len(training.order))
        if self.groups is not None:
            groups = self.groups[training.order]
        n_groups = groups.max() + 1

        def work(index: int) -> _BaggedTree | None:
            if not self.deadline.allows(index):
                return None
            random = np.random.RandomState([training.seed % 2**32, index])
            is_drawn = np.zeros(n_groups, bool)
            is_drawn[random.randint(n_groups, size=n_groups)] = True
            is_drawn = is_drawn[groups]
            in_bag, held_out = training.order[is_drawn], training.order[~is_drawn]
            # Negative indices give streams that the fitted forest does not use.
            tree, leaves = grower.grow(-1 - index, in_bag)
            if stop[0]:  # the tree is unfinished
                return None
            trees = Trees.join([tree])
            reached = route(
                grower.search,
                grower.kernels,
                trees.packed(),
                range(1),
                held_out,
                training.n_classes,
            )
            grower.user_searches.raise_failure()
            return _BaggedTree(trees, in_bag, leaves[in_bag], held_out, reached[0])

        return work

    def run(
        self, n_trees: int, workers: Workers, consume: Callable[[_BaggedTree], Any]
    ) -> None:
        def report(tree: _BaggedTree | None) -> None:
            if tree is not None:
                consume(tree)

        workers.run(
            self,
            self.deadline.tasks(n_trees),
            report,
            label="out of bag",
            total=n_trees,
        )


def out_of_bag_votes(
    training: Training, n_trees: int, workers: Workers, groups: Array | None = None
) -> Array:
    """Estimate each training case's probabilities from trees that never saw its group.

    A case that is in every bag gets equal probabilities.
    """
    totals = np.zeros((len(training.labels), training.n_classes))

    def count(tree: _BaggedTree) -> None:
        rows = tree.held_out.astype(np.intp)
        add_votes(tree.trees.packed(), 0, tree.held_out_leaves[None], rows, totals)

    _Bagging(training, Deadline(), groups).run(n_trees, workers, count)
    totals[totals.sum(axis=1) == 0] = 1
    return totals / totals.sum(axis=1, keepdims=True)


def out_of_bag_proximities(
    training: Training, n_trees: int, workers: Workers, groups: Array | None
) -> sparse.csr_matrix:
    """Return each case's share in the held-out vote on each other case, by row.

    A case that is in every bag gets an empty row.
    """
    n_cases = len(training.labels)
    n_votes, total = np.zeros(n_cases), sparse.csr_matrix((n_cases, n_cases))
    waiting: list[_BaggedTree] = []

    def add_waiting() -> None:
        nonlocal total
        visits, members = zip(
            *(_leaf_matrices(tree, n_cases) for tree in waiting), strict=True
        )
        total += sparse.hstack(visits, "csr") @ sparse.vstack(members, "csr")
        waiting.clear()

    def count(tree: _BaggedTree) -> None:
        n_votes[tree.held_out] += 1
        if len(waiting) == _TREES_PER_SUM:
            add_waiting()
        waiting.append(tree)

    _Bagging(training, training.deadline, groups).run(n_trees, workers, count)
    add_waiting()
    total.data /= np.repeat(n_votes, np.diff(total.indptr))
    total.sort_indices()
    return total


def _leaf_matrices(
    tree: _BaggedTree, n_cases: int
) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """Return the held-out cases by leaves, and the leaves by their members' shares."""
    nodes, reached = tree.trees.joined.nodes, tree.held_out_leaves
    empty = np.setdiff1d(reached, tree.in_bag_leaves)  # they vote as their exemplar
    leaves = np.concatenate([tree.in_bag_leaves, empty])
    cases = np.concatenate([tree.in_bag, nodes["exemplar"][empty]])
    shares = 1 / np.bincount(leaves)[leaves]
    return (
        sparse.csr_matrix(
            (np.ones(len(reached)), (tree.held_out, reached)), (n_cases, len(nodes))
        ),
        sparse.csr_matrix((shares, (leaves, cases)), (len(nodes), n_cases)),
    )

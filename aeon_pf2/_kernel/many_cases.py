"""A few proximity trees with a kernel ridge in each leaf, at a cost linear in the cases."""

from collections.abc import Iterator
from typing import Any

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
_GROUP_SURPLUS = 3  # features that are computed for each that is kept


def choose_features(
    weights: Array,
    groups: Array,
    n_cases: int,
    series_size: int,
    random: np.random.RandomState,
) -> Array:
    """Draw features in proportion to their `weights`, from few of their `groups`.

    Larger series get more, and so do training sets that have few leaves.
    """
    wanted = (
        _FEATURES[0]
        * np.clip(series_size / 64, 1, 2)
        * np.clip(4 * LEAF_SIZE / n_cases - 1, 1, 2)
    )
    count = int(np.clip(min(wanted, _MAX_TABLE // n_cases), *_FEATURES))

    def drawn(chances: Array) -> Array:
        return np.argsort(random.exponential(size=len(chances)) / (chances + 1e-30))

    sizes = np.bincount(groups)
    order = drawn(np.bincount(groups, weights) / sizes)
    run = order[: 1 + np.searchsorted(np.cumsum(sizes[order]), _GROUP_SURPLUS * count)]
    candidates = np.flatnonzero(np.isin(groups, run))
    return random.permutation(candidates[drawn(weights[candidates])[:count]])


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
    places = np.cumsum(is_held_out) - 1
    scores, trees = np.zeros((places[-1] + 1, targets.n_outputs)), []
    for index in deadline.tasks(N_TREES):
        begin = index * (table.shape[1] - width) // (N_TREES - 1)
        columns = slice(begin, begin + width)
        partition, members = Partition.grow(table, columns, n_leaves, random)
        tree, own = Tree(partition, [], []), np.zeros_like(scores)

        def tasks(
            tree: Tree = tree,
            members: list[Array] = members,
            columns: slice = columns,
            index: int = index,
        ) -> Iterator[Any]:
            for cases in members:
                if not deadline.allows(1):
                    if index:
                        return
                    cases = cases[
                        np.linspace(
                            0, len(cases) - 1, min(len(cases), _LATE_LEAF_SIZE)
                        ).astype(int)
                    ]
                n_held_out = min(int(is_held_out[cases].sum()), len(cases) - 1)
                cases = cases[np.argsort(is_held_out[cases], kind="stable")]
                tree.members.append(cases.astype(np.int32))
                yield table[cases, columns], targets.of(cases), n_held_out

        def add(
            result: tuple[Leaf, Array], tree: Tree = tree, own: Array = own
        ) -> None:
            leaf, held_out = result
            cases = tree.members[len(tree.leaves)]
            own[np.ix_(places[cases[len(cases) - len(held_out) :]], leaf.outputs)] = (
                held_out
            )
            tree.leaves.append(leaf)

        workers.map(
            solve_local_leaf, tasks(), add, label=f"tree {index + 1}", total=n_leaves
        )
        if len(tree.leaves) == n_leaves:
            trees.append(tree)
            scores += own
    return trees, scores / len(trees)

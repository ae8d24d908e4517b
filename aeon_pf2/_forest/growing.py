"""Growing trees, from a stack of nodes: no recursion, however deep they get.

The compiled `grow` makes one tree. `Training` holds the data and the rules,
`TreeGrower` one thread's buffers, and `grow_trees` shares the trees among workers.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.kernels import blank_comparison
from aeon_pf2._distances.nearest import new_search
from aeon_pf2._distances.queues import Search
from aeon_pf2._distances.user_measures import is_built_in
from aeon_pf2._distances.workspace import Workspace
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._forest.candidates import (
    Candidates,
    columns_of,
    draw_candidate,
    exemplars_of,
    new_calibration,
    new_candidates,
    restart,
)
from aeon_pf2._forest.nodes import (
    Node,
    class_size,
    enter,
    group,
    new_node,
    total_impurity,
)
from aeon_pf2._forest.pool import (
    MAX_CHANNELS,
    Pool,
    PoolEntry,
    SplitterKind,
    build_pool,
    load_kernels,
)
from aeon_pf2._forest.randomness import derive
from aeon_pf2._forest.splitting import (
    NO_SPLIT,
    BranchAndBound,
    best_candidate,
    new_branch_and_bound,
)
from aeon_pf2._forest.tree import LEAF, NODE, SPLITTER, TALLY, PackedTrees, Tree, Trees
from aeon_pf2._forest.user_searches import UserSearches
from aeon_pf2._runtime.compiled.compiler import EntryPoint, inlined
from aeon_pf2._runtime.compiled.memory import Struct, is_raised
from aeon_pf2._runtime.parallel import Deadline, Workers
from aeon_pf2._runtime.types import Array, Pointer, Record

MAX_ROUNDS = 10  # of candidates that part nothing, before a node becomes a leaf

#: A node that waits on the stack, with its span of the cases.
PENDING = np.dtype([(name, "i4") for name in ("node", "begin", "end", "depth")])

# Where `grow` counts the used part of each array, in its tree's `starts`.
_NODES, _TALLIES, _SPLITTERS, _COLUMNS = range(4)


class Limits(NamedTuple):
    """The estimator's parameters that shape a tree."""

    n_splitters: int
    max_depth: int
    min_samples_split: int
    n_calibration_pairs: int
    calibrate_per_node: bool


@dataclass(eq=False)
class Grower(Struct):
    """All that one thread needs to grow trees."""

    search: Search
    bounding: BranchAndBound
    candidates: Candidates
    node: Node
    max_depth: int
    min_samples_split: int
    calibrate_per_node: bool
    stack: Pointer
    n_pending: int = 0


@EntryPoint
def grow(
    grower: Grower,
    cases: Pointer,
    leaves: Pointer,
    tree: PackedTrees,
    max_nodes: int,
    seed: int,
    index: int,
    n_cases: int,
) -> bool:
    """Grow tree `index` of the forest `seed`, or return False if it has no room.

    `cases` is reordered, and ``tree.starts`` becomes the used size of each array.
    """
    node, sizes, tree_seed = grower.node, tree.starts, derive(seed, index)
    grower.candidates.stream[0], grower.n_pending = tree_seed, 0
    sizes[_NODES], sizes[_TALLIES], sizes[_SPLITTERS], sizes[_COLUMNS] = 1, 0, 0, 0
    tree.nodes[0].exemplar = -1
    _push(grower, 0, 0, n_cases, 0)
    while grower.n_pending and not is_raised(grower.search.workspace.stop):
        grower.n_pending -= 1
        pending = grower.stack[grower.n_pending]
        at, begin, depth = pending.node, pending.begin, pending.depth
        enter(node, cases + begin, pending.end - begin)
        if sizes[_NODES] + node.n_classes > max_nodes:
            return False
        best = NO_SPLIT
        if _may_split(grower, depth):
            if at == 0 or grower.calibrate_per_node:
                restart(grower.candidates.calibration, node, derive(tree_seed, at))
            best = _find_split(grower)
        if best == NO_SPLIT:
            _add_leaf(tree, tree.nodes[at], node)
            for position in range(node.n_cases):
                leaves[node.cases[position]] = at
        else:
            _add_split(tree, tree.nodes[at], grower, best)
            _add_children(tree, grower, best, begin, depth + 1)
    return True


@inlined
def _push(grower: Grower, at: int, begin: int, end: int, depth: int) -> None:
    pending = grower.stack[grower.n_pending]
    pending.node, pending.begin, pending.end, pending.depth = at, begin, end, depth
    grower.n_pending += 1


@inlined
def _may_split(grower: Grower, depth: int) -> bool:
    node = grower.node
    if depth >= grower.max_depth or node.n_cases < grower.min_samples_split:
        return False
    return node.n_classes > 1 and not _all_equal(grower.search.workspace, node)


@inlined
def _all_equal(workspace: Workspace, node: Node) -> bool:
    first = workspace.queries + node.cases[0] * workspace.n_columns
    for position in range(1, node.n_cases):
        row = workspace.queries + node.cases[position] * workspace.n_columns
        for column in range(workspace.n_columns):
            if row[column] != first[column]:
                return False
    return True


@inlined
def _find_split(grower: Grower) -> int:
    search, candidates = grower.search, grower.candidates
    for _ in range(MAX_ROUNDS):
        for index in range(candidates.count):
            draw_candidate(candidates, search, grower.node, index)
        best = best_candidate(grower.bounding, search, candidates, grower.node)
        if best != NO_SPLIT or is_raised(search.workspace.stop):
            return best
    return NO_SPLIT


@inlined
def _add_tally(tree: PackedTrees, label: int, count: int) -> None:
    tally = tree.tallies[tree.starts[_TALLIES]]
    tally.label, tally.count = label, count
    tree.starts[_TALLIES] += 1


@inlined
def _add_leaf(tree: PackedTrees, leaf: Record, node: Node) -> None:
    leaf.splitter, leaf.first, leaf.count = LEAF, tree.starts[_TALLIES], node.n_classes
    for index in range(node.n_classes):
        _add_tally(tree, node.class_labels[index], class_size(node, index))


@inlined
def _add_split(tree: PackedTrees, split: Record, grower: Grower, best: int) -> None:
    sizes, candidates = tree.starts, grower.candidates
    split.splitter, split.first = sizes[_SPLITTERS], sizes[_NODES]
    split.count = grower.node.n_classes
    splitter, columns = candidates.splitters[best], columns_of(candidates, best)
    splitter.first_column = sizes[_COLUMNS]
    splitter.gain = max(total_impurity(grower.node) - grower.bounding.impurity, 0.0)
    tree.splitters[sizes[_SPLITTERS]] = splitter
    for index in range(splitter.n_columns):
        tree.columns[sizes[_COLUMNS] + index] = columns[index]
    sizes[_SPLITTERS] += 1
    sizes[_COLUMNS] += splitter.n_columns


@inlined
def _add_children(
    tree: PackedTrees, grower: Grower, best: int, begin: int, depth: int
) -> None:
    """Sort the node's cases by branch, and stack the children that got any."""
    node, sizes = grower.node, tree.starts
    exemplars = exemplars_of(grower.candidates, node, best)
    grouped, starts = node.members, node.starts  # the classes are done with these
    group(
        node.cases,
        node.n_cases,
        grower.bounding.branches,
        node.n_classes,
        grouped,
        starts,
    )
    for position in range(node.n_cases):
        node.cases[position] = grouped[position]
    for branch in range(node.n_classes):
        at, first, end = sizes[_NODES], starts[branch], starts[branch + 1]
        child = tree.nodes[at]
        child.exemplar = exemplars[branch]
        if first < end:
            _push(grower, at, begin + first, begin + end, depth)
        else:  # its exemplar tied with an earlier one
            child.splitter, child.first, child.count = LEAF, sizes[_TALLIES], 1
            _add_tally(tree, node.labels[child.exemplar], 0)
        sizes[_NODES] += 1


@dataclass(frozen=True)
class Training:
    """The training set and the rules. As a job, its task is a tree's index."""

    encoder: Encoder
    table: Array
    ordinary: Array
    labels: Array
    n_classes: int
    kinds: tuple[SplitterKind, ...]
    pool: Pool
    limits: Limits
    seed: int
    order: Array  # shuffled, so that classes mix and poor candidates show early
    deadline: Deadline
    shortcuts: bool = True

    @classmethod
    def prepare(
        cls,
        collection: Collection,
        labels: Array,
        entries: Sequence[PoolEntry],
        bank_sizes: Mapping[str, int],
        limits: Limits,
        dtype: str,
        seed: int,
        n_threads: int,
        deadline: Deadline,
    ) -> "Training":
        transforms = [e.transform for e in entries if is_built_in(e.measure)]
        unscaled = [e.transform for e in entries if not is_built_in(e.measure)]
        encoder, table, ordinary = Encoder.fit(
            collection,
            transforms,
            dtype,
            may_pad=True,
            unscaled=unscaled,
            bank_sizes=bank_sizes,
            seed=seed,
            n_threads=n_threads,
        )
        kinds, pool = build_pool(entries, encoder)
        order = (
            np.random.RandomState(seed % 2**32)
            .permutation(len(labels))
            .astype(np.int32)
        )
        n_classes = int(labels.max()) + 1
        return cls(
            encoder,
            table,
            ordinary,
            labels,
            n_classes,
            kinds,
            pool,
            limits,
            seed,
            order,
            deadline,
        )

    def worker(self, stop: Array) -> Callable[[int], tuple[Tree, Array] | None]:
        grower = TreeGrower(self, stop)
        if math.isfinite(self.deadline.seconds):
            grower.grow(0, self.order[:1])  # compile before the clock is read
        return lambda index: (
            grower.grow(index, self.order) if self.deadline.allows(index) else None
        )


class TreeGrower:
    """One thread's buffers, reused from tree to tree."""

    def __init__(self, training: Training, stop: Array) -> None:
        table, limits, n_classes = training.table, training.limits, training.n_classes
        pool, shortcuts = training.pool, training.shortcuts
        self._seed, self._n_cases = training.seed, len(training.labels)
        self._max_columns = min(MAX_CHANNELS, int(pool.samplers["n_channels"].max()))
        self.kernels = load_kernels(
            training.kinds, training.encoder, len(training.table)
        )
        workspace = training.encoder.workspace(table, table, MAX_CHANNELS, stop)
        self.search = new_search(workspace, blank_comparison(), n_classes, shortcuts)
        self.user_searches = UserSearches(
            training.kinds, self.kernels, training.encoder, self.search
        )
        node = new_node(training.labels, n_classes)
        calibration = new_calibration(
            pool, training.ordinary, limits.n_calibration_pairs, table.dtype, shortcuts
        )
        self._grower = Grower(
            self.search,
            new_branch_and_bound(limits.n_splitters, self._n_cases, n_classes),
            new_candidates(
                limits.n_splitters, pool, self.kernels, calibration, self.search, node
            ),
            node,
            limits.max_depth,
            limits.min_samples_split,
            limits.calibrate_per_node,
            np.empty(self._n_cases + 1, PENDING),
        )
        self._cases, self._leaves = np.empty((2, self._n_cases), np.int32)
        self._make_room(2 * self._n_cases + n_classes)

    def _make_room(self, n_nodes: int) -> None:
        """Allocate a tree. Only empty branches can make more than two nodes a case."""
        self._room = PackedTrees(
            np.empty(n_nodes, NODE),
            np.empty(n_nodes + self._n_cases, TALLY),
            np.empty(self._n_cases, SPLITTER),
            np.empty(self._n_cases * self._max_columns, np.int32),
            np.zeros(len(Tree._fields), np.int64),
        )
        buffers = self._grower, self._cases, self._leaves, self._room
        self._grow = grow.bound(*buffers, n_nodes, self._seed, later=("int",) * 2)

    def grow(self, index: int, cases: Array) -> tuple[Tree, Array]:
        """Return tree `index` grown on `cases`, and the leaf of each training case."""
        self._leaves[:] = 0
        while True:
            room = self._room
            self._cases[: len(cases)] = cases
            has_room = self._grow(index, len(cases))
            self.user_searches.raise_failure()
            if has_room:
                parts = room.nodes, room.tallies, room.splitters, room.columns
                used = zip(parts, room.starts.tolist(), strict=True)
                # `copy` would go field by field, which is slower.
                copies = (
                    np.frombuffer(part[:n].tobytes(), part.dtype) for part, n in used
                )
                return Tree(*copies), self._leaves.copy()
            self._make_room(4 * len(room.nodes))


def grow_trees(
    training: Training, n_trees: int, workers: Workers
) -> tuple[Trees, Array]:
    """Return the trees, and the training cases' leaves: (trees, cases)."""
    grown: list[tuple[Tree, Array] | None] = []
    tasks = training.deadline.tasks(n_trees)
    workers.run(training, tasks, grown.append, label="fit", total=n_trees)
    trees, leaves = zip(*filter(None, grown), strict=True)
    return Trees.join(trees), np.array(leaves)

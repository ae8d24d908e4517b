"""Growing a forest's trees across workers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.kernels import blank_comparison
from aeon_pf2._distances.nearest import new_search
from aeon_pf2._distances.user_measures import is_built_in
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._forest.calibration import new_calibration
from aeon_pf2._forest.candidates import new_candidates
from aeon_pf2._forest.growing import PENDING, Grower, Limits, grow
from aeon_pf2._forest.nodes import new_node
from aeon_pf2._forest.pool import (
    MAX_CHANNELS,
    Pool,
    PoolEntry,
    SplitterKind,
    build_pool,
    load_kernels,
)
from aeon_pf2._forest.splitting import new_race
from aeon_pf2._forest.tree import NODE, SPLITTER, TALLY, PackedTrees, Tree, Trees
from aeon_pf2._forest.user_searches import OwnSearches
from aeon_pf2._runtime.parallel import Deadline, Workers
from aeon_pf2._runtime.types import Array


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
    order: Array  # shuffled, so that classes mix and hopeless candidates show early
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
        self.own = OwnSearches(
            training.kinds, self.kernels, training.encoder, self.search
        )
        node = new_node(training.labels, n_classes)
        calibration = new_calibration(
            pool, training.ordinary, limits.n_calibration_pairs, table.dtype, shortcuts
        )
        self._grower = Grower(
            self.search,
            new_race(limits.n_splitters, self._n_cases, n_classes),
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
        """Only branches that stay empty can make more than two nodes a case."""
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
            self.own.raise_failure()
            if has_room:
                parts = room.nodes, room.tallies, room.splitters, room.columns
                used = zip(parts, room.starts.tolist(), strict=True)
                # `copy` would go field by field, which is slower.
                copies = (
                    np.frombuffer(own[:n].tobytes(), own.dtype) for own, n in used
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

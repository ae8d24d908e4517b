"""Growing a forest's trees across workers, and its out-of-bag estimate."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from aeon_pf2._compiling import frozen
from aeon_pf2._forest.calibration import new_calibration
from aeon_pf2._forest.candidates import new_candidates
from aeon_pf2._forest.census import new_census
from aeon_pf2._forest.growing import OUT_OF_ROOM, Grower, Limits, grow
from aeon_pf2._forest.pool import (
    MAX_CHANNELS,
    Ingredient,
    Pool,
    Recipe,
    build_pool,
    load_kernels,
)
from aeon_pf2._forest.routing import add_votes, route
from aeon_pf2._forest.splitting import new_scores
from aeon_pf2._forest.tree import NODE, SPLITTER, TALLY, Tree, Trees
from aeon_pf2._kernels.nearest import new_search
from aeon_pf2._parallel import Workers
from aeon_pf2._series.collection import Collection
from aeon_pf2._series.encoding import Encoder
from aeon_pf2._types import Array


@dataclass(frozen=True)
class Training:
    """The training set and the rules. As a job, its task is a tree's index."""

    encoder: Encoder
    table: Array
    ordinary: Array
    labels: Array
    n_classes: int
    recipes: tuple[Recipe, ...]
    pool: Pool
    limits: Limits
    seed: int
    order: Array  # shuffled, so that classes mix and hopeless candidates show early
    shortcuts: bool = True

    @classmethod
    def prepare(
        cls,
        collection: Collection,
        labels: Array,
        ingredients: Sequence[Ingredient],
        limits: Limits,
        dtype: str,
        seed: int,
    ) -> "Training":
        transforms = list(dict.fromkeys(item.transform for item in ingredients))
        encoder, table, ordinary = Encoder.fit(
            collection, transforms, dtype, may_pad=True, seed=seed
        )
        recipes, pool = build_pool(ingredients, encoder)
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
            recipes,
            pool,
            limits,
            seed,
            order,
        )

    def worker(self, stop: Array) -> Callable[[int], tuple[Tree, Array]]:
        nursery = _Nursery(self, stop)
        return lambda index: nursery.grow(index, self.order)


class _Nursery:
    """One thread's buffers, reused from tree to tree."""

    def __init__(self, training: Training, stop: Array) -> None:
        table, limits, n_classes = training.table, training.limits, training.n_classes
        self._seed, self._n_cases = training.seed, len(training.labels)
        self._max_columns = min(
            MAX_CHANNELS, int(training.pool.rules["n_channels"].max())
        )
        self.grower = Grower(
            desk=training.encoder.desk(table, table, MAX_CHANNELS, stop),
            search=new_search(n_classes, table.dtype, training.shortcuts),
            scores=new_scores(self._n_cases, n_classes),
            candidates=new_candidates(limits.n_splitters, n_classes),
            calibration=new_calibration(
                training.pool,
                self._n_cases,
                limits.n_calibration_pairs,
                table.dtype,
                training.shortcuts,
            ),
            census=new_census(
                frozen(training.labels), frozen(training.ordinary), n_classes
            ),
            pool=training.pool.frozen(),
            kernels=load_kernels(training.recipes, training.encoder),
            limits=limits,
            stream=np.zeros(1, np.uint64),
            stack=np.empty((self._n_cases + 1, 4), np.int32),
        )
        self._room = self._make_room(2 * self._n_cases + n_classes)

    def _make_room(self, n_nodes: int) -> Tree:
        """Only branches that stay empty can make more than two nodes a case."""
        return Tree(
            np.empty(n_nodes, NODE),
            np.empty(n_nodes + self._n_cases, TALLY),
            np.empty(self._n_cases, SPLITTER),
            np.empty(self._n_cases * self._max_columns, np.int32),
        )

    def grow(self, index: int, cases: Array) -> tuple[Tree, Array]:
        """Return tree `index` grown on `cases`, and the leaf of each training case."""
        leaves = np.zeros(self._n_cases, np.int32)
        while True:
            sizes = grow(
                self.grower,
                self._seed,
                index,
                np.array(cases, np.int32),
                self._room,
                leaves,
            )
            if sizes[0] != OUT_OF_ROOM:
                parts = zip(self._room, sizes, strict=True)
                return Tree(*(part[:size].copy() for part, size in parts)), leaves
            self._room = self._make_room(4 * len(self._room.nodes))


def grow_trees(
    training: Training, n_trees: int, deadline: float, workers: Workers
) -> tuple[Trees, Array]:
    """Return the trees, and the training cases' leaves: (trees, cases).

    No tree but the first is begun after `deadline`, on `time.monotonic`'s clock.
    """

    def indices() -> Iterator[int]:
        for index in range(n_trees):
            yield index
            if time.monotonic() >= deadline:
                return

    grown: list[tuple[Tree, Array]] = []
    workers.run(training, indices(), grown.append, label="fit", total=n_trees)
    trees, leaves = zip(*grown, strict=True)
    return Trees.join(trees), np.array(leaves)


@dataclass(frozen=True)
class _Bagging:
    """The job of growing a tree on a bootstrap sample, for the other cases to test."""

    training: Training

    def worker(self, stop: Array) -> Callable[[int], tuple[Array, Array] | None]:
        training, nursery = self.training, _Nursery(self.training, stop)
        grower, n_cases = nursery.grower, len(training.labels)

        def work(index: int) -> tuple[Array, Array] | None:
            random = np.random.RandomState([training.seed % 2**32, index])
            in_bag = np.zeros(n_cases, bool)
            in_bag[random.randint(n_cases, size=n_cases)] = True
            # Negative indices give streams that the fitted forest does not use.
            tree, _ = nursery.grow(-1 - index, training.order[in_bag])
            if stop[0]:  # the tree is unfinished
                return None
            trees, cases = Trees.join([tree]).frozen(), training.order[~in_bag]
            leaves = route(
                grower.desk,
                grower.search,
                grower.kernels,
                trees,
                range(1),
                cases,
                training.n_classes,
            )
            votes = np.zeros((len(cases), training.n_classes))
            if not stop[0]:
                add_votes(
                    trees, 0, frozen(leaves), frozen(np.arange(len(cases))), votes
                )
            return cases, votes

        return work


def out_of_bag(training: Training, n_trees: int, workers: Workers) -> Array:
    """Estimate each training case's probabilities from trees that never saw it.

    A case that is in every bag gets equal probabilities.
    """
    totals = np.zeros((len(training.labels), training.n_classes))

    def count(result: tuple[Array, Array]) -> None:
        cases, votes = result
        totals[cases] += votes

    workers.run(
        _Bagging(training), range(n_trees), count, label="out of bag", total=n_trees
    )
    totals[totals.sum(axis=1) == 0] = 1
    return totals / totals.sum(axis=1, keepdims=True)

"""A fitted kernel model: its scores, its neighbours and its stored form."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from aeon_pf2._blas import one_blas_thread
from aeon_pf2._kernel.banks import LEVELS, Featuriser
from aeon_pf2._kernel.leaves import Leaf, Metric, Points, ask_leaf
from aeon_pf2._kernel.partition import Partition
from aeon_pf2._parallel import Workers
from aeon_pf2._series.collection import Collection
from aeon_pf2._solvers.exact import exact_product, snapped
from aeon_pf2._types import Array, State

_QUERIES_PER_LEAF = 128  # in a batch, so that setting the leaf up costs little
_BATCH = 1024, 1 << 16
_MAX_SCORES = 1 << 22  # of a batch
_TASK_QUERIES = 1024
_SEARCH = 256, 4096  # queries and cases that are compared at once


class Tree(NamedTuple):
    partition: Partition
    leaves: list[Leaf]
    members: list[Array]  # each leaf's rows of the table
    share: float = 1.0  # in the scores


class Linear(NamedTuple):
    """What linear kernels come to."""

    weights: Array  # (features, outputs)
    intercepts: Array

    @classmethod
    def of(
        cls,
        slopes: Array,
        intercepts: Array,
        means: Array,
        outputs: Array,
        n_outputs: int,
    ) -> "Linear":
        """Make one for some `outputs`, from terms for features less their `means`."""
        linear = cls(np.zeros((len(means), n_outputs), np.float32), np.zeros(n_outputs))
        linear.weights[:, outputs] = snapped(slopes, LEVELS)
        linear.intercepts[outputs] = intercepts
        linear.intercepts[:] -= means.astype(float) @ linear.weights
        return linear


@dataclass(frozen=True)
class KernelModel:
    """Its scores are the sum of its trees' at their shares, and of a linear part."""

    encoder: Featuriser
    columns: Array | None  # of the encoder's features that the table has, if not all
    table: Array  # of the training cases
    metric: Metric  # for neighbours, on the first columns
    trees: list[Tree]
    linear: Linear | None
    n_outputs: int
    _points: dict[int, Points] = field(init=False)  # of lone leaves, by first column

    def __post_init__(self) -> None:
        points = {
            partition.begin: leaves[0].metric.points(self.table[:, partition.columns])
            for partition, leaves, _, _ in self.trees
            if len(leaves) == 1
        }
        object.__setattr__(self, "_points", points)

    def batches(
        self, queries: Collection, workers: Workers
    ) -> Iterator[tuple[slice, Array]]:
        """Yield the queries' tables, of a bounded size."""
        size = int(np.clip(_QUERIES_PER_LEAF * len(self.trees[0].leaves), *_BATCH))
        size = min(size, _MAX_SCORES // self.n_outputs)
        starts: Any = range(0, len(queries), size)
        for begin in tqdm(starts, "predict") if workers.verbose else starts:
            rows = slice(begin, min(begin + size, len(queries)))
            cases = np.arange(rows.start, rows.stop)
            yield rows, self.encoder.encode(queries, cases, workers.quiet())

    def scores(self, table: Array, workers: Workers) -> Array:
        """Score one of the `batches`: (queries, outputs)."""
        found, narrow = np.zeros((len(table), self.n_outputs)), self._narrowed(table)
        size = min(_TASK_QUERIES, max(64, -(-len(table) // workers.count)))
        visits = [
            (tree, leaf, rows[begin : begin + size])
            for tree in self.trees
            for leaf, rows in tree.partition.route(self.table, narrow)
            for begin in range(0, len(rows), size)
        ]

        def task(tree: Tree, leaf: int, rows: Array) -> tuple[Any, ...]:
            columns = tree.partition.columns
            cases: Points | Array | None = self._points.get(columns.start)
            if cases is None:
                cases = self.table[tree.members[leaf], columns]
            return tree.leaves[leaf], cases, narrow[rows, columns]

        def add(answer: Array) -> None:
            tree, leaf, rows = next(answered)
            found[np.ix_(rows, tree.leaves[leaf].outputs)] += tree.share * answer

        answered, tasks = iter(visits), (task(*visit) for visit in visits)
        workers.quiet().map(ask_leaf, tasks, add, label="", total=len(visits))
        if self.linear is not None:
            with one_blas_thread():
                found += (
                    exact_product(table, self.linear.weights) + self.linear.intercepts
                )
        return found

    def neighbours(self, table: Array, count: int) -> tuple[Array, Array]:
        """Return the distances and rows of the nearest cases, to rows like its own."""
        metric, (n_queries, n_cases), found = self.metric, _SEARCH, []
        width = len(metric.centre)
        for begin in range(0, len(table), n_queries):
            queries = metric.points(table[begin : begin + n_queries, :width])
            best = np.empty((len(queries.squares), 0), np.int64)
            for first in range(0, len(self.table), n_cases):
                cases = metric.points(self.table[first : first + n_cases, :width])
                with one_blas_thread():
                    squares = metric.squared_distances(queries, cases).clip(min=0)
                # Such floats order like their bits, and the row then breaks ties.
                keys = squares.view(np.int32).astype(np.int64) << 32
                best = np.hstack([best, keys + np.arange(first, first + keys.shape[1])])
                best = np.partition(best, min(count, best.shape[1]) - 1)[:, :count]
            found.append(np.sort(best))
        squares, rows = np.divmod(np.concatenate(found), 1 << 32)
        return np.sqrt(squares.astype(np.int32).view(np.float32), dtype=float), rows

    def _narrowed(self, table: Array) -> Array:
        return table if self.columns is None else table.take(self.columns, axis=1)

    def nearest(
        self, queries: Collection, count: int, workers: Workers
    ) -> tuple[Array, Array]:
        """Do as `neighbours` for series."""
        tables = (self._narrowed(table) for _, table in self.batches(queries, workers))
        distances, rows = zip(*(self.neighbours(t, count) for t in tables), strict=True)
        return np.concatenate(distances), np.concatenate(rows)

    def to_state(self) -> State:
        def leaf_state(leaf: Leaf) -> State:
            return leaf._asdict() | {"metric": leaf.metric._asdict()}

        return {
            "encoder": self.encoder.to_state(),
            "columns": self.columns,
            "table": self.table,
            "metric": self.metric._asdict(),
            "trees": [
                {
                    "partition": tree.partition._asdict(),
                    "leaves": list(map(leaf_state, tree.leaves)),
                    "members": tree.members,
                    "share": tree.share,
                }
                for tree in self.trees
            ],
            "linear": self.linear and self.linear._asdict(),
            "n_outputs": self.n_outputs,
        }

    @classmethod
    def from_state(cls, state: State) -> "KernelModel":
        def leaf_of(leaf: State) -> Leaf:
            return Leaf(**leaf)._replace(metric=Metric(**leaf["metric"]))

        trees = [
            Tree(
                Partition(**t["partition"]),
                list(map(leaf_of, t["leaves"])),
                t["members"],
                t["share"],
            )
            for t in state["trees"]
        ]
        rebuilt: State = {
            "encoder": Featuriser.from_state(state["encoder"]),
            "metric": Metric(**state["metric"]),
            "trees": trees,
            "linear": state["linear"] and Linear(**state["linear"]),
        }
        return cls(**state | rebuilt)

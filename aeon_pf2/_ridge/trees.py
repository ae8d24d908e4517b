"""Three proximity trees with a Gaussian kernel ridge in each leaf.

Their cost is linear in the cases; with few cases, each tree is a single leaf. A tree
weighs the features by their relevance to the targets, but hides one of the validation's
rounds from that step, and so can give honest held-out scores for that round.
The trees' table also serves the search for a query's nearest training cases.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from aeon_pf2._ridge.leaves import (
    FeatureMetric,
    Leaf,
    LeafAnswer,
    LeafQuestion,
    LeafTask,
    Points,
    Rows,
    SolvedLeaf,
    ask_leaf,
    solve_leaf,
    suits,
)
from aeon_pf2._ridge.members import Batch, Problem
from aeon_pf2._ridge.targets import centred
from aeon_pf2._ridge.validation import FEW_OF_A_CLASS, Validation
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.compiled.compiler import UnrolledEntryPoint
from aeon_pf2._runtime.compiled.memory import contiguous
from aeon_pf2._runtime.parallel import Deadline
from aeon_pf2._runtime.types import Array, Pointer

N_TREES = 3
LEAF_SIZE = 2048
_LATE_LEAF_SIZE = 256  # for the first tree's leaves that miss the deadline
_TASK_QUERIES = 1024
# At most: the size of a rare class over the mean one, and all rare cases over a leaf.
_RARE_SHARE = 1 / 8
_PENALTY, _SHARE_OF_LINEAR_PENALTY = 0.05, 0.25
_SEARCH = 256, 4096  # queries and cases that are compared at once
_ROWS = 1 << 32  # more than any table has
_SPLIT = np.dtype([("near", "i8"), ("far", "i8"), ("threshold", "i8")])
_TRIES = 16  # for two exemplars that differ


class Partition(NamedTuple):
    """A proximity tree that parts many cases into leaves of about equal size.

    A node draws two exemplars, and splits its cases by how much nearer they are to one
    than to the other. No target has a say. The nodes are kept depth first, and one of k
    leaves gives k // 2 to its first child.
    """

    splits: Array
    begin: int  # of the table's columns that it uses
    end: int

    @property
    def columns(self) -> slice:
        return slice(self.begin, self.end)

    @classmethod
    def grow(
        cls,
        table: Array,
        cases: Array,
        columns: slice,
        n_leaves: int,
        random: np.random.RandomState,
    ) -> tuple["Partition", list[Array]]:
        """Return a tree on some of the `table`'s `cases`, and those of each leaf."""
        tree = cls(np.zeros(n_leaves - 1, _SPLIT), columns.start, columns.stop)
        leaves, stack = [], [(0, n_leaves, cases)]
        while stack:
            node, count, cases = stack.pop()
            if count == 1:
                leaves.append(cases)
                continue
            drawn = cases[random.randint(len(cases), size=_TRIES)]
            near, others = drawn[0], drawn[1:]
            is_other = (table[others, columns] != table[near, columns]).any(axis=1)
            if not is_other.any():  # most of the cases are copies, but perhaps not all
                others = cases
                is_other = (table[cases, columns] != table[near, columns]).any(axis=1)
            tree.splits[node] = near, others[is_other.argmax()], 0
            projections = tree._projections(node, table, table, cases)
            cut = len(cases) * (count // 2) // count
            tie_breakers = np.random.default_rng(node).random(len(cases))
            order = np.lexsort((tie_breakers, projections))
            # A query that ties goes where most of the cases that tie have gone.
            is_tied = projections[order] == projections[order[cut - 1]]
            goes_second = is_tied[cut:].sum() > is_tied[:cut].sum()
            tree.splits["threshold"][node] = projections[order[cut - 1]] - goes_second
            stack += _children(
                node, count, np.sort(cases[order[:cut]]), np.sort(cases[order[cut:]])
            )
        return tree, leaves

    def route(self, table: Array, queries: Array) -> Iterator[tuple[int, Array]]:
        """Yield the leaves that some of the `queries` reach, and their rows."""
        stack, leaf = [(0, len(self.splits) + 1, np.arange(len(queries)))], 0
        while stack:
            node, count, rows = stack.pop()
            if count > 1 and len(rows):
                projections = self._projections(node, table, queries, rows)
                is_first = projections <= self.splits["threshold"][node]
                stack += _children(node, count, rows[is_first], rows[~is_first])
                continue
            if len(rows):
                yield leaf, rows
            leaf += count

    def _projections(
        self, node: int, table: Array, queries: Array, rows: Array
    ) -> Array:
        near, far, _ = self.splits[node].tolist()
        axis = table[near, self.columns].astype(np.int16) - table[far, self.columns]
        projections = np.empty(len(rows), np.int64)
        starts = rows * queries.shape[1] + self.begin
        _project(contiguous(queries), starts, len(rows), axis, len(axis), projections)
        return projections


def _children(
    node: int, count: int, first: Array, second: Array
) -> list[tuple[int, int, Array]]:
    """Return them for a stack, the first one last."""
    half = count // 2
    return [(node + half, count - half, second), (node + 1, half, first)]


@UnrolledEntryPoint
def _project(
    table: Pointer,
    starts: Pointer,
    count: int,
    axis: Pointer,
    size: int,
    projections: Pointer,
) -> None:
    for index in range(count):
        row, total = table + starts[index], 0
        for column in range(size):
            total += row[column] * axis[column]
        projections[index] = total


class RidgeTree(NamedTuple):
    partition: Partition
    leaves: list[Leaf]
    members: list[Array]  # each leaf's rows of the table
    share: float = 1.0  # in the trees' scores


@dataclass(frozen=True)
class RidgeTrees:
    """The member whose scores are its trees', at their shares."""

    trees: list[RidgeTree]
    table: Array  # (training cases, columns)
    columns: Array  # of a batch's table, that this table has
    metric: FeatureMetric  # for neighbours, on the first columns
    _points: dict[int, Points] = field(init=False)  # of the trees of a single leaf

    def __post_init__(self) -> None:
        points = {
            index: leaves[0].metric.points(self.table[members[0], partition.columns])
            for index, (partition, leaves, members, _) in enumerate(self.trees)
            if len(leaves) == 1
        }
        object.__setattr__(self, "_points", points)

    @classmethod
    def of(
        cls, trees: list[RidgeTree], table: Array, columns: Array, sample: Array
    ) -> "RidgeTrees":
        """Neighbours are found as a single leaf does, or else by all features alike."""
        metric = trees[0].leaves[0].metric
        if len(trees[0].leaves) > 1:
            features, means, _ = centred(table[sample])
            metric = FeatureMetric.of(features, means, np.ones(len(means)))
        return cls(trees, table, columns, metric)

    @property
    def n_leaves(self) -> int:
        """Of each tree."""
        return len(self.trees[0].leaves)

    def neighbours(
        self, queries: Array, count: int, cases: Array
    ) -> tuple[Array, Array]:
        """Return the distances and the nearest of the `cases`, to rows like its own."""
        return find_neighbours(self.metric, self.table, cases, queries, count)

    def add_scores(self, batch: Batch, share: float, scores: Array) -> None:
        queries, workers = batch.table.take(self.columns, axis=1), batch.workers
        size = min(_TASK_QUERIES, max(64, -(-len(queries) // workers.count)))
        visits = [
            (index, leaf, rows[begin : begin + size])
            for index, tree in enumerate(self.trees)
            for leaf, rows in tree.partition.route(self.table, queries)
            for begin in range(0, len(rows), size)
        ]

        def question(index: int, leaf: int, rows: Array) -> LeafQuestion:
            tree = self.trees[index]
            columns, members = tree.partition.columns, tree.members[leaf]
            cases: Array | Points | Rows
            if index in self._points:
                cases = self._points[index]
            elif suits(len(rows), columns) and workers.backend is None:
                cases = Rows(self.table, members, columns.start)
            else:
                cases = self.table[members, columns]
            leaf_queries = queries[rows, columns]
            return LeafQuestion(
                tree.leaves[leaf], cases, leaf_queries, rows, share * tree.share
            )

        def add(answer: LeafAnswer) -> None:
            scores[answer.rows[:, None], answer.outputs] += answer.scores

        questions = (question(*visit) for visit in visits)
        workers.map(ask_leaf, questions, add, label="", total=len(visits))


def count_leaves(problem: Problem) -> int:
    """Return the number of leaves of each tree."""
    return min(-(-problem.n_planned // LEAF_SIZE), len(problem.validation.learnt))


def grow_trees(
    problem: Problem, table: Array, rounds: list[Array], linear_penalty: float
) -> tuple[list[RidgeTree], Array]:
    """Grow a tree for each of the `rounds`, on an equal part of the `table`'s columns.

    Also return the sample's held-out scores. They are NaN where time ran out.
    """
    validation, width = problem.validation, table.shape[1] // len(rounds)
    n_leaves = count_leaves(problem)
    # A single leaf sees what the linear member saw, whose penalty is a guide.
    penalty = _SHARE_OF_LINEAR_PENALTY * linear_penalty if n_leaves == 1 else _PENALTY
    deadline = Deadline() if n_leaves == 1 else problem.deadline
    grower = _Grower(problem, penalty, deadline)
    outputs = problem.sample_targets.outputs
    held_out = np.full((len(validation.sample), len(outputs)), np.nan)
    trees = []
    for index in deadline.tasks(len(rounds)):
        columns = slice(index * width, (index + 1) * width)
        partition, members = Partition.grow(
            table, np.sort(validation.learnt), columns, n_leaves, problem.random
        )
        tasks = grower.tasks(table[:, columns], members, rounds[index], index == 0)
        solved: list[SolvedLeaf] = []
        label = f"fit: tree {index + 1}"
        problem.workers.map(
            solve_leaf, tasks, solved.append, label=label, total=n_leaves
        )
        if len(solved) == n_leaves:
            leaves, members = [s.leaf for s in solved], [s.cases for s in solved]
            trees.append(RidgeTree(partition, leaves, members))
            _write_held_out(solved, validation.sample, outputs, held_out)
    return [tree._replace(share=1 / len(trees)) for tree in trees], held_out


class _Grower(NamedTuple):
    problem: Problem
    penalty: float
    deadline: Deadline

    def tasks(
        self, table: Array, members: list[Array], is_hidden: Array, is_first_tree: bool
    ) -> Iterator[LeafTask]:
        """Yield each leaf's data, with the hidden cases last."""
        targets, validation = self.problem.targets, self.problem.validation
        rare = _rare_cases(validation)
        for routed in members:
            if self.deadline.has_passed():
                if not is_first_tree:
                    return
                routed = routed[:: -(-len(routed) // _LATE_LEAF_SIZE)]
            cases = np.union1d(routed, rare).astype(np.int32)
            cases = cases[np.argsort(is_hidden[cases], kind="stable")]
            hidden = cases[is_hidden[cases]]
            yield LeafTask(
                cases,
                table[cases],
                targets.of(cases),
                np.unique(validation.groups[hidden], return_inverse=True)[1],
                is_judged=np.isin(hidden, routed) & np.isin(hidden, validation.sample),
                penalty=self.penalty,
            )


def _rare_cases(validation: Validation) -> Array:
    """Return the cases that every leaf gets: those of the rarest classes or numbers.

    Else a split could leave a query with one case of its class, or none.
    """
    strata = validation.strata[validation.learnt]
    sizes = np.bincount(strata)
    rare = np.flatnonzero(sizes <= min(FEW_OF_A_CLASS, _RARE_SHARE * sizes.mean()))
    rare = rare[np.argsort(sizes[rare], kind="stable")]
    kept = rare[np.cumsum(sizes[rare]) <= _RARE_SHARE * LEAF_SIZE]
    return validation.learnt[np.isin(strata, kept)]


def _write_held_out(
    solved: list[SolvedLeaf], sample: Array, outputs: Array, held_out: Array
) -> None:
    """Write one tree's scores for the `sample` and its `outputs` into `held_out`."""
    order = np.argsort(sample)
    for leaf, _, judged, scores in solved:
        rows = order[np.searchsorted(sample, judged, sorter=order)]
        _, leaf_columns, columns = np.intersect1d(
            leaf.outputs, outputs, return_indices=True
        )
        held_out[rows] = 0
        held_out[np.ix_(rows, columns)] = scores[:, leaf_columns]


@one_blas_thread()
def find_neighbours(
    metric: FeatureMetric, table: Array, rows: Array, queries: Array, count: int
) -> tuple[Array, Array]:
    """Return the distances and the nearest of the `rows`, each as (queries, count)."""
    (n_queries, n_cases), width, found = _SEARCH, len(metric.centre), []
    for begin in range(0, len(queries), n_queries):
        points = metric.points(queries[begin : begin + n_queries, :width])
        best = np.empty((len(points.squares), 0), np.int64)
        for first in range(0, len(rows), n_cases):
            chunk = rows[first : first + n_cases]
            cases = metric.points(table[chunk, :width])
            squares = metric.squared_distances(points, cases).clip(min=0)
            # Such floats order like their bits, and the row then breaks ties.
            keys = squares.view(np.int32).astype(np.int64) * _ROWS
            best = np.hstack([best, keys + chunk])
            best = np.partition(best, min(count, best.shape[1]) - 1)[:, :count]
        found.append(np.sort(best))
    squares, nearest = np.divmod(np.concatenate(found), _ROWS)
    return np.sqrt(squares.astype(np.int32).view(np.float32), dtype=float), nearest

"""One-against-rest ridge regression on a forest's features, with leave-one-out scores.

The dual form needs a matrix of cases by cases. So a large training set is dealt into
shards, each gets a ridge of its own, and their weights are averaged. A class too rare
to be dealt out goes whole into every shard.

The fitted `LinearModel` is applied without BLAS, one query a lane, so that a score is
the same to the last bit in every batch.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from aeon_pf2._data.holdout.groups import assign_folds
from aeon_pf2._features.bank import BUNDLE
from aeon_pf2._ridge.solvers import INTERCEPT, fit_sharpness, solve_tuned
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.compiled.compiler import UnrolledEntryPoint, inlined
from aeon_pf2._runtime.compiled.lanes import lane_count, spread
from aeon_pf2._runtime.compiled.memory import aligned_zeros, contiguous
from aeon_pf2._runtime.compiled.vectors import QUAD, gather_quads, load, store
from aeon_pf2._runtime.parallel import Deadline, Workers
from aeon_pf2._runtime.types import Array, Lanes, Pointer

CLIP = 3.0  # standard deviations
MAX_SHARD = 2048  # cases
# Ridge scores shrink toward the class shares, which the softmax then overstates.
_SHARE_DISCOUNT = 0.3
_RARE_BELOW = 4  # a class is rare with fewer cases than this for each shard
_MAX_RARE = 512  # cases that all shards get
_MAX_GAIN = 4.0  # by which a rare class's scores are multiplied
_N_FOLDS = 5
_MEAN_ROWS = 1024  # summed at once


class LinearModel(NamedTuple):
    """Scores each class by a weighted sum of centred, clipped features."""

    bundles: Array  # the first column of each four features
    means: Array  # (bundles, 4)
    weights: Array  # (bundles, classes, 4)
    intercepts: Array
    sharpness: float = 1.0  # times the scores gives log probabilities

    def scores(self, table: Array, n_rows: int) -> Array:
        """Score the first rows of a table: (rows, classes)."""
        lanes, n_classes = lane_count(table.itemsize), len(self.intercepts)
        arrays = list(map(contiguous, (self.bundles, self.means, self.weights)))
        sums = aligned_zeros(n_classes * lanes, table.dtype)
        scores = np.empty((n_rows, n_classes))
        for begin in range(0, n_rows, lanes):
            rows = np.arange(begin, begin + lanes, dtype=np.int64).clip(max=n_rows - 1)
            _weighted_sums(
                table,
                rows * table.shape[1],
                len(self.bundles),
                n_classes,
                *arrays,
                sums,
            )
            scores[begin : begin + lanes] = sums.reshape(-1, lanes).T[: n_rows - begin]
        return scores + self.intercepts

    def probabilities(self, scores: Array) -> Array:
        return softmax(self.sharpness * scores, axis=1)


@inlined
def _clipped(value: Lanes, mean: float) -> Lanes:
    return min(max(value - mean, -CLIP), CLIP)


@UnrolledEntryPoint
def _weighted_sums(
    table: Pointer,
    starts: Pointer,
    n_bundles: int,
    n_classes: int,
    bundles: Pointer,
    means: Pointer,
    weights: Pointer,
    sums: Pointer,
) -> None:
    for label in range(n_classes):
        store(sums, label, spread(sums, 0))
    for bundle in range(n_bundles):
        a, b, c, d = gather_quads(sums, table + bundles[bundle], starts)
        mean = means + QUAD * bundle
        a, b = _clipped(a, mean[0]), _clipped(b, mean[1])
        c, d = _clipped(c, mean[2]), _clipped(d, mean[3])
        for label in range(n_classes):
            w = weights + QUAD * (bundle * n_classes + label)
            term = (a * w[0] + b * w[1]) + (c * w[2] + d * w[3])
            store(sums, label, load(sums, label) + term)


class TrainingTable(NamedTuple):
    """A table's features, and the classes of its rows."""

    table: Array
    columns: Array  # that are features
    scales: Array  # for each, so that a case has a squared norm of about 1
    ordinary: Array  # marks the rows that set the features' means
    labels: Array
    n_classes: int


class _Solution(NamedTuple):
    cases: Array
    weights: Array  # (features, classes)
    intercepts: Array
    corrections: Array  # each case's leave-one-out scores less its fitted ones


def fit_ridge(
    examples: TrainingTable, order: Array, workers: Workers, deadline: Deadline
) -> tuple[LinearModel, Array]:
    """Return the calibrated model, and scores for which each case was left out.

    `order` shuffles the cases.
    """
    model, held_out = _solve_shards(_Ridge.of(examples, order, deadline), workers)
    return model._replace(sharpness=fit_sharpness(held_out, examples.labels)), held_out


def held_out_by_group(
    examples: TrainingTable,
    order: Array,
    groups: Array,
    workers: Workers,
    deadline: Deadline,
) -> Array:
    """Return each case's probabilities from a ridge on the folds without its group."""
    folds = assign_folds(groups, examples.labels, _N_FOLDS, order)
    scores = np.zeros((len(folds), examples.n_classes))
    for fold in range(folds.max() + 1 if folds.any() else 0):
        job = _Ridge.of(examples, order[folds[order] != fold], deadline)
        scores[folds == fold] = _solve_shards(job, workers)[1][folds == fold]
    return softmax(fit_sharpness(scores, examples.labels) * scores, axis=1)


def _solve_shards(job: "_Ridge", workers: Workers) -> tuple[LinearModel, Array]:
    examples, cases = job.examples, np.append(job.dealt, job.rare)
    n_cases, n_classes = len(examples.labels), examples.n_classes
    weights = np.zeros((len(examples.columns), n_classes))
    intercepts = np.zeros(n_classes)
    corrections, n_solved = np.zeros((n_cases, n_classes)), 0

    def add(solution: _Solution | None) -> None:
        nonlocal weights, intercepts, n_solved
        if solution is not None:
            weights += solution.weights
            intercepts += solution.intercepts
            corrections[solution.cases] += solution.corrections
            n_solved += 1

    tasks = job.deadline.tasks(job.n_shards)
    workers.run(job, tasks, add, label="ridge", total=job.n_shards)
    by_bundle = (weights / n_solved).reshape(-1, BUNDLE, n_classes).transpose(0, 2, 1)
    shares = np.bincount(examples.labels[cases], minlength=n_classes) / len(cases)
    model = LinearModel(
        examples.columns[::BUNDLE].copy(),
        job.means.reshape(-1, BUNDLE),
        by_bundle.astype(examples.table.dtype, order="C"),
        intercepts / n_solved - _SHARE_DISCOUNT * shares,
    )
    held_out = model.scores(examples.table, n_cases) + corrections / n_solved
    held_out[cases, examples.labels[cases]] += _SHARE_DISCOUNT / len(cases)
    if len(job.rare):
        gains = _rare_class_gains(held_out, job)
        weighted = (model.weights * gains[:, None]).astype(model.weights.dtype)
        model = model._replace(weights=weighted, intercepts=model.intercepts * gains)
        held_out *= gains
    return model, held_out


def _rare_class_gains(held_out: Array, job: "_Ridge") -> Array:
    """Return factors by class that lift the rare ones' scores to the others' level.

    The penalty suits the common classes, and shrinks a few cases' scores far more.
    """
    labels = job.examples.labels
    common, rare = (held_out[c, labels[c]].mean() for c in (job.dealt, job.rare))
    gains = np.ones(held_out.shape[1])
    if common > max(rare, 0):
        gains[labels[job.rare]] = common / max(rare, common / _MAX_GAIN)
    return gains


@dataclass(frozen=True)
class _Ridge:
    """The job of solving the shards. Its task is a shard's index."""

    examples: TrainingTable
    means: Array
    dealt: Array  # the cases by class, so that each shard gets its share of each
    rare: Array  # the cases that every shard gets
    n_shards: int
    deadline: Deadline

    @classmethod
    def of(cls, examples: TrainingTable, order: Array, deadline: Deadline) -> "_Ridge":
        """Set up for the shuffled cases in `order`."""
        table, labels = examples.table, examples.labels
        ordinary = np.flatnonzero(examples.ordinary)
        parts = np.array_split(ordinary, 1 + len(ordinary) // _MEAN_ROWS)
        sums = np.sum([table[rows].sum(axis=0, dtype=float) for rows in parts], axis=0)
        means = (sums[examples.columns] / len(ordinary)).astype(table.dtype)
        dealt = order[np.argsort(labels[order], kind="stable")]
        n_shards = -(-len(order) // MAX_SHARD)
        is_rare = _rare_classes(labels[dealt], n_shards)[labels[dealt]]
        return cls(examples, means, dealt[~is_rare], dealt[is_rare], n_shards, deadline)

    def worker(self, stop: Array) -> Callable[[int], _Solution | None]:
        return lambda index: self._solve(index) if self.deadline.allows(index) else None

    def _solve(self, index: int) -> _Solution:
        table, columns, scales, _, labels, n_classes = self.examples
        cases = np.append(self.dealt[index :: self.n_shards], self.rare)
        features = table[cases].take(columns, axis=1)
        features -= self.means
        np.clip(features, -CLIP, CLIP, out=features)
        features *= scales
        targets = (labels[cases, None] == np.arange(n_classes)).astype(float)
        with one_blas_thread():
            gram = (features @ features.T).astype(float) + INTERCEPT
            # The shards share the penalty: averaging them removes noise too.
            duals, residuals, penalty = solve_tuned(gram, targets, self.n_shards)
            weights = (duals.T.astype(features.dtype) @ features * scales).T
        intercepts = INTERCEPT * duals.sum(axis=0)
        return _Solution(cases, weights, intercepts, penalty * duals - residuals)


def _rare_classes(labels: Array, n_shards: int) -> Array:
    """Mark the classes that leave a shard few cases, from the smallest up."""
    sizes = np.bincount(labels)
    totals = np.cumsum(np.bincount(sizes) * np.arange(sizes.max() + 1))  # up to a size
    has_room = totals[sizes] <= min(_MAX_RARE, len(labels) // 4)
    return (sizes < _RARE_BELOW * n_shards) & has_room & (n_shards > 1)

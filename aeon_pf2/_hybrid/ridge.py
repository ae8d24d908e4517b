"""One-against-rest ridge regression on a forest's features, with leave-one-out scores.

The dual form needs a matrix of cases by cases. So a large training set is dealt into
shards, each gets a ridge of its own, and their weights are averaged. A class
too rare to be dealt out goes whole into every shard.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax

from aeon_pf2._blas import one_blas_thread
from aeon_pf2._features.bank import BUNDLE
from aeon_pf2._forest.training import Training
from aeon_pf2._hybrid.linear import CLIP, MANY_CLASSES, LinearModel
from aeon_pf2._parallel import Workers
from aeon_pf2._series.groups import deal_folds
from aeon_pf2._types import Array

MAX_SHARD = 2048  # cases
_PENALTIES = np.logspace(-3, 1, 9)  # a case's features have a squared norm of about 1
_INTERCEPT = 100.0  # the square of a constant feature, large enough to go unpenalised
# Ridge scores shrink toward the class shares, which a sharp softmax then overstates.
_SHARE_DISCOUNT = 0.3
_SHARPNESS = (0.1, 100.0)
_DEFAULT_SHARPNESS = 8.0
_RARE = 4  # cases for each shard
_MAX_RARE = 512  # cases that all shards get
_MAX_GAIN = 4.0
_N_FOLDS = 5
_MEAN_ROWS = 1024  # summed at once


class _Solution(NamedTuple):
    cases: Array
    weights: Array  # (features, classes)
    intercepts: Array
    corrections: Array  # each case's leave-one-out scores less its fitted ones


def fit_ridge(
    training: Training, bank_weights: Mapping[str, float], workers: Workers
) -> tuple[LinearModel, Array]:
    """Return the calibrated model, and scores for which each case was left out."""
    model, held_out = _solve_shards(_Ridge.of(training, bank_weights), workers)
    return model._replace(sharpness=_calibrate(held_out, training.labels)), held_out


def held_out_by_group(
    training: Training,
    bank_weights: Mapping[str, float],
    workers: Workers,
    groups: Array,
) -> Array:
    """Return each case's probabilities from a ridge on the folds without its group."""
    labels, order = training.labels, training.order
    folds = deal_folds(groups, labels, _N_FOLDS, order)
    scores = np.zeros((len(labels), training.n_classes))
    for fold in range(folds.max() + 1 if folds.any() else 0):
        job = _Ridge.of(training, bank_weights, order[folds[order] != fold])
        scores[folds == fold] = _solve_shards(job, workers)[1][folds == fold]
    return softmax(_calibrate(scores, labels) * scores, axis=1)


def _solve_shards(job: "_Ridge", workers: Workers) -> tuple[LinearModel, Array]:
    training, cases = job.training, np.append(job.dealt, job.rare)
    n_cases, n_classes = len(training.labels), training.n_classes
    weights, intercepts = np.zeros((len(job.columns), n_classes)), np.zeros(n_classes)
    corrections, n_solved = np.zeros((n_cases, n_classes)), 0

    def add(solution: _Solution | None) -> None:
        nonlocal weights, intercepts, n_solved
        if solution is not None:
            weights += solution.weights
            intercepts += solution.intercepts
            corrections[solution.cases] += solution.corrections
            n_solved += 1

    tasks = training.deadline.tasks(job.n_shards)
    workers.run(job, tasks, add, label="ridge", total=job.n_shards)
    by_bundle = (weights / n_solved).reshape(-1, BUNDLE, n_classes).transpose(0, 2, 1)
    shares = np.bincount(training.labels[cases], minlength=n_classes) / len(cases)
    model = LinearModel(
        job.columns[::BUNDLE].copy(),
        job.means.reshape(-1, BUNDLE),
        by_bundle.astype(training.table.dtype, order="C"),
        intercepts / n_solved - _SHARE_DISCOUNT * shares,
    )
    held_out = model.scores(training.table, n_cases) + corrections / n_solved
    held_out[cases, training.labels[cases]] += _SHARE_DISCOUNT / len(cases)
    if len(job.rare):
        gains = _gains(held_out, job)
        weighted = (model.weights * gains[:, None]).astype(model.weights.dtype)
        model = model._replace(weights=weighted, intercepts=model.intercepts * gains)
        held_out *= gains
    return model, held_out


def _gains(held_out: Array, job: "_Ridge") -> Array:
    """Return factors by class that lift the rare ones' scores to the others' level.

    The penalty suits the common classes, and shrinks a few cases' scores far more.
    """
    labels = job.training.labels
    common, rare = (held_out[c, labels[c]].mean() for c in (job.dealt, job.rare))
    gains = np.ones(held_out.shape[1])
    if common > max(rare, 0):
        gains[labels[job.rare]] = common / max(rare, common / _MAX_GAIN)
    return gains


@dataclass(frozen=True)
class _Ridge:
    """The job of solving the shards. Its task is a shard's index."""

    training: Training
    columns: Array
    means: Array
    scales: Array  # that give each bank its weight
    dealt: Array  # the cases by class, so that each shard gets its share of each
    rare: Array  # the cases that every shard gets
    n_shards: int

    @classmethod
    def of(
        cls,
        training: Training,
        bank_weights: Mapping[str, float],
        order: Array | None = None,
    ) -> "_Ridge":
        """Set up for the shuffled cases in `order`, or else for all."""
        table, order = training.table, training.order if order is None else order
        views = [v for v in training.encoder.views if v.transform in bank_weights]
        spans = [np.arange(view.columns.start, view.columns.stop) for view in views]
        sizes = np.array([len(span) for span in spans])
        shares = np.array([bank_weights[view.transform] for view in views])
        scales = np.repeat(np.sqrt(shares / shares.sum() / sizes), sizes)
        columns, ordinary = np.concatenate(spans), np.flatnonzero(training.ordinary)
        parts = np.array_split(ordinary, 1 + len(ordinary) // _MEAN_ROWS)
        sums = np.sum([table[rows].sum(axis=0, dtype=float) for rows in parts], axis=0)
        means = (sums[columns] / len(ordinary)).astype(table.dtype)
        dealt = order[np.argsort(training.labels[order], kind="stable")]
        n_shards = -(-len(order) // MAX_SHARD)
        is_rare = _rare_classes(training.labels[dealt], n_shards)[
            training.labels[dealt]
        ]
        scales = scales.astype(table.dtype)
        return cls(
            training, columns, means, scales, dealt[~is_rare], dealt[is_rare], n_shards
        )

    def worker(self, stop: Array) -> Callable[[int], _Solution | None]:
        return lambda index: (
            self._solve(index) if self.training.deadline.allows(index) else None
        )

    def _solve(self, index: int) -> _Solution:
        training = self.training
        cases = np.append(self.dealt[index :: self.n_shards], self.rare)
        features = training.table[cases].take(self.columns, axis=1)
        features -= self.means
        np.clip(features, -CLIP, CLIP, out=features)
        features *= self.scales
        targets = training.labels[cases, None] == np.arange(training.n_classes)
        with one_blas_thread():
            gram = (features @ features.T).astype(float) + _INTERCEPT
            duals, corrections = solve_dual(gram, targets.astype(float), self.n_shards)
            weights = (duals.T.astype(features.dtype) @ features * self.scales).T
        return _Solution(cases, weights, _INTERCEPT * duals.sum(axis=0), corrections)


def _rare_classes(labels: Array, n_shards: int) -> Array:
    """Mark the classes that leave a shard few cases, from the smallest up."""
    sizes = np.bincount(labels)
    totals = np.cumsum(np.bincount(sizes) * np.arange(sizes.max() + 1))  # up to a size
    fit = totals[sizes] <= min(_MAX_RARE, len(labels) // 4)
    return (sizes < _RARE * n_shards) & fit & (n_shards > 1)


def solve_dual(gram: Array, targets: Array, n_shards: int) -> tuple[Array, Array]:
    """Return the dual weights, and the leave-one-out scores less the fitted ones.

    The penalty is the one of least leave-one-out error, divided among the shards:
    averaging them removes noise too.
    """
    values, vectors = np.linalg.eigh(gram)
    values, projected, squares = values.clip(min=0), vectors.T @ targets, vectors**2

    def solve(penalty: float) -> tuple[Array, Array]:
        inverses = 1 / (values + penalty)
        duals = vectors @ (projected * inverses[:, None])
        return duals, duals / (squares @ inverses)[:, None]

    penalty = min(_PENALTIES, key=lambda value: np.sum(solve(value)[1] ** 2)) / n_shards
    duals, residuals = solve(penalty)
    return duals, penalty * duals - residuals


def _calibrate(scores: Array, labels: Array) -> float:
    """Return the factor that makes the softmax of held-out `scores` most likely."""
    is_learnable = np.bincount(labels)[labels] > 1  # else it left with its whole class
    scores, labels = scores[is_learnable], labels[is_learnable]
    n_cases = len(labels)
    if n_cases == 0:
        return _DEFAULT_SHARPNESS

    def loss(log_sharpness: float) -> float:
        logs = log_softmax(scores * np.exp(log_sharpness), axis=1)
        # One more case, of no known class, keeps perfect scores from being certain.
        return -logs[np.arange(n_cases), labels].sum() - logs.mean()

    def best(*bounds: float) -> float:
        found = minimize_scalar(loss, bounds=np.log(bounds), options={"xatol": 1e-3})
        return float(np.exp(found.x))

    sharpness, n_classes, most = best(*_SHARPNESS), scores.shape[1], _SHARPNESS[1]
    if sharpness > 0.99 * most and n_classes > MANY_CLASSES:  # their scores are small
        return best(most, most * n_classes)
    return sharpness

"""One-against-rest ridge regression on a forest's features, with leave-one-out scores.

The dual form needs a matrix of cases by cases. So a large training set is dealt into
shards, each gets a ridge of its own, and their weights are averaged.
"""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax
from threadpoolctl import ThreadpoolController  # comes with scikit-learn

from aeon_pf2._features.bank import BUNDLE
from aeon_pf2._forest.training import Training
from aeon_pf2._hybrid.linear import CLIP, LinearModel
from aeon_pf2._parallel import Workers
from aeon_pf2._types import Array

MAX_SHARD = 2048  # cases
_PENALTIES = np.logspace(-3, 1, 9)  # a case's features have a squared norm of about 1
_INTERCEPT = 100.0  # the square of a constant feature, large enough to go unpenalised
# Ridge scores shrink toward the class shares, which a sharp softmax then overstates.
_SHARE_DISCOUNT = 0.3
_SHARPNESS = (0.1, 100.0)
_DEFAULT_SHARPNESS = 8.0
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
    job = _Ridge.of(training, bank_weights)
    n_cases, n_classes = len(training.labels), training.n_classes
    weights, intercepts = np.zeros((len(job.columns), n_classes)), np.zeros(n_classes)
    corrections, n_solved = np.zeros((n_cases, n_classes)), 0

    def add(solution: _Solution | None) -> None:
        nonlocal weights, intercepts, n_solved
        if solution is not None:
            weights += solution.weights
            intercepts += solution.intercepts
            corrections[solution.cases] = solution.corrections
            n_solved += 1

    tasks = training.deadline.tasks(job.n_shards)
    workers.run(job, tasks, add, label="ridge", total=job.n_shards)
    by_bundle = (weights / n_solved).reshape(-1, BUNDLE, n_classes).transpose(0, 2, 1)
    shares = np.bincount(training.labels) / n_cases
    model = LinearModel(
        job.columns[::BUNDLE].copy(),
        job.means.reshape(-1, BUNDLE),
        by_bundle.astype(training.table.dtype, order="C"),
        intercepts / n_solved - _SHARE_DISCOUNT * shares,
    )
    held_out = model.scores(training.table, n_cases) + corrections / n_solved
    held_out[np.arange(n_cases), training.labels] += _SHARE_DISCOUNT / n_cases
    return model._replace(sharpness=_calibrate(held_out, training.labels)), held_out


@dataclass(frozen=True)
class _Ridge:
    """The job of solving the shards. Its task is a shard's index."""

    training: Training
    columns: Array
    means: Array
    scales: Array  # that give each bank its weight
    dealt: Array  # the cases by class, so that each shard gets its share of each
    n_shards: int

    @classmethod
    def of(cls, training: Training, bank_weights: Mapping[str, float]) -> "_Ridge":
        table, order = training.table, training.order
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
        return cls(
            training, columns, means, scales.astype(table.dtype), dealt, n_shards
        )

    def worker(self, stop: Array) -> Callable[[int], _Solution | None]:
        return lambda index: (
            self._solve(index) if self.training.deadline.allows(index) else None
        )

    def _solve(self, index: int) -> _Solution:
        training, cases = self.training, self.dealt[index :: self.n_shards]
        features = training.table[cases].take(self.columns, axis=1)
        features -= self.means
        np.clip(features, -CLIP, CLIP, out=features)
        features *= self.scales
        targets = training.labels[cases, None] == np.arange(training.n_classes)
        with _one_thread():
            gram = (features @ features.T).astype(float) + _INTERCEPT
            duals, corrections = solve_dual(gram, targets.astype(float), self.n_shards)
            weights = (duals.T.astype(features.dtype) @ features * self.scales).T
        return _Solution(cases, weights, _INTERCEPT * duals.sum(axis=0), corrections)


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

    best = minimize_scalar(loss, bounds=np.log(_SHARPNESS), options={"xatol": 1e-3})
    return float(np.exp(best.x))


_controller = functools.cache(ThreadpoolController)
_limit_lock, _limit, _n_limited = threading.Lock(), contextlib.ExitStack(), 0


@contextlib.contextmanager
def _one_thread() -> Iterator[None]:
    """Keep BLAS to one thread, so that its results do not depend on ``n_jobs``.

    The limit is the whole process's: the first user sets it and the last lifts it.
    """
    global _n_limited
    with _limit_lock:
        if _n_limited == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _n_limited += 1
    try:
        yield
    finally:
        with _limit_lock:
            _n_limited -= 1
            if _n_limited == 0:
                _limit.close()

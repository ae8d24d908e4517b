"""Timing and scoring one estimator on one split."""

import contextlib
import time
import warnings
from typing import Any

import aeon
import numpy as np
from sklearn.base import clone
from sklearn.metrics import (
    log_loss,
    mean_absolute_error,
    mean_squared_error,
    r2_score,
    recall_score,
    roc_auc_score,
)

import aeon_pf2
from aeon_pf2._types import Array
from aeon_pf2.benchmark._datasets import Dataset
from aeon_pf2.benchmark._estimators import describe, is_ours
from aeon_pf2.benchmark._tasks import CLASSIFICATION, Task

_WARM_CASES = 5  # of each of up to three classes
_WARM_LENGTH = 48
_WARM_MINUTES = 0.05
_ELASTIC_FORESTS = (
    aeon_pf2.ProximityForest2,
    aeon_pf2.ProximityForest1,
    aeon_pf2.ExtendedProximityForest,
)


def measure(estimator: Any, dataset: Dataset, task: Task) -> dict[str, Any]:
    """Return what is stored of a run. The clock covers ``fit`` and ``predict``."""
    start = time.perf_counter()
    estimator.fit(dataset.X_train, dataset.y_train)
    fitted = time.perf_counter()
    predictions = estimator.predict(dataset.X_test)
    end = time.perf_counter()
    judge = _of_numbers if task.is_regression else _of_classes
    return judge(estimator, dataset, predictions) | {
        "fit_seconds": fitted - start,
        "predict_seconds": end - fitted,
        "n_jobs": describe(getattr(estimator, "n_jobs", 1)),
        "version": aeon_pf2.__version__,
        "aeon_version": aeon.__version__,
    }


def _of_numbers(estimator: Any, dataset: Dataset, predictions: Array) -> dict[str, Any]:
    pair = np.asarray(dataset.y_test, float), np.asarray(predictions, float)
    mse = float(mean_squared_error(*pair))
    return {
        "mse": mse,
        "rmse": mse**0.5,
        "mae": float(mean_absolute_error(*pair)),
        "r2": float(r2_score(*pair)) if len(predictions) > 1 else None,
        "predictions": [f"{a!r},{b!r}" for a, b in np.transpose(pair).tolist()],
    }


def _of_classes(estimator: Any, dataset: Dataset, predictions: Array) -> dict[str, Any]:
    classes = np.union1d(dataset.y_train, dataset.y_test)
    truth = np.searchsorted(classes, dataset.y_test)
    guesses = np.searchsorted(classes, predictions)
    probabilities = np.zeros((len(truth), len(classes)))
    if hasattr(estimator, "predict_proba"):
        known = np.searchsorted(classes, np.unique(dataset.y_train))
        probabilities[:, known] = estimator.predict_proba(dataset.X_test)
    else:
        probabilities[np.arange(len(truth)), guesses] = 1
    rows = zip(truth.tolist(), guesses.tolist(), probabilities.tolist(), strict=True)
    return {
        **_scores(truth, guesses, probabilities),
        "classes": classes.tolist(),
        "predictions": [f"{a},{b},,{','.join(map(repr, row))}" for a, b, row in rows],
    }


def _scores(truth: Array, guesses: Array, probabilities: Array) -> dict[str, Any]:
    """Score as tsml-eval does: AUROC is one against the rest, weighted by size."""
    present, sizes = np.unique(truth, return_counts=True)
    scores: dict[str, Any] = dict.fromkeys(CLASSIFICATION.scores)
    scores["accuracy"] = float(np.mean(guesses == truth))
    recall = recall_score(truth, guesses, labels=present, average="macro")
    scores["balanced_accuracy"] = float(recall)
    if np.isfinite(probabilities).all() and probabilities.shape[1] > 1:
        labels = np.arange(probabilities.shape[1])
        scores["log_loss"] = float(
            log_loss(truth, probabilities.clip(0, 1), labels=labels)
        )
        if len(present) > 1:
            areas = [roc_auc_score(truth == k, probabilities[:, k]) for k in present]
            scores["auroc"] = float(np.average(areas, weights=sizes))
    return scores


def warm_up(estimator: Any, X: Any, y: Array, task: Task = CLASSIFICATION) -> None:
    """Run a copy on a sliver of the data, to keep compilation out of the times."""
    small = clone(estimator)
    wanted: dict[str, Any] = {}
    params = small.get_params(deep=False)
    if is_ours(small):
        wanted = {"n_trees": 1, "n_jobs": 1, "parallel_backend": None, "verbose": False}
    elif params.get("time_limit_in_minutes"):
        wanted = {"time_limit_in_minutes": _WARM_MINUTES}
    small.set_params(**{name: wanted[name] for name in wanted if name in params})
    if isinstance(small, _ELASTIC_FORESTS):  # which kernels they load depends on size
        with warnings.catch_warnings(), contextlib.suppress(Exception):
            warnings.simplefilter("ignore")
            clone(small).set_params(max_depth=1, n_splitters=1).fit(X, y)
    groups = [np.flatnonzero(y == label)[:_WARM_CASES] for label in np.unique(y)[:3]]
    cases = (
        np.arange(len(y))[: 3 * _WARM_CASES]
        if task.is_regression
        else np.concatenate(groups)
    )
    for n_points in (_WARM_LENGTH, max(x.shape[1] for x in X)):  # some need them all
        step = -(-max(X[case].shape[1] for case in cases) // n_points)
        series: Any = [np.nan_to_num(X[case][:, ::step]).copy() for case in cases]
        if isinstance(X, np.ndarray):
            series = np.array(series)
        # What fails here and matters will fail again in the run itself.
        with warnings.catch_warnings(), contextlib.suppress(Exception):
            warnings.simplefilter("ignore")
            small.fit(series, y[cases]).predict(series)
            return

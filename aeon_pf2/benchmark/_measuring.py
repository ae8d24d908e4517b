"""Warming up, timing and scoring one estimator on one split."""

import contextlib
import functools
import time
import warnings
from collections.abc import Callable
from typing import Any

import aeon
import numpy as np
from numba.core import event
from sklearn.base import clone
from sklearn.metrics import (
    log_loss,
    mean_absolute_error,
    mean_squared_error,
    r2_score,
    recall_score,
    roc_auc_score,
)
from sklearn.model_selection import KFold, cross_val_predict

import aeon_pf2
from aeon_pf2._runtime.types import Array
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
_N_FOLDS = 10  # for an estimator with no training estimate of its own


def _timed(step: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    """Return a step's result, and its seconds less those that Numba spent compiling."""
    compiling = event.TimingListener()  # which also covers loading from the cache
    with event.install_listener("numba:compiler_lock", compiling):
        start = time.perf_counter()
        result = step(*args)
        seconds = time.perf_counter() - start
    return result, max(seconds - compiling.duration, 0) if compiling.done else seconds


def measure(estimator: Any, dataset: Dataset, task: Task) -> dict[str, Any]:
    """Return what is stored of a run. The clock covers ``fit`` and ``predict``."""
    _, fit_seconds = _timed(estimator.fit, dataset.X_train, dataset.y_train)
    predictions, predict_seconds = _timed(estimator.predict, dataset.X_test)
    if task.is_regression:
        scores = _score_regression(dataset.y_test, predictions)
    else:
        has_proba = hasattr(estimator, "predict_proba")
        proba = estimator.predict_proba(dataset.X_test) if has_proba else None
        scores = _score_classification(dataset, dataset.y_test, predictions, proba)
    return scores | {
        "fit_seconds": fit_seconds,
        "predict_seconds": predict_seconds,
        "n_jobs": describe(getattr(estimator, "n_jobs", 1)),
        "version": aeon_pf2.__version__,
        "aeon_version": aeon.__version__,
    }


def measure_on_training(estimator: Any, dataset: Dataset, task: Task) -> dict[str, Any]:
    """Return the held-out predictions of the training cases, and their scores."""
    X, y = dataset.X_train, dataset.y_train
    method = "predict" if task.is_regression else "predict_proba"
    estimate, method_name = getattr(estimator, f"fit_{method}", None), f"fit_{method}"
    if estimate is None:
        folds = KFold(min(_N_FOLDS, len(y)), shuffle=True, random_state=0)
        estimate = functools.partial(
            cross_val_predict, estimator, cv=folds, method=method
        )
        method_name = f"{folds.n_splits}F-CV"
    held_out, seconds = _timed(estimate, X, y)
    if task.is_regression:
        scores = _score_regression(y, held_out)
    else:
        scores = _score_classification(
            dataset, y, np.unique(y)[held_out.argmax(axis=1)], held_out
        )
    return scores | {"method": method_name, "seconds": seconds}


def _score_regression(y: Array, predictions: Array) -> dict[str, Any]:
    pair = np.asarray(y, float), np.asarray(predictions, float)
    mse = float(mean_squared_error(*pair))
    return {
        "mse": mse,
        "rmse": mse**0.5,
        "mae": float(mean_absolute_error(*pair)),
        "r2": float(r2_score(*pair)) if len(predictions) > 1 else None,
        "predictions": [f"{a!r},{b!r}" for a, b in np.transpose(pair).tolist()],
    }


def _score_classification(
    dataset: Dataset, y: Array, predictions: Array, proba: Array | None
) -> dict[str, Any]:
    """Score predictions of `y`. `proba` has a column for each training class."""
    classes = np.union1d(dataset.y_train, dataset.y_test)
    y_true = np.searchsorted(classes, y)
    y_pred = np.searchsorted(classes, predictions)
    probabilities = np.zeros((len(y_true), len(classes)))
    if proba is not None:
        train_columns = np.searchsorted(classes, np.unique(dataset.y_train))
        probabilities[:, train_columns] = proba
    else:
        probabilities[np.arange(len(y_true)), y_pred] = 1
    rows = zip(y_true.tolist(), y_pred.tolist(), probabilities.tolist(), strict=True)
    return {
        **_classification_metrics(y_true, y_pred, probabilities),
        "classes": classes.tolist(),
        "predictions": [f"{a},{b},,{','.join(map(repr, row))}" for a, b, row in rows],
    }


def _classification_metrics(
    y_true: Array, y_pred: Array, probabilities: Array
) -> dict[str, Any]:
    """Score as tsml-eval does: AUROC is one against the rest, weighted by size."""
    present, sizes = np.unique(y_true, return_counts=True)
    scores: dict[str, Any] = dict.fromkeys(CLASSIFICATION.scores)
    scores["accuracy"] = float(np.mean(y_pred == y_true))
    recall = recall_score(y_true, y_pred, labels=present, average="macro")
    scores["balanced_accuracy"] = float(recall)
    if np.isfinite(probabilities).all() and probabilities.shape[1] > 1:
        labels = np.arange(probabilities.shape[1])
        scores["log_loss"] = float(
            log_loss(y_true, probabilities.clip(0, 1), labels=labels)
        )
        if len(present) > 1:
            areas = [roc_auc_score(y_true == k, probabilities[:, k]) for k in present]
            scores["auroc"] = float(np.average(areas, weights=sizes))
    return scores


def warm_up(estimator: Any, X: Any, y: Array, task: Task = CLASSIFICATION) -> None:
    """Run a copy on a small part of the data, so that little is left to compile."""
    small = clone(estimator)
    overrides: dict[str, Any] = {}
    params = small.get_params(deep=False)
    if is_ours(small):
        overrides = {
            "n_trees": 1,
            "n_jobs": 1,
            "parallel_backend": None,
            "verbose": False,
        }
    elif params.get("time_limit_in_minutes"):
        overrides = {"time_limit_in_minutes": _WARM_MINUTES}
    small.set_params(**{name: overrides[name] for name in overrides if name in params})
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

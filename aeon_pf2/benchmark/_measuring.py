"""Timing and scoring one estimator on one split."""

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
        scores = _of_numbers(dataset.y_test, predictions)
    else:
        has_shares = hasattr(estimator, "predict_proba")
        shares = estimator.predict_proba(dataset.X_test) if has_shares else None
        scores = _of_classes(dataset, dataset.y_test, predictions, shares)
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
    estimate, how = getattr(estimator, f"fit_{method}", None), f"fit_{method}"
    if estimate is None:
        folds = KFold(min(_N_FOLDS, len(y)), shuffle=True, random_state=0)
        estimate = functools.partial(
            cross_val_predict, estimator, cv=folds, method=method
        )
        how = f"{folds.n_splits}F-CV"
    found, seconds = _timed(estimate, X, y)
    if task.is_regression:
        scores = _of_numbers(y, found)
    else:
        scores = _of_classes(dataset, y, np.unique(y)[found.argmax(axis=1)], found)
    return scores | {"method": how, "seconds": seconds}


def _of_numbers(y: Array, predictions: Array) -> dict[str, Any]:
    pair = np.asarray(y, float), np.asarray(predictions, float)
    mse = float(mean_squared_error(*pair))
    return {
        "mse": mse,
        "rmse": mse**0.5,
        "mae": float(mean_absolute_error(*pair)),
        "r2": float(r2_score(*pair)) if len(predictions) > 1 else None,
        "predictions": [f"{a!r},{b!r}" for a, b in np.transpose(pair).tolist()],
    }


def _of_classes(
    dataset: Dataset, y: Array, predictions: Array, shares: Array | None
) -> dict[str, Any]:
    """Score predictions of `y`. The `shares` are those of the training classes."""
    classes = np.union1d(dataset.y_train, dataset.y_test)
    truth = np.searchsorted(classes, y)
    guesses = np.searchsorted(classes, predictions)
    probabilities = np.zeros((len(truth), len(classes)))
    if shares is not None:
        known = np.searchsorted(classes, np.unique(dataset.y_train))
        probabilities[:, known] = shares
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
    """Run a copy on a sliver of the data, so that little is left to compile."""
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

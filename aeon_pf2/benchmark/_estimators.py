"""The estimators of a benchmark, from names or from instances."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from aeon.utils.discovery import all_estimators
from sklearn.base import BaseEstimator, clone

import aeon_pf2
from aeon_pf2._estimators.base import BaseSimilarityClassifier
from aeon_pf2._estimators.parameters import check_parameters
from aeon_pf2._types import Array

_NO_EFFECT_ON_RESULTS = ("n_jobs", "parallel_backend", "verbose")


def build_estimators(
    estimators: Sequence[str] | Mapping[str, Any],
    params: Mapping[str, Any],
    n_jobs: int,
) -> dict[str, Any]:
    """Return unfitted estimators by name, with each of `params` set where it exists."""
    if isinstance(estimators, Mapping):
        built = {name: clone(estimator) for name, estimator in estimators.items()}
    else:
        built = {name: _by_name(name) for name in estimators}
    for name in params:
        if not any(name in estimator.get_params() for estimator in built.values()):
            raise ValueError(f"None of the estimators has a parameter {name!r}.")
    for estimator in built.values():
        values, known = {"n_jobs": n_jobs, **params}, estimator.get_params()
        estimator.set_params(**{name: values[name] for name in values if name in known})
        if isinstance(estimator, BaseSimilarityClassifier):
            check_parameters(estimator.get_params(), estimator._allowed)
    return built


def _by_name(name: str) -> Any:
    classes = {estimator.__name__: estimator for estimator in aeon_pf2._ESTIMATORS}
    if name not in classes:
        classes |= dict(all_estimators("classifier", include_sklearn=False))
    if name not in classes:
        hints = "".join(
            f" Did you mean {hit}?"
            for hit in difflib.get_close_matches(name, classes, 1)
        )
        raise ValueError(f"{name!r} is no classifier of aeon_pf2 or aeon.{hints}")
    try:
        return classes[name]()
    except (TypeError, ImportError) as error:
        raise ValueError(
            f"{name} cannot be built with its defaults: {error}"
        ) from error


def seeded(estimator: Any, resample: int) -> Any:
    """Return a copy whose seed, unless it has one, is the resample's number."""
    copy = clone(estimator)
    if copy.get_params(deep=False).get("random_state", 0) is None:
        copy.set_params(random_state=resample)
    return copy


def describe(value: Any) -> Any:
    """Spell out what decides an estimator's results, in JSON's types."""
    if isinstance(value, BaseEstimator):
        params = value.get_params(deep=False)
        kept = {
            name: params[name] for name in params if name not in _NO_EFFECT_ON_RESULTS
        }
        return {"class": type(value).__name__, "params": describe(kept)}
    if isinstance(value, Mapping):
        return {str(key): describe(item) for key, item in value.items()}
    if isinstance(value, np.random.RandomState):
        return describe(value.get_state())
    if isinstance(value, np.ndarray | np.generic):
        return describe(value.tolist())
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    name = getattr(value, "__qualname__", "<")
    return repr(value) if "<" in name else f"{value.__module__}.{name}"


def warm_up(estimator: Any, X: Any, y: Array) -> None:
    """Compile our kernels on a sliver of the data, to keep that out of the times."""
    if isinstance(estimator, BaseSimilarityClassifier):
        small, cases = clone(estimator), np.unique(y, return_index=True)[1][:2]
        wanted = {"n_trees": 1, "n_jobs": 1, "parallel_backend": None, "verbose": False}
        small.set_params(
            **{name: wanted[name] for name in wanted if name in small.get_params()}
        )
        series = [np.nan_to_num(X[case][:, :32]) for case in cases]
        small.fit(series, y[cases]).predict(series)

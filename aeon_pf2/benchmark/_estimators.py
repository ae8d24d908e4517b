"""Building a benchmark's estimators, and describing them to name their stored runs."""

import difflib
import functools
import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from aeon.utils.discovery import all_estimators
from scipy import stats
from sklearn.base import BaseEstimator, RegressorMixin, clone

import aeon_pf2
from aeon_pf2._base.estimator import SimilarityMixin
from aeon_pf2._distances.user_measures import Measure
from aeon_pf2._runtime.validation import check_parameters
from aeon_pf2.benchmark._tasks import CLASSIFICATION, REGRESSION, Task

_MAX_DEPTH = 4  # a function may refer to itself
_NO_EFFECT_ON_RESULTS = ("n_jobs", "parallel_backend", "verbose")
# Stored results of earlier versions are named without these parameters.
_LATER_DEFAULTS = {"class_weight": None, "outliers": "auto"}


def build_estimators(
    estimators: Sequence[str] | Mapping[str, Any],
    params: Mapping[str, Any],
    n_jobs: int,
) -> dict[str, Any]:
    """Return unfitted estimators by label, with their `params` set.

    An estimator is given as CLASS or LABEL=CLASS. A parameter NAME is for all that have
    it, and LABEL.NAME for one.
    """
    built = _by_label(estimators)
    shared = {name: value for name, value in params.items() if "." not in name}
    for name in shared:
        if not any(name in estimator.get_params() for estimator in built.values()):
            raise ValueError(f"None of the estimators has a parameter {name!r}.")
    for estimator in built.values():
        values, known = {"n_jobs": n_jobs, **shared}, estimator.get_params()
        estimator.set_params(**{name: values[name] for name in values if name in known})
    for key in params.keys() - shared.keys():
        label, _, name = key.rpartition(".")
        if label not in built:
            raise ValueError(f"{key!r} names none of the estimators {list(built)}.")
        if name not in built[label].get_params():
            raise ValueError(f"{label} has no parameter {name!r}.")
        built[label].set_params(**{name: params[key]})
    for estimator in filter(is_ours, built.values()):
        check_parameters(estimator.get_params(), estimator._allowed)
    return built


def task_of(estimators: Mapping[str, Any]) -> Task:
    regressors = [
        label
        for label, model in estimators.items()
        if isinstance(model, RegressorMixin)
    ]
    if 0 < len(regressors) < len(estimators):
        raise ValueError(
            f"The estimators mix regressors, {regressors}, with classifiers. Run each "
            "kind on its own datasets."
        )
    return REGRESSION if regressors else CLASSIFICATION


def is_ours(estimator: Any) -> bool:
    """Tell whether `estimator` is one of this package's."""
    return isinstance(estimator, SimilarityMixin)


def _by_label(estimators: Sequence[str] | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(estimators, Mapping):
        return {label: clone(estimator) for label, estimator in estimators.items()}
    built = {}
    for text in dict.fromkeys(estimators):
        label, _, name = text.rpartition("=")
        if (label or name) in built:
            raise ValueError(f"Two estimators have the label {label or name!r}.")
        built[label or name] = _by_name(name)
    return built


def _by_name(name: str) -> Any:
    classes = {estimator.__name__: estimator for estimator in aeon_pf2._ESTIMATORS}
    if name not in classes:
        classes |= dict(
            all_estimators(["classifier", "regressor"], include_sklearn=False)
        )
    if name not in classes:
        hints = "".join(
            f" Did you mean {match}?"
            for match in difflib.get_close_matches(name, classes, 1)
        )
        raise ValueError(
            f"{name!r} is no classifier or regressor of aeon_pf2 or aeon.{hints}"
        )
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


def describe(value: Any, depth: int = 0) -> Any:
    """Spell out what decides an estimator's results, in JSON's types.

    The `depth` counts the users' functions and objects that `value` lies within.
    """
    if isinstance(value, BaseEstimator):
        params = value.get_params(deep=False)
        kept = {
            name: params[name] for name in params if name not in _NO_EFFECT_ON_RESULTS
        }
        for name, default in _LATER_DEFAULTS.items():
            if is_ours(value) and name in kept and kept[name] == default:
                del kept[name]
        return {"class": type(value).__name__, "params": describe(kept)}
    if isinstance(value, Measure):
        return describe(vars(value), depth)
    if hasattr(value, "rvs") and hasattr(value, "dist"):  # a frozen SciPy distribution
        settings = [value.dist.name, value.args, value.kwds]
        if type(value.dist) is not type(getattr(stats, str(value.dist.name), None)):
            settings.append(value.ppf(np.linspace(0, 1, 101)))  # such as a histogram
        return describe(settings)
    if isinstance(value, Mapping):
        return {str(key): describe(item, depth) for key, item in value.items()}
    if isinstance(value, np.random.RandomState):
        return describe(value.get_state())
    if isinstance(value, np.ndarray | np.generic):
        return describe(value.tolist())
    if isinstance(value, list | tuple):
        return [describe(item, depth) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return _describe_object(value, depth + 1)


def _describe_object(value: Any, depth: int) -> Any:
    """Name a function or an object, with whatever tells it from its namesakes."""
    name = getattr(value, "__qualname__", None)
    function = getattr(value, "py_func", value)  # of one that Numba compiled
    if depth > _MAX_DEPTH:
        return name or type(value).__qualname__
    if inspect.ismethod(value):
        return describe([name, value.__self__], depth)
    if inspect.isfunction(function) and "<" in function.__qualname__:
        code, closure = function.__code__, inspect.getclosurevars(function)
        constants = [
            constant for constant in code.co_consts if not inspect.iscode(constant)
        ]
        defaults = function.__defaults__, function.__kwdefaults__
        parts = code.co_code.hex(), code.co_names, constants, defaults
        return describe([name, *parts, closure.nonlocals, closure.globals], depth)
    if inspect.ismodule(value):
        return value.__name__
    if isinstance(value, np.vectorize):
        return describe([type(value), value.pyfunc], depth)
    if name is not None:
        return f"{getattr(value, '__module__', None)}.{name}"
    if " at 0x" not in repr(value):
        return repr(value)
    state = getattr(value, "__dict__", {})
    if isinstance(value, functools.partial):
        state = value.func, value.args, value.keywords
    return describe([type(value), state], depth)

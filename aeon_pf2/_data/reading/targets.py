"""Checking the labels, numbers or weights of some cases."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.collection import Collection, read_collection
from aeon_pf2._data.reading.columns import REAL, describe
from aeon_pf2._data.reading.names import NO_LABELS, Labels
from aeon_pf2._data.reading.pairing import aligned
from aeon_pf2._runtime.types import Array

_LEAST_WEIGHT = 1e-100  # of the greatest, so that no ratio of weights overflows
_PANDAS = (pd.Series, pd.DataFrame, pd.Index, pd.api.extensions.ExtensionArray)


def read_targets(y: Any, labels: Labels) -> Any:
    """Return `y` as an array in the order of the cases. aeon checks what is left."""
    y = aligned(y, labels)
    if isinstance(y, list | tuple):
        _check_types(np.array(y, object).ravel())  # before NumPy makes them all text
    if isinstance(y, (*_PANDAS, list, tuple)):
        y = np.asarray(y)
    if not isinstance(y, np.ndarray):
        return y
    y = y[:, 0] if y.shape[1:] == (1,) else y
    if y.dtype.kind == "T":  # NumPy's strings of any length, which aeon cannot take
        y = y.astype(object)
    if y.ndim == 1 and (y.dtype == object or pd.isna(y).any()):
        _check_types(y)
        if not any(isinstance(label, str) for label in y):
            y = np.array(y.tolist())  # numbers or booleans that pandas has boxed
    return y


def read_labelled(
    X: Any, y: Any, n_channels: int | None = None, fitted: Labels = NO_LABELS
) -> tuple[Collection, Array]:
    """Read series and one label for each, outside an estimator."""
    series = read_collection(X, n_channels, fitted=fitted)
    return series, targets_of(series, y)


def targets_of(series: Collection, y: Any) -> Array:
    """Read one label for each of the `series`."""
    targets = read_targets(y, series.labels)
    if np.shape(targets) != (len(series),):
        raise ValueError(
            f"X has {len(series)} cases, but y has the shape {np.shape(targets)}."
        )
    return targets


def numbers_of(series: Collection, y: Any) -> Array:
    """Read one finite number for each of the `series`."""
    return read_numbers(aligned(y, series.labels), len(series))


def read_weights(weights: Any, series: Collection) -> Array:
    """Read a weight for each of the `series`, over the greatest. None gives each 1."""
    if weights is None:
        return np.ones(len(series))
    name = "sample_weight"
    weights = read_numbers(aligned(weights, series.labels, name), len(series), name)
    if (weights < 0).any():
        case = np.argmax(weights < 0)
        raise ValueError(f"The {name} of case {case} is negative ({weights[case]:g}).")
    if np.count_nonzero(weights) < 2:
        raise ValueError(
            f"{name} is above 0 for {np.count_nonzero(weights)} case(s); a fit needs "
            "at least 2."
        )
    return np.where(weights > 0, (weights / weights.max()).clip(min=_LEAST_WEIGHT), 0)


def read_numbers(y: Any, n_cases: int, name: str = "y") -> Array:
    """Do as `numbers_of` for a `y`, or other numbers, in the order of the cases."""
    is_y = name == "y"
    noun = "target" if is_y else name
    y = np.array(y, object) if isinstance(y, list | tuple) else np.asarray(y)
    if y.shape not in ((n_cases,), (n_cases, 1)):
        advice = " Fit a model for each column." * (is_y and y.ndim == 2)
        raise ValueError(
            f"{name} must hold one number for each of the {n_cases} cases, but has the "
            f"shape {y.shape}.{advice}"
        )
    y = y.ravel()
    if pd.isna(y).any():
        raise ValueError(f"The {noun} of case {np.argmax(pd.isna(y))} is missing.")
    if y.dtype.kind not in "biuf":
        # NumPy turns a word's neighbours into text too, so a word is named first.
        is_word = pd.to_numeric(pd.Series(y).astype(str), errors="coerce").isna()
        for case in np.argsort(~is_word.to_numpy(), kind="stable"):
            if y.dtype.kind in "mM" or not isinstance(y[case], REAL):
                advice = "; or, if y holds classes, use a classifier" * is_y
                raise ValueError(
                    f"The {noun} of case {case} is {describe(y[case])}, not a number. "
                    f"Convert it{advice}."
                )
    y = y.astype(float)
    if np.isinf(y).any():
        raise ValueError(f"The {noun} of case {np.argmax(np.isinf(y))} is infinite.")
    return y


def _check_types(y: Any) -> None:
    if pd.isna(y).any():
        raise ValueError(f"The label of case {np.argmax(pd.isna(y))} is missing.")
    kinds = {_kind(type(label)): label for label in y}
    if "Interval" in kinds:
        raise ValueError(
            "The labels of y are Intervals, as pd.cut makes them. Convert them with "
            "astype(str), or pass labels=False to pd.cut."
        )
    if len(kinds) > 1:
        examples = " and ".join(f"{kind} ({label!r})" for kind, label in kinds.items())
        raise ValueError(
            f"y has labels of mixed types: {examples}. Make them one type."
        )


def _kind(cls: type) -> str:
    if issubclass(cls, bool | np.bool_):
        return "booleans"
    if issubclass(cls, Real):
        return "numbers"
    return "text" if issubclass(cls, str) else cls.__name__

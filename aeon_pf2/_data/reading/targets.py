"""Checking the labels, numbers or weights of some cases."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.collection import Collection, read_collection
from aeon_pf2._data.reading.columns import REAL, describe, is_default, plain_ids
from aeon_pf2._data.reading.libraries import from_other_library
from aeon_pf2._data.reading.names import NO_NAMES, AxisNames
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import AmbiguousInputWarning

_LEAST_WEIGHT = 1e-100  # of the greatest, so that no ratio of weights overflows
_PANDAS = (pd.Series, pd.DataFrame, pd.Index, pd.api.extensions.ExtensionArray)


def read_targets(y: Any, axis_names: AxisNames) -> Any:
    """Return `y` as an array in the order of the cases. aeon checks what is left."""
    y = aligned(y, axis_names)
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
    X: Any, y: Any, n_channels: int | None = None, fitted: AxisNames = NO_NAMES
) -> tuple[Collection, Array]:
    """Read series and one label for each, outside an estimator."""
    series = read_collection(X, n_channels, fitted=fitted)
    return series, targets_of(series, y)


def targets_of(series: Collection, y: Any) -> Array:
    """Read one label for each of the `series`."""
    targets = read_targets(y, series.axis_names)
    if np.shape(targets) != (len(series),):
        raise ValueError(
            f"X has {len(series)} cases, but y has the shape {np.shape(targets)}."
        )
    return targets


def numbers_of(series: Collection, y: Any) -> Array:
    """Read one finite number for each of the `series`."""
    return read_numbers(aligned(y, series.axis_names), len(series))


def read_weights(weights: Any, series: Collection) -> Array:
    """Read a weight for each of the `series`, over the greatest. None gives each 1."""
    if weights is None:
        return np.ones(len(series))
    name = "sample_weight"
    weights = read_numbers(aligned(weights, series.axis_names, name), len(series), name)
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
    """Read one finite number for each case, from a `y` that is in their order."""
    is_y = name == "y"
    noun = "target" if is_y else name
    y = np.array(y, object) if isinstance(y, list | tuple) else np.asarray(y)
    if y.shape not in ((n_cases,), (n_cases, 1)):
        advice = " Fit a model for each column." if is_y and y.ndim == 2 else ""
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
                advice = "; or, if y holds classes, use a classifier" if is_y else ""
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


def as_pairable(values: Any, id_name: Any = None) -> Any:
    """Return a pandas object if the `values` come with ids, as in the column `id_name`.

    Masked values become missing ones.
    """
    values = from_other_library(values)
    if isinstance(values, Mapping):
        ids = pd.Index(list(values), tupleize_cols=False)
        return pd.Series(list(values.values()), ids)
    if isinstance(values, np.ma.MaskedArray) and values.shape[1:] in ((), (1,)):
        is_masked, values = np.ma.getmaskarray(values).ravel(), values.data.ravel()
        if is_masked.any():
            return pd.Series(values).convert_dtypes().mask(is_masked).array
    if isinstance(values, pd.DataFrame) and id_name in values and values.shape[1] > 1:
        return values.set_index(id_name)
    return values


def aligned(
    y: Any,
    axis_names: AxisNames,
    name: str = "y",
    *,
    item: str = "case",
    partial: bool = False,
    by_id: bool = False,
) -> Any:
    """Put values in the order of the cases, where their index says how.

    Messages call a case an `item`. A `partial` index leaves the other cases blank. So
    does one that goes `by_id`, which is never taken to count positions.
    """
    if isinstance(y, str):
        raise ValueError(
            f"{name} must have one value for each {item}, but is the text {y!r}. Only "
            "Windows and Events take the name of a column."
        )
    ids = axis_names.cases
    y = as_pairable(y, None if ids is None else ids.name)
    index = y.index if isinstance(y, pd.Series | pd.DataFrame) else None
    if axis_names.has_lost_ids and index is not None and not is_default(index):
        warn(
            AmbiguousInputWarning,
            f"order of {name}",
            f"The cases of X were moved, added or removed in place, so they have lost "
            f"their ids, and {name} is paired with them by position. To be explicit, "
            f"pass {name} as an array in their new order.",
        )
    if ids is None or (index is not None and index.equals(ids)):
        return y
    if index is not None and ids.nlevels == 1 and not is_default(index):
        index = plain_ids(index)
        y = y.set_axis(index)
    if index is not None and by_id:
        return y.reindex(ids)
    advice = f"To be explicit, index {name} by the {item} ids" + (
        ", or sort those." if axis_names.is_long else ", or pass it as an array."
    )

    def in_order(reason: str) -> Any:
        warn(
            AmbiguousInputWarning,
            f"order of {name}",
            f"{reason} Its values go to the {item}s in their order of first appearance "
            f"in X. {advice}",
        )
        return y

    def is_sorted() -> bool:
        return pd.Index(np.asarray(ids)).is_monotonic_increasing

    can_go_in_order = not partial or len(y) == len(ids)
    is_unnamed = index is None or (is_default(index) and can_go_in_order)
    unsorted = f"The {item} ids of X are not sorted, and {name} does not name them."
    if is_unnamed and axis_names.is_long:
        return y if is_sorted() else in_order(unsorted)
    if index is None or (is_unnamed and (ids.dtype.kind not in "iu" or is_sorted())):
        return y
    if index.nlevels != ids.nlevels:
        is_known, is_used = np.zeros(len(ids), bool), np.zeros(len(index), bool)
    else:
        is_known, is_used = ids.isin(index), index.isin(ids)
    has_no_ids = is_default(ids) and not axis_names.is_long
    is_positional = can_go_in_order and (is_unnamed or has_no_ids)
    if is_known.all() and is_used.all() and can_go_in_order:
        refuse_repeats(index, name, item)
        refuse_repeats(ids, "X", item)
        if is_positional:
            warn(
                AmbiguousInputWarning,
                f"order of {name}",
                f"The index of {name} is that of X in another order: {name} is aligned "
                f"by it. To be explicit, pass {name}.loc[X.index], or an array to go "
                "by position.",
            )
        return y.iloc[index.get_indexer(ids)]
    mismatch = (
        f"The index of {name} ({index[:3].tolist()}...) is not the {item} ids of X "
        f"({ids[:3].tolist()}...)"
    )
    if is_positional or (can_go_in_order and not is_known.any()):
        return in_order(f"{mismatch}.")
    if not is_known.any():
        raise ValueError(
            f"{mismatch}, and it has {len(y):,} values for {len(ids):,} {item}s."
        )
    if partial:
        refuse_repeats(index, name, item)
        return y.reindex(ids)
    raise ValueError(
        f"The index of {name} matches the {item} ids of X only in part. "
        f"Ids with no label: {ids[~is_known][:5].tolist()}. "
        f"Ids with no series: {index[~is_used][:5].tolist()}."
    )


def refuse_repeats(index: pd.Index, owner: str, item: str) -> None:
    if index.has_duplicates:
        repeated = index[index.duplicated()].tolist()[0]
        raise ValueError(f"The {item} id {repeated!r} is repeated in {owner}.")

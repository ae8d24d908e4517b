"""Reading class labels from any container, each beside its own case."""

import warnings
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._series.collection import Collection, read_collection
from aeon_pf2._series.frames import NO_LABELS, Labels, is_default
from aeon_pf2._types import Array

_CONTAINERS = (
    pd.Series,
    pd.DataFrame,
    pd.Index,
    pd.api.extensions.ExtensionArray,
    list,
    tuple,
)


def read_targets(y: Any, labels: Labels) -> Any:
    """Return `y` as an array in the order of the cases. aeon checks what is left."""
    y = _aligned(y, labels)
    if isinstance(y, list | tuple):
        _check_types(np.array(y, object).ravel())  # before NumPy makes them all text
    if isinstance(y, _CONTAINERS):
        y = np.asarray(y)
    if not isinstance(y, np.ndarray):
        return y
    y = y[:, 0] if y.shape[1:] == (1,) else y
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
    targets = read_targets(y, series.labels)
    if np.shape(targets) != (len(series),):
        raise ValueError(
            f"X has {len(series)} cases, but y has the shape {np.shape(targets)}."
        )
    return series, targets


def _check_types(y: Any) -> None:
    if pd.isna(y).any():
        raise ValueError(f"The label of case {np.argmax(pd.isna(y))} is missing.")
    kinds = {_kind(type(label)): label for label in y}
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


def _aligned(y: Any, labels: Labels) -> Any:
    ids = labels.cases
    index = y.index if isinstance(y, pd.Series | pd.DataFrame) else None
    if ids is None or (index is not None and index.equals(ids)):
        return y
    if index is None or is_default(index):
        if labels.is_long and not pd.Index(np.asarray(ids)).is_monotonic_increasing:
            _warn(
                "The case ids of X are not sorted, and y does not name them. Its "
                "labels go to the cases in their order of first appearance in X. To "
                "be sure, pass y as a Series indexed by the case ids."
            )
        return y
    if index.nlevels != ids.nlevels:
        is_known, is_used = np.zeros(len(ids), bool), np.zeros(len(index), bool)
    else:
        is_known, is_used = ids.isin(index), index.isin(ids)
    if is_known.all() and is_used.all():
        for side, name in ((index, "y"), (ids, "X")):
            if side.has_duplicates:
                twice = side[side.duplicated()].tolist()[0]
                raise ValueError(f"The case id {twice!r} is repeated in {name}.")
        if is_default(ids) and not labels.is_long:
            _warn("The index of y is that of X in another order: y is aligned by it.")
        return y.iloc[index.get_indexer(ids)]
    if not is_known.any() or (is_default(ids) and not labels.is_long):
        _warn(
            f"The index of y ({index[:3].tolist()}...) is not the case ids of X "
            f"({ids[:3].tolist()}...), so its labels go to the cases in their order."
        )
        return y
    raise ValueError(
        "The index of y matches the case ids of X only in part. "
        f"Ids with no label: {ids[~is_known][:5].tolist()}. "
        f"Ids with no series: {index[~is_used][:5].tolist()}."
    )


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)

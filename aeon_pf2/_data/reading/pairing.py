"""Pairing labels, groups and weights with cases or rows, by id or by position."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import is_default, plain_ids
from aeon_pf2._data.reading.libraries import from_other_library
from aeon_pf2._data.reading.names import Labels
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import AmbiguousInputWarning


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
    labels: Labels,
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
        raise TypeError(
            f"{name} must have a value for each {item}, but is the text {y!r}. Only "
            "Windows and Events take the name of a column."
        )
    ids = labels.cases
    y = as_pairable(y, None if ids is None else ids.name)
    index = y.index if isinstance(y, pd.Series | pd.DataFrame) else None
    if ids is None or (index is not None and index.equals(ids)):
        return y
    if index is not None and ids.nlevels == 1 and not is_default(index):
        index = plain_ids(index)
        y = y.set_axis(index)
    if index is not None and by_id:
        return y.reindex(ids)
    advice = f"To be explicit, index {name} by the {item} ids" + (
        ", or sort those." if labels.is_long else ", or pass it as an array."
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
    if is_unnamed and labels.is_long:
        return y if is_sorted() else in_order(unsorted)
    if index is None or (is_unnamed and (ids.dtype.kind not in "iu" or is_sorted())):
        return y
    if index.nlevels != ids.nlevels:
        is_known, is_used = np.zeros(len(ids), bool), np.zeros(len(index), bool)
    else:
        is_known, is_used = ids.isin(index), index.isin(ids)
    has_no_ids = is_default(ids) and not labels.is_long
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
        twice = index[index.duplicated()].tolist()[0]
        raise ValueError(f"The {item} id {twice!r} is repeated in {owner}.")

"""Cases that must be held out together: a user's groups, and exact copies."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from aeon_pf2._notices import warn
from aeon_pf2._series.collection import Collection
from aeon_pf2._series.targets import aligned
from aeon_pf2._types import Array

_MANY_COPIES = 0.1  # of the cases


def read_groups(groups: Any, series: Collection) -> Array | None:
    """Number the groups from 0, with copies joined; or give None if all are single."""
    copies = number_copies(series)
    if groups is None:
        return copies if copies.max() + 1 < len(copies) else None
    given = number_groups(groups, series)
    n_given, ones = given.max() + 1, np.ones(len(given), bool)
    links = sparse.coo_matrix(
        (ones, (given, n_given + copies)), [n_given + len(ones)] * 2
    )
    joined = pd.factorize(connected_components(links, directed=False)[1][given])[0]
    if np.bincount(joined).max() > max(len(joined) / 2, np.bincount(given).max()):
        warn(
            "copies",
            "X has equal series in different groups. Holding all those groups out "
            "together would leave too little to learn from, so the copies are held out "
            "apart, which flatters the estimate. To avoid that, drop the copies.",
        )
        joined = given
    return joined if joined.max() + 1 < len(joined) else None


def number_groups(groups: Any, series: Collection) -> Array:
    """Check a user's `groups`, and number them by first appearance."""
    groups = aligned(groups, series.labels, "groups")
    if isinstance(groups, pd.DataFrame) and groups.shape[1] == 1:
        groups = groups.iloc[:, 0]
    is_flat = isinstance(groups, list | tuple) or np.ndim(groups) == 1
    if not is_flat or len(groups) != len(series):
        shape = (len(groups),) if is_flat else np.shape(groups)
        raise ValueError(
            f"groups must have one value for each of the {len(series)} cases, but has "
            f"the shape {shape}."
        )
    numbers = pd.Series(groups).factorize()[0]
    if (numbers < 0).any():
        raise ValueError(f"The group of case {np.argmax(numbers < 0)} is missing.")
    if numbers.max() == 0:
        raise ValueError("groups names one group; it takes two to hold one out.")
    return numbers


def number_copies(series: Collection) -> Array:
    """Give equal series one number, counting from 0.

    They are told by a 64-bit hash. A collision would only hold two cases out together.
    """
    hashes = np.empty(len(series), np.uint64)
    for cases, values in series.batches():
        values[np.isnan(values)] = np.nan  # of one bit pattern, as 0 is after adding 0
        bits = (values + 0.0).reshape(len(cases), -1).view(np.uint64)
        bits += np.arange(1, bits.shape[1] + 1, dtype=np.uint64) * _ODD[0]
        for factor in _ODD[1:]:
            bits ^= bits >> np.uint64(32)
            bits *= factor
        hashes[cases] = (bits ^ bits >> np.uint64(32)).sum(axis=1)
    return pd.factorize(hashes)[0]


_ODD = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)


def warn_of_copies(series: Collection, use: str) -> None:
    """Warn if so many cases are copies that they mislead a held-out estimate."""
    n_copies = len(series) - 1 - number_copies(series).max()
    if n_copies > _MANY_COPIES * len(series):
        warn(
            "copies",
            f"{n_copies} of the {len(series)} series in X are copies of others. They "
            f"count as cases of their own in {use}, and "
            "flatter it. Drop the copies; to favour a class, use a class_weight.",
        )


def deal_folds(groups: Array, strata: Array, n_folds: int, order: Array) -> Array:
    """Give each case a fold, that of its group, so that each gets all `strata`.

    Groups are dealt by the stratum of their first case in the shuffled `order`.
    """
    _, firsts = np.unique(groups[order], return_index=True)
    leaders = order[np.sort(firsts)]
    leaders = leaders[np.argsort(strata[leaders], kind="stable")]
    folds = np.empty(len(leaders), np.intp)
    folds[groups[leaders]] = np.arange(len(leaders)) % n_folds
    return folds[groups]

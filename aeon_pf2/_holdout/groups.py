"""Cases that must be held out together: a user's groups, recordings and copies."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from aeon_pf2._holdout.hashing import number_copies
from aeon_pf2._holdout.overlap import Places, find_places
from aeon_pf2._notices import warn
from aeon_pf2._reading.collection import Collection
from aeon_pf2._reading.targets import aligned
from aeon_pf2._types import Array

_MANY_COPIES = 0.1  # of the cases
_N_BLOCKS = 12  # of a recording that holds all cases
_LEAST_BLOCKS = 3  # of one that holds most of a class
_LARGE_SHARE, _MOST = 0.3, 0.7


def read_groups(
    groups: Any, series: Collection, *, keep_singles: bool = False
) -> Array | None:
    """Number the groups from 0, with copies joined.

    If all are single, the result is None, unless given `groups` are to `keep_singles`.
    """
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
            "separately, and the estimate is too optimistic. To avoid that, drop the "
            "copies.",
        )
        joined = given
    return joined if keep_singles or joined.max() + 1 < len(joined) else None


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
        raise ValueError(
            "groups holds only one group, but at least two are needed to hold one out."
        )
    return numbers


def find_groups(
    series: Collection,
    copies: Array,
    labels: Array | None,
    places: Places | None = None,
) -> Array:
    """Group the windows of each recording, and `copies`; other cases stay single.

    `labels` number the classes, if there are any. Unless the `places` are known, they
    are looked for in the values.
    """
    places = places or find_places(series, copies)
    if places is None:
        return copies
    blocks = _blocks_of_time(places, series.lengths, labels)
    return pd.factorize(places.recordings.astype(np.int64) * _N_BLOCKS + blocks)[0]


def remembered_places(series: Collection, copies: Array) -> Places | None:
    """Return the places that windows remember, if all do and some are neighbours."""
    origins = series.labels.origins
    if origins is None or None in origins.sources:
        return None
    sources = [source for source in origins.sources if source]
    recordings = pd.factorize(np.array([own.recording for own in sources]))[0]
    recordings = recordings[origins.numbers]

    # Lay the recordings end to end, so that a group of several has one line of time.
    ends = np.zeros(recordings.max() + 1, np.int64)
    np.maximum.at(ends, recordings, origins.starts + series.lengths)
    starts = origins.starts + (np.cumsum(ends) - ends)[recordings]
    are_given = all(own.group is not None for own in sources)
    if are_given:
        groups = pd.Series([own.group for own in sources]).factorize()[0]
        recordings = groups[origins.numbers]
    if recordings.max() + 1 == len(series):
        return None
    firsts = np.unique(copies, return_index=True)[1][copies]  # copies go with those
    return Places(pd.factorize(recordings[firsts])[0], starts[firsts], are_given)


def _blocks_of_time(places: Places, lengths: Array, labels: Array | None) -> Array:
    """Cut the recordings that are too large to hold out whole; give each case's block.

    Too large is a large share of all cases, or most of a class.
    """
    recordings, starts, are_given = places
    shares = np.bincount(recordings) / len(recordings)
    is_large = shares > (_MOST if are_given else _LARGE_SHARE)
    counts = np.where(is_large, np.rint(_N_BLOCKS * shares), 1)
    if labels is not None:
        table = sparse.coo_matrix(
            (1 / np.bincount(labels)[labels], (recordings, labels))
        )
        has_most_of_a_class = table.tocsr().max(axis=1).toarray().ravel() > _MOST
        counts[has_most_of_a_class] = counts[has_most_of_a_class].clip(
            min=_LEAST_BLOCKS
        )
    blocks = np.zeros(len(recordings), np.intp)
    for recording in np.flatnonzero(counts > 1):
        cases = np.flatnonzero(recordings == recording)
        # Neighbouring blocks overlap at their edges, so each must be far longer.
        room = np.ptp(starts[cases]) // (2 * lengths[cases].mean())
        count = min(counts[recording], max(room, 2))
        ranks = np.searchsorted(np.sort(starts[cases]), starts[cases])
        blocks[cases] = ranks * count // len(cases)
    return blocks


def warn_of_leaks(series: Collection, use: str) -> None:
    """Warn if copies or overlapping windows flatter a `use` that ignores them."""
    copies = number_copies(series)
    n_copies = len(series) - 1 - copies.max()
    if n_copies > _MANY_COPIES * len(series):
        warn(
            "copies",
            f"{n_copies} of the {len(series)} series in X are copies of others. They "
            f"count as separate cases in {use}, which makes it too optimistic. Drop "
            "the copies. To give a class more weight, use class_weight instead.",
        )
    warn_of_overlap(series, use, copies)


def warn_of_overlap(series: Collection, use: str, copies: Array | None = None) -> None:
    """Warn if overlapping windows flatter a `use` that holds them out one by one."""
    if find_places(series, number_copies(series) if copies is None else copies):
        warn(
            "overlap",
            f"The series in X are overlapping windows, and {use} is too optimistic "
            "because it holds them out one by one. For an honest estimate, pass each "
            "window's recording as groups to fit_predict. The kernel estimators find "
            "the recordings themselves.",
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

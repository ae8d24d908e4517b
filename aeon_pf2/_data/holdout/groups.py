"""Cases that must be held out together: a user's groups, recordings and copies.

This finds such groups, deals them into folds, and warns where an estimate ignores them.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from aeon_pf2._data.holdout.copies import first_copies, number_copies
from aeon_pf2._data.holdout.overlap import Places, find_places
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._data.reading.targets import aligned
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import WeakEvidenceWarning

_N_BLOCKS = 12  # of a recording that holds all cases
_LEAST_BLOCKS = 3  # of one that holds most of a class
_LARGE_SHARE, _DOMINANT_SHARE = 0.3, 0.7
_MANY_COPIES = 0.1  # of the cases


def decide_groups(
    series: Collection,
    given: Any = None,
    labels: Array | None = None,
    *,
    copies: Array | None = None,
    duplicates: Array | None = None,
    finds_recordings: bool = True,
) -> Array:
    """Say which cases are held out together, by numbers from 0.

    A user's `given` groups come first, or those that were given to `Events`. Next are
    the places that windows remember, and then those that their overlap shows.
    Duplicates go together, and other cases stay single.

    `labels` number the classes, if there are any. `copies` are as `number_copies` gives
    them; a case that has -1 there is left out, and gets -1. They are the `duplicates`
    too, unless those give each case of a series that recurs a number of its own.
    """
    copies = number_copies(series) if copies is None else copies
    duplicates = copies if duplicates is None else duplicates
    is_kept, groups = copies >= 0, duplicates.copy()
    carried = series.axis_names.groups
    if given is None and carried is not None and len(pd.unique(carried[is_kept])) > 1:
        given = pd.Series(carried, series.axis_names.cases)
    if given is not None:
        numbers = pd.factorize(_number_groups(given, series)[is_kept])[0]
        groups[is_kept] = _joined_by_copies(numbers, duplicates[is_kept])
    elif finds_recordings:
        cases = first_copies(duplicates)
        places = remembered_places(series, cases)
        if not places:  # the values cannot show where a series came again
            cases = first_copies(copies)
            places = find_places(series, cases)
        if places:
            case_labels = None if labels is None else labels[cases]
            blocks = _blocks_of_time(places, series.lengths[cases], case_labels)
            keys = -1 - np.arange(duplicates.max() + 1)
            keys[duplicates[cases]] = places.recordings * np.int64(_N_BLOCKS) + blocks
            groups[is_kept] = pd.factorize(keys)[0][duplicates[is_kept]]
    return groups


def unless_single(groups: Array) -> Array | None:
    """Give None if each case is a group of its own."""
    return groups if groups.max() + 1 < len(groups) else None


def _joined_by_copies(given: Array, copies: Array) -> Array:
    """Join the `given` groups that share a series, unless too few would be left."""
    n_given, ones = given.max() + 1, np.ones(len(given), bool)
    links = sparse.coo_matrix(
        (ones, (given, n_given + copies)), [n_given + len(ones)] * 2
    )
    joined = pd.factorize(connected_components(links, directed=False)[1][given])[0]
    if np.bincount(joined).max() <= max(len(joined) / 2, np.bincount(given).max()):
        return joined
    warn(
        WeakEvidenceWarning,
        "copies",
        "X has equal series in different groups. Holding all those groups out "
        "together would leave too little to learn from, so the copies are held out "
        "separately, and a held-out estimate is too optimistic for them. If they are "
        "duplicates by mistake, drop them.",
    )
    return given


def _number_groups(groups: Any, series: Collection) -> Array:
    """Check a user's `groups`, and number them by first appearance."""
    groups = aligned(groups, series.axis_names, "groups")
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


def remembered_places(series: Collection, cases: Array) -> Places | None:
    """Return the places that `cases` remember, if all do and some are neighbours."""
    origins = series.axis_names.origins
    if origins is None or None in origins.sources:
        return None
    sources = [source for source in origins.sources if source]
    numbers, starts = origins.numbers[cases], origins.starts[cases]
    fingerprints = np.array([source.recording for source in sources])
    recordings = pd.factorize(fingerprints)[0][numbers]

    # Lay the recordings end to end, so that a group of several has one line of time.
    ends = np.zeros(recordings.max() + 1, np.int64)
    np.maximum.at(ends, recordings, starts + series.lengths[cases])
    starts = starts + (np.cumsum(ends) - ends)[recordings]
    are_given = all(source.group is not None for source in sources)
    if are_given:
        groups = pd.Series([source.group for source in sources])
        recordings = groups.factorize()[0][numbers]
    recordings = pd.factorize(recordings)[0]
    is_each_alone = recordings.max() + 1 == len(cases)
    return None if is_each_alone else Places(recordings, starts, are_given)


def _blocks_of_time(places: Places, lengths: Array, labels: Array | None) -> Array:
    """Cut the recordings that are too large to hold out whole; give each case's block.

    Too large is a large share of all cases, or most of a class.
    """
    recordings, starts, are_given = places
    shares = np.bincount(recordings) / len(recordings)
    is_large = shares > (_DOMINANT_SHARE if are_given else _LARGE_SHARE)
    counts = np.where(is_large, np.rint(_N_BLOCKS * shares), 1)
    if labels is not None:
        table = sparse.coo_matrix(
            (1 / np.bincount(labels)[labels], (recordings, labels))
        )
        dominates_class = table.tocsr().max(axis=1).toarray().ravel() > _DOMINANT_SHARE
        counts[dominates_class] = counts[dominates_class].clip(min=_LEAST_BLOCKS)
    blocks = np.zeros(len(recordings), np.intp)
    for recording in np.flatnonzero(counts > 1):
        cases = np.flatnonzero(recordings == recording)
        # Neighbouring blocks overlap at their edges, so each must be far longer.
        room = np.ptp(starts[cases]) // (2 * lengths[cases].mean())
        count = min(counts[recording], max(room, 2))
        middles = starts[cases] + lengths[cases] / 2
        ranks = np.searchsorted(np.sort(middles), middles)
        blocks[cases] = ranks * count // len(cases)
    return blocks


def assign_folds(groups: Array, strata: Array, n_folds: int, order: Array) -> Array:
    """Give each case a fold, that of its group, so that each gets all `strata`.

    Groups are dealt by the stratum of their first case in the shuffled `order`. Any
    that it lacks get the fold -1.
    """
    _, firsts = np.unique(groups[order], return_index=True)
    first_cases = order[np.sort(firsts)]
    first_cases = first_cases[np.argsort(strata[first_cases], kind="stable")]
    folds = np.full(groups.max() + 2, -1)  # the last is for the group -1
    folds[groups[first_cases]] = np.arange(len(first_cases)) % n_folds
    return folds[groups]


def warn_of_leaks(series: Collection, use: str) -> None:
    """Warn if copies or overlapping windows flatter a `use` that ignores them."""
    copies = number_copies(series)
    n_copies = len(series) - 1 - copies.max()
    if n_copies > _MANY_COPIES * len(series):
        warn(
            WeakEvidenceWarning,
            "copies",
            f"{n_copies} of the {len(series)} series in X are copies of others. They "
            f"count as separate cases in {use}, which makes it too optimistic. Drop "
            "the copies. To give a class more weight, use class_weight instead.",
        )
    warn_of_overlap(series, use, copies)


def warn_of_overlap(series: Collection, use: str, copies: Array | None = None) -> None:
    """Warn if overlapping windows flatter a `use` that holds them out one by one."""
    copies = number_copies(series) if copies is None else copies
    if are_overlapping(series, first_copies(copies)):
        warn(
            WeakEvidenceWarning,
            "overlap",
            f"The series in X are overlapping windows, and {use} is too optimistic "
            "because it holds them out one by one. For an honest estimate, pass each "
            "window's recording as groups to fit_predict. The kernel estimators find "
            "the recordings themselves.",
        )


def are_overlapping(series: Collection, cases: Array) -> bool:
    """Tell whether distinct `cases` overlap, by their origins or by their values."""
    if places := remembered_places(series, cases):
        order = np.argsort(places.starts)
        steps, lengths = np.diff(places.starts[order]), series.lengths[cases[order]]
        if (steps < lengths[:-1]).any():
            return True
    return find_places(series, cases) is not None

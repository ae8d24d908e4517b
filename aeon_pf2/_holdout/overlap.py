"""Finding windows that were cut from one recording, by their values alone.

Two cases are linked if the end of one is the start of the other, in all channels, and
no other case starts or ends that way. Coarse readings also match by chance, about as
often as two cases start or end alike, so links count only where they far outnumber
those.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from aeon_pf2._holdout.hashing import hash_ends
from aeon_pf2._reading.collection import Collection
from aeon_pf2._types import Array

_LEAST_SHARED = 2  # points; windows that merely touch may share one
_OVER_CHANCE, _BY_LUCK = 3, 5  # a factor, and a number of links
_LEAST_LINKS, _LEAST_LINKED_SHARE = 3, 0.05  # of the cases; fewer mislead nothing
_PROBE_POINTS = 1 << 19  # in all; larger collections are first checked on a sample
_MAX_HASHES = 1 << 22  # that are compared at once


class Places(NamedTuple):
    """Where each case was cut from. The arrays are of shape (n_cases,)."""

    recordings: Array  # numbered from 0
    starts: Array  # in time points, within the recording
    are_given: bool = False  # whether the recordings are groups that the user named


class _Links(NamedTuple):
    earlier: Array
    later: Array
    shared: Array  # points


def find_places(series: Collection, copies: Array) -> Places | None:
    """Return the cases' places, or None if they are separate.

    `copies` numbers the distinct series, as `number_copies` does.
    """
    distinct = np.unique(copies, return_index=True)[1]
    if not _may_overlap(series, distinct):
        return None
    links = _link(series, distinct)
    if len(links.later) < max(_LEAST_LINKS, _LEAST_LINKED_SHARE * len(distinct)):
        return None
    count, earlier, later = len(distinct), copies[links.earlier], copies[links.later]
    graph = sparse.coo_matrix(
        (np.ones(len(later), bool), (earlier, later)), [count] * 2
    )
    recordings = connected_components(graph, directed=False)[1]

    # Each case adds up the steps back to its recording's first, in doubling strides.
    ancestors, starts = np.arange(count), np.zeros(count)
    ancestors[later] = earlier
    starts[later] = series.lengths[links.earlier] - links.shared
    for _ in range(count.bit_length()):
        starts, ancestors = starts + starts[ancestors], ancestors[ancestors]
    return Places(recordings[copies], starts[copies])


def _may_overlap(series: Collection, cases: Array) -> bool:
    """Look for links in a sample, if that is much quicker than in all `cases`."""
    # If just a twentieth of the cases have a link, this many still hold about 20.
    enough = 20 * np.sqrt(len(cases))
    count = int(max(enough, _PROBE_POINTS / series.lengths.mean()))
    if 2 * count > len(cases):
        return True
    sample = np.sort(np.random.default_rng(0).choice(cases, count, replace=False))
    return len(_link(series, sample).later) >= _LEAST_LINKS


def _link(series: Collection, cases: Array) -> _Links:
    """Link each of the `cases` to the one before it with which it shares most."""
    found = [_Links(*np.empty((3, 0), np.intp))]
    open_cases, longest = cases, int(series.lengths.max()) - 1
    has_earlier, has_later = np.zeros((2, len(series)), bool)
    while longest >= _LEAST_SHARED and len(open_cases) > 1:
        n_sizes = max(1, _MAX_HASHES // len(open_cases))
        sizes = np.arange(longest, max(longest - n_sizes, _LEAST_SHARED - 1), -1)
        links = _matches(series, open_cases, sizes)
        by_size = np.argsort(-links.shared, kind="stable")
        best = by_size[np.unique(links.later[by_size], return_index=True)[1]]
        best = best[~has_earlier[links.later[best]]]
        found.append(_Links(*(column[best] for column in links)))
        has_earlier[links.later[best]] = has_later[links.earlier[best]] = True
        open_cases = open_cases[~(has_earlier & has_later)[open_cases]]
        longest -= n_sizes
    return _Links(*map(np.concatenate, zip(*found, strict=True)))


def _matches(series: Collection, cases: Array, sizes: Array) -> _Links:
    """Return all links among the `cases` that share one of the falling `sizes`."""
    heads, tails = np.zeros((2, len(sizes), len(cases)), np.uint64)  # 0 stands for none
    for places, values in series.batches(cases):
        fitting = np.flatnonzero(sizes < values.shape[2])
        cells = np.ix_(fitting, places)
        heads[cells], tails[cells] = (h.T for h in hash_ends(values, sizes[fitting]))

    # In each row, equal hashes become neighbours; a last bit of 1 marks the tails.
    one = np.uint64(1)
    marked = np.hstack([heads & ~one, tails | one])
    ordered = np.sort(marked, axis=1)
    is_pair = _pairs(ordered >> one)
    is_link = is_pair & (ordered[:, :-1] != ordered[:, 1:])
    is_telling = is_link.sum(axis=1) > _most_by_chance(heads, tails, sizes)

    rows, columns = np.nonzero(is_link[is_telling])
    owners = np.argsort(marked[is_telling], axis=1) % len(cases)
    later, earlier = cases[owners[rows, columns]], cases[owners[rows, columns + 1]]
    is_other = later != earlier
    return _Links(earlier[is_other], later[is_other], sizes[is_telling][rows][is_other])


def _most_by_chance(heads: Array, tails: Array, sizes: Array) -> Array:
    """Bound the links of separate cases, for each of the falling `sizes`."""
    n_alike = sum(_pairs(np.sort(ends, axis=1)).sum(axis=1) for ends in (heads, tails))
    expected = np.maximum.accumulate(n_alike)  # a shorter match is never rarer
    # A count of 0 may be luck, unless it stays 0 down to half of the size.
    longest_alike = sizes[expected > 0].max(initial=0)
    return _OVER_CHANCE * expected + _BY_LUCK * (sizes <= 2 * longest_alike)


def _pairs(ordered: Array) -> Array:
    """Mark where a row's hash equals the next one and no third: (rows, columns - 1)."""
    is_repeated = ordered[:, :-1] == ordered[:, 1:]
    is_pair = is_repeated & (ordered[:, 1:] != 0)
    is_pair[:, 1:] &= ~is_repeated[:, :-1]
    is_pair[:, :-1] &= ~is_repeated[:, 1:]
    return is_pair

"""Finding windows that were cut from one recording, by their values alone.

Two cases are linked if the end of one is the start of the other, and no other case
starts or ends that way; or if one is the whole start or end of the other, as growing
histories are. Coarse readings also match by chance, so links count only where they far
outnumber the matches that chance explains.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from aeon_pf2._data.holdout.copies import hash_ends
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._runtime.types import Array

_LEAST_SHARED = 2  # points; windows that merely touch may share one
_CHANCE_FACTOR, _CHANCE_MARGIN = 3, 5  # links must exceed factor * chance + margin
_LEAST_LINKS, _LEAST_LINKED_SHARE = 3, 0.05  # of the cases; fewer mislead nothing
_PROBE_POINTS = 1 << 19  # in all; larger collections are first checked on a sample
_MAX_HASHES = 1 << 22  # that are compared at once
_MOST_TRIED_ALONE = 8  # channels
_N_SAMPLED = 256  # cases, to tell which channels move


class Places(NamedTuple):
    """Where some cases were cut from. The arrays have a value for each."""

    recordings: Array  # numbered from 0
    starts: Array  # in time points, within the recording
    are_given: bool = False  # whether the recordings are groups that the user named


class _Links(NamedTuple):
    earlier: Array
    later: Array
    shared: Array  # points from the later one's start to the earlier one's end


class _Channels(NamedTuple):
    """Some channels of a collection."""

    series: Collection
    chosen: Array

    def batches(self, cases: Array) -> Iterator[tuple[Array, Array]]:
        for places, values in self.series.batches(cases):
            is_whole = len(self.chosen) == values.shape[1]
            yield places, values if is_whole else values.take(self.chosen, axis=1)


def find_places(series: Collection, cases: Array) -> Places | None:
    """Return the places of distinct, ascending `cases`, or None if they are separate.

    A channel that was made for each window, such as a static feature, does not overlap.
    So the channels that move are tried together, and then one by one.
    """
    moving = _moving_channels(series, cases)
    alone = list(moving[:_MOST_TRIED_ALONE, None]) if len(moving) > 1 else []
    for chosen in (moving, *alone):
        channels = _Channels(series, chosen)
        if len(chosen) and _may_overlap(channels, cases):
            links = _find_links(channels, cases)
            if places := _chain_links(links, cases, series.lengths):
                return places
    return None


def _moving_channels(series: Collection, cases: Array) -> Array:
    """Return the channels that vary within a case."""
    is_moving = np.full(series.n_channels, series.n_channels == 1)
    for _, values in series.batches(cases[:: -(-len(cases) // _N_SAMPLED)]):
        varies = np.fmax.reduce(values, axis=2) > np.fmin.reduce(values, axis=2)
        is_moving |= varies.any(axis=0)
    return np.flatnonzero(is_moving)


def _chain_links(links: _Links, cases: Array, lengths: Array) -> Places | None:
    """Chain the `links` among the `cases` into recordings, if there are enough."""
    count, least = len(cases), max(_LEAST_LINKS, _LEAST_LINKED_SHARE * len(cases))
    if len(links.later) < least:
        return None
    earlier, later = (np.searchsorted(cases, side) for side in links[:2])

    # Each case adds up the steps back to its recording's first, in doubling strides.
    ancestors, starts = np.arange(count), np.zeros(count)
    ancestors[later] = earlier
    starts[later] = lengths[links.earlier] - links.shared
    for _ in range(count.bit_length()):
        starts, ancestors = starts + starts[ancestors], ancestors[ancestors]

    # Time does not run in a circle. Links that do are among phases of a periodic shape.
    is_real = ~np.isin(ancestors[later], later)
    if is_real.sum() < least:
        return None
    graph = sparse.coo_matrix(
        (is_real[is_real], (earlier[is_real], later[is_real])), [count] * 2
    )
    return Places(connected_components(graph, directed=False)[1], starts)


def _may_overlap(channels: _Channels, cases: Array) -> bool:
    """Look for links in a sample, if that is much quicker than in all `cases`."""
    # If just a twentieth of the cases have a link, this many still hold about 20.
    enough = 20 * np.sqrt(len(cases))
    count = int(max(enough, _PROBE_POINTS / channels.series.lengths.mean()))
    if 2 * count > len(cases):
        return True
    sample = np.sort(np.random.default_rng(0).choice(cases, count, replace=False))
    return len(_find_links(channels, sample).later) >= _LEAST_LINKS


def _find_links(channels: _Channels, cases: Array) -> _Links:
    """Link each of the `cases` to one that holds it, or to the one before it."""
    series, found = channels.series, [_Links(*np.empty((3, 0), np.intp))]
    open_cases, longest = cases, int(series.lengths.max()) - 1
    has_earlier, has_later = np.zeros((2, len(series)), bool)
    while longest >= _LEAST_SHARED and len(open_cases) > 1:
        n_sizes = max(1, _MAX_HASHES // len(open_cases))
        sizes = np.arange(longest, max(longest - n_sizes, _LEAST_SHARED - 1), -1)
        links = _matches(channels, open_cases, sizes)
        by_size = np.argsort(-links.shared, kind="stable")
        best = by_size[np.unique(links.later[by_size], return_index=True)[1]]
        best = best[~has_earlier[links.later[best]]]
        found.append(_Links(*(column[best] for column in links)))
        has_earlier[links.later[best]] = has_later[links.earlier[best]] = True
        open_cases = open_cases[~(has_earlier & has_later)[open_cases]]
        longest -= n_sizes
    if series.is_ragged:
        nested = _nested(channels, cases)
        is_first = ~has_earlier[nested.later]
        found.append(_Links(*(column[is_first] for column in nested)))
    return _Links(*map(np.concatenate, zip(*found, strict=True)))


def _nested(channels: _Channels, cases: Array) -> _Links:
    """Link each case to the shortest longer one that starts or ends with all of it.

    By chance, a case is as likely to be found there backwards.
    """
    lengths = channels.series.lengths
    sizes = np.unique(lengths[cases])
    wholes = np.empty((2, len(cases)), np.uint64)  # forwards and backwards
    for places, values in channels.batches(cases):
        for row, oriented in enumerate((values.copy(), values[..., ::-1].copy())):
            whole_size = np.array(oriented.shape[2:])
            wholes[row, places] = hash_ends(oriented, whole_size)[0][:, 0]
    numbers, hashes = pd.factorize(wholes.ravel())
    known = pd.Index(hashes)

    holders, shared = np.full((2, len(known)), -1)
    for places, values in channels.batches(cases):  # the shortest come first
        length = values.shape[2]
        shorter = sizes[(sizes < length) & (sizes >= _LEAST_SHARED)]
        heads, tails = hash_ends(values, shorter)
        for ends, spans in ((heads, np.full_like(shorter, length)), (tails, shorter)):
            found = known.get_indexer(ends.ravel()).reshape(ends.shape)
            rows, columns = np.nonzero((found >= 0) & (holders[found] < 0))
            holders[found[rows, columns]] = cases[places[rows]]
            shared[found[rows, columns]] = spans[columns]

    forwards, backwards = numbers.reshape(2, -1)
    is_held, is_by_chance = holders[forwards] >= 0, holders[backwards] >= 0
    is_held &= ~is_by_chance
    is_held &= is_held.sum() > _CHANCE_FACTOR * is_by_chance.sum() + _CHANCE_MARGIN
    return _Links(holders[forwards[is_held]], cases[is_held], shared[forwards[is_held]])


def _matches(channels: _Channels, cases: Array, sizes: Array) -> _Links:
    """Return all links among the `cases` that share one of the descending `sizes`."""
    heads, tails = np.zeros((2, len(sizes), len(cases)), np.uint64)  # 0 stands for none
    for places, values in channels.batches(cases):
        fitting = np.flatnonzero(sizes < values.shape[2])
        cells = np.ix_(fitting, places)
        heads[cells], tails[cells] = (h.T for h in hash_ends(values, sizes[fitting]))

    # In each row, equal hashes become neighbours; a last bit of 1 marks the tails.
    one = np.uint64(1)
    marked = np.hstack([heads & ~one, tails | one])
    ordered = np.sort(marked, axis=1)
    is_pair = _pairs(ordered >> one)
    is_link = is_pair & (ordered[:, :-1] != ordered[:, 1:])
    is_significant = is_link.sum(axis=1) > _most_by_chance(heads, tails, sizes)

    rows, columns = np.nonzero(is_link[is_significant])
    owners = np.argsort(marked[is_significant], axis=1) % len(cases)
    later, earlier = cases[owners[rows, columns]], cases[owners[rows, columns + 1]]
    shared, is_other = sizes[is_significant][rows], later != earlier
    return _Links(earlier[is_other], later[is_other], shared[is_other])


def _most_by_chance(heads: Array, tails: Array, sizes: Array) -> Array:
    """Bound the links of separate cases, for each of the descending `sizes`."""
    n_alike = sum(_pairs(np.sort(ends, axis=1)).sum(axis=1) for ends in (heads, tails))
    expected = np.maximum.accumulate(n_alike)  # a shorter match is never rarer
    # A count of 0 may be luck, unless it stays 0 down to half of the size.
    longest_alike = sizes[expected > 0].max(initial=0)
    return _CHANCE_FACTOR * expected + _CHANCE_MARGIN * (sizes <= 2 * longest_alike)


def _pairs(ordered: Array) -> Array:
    """Mark where a row's hash equals the next one and no third: (rows, columns - 1)."""
    is_repeated = ordered[:, :-1] == ordered[:, 1:]
    is_pair = is_repeated & (ordered[:, 1:] != 0)
    is_pair[:, 1:] &= ~is_repeated[:, :-1]
    is_pair[:, :-1] &= ~is_repeated[:, 1:]
    return is_pair

"""Finding the few cases with an extreme reading or target, before any fit.

One test serves readings, targets and held-out errors. It skips the few largest sizes,
fits a log-normal tail to the next ones, and asks whether those few lie far beyond it.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, ndtri

from aeon_pf2._ridge.examples import Examples
from aeon_pf2._runtime.types import Array

_LEAST_GAP = 3.0  # an extreme is this many times the largest of the others, or more
_FEW_SIZES = 14  # so many show so little of their tail that this gap is doubled
_CHANCE = 0.002  # that a log-normal tail reaches beyond its limit
_TAIL = 10  # times as many sizes as were skipped show its slope
_BY_LUCK = 0.02  # the chance that bad readings agree on their targets


class Suspects(NamedTuple):
    """Each array holds cases."""

    extreme: Array  # in their readings, whether those are bad or real
    rare: Array  # for their large numbers, which are real if a model foresees them
    bad: Array  # for extreme readings, for which their targets do not speak


def find_suspects(examples: Examples, distinct: Array, peaks: Array) -> Suspects:
    """`peaks` has a row for each of the `distinct` cases, and a column a channel."""
    by_channel = np.array([_wide_excess(p, examples.groups[distinct]) for p in peaks.T])
    worst = by_channel.max(axis=0)
    still_few = _wide_excess(worst, examples.groups[distinct]) > 1
    cases, copies = examples.cases, examples.copies[examples.cases]
    values, groups = examples.values[cases], examples.groups[cases]
    is_extreme, events = ((worst > 1) & still_few)[copies], worst[copies] + 1j * groups
    # A series that comes again and again is real, however extreme.
    is_bad = is_extreme & (np.bincount(copies)[copies] <= np.cbrt(len(cases)))
    for is_alike in (by_channel > 1)[:, copies] & is_extreme:
        if is_alike.any():
            is_bad &= ~_agree(is_alike, events, values, examples.n_classes)
    is_rare = np.zeros(len(cases), bool)
    if not examples.n_classes:
        is_rare = _wide_excess(_from_median(values), groups) > 1
        others = values[~is_rare & ~is_extreme]
        is_rare |= is_bad & ((values < others.min()) | (values > others.max()))
    return Suspects(cases[is_extreme], cases[is_rare], cases[is_bad & ~is_rare])


def _agree(is_alike: Array, events: Array, targets: Array, n_classes: int) -> Array:
    """Mark those of some extreme cases whose targets speak for their readings.

    Cases with equal `events` have one and the same reading. One event names a class or
    a range of numbers, and the others that fall into it are its witnesses.
    """
    firsts = np.flatnonzero(is_alike)[np.unique(events[is_alike], return_index=True)[1]]
    n_others = len(firsts) - 1
    if n_classes:
        sizes, n_cases, n_events = (
            np.bincount(targets[chosen], minlength=n_classes)
            for chosen in (slice(None), is_alike, firsts)
        )
        chances = bdtrc(n_events - 2, n_others, sizes / len(targets))
        is_unanimous = n_events > max(n_others, 1)
        is_real = (chances <= _BY_LUCK) | is_unanimous | (2 * n_cases >= sizes)
        return is_alike & is_real[targets]
    chances, views = [], (targets, _from_median(targets))
    for values, n_outer in product(views, (0, len(firsts) // 4)):
        inner = np.sort(values[firsts])[n_outer : len(firsts) - n_outer]
        share = np.mean((inner[0] <= values) & (values <= inner[-1]))
        chances.append(bdtrc(len(inner) - 2, n_others, share))
    return is_alike & (2 * min(chances) <= _BY_LUCK)


def excess(
    sizes: Array, groups: Array, few_of: np.ufunc, heeds_tail: bool = True
) -> Array:
    """Return the `sizes` over the largest that their tail makes plausible.

    `few_of` their number may be extreme. Equal sizes in one group count once, because
    overlapping windows hold the same reading.
    """
    sizes = np.nan_to_num(sizes)
    logs = np.log(np.unique((sizes + 1j * groups)[sizes > 0]).real[::-1])
    count, few = len(logs), int(few_of(len(logs)))
    inner = min(_TAIL * few, count // 2)
    if inner <= few:  # too few sizes to have a tail
        return np.zeros(len(sizes))
    at_inner, at_few, at_limit = -ndtri(
        np.array([inner + 1, few + 1, _CHANCE]) / (count + 1)
    )
    slope = (logs[few] - logs[inner]) / (at_few - at_inner)
    reach = max(slope * (at_limit - at_few) if heeds_tail else 0, np.log(_LEAST_GAP))
    reach += np.log1p((_FEW_SIZES / count) ** 2)
    with np.errstate(over="ignore"):
        return sizes * np.exp(-logs[few] - reach)


def _wide_excess(sizes: Array, groups: Array) -> Array:
    """Return the `excess` if up to the square root of the sizes may be extreme."""
    return np.maximum(excess(sizes, groups, np.cbrt), excess(sizes, groups, np.sqrt))


def _from_median(targets: Array) -> Array:
    """Return half of their distances from the median, which cannot overflow."""
    return np.abs(targets / 2 - np.median(targets / 2))

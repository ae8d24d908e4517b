"""Telling the few cases with a bad reading or target from a real heavy tail.

One test serves readings, targets and held-out errors. It skips the few largest sizes,
fits a log-normal tail to the next ones, and asks whether those few lie far beyond it.
"""

import numpy as np
from scipy.special import bdtrc, ndtri

from aeon_pf2._kernel.examples import Examples
from aeon_pf2._types import Array

_LEAST_GAP = 3.0  # an outlier is this many times the largest of the others, or more
_CHANCE = 0.002  # that a log-normal tail reaches beyond its limit
_TAIL = 10  # times as many sizes as were skipped show its slope
_BY_LUCK = 0.05  # the chance that bad readings agree on their targets


def find_outliers(
    examples: Examples, distinct: Array, peaks: Array
) -> tuple[Array, Array]:
    """Return the bad cases, and those whose readings are as extreme but are real.

    `peaks` has a row for each of the `distinct` cases, and a column for each channel.
    """
    kinds, groups = examples.values[distinct], examples.groups[distinct]
    excess = np.max([_of_readings(own, groups) for own in peaks.T], axis=0)
    is_extreme = (excess > 1) & (_of_readings(excess, groups) > 1)  # and so still few
    bad = examples.with_copies(distinct[is_extreme])

    if not examples.n_classes:  # then the few largest targets are a kind, as a class is
        cases, sizes = examples.cases, _sizes(kinds)
        is_large = sizes > np.quantile(sizes, 1 - len(sizes) ** -0.5, method="lower")
        kinds = is_large.astype(np.intp)
        sizes, own_groups = _sizes(examples.values[cases]), examples.groups[cases]
        bad = np.union1d(bad, cases[_excess(sizes, own_groups, np.cbrt) > 1])
    is_real = _are_vouched_for(is_extreme, kinds, excess + 1j * groups)
    real = examples.with_copies(distinct[is_real])
    return np.setdiff1d(bad, real), real


def _of_readings(sizes: Array, groups: Array) -> Array:
    """Their targets can vouch for extreme readings, so more of these are suspected."""
    return np.maximum(_excess(sizes, groups, np.cbrt), _excess(sizes, groups, np.sqrt))


def _sizes(targets: Array) -> Array:
    """Return half of their distances from the median, which cannot overflow."""
    return np.abs(targets / 2 - np.quantile(targets, 0.5, method="lower") / 2)


def are_unforeseen(
    targets: Array, predictions: Array, groups: Array, *, is_sure: bool
) -> Array:
    """Mark the outliers among the errors on standardised `targets`.

    An error within the targets' deviation does no harm, and one that is under half of
    its target comes from a real extreme, which the model saw coming. Unless one must be
    sure, the errors' tail is ignored, since an outlier in the fit makes it look heavy.
    """
    errors = np.abs(targets - predictions)
    is_large = errors > np.maximum(1, np.abs(targets) / 2)
    return is_large & (_excess(errors, groups, np.cbrt, heeds_tail=is_sure) > 1)


def are_slips(examples: Examples, outliers: Array) -> Array:
    """Mark the `outliers` that did not come again and again with the same series."""
    own, weights = examples.copies[outliers], examples.weights[examples.cases]
    totals = np.bincount(own, examples.weights[outliers])[own]
    return totals <= np.cbrt(len(weights)) * np.median(weights)


def _excess(
    sizes: Array, groups: Array, few_of: np.ufunc, heeds_tail: bool = True
) -> Array:
    """Return the `sizes` over the largest that their tail makes plausible.

    `few_of` their number may be outliers. Equal sizes in one group count once, because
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
    with np.errstate(over="ignore"):
        return sizes * np.exp(-logs[few] - reach)


def _are_vouched_for(is_extreme: Array, kinds: Array, events: Array) -> Array:
    """Mark the extreme cases that are half of their kind, or agree on it beyond chance.

    Cases with equal `events` have one and the same reading.
    """
    sizes = np.bincount(kinds)
    n_cases = np.bincount(kinds[is_extreme], minlength=len(sizes))
    firsts = np.unique(events[is_extreme], return_index=True)[1]
    n_events = np.bincount(kinds[is_extreme][firsts], minlength=len(sizes))
    # The first event names the kind, and the others are its witnesses.
    chances = bdtrc(n_events - 2, max(len(firsts) - 1, 0), sizes / len(kinds))
    return is_extreme & ((2 * n_cases >= sizes) | (chances <= _BY_LUCK))[kinds]

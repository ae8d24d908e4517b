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


def find_outliers(examples: Examples, peaks: Array) -> tuple[Array, Array]:
    """Return the bad cases, and those whose readings are as extreme but are real.

    `peaks` has a row for each of the examples' cases, and a column for each channel.
    """
    cases = examples.cases
    values, groups = examples.values[cases], examples.groups[cases]
    # Their targets can vouch for extreme readings, so more of these may be suspected.
    by_channel = [_excess(own, groups, np.sqrt) for own in peaks.T]
    excess = np.max(by_channel, axis=0)
    is_extreme = (excess > 1) & (_excess(excess, groups, np.sqrt) > 1)
    if examples.n_classes:
        kinds, is_wild = values, is_extreme
    else:
        sizes = np.abs(values / 2 - np.quantile(values, 0.5, method="lower") / 2)
        kinds = sizes > np.quantile(sizes, 1 - len(sizes) ** -0.5, method="lower")
        is_wild = is_extreme | (_excess(sizes, groups, np.cbrt) > 1)
    is_real = _are_vouched_for(is_extreme, kinds.astype(np.intp), excess + 1j * groups)
    return cases[is_wild & ~is_real], cases[is_real]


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

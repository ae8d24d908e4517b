"""Finding the few readings, targets or errors that lie far beyond a real heavy tail.

One test serves all three. It skips the few largest sizes, fits a log-normal tail to the
next ones, and asks whether those few lie far beyond it.
"""

import numpy as np
from scipy.special import ndtri

from aeon_pf2._types import Array

_LEAST_GAP = 3.0  # an extreme is this many times the largest of the others, or more
_FEW_SIZES = 14  # so many show so little of their tail that this gap is doubled
_CHANCE = 0.002  # that a log-normal tail reaches beyond its limit
_TAIL = 10  # times as many sizes as were skipped show its slope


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


def wide_excess(sizes: Array, groups: Array) -> Array:
    """Return the `excess` if up to the square root of the sizes may be extreme."""
    return np.maximum(excess(sizes, groups, np.cbrt), excess(sizes, groups, np.sqrt))


def from_median(targets: Array) -> Array:
    """Return half of their distances from the median, which cannot overflow."""
    return np.abs(targets / 2 - np.median(targets / 2))

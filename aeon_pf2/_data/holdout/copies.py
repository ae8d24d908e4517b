"""Finding equal series, and telling duplicated rows from a series that recurs.

A row that was duplicated, as by oversampling, is one observation, and must not vouch
for itself. A series that recurs, such as an idle machine's, is observed anew each time,
and will come again among the queries.
"""

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._runtime.types import Array

_MULTIPLIERS = np.array(
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64
)
_BASE = 0xD6E8FEB86659FD93  # odd, so that it has an inverse modulo 2 ** 64

_N_DIRECTIONS = 4
_TOLERANCE = 5e-4  # of the usual amplitude, or of the series' spread if that is less
_NOISE_FLOOR = 1e-4  # of a usual amplitude or spread; less may be rounding error
_NAN_VALUE = 1e3  # stands for NaN, in usual amplitudes
_FAR_MORE = 5  # times as often as duplication explains


def hash_series(series: Collection, cases: Array | None = None) -> Array:
    """Hash all or some `cases`. Stored models hold such hashes: never change them."""
    hashes = np.empty(len(series if cases is None else cases), np.uint64)
    for places, values in series.batches(cases):
        hashes[places] = hash_columns(values.reshape(len(places), -1))
    return hashes


def number_copies(series: Collection, cases: Array | None = None) -> Array:
    """Give equal series one number, counting from 0; and -1 to any not in `cases`."""
    copies = np.full(len(series), -1)
    chosen = slice(None) if cases is None else cases
    copies[chosen] = pd.factorize(hash_series(series, cases))[0]
    return copies


def first_copies(copies: Array) -> Array:
    """Return the first case of each number that `number_copies` gave."""
    numbers, cases = np.unique(copies, return_index=True)
    return cases[numbers >= 0]


def hash_ends(values: Array, sizes: Array) -> tuple[Array, Array]:
    """Hash the first and the last `sizes` points of (cases, channels, time) `values`.

    Equal stretches get equal hashes at either end. Both results are (cases, sizes).
    This overwrites `values`.
    """
    length = values.shape[2]
    sums = np.zeros((len(values), length + 1), np.uint64)
    np.cumsum(hash_columns(values) * _powers(_BASE, length), axis=1, out=sums[:, 1:])
    starts = length - sizes
    moved_to_front = _powers(pow(_BASE, -1, 2**64), length)[starts]
    return sums[:, sizes], (sums[:, -1:] - sums[:, starts]) * moved_to_front


def hash_columns(values: Array) -> Array:
    """Hash float64 `values` along their second axis. This overwrites them."""
    values[np.isnan(values)] = np.nan  # of one bit pattern, as 0 is after adding 0
    bits = (values + 0.0).view(np.uint64)
    salts = np.arange(1, bits.shape[1] + 1, dtype=np.uint64) * _MULTIPLIERS[0]
    bits += salts if bits.ndim == 2 else salts[:, None]
    for factor in _MULTIPLIERS[1:]:
        bits ^= bits >> np.uint64(32)
        bits *= factor
    return (bits ^ bits >> np.uint64(32)).sum(axis=1)


def _powers(base: int, count: int) -> Array:
    factors = np.full(count, base, np.uint64)
    factors[0] = 1
    return np.cumprod(factors)


def number_near_copies(
    series: Collection, cases: Array, centres: Array, scales: Array
) -> Array:
    """Give the `cases` that are equal but for rounding one number, counting from 0.

    Such series have the same length, and lie in one cell of a grid when they are
    projected onto a few directions. The channels have these `centres` and `scales`.
    """
    lengths, amplitudes = series.lengths[cases], _amplitudes(series, cases, scales)
    shape = series.n_channels, lengths.max(), _N_DIRECTIONS
    directions = np.random.RandomState(0).uniform(-1, 1, shape)
    points = np.empty((len(cases), _N_DIRECTIONS))
    with np.errstate(all="ignore"):
        for places, values in series.batches(cases):
            values -= centres[:, None]
            values /= amplitudes[:, None]
            if series.has_gaps:
                values[np.isnan(values)] = _NAN_VALUE
            projected = np.tensordot(values, directions[:, : values.shape[2]])
            points[places] = projected / np.sqrt(values[0].size)
        spread = np.fmin(np.ptp(points, axis=0).max(), 1) or 1
        cells = np.rint(points / (_TOLERANCE * spread))
    return pd.factorize(hash_columns(np.column_stack([cells, lengths])))[0]


def _amplitudes(series: Collection, cases: Array, defaults: Array) -> Array:
    """Return each channel's usual interquartile range within a case, if it has any.

    Idle cases are ignored, though they may be most of all and not exactly flat.
    """
    ranges = np.empty((len(cases), series.n_channels))
    for places, values in series.batches(cases):
        values.sort(axis=2)  # NaN goes last
        last = np.isfinite(values).sum(axis=2, keepdims=True) - 1
        ends = np.dstack([last // 4, last - last // 4])
        ranges[places] = np.diff(np.take_along_axis(values, ends, axis=2) / 2)[..., 0]
    amplitudes = defaults.copy()
    for channel, descending in enumerate(-np.sort(-np.nan_to_num(ranges.T))):
        floor = _NOISE_FLOOR * descending[int(np.sqrt(len(cases))) - 1]
        active = descending[descending > floor]
        if len(active):
            amplitudes[channel] = 2 * active[len(active) // 2]
    return amplitudes


def number_observations(copies: Array, targets: Array, are_classes: bool) -> Array:
    """Give duplicated rows one number, and each other case its own, counting from 0.

    Cases with the same number in `copies` and the same target are duplicates, unless
    their series recurs. It does if it comes far more often than duplication explains,
    or also with other targets, so that they agree by chance.
    """
    codes = pd.factorize(targets if are_classes else _merge_near(targets, copies))[0]
    rows, distinct = pd.factorize(copies * len(copies) + codes)
    row_series, row_targets = np.divmod(distinct, len(copies))
    counts = np.bincount(rows)

    # Oversampling repeats all rows, or those of one class, about equally often, and
    # never more often than there are rows. It leaves some rows rare, unless it repeats
    # the whole set.
    strata = row_targets if are_classes else np.zeros_like(row_targets)
    usual = np.maximum(_usual_counts(counts, strata), _usual_counts(counts, 0 * strata))
    is_frequent = counts > np.minimum(_FAR_MORE * usual, len(counts))
    is_frequent |= counts.min() > _FAR_MORE * np.gcd.reduce(counts)

    has_other_targets = np.bincount(row_series)[row_series] > 1
    is_common_target = are_classes | (np.bincount(row_targets)[row_targets] > 1)
    recurs = is_frequent | (has_other_targets & is_common_target)
    return pd.factorize(np.where(recurs[rows], -1 - np.arange(len(rows)), rows))[0]


def _merge_near(targets: Array, copies: Array) -> Array:
    """Give a series' targets one value where they are equal but for rounding."""
    low, high = np.quantile(np.unique(targets / 2), [0.25, 0.75])
    order = np.lexsort((targets, copies))
    is_new = np.diff(targets[order] / 2, prepend=-np.inf) > _NOISE_FLOOR * (high - low)
    is_new |= np.diff(copies[order], prepend=-1) != 0
    found = np.empty_like(targets)
    found[order] = targets[order][is_new][np.cumsum(is_new) - 1]
    return found


def _usual_counts(counts: Array, strata: Array) -> Array:
    """Return for each row the greatest count in its stratum, but for a few, or 0."""
    sizes = np.bincount(strata)
    descending = counts[np.lexsort((-counts, strata))]
    places = np.cumsum(sizes) - sizes + np.cbrt(sizes).astype(int) * (sizes > 1)
    return (descending[places] * (sizes > 1))[strata]

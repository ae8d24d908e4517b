"""64-bit hashes of series and of their stretches, which tell equal ones."""

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._runtime.types import Array

_ODD = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)
_BASE = 0xD6E8FEB86659FD93  # odd, so that it has an inverse modulo 2 ** 64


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
    This uses `values` up.
    """
    length = values.shape[2]
    sums = np.zeros((len(values), length + 1), np.uint64)
    np.cumsum(hash_columns(values) * _powers(_BASE, length), axis=1, out=sums[:, 1:])
    starts = length - sizes
    moved_to_front = _powers(pow(_BASE, -1, 2**64), length)[starts]
    return sums[:, sizes], (sums[:, -1:] - sums[:, starts]) * moved_to_front


def hash_columns(values: Array) -> Array:
    """Hash float64 `values` along their second axis. This uses them up."""
    values[np.isnan(values)] = np.nan  # of one bit pattern, as 0 is after adding 0
    bits = (values + 0.0).view(np.uint64)
    salts = np.arange(1, bits.shape[1] + 1, dtype=np.uint64) * _ODD[0]
    bits += salts if bits.ndim == 2 else salts[:, None]
    for factor in _ODD[1:]:
        bits ^= bits >> np.uint64(32)
        bits *= factor
    return (bits ^ bits >> np.uint64(32)).sum(axis=1)


def _powers(base: int, count: int) -> Array:
    factors = np.full(count, base, np.uint64)
    factors[0] = 1
    return np.cumprod(factors)

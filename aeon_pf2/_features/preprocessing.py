"""Normalising series, filling their gaps and bringing them to one length.

Each channel gets one shift and scale, which a few outliers cannot upset.
"""

from typing import NamedTuple

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._runtime.types import Array

LIMIT = 1e15  # squared and summed over the longest series, still finite in float32
_WILD = 1e6  # times the usual amplitude
_ROUNDING = 4 * np.finfo(float).eps


class Normaliser(NamedTuple):
    """Brings each channel to about unit amplitude around 0, in float64."""

    centre: Array
    scale: Array
    is_dead: Array  # constant in training, and so held at that value

    def apply(self, values: Array) -> None:
        """Normalise a (cases, channels, time) array in place."""
        with np.errstate(over="ignore"):
            values -= self.centre[:, None]
            values /= self.scale[:, None]
        values.clip(-LIMIT, LIMIT, out=values)
        values[:, self.is_dead] = 0

    def revived(self, extremes: Array) -> Array:
        """Mark the dead channels whose (2, channels) `extremes` are other values."""
        if not self.is_dead.any():
            return self.is_dead
        with np.errstate(over="ignore"):
            is_off = np.abs(extremes - self.centre) > _ROUNDING * np.abs(self.centre)
        return self.is_dead & is_off.any(axis=0)


def fit_normaliser(collection: Collection) -> tuple[Normaliser, Array]:
    """Return the normaliser, and a mask of the cases with no extreme value."""
    normaliser, peaks = measure_channels(collection)
    return normaliser, mark_ordinary(peaks)


def measure_channels(
    collection: Collection, chosen: Array | None = None
) -> tuple[Normaliser, Array]:
    """Return the normaliser of all or the `chosen` cases, and their peaks.

    A peak is the greatest size of a case's normalised values in one channel, or NaN.
    """
    n_cases = len(collection if chosen is None else chosen)
    low, middle, high = np.empty((3, n_cases, collection.n_channels))
    for cases, values in collection.batches(chosen):
        values.sort(axis=2)  # NaN goes last
        last = np.maximum(np.isfinite(values).sum(axis=2, keepdims=True) - 1, 0)
        low[cases] = values[..., 0]
        middle[cases] = np.take_along_axis(values, last // 2, axis=2)[..., 0]
        high[cases] = np.take_along_axis(values, last, axis=2)[..., 0]
    centre = np.array([_median(m[~np.isnan(m)], 0.0) for m in middle.T])
    with np.errstate(over="ignore"):
        peaks = np.minimum(np.maximum(high - centre, centre - low), np.finfo(float).max)
        scale = np.array([_median(peak[peak > 0], 1.0) for peak in peaks.T])
        is_dead = ~(peaks > _ROUNDING * np.abs(centre)).any(axis=0)
        return Normaliser(centre, scale, is_dead), peaks / scale


def mark_ordinary(peaks: Array) -> Array:
    """Mark the cases that are not so large that the others would round away."""
    is_ordinary = ~(peaks > _WILD).any(axis=1)
    return is_ordinary | (is_ordinary.sum() < 2)


def _median(values: Array, default: float) -> float:
    """Return the middle value; of two, the lower unless it is extreme."""
    if len(values) == 0:
        return default
    lower, upper = np.sort(values)[[(len(values) - 1) // 2, len(values) // 2]]
    return float(upper if abs(lower) / _WILD > abs(upper) else lower)


def common_length(lengths: Array) -> int:
    """Return the longest length, unless a few series are far longer than the rest."""
    usual = np.quantile(lengths, 0.9, method="lower")
    return int(min(lengths.max(), 2 * usual, 4 * lengths.mean()))


def fill_gaps(values: Array, centres: Array | None = None) -> None:
    """Interpolate NaN in place, holding the ends.

    An empty channel becomes its centre, which for normalised values is 0.
    """
    times = np.arange(values.shape[2])
    for case, channel in np.argwhere(np.isnan(values).any(axis=2)):
        x = values[case, channel]
        known = ~np.isnan(x)
        if known.any():
            x[:] = np.interp(times, times[known], x[known])
        else:
            x[:] = 0 if centres is None else centres[channel]


def stretch(values: Array, length: int) -> Array:
    """Resample by linear interpolation, keeping the first and last points."""
    old = values.shape[2]
    if old == length:
        return values
    positions = np.linspace(0, old - 1, length)
    before = positions.astype(np.intp)
    left, right = values[..., before], values[..., np.minimum(before + 1, old - 1)]
    return left + (right - left) * (positions - before)


def pad(values: Array, length: int, centres: Array | None = None) -> Array:
    """Cut to `length`, or fill up with each channel's centre, which by default is 0."""
    padded = np.zeros((*values.shape[:2], length))
    if centres is not None:
        padded += centres[:, None]
    padded[..., : values.shape[2]] = values[..., :length]
    return padded

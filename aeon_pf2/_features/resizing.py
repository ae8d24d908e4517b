"""Filling gaps and equalising lengths. Arrays are (cases, channels, time)."""

import numpy as np

from aeon_pf2._runtime.types import Array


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
    """Cut to `length`, or fill up with each channel's centre, as `fill_gaps` does."""
    padded = np.zeros((*values.shape[:2], length))
    if centres is not None:
        padded += centres[:, None]
    padded[..., : values.shape[2]] = values[..., :length]
    return padded

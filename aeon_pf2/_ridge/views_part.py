"""Plain views of a series, which keep the positions and the range that banks lose.

Each takes normalised (cases, channels, time) values, and gives a row for each case
that depends on no other case. A row's width is bounded.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aeon_pf2._features.summaries import summarise
from aeon_pf2._runtime.types import Array

_MAX_VALUES = 8192  # of a row, unless there are more channels
_MAX_BANDS = 512  # in all channels, for each length of segment
_SEGMENTS = 16, 4, 1  # that fit into a series, without their overlap
_LEAST_SEGMENT = 4
_STEPS, _MAX_STEPS = 16, 1024  # of a summary, and in all
_COVARIANCE_ROWS, _MAX_COVARIANCE_CHANNELS = 32, 64
_LAGS = 1, 4, 16
_MARGIN = 1e-5  # above a threshold, so that rounding cannot tip a value that ties
_FLOOR = 1e-10  # of a power or a variance, whose logarithm is taken


def _values(values: Array, _: Array | None) -> Array:
    return _pooled(values, _MAX_VALUES // values.shape[1])


def _differences(values: Array, _: Array | None) -> Array:
    return np.diff(_values(values, None))


def _summaries(values: Array, _: Array | None) -> Array:
    return summarise(values)


def steps(values: Array, thresholds: Array | None) -> Array:
    """Tell which thresholds each summary exceeds.

    The squared distance between two such rows sums the gaps between their ranks.
    """
    return summarise(values)[..., None] > thresholds


def step_thresholds(sample: Array) -> Array:
    summaries = summarise(sample)
    count = np.clip(_MAX_STEPS // summaries[0].size, 1, _STEPS)
    levels = (np.arange(count) + 0.5) / count
    return np.moveaxis(np.quantile(summaries, levels, axis=0), 0, -1) + _MARGIN


def _spectra(values: Array, _: Array | None) -> Array:
    """Give the logarithms of Welch's spectra, at three resolutions."""
    _, n_channels, length = values.shape
    sizes = {min(max(length // n, _LEAST_SEGMENT), length) for n in _SEGMENTS}
    spectra = []
    for size in sorted(sizes):
        times, taper = _segments(length, size)
        segments = values.take(times, axis=2)
        segments -= segments.sum(axis=3, keepdims=True) / size
        waves = np.fft.rfft(segments * taper)
        powers = (waves.real**2 + waves.imag**2).sum(axis=2) / len(times)
        spectra.append(_pooled(powers, max(4, _MAX_BANDS // n_channels)))
    return np.log(np.concatenate(spectra, axis=2) + _FLOOR)


@functools.lru_cache(16)
def _segments(length: int, size: int) -> tuple[Array, Array]:
    """Return the times of segments that overlap by half, and a taper for them."""
    times = sliding_window_view(np.arange(length), size)[:: -(-size // 2)]
    return times.copy(), np.hanning(size + 2)[1:-1]


def _covariances(values: Array, whiteners: Array | None) -> Array:
    """Give the matrix logarithms of the whitened covariances: their upper halves."""
    assert whiteners is not None
    whitened = whiteners @ _lagged_covariances(values) @ whiteners
    logarithms = _of_eigenvalues(np.log, whitened)
    rows, columns = np.triu_indices(logarithms.shape[-1])
    return logarithms[..., rows, columns]


def _whiteners(sample: Array) -> Array:
    covariances = _lagged_covariances(sample)
    # Each case counts alike, so that one with an extreme value does not decide.
    sizes = np.trace(covariances, axis1=2, axis2=3)[..., None, None]
    mean = (covariances / sizes).mean(axis=0) * np.median(sizes, axis=0)
    return _of_eigenvalues(lambda values: values**-0.5, mean)


def _lagged_covariances(values: Array) -> Array:
    """Of the channels and their delayed copies: (cases, lags, rows, rows)."""
    values = values[:, :_MAX_COVARIANCE_CHANNELS]
    _, n_channels, length = values.shape
    n_copies = max(1, min(_COVARIANCE_ROWS, length // 2) // n_channels)
    lags = [lag for lag in _LAGS if 0 < (n_copies - 1) * lag <= length // 2] or [1]
    found = []
    for lag in lags:
        span = length - (n_copies - 1) * lag
        copies = [values[..., n * lag : n * lag + span] for n in range(n_copies)]
        rows = np.ascontiguousarray(np.concatenate(copies, axis=1))
        rows -= rows.mean(axis=2, keepdims=True)
        covariances = rows @ rows.mT / span
        floors = 1e-4 * np.trace(covariances, axis1=1, axis2=2) / rows.shape[1] + _FLOOR
        found.append(covariances + floors[:, None, None] * np.eye(rows.shape[1]))
    return np.stack(found, axis=1)


def _of_eigenvalues(function: Callable[[Array], Array], matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return vectors * function(values.clip(min=_FLOOR))[..., None, :] @ vectors.mT


def _pooled(values: Array, count: int) -> Array:
    """Shorten the last axis to at most `count` means over equal spans."""
    length, count = values.shape[-1], max(count, 1)
    if length <= count:
        return values
    edges = np.arange(count + 1) * length // count
    return np.add.reduceat(values, edges[:-1], axis=-1) / np.diff(edges)


class Kind(NamedTuple):
    describe: Callable[[Array, Array | None], Array]
    #: Finds `describe`'s second argument, from some training series.
    prepare: Callable[[Array], Array] | None = None


KINDS = {
    "values": Kind(_values),
    "differences": Kind(_differences),
    "summaries": Kind(_summaries),
    "steps": Kind(steps, step_thresholds),
    "spectra": Kind(_spectra),
    "covariances": Kind(_covariances, _whiteners),
}

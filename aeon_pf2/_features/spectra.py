"""A waveform's energy in bands of frequency, over time."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._features.resizing import fill_gaps
from aeon_pf2._runtime.types import Array, State

_SAMPLES_AT_ONCE = 1 << 21  # in the frames of one channel
_KNEE = 700  # Hz, under which the mel scale is about linear
_FLOOR = 1e-6  # of the series' variance; a weaker band is silent


class Spectra(NamedTuple):
    """A fitted `Spectrogram`. The first fields are its parameters."""

    frame: int
    n_averaged: int
    n_bands: int
    n_coefficients: int
    rate: float
    output: tuple[str, ...]
    quietest: Array  # each channel's least level in training, which silence gets too
    channels: list[Any] | None
    times: list[Any] | None  # these two as in `Labels`
    levels: list[list[Any]] | None

    @property
    def stride(self) -> int:
        """The samples from one time point of the output to the next."""
        return self.frame // 2 * self.n_averaged

    @property
    def names(self) -> list[str]:
        by_output = {
            "bands": [f"band {number}" for number in range(self.n_bands)],
            "cepstrum": [f"cepstrum {number}" for number in range(self.n_coefficients)],
            "level": ["level"],
        }
        own = [name for output in self.output for name in by_output[output]]
        if len(self.quietest) == 1 and not self.channels:
            return own
        owners = self.channels or range(len(self.quietest))
        return [f"{owner}: {name}" for owner in owners for name in own]

    def transform(self, series: Collection) -> Array | list[Array]:
        """Return a 3D array, or a list if the results' lengths differ."""
        found: list[Any] = [None] * len(series)
        for cases, values in series.batches():
            for case, spectrogram in zip(cases, self._of_batch(values), strict=True):
                found[case] = spectrogram
        return np.array(found) if len({x.shape for x in found}) == 1 else found

    def _of_batch(self, values: Array) -> Array:
        """Transform (cases, channels, time), which is changed."""
        is_gap, levels = np.isnan(values), _standardise(values)
        fill_gaps(values)
        frames, count = self._frames(values), 1 + _SAMPLES_AT_ONCE // self.frame
        pieces = np.split(frames, range(count, frames.shape[2], count), axis=2)
        energies = self._averaged(np.concatenate(list(map(self._energies, pieces)), 2))
        bands = np.log(energies + _FLOOR).swapaxes(2, 3)
        if is_gap.any():
            shares = self._averaged(self._frames(is_gap).mean(axis=3))
            bands = _bridged(bands, shares > 0.5)

        levels = np.where(np.isnan(levels), self.quietest, levels)[..., None, None]
        by_output = {
            "bands": bands,
            "cepstrum": fft.dct(bands, axis=2, norm="ortho")[
                :, :, : self.n_coefficients
            ],
            "level": levels.repeat(bands.shape[3], axis=3),
        }
        joined = np.concatenate([by_output[output] for output in self.output], axis=2)
        return joined.reshape(len(values), -1, bands.shape[3])

    def _energies(self, frames: Array) -> Array:
        """Replace each frame's samples by its energy in each band."""
        size = frames.shape[3]
        spectrum = fft.rfft(frames * np.hanning(size + 2)[1:-1], self.frame)
        power = (spectrum.real**2 + spectrum.imag**2) / size
        return power @ _filters(self.frame, self.n_bands, self.rate)

    def _frames(self, values: Array) -> Array:
        """Return (cases, channels, frames, samples). A short series is one frame."""
        size = min(self.frame, values.shape[2])
        return sliding_window_view(values, size, axis=2)[:, :, :: self.frame // 2]

    def _averaged(self, by_frame: Array) -> Array:
        begins = np.arange(0, by_frame.shape[2], self.n_averaged)
        sums = np.add.reduceat(by_frame, begins, axis=2)
        counts = np.diff(begins, append=by_frame.shape[2])
        return sums / counts.reshape(-1, *[1] * (by_frame.ndim - 3))

    def to_state(self) -> State:
        return self._asdict()

    @classmethod
    def from_state(cls, state: State) -> "Spectra":
        return cls(**state)


def quietest_levels(series: Collection) -> Array:
    """Return each channel's least level among the cases that are not silent, or 0."""
    least = np.full(series.n_channels, np.nan)
    for _, values in series.batches():
        least = np.fmin(least, np.fmin.reduce(_standardise(values)))
    return np.nan_to_num(least)


def _standardise(values: Array) -> Array:
    """Do so in place. Return the logarithms of the deviations, or NaN for silence."""
    low, high = (
        side.reduce(values, axis=2, keepdims=True) for side in (np.fmin, np.fmax)
    )
    peaks = np.where(low < high, np.fmax(-low, high), np.nan)
    values /= peaks  # so that no square overflows; silence becomes one gap
    is_gap = np.isnan(values)
    counts = (values.shape[2] - is_gap.sum(axis=2, keepdims=True)).clip(min=1)
    values[is_gap] = 0
    values -= values.sum(axis=2, keepdims=True) / counts
    values[is_gap] = 0
    deviations = np.sqrt(np.square(values).sum(axis=2, keepdims=True) / counts)
    values[is_gap], deviations[deviations == 0] = np.nan, np.nan
    values /= deviations
    return (np.log(deviations) + np.log(peaks))[..., 0]


@cache
def _filters(frame: int, n_bands: int, rate: float) -> Array:
    """Return (frequencies, bands): triangles that are evenly spaced in mels."""
    frequencies, least_width = fft.rfftfreq(frame, 1 / rate)[:, None], rate / frame
    edges = _KNEE * np.expm1(np.linspace(0, np.log1p(rate / 2 / _KNEE), n_bands + 2))
    centres, widths = edges[1:-1], np.diff(edges).clip(min=least_width)
    distances = np.maximum(
        (centres - frequencies) / widths[:-1], (frequencies - centres) / widths[1:]
    )
    weights = (1 - distances).clip(min=0)
    return weights / weights.sum(axis=0)


def _bridged(bands: Array, is_lost: Array) -> Array:
    """Interpolate the (cases, channels, time) points that are lost, unless all are."""
    is_lost = is_lost & ~is_lost.all(axis=2, keepdims=True)
    holed = np.where(is_lost[:, :, None], np.nan, bands)
    rows = holed.reshape(len(bands), -1, bands.shape[3])
    fill_gaps(rows)
    return rows.reshape(bands.shape)

"""The pipeline step for sound and vibration."""

from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from aeon_pf2._data.drift import Sampling
from aeon_pf2._data.input_checks import warn_if_transposed
from aeon_pf2._data.reading.collection import MAX_LENGTH, Collection, read_collection
from aeon_pf2._data.reading.names import AxisNames, labelled
from aeon_pf2._data.reading.origins import Origins, WindowList, with_origin
from aeon_pf2._features.base_transformer import BaseTransformer
from aeon_pf2._features.preprocessing import fill_gaps
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.validation import (
    POSITIVE,
    as_tuple,
    check_parameters,
    integer,
    one_of,
    several,
)
from aeon_pf2._runtime.warnings import one_call, warn
from aeon_pf2.exceptions import AmbiguousInputWarning

_SAMPLES_AT_ONCE = 1 << 21  # in the frames of one channel
_KNEE = 700  # Hz, under which the mel scale is about linear
_FLOOR = 1e-6  # of the series' variance; a weaker band is silent

_MOST_SAMPLES = 50_000_000  # of a channel; almost 19 minutes at 44.1 kHz
_FEW_SAMPLES = 8  # as many as a sound may have channels
_OUTPUTS = ("bands", "cepstrum", "level")
_ALLOWED = {
    "frame": integer(4, MAX_LENGTH),
    "n_averaged": integer(1, MAX_LENGTH),
    "n_bands": integer(1, 1024),
    "n_coefficients": integer(1),
    "rate": POSITIVE,
    "output": several(one_of(_OUTPUTS)),
}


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
    times: list[Any] | None  # these two as in `AxisNames`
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
        features = [name for output in self.output for name in by_output[output]]
        if len(self.quietest) == 1 and not self.channels:
            return features
        channels = self.channels or range(len(self.quietest))
        return [f"{channel}: {name}" for channel in channels for name in features]

    def transform(self, series: Collection) -> Array | list[Array]:
        """Return a 3D array, or a list if the results' lengths differ."""
        spectrograms: list[Any] = [None] * len(series)
        for cases, values in series.batches():
            for case, spectrogram in zip(cases, self._of_batch(values), strict=True):
                spectrograms[case] = spectrogram
        have_one_shape = len({x.shape for x in spectrograms}) == 1
        return np.array(spectrograms) if have_one_shape else spectrograms

    def _of_batch(self, values: Array) -> Array:
        """Transform (cases, channels, time), which this overwrites."""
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


def quietest_levels(series: Collection) -> Array:
    """Return each channel's least level among the cases that are not silent, or 0."""
    least = np.full(series.n_channels, np.nan)
    for _, values in series.batches():
        least = np.fmin(least, np.fmin.reduce(_standardise(values)))
    return np.nan_to_num(least)


def _standardise(values: Array) -> Array:
    """Standardise in place. Return the log deviations, or NaN for silence."""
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


class Spectrogram(BaseTransformer):
    """Turn each channel of a sound or a vibration into its spectrum over time.

    Each series is standardised and cut into half-overlapping Hann frames, whose power
    is summed into bands on the mel scale. A series shorter than a frame gives one time
    point. Gaps are interpolated, so the result is always finite. A series may have up
    to 50 million samples, which is almost 19 minutes at 44.1 kHz.

    Parameters
    ----------
    frame : int, default=128
        The samples in a frame. For speech, about 16 ms is good.
    n_averaged : int, default=2
        The frames whose mean power makes one time point.
    n_bands : int, default=16
        The number of frequency bands.
    n_coefficients : int, default=8
        The cepstral coefficients that are kept, but at most `n_bands`.
    rate : float, default=8000
        The samples in a second. It only places the bands: the higher it is, the more
        of them go to the low frequencies.
    output : str or tuple of str, default=("bands", "cepstrum", "level")
        What each channel becomes: the logarithms of the bands' energies, their cosine
        transform, and the logarithm of the series' standard deviation. Only that level
        depends on loudness.

    Attributes
    ----------
    channel_names_ : list of str
        Such as "band 3", or "left: band 3" if there are several channels.

    Examples
    --------
    >>> import numpy as np
    >>> from aeon_pf2.transformers import Spectrogram
    >>> tones = np.sin([0.2 * np.arange(1024), 2.5 * np.arange(1024)])
    >>> bands = Spectrogram(output="bands").fit_transform(tones)
    >>> bands.shape, bands[..., 0].argmax(axis=1).tolist()
    ((2, 16, 8), [2, 14])
    """

    _model_class = Spectra
    _model: Spectra

    def __init__(
        self,
        frame: int = 128,
        *,
        n_averaged: int = 2,
        n_bands: int = 16,
        n_coefficients: int = 8,
        rate: float = 8000,
        output: str | tuple[str, ...] = _OUTPUTS,
    ) -> None:
        self.frame = frame
        self.n_averaged = n_averaged
        self.n_bands = n_bands
        self.n_coefficients = n_coefficients
        self.rate = rate
        self.output = output

    @one_call()
    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the channels, and the level that silence gets: the least in `X`.

        Parameters
        ----------
        X : collection of time series
            In any form that the estimators take.
        y : ignored

        Returns
        -------
        self
        """
        self._forget()
        check_parameters(self.get_params(), _ALLOWED)
        series = read_collection(_with_time_last(X), max_length=_MOST_SAMPLES)
        warn_if_transposed(series, "X")
        self._model = Spectra(
            int(self.frame),
            int(self.n_averaged),
            int(self.n_bands),
            int(min(self.n_coefficients, self.n_bands)),
            float(self.rate),
            tuple(dict.fromkeys(map(str, as_tuple(self.output)))),
            quietest_levels(series),
            series.axis_names.channels,
            series.axis_names.times,
            series.axis_names.levels,
        )
        sampling = _sampling_of(series, self._model)
        # The training clips may differ among themselves.
        sampling.warn_if_unlike(sampling._replace(periods=sampling.periods[:1]))
        self._sampling = sampling._asdict()
        return self

    @one_call()
    def transform(self, X: Any) -> Array | list[Array]:
        """Compute each case's spectrogram.

        Parameters
        ----------
        X : collection of time series

        Returns
        -------
        np.ndarray of shape (n_cases, n_channels, n_timepoints), or a list of cases
            It is a list if the lengths differ, or if `X` is from ``Windows``. It
            carries the channels' names, the case ids and the windows' origins to this
            package's estimators.
        """
        spectra = self._fitted_model()
        fitted = AxisNames(None, spectra.channels, spectra.times, spectra.levels)
        X = _with_time_last(X, len(spectra.quietest))
        series = read_collection(
            X, len(spectra.quietest), fitted=fitted, max_length=_MOST_SAMPLES
        )
        # After a warning the period is dropped, or the next step would give it again.
        is_unlike = self._warn_if_unlike_training(_sampling_of(series, spectra))
        stretch = np.nan if is_unlike else spectra.stride
        spectrograms, axis_names = spectra.transform(series), series.axis_names
        if axis_names.origins is not None:
            return _with_origins(spectrograms, axis_names.origins, spectra, stretch)
        period = None
        if axis_names.period and not is_unlike:
            period = axis_names.period._replace(
                length=axis_names.period.length * stretch
            )
        return labelled(
            spectrograms,
            axis_names._replace(channels=spectra.names, times=None, period=period),
        )

    @one_call()
    def fit_transform(self, X: Any, y: Any = None) -> Array | list[Array]:
        """Fit to `X` and return its spectrograms, with each warning once."""
        return self.fit(X).transform(X)

    @property
    def channel_names_(self) -> list[str]:
        return self._fitted_model().names


def _with_time_last(X: Any, n_channels: int | None = None) -> Any:
    """Turn clips of (samples, channels), as audio libraries read them.

    A few samples have no spectrum, so they are not meant, unless training had them too.
    """

    def is_turned(clip: Any) -> bool:
        if type(clip) not in (np.ndarray, np.memmap) or clip.ndim != 2:
            return False
        n_rows, n_columns = clip.shape
        return (
            n_columns <= _FEW_SAMPLES < n_rows / max(n_columns, 1)
            and n_rows != n_channels
        )

    is_list = isinstance(X, list | tuple)
    is_cube = type(X) in (np.ndarray, np.memmap) and X.ndim == 3
    has_turned_clips = (is_list and any(map(is_turned, X))) or (
        is_cube and any(map(is_turned, X[:1]))
    )
    if not has_turned_clips:
        if is_turned(X):
            warn(
                AmbiguousInputWarning,
                "turned",
                f"X is read as {len(X):,} clips of {X.shape[1]} sample(s). If it is "
                "one clip of (samples, channels), pass [X.T].",
            )
        return X
    warn(
        AmbiguousInputWarning,
        "turned",
        "The clips of X seem to be (samples, channels), and are read so. To be "
        "explicit, turn each with x.T, or a 3D array with X.transpose(0, 2, 1).",
    )
    return [x.T if is_turned(x) else x for x in X] if is_list else X.swapaxes(1, 2)


def _sampling_of(series: Collection, spectra: Spectra) -> Sampling:
    """Note the rate, and the dtypes that WAV files have, if the level is used."""
    clips = (
        series.series[:1] if isinstance(series.series, np.ndarray) else series.series
    )
    examples = {clip.dtype.name: clip for clip in clips if "level" in spectra.output}
    depths = set(examples) & {"uint8", "int8", "int16", "int32"}
    # Floats beyond full scale are counts, of an unknown depth.
    if any(
        x.dtype.kind == "f" and np.nanmax(np.abs(x)) <= 1 for x in examples.values()
    ):
        depths.add("float")
    return Sampling(Sampling.of(series.axis_names).periods, depths=sorted(depths))


def _with_origins(
    spectrograms: Any, origins: Origins, spectra: Spectra, stretch: float
) -> WindowList:
    """Give each result its window's origin, with its period times `stretch`."""
    names, stride = spectra.names, spectra.stride
    sources = [
        given and given._replace(channels=names, period=given.period * stretch)
        for given in origins.sources
    ]
    cases = zip(
        spectrograms, origins.numbers.tolist(), origins.starts.tolist(), strict=True
    )
    return WindowList(
        with_origin(x, source, start // stride) if (source := sources[number]) else x
        for x, number, start in cases
    )

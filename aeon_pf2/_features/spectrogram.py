"""The pipeline step for sound and vibration."""

from typing import Any, Self

import numpy as np

from aeon_pf2._data.input_checks import warn_if_turned
from aeon_pf2._data.reading.collection import MAX_LENGTH, Collection, read_collection
from aeon_pf2._data.reading.labelled import labelled
from aeon_pf2._data.reading.names import Labels
from aeon_pf2._data.reading.origins import Origins, WindowList, with_origin
from aeon_pf2._data.sampling import Sampling
from aeon_pf2._features.base_transformer import BaseTransformer
from aeon_pf2._features.spectra import Spectra, quietest_levels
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
        warn_if_turned(series, "X")
        self._model = Spectra(
            int(self.frame),
            int(self.n_averaged),
            int(self.n_bands),
            int(min(self.n_coefficients, self.n_bands)),
            float(self.rate),
            tuple(dict.fromkeys(map(str, as_tuple(self.output)))),
            quietest_levels(series),
            series.labels.channels,
            series.labels.times,
            series.labels.levels,
        )
        sampling = _sampling_of(series, self._model)
        sampling.warn_if_unlike(
            sampling._replace(periods=sampling.periods[:1])
        )  # its own clips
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
        fitted = Labels(None, spectra.channels, spectra.times, spectra.levels)
        X = _with_time_last(X, len(spectra.quietest))
        series = read_collection(
            X, len(spectra.quietest), fitted=fitted, max_length=_MOST_SAMPLES
        )
        # After a warning the period is dropped, or the next step would give it again.
        is_unlike = self._warn_if_unlike_training(_sampling_of(series, spectra))
        stretch = np.nan if is_unlike else spectra.stride
        found, labels = spectra.transform(series), series.labels
        if labels.origins is not None:
            return _with_origins(found, labels.origins, spectra, stretch)
        period = None
        if labels.period and not is_unlike:
            period = labels.period._replace(length=labels.period.length * stretch)
        return labelled(
            found, labels._replace(channels=spectra.names, times=None, period=period)
        )

    @one_call()
    def fit_transform(self, X: Any, y: Any = None) -> Array | list[Array]:
        """Do as ``fit`` and then ``transform``, with each warning once."""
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
    if not (
        (is_list and any(map(is_turned, X))) or (is_cube and any(map(is_turned, X[:1])))
    ):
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
    return Sampling(Sampling.of(series.labels).periods, depths=sorted(depths))


def _with_origins(
    found: Any, origins: Origins, spectra: Spectra, stretch: float
) -> WindowList:
    """Give each result its window's origin, with its period times `stretch`."""
    names, stride = spectra.names, spectra.stride
    sources = [
        own and own._replace(channels=names, period=own.period * stretch)
        for own in origins.sources
    ]
    cases = zip(found, origins.numbers.tolist(), origins.starts.tolist(), strict=True)
    return WindowList(
        with_origin(x, source, start // stride) if (source := sources[number]) else x
        for x, number, start in cases
    )

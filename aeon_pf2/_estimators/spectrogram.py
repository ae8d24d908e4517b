"""The pipeline step for sound and vibration."""

from typing import Any, Self

from aeon_pf2._checking.doubts import warn_if_turned
from aeon_pf2._encoding.spectra import Spectra, quietest_levels
from aeon_pf2._estimators.base_transformer import BaseTransformer
from aeon_pf2._estimators.parameters import (
    POSITIVE,
    as_tuple,
    check_parameters,
    integer,
    one_of,
    several,
)
from aeon_pf2._notices import one_call
from aeon_pf2._reading.collection import MAX_LENGTH, read_collection
from aeon_pf2._reading.labelled import labelled
from aeon_pf2._reading.names import Labels
from aeon_pf2._reading.origins import Origins, WindowList, with_origin
from aeon_pf2._types import Array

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
    point. Gaps are interpolated, so the result is always finite.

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
        series = read_collection(X)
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
        series = read_collection(X, len(spectra.quietest), fitted=fitted)
        found, labels = spectra.transform(series), series.labels
        if labels.origins is not None:
            return _with_origins(found, labels.origins, spectra)
        period = labels.period and labels.period._replace(
            length=labels.period.length * spectra.stride
        )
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


def _with_origins(found: Any, origins: Origins, spectra: Spectra) -> WindowList:
    """Give each result its window's origin, in the time points of the output."""
    names, stride = spectra.names, spectra.stride
    sources = [
        own and own._replace(channels=names, period=own.period * stride)
        for own in origins.sources
    ]
    cases = zip(found, origins.numbers.tolist(), origins.starts.tolist(), strict=True)
    return WindowList(
        with_origin(x, source, start // stride) if (source := sources[number]) else x
        for x, number, start in cases
    )

"""Steps that go before an estimator in a scikit-learn pipeline."""

from aeon_pf2._features.spectrogram import Spectrogram
from aeon_pf2._features.time_grid import TimeGrid

__all__ = ["Spectrogram", "TimeGrid"]

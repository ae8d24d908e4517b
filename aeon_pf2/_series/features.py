"""The extended forest's feature views: banks of random features, four to a channel."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._kernels.filters import FILTERS, GROUP, TAPS, best_matches, competitions
from aeon_pf2._series.resizing import stretch
from aeon_pf2._types import Array

FEATURE_VIEWS = ("convolutions", "shapelets", "quantiles")
BUNDLE = 4  # neighbouring features, which a candidate takes or leaves together

_BANK_SIZE = 256  # groups or intervals in each view, for series of _FULL_LENGTH or more
_FULL_LENGTH = 128
_FULL_CASES = 20_000  # beyond these the banks shrink, to keep the table near 1 GB
_QUANTILES = 16
_INTERVAL = np.dtype(
    [("source", "i4"), ("channel", "i4"), ("begin", "i4"), ("end", "i4")]
)


class FeatureBank(NamedTuple):
    """The random choices behind each feature view."""

    convolutions: Array
    shapelets: Array
    quantiles: Array

    @classmethod
    def draw(
        cls, sample: Array, n_cases: int, random: np.random.RandomState
    ) -> "FeatureBank":
        """Draw for a training set of `n_cases`, cutting shapelets from a `sample`."""
        sample = _long_enough(sample)
        _, n_channels, length = sample.shape
        share = min(1, n_channels * length / _FULL_LENGTH, _FULL_CASES / n_cases)
        size = max(8, int(share * _BANK_SIZE))

        convolutions = _draw_groups(random, size, 2 * n_channels, length)
        convolutions["padded"] = random.randint(2, size=size)
        weights = random.normal(size=(size, FILTERS, TAPS))
        weights -= weights.mean(axis=2, keepdims=True)
        convolutions["weights"] = weights / np.abs(weights).sum(axis=2, keepdims=True)

        shapelets = _draw_groups(random, size, n_channels, length)
        channels, dilations = (
            shapelets[name][:, None, None] for name in ("channel", "dilation")
        )
        cases = random.randint(len(sample), size=(size, FILTERS, 1))
        starts = random.randint(length - (TAPS - 1) * dilations, size=cases.shape)
        pieces = sample[cases, channels, starts + np.arange(TAPS) * dilations]
        pieces -= pieces.mean(axis=2, keepdims=True)
        shapelets["weights"] = pieces / (pieces.std(axis=2, keepdims=True) + 3e-3)

        intervals = np.zeros(size, _INTERVAL)
        totals = np.array([source.shape[2] for source in _sources(sample[:1])])
        intervals["source"] = np.arange(size) % len(totals)
        intervals["channel"] = random.randint(n_channels, size=size)
        totals = totals[intervals["source"]]
        spans = np.maximum(2, totals * 2 ** -random.uniform(0, 5, size)).astype(int)
        intervals["begin"] = np.clip(
            random.randint(totals) - spans // 2, 0, totals - spans
        )
        intervals["end"] = intervals["begin"] + spans
        return cls(convolutions, shapelets, intervals)

    def extract(self, view: str, values: Array) -> Array:
        """Turn (cases, channels, time) into (cases, bundles, BUNDLE)."""
        values = _long_enough(values)
        if view == "convolutions":
            steps = np.diff(values, prepend=values[..., :1])
            features = competitions(
                np.concatenate([values, steps], axis=1), self.convolutions
            )
        elif view == "shapelets":
            features = best_matches(values, self.shapelets)
        else:
            features = _quantiles(values, self.quantiles)
        return features.reshape(len(values), -1, BUNDLE)


def _long_enough(values: Array) -> Array:
    return stretch(values, max(TAPS, values.shape[2]))


def _draw_groups(
    random: np.random.RandomState, size: int, n_channels: int, length: int
) -> Array:
    groups = np.zeros(size, GROUP)
    groups["channel"] = random.randint(n_channels, size=size)
    groups["dilation"] = ((length - 1) / (TAPS - 1)) ** random.uniform(size=size)
    return groups


def _sources(values: Array) -> list[Array]:
    return [values, np.diff(values), np.diff(values, 2), np.abs(np.fft.rfft(values))]


def _quantiles(values: Array, intervals: Array) -> Array:
    """Return each interval's quantiles, every second less their mean, as in QUANT."""
    sources = [source.astype(np.float32) for source in _sources(values)]
    spans = intervals["end"] - intervals["begin"]
    ranks = np.rint(np.linspace(0, spans - 1, _QUANTILES, axis=1)).astype(np.intp)
    features = np.empty((len(values), len(intervals), _QUANTILES), np.float32)
    for index, (source, channel, begin, end) in enumerate(intervals.tolist()):
        ordered = np.sort(sources[source][:, channel, begin:end])
        features[:, index] = ordered[:, ranks[index]]
    features[..., 1::2] -= features.mean(axis=2, keepdims=True)
    return features

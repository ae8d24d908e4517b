"""Quantiles of random intervals, as in QUANT (Dempster et al.)."""

import numpy as np

from aeon_pf2._types import Array

_QUANTILES = 16
_INTERVAL = np.dtype(
    [("source", "i4"), ("channel", "i4"), ("begin", "i4"), ("end", "i4")]
)


def draw_intervals(sample: Array, size: int, random: np.random.RandomState) -> Array:
    intervals = np.zeros(size, _INTERVAL)
    totals = np.array([source.shape[2] for source in _sources(sample[:1])])
    intervals["source"] = np.arange(size) % len(totals)
    intervals["channel"] = random.randint(sample.shape[1], size=size)
    totals = totals[intervals["source"]]
    spans = np.maximum(2, totals * 2 ** -random.uniform(0, 5, size)).astype(int)
    intervals["begin"] = np.clip(random.randint(totals) - spans // 2, 0, totals - spans)
    intervals["end"] = intervals["begin"] + spans
    return intervals


def _sources(values: Array) -> list[Array]:
    return [values, np.diff(values), np.diff(values, 2), np.abs(np.fft.rfft(values))]


def quantile_features(values: Array, intervals: Array) -> Array:
    """Give each interval's quantiles, every second less their mean."""
    sources = [source.astype(np.float32) for source in _sources(values)]
    spans = intervals["end"] - intervals["begin"]
    ranks = np.rint(np.linspace(0, spans - 1, _QUANTILES, axis=1)).astype(np.intp)
    features = np.empty((len(values), len(intervals), _QUANTILES), np.float32)
    for index, (source, channel, begin, end) in enumerate(intervals.tolist()):
        ordered = np.sort(sources[source][:, channel, begin:end])
        features[:, index] = ordered[:, ranks[index]]
    features[..., 1::2] -= features.mean(axis=2, keepdims=True)
    return features

"""The series themselves: their means over short, equal spans of time."""

import numpy as np

from aeon_pf2._runtime.types import Array

_SPAN = np.dtype([("channel", "i4"), ("begin", "i4"), ("end", "i4")])
_MAX_SPANS = 128  # of a channel


def draw_spans(sample: Array, size: int, random: np.random.RandomState) -> Array:
    """Tile every channel, with about `size` spans in all if that is enough."""
    _, n_channels, length = sample.shape
    count = max(1, min(length, _MAX_SPANS, size // n_channels))
    spans, edges = (
        np.zeros((n_channels, count), _SPAN),
        np.arange(count + 1) * length // count,
    )
    spans["channel"] = np.arange(n_channels)[:, None]
    spans["begin"], spans["end"] = edges[:-1], edges[1:]
    return spans.ravel()


def level_features(values: Array, spans: Array) -> Array:
    sums = np.zeros((*values.shape[:2], values.shape[2] + 1))
    np.cumsum(values, axis=2, out=sums[..., 1:])
    channels, begins, ends = (spans[name] for name in _SPAN.names or ())
    means = (sums[:, channels, ends] - sums[:, channels, begins]) / (ends - begins)
    return means.astype(np.float32)[..., None]

"""Plain features that keep level and amplitude: channels' summaries, spans' means."""

import numpy as np

from aeon_pf2._runtime.types import Array

N_SUMMARIES = 12
_CHANNEL = np.dtype([("channel", "i4")])
_SPAN = np.dtype([("channel", "i4"), ("begin", "i4"), ("end", "i4")])
_MAX_SPANS = 128  # of a channel


def list_channels(sample: Array, size: int, random: np.random.RandomState) -> Array:
    """Take every channel, whatever the `size`."""
    return np.arange(sample.shape[1], dtype=np.int32).view(_CHANNEL)


def summary_features(values: Array, channels: Array) -> Array:
    x = np.ascontiguousarray(values[:, channels["channel"]])
    linear = summarise(x)
    mean, deviation, low, high = linear.transpose(2, 0, 1)[:4]
    sizes = [np.maximum(high, -low), np.abs(x).mean(2), np.hypot(mean, deviation)]
    return np.dstack([linear, *sizes]).astype(np.float32)


def summarise(x: Array) -> Array:
    """Return the summaries that are linear in a shift: (cases, channels, 9)."""
    ramp = np.linspace(-1, 1, x.shape[2])
    roughness = np.abs(np.diff(x)).sum(2) / max(x.shape[2] - 1, 1)
    summaries = [
        *(x.mean(2), x.std(2), x.min(2), x.max(2), np.median(x, axis=2)),
        *(x[..., 0], x[..., -1], (x * ramp).mean(2), roughness),
    ]
    return np.stack(summaries, axis=2)


def draw_spans(sample: Array, size: int, random: np.random.RandomState) -> Array:
    """Tile every channel, with about `size` spans in all if that is enough."""
    _, n_channels, length = sample.shape
    count = max(1, min(length, _MAX_SPANS, size // n_channels))
    spans = np.zeros((n_channels, count), _SPAN)
    edges = np.arange(count + 1) * length // count
    spans["channel"] = np.arange(n_channels)[:, None]
    spans["begin"], spans["end"] = edges[:-1], edges[1:]
    return spans.ravel()


def level_features(values: Array, spans: Array) -> Array:
    sums = np.zeros((*values.shape[:2], values.shape[2] + 1))
    np.cumsum(values, axis=2, out=sums[..., 1:])
    channels, begins, ends = (spans[name] for name in _SPAN.names or ())
    means = (sums[:, channels, ends] - sums[:, channels, begins]) / (ends - begins)
    return means.astype(np.float32)[..., None]

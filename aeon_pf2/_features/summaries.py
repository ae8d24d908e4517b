"""Plain summaries of each whole channel, in which level and amplitude are kept."""

import numpy as np

from aeon_pf2._types import Array

N_SUMMARIES = 12
_CHANNEL = np.dtype([("channel", "i4")])


def list_channels(sample: Array, size: int, random: np.random.RandomState) -> Array:
    """Take every channel, whatever the `size`."""
    return np.arange(sample.shape[1], dtype=np.int32).view(_CHANNEL)


def summary_features(values: Array, channels: Array) -> Array:
    x = np.ascontiguousarray(values[:, channels["channel"]])
    ramp = np.linspace(-1, 1, x.shape[2])
    mean, deviation, low, high = x.mean(2), x.std(2), x.min(2), x.max(2)
    summaries = [
        *(mean, deviation, low, high, np.median(x, axis=2)),
        *(x[..., 0], x[..., -1], (x * ramp).mean(2), np.abs(np.diff(x)).mean(2)),
        *(np.maximum(high, -low), np.abs(x).mean(2), np.hypot(mean, deviation)),
    ]
    return np.stack(summaries, axis=2, dtype=np.float32)

"""Quantiles of random intervals, as in QUANT (Dempster et al.)."""

import numpy as np

from aeon_pf2._compiled.compiler import EntryPoint, inlined
from aeon_pf2._compiled.lanes import width
from aeon_pf2._compiled.memory import contiguous
from aeon_pf2._compiled.vectors import load, store
from aeon_pf2._features.filters import Block, first_window, slide
from aeon_pf2._types import Array, Pointer

_QUANTILES = 16
_INTERVAL = np.dtype(
    [("source", "i4"), ("channel", "i4"), ("begin", "i4"), ("end", "i4")]
)
_LONGEST_IN_LANES = 1024  # points; NumPy sorts intervals of longer series quicker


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
    n_cases, n_channels, length = values.shape
    sources = np.zeros((n_cases, 4, n_channels, length), np.float32)
    for index, source in enumerate(_sources(values)):
        sources[:, index, :, : source.shape[2]] = source
    spans = intervals["end"] - intervals["begin"]
    ranks = np.rint(np.linspace(0, spans - 1, _QUANTILES, axis=1)).astype(np.intp)
    if length <= _LONGEST_IN_LANES:
        rows = intervals["source"] * n_channels + intervals["channel"]
        stacked = sources.reshape(n_cases, -1, length)
        features = slide(_pick, _QUANTILES, stacked, intervals, rows, contiguous(ranks))
    else:
        features = np.empty((n_cases, len(intervals), _QUANTILES), np.float32)
        for index, (source, channel, begin, end) in enumerate(intervals.tolist()):
            ordered = np.sort(sources[:, source, channel, begin:end])
            features[:, index] = ordered[:, ranks[index]]
    features[..., 1::2] -= features.mean(axis=2, keepdims=True)
    return features


@EntryPoint
def _pick(
    block: Block,
    first: int,
    end: int,
    intervals: Pointer,
    rows: Pointer,
    ranks: Pointer,
) -> None:
    for index in range(first, end):
        begin, ordered = intervals[index].begin, block.scratch
        x = first_window(block, rows[index], 0, 0) + begin * width(ordered)
        count = intervals[index].end - begin
        for t in range(count):
            store(ordered, t, load(x, t))
        _sort(ordered, count)
        for at in range(index * _QUANTILES, (index + 1) * _QUANTILES):
            store(block.features, at, load(ordered, ranks[at]))


@inlined
def _sort(x: Pointer, count: int) -> None:
    """Sort each lane by Batcher's merge exchange, whose steps ignore the values."""
    top = 1
    while 2 * top < count:
        top *= 2
    run = top
    while run:
        limit, start, gap = top, 0, run
        while gap:
            for begin in range(start, count - gap, 2 * run):
                for t in range(begin, min(begin + run, count - gap)):
                    a, b = load(x, t), load(x, t + gap)
                    store(x, t, min(a, b))
                    store(x, t + gap, max(a, b))
            gap, limit, start = limit - run, limit >> 1, run
        run >>= 1

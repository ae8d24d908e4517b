"""Quantiles of random intervals, as in QUANT (Dempster et al.)."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._features.filters import (
    Block,
    Extractor,
    are_few_series,
    first_window,
    remembered,
    slide,
)
from aeon_pf2._runtime.compiled.compiler import UnrolledEntryPoint, inlined
from aeon_pf2._runtime.compiled.lanes import width
from aeon_pf2._runtime.compiled.vectors import load, store
from aeon_pf2._runtime.types import Array, Pointer

_QUANTILES = 16
_INTERVAL = np.dtype(
    [("source", "i4"), ("channel", "i4"), ("begin", "i4"), ("end", "i4")]
)
_PICK = np.dtype(
    [(name, "i4") for name in ("row", "begin", "end", "stride")]
    + [("ranks", "i4", (_QUANTILES,))]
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
    steps = np.diff(values)
    return [values, steps, np.diff(steps), np.abs(np.fft.rfft(values))]


def quantile_features(
    values: Array, intervals: Array, strides: Array | int = 1
) -> Array:
    """Give each interval's quantiles, every second less their mean.

    They are of the points at its stride, but the least and the greatest are of all.
    """
    n_cases, n_channels, length = values.shape
    sources = np.zeros((n_cases, 4, n_channels, length), np.float32)
    for index, source in enumerate(_sources(values)):
        sources[:, index, :, : source.shape[2]] = source
    stacked = sources.reshape(n_cases, -1, length)
    if length > _LONGEST_IN_LANES or not isinstance(strides, int):
        features = _sorted_one_by_one(stacked, _picks(intervals, n_channels, strides))
    elif are_few_series(values):
        features = _sorted_at_once(stacked, _layout(intervals, n_channels, length))
    else:
        extractor = Extractor(_pick, ("ranks",), _QUANTILES)
        features = slide(extractor, stacked, _picks(intervals, n_channels, 1))
    features[..., 1::2] -= features.mean(axis=2, keepdims=True)
    return features


def _picks(intervals: Array, n_channels: int, strides: Array | int) -> Array:
    picks = np.empty(len(intervals), _PICK)
    picks["row"] = intervals["source"] * n_channels + intervals["channel"]
    picks["begin"], picks["end"] = intervals["begin"], intervals["end"]
    picks["stride"] = strides
    counts = -(-(intervals["end"] - intervals["begin"]) // strides)
    picks["ranks"] = np.rint(np.linspace(0, counts - 1, _QUANTILES, axis=1))
    return picks


def _sorted_one_by_one(stacked: Array, picks: Array) -> Array:
    features = np.empty((len(stacked), len(picks), _QUANTILES), np.float32)
    for index, (row, begin, end, stride, ranks) in enumerate(picks.tolist()):
        points = stacked[:, row, begin:end]
        features[:, index] = np.sort(points[:, ::stride])[:, ranks]
        if stride > 1:
            features[:, index, 0] = points.min(axis=1)
            features[:, index, -1] = points.max(axis=1)
    return features


class _Layout(NamedTuple):
    """Intervals end to end, each filled up with inf to a power of two."""

    points: Array  # the places of their points in a case's sources, or -1 for inf
    blocks: list[tuple[slice, int]]  # of the intervals of one width, with that width
    quantiles: Array  # their places once each interval is sorted


@remembered
def _layout(intervals: Array, n_channels: int, length: int) -> _Layout:
    picks = _picks(intervals, n_channels, 1)
    spans = picks["end"] - picks["begin"]
    widths = 2 ** np.ceil(np.log2(spans)).astype(int)
    points, blocks, starts, size = [], [], np.empty(len(picks), np.intp), 0
    for block_width in np.unique(widths).tolist():
        in_block, offsets = widths == block_width, np.arange(block_width)
        firsts = (picks["row"] * length + picks["begin"])[in_block, None]
        points.append(
            np.where(offsets < spans[in_block, None], firsts + offsets, -1).ravel()
        )
        starts[in_block] = size + block_width * np.arange(in_block.sum())
        blocks.append((slice(size, size + len(points[-1])), block_width))
        size += len(points[-1])
    return _Layout(np.concatenate(points), blocks, starts[:, None] + picks["ranks"])


def _sorted_at_once(stacked: Array, layout: _Layout) -> Array:
    features = np.empty((len(stacked), *layout.quantiles.shape), np.float32)
    for sources, quantiles in zip(stacked, features, strict=True):
        points = np.append(sources, np.float32(np.inf))[layout.points]
        for block, block_width in layout.blocks:
            points[block].reshape(-1, block_width).sort()
        quantiles[:] = points[layout.quantiles]
    return features


@UnrolledEntryPoint
def _pick(block: Block, picks: Pointer, ranks: Pointer, first: int, end: int) -> None:
    for index in range(first, end):
        begin, ordered = picks[index].begin, block.scratch
        x = first_window(block, picks[index].row, 0, 0) + begin * width(ordered)
        count = picks[index].end - begin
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

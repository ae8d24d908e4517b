"""Dilated pieces of training series, matched z-normalised (Guillaume et al.)."""

import math

import numpy as np

from aeon_pf2._features.filters import (
    FILTERS,
    TAPS,
    Block,
    Extractor,
    blank_out,
    draw_groups,
    first_window,
    response,
    slide,
    window_at,
)
from aeon_pf2._runtime.compiled.compiler import UnrolledEntryPoint, inlined
from aeon_pf2._runtime.compiled.lanes import spread, sqrt, width
from aeon_pf2._runtime.compiled.vectors import load, store
from aeon_pf2._runtime.types import Array, Lanes, Pointer, Record

_FLAT = 1e-5  # a window with less variance has no shape worth comparing
LONG = 2 * TAPS  # points in a long shapelet


def draw_shapelets(
    sample: Array, size: int, random: np.random.RandomState, n_taps: int = TAPS
) -> Array:
    n_cases, n_channels, length = sample.shape
    fields = [("weights", "f4", (FILTERS, n_taps))]
    groups = draw_groups(random, size, n_channels, length, fields, n_taps)
    channels, dilations = (
        groups[name][:, None, None] for name in ("channel", "dilation")
    )
    cases = random.randint(n_cases, size=(size, FILTERS, 1))
    starts = random.randint(length - (n_taps - 1) * dilations, size=cases.shape)
    pieces = sample[cases, channels, starts + np.arange(n_taps) * dilations]
    pieces -= pieces.mean(axis=2, keepdims=True)
    groups["weights"] = pieces / (pieces.std(axis=2, keepdims=True) + 3e-3)
    return groups


def shapelet_features(values: Array, groups: Array, strides: Array | int = 1) -> Array:
    """Give each shapelet's distance to its closest window, of those at `strides`."""
    match = _match_long if groups["weights"].shape[2] == LONG else _match_short
    return slide(
        Extractor(match, ("weights",), FILTERS, _least), values, groups, strides
    )


def _least(by_lane: Array) -> Array:
    return np.ascontiguousarray(by_lane.T).min(axis=0)


@UnrolledEntryPoint
def _match_short(
    block: Block, groups: Pointer, weights: Pointer, first: int, end: int
) -> None:
    for index in range(first, end):
        _match(block, index, groups[index], weights, TAPS)


@UnrolledEntryPoint
def _match_long(
    block: Block, groups: Pointer, weights: Pointer, first: int, end: int
) -> None:
    for index in range(first, end):
        _match(block, index, groups[index], weights, LONG)


@inlined
def _match(
    block: Block, index: int, group: Record, weights: Pointer, n_taps: int
) -> None:
    x, scales = first_window(block, group.channel, group.dilation, 0), block.scratch
    gap, hop = group.dilation * block.step, block.strides[index] * width(x)
    size = block.length * block.step - (n_taps - 1) * gap
    closest = block.features + index * FILTERS * width(x)
    for row in range(FILTERS):
        store(closest, row, spread(x, -math.inf))
    for at in range(0, size, hop):
        store(scales + at, 0, _inverse_deviation(x + at, gap, n_taps))
    blank_out(scales + size, math.nan)  # `max` gives its second value for NaN
    for at in range(0, size, hop):
        head = tail = window_at(x + at, gap)
        if n_taps == LONG:
            tail = window_at(x + at + TAPS * gap, gap)
        scale = load(scales + at, 0)
        for row in range(FILTERS):
            shapelet = weights + (index * FILTERS + row) * n_taps
            product = response(head, shapelet)
            if n_taps == LONG:
                product = product + response(tail, shapelet + TAPS)
            store(closest, row, max(product * scale, load(closest, row)))
    for row in range(FILTERS):
        store(closest, row, sqrt(max(2 * n_taps - 2 * load(closest, row), 0)))


@inlined
def _inverse_deviation(x: Pointer, gap: int, n_taps: int) -> Lanes:
    total = squares = spread(x, 0)
    for tap in range(1, n_taps):
        value = load(x + tap * gap, 0) - load(x, 0)
        total, squares = total + value, squares + value * value
    variance = (squares - total * total * (1 / n_taps)) * (1 / n_taps)
    return 1 / sqrt(max(variance, 0) + _FLAT)

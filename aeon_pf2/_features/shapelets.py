"""Dilated pieces of training series, matched z-normalised (Guillaume et al.)."""

import math

import numpy as np

from aeon_pf2._compiled.compiler import EntryPoint, inlined
from aeon_pf2._compiled.lanes import spread, sqrt, where, width
from aeon_pf2._compiled.vectors import load, store
from aeon_pf2._features.filters import (
    FILTERS,
    TAPS,
    Block,
    count_windows,
    draw_groups,
    first_window,
    response,
    slide,
    window_at,
)
from aeon_pf2._types import Array, Lanes, Pointer

_FLAT = 1e-5  # a window with less variance has no shape worth comparing
_PROBES = 20  # random windows, of which the second closest sets a threshold


def draw_shapelets(sample: Array, size: int, random: np.random.RandomState) -> Array:
    groups = draw_groups(random, size, *sample.shape[1:])
    pieces = _cut(sample, groups, FILTERS, random)
    groups["weights"] = pieces / (pieces.std(axis=2, keepdims=True) + 3e-3)
    return groups


def draw_thresholds(
    sample: Array, groups: Array, random: np.random.RandomState
) -> Array:
    """Give each shapelet a likeness that about a tenth of all windows exceed."""
    windows = _cut(sample, groups, _PROBES, random)
    windows /= np.sqrt(windows.var(axis=2, keepdims=True) + _FLAT)
    likeness = np.einsum("gft,gpt->gfp", groups["weights"], windows)
    # The margin keeps rounding from deciding about the windows that are just alike.
    return (np.sort(likeness)[..., -2] - 0.01).astype(np.float32)


def _cut(
    sample: Array, groups: Array, count: int, random: np.random.RandomState
) -> Array:
    """Return `count` random windows for each group, less their means."""
    channels, dilations = (
        groups[name][:, None, None] for name in ("channel", "dilation")
    )
    cases = random.randint(len(sample), size=(len(groups), count, 1))
    starts = random.randint(sample.shape[2] - (TAPS - 1) * dilations, size=cases.shape)
    pieces = sample[cases, channels, starts + np.arange(TAPS) * dilations]
    return pieces - pieces.mean(axis=2, keepdims=True)


def shapelet_features(values: Array, groups: Array, thresholds: Array | None) -> Array:
    """Give each shapelet's least distance; with `thresholds`, its matches too."""
    limits = (
        np.zeros((len(groups), FILTERS), "f4") if thresholds is None else thresholds
    )
    features = slide(_match, 2 * FILTERS, values, groups, groups["weights"], limits)
    return features[..., :FILTERS] if thresholds is None else features


@inlined
def _inverse_deviation(window: tuple[Lanes, ...]) -> Lanes:
    total = squares = spread(window[0], 0)
    for tap in range(1, TAPS):
        value = window[tap] - window[0]
        total, squares = total + value, squares + value * value
    variance = (squares - total * total * (1 / TAPS)) * (1 / TAPS)
    return 1 / sqrt(max(variance, 0) + _FLAT)


@EntryPoint
def _match(
    block: Block,
    first: int,
    end: int,
    groups: Pointer,
    weights: Pointer,
    thresholds: Pointer,
) -> None:
    lanes = width(weights)
    for index in range(first, end):
        group, own = groups[index], weights + index * FILTERS * TAPS
        dilation, closest = group.dilation, block.features + index * 2 * FILTERS * lanes
        counts, limits = closest + FILTERS * lanes, thresholds + index * FILTERS
        x, scales = first_window(block, group.channel, dilation, 0), block.scratch
        for row in range(FILTERS):
            store(closest, row, spread(x, -math.inf))
            store(counts, row, spread(x, 0))
        for t in range(count_windows(block, dilation, 0)):
            store(scales, t, _inverse_deviation(window_at(x, t, dilation)))
        for t in range(count_windows(block, dilation, 0)):
            window, scale = window_at(x, t, dilation), load(scales, t)
            for row in range(FILTERS):
                likeness, count = (
                    response(window, own + row * TAPS) * scale,
                    load(counts, row),
                )
                store(closest, row, max(load(closest, row), likeness))
                store(counts, row, where(limits[row] <= likeness, count + 1, count))
        for row in range(FILTERS):
            store(closest, row, sqrt(max(2 * TAPS - 2 * load(closest, row), 0)))

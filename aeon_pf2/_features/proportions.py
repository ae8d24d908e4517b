"""How often a filter's response exceeds a bias, as in MiniRocket (Dempster et al.).

Each filter sets three of its nine points against the mean of all, so it only adds.

The filters also run on a series' outlines: its moving means, extremes and roughness. A
dilated filter reads nine single points, and so sees their noise. On an outline each
point speaks for its neighbours.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from aeon_pf2._features.filters import (
    FILTERS,
    REACH,
    TAPS,
    Block,
    Extractor,
    blank_out,
    count_windows,
    draw_groups,
    first_window,
    slide,
    with_steps,
)
from aeon_pf2._runtime.compiled.compiler import UnrolledEntryPoint, compiled, inlined
from aeon_pf2._runtime.compiled.lanes import spread, where, width
from aeon_pf2._runtime.compiled.vectors import load, store
from aeon_pf2._runtime.types import Array, Pointer, Record

_BIASES = 4
_MAX_MIXED = 4  # channels that a group adds up
_FIELDS = [
    ("n_mixed", "i4"),
    ("mixed", "i4", (_MAX_MIXED,)),  # `channel` and others: all values, or all steps
    ("signs", "f4", (_MAX_MIXED,)),
    ("taps", "i4", (FILTERS, 3)),
    ("biases", "f4", (FILTERS, _BIASES)),
]


def draw_proportions(sample: Array, size: int, random: np.random.RandomState) -> Array:
    _, n_channels, length = sample.shape
    groups = draw_groups(random, size, 2 * n_channels, length, _FIELDS)
    groups["padded"] = random.randint(2, size=size)
    groups["taps"] = random.uniform(size=(size, FILTERS, TAPS)).argsort()[..., :3]
    most = min(n_channels, _MAX_MIXED)
    groups["n_mixed"] = random.randint(1, most + 1, size)
    half, channel = np.divmod(groups["channel"][:, None], n_channels)
    others = 1 + random.uniform(size=(size, n_channels - 1)).argsort()[:, : most - 1]
    groups["mixed"][:, :1] = groups["channel"][:, None]
    groups["mixed"][:, 1:most] = half * n_channels + (channel + others) % n_channels
    is_used = np.arange(_MAX_MIXED) < groups["n_mixed"][:, None]
    groups["signs"] = random.choice([-1, 1], (size, _MAX_MIXED)) * is_used
    groups["biases"] = _random_responses(with_steps(sample), groups, most, random)
    return groups


def _random_responses(
    sample: Array, groups: Array, n_mixed: int, random: np.random.RandomState
) -> Array:
    """Return each filter's responses to a few random windows of the `sample`."""
    shape, length = (len(groups), FILTERS, _BIASES, 1), sample.shape[2]
    dilations = groups["dilation"][:, None, None, None]
    overhang = REACH * dilations * groups["padded"][:, None, None, None]
    starts = random.randint(length + 2 * overhang - (TAPS - 1) * dilations, size=shape)
    times = starts - overhang + np.arange(TAPS) * dilations
    cases, inside = random.randint(len(sample), size=shape), times.clip(0, length - 1)
    windows = np.zeros(times.shape)
    for slot in range(n_mixed):
        channels, signs = (
            groups[n][:, slot, None, None, None] for n in ("mixed", "signs")
        )
        windows += signs * sample[cases, channels, inside]
    windows *= times == inside
    chosen = np.take_along_axis(windows, groups["taps"][:, :, None], axis=3)
    # The jitter keeps rounding from deciding about flat stretches, whose response is 0.
    jitter = random.choice([-1e-5, 1e-5], shape[:3])
    return chosen.sum(axis=3) - windows.sum(axis=3) / 3 + jitter


def proportion_features(
    values: Array, groups: Array, strides: Array | int = 1
) -> Array:
    """Count for each filter and bias the responses that reach it, at the `strides`."""
    fields = "mixed", "signs", "taps", "biases"
    extractor = Extractor(_count, fields, FILTERS * _BIASES, _sum)
    return slide(extractor, with_steps(values), groups, strides)


def _sum(by_lane: Array) -> Array:
    return by_lane @ np.ones(by_lane.shape[1], np.float32)  # of whole numbers


@UnrolledEntryPoint
def _count(
    block: Block,
    groups: Pointer,
    channels: Pointer,
    signs: Pointer,
    taps: Pointer,
    biases: Pointer,
    first: int,
    end: int,
) -> None:
    x, lanes = block.scratch, width(biases)
    for index in range(first, end):
        group, stride = groups[index], block.strides[index]
        gap, hop = group.dilation * block.step, stride * lanes
        size = count_windows(block, group.dilation, group.padded) * block.step
        reach = size + (TAPS - 1) * gap
        mixed, group_signs = channels + index * _MAX_MIXED, signs + index * _MAX_MIXED
        if stride > TAPS:  # then most points are in no window
            for start in range(0, TAPS * gap, gap):
                _mix(block, group, mixed, group_signs, start, start + size, hop)
        else:
            _mix(block, group, mixed, group_signs, 0, reach, lanes)
        thirds = x + reach + lanes
        for at in range(0, size, hop):
            total = load(x + at, 0)
            for tap in range(1, TAPS):
                total = total + load(x + at + tap * gap, 0)
            store(thirds + at, 0, total * (1 / 3))
        blank_out(thirds + size, math.inf)
        for row in range(index * FILTERS, (index + 1) * FILTERS):
            row_biases, out = (
                biases + _BIASES * row,
                block.features + row * _BIASES * lanes,
            )
            _count_filter(x, thirds, size, hop, gap, taps + 3 * row, row_biases, out)


@compiled
def _mix(
    block: Block,
    group: Record,
    channels: Pointer,
    signs: Pointer,
    begin: int,
    end: int,
    hop: int,
) -> None:
    """Put some of the signed sum of a group's channels into the scratch."""
    mixed = block.scratch
    for slot in range(group.n_mixed):
        x = first_window(block, channels[slot], group.dilation, group.padded)
        for at in range(begin, end, hop):
            term = load(x + at, 0) * signs[slot]
            store(mixed + at, 0, load(mixed + at, 0) + term if slot else term)


@inlined
def _count_filter(
    x: Pointer,
    thirds: Pointer,
    size: int,
    hop: int,
    gap: int,
    taps: Pointer,
    biases: Pointer,
    out: Pointer,
) -> None:
    p, q, r = x + taps[0] * gap, x + taps[1] * gap, x + taps[2] * gap
    a = b = c = d = spread(x, 0)
    at = 0
    while at < size:  # a range would divide by `hop`, which short series feel
        rest = load(r + at, 0) - load(thirds + at, 0)
        value = (load(p + at, 0) + load(q + at, 0)) + rest
        a, b = where(biases[0] <= value, a + 1, a), where(biases[1] <= value, b + 1, b)
        c, d = where(biases[2] <= value, c + 1, c), where(biases[3] <= value, d + 1, d)
        at += hop
    store(out, 0, a)
    store(out, 1, b)
    store(out, 2, c)
    store(out, 3, d)


def _moving(
    function: Callable[..., Array], parts: int, least: int
) -> Callable[[Array], Array]:
    """Slide `function` in an odd window, about one of `parts` of the length."""

    def moving(x: Array) -> Array:
        size = max(least, x.shape[2] // parts) | 1
        return function(x, size, output=np.empty(x.shape, x.dtype), mode="nearest")

    return moving


def _roughness(values: Array) -> Array:
    steps = np.abs(with_steps(values)[:, values.shape[1] :])
    return _moving(uniform_filter1d, 32, 3)(steps)


# Stored banks have an equal run of groups for each, so these cannot change.
OUTLINES = (
    _moving(uniform_filter1d, 64, 3),
    _moving(uniform_filter1d, 16, 5),
    _moving(uniform_filter1d, 8, 7),
    _moving(maximum_filter1d, 32, 3),
    _moving(minimum_filter1d, 32, 3),
    _roughness,
)


def draw_outlines(sample: Array, size: int, random: np.random.RandomState) -> Array:
    share = size // len(OUTLINES)
    parts = [draw_proportions(outline(sample), share, random) for outline in OUTLINES]
    return np.concatenate(parts)


def outline_features(values: Array, groups: Array) -> Array:
    parts = zip(OUTLINES, np.split(groups, len(OUTLINES)), strict=True)
    features = [proportion_features(outline(values), run) for outline, run in parts]
    return np.concatenate(features, axis=1)

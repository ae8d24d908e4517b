"""How often a filter's response exceeds a bias, as in MiniRocket (Dempster et al.).

Each filter sets three of its nine points against the mean of all, so it only adds.
"""

import numpy as np

from aeon_pf2._compiled.compiler import EntryPoint, inlined
from aeon_pf2._compiled.lanes import spread, where, width
from aeon_pf2._compiled.vectors import load, store
from aeon_pf2._features.filters import (
    FILTERS,
    REACH,
    TAPS,
    Block,
    count_windows,
    draw_groups,
    first_window,
    slide,
    with_steps,
)
from aeon_pf2._types import Array, Pointer, Record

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
    half, own = np.divmod(groups["channel"][:, None], n_channels)
    others = 1 + random.uniform(size=(size, n_channels - 1)).argsort()[:, : most - 1]
    groups["mixed"][:, :1] = groups["channel"][:, None]
    groups["mixed"][:, 1:most] = half * n_channels + (own + others) % n_channels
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


def proportion_features(values: Array, groups: Array, stride: int = 1) -> Array:
    """Count for each filter and bias the responses that reach it, at every `stride`."""
    numbers = (groups[name] for name in ("mixed", "signs", "taps", "biases"))
    return slide(
        _count, FILTERS * _BIASES, with_steps(values), groups, *numbers, stride=stride
    )


@inlined
def _mix(
    block: Block, group: Record, channels: Pointer, signs: Pointer, size: int
) -> None:
    """Put the signed sum of a group's channels into the scratch."""
    mixed = block.scratch
    for slot in range(group.n_mixed):
        x = first_window(block, channels[slot], group.dilation, group.padded)
        for t in range(size):
            term = load(x, t) * signs[slot]
            store(mixed, t, load(mixed, t) + term if slot else term)


@EntryPoint
def _count(
    block: Block,
    first: int,
    end: int,
    groups: Pointer,
    channels: Pointer,
    signs: Pointer,
    taps: Pointer,
    biases: Pointer,
) -> None:
    x, lanes = block.scratch, width(biases)
    for index in range(first, end):
        group, at = groups[index], index * _MAX_MIXED
        dilation = group.dilation
        n_windows = count_windows(block, group.dilation, group.padded)
        size = n_windows + (TAPS - 1) * dilation
        _mix(block, group, channels + at, signs + at, size)
        thirds, stride = x + size * lanes, block.stride
        for t in range(0, n_windows, stride):
            total = load(x, t)
            for tap in range(1, TAPS):
                total = total + load(x, t + tap * dilation)
            store(thirds, t, total * (1 / 3))
        for row in range(index * FILTERS, (index + 1) * FILTERS):
            out = block.features + row * _BIASES * lanes
            _count_filter(
                x,
                thirds,
                n_windows,
                stride,
                dilation,
                taps + 3 * row,
                biases + _BIASES * row,
                out,
            )


@inlined
def _count_filter(
    x: Pointer,
    thirds: Pointer,
    n_windows: int,
    stride: int,
    dilation: int,
    taps: Pointer,
    biases: Pointer,
    out: Pointer,
) -> None:
    p, q, r = taps[0] * dilation, taps[1] * dilation, taps[2] * dilation
    a = b = c = d = spread(x, 0)
    for t in range(0, n_windows, stride):
        value = (load(x, t + p) + load(x, t + q)) + (load(x, t + r) - load(thirds, t))
        a, b = where(biases[0] <= value, a + 1, a), where(biases[1] <= value, b + 1, b)
        c, d = where(biases[2] <= value, c + 1, c), where(biases[3] <= value, d + 1, d)
    store(out, 0, a)
    store(out, 1, b)
    store(out, 2, c)
    store(out, 3, d)

"""Sliding groups of dilated filters along series, one series in each lane."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aeon_pf2._compiled.compiler import EntryPoint, inlined
from aeon_pf2._compiled.lanes import lane_count, width
from aeon_pf2._compiled.memory import Struct, aligned_zeros, contiguous
from aeon_pf2._compiled.vectors import load
from aeon_pf2._types import Array, Lanes, Pointer

TAPS = 9
REACH = TAPS // 2  # taps either side of the middle one
FILTERS = 8  # in a group; they share a channel, a dilation and a padding
_STEPS_PER_CALL = 1 << 21  # so that Ctrl-C is seen


@dataclass(eq=False)
class Block(Struct):
    """One vector of series, with zeros around each channel, and room for features."""

    series: Pointer
    length: int
    margin: int
    stride: int  # from one window to the next, for the kernels that may skip some
    scratch: Pointer  # room for two channels
    features: Pointer  # by group and output


def draw_groups(
    random: np.random.RandomState,
    size: int,
    n_channels: int,
    length: int,
    fields: list[Any],
    n_taps: int = TAPS,
) -> Array:
    """Draw each group's channel, and a dilation that fits. Other `fields` are 0."""
    groups = np.zeros(
        size, [("channel", "i4"), ("dilation", "i4"), ("padded", "i4"), *fields]
    )
    groups["channel"] = random.randint(n_channels, size=size)
    groups["dilation"] = ((length - 1) / (n_taps - 1)) ** random.uniform(size=size)
    return groups


def with_steps(values: Array) -> Array:
    """Append each channel's differences to (cases, channels, time), as channels."""
    return np.concatenate([values, np.diff(values, prepend=values[..., :1])], axis=1)


def slide(
    kernel: EntryPoint,
    n_outputs: int,
    values: Array,
    groups: Array,
    *numbers: Array,
    stride: int = 1,
) -> Array:
    """Run ``kernel(block, first, end, groups, *numbers)``: (cases, groups, outputs)."""
    lanes, (n_cases, n_channels, length) = lane_count(4), values.shape
    margin = 0
    if "padded" in (groups.dtype.names or ()):
        margin = REACH * int((groups["dilation"] * groups["padded"]).max())
    span, size = length + 2 * margin, max(1, _STEPS_PER_CALL // length)
    series = aligned_zeros(n_channels * span * lanes, np.float32)
    found = aligned_zeros(len(groups) * n_outputs * lanes, np.float32)
    block = Block(
        series,
        length,
        margin,
        stride,
        aligned_zeros(2 * span * lanes, np.float32),
        found,
    )
    inside = series.reshape(n_channels, span, lanes)[:, margin : margin + length]
    arrays = list(map(contiguous, (groups, *numbers)))
    calls = [
        kernel.bound(block, first, min(first + size, len(groups)), *arrays)
        for first in range(0, len(groups), size)
    ]
    features = np.empty((n_cases, len(groups) * n_outputs), np.float32)
    for begin in range(0, n_cases, lanes):
        cases = values[begin : begin + lanes]
        inside[..., : len(cases)] = cases.transpose(1, 2, 0)
        for call in calls:
            call()
        features[begin : begin + lanes] = found.reshape(-1, lanes).T[: len(cases)]
    return features.reshape(n_cases, len(groups), n_outputs)


@inlined
def first_window(block: Block, channel: int, dilation: int, padded: int) -> Pointer:
    """Return where a filter's first position on a channel starts."""
    time = channel * (block.length + 2 * block.margin) + block.margin
    return block.series + (time - padded * REACH * dilation) * width(block.series)


@inlined
def count_windows(block: Block, dilation: int, padded: int) -> int:
    return block.length - (1 - padded) * (TAPS - 1) * dilation


@inlined
def window_at(x: Pointer, t: int, dilation: int) -> tuple[Lanes, ...]:
    """Read the nine points from time `t` on."""
    d = dilation
    return (
        load(x, t),
        load(x, t + d),
        load(x, t + 2 * d),
        load(x, t + 3 * d),
        load(x, t + 4 * d),
        load(x, t + 5 * d),
        load(x, t + 6 * d),
        load(x, t + 7 * d),
        load(x, t + 8 * d),
    )


@inlined
def response(window: tuple[Lanes, ...], weights: Pointer) -> Lanes:
    total = window[0] * weights[0]
    for tap in range(1, TAPS):
        total = total + window[tap] * weights[tap]
    return total

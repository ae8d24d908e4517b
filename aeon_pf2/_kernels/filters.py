"""Sliding groups of dilated filters along series, one series in each lane."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aeon_pf2._compiling import EntryPoint, compiled, frozen
from aeon_pf2._kernels.lanes import (
    lane_count,
    load,
    pointer,
    spread,
    sqrt,
    store,
    where,
)
from aeon_pf2._kernels.pairs import aligned_zeros
from aeon_pf2._types import Array, Pointer, as_int

TAPS = 9
FILTERS = 8  # in a group; they share a channel, a dilation and a padding
GROUP = np.dtype(
    [
        ("channel", "i4"),
        ("dilation", "i4"),
        ("padded", "i4"),
        ("weights", "f4", (FILTERS, TAPS)),
    ]
)
_FLAT = 1e-5  # a window with less variance has no shape worth comparing
_STEPS_PER_CALL = 1 << 21  # so that Ctrl-C is seen


def competitions(values: Array, groups: Array) -> Array:
    """Let each group's filters compete at every time, as Hydra's do.

    A filter yields the root of its summed winning responses, and the root of the
    number of times that it comes last. `values` is (cases, channels, time).
    """
    return _slide(_compete, 2 * FILTERS, values, groups)


def best_matches(values: Array, groups: Array) -> Array:
    """Return each z-normalised filter's distance to its closest z-normalised window."""
    return _slide(_match, FILTERS, values, groups)


def _slide(
    kernel: Callable[..., Any], n_outputs: int, values: Array, groups: Array
) -> Array:
    lanes, (n_cases, n_channels, length) = lane_count(4), values.shape
    margin = TAPS // 2 * int((groups["dilation"] * groups["padded"]).max())
    series = aligned_zeros((n_channels, length + 2 * margin, lanes), "float32")
    responses = aligned_zeros((FILTERS + 1, length, lanes), "float32")
    outputs = np.empty((len(groups), n_outputs, lanes), np.float32)
    features = np.empty((n_cases, len(groups) * n_outputs), np.float32)
    size = max(1, _STEPS_PER_CALL // length)
    for begin in range(0, n_cases, lanes):
        block = values[begin : begin + lanes]
        series[:, margin : margin + length, : len(block)] = block.transpose(1, 2, 0)
        for first in range(0, len(groups), size):
            kernel(
                series,
                margin,
                frozen(groups[first : first + size]),
                responses,
                outputs[first:],
            )
        features[begin : begin + lanes] = outputs.reshape(-1, lanes).T[: len(block)]
    return features


@compiled
def _respond(
    x: Pointer, dilation: int, weights: Array, n_steps: int, out: Pointer
) -> None:
    w = pointer(weights)
    taps = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8]
    for t in range(n_steps):
        total = load(x, t) * taps[0]
        for tap in range(1, TAPS):
            total = total + load(x, t + tap * dilation) * taps[tap]
        store(out, t, total)


@EntryPoint
def _compete(
    series: Array, margin: int, groups: Array, responses: Array, outputs: Array
) -> None:
    length, all_responses = responses.shape[1], pointer(responses)
    zero = spread(all_responses, 0)
    for index in range(len(groups)):
        group, out = groups[index], pointer(outputs[index])
        reach = TAPS // 2 * group.dilation
        n_steps = length if group.padded else length - 2 * reach
        x = pointer(series[group.channel, margin - reach * group.padded])
        for row in range(FILTERS):
            _respond(
                x,
                as_int(group.dilation),
                group.weights[row],
                n_steps,
                pointer(responses[row]),
            )
            store(out, 2 * row, zero)
            store(out, 2 * row + 1, zero)
        for t in range(n_steps):
            highest = lowest = load(all_responses, t)
            for row in range(1, FILTERS):
                response = load(all_responses, row * length + t)
                highest, lowest = max(highest, response), min(lowest, response)
            for row in range(FILTERS):
                response = load(all_responses, row * length + t)
                wins, losses = load(out, 2 * row), load(out, 2 * row + 1)
                store(out, 2 * row, where(highest <= response, wins + response, wins))
                store(out, 2 * row + 1, where(response <= lowest, losses + 1, losses))
        for row in range(2 * FILTERS):
            store(out, row, sqrt(max(load(out, row), 0)))


@EntryPoint
def _match(
    series: Array, margin: int, groups: Array, responses: Array, outputs: Array
) -> None:
    products, scales = pointer(responses[0]), pointer(responses[FILTERS])
    for index in range(len(groups)):
        group, out = groups[index], pointer(outputs[index])
        dilation, x = as_int(group.dilation), pointer(series[group.channel, margin])
        n_steps = responses.shape[1] - (TAPS - 1) * dilation
        for t in range(n_steps):
            total = squares = spread(x, 0)
            for tap in range(1, TAPS):
                value = load(x, t + tap * dilation) - load(x, t)
                total, squares = total + value, squares + value * value
            variance = (squares - total * total * (1 / TAPS)) * (1 / TAPS)
            store(scales, t, 1 / sqrt(max(variance, 0) + _FLAT))
        for row in range(FILTERS):
            _respond(x, dilation, group.weights[row], n_steps, products)
            closest = spread(x, -math.inf)
            for t in range(n_steps):
                closest = max(closest, load(products, t) * load(scales, t))
            store(out, row, sqrt(max(2 * TAPS - 2 * closest, 0)))

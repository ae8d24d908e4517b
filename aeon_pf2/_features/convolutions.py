"""Random filters that compete at every time, as Hydra's do (Dempster et al.)."""

import math

import numpy as np

from aeon_pf2._features.filters import (
    FILTERS,
    TAPS,
    Block,
    Extractor,
    count_windows,
    draw_groups,
    first_window,
    response,
    slide,
    window_at,
    with_steps,
)
from aeon_pf2._runtime.compiled.compiler import UnrolledEntryPoint
from aeon_pf2._runtime.compiled.lanes import spread, sqrt, where, width
from aeon_pf2._runtime.compiled.vectors import load, store
from aeon_pf2._runtime.types import Array, Pointer


def draw_convolutions(sample: Array, size: int, random: np.random.RandomState) -> Array:
    fields = [("weights", "f4", (FILTERS, TAPS))]
    groups = draw_groups(random, size, 2 * sample.shape[1], sample.shape[2], fields)
    groups["padded"] = random.randint(2, size=size)
    weights = random.normal(size=(size, FILTERS, TAPS))
    weights -= weights.mean(axis=2, keepdims=True)
    groups["weights"] = weights / np.abs(weights).sum(axis=2, keepdims=True)
    return groups


def convolution_features(values: Array, groups: Array) -> Array:
    """Give the roots of each filter's summed winning responses, and of its losses."""
    extractor = Extractor(_compete, ("weights",), 2 * FILTERS)
    return slide(extractor, with_steps(values), groups)


@UnrolledEntryPoint
def _compete(
    block: Block, groups: Pointer, weights: Pointer, first: int, end: int
) -> None:
    responses, zero = block.scratch, spread(weights, 0)
    for index in range(first, end):
        group, group_weights = groups[index], weights + index * FILTERS * TAPS
        dilation = group.dilation
        out = block.features + index * 2 * FILTERS * width(zero)
        x = first_window(block, group.channel, dilation, group.padded)
        for row in range(2 * FILTERS):
            store(out, row, zero)
        for t in range(count_windows(block, dilation, group.padded)):
            window = window_at(x + t * width(x), dilation * width(x))
            highest, lowest = spread(x, -math.inf), spread(x, math.inf)
            for row in range(FILTERS):
                value = response(window, group_weights + row * TAPS)
                highest, lowest = max(highest, value), min(lowest, value)
                store(responses, row, value)
            for row in range(FILTERS):
                value = load(responses, row)
                wins, losses = load(out, 2 * row), load(out, 2 * row + 1)
                store(out, 2 * row, where(highest <= value, wins + value, wins))
                store(out, 2 * row + 1, where(value <= lowest, losses + 1, losses))
        for row in range(2 * FILTERS):
            store(out, row, sqrt(max(load(out, row), 0)))

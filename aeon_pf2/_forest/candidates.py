"""Drawing a node's candidate splitters. The order of the draws fixes a seed's forest."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import compiled, inlined
from aeon_pf2._forest.calibration import Calibration, mean_alignment
from aeon_pf2._forest.pool import MAX_CHANNELS, Pool
from aeon_pf2._forest.randomness import below, uniform
from aeon_pf2._forest.tree import SPLITTER, Kernels
from aeon_pf2._kernels.pairs import Comparison, Desk
from aeon_pf2._measures import LARGEST_PARAMETER, Window
from aeon_pf2._types import Array, Record


class Candidates(NamedTuple):
    """A node's candidates, one in each row."""

    splitters: Array
    columns: Array
    exemplars: Array
    efforts: Array  # guesses at the time each takes; they never affect the result


def new_candidates(n_splitters: int, n_classes: int) -> Candidates:
    return Candidates(
        np.zeros(n_splitters, SPLITTER),
        np.empty((n_splitters, MAX_CHANNELS), np.int32),
        np.empty((n_splitters, n_classes), np.int32),
        np.empty(n_splitters),
    )


@inlined
def _draw_channels(stream: Array, rule: Record, columns: Array) -> int:
    """Write the columns of a random subset of channels, and return its size."""
    columns[0] = rule.start
    if rule.n_channels == 1:
        return 1
    size, count = 1 + below(stream, min(rule.n_channels, MAX_CHANNELS)), 0
    while count < size:
        columns[count] = rule.start + below(stream, rule.n_channels) * rule.length
        twin = 0
        while columns[twin] != columns[count]:
            twin += 1
        count += twin == count
    return size


@inlined
def _draw_parameter(stream: Array, pool: Pool, recipe: int, slot: int) -> float:
    if slot >= pool.rules[recipe].n_parameters:
        return 0.0
    span = pool.ranges[recipe, slot]
    if span.continuous:
        low, high = pool.values[span.first], pool.values[span.first + 1]
        return low + uniform(stream) * (high - low)
    return pool.values[span.first + below(stream, span.count)]


@compiled
def draw_measure(
    desk: Desk,
    pool: Pool,
    kernels: Kernels,
    calibration: Calibration,
    stream: Array,
    splitter: Record,
    columns: Array,
) -> float:
    """Fill in a splitter and its columns, and return its effort."""
    recipe, chance = np.int64(0), uniform(stream)
    while pool.rules[recipe].threshold <= chance:
        recipe += 1
    rule = pool.rules[recipe]
    n_columns = _draw_channels(stream, rule, columns)
    joined = n_columns > 1 and rule.may_join != 0 and below(stream, 2) == 1
    length = rule.length
    window = length if rule.window == Window.FULL else 0
    if rule.window == Window.CHOSEN:
        window = below(stream, (length + 1) // 4 + 1)
    first = _draw_parameter(stream, pool, recipe, np.int64(0))
    second = _draw_parameter(stream, pool, recipe, np.int64(1))

    band = float(window)
    if rule.calibration >= 0:
        band = min(band / 4, 0.25 / first)
        total = 0.0
        for index in range(n_columns):
            column = columns[index : index + 1]
            direct = Comparison(
                kernels.addresses[recipe, 0, 0],
                np.int64(0),
                column,
                column,
                length,
                length,
                np.int64(0),
                kernels.exponents[recipe],
                (0.0, 0.0),
            )
            channel = (column[0] - rule.start) // rule.length
            total += mean_alignment(
                desk, calibration, direct, rule.calibration, channel
            )
        first *= total / n_columns
    if joined:
        first *= float(n_columns) ** rule.channel_power

    splitter.recipe, splitter.window, splitter.length = recipe, window, length
    splitter.n_columns, splitter.joined = n_columns, joined
    splitter.parameter_1, splitter.parameter_2 = min(first, LARGEST_PARAMETER), second
    return (band + 1) * length * n_columns


@inlined
def draw_exemplars(
    stream: Array, members: Array, starts: Array, exemplars: Array
) -> None:
    """Draw one of each class, in a random order so that ties favour no class.

    The cases of class c are ``members[starts[c] : starts[c + 1]]``.
    """
    for index in range(len(exemplars)):
        case = members[starts[index] + below(stream, starts[index + 1] - starts[index])]
        place = below(stream, index + 1)
        exemplars[index] = exemplars[place]
        exemplars[place] = case

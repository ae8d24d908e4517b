"""Drawing a node's candidate splitters. The draws' order fixes a seed's forest."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import compiled, inlined
from aeon_pf2._forest.calibration import Calibration, mean_alignment
from aeon_pf2._forest.census import Census, class_size
from aeon_pf2._forest.pool import MAX_CHANNELS, Pool
from aeon_pf2._forest.randomness import below, uniform
from aeon_pf2._forest.screening import screen
from aeon_pf2._forest.tree import SPLITTER, Kernels
from aeon_pf2._kernels.lanes import pointer
from aeon_pf2._kernels.pairs import Comparison, Desk
from aeon_pf2._measures import LARGEST_PARAMETER, Window
from aeon_pf2._types import Array, Record


class Candidates(NamedTuple):
    """A node's candidates, one in each row."""

    splitters: Array
    columns: Array
    exemplars: Array
    efforts: Array  # guesses at the time each takes; they never affect the result
    scores: Array  # room for screening


def new_candidates(n_splitters: int, n_classes: int) -> Candidates:
    return Candidates(
        np.zeros(n_splitters, SPLITTER),
        np.empty((n_splitters, MAX_CHANNELS), np.int32),
        np.empty((n_splitters, n_classes), np.int32),
        np.empty(n_splitters),
        np.empty(MAX_CHANNELS),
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


@inlined
def _greatest_penalty(
    desk: Desk,
    rule: Record,
    kernel: int,
    exponent: float,
    calibration: Calibration,
    columns: Array,
) -> float:
    """Return the mean direct alignment of a channel, averaged over `columns`."""
    total, none = 0.0, 0
    for index in range(len(columns)):
        own = columns[index : index + 1]
        channel = (columns[index] - rule.start) // rule.length
        direct = Comparison(
            kernel, none, own, own, rule.length, rule.length, none, exponent, (0.0, 0.0)
        )
        total += mean_alignment(desk, calibration, direct, rule.calibration, channel)
    return total / len(columns)


@inlined
def _draw_exemplars(stream: Array, census: Census, exemplars: Array) -> None:
    """Draw one of each class, in a random order so that ties favour no class."""
    for index in range(census.n_classes[0]):
        member = census.starts[index] + below(stream, class_size(census, index))
        place = below(stream, index + 1)
        exemplars[index] = exemplars[place]
        exemplars[place] = census.members[member]


@compiled
def draw_candidates(
    desk: Desk,
    pool: Pool,
    kernels: Kernels,
    calibration: Calibration,
    census: Census,
    stream: Array,
    candidates: Candidates,
) -> None:
    """Fill every row of `candidates` for the node of `census`."""
    for row in range(len(candidates.splitters)):
        recipe, chance = 0, uniform(stream)
        while pool.rules[recipe].threshold <= chance:
            recipe += 1
        rule, columns = pool.rules[recipe], candidates.columns[row]

        n_columns, length = rule.n_kept, rule.length
        if rule.n_screened:
            screen(
                desk.queries,
                census,
                stream,
                rule,
                pointer(candidates.scores),
                pointer(columns),
            )
        else:
            n_columns = _draw_channels(stream, rule, columns)
        joined = n_columns > 1 and rule.may_join != 0 and below(stream, 2) == 1

        window = length if rule.window == Window.FULL else 0
        if rule.window == Window.CHOSEN:
            window = below(stream, (length + 1) // 4 + 1)
        first = _draw_parameter(stream, pool, recipe, 0)
        second = _draw_parameter(stream, pool, recipe, 1)
        band = float(window)
        if rule.calibration >= 0:
            band = min(band, 1 / first) / 4  # what a typical cutoff leaves of it
            kernel = kernels.addresses[recipe, 0, 0]
            exponent = kernels.exponents[recipe]
            first *= _greatest_penalty(
                desk, rule, kernel, exponent, calibration, columns[:n_columns]
            )
        if joined:
            first *= float(n_columns) ** rule.channel_power

        splitter = candidates.splitters[row]
        splitter.recipe, splitter.window, splitter.length = recipe, window, length
        splitter.n_columns, splitter.joined = n_columns, joined
        splitter.parameter_1 = min(first, LARGEST_PARAMETER)
        splitter.parameter_2 = second
        candidates.efforts[row] = (band + 1) * length * n_columns
        _draw_exemplars(stream, census, candidates.exemplars[row])

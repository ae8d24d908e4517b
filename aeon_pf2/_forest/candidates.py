"""Drawing a node's candidate splitters. The draws' order fixes a seed's forest."""

from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.measures import LARGEST_PARAMETER, WindowRule
from aeon_pf2._distances.queues import Search
from aeon_pf2._forest.calibration import Calibration, mean_alignment
from aeon_pf2._forest.nodes import Node, class_size
from aeon_pf2._forest.pool import MAX_CHANNELS, N_SLOTS, WINDOW_SLOT, Pool
from aeon_pf2._forest.randomness import below, uniform
from aeon_pf2._forest.screening import Screening, new_screening, screen
from aeon_pf2._forest.tree import SPLITTER, set_kernels
from aeon_pf2._runtime.compiled.compiler import (
    call_address,
    compiled,
    inlined,
    machine_address,
)
from aeon_pf2._runtime.compiled.memory import Struct, contiguous
from aeon_pf2._runtime.types import Array, Pointer, Record

_FULL, _CHOSEN = int(WindowRule.FULL), int(WindowRule.CHOSEN)
_LISTED = int(WindowRule.LISTED)
_screen_addresses: dict[np.dtype, int] = {}


@dataclass(eq=False)
class Candidates(Struct):
    """A node's candidates, and what they are drawn from."""

    count: int
    splitters: Pointer
    columns: Pointer  # MAX_CHANNELS for each
    exemplars: Pointer  # one for each of the node's classes
    stream: Pointer
    samplers: Pointer  # these three are the `Pool`
    ranges: Pointer
    values: Pointer
    kernels: Pointer
    calibration: Calibration
    screening: Screening
    screen: int  # its address, so that only the forests that screen compile it


def new_candidates(
    count: int,
    pool: Pool,
    kernels: Array,
    calibration: Calibration,
    search: Search,
    node: Node,
) -> Candidates:
    samplers, ranges, values = map(contiguous, pool)
    columns, stream = np.empty(count * MAX_CHANNELS, np.int32), np.zeros(1, np.uint64)
    screening, dtype = new_screening(pool), search.best.dtype
    if samplers["n_screened"].any() and dtype not in _screen_addresses:
        samples = screening, search.workspace, node, stream, samplers, columns
        _screen_addresses[dtype] = machine_address(screen, *samples, unroll=True)
    return Candidates(
        count,
        np.zeros(count, SPLITTER),
        columns,
        np.empty(count * len(node.class_labels), np.int32),
        stream,
        samplers,
        ranges,
        values,
        kernels,
        calibration,
        screening,
        _screen_addresses.get(dtype, 0),
    )


@inlined
def columns_of(candidates: Candidates, index: int) -> Pointer:
    return candidates.columns + index * MAX_CHANNELS


@inlined
def exemplars_of(candidates: Candidates, node: Node, index: int) -> Pointer:
    return candidates.exemplars + index * node.n_classes


@compiled
def draw_candidate(
    candidates: Candidates, search: Search, node: Node, index: int
) -> None:
    """Draw a measure with its parameters, channels, and exemplars."""
    stream, columns = candidates.stream, columns_of(candidates, index)
    kind, chance = 0, uniform(stream)
    while candidates.samplers[kind].threshold <= chance:
        kind += 1
    sampler = candidates.samplers[kind]

    n_columns = sampler.n_kept
    if sampler.n_screened:
        screening, row = candidates.screening, candidates.samplers + kind
        call_address(
            candidates.screen, screening, search.workspace, node, stream, row, columns
        )
    else:
        n_columns = _draw_channels(stream, sampler, columns)
    joined = n_columns > 1 and sampler.may_join != 0 and below(stream, 2) == 1

    window = sampler.length if sampler.window == _FULL else 0
    if sampler.window == _CHOSEN:
        window = below(stream, ((sampler.length + 1) >> 2) + 1)
    elif sampler.window == _LISTED:
        window = int(_draw_parameter(candidates, kind, WINDOW_SLOT))
    first = _draw_parameter(candidates, kind, 0) if sampler.n_parameters > 0 else 0.0
    second = _draw_parameter(candidates, kind, 1) if sampler.n_parameters > 1 else 0.0
    if sampler.calibration >= 0:
        first *= _greatest_penalty(candidates, search, kind, columns, n_columns)
    if joined:
        first *= float(n_columns) ** sampler.channel_power

    splitter = candidates.splitters[index]
    splitter.recipe, splitter.window, splitter.length = kind, window, sampler.length
    splitter.n_columns, splitter.joined = n_columns, joined
    splitter.parameter_1, splitter.parameter_2 = min(first, LARGEST_PARAMETER), second
    _draw_exemplars(stream, node, exemplars_of(candidates, node, index))


@inlined
def _draw_channels(stream: Pointer, sampler: Record, columns: Pointer) -> int:
    """Write the columns of a random subset of channels, and return its size."""
    columns[0] = sampler.start
    if sampler.n_channels == 1:
        return 1
    size, count = 1 + below(stream, min(sampler.n_channels, MAX_CHANNELS)), 0
    while count < size:
        channel, twin = below(stream, sampler.n_channels), 0
        columns[count] = sampler.start + channel * sampler.length
        while columns[twin] != columns[count]:
            twin += 1
        count += twin == count
    return size


@inlined
def _draw_parameter(candidates: Candidates, kind: int, slot: int) -> float:
    span = candidates.ranges[N_SLOTS * kind + slot]
    values = candidates.values + span.first
    if span.continuous:
        return values[0] + uniform(candidates.stream) * (values[1] - values[0])
    return values[below(candidates.stream, span.count)]


@inlined
def _greatest_penalty(
    candidates: Candidates, search: Search, kind: int, columns: Pointer, n_columns: int
) -> float:
    """Return the mean direct alignment of a channel, averaged over `columns`."""
    sampler, comparison = candidates.samplers[kind], search.comparison
    set_kernels(comparison, candidates.kernels, kind, 0)
    comparison.x_length = comparison.y_length = sampler.length
    comparison.n_channels, comparison.window = 1, 0
    comparison.parameter_1 = comparison.parameter_2 = total = 0.0
    for index in range(n_columns):
        comparison.columns = columns + index
        channel = (columns[index] - sampler.start) // sampler.length
        total += mean_alignment(
            candidates.calibration,
            search.workspace,
            comparison,
            sampler.calibration,
            channel,
        )
    return total / n_columns


@inlined
def _draw_exemplars(stream: Pointer, node: Node, exemplars: Pointer) -> None:
    """Draw one of each class, in a random order so that ties favour no class."""
    for index in range(node.n_classes):
        member = node.starts[index] + below(stream, class_size(node, index))
        place = below(stream, index + 1)
        exemplars[index] = exemplars[place]
        exemplars[place] = node.members[member]

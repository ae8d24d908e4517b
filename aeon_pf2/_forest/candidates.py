"""Drawing a node's candidate splitters. The draws' order fixes a seed's forest.

`Calibration` comes first: it finds the mean direct alignment of random pairs of cases,
which scales a drawn penalty. `Candidates` holds what is drawn.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.measures import LARGEST_PARAMETER, WindowRule
from aeon_pf2._distances.queues import Search
from aeon_pf2._distances.workspace import Comparison, Workspace, compare_lanes
from aeon_pf2._forest.nodes import Node, class_size
from aeon_pf2._forest.pool import MAX_CHANNELS, N_SLOTS, WINDOW_SLOT, Pool
from aeon_pf2._forest.randomness import below, uniform, uniform_at
from aeon_pf2._forest.screening import Screening, new_screening, screen
from aeon_pf2._forest.tree import SPLITTER, set_kernels
from aeon_pf2._runtime.compiled.compiler import (
    call_address,
    compiled,
    inlined,
    machine_address,
)
from aeon_pf2._runtime.compiled.lanes import MAX_LANES, width
from aeon_pf2._runtime.compiled.memory import Struct, contiguous, is_raised
from aeon_pf2._runtime.types import Array, Pointer, Record

_MAX_REMEMBERED = 1 << 22
_FULL, _CHOSEN = int(WindowRule.FULL), int(WindowRule.CHOSEN)
_LISTED = int(WindowRule.LISTED)
_screen_addresses: dict[np.dtype, int] = {}


@dataclass(eq=False)
class Calibration(Struct):
    """One thread's state. Pairs are drawn and means found when first needed."""

    n_pairs: int
    n_means: int  # one for each calibrated kind of splitter and channel
    max_channels: int
    n_remembered: int  # for each mean: all distinct pairs if they are few, or else 0
    means: Pointer  # NaN until found
    alignments: Pointer  # of the remembered pairs, or the drawn ones; NaN until found
    ordinary: Pointer
    seed: Pointer
    cases: Pointer  # those that pairs are drawn from
    firsts: Pointer
    seconds: Pointer
    places: Pointer  # of each drawn pair in `alignments`
    lane_firsts: Pointer
    lane_seconds: Pointer
    lane_places: Pointer
    n_undrawn: int = 0  # how many `cases` there are, or 0 once the pairs are drawn


def new_calibration(
    pool: Pool, ordinary: Array, n_pairs: int, dtype: np.dtype, shortcuts: bool
) -> Calibration:
    """Allocate for a training set, given the mask of its `ordinary` cases."""
    calibrated = pool.samplers[pool.samplers["calibration"] >= 0]
    max_channels = int(calibrated["n_channels"].max(initial=0))
    n_means, n_cases = len(calibrated) * max_channels, len(ordinary)
    n_remembered = n_cases * (n_cases - 1) // 2
    if not shortcuts or n_means * n_remembered > _MAX_REMEMBERED:
        n_remembered = 0
    sizes = (n_cases, *[n_pairs] * 3, *[MAX_LANES] * 3)
    buffers: list[Pointer] = [np.empty(size, np.int32) for size in sizes]
    return Calibration(
        n_pairs,
        n_means,
        max_channels,
        n_remembered,
        np.empty(n_means),
        np.full(n_means * n_remembered or n_pairs, np.nan, dtype),
        contiguous(ordinary),
        np.zeros(1, np.uint64),
        *buffers,
    )


@inlined
def restart(calibration: Calibration, node: Node, seed: np.uint64) -> None:
    """Forget the means, and from now on draw among the node's ordinary cases."""
    for index in range(calibration.n_means):
        calibration.means[index] = math.nan
    count = 0
    for index in range(node.n_cases):
        calibration.cases[count] = node.cases[index]
        count += calibration.ordinary[node.cases[index]]
    if count < 2:
        count = node.n_cases
        for index in range(count):
            calibration.cases[index] = node.cases[index]
    calibration.n_undrawn, calibration.seed[0] = count, seed


@compiled
def mean_alignment(
    calibration: Calibration,
    workspace: Workspace,
    comparison: Comparison,
    slot: int,
    channel: int,
) -> float:
    """Return the mean for a calibrated kind and the one channel in `comparison`."""
    index = slot * calibration.max_channels + channel
    if math.isnan(calibration.means[index]):
        if calibration.n_undrawn:
            _draw_pairs(calibration)
        alignments = calibration.alignments + index * calibration.n_remembered
        if not calibration.n_remembered:
            for draw in range(calibration.n_pairs):
                alignments[draw] = math.nan
        mean = _mean(alignments, calibration.places, calibration.n_pairs)
        if math.isnan(mean):
            _align_new_pairs(calibration, workspace, comparison, alignments)
            if is_raised(workspace.stop):
                return 0.0
            mean = _mean(alignments, calibration.places, calibration.n_pairs)
        calibration.means[index] = mean
    return calibration.means[index]


@inlined
def _draw_pairs(calibration: Calibration) -> None:
    firsts = calibration.firsts
    seconds = calibration.seconds
    places = calibration.places
    n_cases = calibration.n_undrawn
    state = calibration.seed[0]
    cases = calibration.cases
    n_pairs, is_remembered = calibration.n_pairs, calibration.n_remembered > 0
    for draw in range(n_pairs):
        first = int(uniform_at(state, 2 * draw) * n_cases)
        other = int(uniform_at(state, 2 * draw + 1) * (n_cases - 1))
        firsts[draw], seconds[draw] = first, other + (other >= first)
    for draw in range(n_pairs):
        firsts[draw], seconds[draw] = cases[firsts[draw]], cases[seconds[draw]]
    for draw in range(n_pairs):
        low, high = min(firsts[draw], seconds[draw]), max(firsts[draw], seconds[draw])
        places[draw] = ((high * (high - 1)) >> 1) + low if is_remembered else draw
    calibration.n_undrawn = 0


@inlined
def _align_new_pairs(
    calibration: Calibration,
    workspace: Workspace,
    comparison: Comparison,
    alignments: Pointer,
) -> None:
    firsts, seconds = calibration.lane_firsts, calibration.lane_seconds
    places, count, last = calibration.lane_places, 0, calibration.n_pairs - 1
    for draw in range(last + 1):
        place = calibration.places[draw]
        if math.isnan(alignments[place]):
            firsts[count] = calibration.firsts[draw]
            seconds[count] = calibration.seconds[draw]
            places[count], workspace.cutoffs[count] = place, math.inf
            count += 1
        if count == width(alignments) or (count and draw == last):
            kernel = comparison.exact
            compare_lanes(workspace, comparison, kernel, firsts, seconds, count)
            if is_raised(workspace.stop):
                return
            for lane in range(count):
                alignments[places[lane]] = workspace.results[lane]
            count = 0


@compiled
def _mean(values: Pointer, places: Pointer, count: int) -> float:
    """Add in four chains, which is quicker than one and the same on every CPU."""
    a = b = c = d = 0.0
    for at in range(0, count - 3, 4):
        a, b = a + values[places[at]], b + values[places[at + 1]]
        c, d = c + values[places[at + 2]], d + values[places[at + 3]]
    for at in range(count & ~3, count):
        a += values[places[at]]
    return ((a + b) + (c + d)) / count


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
        channel, first_equal = below(stream, sampler.n_channels), 0
        columns[count] = sampler.start + channel * sampler.length
        while columns[first_equal] != columns[count]:
            first_equal += 1
        count += first_equal == count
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

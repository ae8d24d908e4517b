"""ADTW's greatest penalty: the mean direct alignment of random training pairs."""

import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.pairs import compare_lanes
from aeon_pf2._distances.workspace import Comparison, Workspace
from aeon_pf2._forest.nodes import Node
from aeon_pf2._forest.pool import Pool
from aeon_pf2._forest.randomness import uniform_at
from aeon_pf2._runtime.compiled.compiler import compiled, inlined
from aeon_pf2._runtime.compiled.lanes import MAX_LANES, width
from aeon_pf2._runtime.compiled.memory import Struct, contiguous, is_raised
from aeon_pf2._runtime.types import Array, Pointer

_MAX_REMEMBERED = 1 << 22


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
    n_pairs, remembers = calibration.n_pairs, calibration.n_remembered > 0
    for draw in range(n_pairs):
        first = int(uniform_at(state, 2 * draw) * n_cases)
        other = int(uniform_at(state, 2 * draw + 1) * (n_cases - 1))
        firsts[draw], seconds[draw] = first, other + (other >= first)
    for draw in range(n_pairs):
        firsts[draw], seconds[draw] = cases[firsts[draw]], cases[seconds[draw]]
    for draw in range(n_pairs):
        low, high = min(firsts[draw], seconds[draw]), max(firsts[draw], seconds[draw])
        places[draw] = ((high * (high - 1)) >> 1) + low if remembers else draw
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

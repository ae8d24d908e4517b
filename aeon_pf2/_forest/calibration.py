"""ADTW's greatest penalty: the mean direct alignment of random training pairs."""

import math
from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import compiled, inlined
from aeon_pf2._forest.pool import Pool
from aeon_pf2._forest.randomness import below
from aeon_pf2._kernels.lanes import MAX_LANES, pointer, width
from aeon_pf2._kernels.pairs import Comparison, Desk, compare_block, is_stopped
from aeon_pf2._types import Array, Pointer

_MAX_REMEMBERED = 1 << 22


class Calibration(NamedTuple):
    """One thread's state. Pairs are drawn and means found when first needed."""

    means: Array  # by calibrated recipe and channel; NaN until found
    known: Array  # for small training sets, each pair's alignment once it is computed
    cases: Array  # those that pairs are drawn from
    undrawn: Array  # how many `cases` there are, or 0 once the pairs are drawn
    stream: Array
    pairs: Array  # rows of first cases, second cases, and places in `known`
    alignments: Array
    block: Array  # the two cases and the draw of each pair now in the lanes


def new_calibration(
    pool: Pool, n_cases: int, n_pairs: int, dtype: np.dtype, shortcuts: bool
) -> Calibration:
    """Allocate for a training set of `n_cases`."""
    calibrated = pool.rules[pool.rules["calibration"] >= 0]
    shape = (len(calibrated), int(calibrated["n_channels"].max(initial=0)))
    n_distinct = n_cases * (n_cases - 1) // 2
    remembers = shortcuts and math.prod(shape) * n_distinct <= _MAX_REMEMBERED
    return Calibration(
        means=np.empty(shape),
        known=np.full((*shape, n_distinct if remembers else 0), np.nan, dtype),
        cases=np.empty(n_cases, np.int32),
        undrawn=np.zeros(1, np.int64),
        stream=np.zeros(1, np.uint64),
        pairs=np.empty((3, n_pairs), np.int32),
        alignments=np.empty(n_pairs, dtype),
        block=np.empty((3, MAX_LANES), np.int32),
    )


@inlined
def restart(
    calibration: Calibration, cases: Array, ordinary: Array, seed: np.uint64
) -> None:
    """Forget the means, and from now on draw among the ordinary ones of `cases`."""
    means = pointer(calibration.means)
    for index in range(calibration.means.size):
        means[index] = math.nan
    n_ordinary = count = 0
    for case in cases:
        n_ordinary += ordinary[case]
    for case in cases:
        if ordinary[case] or n_ordinary < 2:
            calibration.cases[count] = case
            count += 1
    calibration.undrawn[0], calibration.stream[0] = count, seed


@compiled
def mean_alignment(
    desk: Desk,
    calibration: Calibration,
    comparison: Comparison,
    slot: int,
    channel: int,
) -> float:
    """Return the mean for a calibrated recipe and the one channel in `comparison`."""
    if not math.isnan(calibration.means[slot, channel]):
        return calibration.means[slot, channel]
    n_pairs, n_cases = len(calibration.alignments), calibration.undrawn[0]
    firsts, seconds = pointer(calibration.pairs[0]), pointer(calibration.pairs[1])
    places, cases = pointer(calibration.pairs[2]), pointer(calibration.cases)
    for draw in range(n_pairs if n_cases else 0):
        first = below(calibration.stream, n_cases)
        other = below(calibration.stream, n_cases - 1)
        a, b = cases[first], cases[other + (other >= first)]
        firsts[draw], seconds[draw] = a, b
        places[draw] = ((max(a, b) * (max(a, b) - 1)) >> 1) + min(a, b)
    calibration.undrawn[0] = 0

    remembers = calibration.known.size > 0
    known = pointer(calibration.known[slot, channel])
    lefts = calibration.block[0]
    rights = calibration.block[1]
    draws = calibration.block[2]
    alignments = pointer(calibration.alignments)
    results = desk.scratch.results
    count = 0
    for draw in range(n_pairs if remembers else 0):
        alignments[draw] = known[places[draw]]
    total = _sum(alignments, n_pairs) if remembers else math.nan
    for draw in range(n_pairs if math.isnan(total) else 0):
        if not remembers or math.isnan(alignments[draw]):
            lefts[count] = firsts[draw]
            rights[count] = seconds[draw]
            draws[count] = draw
            desk.scratch.cutoffs[count] = math.inf
            count += 1
        if count == width(known) or (count and draw == n_pairs - 1):
            compare_block(
                desk, comparison, comparison.kernel, lefts[:count], rights[:count]
            )
            if is_stopped(desk):
                return 0.0
            for lane in range(count):
                alignments[draws[lane]] = results[lane]
                if remembers:
                    known[places[draws[lane]]] = results[lane]
            count = 0
    if math.isnan(total):
        total = _sum(alignments, n_pairs)
    calibration.means[slot, channel] = total / n_pairs
    return total / n_pairs


@inlined
def _sum(values: Pointer, count: int) -> float:
    """Add in four chains, which is quicker than one and the same on every CPU."""
    a = b = c = d = 0.0
    for at in range(0, count - 3, 4):
        a = a + values[at]
        b = b + values[at + 1]
        c = c + values[at + 2]
        d = d + values[at + 3]
    for at in range(count - count % 4, count):
        a += values[at]
    return (a + b) + (c + d)

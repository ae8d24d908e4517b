"""ADTW's greatest penalty: the mean direct alignment of random training pairs."""

import math
from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import compiled, inlined
from aeon_pf2._forest.pool import Pool
from aeon_pf2._forest.randomness import below, derive
from aeon_pf2._kernels.lanes import MAX_LANES, pointer, width
from aeon_pf2._kernels.pairs import Comparison, Desk, compare_block, is_stopped
from aeon_pf2._types import Array

_MAX_REMEMBERED = 1 << 22
_BATCH = 1024


class Calibration(NamedTuple):
    """One thread's state. Means are found when first needed, on streams of their own."""

    means: Array  # by calibrated recipe and channel; NaN until found
    known: Array  # for small training sets, each pair's alignment once it is computed
    cases: Array  # those that pairs are drawn from
    n_cases: Array
    streams: Array  # the seed that `restart` set, and the stream in use
    alignments: Array
    block: Array  # the two cases and the draw of each pair now in the lanes
    n_pairs: int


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
        n_cases=np.zeros(1, np.int64),
        streams=np.zeros(2, np.uint64),
        alignments=np.empty(_BATCH, dtype),
        block=np.empty((3, MAX_LANES), np.int32),
        n_pairs=n_pairs,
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
    calibration.n_cases[0] = count
    calibration.streams[0] = seed


@inlined
def _pair_index(a: int, b: int) -> int:
    return ((max(a, b) * (max(a, b) - 1)) >> 1) + min(a, b)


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
    stream, known = calibration.streams[1:], calibration.known[slot, channel]
    stream[0] = derive(calibration.streams[0], slot)
    cases, n_cases = pointer(calibration.cases), calibration.n_cases[0]
    lefts, rights, draws = (
        calibration.block[0],
        calibration.block[1],
        calibration.block[2],
    )
    alignments, total = pointer(calibration.alignments), 0.0
    for begin in range(0, calibration.n_pairs, _BATCH):
        size, count = min(_BATCH, calibration.n_pairs - begin), 0
        for draw in range(size):
            first, second = below(stream, n_cases), below(stream, n_cases - 1)
            a, b = cases[first], cases[second + (second >= first)]
            alignments[draw] = known[_pair_index(a, b)] if len(known) else math.nan
            if math.isnan(alignments[draw]):
                lefts[count], rights[count], draws[count] = a, b, draw
                desk.scratch.cutoffs[count] = math.inf
                count += 1
            if count == width(known) or (count and draw == size - 1):
                compare_block(
                    desk, comparison, comparison.window, lefts[:count], rights[:count]
                )
                for lane in range(count):
                    alignments[draws[lane]] = desk.scratch.results[lane]
                    if len(known):
                        known[_pair_index(lefts[lane], rights[lane])] = (
                            desk.scratch.results[lane]
                        )
                count = 0
                if is_stopped(desk):
                    return 0.0
        for draw in range(size):  # in the order drawn, whichever were remembered
            total += alignments[draw]
    calibration.means[slot, channel] = total / calibration.n_pairs
    return total / calibration.n_pairs

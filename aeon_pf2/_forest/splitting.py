"""Choosing among a node's candidates, by the Gini impurity of their children."""

import math
from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import compiled, inlined
from aeon_pf2._forest.candidates import Candidates
from aeon_pf2._forest.census import Census
from aeon_pf2._forest.tree import Kernels, comparison_of
from aeon_pf2._kernels.lanes import MAX_LANES, pointer
from aeon_pf2._kernels.nearest import CHUNK, Search, find_nearest
from aeon_pf2._kernels.pairs import Desk, is_stopped
from aeon_pf2._types import Array, as_int

NO_SPLIT = -1
_TIE = 1e-9  # impurities this close differ by rounding alone


class Scores(NamedTuple):
    """One thread's buffers for scoring candidates."""

    counts: Array  # by branch and class
    sizes: Array
    squares: Array  # for each branch, the sum of its squared counts
    trial: Array  # the branch of each case under the candidate in hand
    branches: Array  # and under the best one


def new_scores(n_cases: int, n_classes: int) -> Scores:
    return Scores(
        np.empty(n_classes * n_classes, np.int32),
        np.empty(n_classes, np.int64),
        np.empty(n_classes, np.int64),
        np.empty(n_cases, np.int32),
        np.empty(n_cases, np.int32),
    )


@inlined
def _add_cases(
    scores: Scores, classes: Array, begin: int, end: int, n_classes: int
) -> float:
    """Count in some cases, and return the sum over branches of size times impurity."""
    counts = pointer(scores.counts)
    sizes = pointer(scores.sizes)
    squares = pointer(scores.squares)
    if begin == 0:
        for cell in range(n_classes * n_classes):
            counts[cell] = 0
        for branch in range(n_classes):
            sizes[branch] = squares[branch] = 0
    for index in range(begin, end):
        branch = scores.trial[index]
        cell = branch * n_classes + classes[index]
        sizes[branch] += 1
        squares[branch] += 2 * counts[cell] + 1
        counts[cell] += 1
    impurity = 0.0
    for branch in range(n_classes):
        if sizes[branch]:
            impurity += sizes[branch] - squares[branch] / sizes[branch]
    return impurity


@compiled
def choose(
    desk: Desk,
    search: Search,
    scores: Scores,
    kernels: Kernels,
    candidates: Candidates,
    census: Census,
    cases: Array,
) -> tuple[int, float]:
    """Return the first candidate of least impurity that parts the cases, and that sum.

    The sum never falls as cases are added, so a candidate is dropped once it cannot
    win. The quick ones go first, to give the slow ones a figure to beat.
    """
    classes, n_classes = census.classes, as_int(census.n_classes[0])
    best, lowest, efforts = NO_SPLIT, math.inf, candidates.efforts
    for turn in range(len(efforts)):
        index = turn
        if search.shortcuts:
            for other in range(len(efforts)):
                if efforts[other] < efforts[index]:
                    index = other
            efforts[index] = math.inf
        comparison = comparison_of(
            candidates.splitters[index], candidates.columns[index], kernels
        )
        exemplars = candidates.exemplars[index][:n_classes]
        to_beat = lowest + _TIE if index < best else lowest - _TIE
        # Two halves give the bound a chance, without leaving many lanes idle.
        half = max(MAX_LANES, len(cases) // (2 * MAX_LANES) * MAX_LANES)
        step = CHUNK if best == NO_SPLIT else min(CHUNK, half)
        begin, impurity = 0, 0.0
        while begin < len(cases) and (impurity < to_beat or not search.shortcuts):
            end = min(begin + step, len(cases))
            find_nearest(
                desk,
                search,
                comparison,
                cases[begin:end],
                exemplars,
                scores.trial[begin:end],
            )
            if is_stopped(desk):
                return NO_SPLIT, 0.0
            impurity = _add_cases(scores, classes, begin, end, n_classes)
            begin = end
        if impurity < to_beat and scores.sizes[scores.trial[0]] < len(cases):
            best, lowest = index, impurity
            for position in range(len(cases)):
                scores.branches[position] = scores.trial[position]
    return best, lowest

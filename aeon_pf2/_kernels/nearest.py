"""The nearest exemplar of each query: one search for growing, predicting and 1-NN."""

import math
from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import EntryPoint, compiled, inlined
from aeon_pf2._kernels.lanes import (
    MAX_LANES,
    least,
    load,
    pointer,
    spread,
    store,
    where,
    width,
)
from aeon_pf2._kernels.pairs import (
    Comparison,
    Desk,
    compare_block,
    is_stopped,
    pack,
    run_kernel,
)
from aeon_pf2._types import Array
import os

NARROW = int(os.environ.get("NARROW", 8))
MINW = int(os.environ.get("MINW", 16))
SORT = int(os.environ.get("SORT", 1))

CHUNK = int(os.environ.get("CHUNK", 128))  # queries searched together
_GRADES = 32


class Search(NamedTuple):
    """One thread's buffers. A pair is coded as ``exemplar * CHUNK + query``."""

    diagonals: Array  # diagonal costs, by vector of queries, exemplar and lane
    best: Array  # for each query, a distance that its winner does not exceed
    favourites: Array  # for each query, the exemplar of least diagonal cost
    pairs: Array
    grades: Array
    grade_starts: Array
    block: Array  # the queries, exemplars and pairs now in the lanes
    shortcuts: (
        bool  # False computes every distance in full, to test that they are exact
    )


def new_search(max_exemplars: int, dtype: np.dtype, shortcuts: bool = True) -> Search:
    """Allocate for searches among up to `max_exemplars`."""
    n_pairs = CHUNK * max_exemplars
    return Search(
        diagonals=np.empty(n_pairs, dtype),
        best=np.empty(CHUNK, dtype),
        favourites=np.empty(CHUNK, dtype),
        pairs=np.empty(n_pairs, np.int32),
        grades=np.empty(n_pairs, np.uint8),
        grade_starts=np.empty(_GRADES + 1, np.int32),
        block=np.empty((3, MAX_LANES), np.int32),
        shortcuts=shortcuts,
    )


@inlined
def _align_directly(
    desk: Desk, search: Search, comparison: Comparison, queries: Array, exemplars: Array
) -> float:
    """Fill in diagonals, best and favourites. Return the least cost of any warping."""
    lanes, n_exemplars = width(search.best), len(exemplars)
    detour = 0.0
    for first in range(0, n_exemplars, lanes):
        group = exemplars[first : first + lanes]
        pack(desk, comparison, group, False)
        for begin in range(0, len(queries), lanes):
            pack(desk, comparison, queries[begin : begin + lanes], True)
            results = search.diagonals[begin * n_exemplars + first * lanes :]
            detour = run_kernel(desk, comparison, 0, len(group), results)
    diagonals = pointer(search.diagonals)
    for vector in range((len(queries) + lanes - 1) // lanes):
        best, favourite = spread(diagonals, math.inf), spread(diagonals, 0)
        for exemplar in range(n_exemplars):
            cost = load(diagonals, vector * n_exemplars + exemplar)
            favourite = where(best <= cost, favourite, exemplar)
            best = least(best, cost)
        store(pointer(search.best), vector, best)
        store(pointer(search.favourites), vector, favourite)
    return detour


@inlined
def _list_rivals(
    search: Search, n_queries: int, n_exemplars: int, winners: Array, detour: float
) -> int:
    """List the pairs that could still unseat a winner, the likeliest first.

    Pairs of one grade are abandoned at about the same row, so they share lanes well.
    """
    lanes, starts = width(search.best), pointer(search.grade_starts)
    diagonals, grades = pointer(search.diagonals), pointer(search.grades)
    for grade in range(_GRADES + 1):
        starts[grade] = 0
    for query in range(n_queries):
        best, winner = search.best[query], winners[query]
        first = (query - query % lanes) * n_exemplars + query % lanes
        for exemplar in range(n_exemplars):
            grade = _GRADES
            if (
                exemplar != winner
                and best >= detour
                and (best > 0 or exemplar < winner)
            ):
                closeness = best / diagonals[first + exemplar * lanes]
                grade = (
                    int((1 - closeness) * (_GRADES - 1))
                    if closeness < 1 and SORT
                    else 0
                )
                starts[grade + 1] += 1
            grades[query * n_exemplars + exemplar] = grade
    for grade in range(_GRADES):
        starts[grade + 1] += starts[grade]
    pairs = pointer(search.pairs)
    for query in range(n_queries):
        for exemplar in range(n_exemplars):
            grade = grades[query * n_exemplars + exemplar]
            if grade < _GRADES:
                pairs[starts[grade]] = exemplar * CHUNK + query
                starts[grade] += 1
    return starts[_GRADES]


@compiled
def _contest(
    desk: Desk,
    search: Search,
    comparison: Comparison,
    window: int,
    n_pairs: int,
    queries: Array,
    exemplars: Array,
    winners: Array,
) -> None:
    """Let each listed pair try to beat its query's winner. Ties go to the earlier."""
    lanes, pairs, best = width(search.best), pointer(search.pairs), pointer(search.best)
    cutoffs, results = pointer(desk.scratch.cutoffs), pointer(desk.scratch.results)
    rows, references = search.block[0], search.block[1]
    for begin in range(0, n_pairs, lanes):
        count = min(lanes, n_pairs - begin)
        for lane in range(count):
            exemplar, query = pairs[begin + lane] // CHUNK, pairs[begin + lane] % CHUNK
            rows[lane], references[lane] = queries[query], exemplars[exemplar]
            cutoffs[lane] = best[query] if search.shortcuts else math.inf
        compare_block(desk, comparison, window, rows[:count], references[:count])
        for lane in range(count):
            exemplar, query = pairs[begin + lane] // CHUNK, pairs[begin + lane] % CHUNK
            distance = results[lane]
            if distance < best[query] or (
                distance == best[query] and exemplar < winners[query]
            ):
                best[query], winners[query] = distance, exemplar
        if is_stopped(desk):
            return


@compiled
def find_nearest(
    desk: Desk,
    search: Search,
    comparison: Comparison,
    queries: Array,
    exemplars: Array,
    winners: Array,
) -> None:
    """For up to CHUNK queries, write the position of the first nearest exemplar.

    The diagonal names a favourite, and a narrow window bounds its distance. Rivals
    then race that bound, and only a beaten favourite needs its exact distance.
    """
    n_queries, n_exemplars, window = len(queries), len(exemplars), comparison.window
    detour = _align_directly(desk, search, comparison, queries, exemplars)
    for query in range(n_queries):
        winners[query] = int(search.favourites[query])
    if window == 0 and search.shortcuts:
        return
    if not search.shortcuts or n_queries * n_exemplars <= width(search.best):
        n_pairs = 0
        for query in range(n_queries):
            if search.best[query] >= detour or not search.shortcuts:
                for exemplar in range(n_exemplars):
                    search.pairs[n_pairs] = exemplar * CHUNK + query
                    n_pairs += 1
        _contest(desk, search, comparison, window, n_pairs, queries, exemplars, winners)
        return

    narrow = window // NARROW if window >= MINW else window
    n_pairs = 0
    for query in range(n_queries):
        if search.best[query] > detour:
            search.pairs[n_pairs] = winners[query] * CHUNK + query
            n_pairs += 1
    _contest(desk, search, comparison, narrow, n_pairs, queries, exemplars, winners)
    n_pairs = _list_rivals(search, n_queries, n_exemplars, winners, detour)
    _contest(desk, search, comparison, window, n_pairs, queries, exemplars, winners)
    if narrow < window:
        n_pairs = 0
        for query in range(n_queries):
            favourite = int(search.favourites[query])
            if winners[query] != favourite:
                search.pairs[n_pairs] = favourite * CHUNK + query
                n_pairs += 1
        _contest(desk, search, comparison, window, n_pairs, queries, exemplars, winners)


@compiled
def _find_all_nearest(
    desk: Desk,
    search: Search,
    comparison: Comparison,
    queries: Array,
    exemplars: Array,
    winners: Array,
) -> None:
    for begin in range(0, len(queries), CHUNK):
        end = begin + CHUNK
        find_nearest(
            desk, search, comparison, queries[begin:end], exemplars, winners[begin:end]
        )


nearest_references = EntryPoint(_find_all_nearest)

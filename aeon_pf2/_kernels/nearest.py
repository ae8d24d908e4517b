"""The nearest exemplar of each query: one search for growing, predicting and 1-NN.

Each pair's diagonal path is a ceiling on its distance. The lowest ceiling names a
query's favourite, whose distance then is the cutoff that its rivals must beat.

Where a measure has a quicker draft kernel, with a known relative error, drafts decide
all but the near ties. The winners are those of the exact kernel all the same.
"""

import math
from typing import NamedTuple

import numpy as np

from aeon_pf2._compiling import EntryPoint, compiled, inlined
from aeon_pf2._kernels.lanes import (
    MAX_LANES,
    ROUGH_SQRT_ERROR,
    least,
    load,
    pointer,
    precision,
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
from aeon_pf2._types import Array, Pointer

_CHUNK_BITS = 7
CHUNK = 1 << _CHUNK_BITS  # queries searched together
_GRADES = 16


class Search(NamedTuple):
    """One thread's buffers. A pair's place in them is ``exemplar * CHUNK + query``."""

    ceilings: Array  # the diagonal cost of each pair, and later its distance
    best: Array  # for each query, a distance that its winner does not exceed
    favourites: Array
    rivals: Array
    grades: Array
    grade_starts: Array
    queue: Array
    block: Array  # the queries and exemplars now in the lanes
    shortcuts: bool  # False computes every distance in full, for the tests


def new_search(max_exemplars: int, dtype: np.dtype, shortcuts: bool = True) -> Search:
    """Allocate for searches among up to `max_exemplars`."""
    n_pairs = CHUNK * max_exemplars
    return Search(
        ceilings=np.zeros(n_pairs, dtype),
        best=np.empty(CHUNK, dtype),
        favourites=np.empty(CHUNK, dtype),
        rivals=np.empty(n_pairs + 1, np.int32),
        grades=np.empty(n_pairs, np.int32),
        grade_starts=np.empty(_GRADES + 1, np.int32),
        queue=np.empty(n_pairs + 1, np.int32),
        block=np.empty((2, MAX_LANES), np.int32),
        shortcuts=shortcuts,
    )


@inlined
def _align_directly(
    desk: Desk, search: Search, comparison: Comparison, queries: Array, exemplars: Array
) -> float:
    """Make the diagonal costs the ceilings. Return the least cost of any warping."""
    lanes, results = width(search.best), pointer(desk.scratch.results)
    detour = 0.0
    for first in range(0, len(exemplars), lanes):
        group = exemplars[first : first + lanes]
        pack(desk, comparison, group, False)
        for begin in range(0, len(queries), lanes):
            pack(desk, comparison, queries[begin : begin + lanes], True)
            detour = run_kernel(desk, comparison, comparison.kernel, len(group))
            for index in range(len(group)):
                vector = ((first + index) * CHUNK + begin) // lanes
                store(pointer(search.ceilings), vector, load(results, index))
    return detour


@inlined
def _name_favourites(search: Search, n_queries: int, n_exemplars: int) -> None:
    ceilings, lanes = pointer(search.ceilings), width(search.best)
    for vector in range((n_queries + lanes - 1) // lanes):
        best, favourite = spread(ceilings, math.inf), spread(ceilings, 0)
        for exemplar in range(n_exemplars):
            ceiling = load(ceilings, exemplar * (CHUNK // lanes) + vector)
            favourite = where(best <= ceiling, favourite, exemplar)
            best = least(best, ceiling)
        store(pointer(search.best), vector, best)
        store(pointer(search.favourites), vector, favourite)


@inlined
def _queue_contenders(
    search: Search, n_queries: int, n_exemplars: int, detour: float
) -> int:
    """Queue the favourites that have rivals, and then the rivals, the closest first.

    Rivals of one grade are abandoned at about the same row, so they share lanes well.
    """
    ceilings = pointer(search.ceilings)
    best = pointer(search.best)
    queue = pointer(search.queue)
    rivals = pointer(search.rivals)
    grades = pointer(search.grades)
    starts = pointer(search.grade_starts)
    n_rivals = n_favourites = 0
    for query in range(n_queries):
        favourite = int(search.favourites[query])
        if not search.shortcuts:
            favourite, n_contenders = -1, n_exemplars
        elif best[query] < detour:
            continue
        elif best[query] == 0:  # only an earlier exemplar can win, by a tie
            n_contenders = favourite
        else:
            n_contenders = n_exemplars
            queue[n_favourites] = favourite * CHUNK + query
            n_favourites += 1
        for exemplar in range(n_contenders):
            rivals[n_rivals] = exemplar * CHUNK + query
            n_rivals += exemplar != favourite

    for grade in range(_GRADES + 1):
        starts[grade] = 0
    for index in range(n_rivals):
        closeness = best[rivals[index] & (CHUNK - 1)] / ceilings[rivals[index]]
        grades[index] = int((1 - closeness) * (_GRADES - 0.5)) if closeness < 1 else 0
        starts[grades[index] + 1] += 1
    starts[0] = n_favourites
    for grade in range(_GRADES):
        starts[grade + 1] += starts[grade]
    for index in range(n_rivals):
        queue[starts[grades[index]]] = rivals[index]
        starts[grades[index]] += 1
    return n_favourites + n_rivals


@inlined
def _within_error(distance: float, error: float) -> float:
    """Return a distance beyond which a draft is surely worse than this one."""
    return distance * (1 + 3 * error) + error * 1e-8


@inlined
def _queue_near_ties(
    search: Search, n_queries: int, n_exemplars: int, error: float
) -> int:
    """Queue the pairs whose drafts are too close to their query's best to call."""
    ceilings = pointer(search.ceilings)
    best = pointer(search.best)
    queue = pointer(search.queue)
    n_pairs = 0
    for query in range(n_queries):
        best[query], first = _within_error(best[query], error), n_pairs
        for pair in range(query, n_exemplars * CHUNK, CHUNK):
            queue[n_pairs] = pair
            n_pairs += ceilings[pair] <= best[query]
        if n_pairs == first + 1:
            n_pairs = first
    return n_pairs


@compiled
def _contest(
    desk: Desk,
    search: Search,
    comparison: Comparison,
    n_pairs: int,
    error: float,
    cases: Pointer,
    exemplars: Pointer,
    winners: Pointer,
) -> None:
    """Let each queued pair try to beat its query's winner; by drafts if `error`."""
    best, queue, lanes = pointer(search.best), pointer(search.queue), width(search.best)
    cutoffs, results = pointer(desk.scratch.cutoffs), pointer(desk.scratch.results)
    rows, references = search.block[0], search.block[1]
    kernel = comparison.draft_kernel if error else comparison.kernel
    for begin in range(0, n_pairs, lanes):
        count = min(lanes, n_pairs - begin)
        for lane in range(count):
            pair = queue[begin + lane]
            pointer(rows)[lane] = cases[pair & (CHUNK - 1)]
            pointer(references)[lane] = exemplars[pair >> _CHUNK_BITS]
            cutoff = _within_error(best[pair & (CHUNK - 1)], error)
            cutoffs[lane] = cutoff if search.shortcuts else math.inf
        compare_block(desk, comparison, kernel, rows[:count], references[:count])
        for lane in range(count):
            pair, distance = queue[begin + lane], results[lane]
            exemplar, query = pair >> _CHUNK_BITS, pair & (CHUNK - 1)
            ties = (distance == best[query]) & (exemplar < winners[query])
            winners[query] = (
                exemplar if (distance < best[query]) | ties else winners[query]
            )
            best[query] = min(best[query], distance)
            pointer(search.ceilings)[pair] = distance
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
    """For up to CHUNK queries, write the position of the first nearest exemplar."""
    n_queries, n_exemplars = len(queries), len(exemplars)
    detour = _align_directly(desk, search, comparison, queries, exemplars)
    _name_favourites(search, n_queries, n_exemplars)
    for query in range(n_queries):
        winners[query] = int(search.favourites[query])
    if comparison.window == 0 and search.shortcuts:
        return
    error = 0.0
    if comparison.draft_kernel and search.shortcuts:  # and a rounding for each addition
        n_additions = 4 * comparison.x_length + len(comparison.x_columns)
        error = ROUGH_SQRT_ERROR + n_additions * precision(search.best)
    lists = pointer(queries), pointer(exemplars), pointer(winners)
    n_pairs = _queue_contenders(search, n_queries, n_exemplars, detour)
    _contest(desk, search, comparison, n_pairs, error, *lists)
    if error and n_pairs:
        n_pairs = _queue_near_ties(search, n_queries, n_exemplars, error)
        _contest(desk, search, comparison, n_pairs, 0.0, *lists)


@EntryPoint
def nearest_references(
    desk: Desk,
    search: Search,
    comparison: Comparison,
    queries: Array,
    references: Array,
    winners: Array,
) -> None:
    """Run `find_nearest` for any number of queries."""
    for begin in range(0, len(queries), CHUNK):
        chunk = queries[begin : begin + CHUNK]
        find_nearest(desk, search, comparison, chunk, references, winners[begin:])
        if is_stopped(desk):
            return

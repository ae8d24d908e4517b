"""A search's buffers, and the queues of pairs that it sends through the kernels."""

import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.direct import CHUNK
from aeon_pf2._distances.narrow import Narrow, new_narrow
from aeon_pf2._distances.workspace import Comparison, Workspace, compare_lanes
from aeon_pf2._runtime.compiled.compiler import compiled, inlined
from aeon_pf2._runtime.compiled.lanes import MAX_LANES, width
from aeon_pf2._runtime.compiled.memory import Struct, aligned_zeros, is_raised
from aeon_pf2._runtime.types import Pointer

_CHUNK_BITS = CHUNK.bit_length() - 1
_GRADES = 16


@dataclass(eq=False)
class Search(Struct):
    """One thread's buffers. A pair's place in them is ``exemplar * CHUNK + query``."""

    address: int  # of `_search`, which is compiled once for all its callers
    workspace: Workspace
    comparison: Comparison
    narrow: Narrow
    shortcuts: bool  # False computes every distance in full, for the tests
    winners: Pointer  # the result: the position of each query's exemplar
    distances: Pointer  # of each pair; at first their upper bounds
    best: Pointer  # for each query, a distance that its winner does not exceed
    upper_bounds: Pointer  # the same, as far as narrow lanes can tell
    peaks: Pointer  # for those: the greatest size in each query, then in each exemplar
    favourites: Pointer
    rivals: Pointer
    grades: Pointer
    grade_starts: Pointer
    queue: Pointer
    lane_queries: Pointer
    lane_exemplars: Pointer


def allocate(
    address: int,
    workspace: Workspace,
    comparison: Comparison,
    max_exemplars: int,
    shortcuts: bool,
) -> Search:
    """Make a `Search` that runs the code at `address`."""
    n_pairs, dtype = CHUNK * max_exemplars, workspace.queries.dtype
    return Search(
        address,
        workspace,
        comparison,
        new_narrow(workspace),
        shortcuts,
        winners=np.empty(CHUNK, np.int32),
        distances=aligned_zeros(n_pairs, dtype),
        best=np.empty(CHUNK, dtype),
        upper_bounds=np.empty(CHUNK, dtype),
        peaks=np.empty(CHUNK + max_exemplars, dtype),
        favourites=np.empty(CHUNK, dtype),
        rivals=np.empty(n_pairs + 1, np.int32),
        grades=np.empty(n_pairs, np.int8),
        grade_starts=np.empty(_GRADES + 1, np.int32),
        queue=np.empty(n_pairs + 1, np.int32),
        lane_queries=np.empty(MAX_LANES, np.int32),
        lane_exemplars=np.empty(MAX_LANES, np.int32),
    )


@inlined
def unpair(pair: int) -> tuple[int, int]:
    """Return the positions of a pair's exemplar and query."""
    return pair >> _CHUNK_BITS, pair & (CHUNK - 1)


@inlined
def challenge(
    best: Pointer, winners: Pointer, query: int, exemplar: int, distance: float
) -> None:
    """Make `exemplar` the query's winner if it is nearer, or as near and earlier."""
    ties = (distance == best[query]) & (exemplar < winners[query])
    winners[query] += ((distance < best[query]) | ties) * (exemplar - winners[query])
    best[query] = min(best[query], distance)


@inlined
def queue_all(search: Search, n_queries: int, n_exemplars: int) -> int:
    """Queue every pair, and forget the favourites."""
    for query in range(n_queries):
        search.best[query], search.winners[query] = math.inf, 0
        for exemplar in range(n_exemplars):
            search.queue[exemplar * n_queries + query] = exemplar * CHUNK + query
    return n_queries * n_exemplars


@inlined
def _within_error(distance: float, error: float) -> float:
    """Return a distance beyond which a draft is surely worse than this one."""
    return distance * (1 + 3 * error) + error * 1e-8


@inlined
def queue_contenders(
    search: Search,
    queries: Pointer,
    n_queries: int,
    exemplars: Pointer,
    n_exemplars: int,
    error: float,
) -> int:
    """Queue the favourites that have rivals, and then the rivals."""
    best, queue, rivals = search.best, search.queue, search.rivals
    n_rivals = n_favourites = 0
    for query in range(n_queries):
        favourite = search.winners[query]
        if _within_error(best[query], error) < search.workspace.least_warped:
            continue
        n_contenders = favourite  # at a distance of 0, only an earlier one can tie
        is_itself = search.workspace.is_one_table & (
            queries[query] == exemplars[favourite]
        )
        if best[query] > 0 and not is_itself:
            n_contenders = n_exemplars
            queue[n_favourites] = favourite * CHUNK + query
            n_favourites += 1
        for exemplar in range(n_contenders):
            rivals[n_rivals] = exemplar * CHUNK + query
            n_rivals += exemplar != favourite
    _queue_by_grade(search, n_rivals, queue + n_favourites)
    return n_favourites + n_rivals


@inlined
def _queue_by_grade(search: Search, n_rivals: int, queue: Pointer) -> None:
    """Sort the rivals by their upper bound over their favourite's, the closest first.

    Rivals of one grade are abandoned at about the same row, so they share lanes well.
    """
    rivals, grades, starts = search.rivals, search.grades, search.grade_starts
    best, bounds = search.best, search.distances
    for grade in range(_GRADES + 1):
        starts[grade] = 0
    for index in range(n_rivals):
        closeness = best[rivals[index] & (CHUNK - 1)] / bounds[rivals[index]]
        grades[index] = (1 - closeness) * (_GRADES - 0.5) if closeness < 1 else 0.0
        starts[grades[index] + 1] += 1
    for grade in range(_GRADES):
        starts[grade + 1] += starts[grade]
    for index in range(n_rivals):
        queue[starts[grades[index]]] = rivals[index]
        starts[grades[index]] += 1


@inlined
def queue_near_ties(
    search: Search, n_queries: int, n_exemplars: int, error: float
) -> int:
    """Queue the pairs whose drafts are too close to their query's best to call."""
    distances, best, queue = search.distances, search.best, search.queue
    n_pairs = 0
    for query in range(n_queries):
        best[query], first = _within_error(best[query], error), n_pairs
        for pair in range(query, n_exemplars * CHUNK, CHUNK):
            queue[n_pairs] = pair
            is_later = pair >> _CHUNK_BITS > search.winners[query]
            may_tie = (distances[pair] == best[query]) & ~is_later
            n_pairs += (distances[pair] < best[query]) | may_tie
        if n_pairs == first + 1:
            n_pairs = first
    return n_pairs


@compiled
def run_queue(
    search: Search, n_pairs: int, error: float, queries: Pointer, exemplars: Pointer
) -> None:
    """Let each queued pair try to beat its query's winner; by drafts if `error`."""
    workspace, comparison = search.workspace, search.comparison
    best, winners, distances = search.best, search.winners, search.distances
    xs, ys = search.lane_queries, search.lane_exemplars
    cutoffs, results = workspace.cutoffs, workspace.results
    kernel = comparison.draft if error else comparison.exact
    for begin in range(0, n_pairs, width(best)):
        pairs, count = search.queue + begin, min(width(best), n_pairs - begin)
        for lane in range(count):
            exemplar, query = unpair(pairs[lane])
            xs[lane], ys[lane] = queries[query], exemplars[exemplar]
            cutoff = _within_error(best[query], error)
            cutoffs[lane] = cutoff if search.shortcuts else math.inf
        compare_lanes(workspace, comparison, kernel, xs, ys, count)
        for lane in range(count):
            exemplar, query = unpair(pairs[lane])
            distances[pairs[lane]] = results[lane]
            challenge(best, winners, query, exemplar, results[lane])
        if is_raised(workspace.stop):
            return

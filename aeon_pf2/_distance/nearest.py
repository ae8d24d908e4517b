"""The nearest exemplar of each query: one search for growing, predicting and 1-NN.

Each pair's direct alignment is an upper bound on its distance. The lowest names a
query's favourite, whose distance then is the cutoff that its rivals must beat.

Where a measure has a quicker draft kernel, with a known relative error, drafts decide
all but the near ties. The winners are those of the exact kernel all the same.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._compiled.compiler import (
    EntryPoint,
    call_address,
    compiled,
    inlined,
    machine_address,
)
from aeon_pf2._compiled.lanes import MAX_LANES, least, precision, spread, where, width
from aeon_pf2._compiled.memory import Struct, aligned_zeros, is_raised
from aeon_pf2._compiled.vectors import load, store
from aeon_pf2._distance.direct import CHUNK
from aeon_pf2._distance.kernels import blank_comparison, blank_workspace
from aeon_pf2._distance.pairs import compare_lanes
from aeon_pf2._distance.workspace import Comparison, Workspace, pack
from aeon_pf2._types import Pointer

_CHUNK_BITS = CHUNK.bit_length() - 1
_GRADES = 16


@dataclass(eq=False)
class Search(Struct):
    """One thread's buffers. A pair's place in them is ``exemplar * CHUNK + query``."""

    address: int  # of `_search`, which is compiled once for all its callers
    workspace: Workspace
    comparison: Comparison
    shortcuts: bool  # False computes every distance in full, for the tests
    winners: Pointer  # the result: the position of each query's exemplar
    distances: Pointer  # of each pair; at first their upper bounds
    best: Pointer  # for each query, a distance that its winner does not exceed
    favourites: Pointer
    rivals: Pointer
    grades: Pointer
    grade_starts: Pointer
    queue: Pointer
    lane_queries: Pointer
    lane_exemplars: Pointer


def new_search(
    workspace: Workspace,
    comparison: Comparison,
    max_exemplars: int,
    shortcuts: bool = True,
) -> Search:
    """Allocate for searches among up to `max_exemplars`."""
    address = _search_address(workspace.queries.dtype.name)
    return _allocate(address, workspace, comparison, max_exemplars, shortcuts)


def _allocate(
    address: int,
    workspace: Workspace,
    comparison: Comparison,
    max_exemplars: int,
    shortcuts: bool,
) -> Search:
    n_pairs, dtype = CHUNK * max_exemplars, workspace.queries.dtype
    return Search(
        address,
        workspace,
        comparison,
        shortcuts,
        winners=np.empty(CHUNK, np.int32),
        distances=aligned_zeros(n_pairs, dtype),
        best=np.empty(CHUNK, dtype),
        favourites=np.empty(CHUNK, dtype),
        rivals=np.empty(n_pairs + 1, np.int32),
        grades=np.empty(n_pairs, np.int8),
        grade_starts=np.empty(_GRADES + 1, np.int32),
        queue=np.empty(n_pairs + 1, np.int32),
        lane_queries=np.empty(MAX_LANES, np.int32),
        lane_exemplars=np.empty(MAX_LANES, np.int32),
    )


@functools.cache
def _search_address(dtype: str) -> int:
    search = _allocate(0, blank_workspace(dtype), blank_comparison(), 1, True)
    return machine_address(_search, search, search.queue, 0, search.queue, 0)


@inlined
def find_nearest(
    search: Search,
    queries: Pointer,
    n_queries: int,
    exemplars: Pointer,
    n_exemplars: int,
) -> None:
    """Fill ``search.winners`` for up to CHUNK queries. The first nearest wins."""
    call_address(search.address, search, queries, n_queries, exemplars, n_exemplars)


@EntryPoint
def nearest_references(
    search: Search, n_queries: int, rows: Pointer, n_references: int, winners: Pointer
) -> None:
    """Run `find_nearest` on the first rows of both tables. `rows` counts from 0."""
    for begin in range(0, n_queries, CHUNK):
        count = min(CHUNK, n_queries - begin)
        find_nearest(search, rows + begin, count, rows, n_references)
        if is_raised(search.workspace.stop):
            return
        for query in range(count):
            winners[begin + query] = search.winners[query]


def _search(
    search: Search,
    queries: Pointer,
    n_queries: int,
    exemplars: Pointer,
    n_exemplars: int,
) -> None:
    comparison, error = search.comparison, search.comparison.error
    if error:  # and a rounding for each addition
        n_additions = 4 * comparison.x_length + comparison.n_channels
        error += n_additions * precision(search.best)
    _name_favourites(search, queries, n_queries, exemplars, n_exemplars)
    if not search.shortcuts:
        n_pairs = _queue_all(search, n_queries, n_exemplars)
        _run_queue(search, n_pairs, 0.0, queries, exemplars)
        return
    if comparison.window:
        n_pairs = _queue_contenders(
            search, queries, n_queries, exemplars, n_exemplars, error
        )
        _run_queue(search, n_pairs, error, queries, exemplars)
    if error:
        n_pairs = _queue_near_ties(search, n_queries, n_exemplars, error)
        _run_queue(search, n_pairs, 0.0, queries, exemplars)


@inlined
def _name_favourites(
    search: Search,
    queries: Pointer,
    n_queries: int,
    exemplars: Pointer,
    n_exemplars: int,
) -> None:
    """Find the upper bounds, and let each query's lowest be its winner for now."""
    workspace, comparison = search.workspace, search.comparison
    for begin in range(0, n_queries, width(search.best)):
        bounds = search.distances + begin
        pack(workspace, comparison, queries + begin, n_queries - begin, True)
        call_address(
            comparison.direct, workspace, comparison, exemplars, n_exemplars, bounds
        )
        best, favourite = spread(bounds, math.inf), spread(bounds, 0)
        for exemplar in range(n_exemplars):
            bound = load(bounds + exemplar * CHUNK, 0)
            favourite = where(best <= bound, favourite, exemplar)
            best = least(best, bound)
        store(search.best + begin, 0, best)
        store(search.favourites + begin, 0, favourite)
    winners, favourites = search.winners, search.favourites
    for query in range(n_queries):
        winners[query] = favourites[query]


@inlined
def _queue_all(search: Search, n_queries: int, n_exemplars: int) -> int:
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
def _queue_contenders(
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
def _queue_near_ties(
    search: Search, n_queries: int, n_exemplars: int, error: float
) -> int:
    """Queue the pairs whose drafts are too close to their query's best to call."""
    distances, best, queue = search.distances, search.best, search.queue
    n_pairs = 0
    for query in range(n_queries):
        best[query], first = _within_error(best[query], error), n_pairs
        for pair in range(query, n_exemplars * CHUNK, CHUNK):
            queue[n_pairs] = pair
            n_pairs += distances[pair] <= best[query]
        if n_pairs == first + 1:
            n_pairs = first
    return n_pairs


@compiled
def _run_queue(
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
            exemplar, query = pairs[lane] >> _CHUNK_BITS, pairs[lane] & (CHUNK - 1)
            xs[lane], ys[lane] = queries[query], exemplars[exemplar]
            cutoff = _within_error(best[query], error)
            cutoffs[lane] = cutoff if search.shortcuts else math.inf
        compare_lanes(workspace, comparison, kernel, xs, ys, count)
        for lane in range(count):
            exemplar, query = pairs[lane] >> _CHUNK_BITS, pairs[lane] & (CHUNK - 1)
            distance = distances[pairs[lane]] = results[lane]
            ties = (distance == best[query]) & (exemplar < winners[query])
            wins = (distance < best[query]) | ties
            winners[query] += wins * (exemplar - winners[query])
            best[query] = min(best[query], distance)
        if is_raised(workspace.stop):
            return

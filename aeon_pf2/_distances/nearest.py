"""The nearest exemplar of each query: one search for growing, predicting and 1-NN.

Each pair's direct alignment is an upper bound on its distance. The lowest names a
query's favourite, whose distance then is the cutoff that its rivals must beat.

Where a measure has a quicker draft kernel, with a known error, drafts decide all but
the near ties. The winners are those of the exact kernel all the same.
"""

import functools
import math

from aeon_pf2._distances.direct import CHUNK
from aeon_pf2._distances.kernels import blank_comparison, blank_workspace
from aeon_pf2._distances.narrowing import is_worth_narrowing
from aeon_pf2._distances.queues import (
    Search,
    allocate,
    queue_all,
    queue_contenders,
    queue_near_ties,
    run_queue,
)
from aeon_pf2._distances.workspace import Comparison, Workspace, compare_lanes, pack
from aeon_pf2._runtime.compiled.compiler import (
    EntryPoint,
    call_address,
    inlined,
    machine_address,
)
from aeon_pf2._runtime.compiled.lanes import least, precision, spread, where, width
from aeon_pf2._runtime.compiled.memory import is_raised
from aeon_pf2._runtime.compiled.vectors import load, store
from aeon_pf2._runtime.types import Pointer

_MANY_EXEMPLARS = 5  # for a single query, these are quicker with one a lane


def new_search(
    workspace: Workspace,
    comparison: Comparison,
    max_exemplars: int,
    shortcuts: bool = True,
) -> Search:
    """Allocate for searches among up to `max_exemplars`."""
    address = _search_address(workspace.queries.dtype.name)
    return allocate(address, workspace, comparison, max_exemplars, shortcuts)


@functools.cache
def _search_address(dtype: str) -> int:
    search = allocate(0, blank_workspace(dtype), blank_comparison(), 1, True)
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
    comparison = search.comparison
    if comparison.user_search:
        for query in range(n_queries):
            search.winners[query] = 0  # so that they are in range whatever happens
        first, second = comparison.parameter_1, comparison.parameter_2
        call_address(
            comparison.user_search,
            first,
            second,
            queries,
            n_queries,
            exemplars,
            n_exemplars,
        )
    else:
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
        n_pairs = queue_all(search, n_queries, n_exemplars)
        run_queue(search, n_pairs, 0.0, queries, exemplars)
        return
    is_narrow = False
    if comparison.window:
        n_pairs = queue_contenders(
            search, queries, n_queries, exemplars, n_exemplars, error
        )
        is_narrow = is_worth_narrowing(search, n_pairs, n_queries)
        if is_narrow:
            address = comparison.run_narrow
            call_address(
                address, search, n_pairs, queries, n_queries, exemplars, n_exemplars
            )
        else:
            run_queue(search, n_pairs, error, queries, exemplars)
    if error or is_narrow:
        n_pairs = queue_near_ties(search, n_queries, n_exemplars, error)
        run_queue(search, n_pairs, 0.0, queries, exemplars)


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
        n_direct = n_exemplars
        if (n_queries == 1) & (n_exemplars >= _MANY_EXEMPLARS):
            _bound_single_query(search, queries, exemplars, n_exemplars)
            n_direct = 0  # which still finds `least_warped`
        else:
            pack(workspace, comparison, queries + begin, n_queries - begin, True)
        call_address(
            comparison.direct, workspace, comparison, exemplars, n_direct, bounds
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
def _bound_single_query(
    search: Search, query: Pointer, exemplars: Pointer, n_exemplars: int
) -> None:
    """Find its direct alignments by sweeps with no window."""
    workspace, comparison, xs = search.workspace, search.comparison, search.lane_queries
    lanes, window = width(search.best), comparison.window
    comparison.window = 0
    for begin in range(0, n_exemplars, lanes):
        count = min(lanes, n_exemplars - begin)
        for lane in range(count):
            xs[lane], workspace.cutoffs[lane] = query[0], math.inf
        ys = exemplars + begin
        compare_lanes(workspace, comparison, comparison.draft, xs, ys, count)
        for lane in range(count):
            search.distances[(begin + lane) * CHUNK] = workspace.results[lane]
    comparison.window = window

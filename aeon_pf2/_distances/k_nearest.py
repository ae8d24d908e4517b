"""The k nearest training series of each query, among series of one length.

As in `nearest`, direct alignments are upper bounds. A query meets the training series
in their order, one in each lane, with its k-th best distance so far as the cutoff.
"""

import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distances.direct import CHUNK
from aeon_pf2._distances.workspace import Comparison, Workspace, pack
from aeon_pf2._runtime.compiled.compiler import EntryPoint, call_address, inlined
from aeon_pf2._runtime.compiled.lanes import MAX_LANES, width
from aeon_pf2._runtime.compiled.memory import Struct, aligned_zeros, is_raised
from aeon_pf2._runtime.types import Array, Pointer

_BATCH = 16  # queries whose bounds are found together
_GRADES = 64


@dataclass(eq=False)
class _Search(Struct):
    """The workspace's queries are the training series, which fill the lanes."""

    workspace: Workspace
    comparison: Comparison
    n_cases: int
    n_neighbors: int
    groups: Pointer  # of the training series
    query_groups: Pointer  # a query has no neighbour in its own
    numbers: Pointer  # 0, 1, 2 and so on
    blocks: Pointer  # of a batch's bounds: for each CHUNK of cases, query by query
    bounds: Pointer  # of one query
    grades: Pointer
    grade_starts: Pointer
    order: Pointer


def find_k_nearest(
    workspace: Workspace,
    comparison: Comparison,
    groups: Array,
    query_groups: Array,
    n_neighbors: int,
) -> tuple[Array, Array]:
    """Return the last cells and the rows of each query's nearest training series.

    The workspace's first table holds those, and its second the queries. The earlier row
    wins a tie. If there are too few in other groups, the rest have ``len(groups)``.
    """
    n_cases, n_queries, dtype = len(groups), len(query_groups), workspace.queries.dtype
    search = _Search(
        *(workspace, comparison, n_cases, n_neighbors),
        groups=groups.astype(np.int32),
        query_groups=query_groups.astype(np.int32),
        numbers=np.arange(max(n_cases, n_queries), dtype=np.int32),
        blocks=aligned_zeros((n_cases + CHUNK) * _BATCH, dtype),
        bounds=np.empty(n_cases, dtype),
        grades=np.empty(n_cases, np.int8),
        grade_starts=np.empty(_GRADES + 2, np.int32),
        order=np.empty(n_cases + MAX_LANES, np.int32),
    )
    values = np.full((n_queries, n_neighbors), np.inf, dtype)
    rows = np.full((n_queries, n_neighbors), n_cases, np.intp)
    _search(search, n_queries, values, rows)
    return values, rows


@EntryPoint
def _search(search: _Search, n_queries: int, values: Pointer, rows: Pointer) -> None:
    for first in range(0, n_queries, _BATCH):
        count = min(_BATCH, n_queries - first)
        _align_directly(search, first, count)
        for query in range(first, first + count):
            if is_raised(search.workspace.stop):
                return
            n_eligible = _sort_by_bound(search, query, query - first)
            place = query * search.n_neighbors
            _meet_cases(search, query, n_eligible, values + place, rows + place)


@inlined
def _align_directly(search: _Search, first: int, count: int) -> None:
    workspace, comparison = search.workspace, search.comparison
    for case in range(0, search.n_cases, width(search.bounds)):
        pack(workspace, comparison, search.numbers + case, search.n_cases - case, True)
        bounds = search.blocks + _block_place(case)
        queries = search.numbers + first
        call_address(comparison.direct, workspace, comparison, queries, count, bounds)
        if is_raised(workspace.stop):
            return


@inlined
def _block_place(case: int) -> int:
    within = case & (CHUNK - 1)
    return (case - within) * _BATCH + within


@inlined
def _sort_by_bound(search: _Search, query: int, place_in_batch: int) -> int:
    """Order the cases roughly by their bounds. Count those outside the query's group.

    Cases of one grade are abandoned at about the same row, so they share lanes well.
    """
    bounds, grades, starts = search.bounds, search.grades, search.grade_starts
    groups, group, n_cases = search.groups, search.query_groups[query], search.n_cases
    blocks, least = search.blocks + place_in_batch * CHUNK, math.inf
    for case in range(n_cases):
        bounds[case] = blocks[_block_place(case)]
        if groups[case] != group and 0 < bounds[case] < least:
            least = bounds[case]
    for grade in range(_GRADES + 2):
        starts[grade] = 0
    for case in range(n_cases):
        closeness = least / bounds[case]
        grade = int((1 - closeness) * (_GRADES - 0.5)) if closeness < 1 else 0
        grades[case] = _GRADES if groups[case] == group else grade
        starts[grades[case] + 1] += 1
    for grade in range(_GRADES):
        starts[grade + 1] += starts[grade]
    n_eligible = starts[_GRADES]
    for case in range(n_cases):
        search.order[starts[grades[case]]] = case
        starts[grades[case]] += 1
    return n_eligible


@inlined
def _meet_cases(
    search: _Search, query: int, n_eligible: int, values: Pointer, rows: Pointer
) -> None:
    workspace, comparison, k = search.workspace, search.comparison, search.n_neighbors
    order, bounds, lanes = search.order, search.bounds, width(values)
    if comparison.window == 0:  # then the bounds are the distances
        for place in range(n_eligible):
            _insert(values, rows, k, bounds[order[place]], order[place])
        return
    limit = 0.0
    for place in range(min(k, n_eligible)):
        limit = max(limit, bounds[order[place]])
    pack(workspace, comparison, search.numbers + query, 1, False)
    for begin in range(0, n_eligible, lanes):
        cases, count = order + begin, min(lanes, n_eligible - begin)
        for lane in range(lanes):  # spare lanes repeat the last case
            workspace.cutoffs[lane] = min(limit, values[k - 1])
        pack(workspace, comparison, cases, count, True)
        call_address(comparison.exact, workspace, comparison)
        for lane in range(count):
            _insert(values, rows, k, workspace.results[lane], cases[lane])
        if is_raised(workspace.stop):
            return


@inlined
def _insert(values: Pointer, rows: Pointer, k: int, value: float, row: int) -> None:
    """Put a neighbour in its place among the `k` best, if it has one."""
    place = k
    while place > 0 and (
        value < values[place - 1]
        or (value == values[place - 1] and row < rows[place - 1])
    ):
        if place < k:
            values[place], rows[place] = values[place - 1], rows[place - 1]
        place -= 1
    if place < k:
        values[place], rows[place] = value, row

"""The part of a search that runs in `narrow` lanes, and when it pays."""

import functools

from aeon_pf2._distances.direct import CHUNK
from aeon_pf2._distances.kernels import (
    Kernels,
    blank_comparison,
    blank_workspace,
    narrow_sweep,
)
from aeon_pf2._distances.narrow import MAX_LENGTH, bounds, set_pair, sweep_pairs
from aeon_pf2._distances.queues import Search, allocate, challenge, run_queue, unpair
from aeon_pf2._distances.recurrence import Recurrence
from aeon_pf2._runtime.compiled.compiler import compiled, inlined, machine_address
from aeon_pf2._runtime.compiled.lanes import width
from aeon_pf2._runtime.compiled.memory import is_raised
from aeon_pf2._runtime.compiled.vectors import load, store
from aeon_pf2._runtime.types import Pointer

_MIN_LENGTH = 32  # shorter series take as long to round as they save
_MIN_WINDOW = 4
_MIN_CELLS = 3_000_000  # cases times length squared; smaller jobs are spared compiling
_MIN_RIVALS = 3  # under a threshold, each winner needs the exact kernel as well


def is_worth_compiling(dtype: str, n_cases: int, length: int) -> bool:
    """Tell whether a training set should get `with_narrow` kernels."""
    is_fit = dtype == "float32" and _MIN_LENGTH <= length <= MAX_LENGTH
    return is_fit and n_cases * length**2 >= _MIN_CELLS


@inlined
def is_worth_narrowing(search: Search, n_pairs: int, n_queries: int) -> bool:
    """Tell whether the queued pairs can go through narrow lanes, and gain by it."""
    comparison, least_pairs = search.comparison, width(search.best)
    if comparison.has_threshold:
        least_pairs = _MIN_RIVALS * max(n_queries, least_pairs)
    is_fit = (comparison.narrow != 0) & (comparison.n_channels == 1)
    return is_fit & (n_pairs > least_pairs) & (comparison.window >= _MIN_WINDOW)


@functools.cache
def with_narrow(kernels: Kernels, recurrence: Recurrence) -> Kernels:
    """Add a sweep in 16-bit lanes to float32 `search_kernels`, if there is one."""
    address = narrow_sweep(recurrence, kernels.exponent)
    if not address:
        return kernels
    return kernels._replace(
        narrow=address,
        run_narrow=_run_narrow_address(),
        has_threshold=recurrence.has_threshold,
    )


@functools.cache
def _run_narrow_address() -> int:
    search = allocate(0, blank_workspace("float32"), blank_comparison(), 1, True)
    samples = search, 0, search.queue, 0, search.queue, 0
    return machine_address(_run_narrow, *samples, unroll=True)


def _run_narrow(
    search: Search,
    n_pairs: int,
    queries: Pointer,
    n_queries: int,
    exemplars: Pointer,
    n_exemplars: int,
) -> None:
    """Rank the queued pairs by upper bounds, and leave lower bounds as distances."""
    workspace, comparison, narrow = search.workspace, search.comparison, search.narrow
    upper_bounds, winners, peaks = search.upper_bounds, search.winners, search.peaks
    _find_peaks(search, workspace.queries, queries, n_queries, peaks)
    _find_peaks(search, workspace.references, exemplars, n_exemplars, peaks + CHUNK)
    for query in range(n_queries):
        upper_bounds[query] = search.best[query]
    column, n_columns = comparison.columns[0], workspace.n_columns
    for begin in range(0, n_pairs, width(narrow.xs)):
        pairs, count = search.queue + begin, min(width(narrow.xs), n_pairs - begin)
        for lane in range(count):
            exemplar, query = unpair(pairs[lane])
            x_start = queries[query] * n_columns + column
            y_start = exemplars[exemplar] * n_columns + column
            peak = max(peaks[query], peaks[CHUNK + exemplar])
            set_pair(narrow, lane, x_start, y_start, peak, upper_bounds[query])
        sweep_pairs(narrow, workspace, comparison, count)
        for lane in range(count):
            exemplar, query = unpair(pairs[lane])
            low, high = bounds(narrow, lane)
            if comparison.has_threshold:  # all that is known is that it lost to a hope
                low = min(low, upper_bounds[query] + 1)
            search.distances[pairs[lane]] = low
            challenge(upper_bounds, winners, query, exemplar, high)
        if is_raised(workspace.stop):
            return
    for query in range(n_queries):
        if comparison.has_threshold:  # a hope is no bound until it is confirmed
            search.queue[query] = winners[query] * CHUNK + query
            winners[query] = search.favourites[query]
        else:
            search.best[query] = upper_bounds[query]
    if comparison.has_threshold:
        run_queue(search, n_queries, 0.0, queries, exemplars)


@compiled
def _find_peaks(
    search: Search, table: Pointer, rows: Pointer, count: int, peaks: Pointer
) -> None:
    """Find each series' greatest absolute value. It is at least a vector long."""
    comparison, scratch = search.comparison, search.workspace.results
    last = comparison.x_length - width(table)
    for index in range(count):
        series = (
            table + rows[index] * search.workspace.n_columns + comparison.columns[0]
        )
        greatest = abs(load(series + last, 0))
        for t in range(0, last, width(table)):
            greatest = max(greatest, abs(load(series + t, 0)))
        store(scratch, 0, greatest)
        peak = scratch[0]
        for lane in range(width(table)):
            peak = max(peak, scratch[lane])
        peaks[index] = peak

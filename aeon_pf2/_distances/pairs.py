"""Exact distances of listed pairs of table rows."""

import numpy as np

from aeon_pf2._distances.workspace import Comparison, Workspace, pack
from aeon_pf2._runtime.compiled.compiler import EntryPoint, call_address, compiled
from aeon_pf2._runtime.compiled.lanes import width
from aeon_pf2._runtime.compiled.memory import is_raised
from aeon_pf2._runtime.types import Array, Pointer


@compiled
def compare_lanes(
    workspace: Workspace,
    comparison: Comparison,
    kernel: int,
    queries: Pointer,
    references: Pointer,
    count: int,
) -> None:
    """Turn ``workspace.cutoffs`` into ``workspace.results`` for one vector of pairs."""
    for lane in range(count, width(workspace.cutoffs)):
        workspace.cutoffs[lane] = -1  # idle lanes keep no cell alive
    pack(workspace, comparison, queries, count, True)
    pack(workspace, comparison, references, count, False)
    call_address(kernel, workspace, comparison)


def pair_distances(
    workspace: Workspace,
    comparison: Comparison,
    queries: Array,
    references: Array,
    cutoffs: Array | float,
) -> Array:
    """Return each (query, reference) pair's distance, or inf if over its cutoff."""
    values = np.empty(len(queries), workspace.queries.dtype)
    values[:] = cutoffs
    rows = queries.astype(np.int32), references.astype(np.int32)
    _compare_pairs(workspace, comparison, *rows, len(values), values)
    return values


@EntryPoint
def _compare_pairs(
    workspace: Workspace,
    comparison: Comparison,
    queries: Pointer,
    references: Pointer,
    n_pairs: int,
    values: Pointer,
) -> None:
    for begin in range(0, n_pairs, width(values)):
        count = min(width(values), n_pairs - begin)
        for lane in range(count):
            workspace.cutoffs[lane] = values[begin + lane]
        xs, ys = queries + begin, references + begin
        compare_lanes(workspace, comparison, comparison.exact, xs, ys, count)
        for lane in range(count):
            values[begin + lane] = workspace.results[lane]
        if is_raised(workspace.stop):
            return

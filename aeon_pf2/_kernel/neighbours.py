"""The training cases that are nearest to some queries, by their features."""

import numpy as np

from aeon_pf2._blas import one_blas_thread
from aeon_pf2._kernel.leaves import Metric
from aeon_pf2._types import Array

_SEARCH = 256, 4096  # queries and cases that are compared at once


@one_blas_thread()
def find_neighbours(
    metric: Metric, table: Array, queries: Array, count: int
) -> tuple[Array, Array]:
    """Return the distances and the rows of the `table`, each as (queries, count)."""
    (n_queries, n_cases), width, found = _SEARCH, len(metric.centre), []
    for begin in range(0, len(queries), n_queries):
        points = metric.points(queries[begin : begin + n_queries, :width])
        best = np.empty((len(points.squares), 0), np.int64)
        for first in range(0, len(table), n_cases):
            cases = metric.points(table[first : first + n_cases, :width])
            squares = metric.squared_distances(points, cases).clip(min=0)
            # Such floats order like their bits, and the row then breaks ties.
            keys = squares.view(np.int32).astype(np.int64) << 32
            best = np.hstack([best, keys + np.arange(first, first + keys.shape[1])])
            best = np.partition(best, min(count, best.shape[1]) - 1)[:, :count]
        found.append(np.sort(best))
    squares, rows = np.divmod(np.concatenate(found), 1 << 32)
    return np.sqrt(squares.astype(np.int32).view(np.float32), dtype=float), rows

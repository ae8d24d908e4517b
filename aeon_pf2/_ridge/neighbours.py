"""The training cases that are nearest to some queries, by their features."""

import numpy as np

from aeon_pf2._ridge.leaves import FeatureMetric
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.types import Array

_SEARCH = 256, 4096  # queries and cases that are compared at once
_ROWS = 1 << 32  # more than any table has


@one_blas_thread()
def find_neighbours(
    metric: FeatureMetric, table: Array, rows: Array, queries: Array, count: int
) -> tuple[Array, Array]:
    """Return the distances and the nearest of the `rows`, each as (queries, count)."""
    (n_queries, n_cases), width, found = _SEARCH, len(metric.centre), []
    for begin in range(0, len(queries), n_queries):
        points = metric.points(queries[begin : begin + n_queries, :width])
        best = np.empty((len(points.squares), 0), np.int64)
        for first in range(0, len(rows), n_cases):
            own = rows[first : first + n_cases]
            cases = metric.points(table[own, :width])
            squares = metric.squared_distances(points, cases).clip(min=0)
            # Such floats order like their bits, and the row then breaks ties.
            keys = squares.view(np.int32).astype(np.int64) * _ROWS
            best = np.hstack([best, keys + own])
            best = np.partition(best, min(count, best.shape[1]) - 1)[:, :count]
        found.append(np.sort(best))
    squares, nearest = np.divmod(np.concatenate(found), _ROWS)
    return np.sqrt(squares.astype(np.int32).view(np.float32), dtype=float), nearest

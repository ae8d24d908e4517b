"""The several nearest training series of each query, with their distances."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.k_nearest import find_k_nearest
from aeon_pf2._distances.kernels import k_nearest_kernels
from aeon_pf2._distances.workspace import take_rows
from aeon_pf2._neighbors.ensemble import Searcher
from aeon_pf2._neighbors.own import own_distances
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array

_PAIRS_PER_TASK = 1 << 16


def k_nearest(
    searcher: Searcher, queries: Collection | None, k: int, workers: Workers
) -> tuple[Array, Array]:
    """Return distances in the data's units, and rows of the searcher's table.

    With no `queries`, each of those rows is one, and is not its own neighbour.
    """
    (setting,), encoder = searcher.settings, searcher.encoder
    n_queries = searcher.n_cases if queries is None else len(queries)
    n_tasks = max(workers.count, n_queries * searcher.n_cases // _PAIRS_PER_TASK)
    tasks = np.array_split(np.arange(n_queries), min(n_tasks, n_queries))
    found: list[tuple[Array, Array]] = []
    workers.run(
        _Finding(searcher, queries, k),
        tasks,
        found.append,
        label="neighbours",
        total=len(tasks),
    )
    values, rows = map(np.concatenate, zip(*found, strict=True))

    if not isinstance(setting.measure, str):
        return values, rows

    view = encoder.views[setting.view]
    n_paths, (step, _) = 1 if setting.joined else view.n_channels, encoder.units(view)
    how = view.length, n_paths, setting.exponent, setting.parameters, step
    return setting.elastic.distances_in_data_units(values, *how), rows


@dataclass(frozen=True)
class _Finding:
    searcher: Searcher
    queries: Collection | None
    k: int

    def worker(self, stop: Array) -> Callable[[Array], tuple[Array, Array]]:
        return lambda rows: self._find(rows, stop)

    def _find(self, rows: Array, stop: Array) -> tuple[Array, Array]:
        searcher, encoder = self.searcher, self.searcher.encoder
        (setting,), cases = searcher.settings, np.arange(searcher.n_cases)
        if self.queries is None:
            table, left_out = take_rows(searcher.table, rows), rows
        else:
            table, left_out = encoder.encode(self.queries, rows), np.full(len(rows), -1)
        if isinstance(setting.measure, str):
            workspace = encoder.workspace(
                searcher.table, table, encoder.n_channels, stop
            )
            comparison = setting.comparison(encoder, k_nearest_kernels)
            return find_k_nearest(workspace, comparison, cases, left_out, self.k)
        workspace = encoder.workspace(table, searcher.table, encoder.n_channels, stop)
        distances_from = own_distances(workspace, encoder, setting)
        values = np.array([distances_from(at, cases) for at in range(len(rows))])
        values[left_out[:, None] == cases] = np.nan  # which sorts last
        nearest = np.argsort(values, kind="stable")[:, : self.k]
        return np.take_along_axis(values, nearest, axis=1), nearest

"""The several nearest training series of each query, with their distances."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distance.pairs import pair_distances
from aeon_pf2._distance.workspace import Workspace, take_rows
from aeon_pf2._encoding.encoder import Encoder
from aeon_pf2._neighbours.ensemble import Searcher
from aeon_pf2._neighbours.own import own_distances
from aeon_pf2._neighbours.settings import Setting
from aeon_pf2._parallel import Workers
from aeon_pf2._reading.collection import Collection
from aeon_pf2._types import Array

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
        searcher, encoder, k = self.searcher, self.searcher.encoder, self.k
        if self.queries is None:
            table, k = take_rows(searcher.table, rows), k + 1
        else:
            table = encoder.encode(self.queries, rows)
        workspace = encoder.workspace(table, searcher.table, encoder.n_channels, stop)
        (setting,), cases = searcher.settings, np.arange(searcher.n_cases)
        if isinstance(setting.measure, str):
            shape = len(rows), len(cases)
            values = _within_the_nearest(workspace, encoder, setting, shape, k)
        else:
            distances_from = own_distances(workspace, encoder, setting)
            values = np.array([distances_from(at, cases) for at in range(len(rows))])
        if self.queries is None:
            values[np.arange(len(rows)), rows] = np.nan  # which sorts last
        nearest = np.argsort(values, kind="stable")[:, : self.k]
        return np.take_along_axis(values, nearest, axis=1), nearest


def _within_the_nearest(
    workspace: Workspace,
    encoder: Encoder,
    setting: Setting,
    shape: tuple[int, int],
    k: int,
) -> Array:
    """Return all distances; those that are not among a query's `k` least may be inf."""
    first, second = np.indices(shape).reshape(2, -1)
    direct = setting._replace(window=0).comparison(encoder)
    upper_bounds = pair_distances(workspace, direct, first, second, np.inf)
    cutoffs = np.partition(upper_bounds.reshape(shape), k - 1)[first, k - 1]
    comparison = setting.comparison(encoder)
    return pair_distances(workspace, comparison, first, second, cutoffs).reshape(shape)

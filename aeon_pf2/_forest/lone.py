"""One query a call, as from a live sensor, with buffers that are kept between calls."""

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.workspace import new_table
from aeon_pf2._forest.polling import poll
from aeon_pf2._forest.router import Router
from aeon_pf2._forest.routing import vote_adder
from aeon_pf2._forest.single_query import LoneRouter
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array

# Of all roots' full matrices. More work goes to workers, which Ctrl-C can stop.
_MOST_CELLS = 2e8


class _Poll:
    """One thread's buffers."""

    def __init__(self, router: Router) -> None:
        self._n_trees = router.n_trees
        self._table = new_table(1, router.table.shape[1], router.encoder.dtype)
        self._votes = np.zeros(router.n_classes)
        self._router = LoneRouter(router, self._table)
        self._add = vote_adder(self._router.trees, self._router.leaves, self._votes)

    def votes(self, query: Array, stops_early: bool) -> Array:
        self._table[0], self._votes[:] = query, 0
        if stops_early:
            poll(self._ask, self._n_trees)
        else:
            self._ask(range(self._n_trees), 0)
        return self._votes[None].copy()

    def _ask(self, which: range, margin: float) -> float | None:
        self._router.route(which.start, which.stop)
        self._add(which.start, which.stop)
        second, first = sorted([0.0, *self._votes.tolist()])[-2:]
        return first - second if first - second <= margin else None


class LoneQueries:
    """Answers on the calling thread. Several threads may call it at once."""

    def __init__(self, router: Router) -> None:
        self._router = router
        self._idle: list[_Poll] = []
        channels = int(router.trees.joined.splitters["n_columns"].max(initial=1))
        length = max(view.length for view in router.encoder.views)
        n_cells = router.n_trees * router.n_classes * channels * length**2
        has_own_measures = router.encoder.has_unscaled_views
        self._is_quick = n_cells < _MOST_CELLS and not has_own_measures

    def takes(self, queries: Collection, workers: Workers) -> bool:
        return len(queries) == 1 and self._is_quick and not workers.verbose

    def votes(self, query: Collection, *, stops_early: bool) -> Array:
        """Return (1, classes) votes: all, or as many as it takes to know the winner."""
        try:
            buffers = self._idle.pop()
        except IndexError:
            buffers = _Poll(self._router)
        votes = buffers.votes(self._router.encoder.encode(query)[0], stops_early)
        self._idle.append(buffers)
        return votes

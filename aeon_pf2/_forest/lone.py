"""One query a call, as from a live sensor, with buffers that are kept between calls."""

from typing import NamedTuple

from aeon_pf2._compiled.memory import new_stop_flag
from aeon_pf2._distance.workspace import new_table
from aeon_pf2._forest.router import Router
from aeon_pf2._forest.routing import LoneVote
from aeon_pf2._parallel import Workers
from aeon_pf2._series.collection import Collection
from aeon_pf2._types import Array

# Of all roots' full matrices. More work goes to workers, which Ctrl-C can stop.
_MOST_CELLS = 2e8
_ROUNDING = 1e-6  # of a sum of votes


class _Buffers(NamedTuple):
    table: Array
    vote: LoneVote


class LoneQueries:
    """Answers on the calling thread. Several threads may call it at once."""

    def __init__(self, router: Router) -> None:
        self._router = router
        self._idle: list[_Buffers] = []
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
            buffers = self._new_buffers()
        table, vote = buffers
        table[0], vote.votes[:] = self._router.encoder.encode(query)[0], 0
        n_trees, n_asked, lead = self._router.n_trees, 0, 0.0
        while n_asked < n_trees and lead <= n_trees - n_asked + _ROUNDING:
            # No fewer trees could settle it, even if all of them agreed.
            n_next = int(n_trees + n_asked - lead) // 2 + 1 if stops_early else n_trees
            n_next = min(max(n_next, n_asked + 1), n_trees)
            vote.ask(n_asked, n_next)
            second, first = sorted(vote.votes.tolist())[-2:]
            n_asked, lead = n_next, first - second
        votes = vote.votes[None].copy()
        self._idle.append(buffers)
        return votes

    def _new_buffers(self) -> _Buffers:
        router = self._router
        table = new_table(1, router.table.shape[1], router.encoder.dtype)
        search, kernels = router.set_up(table, new_stop_flag())
        shape = router.n_trees, router.n_classes
        return _Buffers(table, LoneVote(search, kernels, router.trees.packed(), shape))

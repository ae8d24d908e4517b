"""A forest's trees with their exemplars: finding leaves, and polling them."""

import math
from dataclasses import dataclass

import numpy as np

from aeon_pf2._distance.kernels import blank_comparison
from aeon_pf2._distance.nearest import new_search
from aeon_pf2._distance.queues import Search
from aeon_pf2._distance.workspace import keep_rows
from aeon_pf2._encoding.encoder import Encoder
from aeon_pf2._forest.own_searches import Draws, OwnSearches, draws_of
from aeon_pf2._forest.polling import poll_until_settled
from aeon_pf2._forest.pool import MAX_CHANNELS, SplitterKind, load_kernels
from aeon_pf2._forest.routing import add_votes, route
from aeon_pf2._forest.training import Training
from aeon_pf2._forest.tree import Trees
from aeon_pf2._parallel import Workers
from aeon_pf2._querying import Ask, ask_members
from aeon_pf2._reading.collection import Collection
from aeon_pf2._types import Array

_LEAST_STAGE = 0.1  # of the trees


@dataclass(frozen=True)
class Router:
    """The part of a forest that finds leaves, and so travels to workers."""

    encoder: Encoder
    kinds: tuple[SplitterKind, ...]
    trees: Trees
    table: Array  # of the exemplars
    n_classes: int
    draws: Draws

    @property
    def n_trees(self) -> int:
        return len(self.trees.starts) - 1

    def set_up(self, queries: Array, stop: Array) -> tuple[Search, Array]:
        """Return one thread's search for a table of `queries`, and its kernels."""
        workspace = self.encoder.workspace(queries, self.table, MAX_CHANNELS, stop)
        search = new_search(workspace, blank_comparison(), self.n_classes)
        return search, load_kernels(self.kinds, self.encoder, len(self.table))

    def asker(self, queries: Array, n_queries: int, stop: Array) -> Ask:
        search, kernels = self.set_up(queries, stop)
        trees, rows = self.trees.packed(), np.arange(n_queries)
        own = OwnSearches(self.kinds, kernels, self.encoder, search, self.draws)

        def ask(which: range) -> Array:
            leaves = route(search, kernels, trees, which, rows, self.n_classes)
            own.raise_failure()
            return leaves

        return ask

    def poll(
        self, queries: Collection, workers: Workers, *, stops_early: bool = False
    ) -> Array:
        """Return the shares of the votes: all, or as many as decide the winners."""
        trees, n_trees = self.trees.packed(), self.n_trees
        votes = np.zeros((len(queries), self.n_classes))
        source: Collection | Array = queries
        if stops_early:  # features can cost more than the trees
            source = self.encoder.encode(queries, n_threads=workers.n_threads)

        def count(rows: Array, which: range, leaves: Array) -> None:
            add_votes(trees, which.start, leaves, rows, votes)

        def ask(rows: Array, which: range) -> None:
            ask_members(self, which, source, rows, workers, count)

        if stops_early:
            poll_until_settled(ask, votes, n_trees, math.ceil(_LEAST_STAGE * n_trees))
        else:
            ask(np.arange(len(queries)), range(n_trees))
        votes /= n_trees
        return votes

    @classmethod
    def of(cls, training: Training, trees: Trees) -> tuple["Router", Array]:
        """Keep the exemplars' rows, renumbered in `trees`; also return their cases.

        This uses the training table up.
        """
        exemplars = trees.joined.nodes["exemplar"]
        is_used = np.zeros(len(training.labels) + 1, bool)
        is_used[exemplars] = True  # the roots' -1 lands in the spare place
        cases = np.flatnonzero(is_used[:-1]).astype(np.int32)
        numbers = np.full(len(is_used), -1, np.int32)
        numbers[cases] = np.arange(len(cases))
        exemplars[:] = numbers[exemplars]
        table = keep_rows(training.table, cases)
        encoder, kinds = training.encoder, training.kinds
        draws = draws_of(trees, kinds)
        return cls(encoder, kinds, trees, table, training.n_classes, draws), cases

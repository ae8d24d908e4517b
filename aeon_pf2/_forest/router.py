"""A forest's trees with their exemplars: finding leaves, and polling them."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aeon_pf2._base.querying import MAX_ANSWERS, Ask, ask_members, few_cells
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.kernels import blank_comparison
from aeon_pf2._distances.nearest import new_search
from aeon_pf2._distances.queues import Search
from aeon_pf2._distances.workspace import keep_rows
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._forest.polling import poll_batch
from aeon_pf2._forest.pool import MAX_CHANNELS, SplitterKind, load_kernels
from aeon_pf2._forest.routing import add_votes, route
from aeon_pf2._forest.training import Training
from aeon_pf2._forest.tree import Trees
from aeon_pf2._forest.user_searches import Draws, OwnSearches, draws_of
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array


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
        return functools.partial(self._finder(queries, stop), np.arange(n_queries))

    def _finder(self, queries: Array, stop: Array) -> Callable[[Array, range], Array]:
        """Set one thread up to find the leaves of some rows in some trees."""
        search, kernels = self.set_up(queries, stop)
        trees = self.trees.packed()
        own = OwnSearches(self.kinds, kernels, self.encoder, search, self.draws)

        def find(rows: Array, which: range) -> Array:
            leaves = route(search, kernels, trees, which, rows, self.n_classes)
            own.raise_failure()
            return leaves

        return find

    def shares(self, queries: Collection, workers: Workers) -> Array:
        """Return the mean of all trees' votes."""
        votes, rows = np.zeros((len(queries), self.n_classes)), np.arange(len(queries))
        self._add_votes(queries, votes, workers, rows, range(self.n_trees))
        votes /= self.n_trees
        return votes

    def winners(self, queries: Collection, workers: Workers) -> Array:
        """Return the classes, from as many votes as decide them."""
        # Once for all stages, since features can cost more than the trees.
        table = self.encoder.encode(queries, n_threads=workers.n_threads)
        votes, n_trees = np.zeros((len(queries), self.n_classes)), self.n_trees
        if workers.count > 1:  # they share the trees of each stage
            ask = functools.partial(self._add_votes, table, votes, workers)
            poll_batch(ask, votes, n_trees)
        else:
            n_cells = few_cells(self, len(queries), n_trees)
            job = _Polling(self, table)
            workers.run(
                job, [votes], lambda _: None, label="predict", total=1, n_cells=n_cells
            )
        return votes.argmax(axis=1)

    def _add_votes(
        self,
        queries: Collection | Array,
        votes: Array,
        workers: Workers,
        rows: Array,
        which: range,
    ) -> None:
        trees = self.trees.packed()

        def count(rows: Array, which: range, leaves: Array) -> None:
            add_votes(trees, which.start, leaves, rows, votes)

        ask_members(self, which, queries, rows, workers, count)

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


@dataclass(frozen=True)
class _Polling:
    """A job whose one task is all stages of a poll, so that it is set up once."""

    router: Router
    table: Array

    def worker(self, stop: Array) -> Callable[[Array], None]:
        find, trees = self.router._finder(self.table, stop), self.router.trees.packed()

        def ask(votes: Array, rows: Array, which: range) -> None:
            size = max(1, MAX_ANSWERS // len(rows))
            for first in which[::size]:
                leaves = find(rows, range(first, min(first + size, which.stop)))
                if not stop[0]:
                    add_votes(trees, first, leaves, rows, votes)

        return lambda votes: poll_batch(
            functools.partial(ask, votes), votes, self.router.n_trees
        )

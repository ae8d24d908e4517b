"""A forest's trees with their exemplars: finding leaves, and polling the trees.

A poll asks the trees in stages, and spares those that cannot change a query's class.
A query's **lead** is how many more votes its first class has than its second.
"""

import functools
import math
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
from aeon_pf2._forest.growing import Training
from aeon_pf2._forest.pool import MAX_CHANNELS, SplitterKind, load_kernels
from aeon_pf2._forest.routing import add_votes, route
from aeon_pf2._forest.tree import Trees
from aeon_pf2._forest.user_searches import Draws, UserSearches, draws_of
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array

_FIRST_STAGE = 0.52  # of the trees; up to a half of them decide nothing
_MIN_STAGE = 0.12  # for a batch, whose every stage costs a pass over its queries
_ROUNDING = 1e-6  # of a sum of votes
_MAX_SORTED = 1 << 18  # votes that are sorted at once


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
        user_searches = UserSearches(
            self.kinds, kernels, self.encoder, search, self.draws
        )

        def find(rows: Array, tree_range: range) -> Array:
            leaves = route(search, kernels, trees, tree_range, rows, self.n_classes)
            user_searches.raise_failure()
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
            job = _PollJob(self, table)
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
        tree_range: range,
    ) -> None:
        trees = self.trees.packed()

        def count(rows: Array, tree_range: range, leaves: Array) -> None:
            add_votes(trees, tree_range.start, leaves, rows, votes)

        ask_members(self, tree_range, queries, rows, workers, count)

    @classmethod
    def of(cls, training: Training, trees: Trees) -> tuple["Router", Array]:
        """Keep the exemplars' rows, renumbered in `trees`; also return their cases.

        This overwrites the training table.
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
class _PollJob:
    """A job whose one task is all stages of a poll, so that it is set up once."""

    router: Router
    table: Array

    def worker(self, stop: Array) -> Callable[[Array], None]:
        find, trees = self.router._finder(self.table, stop), self.router.trees.packed()

        def ask(votes: Array, rows: Array, tree_range: range) -> None:
            size = max(1, MAX_ANSWERS // len(rows))
            for first in tree_range[::size]:
                leaves = find(rows, range(first, min(first + size, tree_range.stop)))
                if not stop[0]:
                    add_votes(trees, first, leaves, rows, votes)

        return lambda votes: poll_batch(
            functools.partial(ask, votes), votes, self.router.n_trees
        )


def poll(
    ask: Callable[[range, float], float | None], n_trees: int, min_stage: int = 1
) -> None:
    """Ask the trees until each winner is sure.

    `ask` adds some trees' votes, and closes the queries whose lead is over the margin
    that it is given. It returns the greatest lead among the others, or else None.
    """
    n_asked, n_next = 0, math.ceil(_FIRST_STAGE * n_trees)
    while n_asked < n_trees:
        lead = ask(range(n_asked, n_next), n_trees - n_next + _ROUNDING)
        if lead is None:
            return
        # So many trees settle that query, if its lead grows as it has so far.
        n_asked, n_enough = n_next, int(n_trees / (1 + lead / n_next)) + 1
        n_next = min(max(n_enough, n_asked + min_stage), n_trees)


def poll_batch(ask: Callable[[Array, range], None], votes: Array, n_trees: int) -> None:
    """Ask the trees until each row's winner is sure.

    `ask` adds the votes of a range of trees to some rows of `votes`.
    """
    rows = np.arange(len(votes))

    def ask_open_rows(tree_range: range, margin: float) -> float | None:
        nonlocal rows
        ask(rows, tree_range)
        leads = _leads(votes, rows)
        rows, leads = rows[leads <= margin], leads[leads <= margin]
        return leads.max() if len(rows) else None

    poll(ask_open_rows, n_trees, math.ceil(_MIN_STAGE * n_trees))


def _leads(votes: Array, rows: Array) -> Array:
    size, leads = max(1, _MAX_SORTED // votes.shape[1]), np.empty(len(rows))
    for begin in range(0, len(rows), size):
        ranked = np.sort(votes[rows[begin : begin + size]])
        leads[begin : begin + size] = ranked[:, -1] - ranked[:, -2]
    return leads

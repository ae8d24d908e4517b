"""A fitted forest: its arrays, its predictions and its stored form."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from aeon_pf2._distance.kernels import blank_comparison
from aeon_pf2._distance.nearest import new_search
from aeon_pf2._distance.workspace import keep_rows
from aeon_pf2._encoding.encoder import Encoder
from aeon_pf2._forest.effort import quickest_first
from aeon_pf2._forest.own_searches import Draws, OwnSearches, draws_of
from aeon_pf2._forest.pool import MAX_CHANNELS, SplitterKind, load_kernels
from aeon_pf2._forest.routing import add_votes, route
from aeon_pf2._forest.training import Training
from aeon_pf2._forest.tree import Tree, Trees
from aeon_pf2._parallel import Workers
from aeon_pf2._querying import Ask, ask_members, batch_size
from aeon_pf2._series.collection import Collection
from aeon_pf2._types import Array, State

_STAGES = (0.54, 0.64, 0.76, 0.88, 1)  # shares of the trees
_MAX_VOTES = 1 << 21  # that `predict` holds at once


@dataclass(frozen=True)
class Router:
    """The part of a forest that finds leaves, and so travels to workers."""

    encoder: Encoder
    kinds: tuple[SplitterKind, ...]
    trees: Trees
    table: Array  # of the exemplars
    n_classes: int
    draws: Draws

    def asker(self, queries: Array, n_queries: int, stop: Array) -> Ask:
        workspace = self.encoder.workspace(queries, self.table, MAX_CHANNELS, stop)
        search = new_search(workspace, blank_comparison(), self.n_classes)
        kernels = load_kernels(self.kinds, self.encoder, len(self.table))
        trees, rows = self.trees.packed(), np.arange(n_queries)
        own = OwnSearches(self.kinds, kernels, self.encoder, search, self.draws)

        def ask(which: range) -> Array:
            leaves = route(search, kernels, trees, which, rows, self.n_classes)
            own.raise_failure()
            return leaves

        return ask

    def poll(
        self, queries: Collection, workers: Workers, stages: Sequence[float]
    ) -> Array:
        """Ask the trees up to each share in `stages`, about the undecided queries."""
        trees, n_trees = self.trees.packed(), len(self.trees.starts) - 1
        votes = np.zeros((len(queries), self.n_classes))

        def count(rows: Array, which: range, leaves: Array) -> None:
            add_votes(trees, which.start, leaves, rows, votes)

        rows, n_asked = np.arange(len(queries)), 0
        source: Collection | Array = queries
        if len(stages) > 1:  # features can cost more than the trees
            source = self.encoder.encode(queries, n_threads=workers.n_threads)
        for n_next in sorted({math.ceil(stage * n_trees) for stage in stages}):
            if n_asked:
                rows = rows[_leads(votes, rows) <= n_trees - n_asked + 1e-6]
            if len(rows) == 0:
                break
            which = range(n_asked, n_next)
            ask_members(self, which, source, rows, workers, count)
            n_asked = n_next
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


@dataclass(frozen=True)
class Forest:
    """A router, and what explains its answers."""

    router: Router
    exemplars: Collection  # as they were given
    exemplar_cases: Array  # their places in the training set
    labels: Array  # of all training cases
    leaves: Array  # of all training cases: (trees, cases)
    _reordered: Router = field(init=False)  # with its quickest trees first

    def __post_init__(self) -> None:
        router, trees = self.router, self.router.trees
        exemplars = router.table[: len(self.exemplar_cases)]
        order = quickest_first(trees, router.kinds, router.encoder, exemplars)
        # Routing reads only where each tree starts.
        trees = trees._replace(starts=trees.starts[[*order, -1]])
        object.__setattr__(self, "_reordered", replace(router, trees=trees))

    @property
    def encoder(self) -> Encoder:
        return self.router.encoder

    def apply(self, queries: Collection, workers: Workers) -> Array:
        """Return each query's leaf in each tree: (queries, trees)."""
        result = np.empty((len(queries), len(self.leaves)), np.intp)

        def fill(rows: Array, trees: range, leaves: Array) -> None:
            result[rows, trees.start : trees.stop] = leaves.T

        trees, rows = range(len(self.leaves)), np.arange(len(queries))
        ask_members(self.router, trees, queries, rows, workers, fill)
        return result

    def predict_proba(self, queries: Collection, workers: Workers) -> Array:
        """Return the mean of the leaves' class shares."""
        return self.router.poll(queries, workers, stages=(1,))

    def predict(self, queries: Collection, workers: Workers) -> Array:
        """Return the argmax of `predict_proba`, sparing trees that cannot change it."""
        if workers.backend is not None or workers.verbose:
            # Each stage or part would send the forest again, or start a new bar.
            return self.predict_proba(queries, workers).argmax(axis=1)
        size = batch_size(self.router.encoder, len(queries))
        parts = queries.parts(min(size, _MAX_VOTES // self.router.n_classes))
        return np.concatenate(
            [
                self._reordered.poll(part, workers, _STAGES).argmax(axis=1)
                for part in parts
            ]
        )

    def to_state(self) -> State:
        router = self.router
        return {
            "encoder": router.encoder.to_state(),
            "recipes": [kind._asdict() for kind in router.kinds],
            "draws": router.draws,
            "trees": router.trees.joined._asdict(),
            "tree_starts": router.trees.starts,
            "exemplars": self.exemplars.to_state(),
            "exemplar_cases": self.exemplar_cases,
            "labels": self.labels,
            "leaves": self.leaves,
        }

    @classmethod
    def from_state(cls, state: State) -> "Forest":
        encoder = Encoder.from_state(state["encoder"])
        exemplars = Collection.from_state(state["exemplars"])
        router = Router(
            encoder,
            tuple(SplitterKind(**kind) for kind in state["recipes"]),
            Trees(Tree(**state["trees"]), state["tree_starts"]),
            encoder.encode(exemplars),
            int(state["labels"].max()) + 1,
            state.get("draws", {}),  # formats 1 to 3 have no own measures
        )
        return cls(
            router, exemplars, state["exemplar_cases"], state["labels"], state["leaves"]
        )


def _leads(votes: Array, rows: Array) -> Array:
    """Return by how much the first class of each row leads the second."""
    size, leads = max(1, (1 << 18) // votes.shape[1]), np.empty(len(rows))
    for begin in range(0, len(rows), size):
        ranked = np.sort(votes[rows[begin : begin + size]])
        leads[begin : begin + size] = ranked[:, -1] - ranked[:, -2]
    return leads

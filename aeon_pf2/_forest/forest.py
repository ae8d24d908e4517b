"""A fitted forest: its arrays, its predictions and its stored form."""

from dataclasses import dataclass, field, replace

import numpy as np

from aeon_pf2._base.querying import ask_members, batch_size
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._forest.effort import quickest_first
from aeon_pf2._forest.pool import SplitterKind
from aeon_pf2._forest.router import Router
from aeon_pf2._forest.single_query import SingleQueries
from aeon_pf2._forest.tree import Tree, Trees
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array, State

_MAX_VOTES = 1 << 21  # that `predict` holds at once


@dataclass(frozen=True)
class Forest:
    """A router, and what explains its answers."""

    router: Router
    exemplars: Collection  # as they were given
    exemplar_cases: Array  # their places in the training set
    labels: Array  # of all training cases
    leaves: Array  # of all training cases: (trees, cases)
    _reordered: Router = field(init=False)  # with its quickest trees first
    _single: SingleQueries = field(init=False)

    def __post_init__(self) -> None:
        router, trees = self.router, self.router.trees
        exemplars = router.table[: len(self.exemplar_cases)]
        order = quickest_first(trees, router.kinds, router.encoder, exemplars)
        # Routing reads only where each tree starts.
        trees = trees._replace(starts=trees.starts[[*order, -1]])
        object.__setattr__(self, "_reordered", replace(router, trees=trees))
        object.__setattr__(self, "_single", SingleQueries(self._reordered))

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
        if self._single.takes(queries, workers):
            return self._single.votes(queries, stops_early=False) / self.router.n_trees
        return self.router.shares(queries, workers)

    def predict(self, queries: Collection, workers: Workers) -> Array:
        """Return the argmax of `predict_proba`, sparing trees that cannot change it."""
        if self._single.takes(queries, workers):
            return self._single.votes(queries, stops_early=True).argmax(axis=1)
        if workers.backend is not None or workers.verbose:
            # Each stage or part would send the forest again, or start a new bar.
            return self.predict_proba(queries, workers).argmax(axis=1)
        size = batch_size(self.router.encoder, len(queries))
        parts = queries.parts(min(size, _MAX_VOTES // self.router.n_classes))
        return np.concatenate(
            [self._reordered.winners(part, workers) for part in parts]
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
            state["draws"],
        )
        return cls(
            router, exemplars, state["exemplar_cases"], state["labels"], state["leaves"]
        )

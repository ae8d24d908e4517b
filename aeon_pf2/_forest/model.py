"""A fitted hybrid: its forest and its linear part, asked from one table of features."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aeon_pf2._base.querying import MAX_ANSWERS, batch_size
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._forest.forest import Forest
from aeon_pf2._forest.linear import LinearModel
from aeon_pf2._forest.router import Router
from aeon_pf2._forest.routing import add_votes
from aeon_pf2._ridge.temperature import MANY_CLASSES
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array, State

LINEAR_POWER = 0.75
_VOTE_FLOOR = 0.2
_FLOORS_OF_MANY = 4.0  # together
_LEAST_BATCH = 64  # queries that are worth a worker


def vote_floor(n_classes: int) -> float:
    """Return what keeps a class with no votes unlikely, and not ruled out.

    Many classes get less each, or together they would drown the votes.
    """
    return _VOTE_FLOOR if n_classes <= MANY_CLASSES else _FLOORS_OF_MANY / n_classes


@dataclass(frozen=True)
class Hybrid:
    forest: Forest
    linear: LinearModel
    vote_floor: float

    def pool(self, forest: Array, linear: Array) -> Array:
        """Multiply the two parts' probabilities, each of them tempered."""
        product = (forest + self.vote_floor) * linear**LINEAR_POWER
        return product / product.sum(axis=1, keepdims=True)

    @property
    def encoder(self) -> Encoder:
        return self.forest.encoder

    def predict_proba(self, queries: Collection, workers: Workers) -> Array:
        result = np.empty((len(queries), self.forest.router.n_classes))

        def fill(rows: slice, forest: Array, linear: Array) -> None:
            result[rows] = self.pool(forest, linear)

        self.ask(queries, workers, fill)
        return result

    def ask(
        self,
        queries: Collection,
        workers: Workers,
        consume: Callable[[slice, Array, Array], None],
    ) -> None:
        """Pass each batch's rows and both parts' probabilities to `consume`."""
        router, n_trees, n = self.forest.router, len(self.forest.leaves), len(queries)
        size = min(
            batch_size(router.encoder, n),
            max(1, MAX_ANSWERS // max(n_trees, router.n_classes)),
            max(_LEAST_BATCH, -(-n // workers.count)),
        )
        tasks = [slice(begin, min(begin + size, n)) for begin in range(0, n, size)]
        workers.run(
            _Asking(router, self.linear, queries),
            tasks,
            lambda result: consume(*result),
            label="predict",
            total=len(tasks),
        )

    def to_state(self) -> State:
        return {
            "forest": self.forest.to_state(),
            "linear": self.linear._asdict(),
            "vote_floor": self.vote_floor,
        }

    @classmethod
    def from_state(cls, state: State) -> "Hybrid":
        return cls(
            Forest.from_state(state["forest"]),
            LinearModel(**state["linear"]),
            state.get("vote_floor", _VOTE_FLOOR),
        )


@dataclass(frozen=True)
class _Asking:
    router: Router
    linear: LinearModel
    queries: Collection

    def worker(self, stop: Array) -> Callable[[slice], tuple[slice, Array, Array]]:
        router, linear = self.router, self.linear
        trees, n_trees = router.trees.packed(), len(router.trees.starts) - 1

        def work(rows: slice) -> tuple[slice, Array, Array]:
            places = np.arange(rows.stop - rows.start)
            table = router.encoder.encode(self.queries, rows.start + places)
            leaves = router.asker(table, len(places), stop)(range(n_trees))
            votes = np.zeros((len(places), router.n_classes))
            if not stop[0]:
                add_votes(trees, 0, leaves, places, votes)
            return (
                rows,
                votes / n_trees,
                linear.probabilities(linear.scores(table, len(places))),
            )

        return work

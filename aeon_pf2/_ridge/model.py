"""A fitted kernel model: its scores, its neighbours and its stored form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from tqdm import tqdm

from aeon_pf2._compat.parts import from_state, to_state
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._ridge.banks import Featuriser
from aeon_pf2._ridge.leaves import MOST_QUERIES
from aeon_pf2._ridge.linear import Linear
from aeon_pf2._ridge.members import Batch, Member
from aeon_pf2._ridge.trees import RidgeTrees
from aeon_pf2._ridge.views import GaussianView, LinearView
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array, State

_QUERIES_PER_LEAF = 128  # in a batch, so that setting the leaf up costs little
_LEAST_BATCH, _MOST_BATCH = 1024, 1 << 16
MAX_SCORES = 1 << 22  # of a batch
#: By their stored names. The trees are stored apart.
_MEMBERS: dict[str, Any] = {
    "linear": Linear,
    "linear view": LinearView,
    "gaussian view": GaussianView,
}


@dataclass(frozen=True)
class KernelModel:
    """Its scores are the sum of its members', at their shares."""

    encoder: Featuriser
    trees: RidgeTrees  # they find the neighbours, even if they are not members
    members: list[tuple[float, Member]]
    n_outputs: int

    @one_blas_thread()
    def answers(
        self,
        queries: Collection,
        workers: Workers,
        finish: Callable[[Batch, Array], Array],
    ) -> Array:
        """Return what `finish` makes of each batch and its (cases, outputs) scores."""
        answers = np.empty(0)
        for batch in self._batches(queries, workers):
            scores = np.zeros((len(batch.cases), self.n_outputs))
            for share, member in self.members:
                member.add_scores(batch, share, scores)
            found = finish(batch, scores)
            if batch.cases[0] == 0:
                answers = np.empty((len(queries), *found.shape[1:]), found.dtype)
            answers[batch.cases] = found
        return answers

    def scores(self, queries: Collection, workers: Workers) -> Array:
        return self.answers(queries, workers, lambda _, scores: scores)

    def nearest(
        self, queries: Collection, count: int, cases: Array, workers: Workers
    ) -> tuple[Array, Array]:
        """Return the distances and the nearest of some training `cases`."""
        trees = self.trees
        found = (
            trees.neighbours(batch.table.take(trees.columns, axis=1), count, cases)
            for batch in self._batches(queries, workers)
        )
        distances, nearest = zip(*found, strict=True)
        return np.concatenate(distances), np.concatenate(nearest)

    def _batches(self, queries: Collection, workers: Workers) -> Iterator[Batch]:
        size = min(
            max(_QUERIES_PER_LEAF * self.trees.n_leaves, _LEAST_BATCH), _MOST_BATCH
        )
        size = min(size, MAX_SCORES // self.n_outputs)
        starts: Any = range(0, len(queries), size)
        for begin in tqdm(starts, "predict") if workers.verbose else starts:
            cases = np.arange(begin, min(begin + size, len(queries)))
            # A few queries are answered before more workers could start.
            batch_workers = (
                workers.quiet() if len(queries) > MOST_QUERIES else Workers()
            )
            yield Batch(queries, cases, self.encoder, batch_workers)

    def to_state(self) -> State:
        names = {kind: name for name, kind in _MEMBERS.items()}
        return {
            "encoder": to_state(self.encoder),
            "trees": to_state(self.trees),
            "members": [
                (share, "trees", None)
                if member is self.trees
                else (share, names[type(member)], to_state(member))
                for share, member in self.members
            ],
            "n_outputs": self.n_outputs,
        }

    @classmethod
    def from_state(cls, state: State) -> "KernelModel":
        trees = from_state(RidgeTrees, state["trees"])
        members = [
            (
                share,
                trees if name == "trees" else from_state(_MEMBERS[name], member_state),
            )
            for share, name, member_state in state["members"]
        ]
        encoder = from_state(Featuriser, state["encoder"])
        return cls(encoder, trees, members, state["n_outputs"])

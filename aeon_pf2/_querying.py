"""Cutting a prediction into tasks: batches of queries by groups of ensemble members."""

import dataclasses
from collections.abc import Callable
from typing import Protocol

from aeon_pf2._parallel import Workers
from aeon_pf2._series.collection import Collection
from aeon_pf2._series.encoding import Encoder
from aeon_pf2._types import Array

#: Given some members, returns each one's answer to each query: (members, queries).
Ask = Callable[[range], Array]
_Task = tuple[slice, range]

_BATCH_VALUES = 1 << 23  # in a batch's table; large batches keep deep nodes' lanes full
_MAX_ANSWERS = 1 << 21  # of one task
_FULL_BATCH = 2048  # queries, beyond which splitting a batch costs little
_QUICK_CELLS = 2e7  # less work than this is done before more workers could start


class Ensemble(Protocol):
    """Trees, or nearest-neighbour classifiers."""

    @property
    def encoder(self) -> Encoder: ...

    @property
    def n_members(self) -> int: ...

    def asker(self, queries: Array, n_queries: int, stop: Array) -> Ask:
        """Set one thread up to answer for a table of queries."""


@dataclasses.dataclass(frozen=True)
class _Querying:
    ensemble: Ensemble
    queries: Collection

    def worker(self, stop: Array) -> Callable[[_Task], tuple[slice, range, Array]]:
        askers: dict[int, Ask] = {}  # for the latest batch only

        def work(task: _Task) -> tuple[slice, range, Array]:
            rows, members = task
            if rows.start not in askers:
                askers.clear()
                batch = self.queries[rows]
                table = self.ensemble.encoder.encode(batch)
                askers[rows.start] = self.ensemble.asker(table, len(batch), stop)
            return rows, members, askers[rows.start](members)

        return work


def ask_members(
    ensemble: Ensemble,
    queries: Collection,
    workers: Workers,
    consume: Callable[[slice, range, Array], None],
) -> None:
    """Pass all answers to `consume`, each batch's in member order, in bounded memory."""
    n_queries, n_members, encoder = len(queries), ensemble.n_members, ensemble.encoder
    if n_queries <= 4 and n_queries * n_members * encoder.length**2 < _QUICK_CELLS:
        workers = Workers(verbose=workers.verbose)
    n_batches = max(
        _ceil(n_queries * len(encoder.factors), _BATCH_VALUES),
        min(workers.count, n_queries // _FULL_BATCH),
    )
    batch_size = _ceil(n_queries, n_batches)
    n_tasks = 1 if workers.count == 1 and not workers.verbose else 16 * workers.count
    n_groups = max(
        _ceil(n_tasks, n_batches), _ceil(batch_size * n_members, _MAX_ANSWERS)
    )
    group_size = _ceil(n_members, n_groups)
    tasks = [
        (
            slice(begin, begin + batch_size),
            range(first, min(first + group_size, n_members)),
        )
        for begin in range(0, n_queries, batch_size)
        for first in range(0, n_members, group_size)
    ]
    job = _Querying(ensemble, queries)
    workers.run(
        job, tasks, lambda result: consume(*result), label="predict", total=len(tasks)
    )


def _ceil(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)

"""Cutting a prediction into tasks: batches of queries by groups of ensemble members."""

import dataclasses
import math
from collections.abc import Callable
from typing import Protocol

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.workspace import take_rows
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array

#: Given some members, returns each one's answer to each query: (members, queries).
Ask = Callable[[range], Array]
_Task = tuple[Array, range]  # rows of the queries, and members

_BATCH_VALUES = 1 << 23  # in a batch's table; large batches keep deep nodes' lanes full
MAX_ANSWERS = 1 << 21  # of one task
_FULL_BATCH = 2048  # queries, beyond which splitting a batch costs little
_QUICK_CELLS = 2e7  # less work than this is done before more workers could start

_SWEPT = 0.01  # of the cells of all pairs, after trees and pruning: a rough share


class Voters(Protocol):
    """Trees, or nearest-neighbour classifiers."""

    @property
    def encoder(self) -> Encoder: ...

    @property
    def table(self) -> Array:
        """The series that queries are compared with."""

    def asker(self, queries: Array, n_queries: int, stop: Array) -> Ask:
        """Set one thread up to answer for a table of queries."""


@dataclasses.dataclass(frozen=True)
class _Querying:
    ensemble: Voters
    queries: Collection | Array

    def worker(self, stop: Array) -> Callable[[_Task], tuple[Array, range, Array]]:
        askers: dict[int, Ask] = {}  # for the latest batch only

        def work(task: _Task) -> tuple[Array, range, Array]:
            rows, members = task
            if rows[0] not in askers:
                askers.clear()
                askers[rows[0]] = self.ensemble.asker(
                    self._table(rows), len(rows), stop
                )
            return rows, members, askers[rows[0]](members)

        return work

    def _table(self, rows: Array) -> Array:
        if isinstance(self.queries, Collection):
            return self.ensemble.encoder.encode(self.queries, rows)
        is_start = rows[-1] == len(rows) - 1
        return self.queries if is_start else take_rows(self.queries, rows)


def ask_members(
    ensemble: Voters,
    members: range,
    queries: Collection | Array,
    rows: Array,
    workers: Workers,
    consume: Callable[[Array, range, Array], None],
) -> None:
    """Pass the answers for `rows` to `consume`, in member order and bounded memory.

    `rows` ascend. `queries` may be a table already.
    """
    n_queries, n_members, encoder = len(rows), len(members), ensemble.encoder
    n_cells = few_cells(ensemble, n_queries, n_members)
    if n_cells < math.inf:
        workers = Workers(verbose=workers.verbose)
    n_parts = max(1, min(workers.count, n_queries // _FULL_BATCH))
    size = min(batch_size(encoder, n_queries), _ceil(n_queries, n_parts))
    n_batches = _ceil(n_queries, size)
    n_tasks = 1 if workers.count == 1 and not workers.verbose else 16 * workers.count
    n_groups = max(_ceil(n_tasks, n_batches), _ceil(size * n_members, MAX_ANSWERS))
    group_size = _ceil(n_members, n_groups)
    tasks = [
        (rows[begin : begin + size], members[first : first + group_size])
        for begin in range(0, n_queries, size)
        for first in range(0, n_members, group_size)
    ]
    job = _Querying(ensemble, queries)
    workers.run(
        job,
        tasks,
        lambda result: consume(*result),
        label="predict",
        total=len(tasks),
        n_cells=n_cells,
    )


def few_cells(ensemble: Voters, n_queries: int, n_members: int) -> float:
    """Estimate the work, if it is too little for more workers; else return inf."""
    encoder = ensemble.encoder
    is_small = (
        n_queries <= 4 and n_queries * n_members * encoder.length**2 < _QUICK_CELLS
    )
    if not is_small or encoder.has_unscaled_views:  # a user's measure may be slow
        return math.inf
    return _SWEPT * n_queries * n_members * ensemble.table.size * encoder.length


def batch_size(encoder: Encoder, n_queries: int) -> int:
    """Cut `n_queries` into the fewest equal batches whose tables are small enough."""
    return _ceil(n_queries, _ceil(n_queries * len(encoder.factors), _BATCH_VALUES))


def _ceil(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)

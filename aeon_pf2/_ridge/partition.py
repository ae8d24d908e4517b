"""Proximity trees that part many cases into leaves of about equal size.

A node draws two exemplars, and splits its cases by how much nearer they are to one
than to the other. No target has a say.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aeon_pf2._runtime.compiled.compiler import UnrolledEntryPoint
from aeon_pf2._runtime.compiled.memory import contiguous
from aeon_pf2._runtime.types import Array, Pointer

_SPLIT = np.dtype([("near", "i8"), ("far", "i8"), ("threshold", "i8")])
_TRIES = 16  # for two exemplars that differ


class Partition(NamedTuple):
    """A tree, depth first. A node of k leaves gives k // 2 to its first child."""

    splits: Array
    begin: int  # of the table's columns that it uses
    end: int

    @property
    def columns(self) -> slice:
        return slice(self.begin, self.end)

    @classmethod
    def grow(
        cls,
        table: Array,
        cases: Array,
        columns: slice,
        n_leaves: int,
        random: np.random.RandomState,
    ) -> tuple["Partition", list[Array]]:
        """Return a tree on some of the `table`'s `cases`, and those of each leaf."""
        tree = cls(np.zeros(n_leaves - 1, _SPLIT), columns.start, columns.stop)
        leaves, stack = [], [(0, n_leaves, cases)]
        while stack:
            node, count, cases = stack.pop()
            if count == 1:
                leaves.append(cases)
                continue
            drawn = cases[random.randint(len(cases), size=_TRIES)]
            near, others = drawn[0], drawn[1:]
            is_other = (table[others, columns] != table[near, columns]).any(axis=1)
            if not is_other.any():  # most of the cases are copies, but perhaps not all
                others = cases
                is_other = (table[cases, columns] != table[near, columns]).any(axis=1)
            tree.splits[node] = near, others[is_other.argmax()], 0
            projections = tree._projections(node, table, table, cases)
            cut = len(cases) * (count // 2) // count
            tie_breakers = np.random.default_rng(node).random(len(cases))
            order = np.lexsort((tie_breakers, projections))
            # A query that ties goes where most of the cases that tie have gone.
            is_tied = projections[order] == projections[order[cut - 1]]
            goes_second = is_tied[cut:].sum() > is_tied[:cut].sum()
            tree.splits["threshold"][node] = projections[order[cut - 1]] - goes_second
            stack += _children(
                node, count, np.sort(cases[order[:cut]]), np.sort(cases[order[cut:]])
            )
        return tree, leaves

    def route(self, table: Array, queries: Array) -> Iterator[tuple[int, Array]]:
        """Yield the leaves that some of the `queries` reach, and their rows."""
        stack, leaf = [(0, len(self.splits) + 1, np.arange(len(queries)))], 0
        while stack:
            node, count, rows = stack.pop()
            if count > 1 and len(rows):
                projections = self._projections(node, table, queries, rows)
                is_first = projections <= self.splits["threshold"][node]
                stack += _children(node, count, rows[is_first], rows[~is_first])
                continue
            if len(rows):
                yield leaf, rows
            leaf += count

    def _projections(
        self, node: int, table: Array, queries: Array, rows: Array
    ) -> Array:
        near, far, _ = self.splits[node].tolist()
        axis = table[near, self.columns].astype(np.int16) - table[far, self.columns]
        projections = np.empty(len(rows), np.int64)
        starts = rows * queries.shape[1] + self.begin
        _project(contiguous(queries), starts, len(rows), axis, len(axis), projections)
        return projections


def _children(
    node: int, count: int, first: Array, second: Array
) -> list[tuple[int, int, Array]]:
    """Return them for a stack, the first one last."""
    half = count // 2
    return [(node + half, count - half, second), (node + 1, half, first)]


@UnrolledEntryPoint
def _project(
    table: Pointer,
    starts: Pointer,
    count: int,
    axis: Pointer,
    size: int,
    projections: Pointer,
) -> None:
    for index in range(count):
        row, total = table + starts[index], 0
        for column in range(size):
            total += row[column] * axis[column]
        projections[index] = total

"""A leaf's cases where they lie in the table, for too few queries to repay a copy."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._runtime.compiled.compiler import EntryPoint
from aeon_pf2._runtime.compiled.lanes import (
    MAX_LANES,
    lane_count,
    rough_product,
    spread,
    width,
)
from aeon_pf2._runtime.compiled.memory import contiguous
from aeon_pf2._runtime.compiled.vectors import load, load_bytes, store
from aeon_pf2._runtime.types import Array, Pointer

MOST_QUERIES = 6  # of a leaf; for more, a matrix product is quicker
_ROUNDER = 1.5 * 2**23  # adding it pushes the fraction out of a float32


def suits(n_queries: int, columns: slice) -> bool:
    """Tell whether `Rows` may stand for a leaf's cases. It reads whole vectors."""
    return n_queries <= MOST_QUERIES and (columns.stop - columns.start) % MAX_LANES == 0


class Rows(NamedTuple):
    table: Array
    cases: Array
    begin: int  # the first column

    def products(
        self, centre: Array, scales: Array, queries: Array
    ) -> tuple[Array, Array]:
        """Return the (queries, cases) products in a `Metric`, and the cases' squares.

        All are whole numbers, so they are exactly those of the cases' `Points`.
        """
        starts = self.cases.astype(np.int64) * self.table.shape[1] + self.begin
        metric = [contiguous(np.asarray(own, np.float32)) for own in (centre, scales)]
        cases = contiguous(self.table), starts, len(starts)
        lanes = lane_count(queries.itemsize)
        sums = np.empty((len(queries), len(starts), 2, lanes), np.float32)
        for query, own in zip(contiguous(queries), sums, strict=True):
            _multiply(*cases, *metric, query, len(query), own)
        totals = sums.reshape(-1, lanes) @ np.ones(lanes, np.float32)
        products, squares = totals.reshape(len(queries), -1, 2).transpose(2, 0, 1)
        return products.copy(), squares[0]


@EntryPoint
def _multiply(
    table: Pointer,
    starts: Pointer,
    n_cases: int,
    centre: Pointer,
    scales: Pointer,
    query: Pointer,
    size: int,
    sums: Pointer,
) -> None:
    """Leave a vector of each case's partial products, and one of its squares."""
    lanes = width(sums)
    for case in range(n_cases):
        row, product = table + starts[case], spread(sums, 0)
        square = product
        for at in range(0, size, lanes):
            value = load_bytes(sums, row + at) - load(centre + at, 0)
            whole = (value * load(scales + at, 0) + _ROUNDER) - _ROUNDER
            product = product + rough_product(whole, load(query + at, 0))
            square = square + rough_product(whole, whole)
        store(sums, 2 * case, product)
        store(sums, 2 * case + 1, square)

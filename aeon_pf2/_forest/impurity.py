"""The Gini impurity of a split's children, and its lower bound while cases remain.

An impurity here is summed over the branches, each weighted by its number of cases.
"""

import math
from typing import NamedTuple

from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.types import Pointer

_MAX_ENUMERATED = 3  # classes, whose remaining cases are tried in every branch


class Counts(NamedTuple):
    """Where the cases so far went under one candidate."""

    n_classes: int
    remaining: Pointer  # of each class
    sizes: Pointer  # of each branch
    squares: Pointer  # for each branch, the sum of its squared cells
    cells: Pointer  # by branch and class


@inlined
def counts_size(n_classes: int) -> int:
    return n_classes * (n_classes + 3)


@inlined
def counts_at(memory: Pointer, n_classes: int, index: int) -> Counts:
    """Return one of the counts that lie end to end in `memory`."""
    base = memory + index * counts_size(n_classes)
    return Counts(
        n_classes, base, base + n_classes, base + 2 * n_classes, base + 3 * n_classes
    )


@inlined
def count_case(counts: Counts, branch: int, own_class: int) -> None:
    cell = branch * counts.n_classes + own_class
    counts.remaining[own_class] -= 1
    counts.sizes[branch] += 1
    counts.squares[branch] += 2 * counts.cells[cell] + 1
    counts.cells[cell] += 1


@inlined
def impurity(counts: Counts) -> float:
    """Return that of the cases so far. It never falls as more are counted."""
    total = 0.0
    for branch in range(counts.n_classes):
        if counts.sizes[branch]:
            total += (
                counts.sizes[branch] - counts.squares[branch] / counts.sizes[branch]
            )
    return total


@inlined
def lower_bound(counts: Counts) -> float:
    """Return an impurity that no placing of the remaining cases can get below.

    Impurity is concave in the counts, so the best placing keeps each class together.
    """
    n_classes = counts.n_classes
    if n_classes > _MAX_ENUMERATED:
        total = impurity(counts)
        for own_class in range(n_classes):
            total += _least_rise(counts, own_class)
        return total
    lowest = math.inf
    for placing in range(1 << (2 * n_classes)):  # two bits name each class's branch
        if _is_placing(placing, n_classes):
            lowest = min(lowest, _impurity_after(counts, placing))
    return lowest


@inlined
def _least_rise(counts: Counts, own_class: int) -> float:
    """Return what a class's remaining cases must add, wherever the other classes go.

    A case that joins n cases, m of them strangers, adds at least m * m / n / (n + 1),
    and more strangers only raise that.
    """
    rest, lowest = counts.remaining[own_class], math.inf
    for branch in range(counts.n_classes):
        size = counts.sizes[branch]
        strangers = float(size - counts.cells[branch * counts.n_classes + own_class])
        lowest = min(lowest, strangers * strangers / max(size * (size + rest), 1))
    return rest * lowest


@inlined
def _is_placing(placing: int, n_classes: int) -> bool:
    first, second, third = placing & 3, (placing >> 2) & 3, placing >> 4
    return max(max(first, second), third) < n_classes


@inlined
def _impurity_after(counts: Counts, placing: int) -> float:
    total = 0.0
    for branch in range(counts.n_classes):
        size = squares = 0
        for own_class in range(counts.n_classes):
            comes_here = (placing >> (2 * own_class)) & 3 == branch
            cell = counts.cells[branch * counts.n_classes + own_class]
            cell += comes_here * counts.remaining[own_class]
            size, squares = size + cell, squares + cell * cell
        total += size - squares / max(size, 1)
    return total

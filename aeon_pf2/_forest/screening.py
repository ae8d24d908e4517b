"""Choosing the feature bundles that part a node's classes best."""

import numpy as np

from aeon_pf2._compiling import compiled, inlined
from aeon_pf2._forest.census import Census
from aeon_pf2._forest.randomness import below
from aeon_pf2._kernels.lanes import pointer
from aeon_pf2._types import Array, Pointer, Record

_SAMPLE = 48  # cases that a bundle is judged on
_LEAST_PER_CLASS = 4


@inlined
def _separation(
    table: Array, census: Census, offset: int, column: int, length: int
) -> float:
    """Return the share of some columns' variance that lies between the classes."""
    values, members, starts = (
        pointer(table),
        pointer(census.members),
        pointer(census.starts),
    )
    n_classes = census.n_classes[0]
    quota, between, variance = max(_LEAST_PER_CLASS, _SAMPLE // n_classes), 0.0, 1e-4
    for at in range(column, column + length):
        total = squares = explained = count = 0.0
        for index in range(n_classes):
            size = min(quota, starts[index + 1] - starts[index])
            first = starts[index] + (
                (offset * (starts[index + 1] - starts[index] - size + 1)) >> 20
            )
            subtotal = 0.0
            for member in range(first, first + size):
                value = np.float64(values[members[member] * table.shape[1] + at])
                subtotal, squares = subtotal + value, squares + value * value
            total, count = total + subtotal, count + size
            explained += subtotal * subtotal / size
        between += explained - total * total / count
        variance += squares - total * total / count
    return max(between, 0.0) / max(variance, 1e-4)


@compiled
def screen(
    table: Array,
    census: Census,
    stream: Array,
    rule: Record,
    scores: Pointer,
    columns: Pointer,
) -> None:
    """Draw ``rule.n_screened`` channels, and keep the best ones' columns."""
    offset, worst = below(stream, 1 << 20), 0  # where each class's sample begins
    for trial in range(rule.n_screened):
        column = rule.start + below(stream, rule.n_channels) * rule.length
        score = _separation(table, census, offset, column, rule.length)
        if trial < rule.n_kept or score > scores[worst]:
            place = trial if trial < rule.n_kept else worst
            scores[place], columns[place] = score, column
            for other in range(min(trial + 1, rule.n_kept)):
                if scores[other] < scores[worst]:
                    worst = other

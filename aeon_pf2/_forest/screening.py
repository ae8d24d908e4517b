"""Choosing the bundles of four features that part a node's classes best."""

import numpy as np

from aeon_pf2._compiling import compiled, inlined
from aeon_pf2._forest.census import Census, class_size
from aeon_pf2._forest.randomness import below
from aeon_pf2._kernels.lanes import pointer
from aeon_pf2._types import Array, Pointer, Record

_SAMPLE = 48  # cases that a bundle is judged on
_LEAST_PER_CLASS = 4
_OFFSET_BITS = 20


@inlined
def _separation(table: Array, census: Census, offset: int, column: int) -> float:
    """Return the share of a bundle's variance that lies between the classes."""
    values = pointer(table)
    members = pointer(census.members)
    n_classes = census.n_classes[0]
    quota = max(_LEAST_PER_CLASS, _SAMPLE // n_classes)
    all_a = all_b = all_c = all_d = squares = explained = count = 0.0
    for index in range(n_classes):
        size = min(quota, class_size(census, index))
        spare = class_size(census, index) - size
        first = census.starts[index] + ((offset * (spare + 1)) >> _OFFSET_BITS)
        a = b = c = d = 0.0  # the class's sums of the four features
        for member in range(first, first + size):
            at = members[member] * table.shape[1] + column
            p, q = np.float64(values[at]), np.float64(values[at + 1])
            r, s = np.float64(values[at + 2]), np.float64(values[at + 3])
            a, b, c, d = a + p, b + q, c + r, d + s
            squares += _squares(p, q, r, s)
        all_a, all_b, all_c, all_d = all_a + a, all_b + b, all_c + c, all_d + d
        explained, count = explained + _squares(a, b, c, d) / size, count + size
    of_the_mean = _squares(all_a, all_b, all_c, all_d) / count
    return (explained - of_the_mean) / max(squares - of_the_mean, 1e-4)


@inlined
def _squares(a: float, b: float, c: float, d: float) -> float:
    return (a * a + b * b) + (c * c + d * d)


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
    offset = below(stream, 1 << _OFFSET_BITS)  # where each class's sample begins
    worst = 0
    for trial in range(rule.n_screened):
        column = rule.start + below(stream, rule.n_channels) * rule.length
        score = _separation(table, census, offset, column)
        if trial < rule.n_kept or score > scores[worst]:
            place = trial if trial < rule.n_kept else worst
            scores[place], columns[place] = score, column
            for other in range(min(trial + 1, rule.n_kept)):
                if scores[other] < scores[worst]:
                    worst = other

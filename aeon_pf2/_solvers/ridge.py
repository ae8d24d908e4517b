"""Kernel ridge regression in the dual, with closed-form leave-one-out."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._types import Array

PENALTIES = np.logspace(-3, 1, 9)  # for kernels whose diagonal is about 1
INTERCEPT = 100.0  # added to a kernel, it is a constant feature that goes unpenalised


class Solution(NamedTuple):
    duals: Array  # (cases, targets)
    residuals: Array  # each case's targets less what the other cases predict
    penalty: float


def solve_tuned(gram: Array, targets: Array, divisor: float = 1) -> Solution:
    """Solve with the penalty of least leave-one-out error, over a `divisor`."""
    values, vectors = np.linalg.eigh(gram)
    values, projected, squares = values.clip(min=0), vectors.T @ targets, vectors**2

    def solve(penalty: float) -> Solution:
        inverses = 1 / (values + penalty)
        duals = vectors @ (projected * inverses[:, None])
        return Solution(duals, duals / (squares @ inverses)[:, None], penalty)

    best = min(PENALTIES, key=lambda penalty: np.sum(solve(penalty).residuals ** 2))
    return solve(best / divisor)

"""Kernel ridge regression in the dual, with closed-form leave-one-out."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from aeon_pf2._types import Array

PENALTIES = np.logspace(-3, 1, 9)  # for kernels whose diagonal is about 1
INTERCEPT = 100.0  # added to a kernel, it is a constant feature that goes unpenalised


class Solution(NamedTuple):
    duals: Array  # (cases, targets)
    residuals: Array  # each case's targets less what the other cases predict
    penalty: float


def solve_tuned(
    gram: Array, targets: Array, divisor: float = 1, groups: Array | None = None
) -> Solution:
    """Solve with the penalty of least leave-one-out error, over a `divisor`.

    The cases of one of the `groups` are left out together.
    """
    values, vectors = np.linalg.eigh(gram)
    values, projected, squares = values.clip(min=0), vectors.T @ targets, vectors**2

    def solve(penalty: float) -> Solution:
        inverses = 1 / (values + penalty)
        duals = vectors @ (projected * inverses[:, None])
        if groups is not None:
            inverse = (vectors * inverses) @ vectors.T
            return Solution(duals, _residuals(inverse, duals, groups), penalty)
        return Solution(duals, duals / (squares @ inverses)[:, None], penalty)

    best = min(PENALTIES, key=lambda penalty: np.sum(solve(penalty).residuals ** 2))
    return solve(best / divisor)


def _residuals(inverse: Array, duals: Array, groups: Array) -> Array:
    """Solve each group's block of the inverse, for all groups of one size at once."""
    residuals, order = np.empty_like(duals), np.argsort(groups, kind="stable")
    sizes = np.bincount(groups)[groups[order]]
    for size in np.unique(sizes):
        cases = order[sizes == size].reshape(-1, size)
        blocks = inverse[cases[:, :, None], cases[:, None, :]]
        residuals[cases] = np.linalg.solve(blocks, duals[cases])
    return residuals


def solve_nested(
    gram: Array, targets: Array, penalty: float, n_held_out: int = 0
) -> tuple[Array, Array]:
    """Return the duals, and what the other cases predict for the last `n_held_out`.

    Those cost nothing: a Cholesky factor starts with that of the other cases. This
    uses `gram` up.
    """
    gram[np.diag_indices(len(gram))] += penalty
    options, n_seen = {"lower": True, "check_finite": False}, len(gram) - n_held_out
    factor = cholesky(gram.T, overwrite_a=True, **options)
    halfway = solve_triangular(factor, targets.astype(gram.dtype), **options)
    duals = solve_triangular(factor, halfway, "T", **options)
    return duals, factor[n_seen:, :n_seen] @ halfway[:n_seen]

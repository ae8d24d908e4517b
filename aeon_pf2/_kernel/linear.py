"""Ridge regressions that are linear in some features, and the one on the banks'."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from aeon_pf2._blas import one_blas_thread
from aeon_pf2._kernel.banks import LEVELS
from aeon_pf2._kernel.members import Batch, Problem
from aeon_pf2._kernel.targets import centred
from aeon_pf2._kernel.validation import Validation
from aeon_pf2._solvers.exact import exact_product, snapped
from aeon_pf2._solvers.ridge import INTERCEPT, PENALTIES, RidgePath, Solution
from aeon_pf2._types import Array, State

_USUAL_PENALTY = 0.1
# Of a squared decade away from that, in groups times the logarithm of the error.
_COST_OF_A_DECADE = 0.02


class Linear(NamedTuple):
    """A member whose scores are ``intercepts + table @ weights``."""

    weights: Array  # (columns, outputs)
    intercepts: Array
    columns: Array  # of a batch's table

    def add_scores(self, batch: Batch, share: float, scores: Array) -> None:
        own = batch.table.take(self.columns, axis=1)
        with one_blas_thread():
            scores += share * (exact_product(own, self.weights) + self.intercepts)

    def to_state(self) -> State:
        return self._asdict()

    @classmethod
    def from_state(cls, state: State) -> "Linear":
        return cls(**state)


def fit_linear(
    problem: Problem, table: Array, weights: Array
) -> tuple[Linear, Array, float]:
    """Fit on the sample's `table`, whose features have these `weights`.

    Also return the held-out scores and the penalty.
    """
    targets = problem.targets.of(problem.validation.sample).all_columns()
    features, means, variances = centred(table)
    roots = np.sqrt(weights / (float(weights @ variances) or 1)).astype(np.float32)
    features *= roots
    path = RidgePath.of_rows(features, targets, problem.validation.sample_groups)
    duals, residuals, penalty = tune(path.solve, PENALTIES, problem.validation)
    slopes = snapped((duals.T.astype(np.float32) @ features * roots).T, LEVELS)
    intercepts = INTERCEPT * duals.sum(axis=0) - means.astype(float) @ slopes
    return (
        Linear(slopes, intercepts, np.arange(len(slopes))),
        targets - residuals,
        penalty,
    )


def tune(
    solve: Callable[[float], Solution],
    penalties: Iterable[float],
    validation: Validation,
) -> Solution:
    """Solve on the sample, with the penalty that its held-out errors speak for.

    The fewer the groups, the nearer that stays to the usual one. Very few groups may
    differ so much that no model carries over, which is no reason to learn nothing.
    """

    def cost(solution: Solution) -> float:
        error = validation.error(solution.residuals) + 1e-12
        decades = np.log10(solution.penalty / _USUAL_PENALTY)
        return validation.evidence * np.log(error) + _COST_OF_A_DECADE * decades**2

    most = 1.5 * _USUAL_PENALTY if validation.has_few_groups else np.inf
    return min((solve(penalty) for penalty in penalties if penalty < most), key=cost)

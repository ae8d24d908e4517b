"""Ridge regressions that are linear in some features, and the one on the banks'."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from aeon_pf2._ridge.banks import LEVELS
from aeon_pf2._ridge.members import EVERY_OUTPUT, Batch, Problem
from aeon_pf2._ridge.solvers import (
    INTERCEPT,
    PENALTIES,
    USUAL_PENALTY,
    RidgePath,
    Solution,
    exact_product,
    round_weights,
)
from aeon_pf2._ridge.targets import centred
from aeon_pf2._ridge.validation import Validation
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.types import Array


class Linear(NamedTuple):
    """A member whose scores are ``intercepts + table @ weights``."""

    weights: Array  # (columns, outputs)
    intercepts: Array
    columns: Array  # of a batch's table
    outputs: Array | slice = EVERY_OUTPUT  # that it scores

    def add_scores(self, batch: Batch, share: float, scores: Array) -> None:
        features = batch.table.take(self.columns, axis=1)
        with one_blas_thread():
            predicted = exact_product(features, self.weights) + self.intercepts
        scores[:, self.outputs] += share * predicted


def fit_linear(
    problem: Problem, table: Array, weights: Array
) -> tuple[Linear, Array, float, Validation]:
    """Fit on the sample's `table`, whose features have these `weights`.

    Also return the held-out scores, the penalty, and the validation with its dependence
    measured. This member shows that best, since it can learn any group by heart.
    """
    targets, validation = problem.sample_targets, problem.validation
    outputs, columns = targets.outputs, targets.columns()
    features, means, variances = centred(table, targets.weights)
    scales = np.sqrt(weights / (float(weights @ variances) or 1)).astype(np.float32)
    features *= scales
    roots = np.sqrt(targets.weights)
    path = RidgePath.of_rows(features, columns, roots)
    validation = validation.with_dependence(
        lambda groups: path.solve(USUAL_PENALTY, groups).residuals, problem.random
    )
    duals, residuals, penalty = tune(path, PENALTIES, validation)
    slopes = round_weights((duals.T.astype(np.float32) @ features * scales).T, LEVELS)
    intercepts = INTERCEPT * (roots @ duals) - means.astype(float) @ slopes
    member = Linear(slopes, intercepts, np.arange(len(slopes)), outputs)
    return member, columns - residuals, penalty, validation


def tune(
    path: RidgePath, penalties: Iterable[float], validation: Validation
) -> Solution:
    """Solve on the sample, with the penalty of the least held-out error."""
    groups = validation.sample_groups
    if not validation.evidence:
        return path.solve(USUAL_PENALTY, groups)
    solutions = (path.solve(penalty, groups) for penalty in penalties)
    return min(solutions, key=lambda solution: validation.error(solution.residuals))

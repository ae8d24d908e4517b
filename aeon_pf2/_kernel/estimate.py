"""Scores for the training cases, each from a whole new fit without its group."""

import numpy as np

from aeon_pf2._kernel.fitting import fit_model
from aeon_pf2._kernel.members import Problem
from aeon_pf2._types import Array

_N_FOLDS = 5
_SMALL, _N_FOLDS_IF_SMALL = 100, 10  # cases


def estimate_scores(problem: Problem) -> Array:
    """Return (cases, outputs). All are 0 if there is only one group."""
    series, n_cases = problem.series, len(problem.series)
    folds = problem.validation.folds(
        _N_FOLDS if n_cases > _SMALL else _N_FOLDS_IF_SMALL
    )
    scores = np.zeros((n_cases, problem.targets.n_outputs))
    for fold in range(folds.max() + 1 if folds.any() else 0):
        train, test = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        targets = problem.targets.of(train)
        centre = 0 if targets.n_classes else targets.values.mean()
        targets = targets._replace(values=targets.values - centre)
        validation = problem.validation.within(train, targets, problem.random)
        model = fit_model(
            problem._replace(
                series=series.copy_of(train), targets=targets, validation=validation
            )
        ).model
        found = model.answers(series.copy_of(test), problem.workers, lambda _, own: own)
        scores[test] = centre + found
    return scores

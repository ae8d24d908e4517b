"""Scores for the training cases, each from a whole new fit without its group."""

import numpy as np

from aeon_pf2._data.holdout.groups import deal_folds
from aeon_pf2._ridge.examples import Examples
from aeon_pf2._ridge.fitting import Fit, fit_model
from aeon_pf2._ridge.members import Means
from aeon_pf2._runtime.types import Array

_N_FOLDS = 5
_SMALL = 100  # cases; so few cannot spare a fifth, and get twice the folds


def estimate_scores(
    examples: Examples, means: Means, keeps_all: bool, whole: Fit
) -> Array:
    """Return (cases, outputs), in the user's units. All cases must have a weight.

    If there is only one group, all scores are the centre of the `whole` fit's.
    """
    problem, n_cases = whole.ensemble.problem, len(examples.series)
    folds = deal_folds(
        examples.groups,
        problem.validation.strata,
        _N_FOLDS if n_cases > _SMALL else 2 * _N_FOLDS,
        means.random.permutation(n_cases),
    )
    scores = np.full((n_cases, problem.targets.n_outputs), whole.units.centre)
    for fold in range(folds.max() + 1 if folds.any() else 0):
        train, test = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        fit = fit_model(examples.of(train), means, keeps_all, problem.n_planned)
        found = fit.ensemble.model.scores(examples.series.copy_of(test), means.workers)
        scores[test] = fit.units.restored(found)
    return scores

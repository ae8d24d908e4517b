"""Every step of a kernel model's fit, in order, and its cross-validated scores."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._data.holdout.copies import first_copies
from aeon_pf2._data.holdout.groups import assign_folds
from aeon_pf2._features.preprocessing import (
    common_length,
    mark_ordinary,
    measure_channels,
)
from aeon_pf2._ridge.banks import Featuriser
from aeon_pf2._ridge.ensemble import Ensemble, fit_ensemble
from aeon_pf2._ridge.examples import Examples
from aeon_pf2._ridge.members import Problem, Resources
from aeon_pf2._ridge.outliers import find_suspects, fit_without_outliers
from aeon_pf2._ridge.targets import Units
from aeon_pf2._ridge.validation import Validation, beyond_a_sample, ranks_within
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.types import Array

_N_FOLDS = 5
_SMALL = 100  # cases; so few cannot spare a fifth, and get twice the folds


class Fit(NamedTuple):
    ensemble: Ensemble
    class_weights: Array  # that its probabilities are to be multiplied by
    outliers: Array  # the cases that were set aside, with their duplicates

    @property
    def units(self) -> Units:
        return self.ensemble.problem.targets.units


@one_blas_thread()
def fit_model(
    examples: Examples,
    resources: Resources,
    keeps_all: bool,
    n_planned: int | None = None,
) -> Fit:
    """Fit an ensemble, without the outliers unless it `keeps_all` cases.

    The method is chosen for `n_planned` cases; by default, for those that are learnt.
    """
    examples, class_weights = examples.merged().apart_from_classes()
    series, cases = examples.series, examples.cases

    # Put the series on one scale, and find the cases that would upset a fit.
    distinct = cases[first_copies(examples.copies[cases])]
    normaliser, peaks = measure_channels(series, distinct)
    suspects = find_suspects(examples, distinct, peaks)
    is_ordinary = mark_ordinary(peaks)[examples.copies]
    is_ordinary[suspects.extreme] = False
    is_rare = np.isin(np.arange(len(series)), suspects.rare)
    strata = examples.values if examples.n_classes else is_rare.astype(np.intp)
    length = common_length(series.lengths[distinct])
    blank = Featuriser(normaliser, length, np.arange(series.n_channels))

    def fit_without(left_out: Array) -> Ensemble:
        targets = examples.without(left_out).targets()
        validation = Validation.of(examples, strata, targets.weights, resources.random)
        sample, n_rows = validation.sample, n_planned or len(validation.learnt)
        sets_scales = is_ordinary[sample] | ~is_ordinary[sample].any()
        sets_scales &= ranks_within(examples.copies[sample]) == 0
        problem = Problem(series, targets, validation, sets_scales, n_rows, *resources)
        return fit_ensemble(problem, blank)

    # A wrong label's error is bounded, so only numbers are judged by a fit. Among more
    # cases than a sample holds, only the rare ones can do harm.
    outliers = cases[:0] if keeps_all else suspects.bad
    spare = beyond_a_sample(cases, suspects.rare)
    if keeps_all or examples.n_classes or (len(spare) and not len(suspects.rare)):
        ensemble = fit_without(outliers)
    else:
        ensemble, outliers = fit_without_outliers(
            suspects, lambda left_out: fit_without(np.union1d(left_out, spare))
        )
        ensemble = fit_without(outliers) if len(spare) else ensemble
    is_outlier = np.isin(examples.originals, outliers)
    return Fit(ensemble, class_weights, np.flatnonzero(is_outlier))


def estimate_scores(
    examples: Examples, resources: Resources, keeps_all: bool, whole: Fit
) -> Array:
    """Return (cases, outputs), in the user's units. All cases must have a weight.

    If there is only one group, all scores are the centre of the `whole` fit's.
    """
    problem, n_cases = whole.ensemble.problem, len(examples.series)
    folds = assign_folds(
        examples.groups,
        problem.validation.strata,
        _N_FOLDS if n_cases > _SMALL else 2 * _N_FOLDS,
        resources.random.permutation(n_cases),
    )
    scores = np.full((n_cases, problem.targets.n_outputs), whole.units.centre)
    for fold in range(folds.max() + 1 if folds.any() else 0):
        train, test = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        fit = fit_model(examples.of(train), resources, keeps_all, problem.n_planned)
        fold_scores = fit.ensemble.model.scores(
            examples.series.copy_of(test), resources.workers
        )
        scores[test] = fit.units.restored(fold_scores)
    return scores

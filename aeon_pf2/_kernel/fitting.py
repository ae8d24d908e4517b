"""From examples to a kernel model: every step of a fit, in order."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._blas import one_blas_thread
from aeon_pf2._encoding.normalising import mark_ordinary, measure_channels
from aeon_pf2._encoding.resizing import common_length
from aeon_pf2._holdout.hashing import first_copies
from aeon_pf2._kernel import validation
from aeon_pf2._kernel.banks import Featuriser
from aeon_pf2._kernel.ensemble import Ensemble, fit_ensemble
from aeon_pf2._kernel.examples import Examples
from aeon_pf2._kernel.members import Means, Problem
from aeon_pf2._kernel.outliers import find_suspects, judge_errors, judge_targets
from aeon_pf2._kernel.targets import Units
from aeon_pf2._types import Array


class Fit(NamedTuple):
    ensemble: Ensemble
    class_weights: Array  # that its probabilities are to be multiplied by
    outliers: Array  # the cases that were set aside, with their duplicates

    @property
    def units(self) -> Units:
        return self.ensemble.problem.targets.units


@one_blas_thread()
def fit_model(
    examples: Examples, means: Means, keeps_all: bool, n_planned: int | None = None
) -> Fit:
    """`n_planned` is as in `Problem`, or else the number of rows that are learnt."""
    examples, class_weights = examples.merged().apart_from_classes()
    series, cases, none = examples.series, examples.cases, np.empty(0, np.intp)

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
        held_out = validation.Validation.of(
            examples, strata, targets.weights, means.random
        )
        n_rows = n_planned or len(held_out.learnt)
        sample = held_out.sample
        sets_scales = is_ordinary[sample] | ~is_ordinary[sample].any()
        sets_scales &= validation.ranks_within(examples.copies[sample]) == 0
        problem = Problem(series, targets, held_out, sets_scales, n_rows, *means)
        return fit_ensemble(problem, blank)

    # Set aside the suspects that nothing foresees. A wrong label's error is bounded,
    # and among more cases than the sample holds only an extreme value does harm.
    if keeps_all:
        ensemble, outliers = fit_without(none), none
    elif len(cases) <= validation.SAMPLE_SIZE and not examples.n_classes:
        judged = judge_targets(suspects, fit_without)
        cleared = np.union1d(suspects.rare, suspects.extreme)
        ensemble, outliers = judge_errors(*judged, cleared, fit_without)
    else:
        outliers = suspects.bad
        if len(suspects.rare):
            others = means.random.permutation(np.setdiff1d(cases, suspects.rare))
            spare = others[max(validation.SAMPLE_SIZE - len(suspects.rare), 0) :]
            _, outliers = judge_targets(
                suspects,
                lambda left_out: fit_without(np.union1d(left_out, spare)),
            )
        ensemble = fit_without(outliers)
    is_outlier = np.isin(examples.originals, outliers)
    return Fit(ensemble, class_weights, np.flatnonzero(is_outlier))

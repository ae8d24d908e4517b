"""From examples to a kernel model: every step of a fit, in order."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._blas import one_blas_thread
from aeon_pf2._encoding.normalising import mark_ordinary, measure_channels
from aeon_pf2._encoding.resizing import common_length
from aeon_pf2._holdout.hashing import first_copies
from aeon_pf2._kernel.banks import Featuriser
from aeon_pf2._kernel.ensemble import Ensemble, fit_ensemble
from aeon_pf2._kernel.examples import Examples
from aeon_pf2._kernel.members import Means, Problem
from aeon_pf2._kernel.outliers import are_slips, are_unforeseen, find_outliers
from aeon_pf2._kernel.repeats import Repeats
from aeon_pf2._kernel.targets import Units
from aeon_pf2._kernel.validation import Validation
from aeon_pf2._types import Array


class Fit(NamedTuple):
    ensemble: Ensemble
    examples: Examples  # that it learnt from
    class_weights: Array  # that its probabilities are to be multiplied by
    repeats: Repeats
    set_aside: Array  # cases, of which some stand for their copies too

    @property
    def units(self) -> Units:
        return self.ensemble.problem.targets.units


@one_blas_thread()
def fit_model(examples: Examples, means: Means, n_planned: int | None = None) -> Fit:
    """`n_planned` is as in `Problem`, or else the number of rows that are learnt."""
    series, distinct = examples.series, first_copies(examples.copies)
    examples, class_weights = examples.pooled().apart_from_classes()

    # Put the series on one scale, and find the cases that would upset a fit.
    normaliser, peaks = measure_channels(series, distinct)
    outliers, real_extremes = find_outliers(examples, distinct, peaks)
    is_ordinary = mark_ordinary(peaks)[examples.copies]
    is_ordinary[real_extremes] = False
    length = common_length(series.lengths[distinct])
    blank = Featuriser(normaliser, length, np.arange(series.n_channels))

    def fit_without(cases: Array) -> Ensemble:
        targets = examples.without(cases).targets()
        validation = Validation.of(examples.groups, targets, means.random)
        n_rows = n_planned or len(validation.learnt)
        problem = Problem(series, targets, validation, is_ordinary, n_rows, *means)
        return fit_ensemble(problem, blank)

    # A reading or a number may be within the others' range, and bad all the same. Such
    # suspects show in the held-out errors, and a fit without them gives the verdict.
    ensemble = fit_without(outliers)
    suspects = _suspects(ensemble)
    if len(suspects) and not means.deadline.has_passed():
        trial = fit_without(np.union1d(outliers, examples.with_copies(suspects)))
        guilty = _guilty(suspects, ensemble, trial)
        outliers = np.union1d(outliers, examples.with_copies(guilty))
        if len(guilty):
            ensemble = trial if len(guilty) == len(suspects) else fit_without(outliers)

    slips = outliers[are_slips(examples, outliers)]
    repeats = Repeats.of(examples.without(slips))
    return Fit(ensemble, examples.without(outliers), class_weights, repeats, slips)


def _is_judged(problem: Problem) -> Array:
    """Mark the sample's ordinary cases whose held-out errors count."""
    validation = problem.validation
    return (validation.weights > 0) & problem.is_ordinary[validation.sample]


def _suspects(ensemble: Ensemble) -> Array:
    """Ask each member, since the blend may have dropped one that an outlier ruined.

    A wrong label's error is bounded. Among more cases than the sample holds, a value
    that is not extreme does little harm.
    """
    problem, validation = ensemble.problem, ensemble.problem.validation
    if problem.targets.n_classes or len(validation.learnt) > len(validation.sample):
        return np.empty(0, np.intp)
    is_judged = _is_judged(problem)
    cases = validation.sample[is_judged]
    values, groups = problem.targets.values[cases], validation.groups[cases]
    by_member = [
        are_unforeseen(values, own[is_judged, 0], groups, is_sure=False)
        for own in ensemble.held_out_by_member
    ]
    return cases[np.any(by_member, axis=0)]


def _guilty(suspects: Array, ensemble: Ensemble, trial: Ensemble) -> Array:
    """Return the `ensemble`'s `suspects` that a `trial` without them finds outliers."""
    problem, known = trial.problem, ensemble.problem.targets
    is_judged = _is_judged(problem)
    others, held_out = problem.validation.sample[is_judged], trial.held_out[is_judged]
    own = problem.targets.units.standardised(
        known.units.restored(known.values[suspects])
    )
    scores = trial.model.scores(problem.series.copy_of(suspects), problem.workers)
    is_outlier = are_unforeseen(
        np.append(own, problem.targets.values[others]),
        np.append(scores, held_out),
        problem.validation.groups[np.append(suspects, others)],
        is_sure=True,
    )
    return suspects[is_outlier[: len(suspects)]]

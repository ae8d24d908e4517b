"""Setting aside the few cases whose numbers nothing foresees.

A real, rare event is foreseen by the cases that are like it. So suspects are judged
with each other present, and a fit without them only shows what their likes were worth.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aeon_pf2._ridge.ensemble import Ensemble
from aeon_pf2._ridge.suspects import Suspects, excess
from aeon_pf2._runtime.types import Array

_FORESEEN = 1 / 3  # of a target or an error, that a case's likes must account for
_ALIKE = 4  # times; a larger error would blur what is foreseen of the others


def fit_without_outliers(
    suspects: Suspects, fit_without: Callable[[Array], Ensemble]
) -> tuple[Ensemble, Array]:
    """Return the last fit, and the cases that it lacks. The worst are judged first.

    Each member is asked, since the blend may have dropped one that an outlier ruined.
    """
    outliers, ensemble = suspects.bad, fit_without(suspects.bad)
    while True:
        problem, sample = ensemble.problem, ensemble.problem.validation.sample
        values, groups = problem.sample_targets.values, problem.validation.sample_groups
        errors = np.abs([each.held_out[:, 0] - values for each in ensemble.trained])
        least, worst = errors.min(axis=0), errors.max(axis=0)
        is_real = np.where(
            np.isin(sample, suspects.rare),
            least < (1 - _FORESEEN) * np.abs(values),
            np.isin(sample, suspects.extreme),
        )
        by_member = [_are_far_off(e, values, groups, is_sure=False) for e in errors]
        is_tried = np.any(by_member, axis=0) & ~is_real
        if not is_tried.any():
            return ensemble, outliers
        is_tried &= worst >= worst[is_tried].max() / _ALIKE
        tried = sample[is_tried]
        trial = fit_without(np.union1d(outliers, tried))
        is_bad = _are_bad(tried, least[is_tried], sample[is_real], ensemble, trial)
        if not is_bad.any():
            return ensemble, outliers
        outliers = np.union1d(outliers, tried[is_bad])
        ensemble = trial if is_bad.all() else fit_without(outliers)


def _are_bad(
    tried: Array, least_errors: Array, real: Array, ensemble: Ensemble, trial: Ensemble
) -> Array:
    """Mark the cases that a `trial` without them misses, as did the `ensemble`.

    Their `least_errors` are those of its best member. Cases that are known to be `real`
    have no say in how large an error may be.
    """
    problem, known = trial.problem, ensemble.problem.targets
    units, series = problem.targets.units, problem.series.copy_of(tried)
    values = units.standardised(known.units.restored(known.values[tried]))
    alone = [replace(trial.model, members=[(1, m.member)]) for m in trial.trained]
    errors, *by_member = (
        np.abs(model.scores(series, problem.workers)[:, 0] - values)
        for model in (trial.model, *alone)
    )
    is_other = ~np.isin(problem.validation.sample, real)
    others = problem.validation.sample[is_other]
    usual = problem.targets.values[others]
    is_far_off = _are_far_off(
        np.append(errors, np.abs(trial.held_out[is_other, 0] - usual)),
        np.append(values, usual),
        problem.validation.groups[np.append(tried, others)],
        is_sure=True,
    )
    with_likes = least_errors * known.units.scale / (units.scale or 1)
    gains = np.min(by_member, axis=0) - with_likes
    return is_far_off[: len(tried)] & (gains < _FORESEEN * errors)


def _are_far_off(
    errors: Array, targets: Array, groups: Array, *, is_sure: bool
) -> Array:
    """Mark the extreme `errors` on standardised `targets`.

    An error within the targets' deviation does no harm, and one that is under half of
    its target comes from a real extreme, which the model saw coming. Unless one must be
    sure, the errors' tail is ignored, since an outlier in the fit makes it look heavy.
    """
    is_large = errors > np.maximum(1, np.abs(targets) / 2)
    return is_large & (excess(errors, groups, np.cbrt, heeds_tail=is_sure) > 1)

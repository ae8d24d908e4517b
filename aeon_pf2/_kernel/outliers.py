"""Telling the few cases with a bad reading or target from real, rare events.

An extreme value only makes a case a suspect. A real event is foreseen by the cases that
are like it, so suspects are judged with each other present.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from aeon_pf2._kernel.ensemble import Ensemble
from aeon_pf2._kernel.examples import Examples
from aeon_pf2._kernel.extremes import excess, from_median, wide_excess
from aeon_pf2._types import Array

_BY_LUCK = 0.02  # the chance that bad readings agree on their targets
_FORESEEN = 1 / 3  # of a target or an error, that its likes must account for
_FEW_UNFORESEEN = 0.3  # of some like targets
_ALIKE = 4  # times; a larger bad target would blur what is foreseen of the others

#: Fits a model without some cases.
Refit = Callable[[Array], Ensemble]


class Suspects(NamedTuple):
    """Each array holds cases."""

    extreme: Array  # in their readings, whether those are bad or real
    rare: Array  # for their large targets, which a sample must not miss
    bad: Array  # extreme readings, for which nothing speaks
    doubtful: Array  # those of the rare that are too few to be a tail of their own


def find_suspects(examples: Examples, distinct: Array, peaks: Array) -> Suspects:
    """`peaks` has a row for each of the `distinct` cases, and a column a channel."""
    by_channel = np.array([wide_excess(p, examples.groups[distinct]) for p in peaks.T])
    worst = by_channel.max(axis=0)
    still_few = wide_excess(worst, examples.groups[distinct]) > 1
    cases, copies = examples.cases, examples.copies[examples.cases]
    values, groups = examples.values[cases], examples.groups[cases]
    is_extreme, events = ((worst > 1) & still_few)[copies], worst[copies] + 1j * groups
    # A series that comes again and again is real, however extreme.
    is_bad = is_extreme & (np.bincount(copies)[copies] <= np.cbrt(len(cases)))
    for is_alike in (by_channel > 1)[:, copies] & is_extreme:
        if is_alike.any():
            is_bad &= ~_agree(is_alike, events, values, examples.n_classes)
    if examples.n_classes:
        return Suspects(cases[is_extreme], cases[:0], cases[is_bad], cases[:0])

    sizes = from_median(values)
    is_rare = wide_excess(sizes, groups) > 1
    # A bad target stands out from all others, or else from the rare ones.
    is_large = excess(sizes, groups, np.cbrt) > 1
    is_large |= excess(sizes * is_rare, groups, np.cbrt) > 1
    others = values[~is_large & ~is_extreme]
    is_record = (values < others.min()) | (values > others.max())
    is_doubtful = is_large | (is_bad & is_record)
    masks = (
        is_extreme,
        (is_rare & ~is_bad) | is_doubtful,
        is_bad & ~is_doubtful,
        is_doubtful,
    )
    return Suspects(*(cases[mask] for mask in masks))


def _agree(is_alike: Array, events: Array, targets: Array, n_classes: int) -> Array:
    """Mark those of some extreme cases whose targets speak for their readings.

    Cases with equal `events` have one and the same reading. One event names a class or
    a range of numbers, and the others that fall into it are its witnesses.
    """
    firsts = np.flatnonzero(is_alike)[np.unique(events[is_alike], return_index=True)[1]]
    n_others = len(firsts) - 1
    if n_classes:
        sizes, n_cases, n_events = (
            np.bincount(targets[chosen], minlength=n_classes)
            for chosen in (slice(None), is_alike, firsts)
        )
        chances = bdtrc(n_events - 2, n_others, sizes / len(targets))
        is_unanimous = n_events > max(n_others, 1)
        is_real = (chances <= _BY_LUCK) | is_unanimous | (2 * n_cases >= sizes)
        return is_alike & is_real[targets]
    chances, n_outer = [], len(firsts) // 4
    for values in targets, from_median(targets):
        inner = np.sort(values[firsts])[n_outer : len(firsts) - n_outer]
        share = np.mean((inner[0] <= values) & (values <= inner[-1]))
        chances.append(bdtrc(len(inner) - 2, n_others, share))
    return is_alike & (2 * min(chances) <= _BY_LUCK)


def judge_targets(suspects: Suspects, refit: Refit) -> tuple[Ensemble, Array]:
    """Return a fit without the bad readings and unforeseen targets, and those cases.

    The largest targets are judged first. If they are too many to be doubtful, one is an
    outlier only where most of the others are foreseen.
    """
    waiting, outliers = suspects.rare, suspects.bad
    ensemble = refit(outliers)
    while len(waiting):
        sizes = np.abs(ensemble.problem.targets.values[waiting])
        is_due = sizes >= sizes.max() / _ALIKE
        due, waiting = waiting[is_due], waiting[~is_due]
        is_bad = _least_errors(ensemble, due) > (1 - _FORESEEN) * sizes[is_due]
        is_bad &= np.isin(due, suspects.doubtful) | (is_bad.mean() < _FEW_UNFORESEEN)
        if is_bad.any():
            outliers = np.union1d(outliers, due[is_bad])
            ensemble = refit(outliers)
    return ensemble, outliers


def judge_errors(
    ensemble: Ensemble, outliers: Array, cleared: Array, refit: Refit
) -> tuple[Ensemble, Array]:
    """Add to the `outliers` the cases whose bad values lie within the others' range.

    They show in the held-out errors of some member, though the blend may have dropped
    that one. A fit without them gives the verdict. Also return the fit that is left.
    Cases that have been `cleared` are not judged again.
    """
    problem = ensemble.problem
    cases, is_judged = _judged_cases(ensemble, cleared)
    values, groups = problem.targets.values[cases], problem.validation.groups[cases]
    by_member = [
        _are_far_off(values, each.held_out[is_judged, 0], groups, is_sure=False)
        for each in ensemble.trained
    ]
    suspects = cases[np.any(by_member, axis=0)]
    if len(suspects) == 0 or problem.deadline.has_passed():
        return ensemble, outliers
    trial = refit(np.union1d(outliers, suspects))
    confirmed = suspects[_are_confirmed(suspects, cleared, ensemble, trial)]
    outliers = np.union1d(outliers, confirmed)
    if len(confirmed) == len(suspects):
        return trial, outliers
    return refit(outliers) if len(confirmed) else ensemble, outliers


def _are_confirmed(
    suspects: Array, cleared: Array, ensemble: Ensemble, trial: Ensemble
) -> Array:
    """Mark the `suspects` that a `trial` without them misses, and their likes too."""
    problem, known = trial.problem, ensemble.problem.targets
    units, series = problem.targets.units, problem.series.copy_of(suspects)
    values = units.standardised(known.units.restored(known.values[suspects]))
    alone = [replace(trial.model, members=[(1, m.member)]) for m in trial.trained]
    blended, *by_member = (
        model.scores(series, problem.workers)[:, 0] for model in (trial.model, *alone)
    )
    others, is_judged = _judged_cases(trial, cleared)
    is_far_off = _are_far_off(
        np.append(values, problem.targets.values[others]),
        np.append(blended, trial.held_out[is_judged]),
        problem.validation.groups[np.append(suspects, others)],
        is_sure=True,
    )[: len(suspects)]
    with_likes = _least_errors(ensemble, suspects) * known.units.scale
    gains = np.abs(values - by_member).min(axis=0) - with_likes / (units.scale or 1)
    return is_far_off & (gains < _FORESEEN * np.abs(values - blended))


def _judged_cases(ensemble: Ensemble, cleared: Array) -> tuple[Array, Array]:
    """Return the sample's cases whose held-out errors count, and a mask of them."""
    validation = ensemble.problem.validation
    is_judged = (validation.weights > 0) & ~np.isin(validation.sample, cleared)
    return validation.sample[is_judged], is_judged


def _least_errors(ensemble: Ensemble, cases: Array) -> Array:
    """Return for some of the sample's `cases` the held-out error of the best member."""
    problem = ensemble.problem
    scores = np.array([each.held_out[:, 0] for each in ensemble.trained])
    errors = np.zeros(len(problem.series))
    errors[problem.validation.sample] = np.abs(
        scores - problem.sample_targets.values
    ).min(axis=0)
    return errors[cases]


def _are_far_off(
    targets: Array, predictions: Array, groups: Array, *, is_sure: bool
) -> Array:
    """Mark the extreme errors on standardised `targets`.

    An error within the targets' deviation does no harm, and one that is under half of
    its target comes from a real extreme, which the model saw coming. Unless one must be
    sure, the errors' tail is ignored, since an outlier in the fit makes it look heavy.
    """
    errors = np.abs(targets - predictions)
    is_large = errors > np.maximum(1, np.abs(targets) / 2)
    return is_large & (excess(errors, groups, np.cbrt, heeds_tail=is_sure) > 1)

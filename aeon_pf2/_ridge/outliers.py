"""Finding the few cases whose numbers nothing foresees, and warning of them.

Before any fit, the cases with an extreme reading or target become suspects. One test
serves readings, targets and held-out errors. It skips the few largest sizes, fits a
log-normal tail to the next ones, and asks whether those few lie far beyond it.

A real, rare event is foreseen by the cases that are like it. So suspects are judged
with each other present, and a fit without them only shows what their likes were worth.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, ndtri

from aeon_pf2._data import input_checks
from aeon_pf2._ridge.ensemble import Ensemble
from aeon_pf2._ridge.examples import Examples
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import LostDataWarning

_LEAST_GAP = 3.0  # an extreme is this many times the largest of the others, or more
_FEW_SIZES = 14  # so many show so little of their tail that this gap is doubled
_CHANCE = 0.002  # that a log-normal tail reaches beyond its limit
_TAIL = 10  # times as many sizes as were skipped show its slope
_BY_LUCK = 0.02  # the chance that bad readings agree on their targets
_FORESEEN = 1 / 3  # of a target or an error, that a case's likes must account for
_ALIKE = 4  # times; a larger error would blur what is foreseen of the others
_MOST_NAMED = 5  # cases in a warning


class Suspects(NamedTuple):
    """Each array holds cases."""

    extreme: Array  # in their readings, whether those are bad or real
    rare: Array  # for their large numbers, which are real if a model foresees them
    bad: Array  # for extreme readings, for which their targets do not speak


def find_suspects(examples: Examples, distinct: Array, peaks: Array) -> Suspects:
    """Find the cases with an extreme reading or target.

    `peaks` has a row for each of the `distinct` cases, and a column a channel.
    """
    by_channel = np.array([_wide_excess(p, examples.groups[distinct]) for p in peaks.T])
    worst = by_channel.max(axis=0)
    still_few = _wide_excess(worst, examples.groups[distinct]) > 1
    cases, copies = examples.cases, examples.copies[examples.cases]
    values, groups = examples.values[cases], examples.groups[cases]
    is_extreme, events = ((worst > 1) & still_few)[copies], worst[copies] + 1j * groups
    # A series that comes again and again is real, however extreme.
    is_bad = is_extreme & (np.bincount(copies)[copies] <= np.cbrt(len(cases)))
    for is_alike in (by_channel > 1)[:, copies] & is_extreme:
        if is_alike.any():
            is_bad &= ~_targets_agree(is_alike, events, values, examples.n_classes)
    is_rare = np.zeros(len(cases), bool)
    if not examples.n_classes:
        is_rare = _wide_excess(_from_median(values), groups) > 1
        others = values[~is_rare & ~is_extreme]
        is_rare |= is_bad & ((values < others.min()) | (values > others.max()))
    return Suspects(cases[is_extreme], cases[is_rare], cases[is_bad & ~is_rare])


def _targets_agree(
    is_alike: Array, events: Array, targets: Array, n_classes: int
) -> Array:
    """Mark those of some extreme cases whose targets speak for their readings.

    Cases with equal `events` have one and the same reading. One event names a class or
    a range of numbers, and the others that fall into it confirm it.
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
    chances, views = [], (targets, _from_median(targets))
    for values, n_outer in product(views, (0, len(firsts) // 4)):
        inner = np.sort(values[firsts])[n_outer : len(firsts) - n_outer]
        share = np.mean((inner[0] <= values) & (values <= inner[-1]))
        chances.append(bdtrc(len(inner) - 2, n_others, share))
    return is_alike & (2 * min(chances) <= _BY_LUCK)


def excess(
    sizes: Array, groups: Array, few_of: np.ufunc, uses_tail: bool = True
) -> Array:
    """Return the `sizes` over the largest that their tail makes plausible.

    `few_of` their number may be extreme. Equal sizes in one group count once, because
    overlapping windows hold the same reading.
    """
    sizes = np.nan_to_num(sizes)
    logs = np.log(np.unique((sizes + 1j * groups)[sizes > 0]).real[::-1])
    count, few = len(logs), int(few_of(len(logs)))
    inner = min(_TAIL * few, count // 2)
    if inner <= few:  # too few sizes to have a tail
        return np.zeros(len(sizes))
    at_inner, at_few, at_limit = -ndtri(
        np.array([inner + 1, few + 1, _CHANCE]) / (count + 1)
    )
    slope = (logs[few] - logs[inner]) / (at_few - at_inner)
    reach = max(slope * (at_limit - at_few) if uses_tail else 0, np.log(_LEAST_GAP))
    reach += np.log1p((_FEW_SIZES / count) ** 2)
    with np.errstate(over="ignore"):
        return sizes * np.exp(-logs[few] - reach)


def _wide_excess(sizes: Array, groups: Array) -> Array:
    """Return the `excess` if up to the square root of the sizes may be extreme."""
    return np.maximum(excess(sizes, groups, np.cbrt), excess(sizes, groups, np.sqrt))


def _from_median(targets: Array) -> Array:
    """Return half of their distances from the median, which cannot overflow."""
    return np.abs(targets / 2 - np.median(targets / 2))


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
        errors = np.abs([member.held_out[:, 0] - values for member in ensemble.trained])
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
    return is_large & (excess(errors, groups, np.cbrt, uses_tail=is_sure) > 1)


def warn_of_outliers(examples: Examples, bad: Array) -> None:
    """Name the `bad` cases that were set aside, and any fill value among the others."""
    series, others = examples.series, np.setdiff1d(examples.cases, bad)
    limits = input_checks.extremes(series, others)
    if len(bad):
        warn(
            LostDataWarning,
            "outliers",
            f"{len(bad)} training case(s) were set aside as outliers: "
            f"{_list_cases(examples, bad)}. {_cause(examples, bad[0], others, limits)} "
            "outliers_ lists them all. Correct such a value, or replace a missing "
            "reading with NaN. If the values are real, pass outliers='keep'.",
        )
    input_checks.warn_of_fill_values(series, limits, "X")
    if not examples.n_classes:
        input_checks.warn_of_fill_targets(examples.values, others)


def _list_cases(examples: Examples, cases: Array) -> str:
    """Give their places, and their ids if X had any of its own."""
    shown, ids = cases[:_MOST_NAMED], examples.series.axis_names.cases
    text = ", ".join(map(str, shown))
    if len(cases) > len(shown):
        text += f" and {len(cases) - len(shown)} more"
    if ids is not None and ids[shown].tolist() != shown.tolist():
        text += f" (with the ids {ids[shown].tolist()})"
    return f"cases {text}" if len(cases) > 1 else f"case {text}"


def _cause(examples: Examples, case: int, others: Array, limits: Array) -> str:
    """Name the value of a `case` that lies furthest outside the `others`' `limits`."""
    series, causes = examples.series, []
    extremes = input_checks.extremes(series, np.array([case]))
    for channel, name in enumerate(
        series.axis_names.channels or range(series.n_channels)
    ):
        for value in extremes[:, channel]:
            text = f"Case {case} holds {value:g} in channel {name!r}"
            causes.append((_spans_outside(value, *limits[:, channel]), text))
    if not examples.n_classes:
        value, usual = examples.values[case], examples.values[others]
        text = f"The target of case {case} is {value:g}"
        causes.append((_spans_outside(value, usual.min(), usual.max()), text))
    spans, text = max(causes)
    if spans > 0:
        return f"{text}, far from the others."
    return f"The target of case {case} is far from what its readings predict."


def _spans_outside(value: float, low: float, high: float) -> float:
    with np.errstate(all="ignore"):
        return float(
            np.nan_to_num(np.maximum(low - value, value - high) / (high - low))
        )

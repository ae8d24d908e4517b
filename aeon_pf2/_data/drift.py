"""What the training series were like, and warnings about queries that are not.

`Sampling` holds how the series were recorded and cut, and `Profile` the levels and
spreads of their channels.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._data.reading.evenness import RESAMPLING, Period
from aeon_pf2._data.reading.names import AxisNames
from aeon_pf2._data.reading.spacing import are_alike
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import DriftWarning

# For `Sampling`.
_OTHER_SPAN = 3  # times as long as training cases were, or as short
_MANY_SPANS = 10  # that are not all long or short by chance

# For `Profile`.
_MOST_CASES, _FEWEST_CASES, _MOST_VALUES = 64, 8, 1 << 15  # of a call, that are checked
_ODD_SHARE = 0.05  # of those; fewer are a case's own business, not a sensor's
_LEVEL_MARGIN = 4  # standard deviations of the channel, beyond every training case
_SPREAD_MARGIN = 4  # times, beyond every training case
_RARELY, _SOMETIMES = 0.02, 0.25  # of the training cases
_MANY_CASES = 10  # queries, that do not all lack a channel or hold it still by chance
_ROUNDING = 1e-9  # of the level, under which a spread is none
_MOST_NAMED = 4


class Sampling(NamedTuple):
    """Frames, windows, events and sounds each fill in what they know."""

    periods: Sequence[Any] = ()  # tuples of the fields of `Period`
    are_at_end: Sequence[bool] = ()  # whether windows' labels are of their last point
    spans: Sequence[float] = ()  # the deciles of how long events' cases last
    n_spans: int = 0
    has_until: bool | None = None
    depths: Sequence[str] = ()  # the dtypes of sounds

    @classmethod
    def of(cls, axis_names: AxisNames) -> "Sampling":
        sources = (
            list(filter(None, axis_names.origins.sources)) if axis_names.origins else []
        )
        periods = {Period(s.period, s.unit) for s in sources if s.period > 0}
        periods |= {axis_names.period} if axis_names.period else set()
        are_at_end = {source.target == "last" for source in sources if source.target}
        return cls(sorted(map(tuple, periods)), sorted(are_at_end))

    @classmethod
    def of_events(cls, spans: Array, has_until: bool | None) -> "Sampling":
        spans = np.sort(spans[spans > 0])
        places = (np.arange(11) * (len(spans) - 1) + 5) // 10 if len(spans) else []
        return cls((), (), spans[places].tolist(), len(spans), has_until)

    def warn_if_unlike(self, training: "Sampling") -> bool:
        """Warn of each way in which this differs from training, and tell if any."""
        checks = _rates, _moments, _spans, _cut_offs, _depths
        findings = {check.__name__: check(self, training) for check in checks}
        for topic, message in findings.items():
            if message:
                warn(DriftWarning, topic, message)
        return any(findings.values())


def _rates(queries: Sampling, training: Sampling) -> str | None:
    for length, unit, tolerance in (Period(*period) for period in queries.periods):
        known = np.array(
            [period[0] for period in training.periods if period[1] == unit]
        )
        if len(known) and not are_alike(known, length, tolerance).any():
            nearest = known[np.abs(np.log(known / length)).argmin()]
            return (
                f"The series of X have a reading every {length:.4g} {unit}, but those "
                f"in training had one every {nearest:.4g} {unit}. They are read as if "
                f"the sampling rate were the same. {RESAMPLING}"
            )
    return None


def _moments(queries: Sampling, training: Sampling) -> str | None:
    if not training.are_at_end or set(queries.are_at_end) <= set(training.are_at_end):
        return None
    learnt, cut, advice = "the middle", "the last point", "target='same'"
    if training.are_at_end[0]:
        learnt, cut, advice = cut, learnt, "target='last'"
    return (
        f"The model learnt the label at {learnt} of each window, but the windows of X "
        f"were cut for the label at {cut}, so to_timepoints would put the predictions "
        f"at the wrong times. Cut them with {advice}."
    )


def _spans(queries: Sampling, training: Sampling) -> str | None:
    if not (queries.spans and training.spans):
        return None
    are_many = queries.n_spans >= _MANY_SPANS  # a few may be new, and so very short
    low, high = (
        (training.spans[1], training.spans[9]) if are_many else (0, training.spans[10])
    )
    if low / _OTHER_SPAN <= queries.spans[5] <= high * _OTHER_SPAN:
        return None
    return (
        f"The cases of X usually span a time of {queries.spans[5]:.4g}, but those in "
        f"training spanned {training.spans[5]:.4g}, so they do not suit the grid. "
        "Check the unit of their times, and their cut-off."
    )


def _cut_offs(queries: Sampling, training: Sampling) -> str | None:
    if {queries.has_until, training.has_until} != {True, False}:
        return None
    return (
        f"Events got until for {'X' if queries.has_until else 'the training cases'} "
        "only, so the cases end by another rule than the model has learnt. Give until "
        "both in training and later, or in neither."
    )


def _depths(queries: Sampling, training: Sampling) -> str | None:
    depths = sorted({*queries.depths, *training.depths})
    if len(depths) < 2:
        return None
    return (
        f"The sounds in training and in X have several bit depths or dtypes, {depths}, "
        "and their levels are compared as they are. Scale all of them to floats from "
        "-1 to 1, or leave 'level' out of output."
    )


class Profile(NamedTuple):
    """A case's level is its mean in a channel, and its spread its standard deviation.

    All arrays end with an axis of the channels.
    """

    levels: Array  # the least and the greatest
    spreads: Array  # the same, of the cases that have any
    level_limits: Array  # beyond which a query is far off
    spread_limits: Array
    missing_shares: Array  # of the cases, that lack the channel
    constant_shares: Array
    periods: Sequence[Any]  # tuples of the fields of `Period`
    are_at_end: Sequence[bool]  # whether windows' labels are of their last point

    @classmethod
    def of(cls, series: Collection) -> "Profile":
        levels, spreads = _levels_and_spreads(series, np.arange(len(series)))
        is_missing, is_constant = np.isnan(levels), spreads == 0
        with np.errstate(all="ignore"):
            logs = np.log(np.where(is_constant, np.nan, spreads))
            deviation = np.hypot(_robust_std(levels), _quantile(spreads, 0.9))
            # Few cases show little of what else is usual.
            uncertainty = np.sqrt(10 / len(series))
            level_margin = _LEVEL_MARGIN * (1 + uncertainty) * deviation
            log_margin = np.log(_SPREAD_MARGIN) + 3 * uncertainty * _robust_std(logs)
            outward = np.array([[-1], [1]])
            spread_limits = np.exp(_range(logs) + outward * log_margin)
            spread_limits[0, is_constant.any(axis=0)] = 0
            return cls(
                _range(levels),
                np.exp(_range(logs)),
                _range(levels) + outward * level_margin,
                spread_limits,
                is_missing.mean(axis=0),
                is_constant.mean(axis=0),
                *Sampling.of(series.axis_names)[:2],
            )


def _levels_and_spreads(series: Collection, cases: Array) -> tuple[Array, Array]:
    """Return each as (cases, channels), with NaN where a case lacks the channel."""
    levels, spreads = np.empty((2, len(cases), series.n_channels))
    with np.errstate(all="ignore"):
        for places, values in series.batches(cases):
            counts: Any = values.shape[2]
            if series.has_gaps:
                is_gap = np.isnan(values)
                values[is_gap], counts = 0, counts - is_gap.sum(axis=2)
            levels[places] = means = values.sum(axis=2) / counts
            values -= means[..., None]
            if series.has_gaps:
                values[is_gap] = 0
            spreads[places] = np.sqrt(np.einsum("ict,ict->ic", values, values) / counts)
        spreads[spreads <= _ROUNDING * np.abs(levels)] = 0
    return levels, spreads


def _range(values: Array) -> Array:
    return np.array([np.fmin.reduce(values), np.fmax.reduce(values)])


def _quantile(values: Array, q: float) -> Array:
    """Return the quantile `q` of each column, without its NaN."""
    places = np.rint(q * (np.sum(~np.isnan(values), axis=0) - 1).clip(min=0))
    return np.sort(values, axis=0)[places.astype(int), np.arange(values.shape[1])]


def _robust_std(values: Array) -> Array:
    """Return about the standard deviation, which a few outliers do not raise."""
    return (_quantile(values, 0.975) - _quantile(values, 0.025)) / 4


def warn_of_other_channels(
    queries: Collection,
    profile: Profile,
    names: list[Any] | None,
    is_used: Array,
    *,
    are_comparable: bool,
) -> None:
    """Warn of the used channels that are missing, or far from anything in training.

    Levels and spreads are checked only if they `are_comparable`.
    """
    findings = _missing(queries, profile) if queries.has_gaps else {}
    if are_comparable:
        findings = _far(queries, profile) | findings
    channels = [channel for channel in sorted(findings) if is_used[channel]]
    if channels:
        sentences = [
            f"Channel {names[channel] if names else channel!r} {findings[channel]}."
            for channel in channels[:_MOST_NAMED]
        ]
        if others := channels[_MOST_NAMED:]:
            more = [names[channel] if names else channel for channel in others]
            sentences.append(f"The channels {listed(more, _MOST_NAMED)} differ too.")
        warn(
            DriftWarning,
            "channels",
            f"X is unlike the training data. {' '.join(sentences)} The predictions may "
            "be wrong. Check the sensors and their units, or fit again on such data.",
        )


def _missing(queries: Collection, profile: Profile) -> dict[int, str]:
    counts = np.zeros(queries.n_channels, int)
    for _, values in queries.batches():
        counts += np.isnan(values).all(axis=2).sum(axis=0)
    n_cases, shares = len(queries), profile.missing_shares
    if queries.axis_names.are_events:
        is_odd = (counts == n_cases) & (n_cases * (1 - shares) >= _MANY_CASES)
    else:
        is_unlikely = (shares < _RARELY) | ((n_cases >= _MANY_CASES) & (shares < 0.9))
        is_odd = np.where(counts == n_cases, is_unlikely, (counts > 0) & (shares == 0))
    return {
        channel: f"is wholly missing in {counts[channel]:,} of the {n_cases:,} cases, "
        "and is taken to be at its training median"
        for channel in np.flatnonzero(is_odd).tolist()
    }


def _is_within_limits(query: Array, profile: Profile) -> bool:
    """Tell quickly whether one (channels, time) query is surely within the limits."""
    with np.errstate(all="ignore"):
        levels = query.sum(axis=1, dtype=float) / query.shape[1]
        deviations = query - levels[:, None]
        spreads = np.sqrt(np.vecdot(deviations, deviations) / query.shape[1])
    limits = *profile.level_limits.tolist(), *profile.spread_limits.tolist()
    channels = zip(levels.tolist(), spreads.tolist(), *limits, strict=True)
    return all(
        lowest <= level <= highest
        and max(least, _ROUNDING * abs(level)) < spread <= most
        for level, spread, lowest, highest, least, most in channels
    )


def _far(queries: Collection, profile: Profile) -> dict[int, str]:
    if len(queries) == 1 and _is_within_limits(queries.case(0), profile):
        return {}
    size = queries.n_channels * int(queries.lengths[0])
    count = min(max(_MOST_VALUES // size, _FEWEST_CASES), _MOST_CASES, len(queries))
    cases = np.arange(count) * (len(queries) - 1) // max(count - 1, 1)
    levels, spreads = _levels_and_spreads(queries, cases)
    findings = {}
    checks = [("mean", levels, profile.level_limits, profile.levels)]
    if not queries.axis_names.are_events:  # whose few readings may have any spread
        checks.insert(
            0, ("standard deviation", spreads, profile.spread_limits, profile.spreads)
        )
    for statistic, values, (low, high), training_range in checks:
        is_far = (values < low) | (values > high)
        if values is spreads and not values.any(axis=0).all():
            usual = _SOMETIMES if count >= _MANY_CASES else _RARELY
            is_far |= ~values.any(axis=0) & (profile.constant_shares < usual)
        if not is_far.any():
            continue
        for channel in np.flatnonzero(is_far.mean(axis=0) >= _ODD_SHARE).tolist():
            place = is_far[:, channel].argmax()
            findings[channel] = (
                f"has a {statistic} of {values[place, channel]:.4g} in case "
                f"{cases[place]}, against {training_range[0, channel]:.4g} to "
                f"{training_range[1, channel]:.4g} in training"
            )
    return findings

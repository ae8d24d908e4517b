"""Warning of times that are uneven, since the estimators see only their order."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import is_default
from aeon_pf2._data.reading.spacing import Clock, are_alike, judge_spacing
from aeon_pf2._data.reading.times import find_clock
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import AmbiguousInputWarning

USE_EVENTS = "use aeon_pf2.recordings.Events and aeon_pf2.transformers.TimeGrid"
RESAMPLING = (
    "Resample them to one rate. If they are a log, and no signal, read it with "
    "aeon_pf2.recordings.Events."
)

_MOST_JUDGED = 256  # cases with uneven steps, for one warning
_MAX_TOLERANCE = 0.2  # the mean steps of short cases that jitter stay within it


class Period(NamedTuple):
    """The usual time from one reading to the next."""

    length: float
    unit: str  # "s", or "index units"
    doubt: float = 0.0  # relative tolerance: how far jitter may have moved the length


def check_spacing(
    clock: Clock,
    times: pd.Index,
    owner: str,
    cases: Array | None = None,
    *,
    is_time: bool = True,
) -> Period | None:
    """Warn of missing or uneven readings, and return their period if they have one.

    The ticks and `times` are in order. Unless the clock surely `is_time`, it may be
    uneven, as a spectrum's wavelengths are.
    """
    steps, unit = np.diff(clock.ticks), "s" if clock.tick_seconds else "index units"
    cases = np.zeros(len(times), np.intp) if cases is None else cases
    within = steps[np.diff(cases) == 0]
    if len(within) == 0 or not clock.is_spaced:
        return None
    if within.min() == within.max():
        return Period(float(within[0]) * (clock.tick_seconds or 1), unit)

    rows = np.flatnonzero(np.isin(cases, _extreme_cases(steps, cases)))
    spacing = judge_spacing(clock.take(rows), cases[rows])
    if not spacing.is_regular:
        if is_time:
            warn(
                AmbiguousInputWarning,
                "uneven",
                f"The times of {owner} are uneven. Only the order of the readings is "
                "used, so a slow change and a fast one may look alike. To keep the "
                f"times, {USE_EVENTS}; if they do not matter, number them 0, 1, 2 and "
                "so on.",
            )
        return None
    if spacing.follows_outage.any():
        place = rows[spacing.follows_outage.argmax()]
        before, after = times[place - 1 : place + 1].tolist()
        warn(
            AmbiguousInputWarning,
            "uneven",
            f"{owner} lacks readings of an otherwise regular clock, first between "
            f"{_format_time(before)} and {_format_time(after)}. The readings on "
            "either side are taken as neighbours. To mark the gaps, reindex so that "
            f"they hold NaN, or {USE_EVENTS}; if there are none, number the times 0, "
            "1, 2 and so on.",
        )
    lengths = spacing.periods[~np.isnan(spacing.periods)] * (clock.tick_seconds or 1)
    jitter = np.median(np.abs(np.diff(within))) / within.mean()
    tolerance = min(8 * jitter * np.sqrt((cases[-1] + 1) / len(within)), _MAX_TOLERANCE)
    return _one_period(lengths, unit, tolerance, owner) if is_time else None


def check_steps(times: pd.Index, owner: str, *, is_time: bool = True) -> Period | None:
    """Warn of missing or uneven readings in one series, and return their period.

    An index that is not of rising times is not checked, and gives None.
    """
    clock = None if is_default(times) else find_clock(times, owner)
    if clock is None or (np.diff(clock.ticks) <= 0).any():
        return None
    is_time |= clock.tick_seconds is not None
    return check_spacing(clock, times, owner, is_time=is_time)


def common_period(periods: Iterable[Period | None], owner: str) -> Period | None:
    """Join the periods of several cases, and warn if they differ."""
    known = [period for period in periods if period]
    if len({period.unit for period in known}) != 1:
        return None
    lengths, units, tolerances = zip(*known, strict=True)
    return _one_period(np.array(lengths), units[0], max(tolerances), owner)


def _one_period(
    lengths: Array, unit: str, tolerance: float, owner: str
) -> Period | None:
    if are_alike(lengths.min(), lengths.max(), tolerance):
        return Period(float(np.median(lengths)), unit, float(tolerance))
    warn(
        AmbiguousInputWarning,
        "uneven",
        f"{owner} has several sampling rates, from a reading every {lengths.min():.4g} "
        f"{unit} to one every {lengths.max():.4g} {unit}, which are read as one. "
        f"{RESAMPLING}",
    )
    return None


def _extreme_cases(steps: Array, cases: Array) -> Array:
    """Return the cases with the most uneven steps, the slowest and the quickest."""
    if cases[-1] < _MOST_JUDGED:
        return np.arange(_MOST_JUDGED)
    by_case = pd.Series(steps).where(np.diff(cases) == 0).groupby(cases[1:])
    means = by_case.mean()
    uneven = (by_case.max() / means).nlargest(_MOST_JUDGED).index
    return np.array([*uneven, means.idxmin(), means.idxmax()])


def _format_time(time: Any) -> str:
    return f"({', '.join(map(str, time))})" if isinstance(time, tuple) else str(time)

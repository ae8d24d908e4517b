"""Labels of time: their order, and the readings that a regular clock lacks."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._notices import warn
from aeon_pf2._types import Array

TIMES = (pd.DatetimeIndex, pd.TimedeltaIndex, pd.PeriodIndex)

_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?")
_DAY = 86_400 * 10**9  # nanoseconds
_JITTER = 0.25  # of the usual step
_SHARE_USUAL = 0.5  # of a regular clock's steps
_SHARE_WHOLE = 0.9  # of them are the usual one, or skip whole readings


class Clock(NamedTuple):
    """Times as numbers."""

    ticks: Array
    is_dated: bool = False  # if so, they are nanoseconds since 1970
    is_spaced: bool = True  # False if only their order has a meaning


def read_clock(times: pd.Index, cases: Array | None = None) -> Clock | None:
    """Read the times of one or several `cases`, or return None if they are none."""
    if times.hasnans or len(times) == 0:
        return None
    if isinstance(times, pd.CategoricalIndex):
        if times.ordered:
            return Clock(np.asarray(times.codes), is_spaced=False)
        times = pd.Index(np.asarray(times))
    if isinstance(times, pd.IntervalIndex):
        times = times.left
    if isinstance(times, pd.PeriodIndex):
        return Clock(times.asi8)
    if isinstance(times, TIMES):
        return Clock(times.as_unit("ns").asi8, isinstance(times, pd.DatetimeIndex))
    if times.dtype.kind in "biuf":
        return Clock(times.to_numpy(float if times.dtype.kind == "f" else np.int64))
    # As text, "10" would come before "2", and a day before or after its month.
    codes, distinct = times.factorize()
    texts = pd.Index([str(time).strip() for time in distinct], object)
    if all(map(_TIME_OF_DAY.fullmatch, texts)):
        spelled = [text + ":00" * (text.count(":") == 1) for text in texts]
        ticks = pd.to_timedelta(spelled).as_unit("ns").asi8[codes]
        return Clock(_past_midnight(ticks, cases))
    parsed = pd.to_numeric(texts, errors="coerce")
    if parsed.hasnans:
        parsed = pd.to_datetime(texts, errors="coerce", format="ISO8601", utc=True)
    if parsed.hasnans and distinct.inferred_type.startswith(("timedelta", "period")):
        parsed = pd.Index(distinct.tolist())
    return None if parsed.dtype == object else read_clock(parsed[codes])


def _past_midnight(ticks: Array, cases: Array | None) -> Array:
    """Move on by a day the small hours of each case that is a night and no more."""
    cases = np.zeros(len(ticks), np.intp) if cases is None else cases
    is_early, is_late = ticks < _DAY // 4, ticks > _DAY * 3 // 4
    early, late, rest = (
        np.bincount(cases, part) > 0
        for part in (is_early, is_late, ~is_early & ~is_late)
    )
    is_moved = is_early & (early & late & ~rest)[cases]
    if is_moved.any():
        warn(
            "midnight",
            "Some times of day lie on both sides of midnight, and are read as one "
            "night. To be explicit, give them dates.",
        )
    return ticks + _DAY * is_moved


def row_clock(times: pd.Index, owner: str, cases: Array | None = None) -> Clock | None:
    """Do as `read_clock` for labels that must be times, and warn if they are text."""
    if times.hasnans:
        raise ValueError(f"{owner} has a row with no time.")
    clock = read_clock(times, cases)
    if clock is None and len(times):
        warn(
            "text times",
            f"The times of {owner} are text such as {times[0]!r}, so its rows are read "
            "in the order given. Make them numbers or dates"
            + ("." if cases is None else "; or, if they are case ids, use swaplevel."),
        )
    return clock


def relative_steps(clock: Clock, cases: Array | None = None) -> Array:
    """Return the step to each later tick over its case's usual one; NaN between cases.

    The ticks rise within each case, and each case's lie together.
    """
    steps = np.diff(clock.ticks).astype(float)
    if not clock.is_spaced:
        steps[:] = 1
    if clock.is_dated and len(steps):
        weekdays = (clock.ticks + _DAY // 2) // _DAY % 7  # 0 is a Thursday
        is_weekend = (weekdays[:-1] == 1) & (np.abs(steps / _DAY - 3) < 0.1)
        if not np.isin(weekdays, (2, 3)).any():  # a calendar of working days
            steps[is_weekend] = _DAY
    if cases is None:
        return steps / np.quantile(steps, 0.5, method="lower") if len(steps) else steps
    steps[np.diff(cases) != 0] = np.nan
    usual = pd.Series(steps).groupby(cases[1:]).transform("quantile", 0.5, "lower")
    return steps / usual.to_numpy()


def is_regular(steps: Array) -> bool:
    """Tell whether `relative_steps` are those of a steady clock, outages aside."""
    steps = steps[~np.isnan(steps)]
    if len(steps) == 0:
        return True
    is_whole = (np.abs(steps - np.rint(steps).clip(min=1)) < _JITTER) | (steps > 4)
    is_usual = np.abs(steps - 1) < _JITTER
    return bool(is_usual.mean() >= _SHARE_USUAL and is_whole.mean() >= _SHARE_WHOLE)


def skips(steps: Array) -> Array:
    """Mark the `relative_steps` that pass over a reading of a regular clock."""
    return steps > 2 - 2 * _JITTER


def warn_of_skips(
    clock: Clock, labels: pd.Index, owner: str, cases: Array | None = None
) -> None:
    """Warn if a regular clock lacks readings. Its ticks and `labels` are in order."""
    steps = relative_steps(clock, cases)
    if skips(steps).any() and is_regular(steps):
        place = int(np.argmax(skips(steps)))
        before, after = labels[place : place + 2].tolist()
        warn(
            "skips",
            f"{owner} lacks readings of an otherwise regular clock, first between "
            f"{_spelled(before)} and {_spelled(after)}. The readings on either side "
            "are taken as neighbours. To mark the gaps, reindex so that they hold NaN; "
            "if there are none, number the times 0, 1, 2 and so on.",
        )


def _spelled(label: Any) -> str:
    return f"({', '.join(map(str, label))})" if isinstance(label, tuple) else str(label)


def is_default(index: pd.Index) -> bool:
    """Tell whether pandas made `index` up, so that it labels nothing."""
    is_range = isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1)
    return is_range and index.name is None


def in_time_order(series: pd.Series | pd.DataFrame, owner: str) -> Any:
    """Sort the rows of one series by their index."""
    if is_default(series.index):
        return series
    if series.index.has_duplicates:
        time = series.index[series.index.duplicated()].tolist()[0]
        raise ValueError(f"{owner} has more than one value at time {time!r}.")
    clock = row_clock(series.index, owner)
    if clock is None:
        return series
    return series.iloc[np.argsort(clock.ticks, kind="stable")]


def check_steps(times: pd.Index, owner: str) -> None:
    """Do as `warn_of_skips` for one series that `in_time_order` has sorted."""
    if not isinstance(times, pd.RangeIndex) and (clock := read_clock(times)):
        warn_of_skips(clock, times, owner)

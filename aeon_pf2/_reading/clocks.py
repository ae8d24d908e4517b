"""Labels of time: reading them as a clock, and their order."""

import re
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._notices import warn
from aeon_pf2._reading.spacing import Clock
from aeon_pf2._types import Array
from aeon_pf2.exceptions import AmbiguousInputWarning

_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?")
_DAY = 86_400 * 10**9  # nanoseconds
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def holds_times(index: pd.Index) -> bool:
    """Tell whether `index` has a type for dates, periods or durations."""
    return index.dtype.kind in "mM" or isinstance(index, pd.PeriodIndex)


def in_numpy(times: pd.Index) -> pd.Index:
    """Turn Arrow's dates and durations into pandas' own."""
    if isinstance(times.dtype, pd.ArrowDtype) and holds_times(times):
        return pd.Index(times.array.__arrow_array__().to_pandas(date_as_object=False))
    return times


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
        first, second = (pd.Period(ordinal=n, freq=times.freq) for n in (0, 1))
        seconds = (second.start_time - first.start_time).value / 1e9
        return Clock(times.asi8, seconds, is_dated=times.freqstr == "D")
    times = in_numpy(times)
    if isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
        is_dated = isinstance(times, pd.DatetimeIndex)
        return Clock(times.asi8, _SECONDS[times.unit], is_dated)
    if times.dtype.kind in "biuf":
        return Clock(times.to_numpy(float if times.dtype.kind == "f" else np.int64))
    # As text, "10" would come before "2", and a day before or after its month.
    codes, distinct = times.factorize()
    texts = pd.Index([str(time).strip() for time in distinct], object)
    if all(map(_TIME_OF_DAY.fullmatch, texts)):
        spelled = [text + ":00" * (text.count(":") == 1) for text in texts]
        ticks = pd.to_timedelta(spelled).as_unit("ns").asi8[codes]
        return Clock(_past_midnight(ticks, cases), _SECONDS["ns"])
    parsed = pd.to_numeric(texts, errors="coerce")
    if parsed.hasnans:
        parsed = pd.to_datetime(texts, errors="coerce", format="ISO8601", utc=True)
    if parsed.hasnans and distinct.inferred_type.startswith(("timedelta", "period")):
        parsed = pd.Index(distinct.tolist())
    return None if parsed.dtype == object else read_clock(parsed[codes])


def _past_midnight(ticks: Array, cases: Array | None) -> Array:
    """Move on by a day the times of day that lie after a case's midnight."""
    is_moved = are_after_midnight(ticks, cases)
    if is_moved.any():
        warn(
            AmbiguousInputWarning,
            "midnight",
            "Some times of day lie on both sides of midnight, and are read as one "
            "night. To be explicit, give them dates.",
        )
    return ticks + _DAY * is_moved


def are_after_midnight(ticks: Array, cases: Array | None) -> Array:
    """Mark the times of day, in nanoseconds, that seem to be of a case's second day."""
    is_after = np.zeros(len(ticks), bool)
    if ticks.max() >= _DAY:  # then they are hours that have passed
        return is_after
    cases = np.zeros(len(ticks), np.intp) if cases is None else cases
    by_case = pd.Series(ticks).groupby(cases)
    is_long = by_case.max() - by_case.min() > _DAY // 2
    for case in is_long.index[is_long]:
        rows = by_case.indices[case]
        is_after[rows] = ticks[rows] < _start_of_night(ticks[rows])
    return is_after


def _start_of_night(ticks: Array) -> int:
    """Return the time of day at which a case begins, if it passes midnight; else 0."""
    ordered = np.sort(ticks)
    pauses, over_midnight = np.diff(ordered), ordered[0] + _DAY - ordered[-1]
    after_longest = int(ordered[pauses.argmax() + 1])
    if ((ticks < _DAY // 4) | (ticks > _DAY * 3 // 4)).all():
        return _DAY * 3 // 4
    n_falls = np.sum(np.diff(ticks) < 0)
    if n_falls == 1 and ticks[-1] < ticks[0]:  # the rows go once around the clock
        return int(ticks[0]) if over_midnight <= 1.5 * (ticks[0] - ticks[-1]) else 0
    is_in_order = n_falls == 0 or (np.diff(ticks) <= 0).all()
    is_night = pauses.max() > max(2 * over_midnight, _DAY // 4)
    return after_longest if is_night and not is_in_order else 0


def row_clock(times: pd.Index, owner: str, cases: Array | None = None) -> Clock | None:
    """Do as `read_clock` for labels that must be times, and warn if they are text."""
    if times.hasnans:
        raise ValueError(f"{owner} has a row with no time.")
    clock = read_clock(times, cases)
    if clock is None and len(times):
        warn(
            AmbiguousInputWarning,
            "text times",
            f"The times of {owner} are text such as {times[0]!r}, so its rows are read "
            "in the order given. Make them numbers or dates"
            + ("." if cases is None else "; or, if they are case ids, use swaplevel."),
        )
    return clock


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

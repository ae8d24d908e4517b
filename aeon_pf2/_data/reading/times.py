"""Reading a column or an index as times. Every part of the package does so here."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import factorize, plain
from aeon_pf2._data.reading.durations import NUMBERS, SECOND
from aeon_pf2._data.reading.spacing import Clock
from aeon_pf2._data.reading.time_text import parse_times, two_readings
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import AmbiguousInputWarning

DAY = 86_400  # seconds
TIME_OF_DAY = re.compile(r"(?i)\s*\d\d?(:[\d:.]+|(:[\d:.]+)?\s*[AP]\.?M\.?)\s*")

TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}  # in a second
_SUMMATION_ERROR = 1e-12  # the relative error of a float that many additions have made
_QUARTER = 900  # seconds; clocks change only at a quarter of an hour


class Times(NamedTuple):
    stamps: pd.Index  # dates, durations, int64 or float64
    offsets: Array | None = None  # the seconds ahead of UTC, if text gave them
    precision: float = 0.0  # the relative error of floats

    @property
    def kind(self) -> str:
        """Times of one kind can be compared."""
        if isinstance(self.stamps, pd.DatetimeIndex):
            return f"dates with {'no' if self.stamps.tz is None else 'a'} time zone"
        return "durations" if isinstance(self.stamps, pd.TimedeltaIndex) else NUMBERS

    def check_kind(self, owner: str, kind: str, other: str) -> None:
        if self.kind != kind:
            raise ValueError(
                f"The times of {owner} are {self.kind}, but those of {other} are "
                f"{kind}. Make them one kind."
            )

    def rounding(self, origins: Any, lengths: Any) -> Any:
        """Bound the error of `lengths` of time that were measured from `origins`."""
        if not self.precision:
            return 0.0
        length_precision = max(self.precision, _SUMMATION_ERROR)
        return self.precision * abs(origins) + length_precision * abs(lengths)

    def utc_offsets(self) -> Array | None:
        """Return the seconds that local clocks are ahead of UTC, if there is a zone."""
        zone = getattr(self.stamps, "tz", None)
        if zone is None or self.offsets is not None:
            return self.offsets
        quarter = _QUARTER * TICKS[self.stamps.unit]
        codes = self.stamps.asi8 // quarter
        if len(codes) and np.ptp(codes) < len(codes):  # then a table of all is quicker
            quarters = np.arange(codes.min(), codes.max() + 1)
            codes -= quarters[0]
        else:
            codes, quarters = pd.factorize(codes)
        utc = pd.DatetimeIndex((quarters * _QUARTER).astype("M8[s]"), tz="UTC")
        local = utc.tz_convert(zone).tz_localize(None)
        return (local.asi8 - utc.asi8).astype(np.int32)[codes]


def holds_times(index: pd.Index) -> bool:
    """Tell whether `index` has a type for dates, periods or durations."""
    return index.dtype.kind in "mM" or isinstance(index, pd.PeriodIndex)


def since(times: pd.Index, origins: Any) -> Array:
    """Subtract one origin, or one for each time. The unit is seconds.

    Plain numbers keep their own unit.
    """
    if not holds_times(times):
        return np.asarray(times - origins, float)
    try:
        return np.asarray((times - origins) / SECOND)
    except (OverflowError, ValueError):  # nanoseconds reach only three centuries
        return np.asarray((times.as_unit("us") - origins.as_unit("us")) / SECOND)


def read_times(
    values: Any, owner: str, cases: Array | None = None, *, are_ends: bool = False
) -> Times:
    """Read times, whose text must have just one reading.

    `cases` number each time's case, if the times are a clock. Ends may be infinite.
    """
    first, *others = _readings(_as_index(values), owner, cases)
    if others:
        row = np.argmax(first.stamps != others[0].stamps)
        raise two_readings(str(_as_index(values)[row]), owner)
    if first.precision and not are_ends and np.isinf(first.stamps).any():
        raise ValueError(f"A time of {owner} is infinite.")
    return first


def read_clock(index: pd.Index, owner: str, cases: Array | None = None) -> Clock:
    """Read the times of a series, or of several `cases`, as ticks."""
    index = _as_index(index)
    if isinstance(index, pd.PeriodIndex) and not index.hasnans:  # evenly spaced
        first, second = (pd.Period(ordinal=n, freq=index.freq) for n in (0, 1))
        seconds = (second.start_time - first.start_time) / SECOND
        return Clock(index.asi8, seconds, is_dated=index.freqstr == "D")
    if _is_ordinal(index):
        return Clock(np.asarray(index.codes), is_spaced=False)
    cases = np.zeros(len(index), np.intp) if cases is None else cases
    stamps = read_times(index, owner, cases).stamps
    if not holds_times(stamps):
        return Clock(stamps.to_numpy())
    return Clock(stamps.asi8, 1 / TICKS[stamps.unit], stamps.dtype.kind == "M")


def _is_ordinal(index: pd.Index) -> bool:
    """Tell whether `index` holds ordered categories, and not dates or durations."""
    if not isinstance(index, pd.CategoricalIndex) or not index.ordered:
        return False
    try:
        stamps = read_times(index.categories, "X").stamps
    except ValueError:
        return not index.hasnans
    return not (
        index.hasnans or (holds_times(stamps) and stamps.is_monotonic_increasing)
    )


def find_clock(index: pd.Index, owner: str, cases: Array | None = None) -> Clock | None:
    """Read an index whose order alone matters. Return None if it is not of times.

    Dates with two readings do no harm if they are in order, and then give None too.
    """
    try:
        return read_clock(index, owner, cases) if len(index) else None
    except ValueError as error:
        try:
            readings = _readings(_as_index(index), owner, None)
        except ValueError:
            return None
        by_case = np.zeros(len(index)) if cases is None else cases
        for times in readings:
            if pd.Series(times.stamps).groupby(by_case).is_monotonic_increasing.all():
                return None
        raise error


def _as_index(values: Any) -> pd.Index:
    """Give boxed dates, periods and numbers their own dtype."""
    values = plain(pd.Series(values) if isinstance(values, list) else values)
    if values.dtype == object and len(values) and not isinstance(values.array[0], str):
        return pd.Index(values.tolist(), tupleize_cols=False)
    return pd.Index(values, values.dtype, copy=False)


def _readings(index: pd.Index, owner: str, cases: Array | None) -> list[Times]:
    if index.hasnans:
        raise ValueError(f"Row {np.argmax(index.isna())} of {owner} has no time.")
    if isinstance(index, pd.IntervalIndex):
        index = index.left
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if holds_times(index):
        return [Times(index)]
    if index.dtype.kind in "biuf" or len(index) == 0:
        return [_from_numbers(index, owner)]
    codes, distinct = factorize(index)
    values = distinct.tolist()
    if not isinstance(values[0], str) and (typed := _as_index(values)).dtype != object:
        return _readings(typed[codes], owner, cases)

    texts, readings = [str(value).strip() for value in values], []
    for stamps, offsets in parse_times(texts, owner):
        if cases is not None and TIME_OF_DAY.fullmatch(texts[0]):
            readings.append(Times(_as_nights(stamps[codes], cases, owner)))
        elif holds_times(stamps):
            readings.append(
                Times(stamps[codes], None if offsets is None else offsets[codes])
            )
        else:
            readings.append(_from_numbers(stamps[codes], owner))
    return readings


def _from_numbers(index: pd.Index, owner: str) -> Times:
    numbers = index.to_numpy(np.int64 if index.dtype.kind in "biu" else float)
    if len(numbers):
        _warn_of_packed_dates(numbers, owner)
    precision = 0.0 if numbers.dtype.kind == "i" else 2 * np.finfo(float).eps
    if getattr(index.dtype, "itemsize", 8) < 8 and (numbers % 1).any():
        precision = float(np.finfo(np.float32).eps)
    return Times(pd.Index(numbers, copy=False), precision=float(precision))


def _warn_of_packed_dates(numbers: Array, owner: str) -> None:
    """Warn of numbers such as 20231231 and 20240101, whose difference is no time."""
    first = f"{numbers[0]:.15g}"
    if not re.fullmatch(r"(19|20)(\d\d){2,6}", first):
        return
    layout = "%Y%m%d%H%M%S"[: len(first) - 2]
    for sample in numbers[:100], numbers:  # most clocks are cleared by a few
        texts = [f"{number:.15g}" for number in pd.unique(sample).tolist()]
        dates = pd.to_datetime(texts, format=layout, errors="coerce")
        if dates.hasnans or {*map(len, texts)} != {len(first)}:
            return
    if numbers.min() // 100 != numbers.max() // 100:
        warn(
            AmbiguousInputWarning,
            "packed dates",
            f"The times of {owner}, such as {first}, look like dates, but are read as "
            "plain numbers, with a leap at the end of each month or year. If they are "
            f"dates, convert them with pd.to_datetime(..., format={layout!r}).",
        )


def _as_nights(times: pd.Index, cases: Array, owner: str) -> pd.Index:
    """Move on by a day the times of day that lie after their case's midnight."""
    seconds, is_moved = np.asarray(times / SECOND), np.zeros(len(times), bool)
    by_case = pd.Series(seconds).groupby(cases)
    is_long = by_case.max() - by_case.min() > DAY / 2
    if seconds.max() >= DAY:  # then they are hours that have passed
        return times
    for case in is_long.index[is_long]:
        rows = by_case.indices[case]
        is_moved[rows] = seconds[rows] < _start_of_night(seconds[rows])
    if is_moved.any():
        warn(
            AmbiguousInputWarning,
            "midnight",
            f"The times of day of {owner} may pass midnight, and are read as one "
            "night. Give them dates; or, if they are of one day, convert them with "
            "pd.to_timedelta.",
        )
    return times + is_moved.astype("m8[D]")


def _start_of_night(seconds: Array) -> float:
    """Return the time of day at which a case begins, if it passes midnight; else 0."""
    ordered, steps = np.sort(seconds), np.diff(seconds)
    pauses, over_midnight = np.diff(ordered), ordered[0] + DAY - ordered[-1]
    if ((seconds < DAY / 4) | (seconds > DAY * 3 / 4)).all():
        return DAY * 3 / 4
    first, last = seconds[[0, -1]]
    if np.sum(steps < 0) == 1 and last < first:  # the rows go once around the clock
        return first if over_midnight <= 1.5 * (first - last) else 0
    is_in_order = (steps >= 0).all() or (steps <= 0).all()
    is_night = pauses.max() > max(2 * over_midnight, DAY / 4)
    return ordered[pauses.argmax() + 1] if is_night and not is_in_order else 0

"""Times and durations that the user has named as such, and distances between them."""

import datetime
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._notices import warn
from aeon_pf2._reading.clocks import are_after_midnight, in_numpy
from aeon_pf2._types import Array
from aeon_pf2.exceptions import AmbiguousInputWarning

NUMBERS = "numbers"

_DURATIONS = (str, datetime.timedelta, np.timedelta64, pd.offsets.BaseOffset)
_SECOND = pd.Timedelta(1, "s").as_unit("s")
_HOURS_AND_MINUTES = r"\d+:\d\d(?::\d\d(?:\.\d+)?)?"
_YEAR_FIRST = r"\d{4}(?:[-/.]\d|\d{4})"
_YEAR_LAST = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})\b,?(.*)"
_YEAR_AND_WORD = r"(?=.*\b\d{4}\b)(?=.*[A-Za-z]{3})"
_ZONE = r"\d:\d\d(?::[\d.]+)? ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)\b"
_CONVERT = "Convert them with pd.to_datetime(..., format=...)."


def as_seconds(size: Any, name: str, number: str = "of time points") -> float | None:
    """Return the seconds of a duration, or None for anything else."""
    if not isinstance(size, _DURATIONS):
        return None
    try:
        duration = pd.Timedelta(getattr(size, "nanos", size))  # pandas' offsets have it
    except ValueError:
        duration = pd.NaT
    lacks_unit = isinstance(size, str) and not re.search(r"[^\d\s.]", size)
    if lacks_unit or not duration > pd.Timedelta(0):
        raise ValueError(
            f"{name} must be a number {number}, or a positive duration such as "
            f"'30s'; got {size!r}."
        )
    return duration / _SECOND


def as_length(size: Any, name: str, kind: str) -> float:
    """Read a length of time, in the unit that `since` has for times of this `kind`."""
    seconds = as_seconds(size, name, "in the times' own unit")
    is_number = isinstance(size, int | float | np.number) and not isinstance(size, bool)
    if seconds is None and not (is_number and 0 < size < np.inf):
        raise ValueError(
            f"{name} must be a positive number, or a duration such as '30s'; got "
            f"{size!r}."
        )
    if seconds is not None and kind == NUMBERS:
        raise ValueError(
            f"{name}={size!r} is a duration, but the times are plain numbers. Give "
            f"{name} in their unit, or convert them, for example with pd.to_timedelta."
        )
    if seconds is None and kind != NUMBERS:
        raise ValueError(
            f"{name}={size!r} has no unit, and the times are {kind}. Give a duration, "
            f"such as '{size}s'."
        )
    return seconds or float(size)


def kind_of(times: pd.Index) -> str:
    """Name the kind of `read_stamps`' result. Times of one kind can be compared."""
    if isinstance(times, pd.DatetimeIndex):
        return "dates with " + ("no" if times.tz is None else "a") + " time zone"
    return "durations" if isinstance(times, pd.TimedeltaIndex) else NUMBERS


def check_kind(times: pd.Index, owner: str, kind: str, other: str) -> None:
    if kind_of(times) != kind:
        raise ValueError(
            f"The times of {owner} are {kind_of(times)}, but those of {other} are "
            f"{kind}. Make them one kind."
        )


def since(times: pd.Index, origins: Any = None) -> Array:
    """Subtract one origin, or one for each time, or else 1970. The unit is seconds.

    Plain numbers keep their own unit.
    """
    if origins is None and isinstance(times, pd.DatetimeIndex):
        origins = pd.Timestamp(0, unit="s", tz=times.tz)
    lengths = times if origins is None else times - origins
    return np.asarray(
        lengths if kind_of(times) == NUMBERS else lengths / _SECOND, float
    )


def after(origins: pd.Index, lengths: Array) -> pd.Index:
    """Undo `since`."""
    if kind_of(origins) != NUMBERS:
        return origins + pd.to_timedelta(np.rint(lengths * 1e9).astype(np.int64))
    are_whole = origins.dtype.kind == "i" and (lengths % 1 == 0).all()
    return origins + (lengths.astype(np.int64) if are_whole else lengths)


def read_stamps(values: Any, owner: str, cases: Array | None = None) -> pd.Index:
    """Return dates, durations, int64 or float64. Text must have just one reading.

    `cases` number each time's case or recording, if the times are a clock.
    """
    times = in_numpy(pd.Index(values, copy=False))
    if times.hasnans:
        raise ValueError(f"Row {np.argmax(times.isna())} of {owner} has no time.")
    if isinstance(times, pd.PeriodIndex):
        return times.to_timestamp()
    if isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
        return times
    if times.dtype.kind in "iu":
        return pd.Index(times.to_numpy(np.int64), copy=False)
    if times.dtype.kind == "f":
        if np.isinf(numbers := times.to_numpy(float)).any():
            raise ValueError(f"A time of {owner} is infinite.")
        return pd.Index(numbers, copy=False)
    if len(times) == 0:
        return pd.Index([], float)
    codes, distinct = times.factorize()
    stamps = read_stamps(_parse(distinct, owner), owner)[codes]
    if cases is not None and re.fullmatch(_HOURS_AND_MINUTES, str(distinct[0]).strip()):
        _warn_of_midnight(stamps, owner, cases)
    return stamps


def _warn_of_midnight(times: pd.Index, owner: str, cases: Array) -> None:
    if are_after_midnight(times.as_unit("ns").asi8, cases).any():
        warn(
            AmbiguousInputWarning,
            "midnight",
            f"The times of day of {owner} may pass midnight, but are read as times of "
            "one day. Give them dates; or, if they are of one day, convert them with "
            "pd.to_timedelta.",
        )


def _parse(distinct: pd.Index, owner: str) -> pd.Index:
    """Read text, or other objects by their text."""
    texts = pd.Series([str(time).strip() for time in distinct], dtype=object)
    if (texts == "").any():
        raise ValueError(f"A row of {owner} has no time: its text is blank.")
    unread = texts
    for parsed in _readings(texts, owner):
        if not parsed.hasnans:
            return pd.Index(parsed)
        unread = min(unread, texts[parsed.isna()], key=len)
    raise ValueError(
        f"The times of {owner} include {unread.iloc[0]!r}, which has no certain "
        f"reading as a number, a duration or a date with a four-digit year. {_CONVERT}"
    )


def _readings(texts: pd.Series, owner: str) -> Iterator[pd.Series]:
    """Yield ways to read the `texts`, each with a missing value where it fails."""
    first = texts.iloc[0]
    if re.fullmatch(r"(19|2[0-2])\d{6}", first):
        yield pd.to_datetime(texts, format="%Y%m%d", errors="coerce")
    if pd.notna(pd.to_numeric(first, errors="coerce")):
        yield pd.to_numeric(texts, errors="coerce")
    elif re.fullmatch(_HOURS_AND_MINUTES, first):
        lacks_seconds = texts.str.count(":") == 1
        yield pd.to_timedelta(texts.mask(lacks_seconds, texts + ":00"), errors="coerce")
    elif re.match(_YEAR_LAST, first):
        yield from _dates(_with_year_first(texts, owner), _YEAR_FIRST, owner)
    elif re.match(_YEAR_FIRST, first):
        yield from _dates(texts, _YEAR_FIRST, owner)
    elif re.match(_YEAR_AND_WORD, first):
        yield from _dates(texts, _YEAR_AND_WORD, owner)
    if re.search("[A-Za-z]", first):
        has_unit = pd.to_numeric(texts, errors="coerce").isna()
        yield pd.to_timedelta(texts.where(has_unit), errors="coerce")


def _dates(texts: pd.Series, pattern: str, owner: str) -> Iterator[pd.Series]:
    """Read the texts that match a `pattern` which tells the day from the month."""
    has_zone = texts.str.contains(_ZONE, na=False)
    if has_zone.any() and not has_zone.all():
        raise ValueError(
            f"Some times of {owner} have a time zone, as {texts[has_zone].iloc[0]!r} "
            f"does, and some have none, as {texts[~has_zone].iloc[0]!r}. {_CONVERT}"
        )
    certain = texts.where(texts.str.match(pattern, na=False))
    for layout in ("ISO8601", "mixed"):  # the second is far slower
        yield pd.to_datetime(
            certain, format=layout, errors="coerce", utc=has_zone.any()
        )


def _with_year_first(texts: pd.Series, owner: str) -> pd.Series:
    """Rewrite dates such as 24/12/2026, if a number over 12 shows which is the day."""
    first, second, year, rest = (
        own for _, own in texts.str.extract(_YEAR_LAST).items()
    )
    first, second = first.str.zfill(2), second.str.zfill(2)
    is_day_first, is_month_first = (first > "12").any(), (second > "12").any()
    is_doubtful = first.notna() & (first != second)
    if is_day_first == is_month_first and is_doubtful.any():
        raise ValueError(
            f"The times of {owner}, such as {texts[is_doubtful].iloc[0]!r}, could have "
            f"the day first or the month first. {_CONVERT}"
        )
    day, month = (first, second) if is_day_first else (second, first)
    return year + "-" + month + "-" + day + rest

"""Every way in which some texts can be read as numbers, durations or dates.

A date's text is split into a day, a time of day and an offset from UTC. Each distinct
part is read once, and nothing is guessed: a word that is not known is a failure.
"""

import contextlib
import datetime
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.durations import spell_for_pandas
from aeon_pf2._runtime.types import Array

Reading = tuple[pd.Index, Array | None]  # with the seconds ahead of UTC, if it has any

_ORDERS = ("ymd", "dmy", "mdy")
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_IGNORED_WORD = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|[年月日]"
)
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")
_AFTER_DAY = r"(?:(?<=\d)T|(?<=^\d{8})[-_ ]?|(?<=^\d{4}-\d\d-\d\d)[ _])"
_AM_PM = r"\s*[AP]\.?M\b\.?"
_TIME_AND_ZONE = re.compile(
    r"(?i)(?: at )?(?P<time>(?:(?<=\d)T|(?<![\d+]))\d\d?"
    r"(?:(?::\d\d?){1,2}(?:[.,]\d+)?"
    rf"(?:{_AM_PM})?|{_AM_PM})|{_AFTER_DAY}\d\d(?:\.?\d\d){{0,2}}(?:\.\d+)?(?![\d:]))"
    r"(?P<zone>\s*(?:Z|UTC?|GMT)?\s*[-+\u2212][01]?\d(?::?[0-5]\d)?\b"
    r"(?:\s*(?:\(.*\)|\[.*\]|[A-Z]{3,4}$))?|\s*(?:Z|UTC?|GMT)\b)?"
)
_TIME_FIELDS = re.compile(
    r"[-t_ ]?(\d\d?)(?:([:.]?)(\d\d?)(?:\2(\d\d?)(?:[.,](\d+))?)?)?"
    r"\s*(?:([ap])\.?m\.?)?"
)
_HOUR_AND_MINUTE = re.compile(r"\D?\d\d-\d\d?")  # or an hour with its offset
_OFFSET_FIELDS = re.compile(r"([-+\u2212])(\d\d??):?(\d\d)?\b")
_CONVERT = "Convert them with pd.to_datetime(..., format=...)."


def parse_times(texts: list[str], owner: str) -> list[Reading]:
    """Return the different readings that suit all `texts`. None at all is an error."""
    if not all(texts):
        raise ValueError(f"A row of {owner} has no time: its text is blank.")
    cells = np.array(texts, object)
    if all(map(_PLAIN_ISO.fullmatch, texts)):  # the commonest form, which is quick
        dates = pd.to_datetime(cells, format="ISO8601", errors="coerce")
        if not dates.hasnans:
            return [(dates, None)]
    if pd.notna(pd.to_numeric(texts[0], errors="coerce")):
        if all(re.fullmatch(r"(19|2[0-2])\d{6}(\d{4}(\d\d)?)?", t) for t in texts):
            with contextlib.suppress(ValueError):
                return _parse_dates(texts, owner)
        times = pd.Index(pd.to_numeric(cells, errors="coerce"))
    elif _is_duration(texts[0]):
        _refuse_minutes_among_hours(texts, owner)
        times = pd.to_timedelta(list(map(spell_for_pandas, texts)), errors="coerce")
    else:
        return _parse_dates(texts, owner)
    if times.hasnans:
        raise _unreadable(texts[times.isna().argmax()], owner)
    return [(times, None)]


def _is_duration(text: str) -> bool:
    spelled = None if re.match(r"\d{8}T", text) else spell_for_pandas(text)
    return pd.notna(pd.to_timedelta(spelled, errors="coerce"))


def _refuse_minutes_among_hours(texts: list[str], owner: str) -> None:
    """Refuse a mix of two and three fields, which is ambiguous.

    A stopwatch goes from "59:59" to "1:00:00", but other clocks drop the seconds.
    """
    short = [text for text in texts if re.fullmatch(r"\d+:\d\d", text)]
    if short and any(re.fullmatch(r"\d:\d\d:\d\d", text) for text in texts):
        raise ValueError(
            f"The times of {owner}, such as {short[0]!r}, are ambiguous: they could be "
            "hours and minutes, or minutes and seconds. Give them all three fields."
        )


def two_readings(text: str, owner: str) -> ValueError:
    return ValueError(
        f"The times of {owner}, such as {text!r}, are ambiguous: they could have the "
        "day first or the month first, or any end could be a year, unless they have a "
        f"four-digit year. {_CONVERT}"
    )


def _unreadable(text: str, owner: str) -> ValueError:
    return ValueError(
        f"The times of {owner} include {text!r}, which is not a number, a duration "
        "without months, or a date like the others. (If it has a time zone, that must "
        f"be UTC or an offset such as -05:00.) {_CONVERT}"
    )


def _parse_dates(texts: list[str], owner: str) -> list[Reading]:
    if len(texts) > 1:  # so that words fail at once
        _parse_dates(texts[:1], owner)
    day_texts, time_texts, zone_texts = zip(*map(_split, texts), strict=True)
    has_zone = np.array(list(map(bool, zone_texts)))
    if has_zone.any() and not has_zone.all():
        raise ValueError(
            f"Some times of {owner} have a time zone, as {texts[has_zone.argmax()]!r} "
            f"does, and some have none, as {texts[has_zone.argmin()]!r}. {_CONVERT}"
        )
    times, offsets = _map_distinct(_read_time, time_texts), None
    if not (any(day_texts) or len(set(zone_texts)) > 1 or np.isnat(times).any()):
        return [(pd.Index(times), None)]
    if not (times.view(np.int64) % 1000).any():
        times = times.astype("m8[us]")  # which reach all years
    if has_zone.any():
        offsets = _map_distinct(_read_offset, zone_texts)
        times = times - offsets.astype("m8[s]")

    by_order = _map_distinct(_read_days, day_texts).T + times
    if (is_unread := np.isnat(by_order).all(axis=0)).any():
        raise _unreadable(texts[is_unread.argmax()], owner)
    complete = {
        dates.tobytes(): dates for dates in by_order if not np.isnat(dates).any()
    }
    if not complete:
        raise two_readings(texts[np.isnat(by_order).any(axis=0).argmax()], owner)
    zone = None if offsets is None else "UTC"
    return [(pd.DatetimeIndex(dates, tz=zone), offsets) for dates in complete.values()]


def _map_distinct(read: Callable[[str], object], texts: Sequence[str]) -> Array:
    codes, distinct = pd.factorize(np.array(texts, object))
    return np.array(list(map(read, distinct)))[codes]


def _split(text: str) -> tuple[str, str, str]:
    """Return the day, the time of day and the zone. Each may be empty."""
    match = _TIME_AND_ZONE.search(text)
    if not match or _HOUR_AND_MINUTE.fullmatch(match[0]):
        return text, "", ""
    day = f"{text[: match.start()]} {text[match.end() :]}".strip()
    return day, match["time"], match["zone"] or ""


def _read_time(text: str) -> np.timedelta64:
    if not (match := _TIME_FIELDS.fullmatch(text.lower() or "0")):
        return np.timedelta64("NaT", "ns")
    hour, _, minute, second, fraction, am_pm = match.groups("0")
    hours, minutes, seconds = int(hour), int(minute), int(second)
    if hours > (24 if am_pm == "0" else 12) or minutes > 59 or seconds > 60:
        return np.timedelta64("NaT", "ns")
    if am_pm != "0":
        hours = hours % 12 + 12 * (am_pm == "p")
    total_seconds = 3600 * hours + 60 * minutes + seconds
    return np.timedelta64(total_seconds * 10**9 + int(fraction.ljust(9, "0")[:9]), "ns")


def _read_offset(text: str) -> int:
    """Return the seconds ahead of UTC. "GMT-0500" is five hours behind."""
    match = _OFFSET_FIELDS.search(text)
    sign, hours, minutes = match.groups("0") if match else ("+", "0", "0")
    return (3600 * int(hours) + 60 * int(minutes)) * (1 if sign == "+" else -1)


def _read_days(text: str) -> Array:
    """Return the day under each of `_ORDERS`, or NaT where it has none."""
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text.lower())
    words = re.findall(r"[0-9]+|[^\W0-9_]+", text)
    words = [word for word in words if not _IGNORED_WORD.fullmatch(word)]
    has_full_year = any(len(word) == 4 and word.isdigit() for word in words)
    if len(words) == 2 and has_full_year:  # a month
        words = [*sorted(words, key=lambda w: not (w.isdigit() and len(w) == 4)), "1"]
    days = np.array([_read_day(words, order) for order in _ORDERS], "M8[D]")
    is_certain = has_full_year and not _is_numeric_year_last(words)
    return np.fmax.reduce(days).repeat(len(days)) if is_certain else days


def _is_numeric_year_last(words: list[str]) -> bool:
    """Tell whether a date is three numbers, with its year last."""
    return all(map(str.isdigit, words)) and len(words[-1]) == 4


def _read_day(words: list[str], order: str) -> datetime.date | None:
    try:
        year, month, day = (dict(zip(order, words, strict=True))[k] for k in "ymd")
        if len(month) > 2:
            month = str([name.startswith(month) for name in _MONTHS].index(True) + 1)
        layout = "%y %m %d" if len(year) == 2 else "%Y %m %d"
        return datetime.datetime.strptime(f"{year} {month} {day}", layout).date()
    except ValueError:
        return None

"""Lengths of time, as text, as objects or as plain numbers."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

NUMBERS = "numbers"  # the kind of times that have no unit
SECOND = pd.Timedelta(1, "s").as_unit("s")

_TYPES = (str, datetime.timedelta, np.timedelta64, pd.offsets.BaseOffset)
_AMOUNT = r"(?:\d+(?:\.\d+)?|\.\d+) ?"
_DURATION = re.compile(
    rf"[-+]?(?:{_AMOUNT}[^\W\d]+,? ?)*(?:[-+]?\d+(?::\d\d){{1,2}}(?:\.\d+)?)?"
)
_MONTHS = re.compile(r"\d ?(?:[MQY][ES]?(?![A-Za-z])|(?i:mo|quarter|y))")
_DAYS = re.compile(r"(?i)P?(?:\d+ ?(?:d|days?|w|weeks?)(?![a-z]),? ?)+")


class Duration(NamedTuple):
    length: float  # in seconds, or in the unit of times that are numbers
    counts_days: bool = False  # of the calendar, which a change of the clock stretches


def spell_for_pandas(text: str) -> str | None:
    """Rewrite a duration for `pd.to_timedelta`, or return None if it is none.

    pandas itself would take "P6M" for minutes, and "1,5h" for 15 hours.
    """
    if _MONTHS.search(re.sub(r"^(-?P\w*?)T.*", r"\1", text)):  # after T, M is minutes
        return None
    text = re.sub(r"^(-?)p(?:(\d\w*?)??t)?(?=\d)", r"\1\2", text.lower())  # ISO 8601
    if not (_DURATION.fullmatch(text) and re.search(r"\d", text)):
        return None
    text = re.sub(r"(?<=[\d ])(?:(d)|(w)(?:eeks?)?)(?![a-z])", _upper_initial, text)
    text = re.sub(r"(min|sec|hr)s\b", r"\1", text).replace("\u03bc", "u")
    if text.count(":") != 1:
        return text
    # Two fields are hours and minutes; but with a fraction, minutes and seconds.
    with_hours, is_stopwatch = re.subn(r"\d+:\d\d\.", r"0:\g<0>", text)
    return with_hours if is_stopwatch else text + ":00"


def _upper_initial(unit: re.Match[str]) -> str:
    return unit[0][0].upper()


def read_duration(size: Any, name: str, number_unit: str) -> Duration | None:
    """Read a positive duration, or return None for another type.

    Messages say that `name` may also be "a number", followed by `number_unit`.
    """
    if not isinstance(size, _TYPES):
        return None
    if isinstance(size, pd.offsets.BaseOffset):  # as "3D", or "days=3"
        parts = [f"{size.n * n}{unit}" for unit, n in size.kwds.items() if n]
        if type(size) is not pd.DateOffset:
            size = f"{size.n}{size.name}"
        else:  # "hours" are a length, but "hour" is a time of day
            is_length = all(part.endswith("s") for part in parts)
            size = " ".join(parts) if is_length else repr(size)
    text = size.strip() if isinstance(size, str) else None
    if text and text.isalpha():  # as in resample("D")
        text = f"1{text}"
    try:
        duration = pd.Timedelta(size if text is None else spell_for_pandas(text))
    except ValueError:
        duration = pd.NaT
    if not duration > pd.Timedelta(0):
        raise ValueError(
            f"{name} must be a number {number_unit}, or a positive duration such as "
            f"'30s' or '7D'; got {size!r}. Months and years, whose lengths vary, are "
            "not taken."
        )
    return Duration(duration / SECOND, bool(_DAYS.fullmatch(text or "")))


def read_length(size: Any, name: str, kind: str) -> Duration:
    """Read a length of time, which must suit times of that `kind`."""
    duration = read_duration(size, name, "in the times' own unit")
    is_number = isinstance(size, int | float | np.number) and not isinstance(size, bool)
    if duration is None and not (is_number and 0 < size < np.inf):
        raise ValueError(
            f"{name} must be a positive number, or a duration such as '30s'; got "
            f"{size!r}."
        )
    if duration and kind == NUMBERS:
        raise ValueError(
            f"{name}={size!r} is a duration, but the times are plain numbers. Give "
            f"{name} in their unit, or convert them, for example with pd.to_timedelta."
        )
    if duration is None and kind != NUMBERS:
        raise ValueError(
            f"{name}={size!r} has no unit, and the times are {kind}. Give a duration, "
            f"such as '{size}s'."
        )
    return duration or Duration(float(str(size)))  # 0.1, also from a float32

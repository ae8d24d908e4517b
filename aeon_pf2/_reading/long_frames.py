"""Frames with a row for each case and time, or for each single value."""

import re
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._notices import warn
from aeon_pf2._reading.clocks import holds_times, row_clock, warn_of_skips
from aeon_pf2._reading.names import NO_LABELS, Labels
from aeon_pf2._types import Array

_CHANNEL_COLUMNS = ("dim_id", "variable", "column")  # as sktime and pandas.melt say
_TIME_NAME = re.compile(r"(?i)t|ts|time.*|.*_time|date(time)?|step|reading_id")
_CASE_NAME = re.compile(
    r"(?i)id|(?!reading|time).*[_ ]id|series"
    r"|(case|instance|subject|run|unit|recording)s?"
)


def is_melted(X: Any) -> bool:
    """Tell whether `X` has columns of case, time, channel and value: "pd-long"."""
    if not (isinstance(X, pd.DataFrame) and X.shape[1] == 4 and X.index.nlevels == 1):
        return False
    names = set(X.columns)
    return (
        "value" in names and len(names) == 4 and len(names & {*_CHANNEL_COLUMNS}) == 1
    )


def unmelted(X: pd.DataFrame, name: str) -> pd.DataFrame:
    """Give a melted frame an index of case and time, and a column for each channel."""
    channel = next(column for column in _CHANNEL_COLUMNS if column in X.columns)
    keys = [column for column in X.columns if column not in (channel, "value")]
    if set(keys) == {"case_id", "reading_id"}:
        keys = ["case_id", "reading_id"]
    repeats = X.loc[X.duplicated([*keys, channel]), [*keys, channel]]
    if len(repeats):
        case, time, label = repeats.to_numpy().tolist()[0]
        raise ValueError(
            f"{name} has more than one row for case {case!r}, time {time!r} and "
            f"channel {label!r}. Drop or average the repeats."
        )
    wider = X.pivot(index=keys, columns=channel, values="value")
    rows = pd.MultiIndex.from_frame(X[keys].drop_duplicates())
    return wider.reindex(index=rows, columns=X[channel].unique())


def describe_levels(index: pd.MultiIndex) -> list[list[Any]]:
    """Return each level's name, and whether it holds dates or durations."""
    return [
        [None if level.name is None else str(level.name), holds_times(level)]
        for level in index.levels
    ]


def cases_first(X: pd.DataFrame, name: str, fitted: Labels = NO_LABELS) -> pd.DataFrame:
    """Swap the levels of an index of time and case, if its labels say that it is so."""
    if X.index.nlevels != 2:
        raise ValueError(f"The index of {name} must have two levels: case and time.")
    levels = describe_levels(X.index)
    (first, first_is_dated), (second, second_is_dated) = levels
    first_is_time = bool(first and _TIME_NAME.fullmatch(first))
    second_is_time = second_is_dated or bool(second and _TIME_NAME.fullmatch(second))
    second_is_case = bool(second and _CASE_NAME.fullmatch(second))
    is_swapped = second_is_case and (first_is_time or first_is_dated)
    if fitted.levels and levels != fitted.levels:
        (case, case_is_dated), (time, time_is_dated) = fitted.levels
        if first != second and {first, second} == {case, time}:
            is_swapped = first == time
        elif first_is_dated and not second_is_dated and not second_is_time:
            is_swapped |= time_is_dated and not case_is_dated
    if is_swapped:
        warn(
            "levels",
            f"The index of {name}, {[first, second]}, seems to be of time and then "
            "case, and is read so. To be explicit, put the case first, with swaplevel. "
            "If it is first already, name the levels 'case' and 'time'.",
        )
        return X.swaplevel()
    if first_is_time and first != "date" and not second_is_time:
        warn(
            "levels",
            f"The first level of the index of {name}, {first!r}, is read as the case, "
            f"and the second as the time. If it is the time, pass {name}.swaplevel(); "
            "if not, name the levels 'case' and 'time'.",
        )
    return X


def sorted_rows(index: pd.MultiIndex, name: str) -> tuple[Array, Array, pd.Index]:
    """Order rows by their case's first appearance, and then by time.

    Returns that order, each case's number of rows, and the case ids.
    """
    cases, ids = index.get_level_values(0).factorize()
    if (cases < 0).any():
        raise ValueError(f"Row {np.argmax(cases < 0)} of {name} has no case id.")
    clock = row_clock(index.get_level_values(1), name, cases)
    if clock is None:
        order, repeated = np.argsort(cases, kind="stable"), index.duplicated()
    else:
        order = np.lexsort((clock.ticks, cases))
        repeated = pd.MultiIndex.from_arrays([cases, clock.ticks]).duplicated()
    if repeated.any():
        case, time = index[repeated].tolist()[0]
        raise ValueError(
            f"{name} has more than one row for case {case!r} at time {time!r}. Drop or "
            "average the repeats."
        )
    if clock is not None:
        warn_of_skips(clock.take(order), index[order], name, cases[order])
    return order, np.bincount(cases), ids

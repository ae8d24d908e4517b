"""Frames with a row for each case and time, or for each single value."""

from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import read_ids
from aeon_pf2._data.reading.evenness import USE_EVENTS, check_spacing
from aeon_pf2._data.reading.names import (
    CASE_NAME,
    NO_NAMES,
    TIME_NAME,
    AxisNames,
    are_words,
    names_of,
)
from aeon_pf2._data.reading.spacing import Clock
from aeon_pf2._data.reading.times import find_clock, holds_times
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import AmbiguousInputWarning

RESHAPING = (
    "If the rows are readings, index them with set_index([case, time]); or, if their "
    f"times are uneven or a column names their channel, {USE_EVENTS}."
)
_LOOKED_AT = 2000  # rows
_CHANNEL_COLUMNS = ("dim_id", "variable", "column")  # as sktime and pandas.melt say


def is_melted(X: Any) -> bool:
    """Tell whether `X` has columns of case, time, channel and value: "pd-long"."""
    if not (isinstance(X, pd.DataFrame) and X.shape[1] == 4 and X.index.nlevels == 1):
        return False
    names = set(X.columns)
    return (
        "value" in names and len(names) == 4 and len(names & {*_CHANNEL_COLUMNS}) == 1
    )


def unmelted(X: pd.DataFrame, name: str, fitted: AxisNames = NO_NAMES) -> pd.DataFrame:
    """Give a melted frame an index of case and time, and a column for each channel.

    A `fitted` channel with no row is a gap, as it would be among more cases.
    """
    channel = next(column for column in _CHANNEL_COLUMNS if column in X.columns)
    keys = [column for column in X.columns if column not in (channel, "value")]
    if set(keys) == {"case_id", "reading_id"}:
        keys = ["case_id", "reading_id"]
    repeats = X.loc[X.duplicated([*keys, channel]), [*keys, channel]]
    if len(repeats):
        case, time, channel_name = repeats.to_numpy().tolist()[0]
        raise ValueError(
            f"{name} has more than one row for case {case!r}, time {time!r} and "
            f"channel {channel_name!r}. Drop or average the repeats, or {USE_EVENTS}."
        )
    wider = X.pivot(index=keys, columns=channel, values="value")
    rows = pd.MultiIndex.from_frame(X[keys].drop_duplicates())
    wider = wider.reindex(index=rows, columns=X[channel].unique())
    names = names_of(wider.columns)
    if fitted.channels and set(names) < set(fitted.channels):
        return wider.set_axis(names, axis=1).reindex(columns=fitted.channels)
    return wider


def warn_if_long(X: pd.DataFrame, name: str) -> None:
    """Warn if a frame that is read as a row for each case has ids or times as data."""
    if not are_words(X.columns):
        return
    keys = [
        column
        for column in X.columns
        if TIME_NAME.fullmatch(column) or CASE_NAME.fullmatch(column)
    ]
    are_few = 2 * len(keys) <= X.shape[1] + 1  # and not "time a", "time b" and so on
    if not (keys and are_few):
        keys = _counting_columns(X)
    if keys:
        warn(
            AmbiguousInputWarning,
            "turned",
            f"The column(s) {keys} of {name} seem to hold ids or times, but each row "
            f"is read as a case, and each column as a time point. {RESHAPING} If each "
            f"row is a case, drop such columns, or pass {name}.to_numpy().",
        )


def _counting_columns(X: pd.DataFrame) -> list[Any]:
    """Find a column with runs of one value, and one that rises within each run."""
    steps = X.iloc[:_LOOKED_AT].select_dtypes("number").astype(float).diff().iloc[1:]
    for case_column, case_steps in steps.items():
        if 0 < (case_steps != 0).sum() < len(case_steps) / 3:
            rises = (steps[case_steps == 0] > 0).all()
            if rises.any():
                return [case_column, rises.idxmax()]
    return []


def describe_levels(index: pd.MultiIndex) -> list[list[Any]]:
    """Return each level's name, and whether it holds dates or durations."""
    return [
        [None if level.name is None else str(level.name), holds_times(level)]
        for level in index.levels
    ]


def cases_first(
    X: pd.DataFrame, name: str, fitted: AxisNames = NO_NAMES
) -> pd.DataFrame:
    """Swap the levels of an index of time and case, if its labels say that it is so."""
    if X.index.nlevels != 2:
        raise ValueError(f"The index of {name} must have two levels: case and time.")
    levels = describe_levels(X.index)
    (first, first_is_dated), (second, second_is_dated) = levels
    first_is_time = bool(first and TIME_NAME.fullmatch(first))
    second_is_time = second_is_dated or bool(second and TIME_NAME.fullmatch(second))
    second_is_case = bool(second and CASE_NAME.fullmatch(second))
    is_swapped = second_is_case and (first_is_time or first_is_dated)
    if fitted.levels and levels != fitted.levels:
        (case, case_is_dated), (time, time_is_dated) = fitted.levels
        if first != second and {first, second} == {case, time}:
            is_swapped = first == time
        elif first_is_dated and not second_is_dated and not second_is_time:
            is_swapped |= time_is_dated and not case_is_dated
    if is_swapped:
        warn(
            AmbiguousInputWarning,
            "levels",
            f"The index of {name}, {[first, second]}, seems to be of time and then "
            "case, and is read so. To be explicit, put the case first, with swaplevel. "
            "If it is first already, name the levels 'case' and 'time'.",
        )
        return X.swaplevel()
    if first_is_time and first != "date" and not second_is_time:
        warn(
            AmbiguousInputWarning,
            "levels",
            f"The first level of the index of {name}, {first!r}, is read as the case, "
            f"and the second as the time. If it is the time, pass {name}.swaplevel(); "
            "if not, name the levels 'case' and 'time'.",
        )
    return X


def row_clock(times: pd.Index, owner: str, cases: Array | None = None) -> Clock | None:
    """Read labels that must be times, and warn if they are other text."""
    if times.hasnans:
        raise ValueError(f"{owner} has a row with no time.")
    clock = find_clock(times, owner, cases)
    if clock is None and len(times):
        warn(
            AmbiguousInputWarning,
            "text times",
            f"The times of {owner} are text such as {times[0]!r}, with no one reading, "
            "so its rows are read in the order given. Make them numbers or dates"
            + ("." if cases is None else "; or, if they are case ids, use swaplevel."),
        )
    return clock


def sorted_rows(index: pd.MultiIndex, name: str) -> tuple[Array, Array, AxisNames]:
    """Order rows by their case's first appearance, and then by time.

    Returns that order, each case's number of rows, and what the index says.
    """
    cases, ids = read_ids(index.get_level_values(0), name)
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
            f"average the repeats, or {USE_EVENTS}."
        )
    period = clock and check_spacing(
        clock.take(order), index[order], name, cases[order]
    )
    axis_names = AxisNames(ids, levels=describe_levels(index), period=period)
    return order, np.bincount(cases), axis_names

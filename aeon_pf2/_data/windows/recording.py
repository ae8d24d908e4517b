"""Reading a long recording, and the columns that hold its labels."""

from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.collection import as_numbers
from aeon_pf2._data.reading.columns import get_column, has_column, read_numeric
from aeon_pf2._data.reading.libraries import as_recording, from_other_library, is_a
from aeon_pf2._data.reading.long_frames import cases_first
from aeon_pf2._data.reading.names import match_channels, names_of
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import AmbiguousInputWarning

_NOT_READINGS = (
    "Make the clock the index or name it with time=, name the columns of y and groups, "
    "and drop any other text."
)


class Recording(NamedTuple):
    """Readings in the order given, each with a row's label."""

    values: Array  # (channels, rows); the caller's own, where a view will do
    index: pd.Index  # of time, or of recording and time
    channels: list[Any] | None
    has_given_index: bool  # whether the index is the caller's
    number: int | None = None  # its place, if it is one of a list

    @property
    def name(self) -> str:
        return "X" if self.number is None else f"X[{self.number}]"


def take_columns(X: Any, name: str, time: Any, **wanted: Any) -> tuple[Any, list[Any]]:
    """Return `X` with its clock as its index, and each of the `wanted` values.

    One that names a column or a level is replaced by that, which then is no channel.
    """
    named = [value for value in wanted.values() if isinstance(value, str)]
    is_xarray = is_a(X, "xarray", "DataArray", "Dataset")
    table = as_recording(X, time, named) if is_xarray else from_other_library(X)
    lacks_index = isinstance(table, pd.DataFrame) and not (is_xarray or table is X)
    if time is None and lacks_index:
        # Such a library has no index, so a single column of dates is the clock.
        dated = [column for column in table if table[column].dtype.kind in "mM"]
        dated = [column for column in dated if column not in named] or dated
        time = dated[0] if len(dated) == 1 else None
    rows = getattr(table, "index", None)
    if time is not None:
        table = _with_clock(table, time, name)
    if getattr(rows, "nlevels", 1) > 1 and (time is None or table.index.nlevels > 2):
        table = cases_first(table, name)

    found = []
    for role, value in wanted.items():
        if isinstance(value, str) and has_column(table, value):
            value = get_column(table, value, role, name)
        elif time is not None and _is_indexed_by(value, rows, time, lacks_index):
            value = value if value.index.equals(rows) else value.reindex(rows)
            value = value.set_axis(table.index)
        found.append(value)
    columns = [column for column in named if column in getattr(table, "columns", ())]
    return table.drop(columns=columns) if columns else table, found


def _with_clock(table: Any, time: Any, name: str) -> Any:
    """Index the rows by `time`, under any levels that name recordings."""
    clock, index = get_column(table, time, "time", name), table.index
    levels = [n for n in range(index.nlevels) if index.names[n] != time]
    if len(levels) == index.nlevels and (index.is_unique or index.names == [None]):
        levels.pop()  # it only tells the rows apart
    arrays = [*map(index.get_level_values, levels), pd.Index(clock, clock.dtype)]
    index = pd.MultiIndex.from_arrays(arrays) if levels else arrays[0]
    return table.drop(columns=time, errors="ignore").set_axis(index)


def _is_indexed_by(values: Any, rows: Any, time: Any, are_made_up: bool) -> bool:
    """Tell whether `values` have the index that the rows had before their clock."""
    if not isinstance(values, pd.Series) or time in values.index.names:
        return False
    if are_made_up:
        return values.index.equals(rows)
    are_unique = rows.is_unique and values.index.is_unique
    is_part = (
        are_unique and values.index.to_flat_index().isin(rows.to_flat_index()).all()
    )
    return is_part or values.index.equals(rows)


def warn_of_no_column(X: Any, text: str, role: str) -> None:
    """Warn that a `text` is taken as a value, if it could have named a column."""
    if isinstance(X, pd.DataFrame) and X.shape[1]:
        hint = f"Its columns are {listed(X.columns.tolist())}."
        for nearest in get_close_matches(text, list(map(str, X.columns)), 1):
            hint = f"Did you mean the column {nearest!r}?"
        warn(
            AmbiguousInputWarning,
            f"column {role}",
            f"X has no column {text!r}, so every reading gets that text as its value "
            f"of {role}. {hint} If the text is meant, put it and X each in a list.",
        )


def read_recording(X: Any, name: str = "X") -> Recording:
    """Read a frame with a row for each time, or an array of channels by time."""
    if isinstance(X, pd.Series):
        return read_recording(X.to_frame(), name)._replace(channels=None)
    if isinstance(X, pd.DataFrame):
        values = read_numeric(X, lambda row: f"Row {row} of {name}", _NOT_READINGS)
        return Recording(values.T, X.index, names_of(X.columns), True)
    values = as_numbers(X, name, 0)
    if values.ndim not in (1, 2) or (
        values.ndim == 2 and len(values) > values.shape[1]
    ):
        raise ValueError(
            f"{name} has the shape {values.shape}, but an array must be "
            "(n_timepoints,) or (n_channels, n_timepoints). If time runs down the "
            f"rows, pass {name}.T; pass several recordings as a list."
        )
    return Recording(
        np.atleast_2d(values), pd.RangeIndex(values.shape[-1]), None, False
    )


def in_channel_order(recording: Recording, first: Recording) -> Recording:
    """Give one of several recordings the channels of the `first`."""
    name = recording.name
    if recording.channels and first.channels and recording.channels != first.channels:
        order = match_channels(recording.channels, first.channels, name, "recording 0")
        return recording._replace(values=recording.values[order])
    if len(recording.values) != len(first.values):
        raise ValueError(
            f"{name} has {len(recording.values)} channel(s), but recording 0 has "
            f"{len(first.values)}."
        )
    return recording

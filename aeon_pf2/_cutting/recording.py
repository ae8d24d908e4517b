"""Reading a long recording, and the columns that hold its labels."""

import difflib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._notices import warn
from aeon_pf2._reading.collection import as_numbers
from aeon_pf2._reading.libraries import from_other_library, is_a
from aeon_pf2._reading.long_frames import cases_first
from aeon_pf2._reading.names import match_channels, names_of
from aeon_pf2._reading.xarrays import as_recording
from aeon_pf2._types import Array
from aeon_pf2.exceptions import AmbiguousInputWarning


class Recording(NamedTuple):
    """Readings in the order given, each with a row's label."""

    values: Array  # (channels, rows); the caller's own, where a view will do
    index: pd.Index  # of time, or of recording and time
    channels: list[Any] | None
    is_labelled: bool  # whether the index is the caller's
    number: int | None = None  # its place, if it is one of a list

    @property
    def name(self) -> str:
        return "X" if self.number is None else f"X[{self.number}]"


def as_own_type(X: Any) -> Any:
    """Convert another library's container. A Polars frame's dates become its index."""
    if is_a(X, "xarray", "DataArray", "Dataset"):
        return as_recording(X)
    converted = from_other_library(X)
    if is_a(X, "polars", "DataFrame"):
        clocks = [name for name, kind in converted.dtypes.items() if kind.kind in "mM"]
        if len(clocks) == 1:
            return converted.set_index(clocks[0])
    return converted


def take_columns(X: Any, name: str, **wanted: Any) -> tuple[Any, list[Any]]:
    """Return `X` without the columns that are `wanted` by name, and what is wanted.

    A name may also be that of a level of the index. Other values are left as they are.
    """
    columns = list(X.columns) if isinstance(X, pd.DataFrame) else []
    levels = list(X.index.names) if isinstance(X, pd.Series | pd.DataFrame) else []
    found, taken = [], []
    for role, value in wanted.items():
        if isinstance(value, str) and value in columns:
            taken.append(value)
            value = X[value]
        elif isinstance(value, str) and value in levels:
            value = X.index.get_level_values(value).to_series(index=X.index)
        elif isinstance(value, str):
            _warn_if_misspelt(value, [*columns, *levels], role, name)
        found.append(value)
    return X.drop(columns=taken) if taken else X, found


def _warn_if_misspelt(text: str, names: list[Any], role: str, name: str) -> None:
    spellings = {own.lower().strip(): own for own in names if isinstance(own, str)}
    if close := difflib.get_close_matches(text.lower(), spellings, 1, cutoff=0.8):
        warn(
            AmbiguousInputWarning,
            f"column {role}",
            f"{name} has no column {text!r}, so every reading gets that text as its "
            f"value of {role}. Did you mean the column {spellings[close[0]]!r}?",
        )


def read_recording(X: Any, name: str = "X") -> Recording:
    """Read a frame with a row for each time, or an array of channels by time."""
    if isinstance(X, pd.Series):
        return read_recording(X.to_frame(), name)._replace(channels=None)
    if isinstance(X, pd.DataFrame):
        for column, own in X.items():
            is_decimal = (
                own.dtype == object and pd.api.types.infer_dtype(own) == "decimal"
            )
            if not (is_decimal or pd.api.types.is_numeric_dtype(own.dtype)):
                raise TypeError(
                    f"The column {column!r} of {name} holds {own.dtype}, not readings. "
                    "Make the clock the index (in Polars, the only column of dates), "
                    "name the columns of y and groups, and drop any other text, or "
                    "turn it into channels with pd.get_dummies."
                )
        X = cases_first(X, name) if X.index.nlevels > 1 else X
        return Recording(as_numbers(X, name, 0).T, X.index, names_of(X.columns), True)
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

"""Reading recordings, and finding their stretches of unbroken readings."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._notices import warn
from aeon_pf2._series.clocks import is_regular, read_clock, relative_steps, skips
from aeon_pf2._series.collection import as_numbers
from aeon_pf2._series.long_frames import cases_first
from aeon_pf2._series.names import match_channels, names_of
from aeon_pf2._types import Array

_IRREGULAR_OUTAGE = 10  # usual steps


class Recording(NamedTuple):
    """Readings in the order given, each with a row's label."""

    values: Array  # (channels, rows); the caller's own, where a view will do
    index: pd.Index  # of time, or of recording and time
    channels: list[Any] | None
    is_labelled: bool  # whether the index is the caller's


def read_recording(X: Any, name: str = "X") -> Recording:
    """Read a frame with a row for each time, or an array of channels by time."""
    if isinstance(X, pd.Series):
        return read_recording(X.to_frame(), name)._replace(channels=None)
    if isinstance(X, pd.DataFrame):
        for column, dtype in X.dtypes.items():
            if not pd.api.types.is_numeric_dtype(dtype):
                raise TypeError(
                    f"The column {column!r} of {name} holds {dtype}, not readings. "
                    "Make the clock the index, and pass labels and groups on their own."
                )
        X = cases_first(X, name) if X.index.nlevels > 1 else X
        values = as_numbers(X.to_numpy(), name, 0).T
        return Recording(values, X.index, names_of(X.columns), True)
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


def in_channel_order(recording: Recording, first: Recording, name: str) -> Recording:
    """Give one of several recordings the channels of the `first`."""
    if recording.channels and first.channels and recording.channels != first.channels:
        order = match_channels(recording.channels, first.channels, name, "recording 0")
        return recording._replace(values=recording.values[order])
    if len(recording.values) != len(first.values):
        raise ValueError(
            f"{name} has {len(recording.values)} channel(s), but recording 0 has "
            f"{len(first.values)}."
        )
    return recording


def by_row(values: Any, recording: Recording, name: str) -> pd.Series:
    """Return one of `values` for each row. Those with an index are aligned by it."""
    index = recording.index
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if np.ndim(values) == 0:
        return pd.Series([values]).repeat(len(index)).reset_index(drop=True)
    if isinstance(values, pd.Series) and recording.is_labelled:
        if (
            values.index.nlevels == 2
            and values.index.names == index.names[::-1] != index.names
        ):
            values = values.swaplevel()
        if not values.index.equals(index):
            values = _reindexed(values, index, name)
    if np.shape(values) != (len(index),):
        raise ValueError(
            f"{name} must have one value for each of the {len(index):,} time points, "
            f"but has the shape {np.shape(values)}."
        )
    if isinstance(values, np.ma.MaskedArray):
        return pd.Series(values.data).convert_dtypes().mask(np.ma.getmaskarray(values))
    return pd.Series(values).reset_index(drop=True)


def _reindexed(values: pd.Series, index: pd.Index, name: str) -> pd.Series:
    """Align `values` with the rows, leaving blank those that they do not name."""
    keys = values.index
    if keys.nlevels == 1 < index.nlevels:
        index = index.get_level_values(0)  # a value for each recording
    if (
        keys.has_duplicates
        or keys.nlevels != index.nlevels
        or not index.isin(keys).any()
    ):
        raise ValueError(
            f"The index of {name} ({keys[:3].tolist()}...) must be that of X "
            f"({index[:3].tolist()}...), with no repeats. To go by position, pass "
            f"{name}.to_numpy()."
        )
    return values.convert_dtypes().reindex(index)


def find_stretches(
    recording: Recording, groups: Array, name: str
) -> tuple[Array, Array]:
    """Return the rows in the order of time, and which of them follow a break.

    Breaks lie between recordings, between `groups`, and at skipped readings.
    """
    index, parts = recording.index, groups
    if index.nlevels > 1:
        recordings = index.get_level_values(0).factorize()[0]
        if (recordings < 0).any():
            raise ValueError(f"Row {np.argmax(recordings < 0)} of {name} has no id.")
        parts = pd.factorize(recordings * (groups.max() + 1) + groups)[0]
    clock = read_clock(index.get_level_values(-1), parts)
    if clock is None:
        raise ValueError(
            f"The index of {name} must be its clock: numbers or dates, with none "
            "missing. To take the rows as evenly spaced, use reset_index(drop=True)."
        )
    order = np.lexsort((clock.ticks, parts))
    clock, parts = clock._replace(ticks=clock.ticks[order]), parts[order]
    is_new = np.diff(parts) != 0
    if (is_repeat := (np.diff(clock.ticks) == 0) & ~is_new).any():
        raise ValueError(
            f"{name} has more than one row at time {index[order[is_repeat.argmax()]]}. "
            "Drop the repeats, or give several recordings an index of (id, time)."
        )
    steps = relative_steps(clock, parts)
    if is_regular(steps):
        return order, np.append(True, is_new | skips(steps))
    warn(
        "irregular",
        f"The clock of {name} is irregular. Its readings are taken as evenly spaced, "
        f"and pauses of over {_IRREGULAR_OUTAGE} usual steps as outages. To be "
        "explicit, resample it first.",
    )
    return order, np.append(True, is_new | (steps > _IRREGULAR_OUTAGE))

"""Reading xarray's containers by their dimensions' names and their coordinates."""

import re
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._reading.clocks import holds_times
from aeon_pf2._reading.labelled import labelled
from aeon_pf2._reading.names import (
    CASE_NAME,
    TIME_NAME,
    Labels,
    names_of,
    read_time_labels,
)

_CHANNEL_NAME = re.compile(r"(?i)(band|channel|variable|feature|lead)s?|ax[ie]s")
# What runs along a series whose case is named by a date.
_ALONG_NAME = re.compile(
    r"(?i)(lag|window|offset|horizon|second|minute|hour|day|week|month|wave|freq).*"
)


def from_xarray(data: Any) -> Any:
    """Return a Series, a frame whose columns are times, or a labelled 3D array.

    The variables of a Dataset are its channels.
    """
    if hasattr(data, "data_vars"):
        data = data.to_dataarray("channel")
    data = data.transpose(*_in_order(data))
    values, axes = data.to_numpy(), [data.indexes.get(name) for name in data.dims]
    if data.ndim == 1:
        return pd.Series(values, *axes, copy=False)
    if data.ndim == 2:
        return pd.DataFrame(values, *axes, copy=False)
    if data.ndim != 3:
        return values
    cases, channels, times = axes
    period = None
    if times is not None:
        order, period = read_time_labels(times, None, "X")
        values = values if (np.diff(order) > 0).all() else values[..., order]
    names = None if channels is None else names_of(channels)
    return labelled(values, Labels(cases, names, period=period))


def as_recording(data: Any) -> Any:
    """Return a Series, or a frame with a row for each time, or recording and time."""
    if hasattr(data, "data_vars"):
        table = data.to_dataframe(_in_order(data))
        return table[list(data.data_vars)]
    if data.ndim == 3:
        channel = _in_order(data)[1]
        return as_recording(data.to_dataset(channel))
    if data.ndim != 2:
        return from_xarray(data)
    table = from_xarray(data)
    return table.T if data.indexes else table.to_numpy()


def _in_order(data: Any) -> list[Any]:
    """Order the dimensions as case, channel and time, where their labels say how."""
    order = list(data.dims)

    def is_time(name: Any) -> bool:
        is_dated = name in data.indexes and holds_times(data.indexes[name])
        return is_dated or bool(TIME_NAME.fullmatch(str(name)))

    if order and not _ALONG_NAME.fullmatch(str(order[-1])):
        time = next(filter(is_time, reversed(order)), order[-1])
        order = [*(name for name in order if name != time), time]
    if len(order) == 3:
        first, second = (_likeness_to_channel(str(name)) for name in order[:2])
        if first > second:
            order[:2] = order[1], order[0]
    return order


def _likeness_to_channel(name: str) -> int:
    return bool(_CHANNEL_NAME.fullmatch(name)) - bool(CASE_NAME.fullmatch(name))

"""Containers of other libraries, as pandas' or NumPy's. None of those is imported."""

import re
from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.names import (
    CASE_NAME,
    TIME_NAME,
    AxisNames,
    labelled,
    names_of,
    read_time_labels,
)
from aeon_pf2._data.reading.times import holds_times

_NATIVE_TYPES = (np.ndarray, np.generic, pd.DataFrame, pd.Series, pd.Index, list, tuple)
_CHANNEL_NAME = re.compile(r"(?i)(band|channel|variable|feature|lead)s?|ax[ie]s")
# What runs along a series whose case is named by a date.
_ALONG_NAME = re.compile(
    r"(?i)(lag|window|offset|horizon|second|minute|hour|day|week|month|wave|freq).*"
)


def is_a(data: Any, library: str, *names: str) -> bool:
    """Tell whether `data` is of a class that a `library` has under one of `names`."""
    return any(
        cls.__name__ in names and cls.__module__.partition(".")[0] == library
        for cls in type(data).__mro__
    )


def from_other_library(data: Any, used: Container[Any] | None = None) -> Any:
    """Convert Polars', Arrow's, xarray's and whatever else has ``__array__``.

    Of a table, only the `used` columns are converted, and the others are left blank.
    """
    if isinstance(data, (*_NATIVE_TYPES, pd.api.extensions.ExtensionArray)):
        return data
    is_polars = is_a(data, "polars", "DataFrame")  # whose to_pandas would need PyArrow
    if is_polars or is_a(data, "pyarrow", "Table", "RecordBatch"):
        names = data.columns if is_polars else data.column_names
        convert = _from_polars if is_polars else _from_arrow
        columns: dict[str, Any] = dict.fromkeys(
            names, np.broadcast_to(np.nan, len(data))
        )
        columns |= {n: convert(data[n]) for n in names if used is None or n in used}
        return _with_stored_index(pd.DataFrame(columns, copy=False))
    if is_a(data, "polars", "Series") and data.null_count():
        return _from_polars(data).array
    if is_a(data, "xarray", "DataArray", "Dataset"):
        return from_xarray(data)
    if is_a(data, "dask", "Array"):
        return data.compute()  # which keeps a mask
    return np.asarray(data) if hasattr(data, "__array__") else data


def _with_stored_index(table: pd.DataFrame) -> pd.DataFrame:
    """Make an index of the columns under which pandas stores one that has no name."""
    levels = [name for name in table if name.startswith("__index_level_")]
    if not levels:
        return table
    return table.set_index(levels).rename_axis([None] * len(levels))


def _from_arrow(column: Any) -> pd.Series:
    return column.to_pandas(date_as_object=False, integer_object_nulls=True)


def _from_polars(column: Any) -> pd.Series:
    kind = type(column.dtype).__name__
    if kind in ("String", "Categorical", "Enum"):
        # Only the distinct texts become Python's objects.
        codes, distinct = pd.factorize(column.hash().to_numpy())
        rows = np.empty(len(distinct), np.intp)
        rows[codes] = np.arange(len(codes))
        dtype = None if kind == "String" else "category"
        texts = pd.Series(column.gather(rows).to_numpy(), dtype=dtype)
        return pd.Series(texts.array.take(codes), copy=False)
    if kind.endswith("Int128"):  # which NumPy lacks
        return pd.Series(column.to_list(), dtype=object).infer_objects()
    if column.dtype.is_integer() and column.null_count():
        parts = column.fill_null(0).to_numpy(), column.is_null().to_numpy()
        return pd.Series(pd.arrays.IntegerArray(*parts, copy=True))
    if kind == "Decimal" and (column.dtype.scale or column.null_count()):
        column = column.cast(float)
    values = column.to_numpy()
    if kind == "Date":
        values = values.astype("datetime64[s]")
    series = pd.Series(list(values) if values.ndim > 1 else values, copy=False)
    if zone := getattr(column.dtype, "time_zone", None):
        return series.dt.tz_localize("UTC").dt.tz_convert(zone)
    return series


def from_xarray(data: Any) -> Any:
    """Return a Series, a frame whose columns are times, or a labelled 3D array.

    The variables of a Dataset are its channels.
    """
    if hasattr(data, "data_vars"):
        data = data.to_dataarray("channel")
    data = _with_clock(data, []) if data.ndim > 1 else data
    data = data.transpose(*_ordered_dims(data))
    values, axes = data.to_numpy(), [data.indexes.get(name) for name in data.dims]
    axes = [axis if axis is None else axis.to_flat_index() for axis in axes]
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
    return labelled(values, AxisNames(cases, names, period=period))


def as_recording(data: Any, time: Any, named: list[str]) -> Any:
    """Return a Series, or a frame with a row for each time, or recording and time.

    The coordinates that are `named`, or that `time` names, become columns.
    """
    if time is None:
        data = _with_clock(data, named)
    columns = list({*named, time} & {*data.coords} - {*data.dims})
    order = _ordered_dims(data, time)
    if not hasattr(data, "data_vars"):
        if data.ndim > 1 and (data.ndim == 3 or columns or time):
            data = data.to_dataset(order.pop(-2))
        elif columns:
            data = data.to_dataset(name=data.name or "value")
    if hasattr(data, "data_vars"):
        return data.to_dataframe(order)[[*data.data_vars, *columns]]
    if data.ndim == 1:
        return from_xarray(data)
    return from_xarray(data).T if data.indexes else from_xarray(data).to_numpy()


def _with_clock(data: Any, excluded: list[str]) -> Any:
    """Index the dimension of time by its one coordinate of dates, if it only counts."""
    dims = [dim for dim in _ordered_dims(data) if _likeness_to_channel(str(dim)) == 0]
    clocks = [
        name
        for name, values in data.coords.items()
        if [*values.dims] == dims[-1:]
        and values.dtype.kind in "mM"
        and name not in excluded
    ]
    if len(clocks) != 1 or not dims:
        return data
    index = data.get_index(dims[-1])
    is_counted = index.equals(pd.RangeIndex(len(index)))
    return data.swap_dims({dims[-1]: clocks[0]}) if is_counted else data


def _ordered_dims(data: Any, time_name: Any = None) -> list[Any]:
    """Order the dimensions as case, channel and time, where their labels say how."""
    order = list(data.dims)

    def is_time(name: Any) -> bool:
        is_dated = name in data.indexes and holds_times(data.indexes[name])
        return is_dated or bool(TIME_NAME.fullmatch(str(name)))

    if time_name in getattr(data, "variables", data.coords):
        order.sort(key=lambda name: name == data[time_name].dims[-1])
    elif order and not _ALONG_NAME.fullmatch(str(order[-1])):
        time = next(filter(is_time, reversed(order)), order[-1])
        order.sort(key=lambda name: name == time)
    if len(order) == 3:
        first, second = (_likeness_to_channel(str(name)) for name in order[:2])
        if first > second:
            order[:2] = order[1], order[0]
    return order


def _likeness_to_channel(name: str) -> int:
    return bool(_CHANNEL_NAME.fullmatch(name)) - bool(CASE_NAME.fullmatch(name))

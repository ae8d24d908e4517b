"""Containers of other libraries, as pandas' or NumPy's. None of those is imported."""

from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.xarrays import from_xarray

_OWN = (np.ndarray, np.generic, pd.DataFrame, pd.Series, pd.Index, list, tuple)


def is_a(data: Any, library: str, *names: str) -> bool:
    """Tell whether `data` is of a class that a `library` has under one of `names`."""
    return any(
        kind.__name__ in names and kind.__module__.partition(".")[0] == library
        for kind in type(data).__mro__
    )


def from_other_library(data: Any, used: Container[Any] | None = None) -> Any:
    """Convert Polars', Arrow's, xarray's and whatever else has ``__array__``.

    Of a table, only the `used` columns are converted, and the others are left blank.
    """
    if isinstance(data, (*_OWN, pd.api.extensions.ExtensionArray)):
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

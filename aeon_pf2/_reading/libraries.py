"""Containers of other libraries, as pandas' or NumPy's. None of those is imported."""

from typing import Any

import numpy as np
import pandas as pd

_OWN = (np.ndarray, np.generic, pd.DataFrame, pd.Series, pd.Index, list, tuple)


def is_polars_frame(data: Any) -> bool:
    return any(
        kind.__name__ == "DataFrame" and kind.__module__.startswith("polars")
        for kind in type(data).__mro__
    )


def from_other_library(data: Any) -> Any:
    """Convert Polars' frames, and whatever else has ``__array__``; leave the rest."""
    if isinstance(data, (*_OWN, pd.api.extensions.ExtensionArray)):
        return data
    if is_polars_frame(data):
        # Polars' own to_pandas would need PyArrow.
        return pd.DataFrame({column.name: _column(column) for column in data})
    return np.asarray(data) if hasattr(data, "__array__") else data


def _column(column: Any) -> pd.Series:
    values = column.to_numpy()
    series = pd.Series(list(values) if values.ndim > 1 else values)
    if zone := getattr(column.dtype, "time_zone", None):
        return series.dt.tz_localize("UTC").dt.tz_convert(zone)
    return series

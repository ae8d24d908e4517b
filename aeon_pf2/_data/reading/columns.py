"""Reading one column of any dtype as numbers, categories or ids."""

from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import AmbiguousInputWarning

REAL = (float, Real, Decimal, np.bool_)
_SAVED_INDEX_NAMES = ("Unnamed: 0", "")  # in pandas and in Polars


def describe(value: Any) -> str:
    """Name a value that should have been a number."""
    kind = "text" if isinstance(value, str) else f"a {type(value).__name__}"
    return f"{kind} ({str(value)!r})"


def is_default(index: pd.Index) -> bool:
    """Tell whether pandas made `index` up, so that it labels nothing."""
    is_range = isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1)
    return is_range and index.name is None


def has_column(table: Any, name: Any) -> bool:
    """Tell whether `name` is that of a column, or of a level of the index."""
    is_table = isinstance(table, pd.Series | pd.DataFrame) and name is not None
    return is_table and (
        name in getattr(table, "columns", ()) or name in table.index.names
    )


def get_column(table: Any, name: Any, role: str, owner: str) -> pd.Series:
    """Return the column, or the level of the index, that the argument `role` names."""
    if not pd.api.types.is_hashable(name):
        raise TypeError(f"{role} must be the name of one column of {owner}.")
    columns = getattr(table, "columns", pd.Index([]))
    if not has_column(table, name):
        raise ValueError(
            f"{role}={name!r} names no column of {owner}. Its columns are "
            f"{listed(columns.tolist(), 20)}."
        )
    if name not in columns:
        return table.index.get_level_values(name).to_series(index=table.index)
    if (column := table[name]).ndim > 1:
        raise ValueError(f"There is more than one column {name!r} in {owner}.")
    return column


def warn_of_saved_index(columns: pd.Index) -> None:
    """Warn of the column in which a CSV file keeps the index of a frame."""
    if (
        len(columns) > 1
        and isinstance(columns[0], str)
        and columns[0] in _SAVED_INDEX_NAMES
    ):
        warn(
            AmbiguousInputWarning,
            "saved index",
            f"The column {columns[0]!r} is read as values, but it looks like an index "
            "that was saved in a CSV file. Drop it, or read the file with index_col=0.",
        )


def plain(column: Any) -> Any:
    """Give a sparse column, or one of Arrow's richer types, a dtype of pandas' own."""
    if isinstance(column.dtype, pd.SparseDtype):
        return pd.Series(np.asarray(column), name=column.name)
    if isinstance(column.dtype, pd.ArrowDtype) and column.dtype.kind not in "biufU":
        values = column.array.__arrow_array__().to_pandas(date_as_object=False)
        return values.rename(column.name)
    return column


def factorize(column: Any) -> tuple[Array, Any]:
    """Number a column's values. The distinct ones keep its dtype, and are no index."""
    is_numpy = type(column.array) is pd.arrays.NumpyExtensionArray
    return pd.factorize(column.to_numpy() if is_numpy else column.array)


def plain_ids(ids: pd.Index) -> pd.Index:
    """Drop a categorical dtype, which would not take other ids. Pairs stay whole."""
    ids = ids.to_flat_index()
    if isinstance(ids.dtype, pd.ArrowDtype | pd.SparseDtype):
        ids = pd.Index(plain(ids).array)
    if isinstance(ids, pd.CategoricalIndex) and not ids.hasnans:
        return ids.categories[ids.codes].to_flat_index().rename(ids.name)
    return ids


def read_ids(column: Any, owner: str, noun: str = "case id") -> tuple[Array, pd.Index]:
    """Number the rows' ids as they first appear, and return those too."""
    numbers, ids = factorize(plain(column))
    if (numbers < 0).any():
        raise ValueError(f"Row {np.argmax(numbers < 0)} of {owner} has no {noun}.")
    index = pd.Index(ids, ids.dtype, name=column.name, tupleize_cols=False)
    return numbers, plain_ids(index)


def as_text(value: Any) -> str:
    """Spell a whole number one way, since a blank turns its column into floats."""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value)) if is_whole else str(value)


def read_categories(column: pd.Series) -> tuple[Array, list[str]]:
    """Return each row's place among the distinct texts, or -1 if it is blank."""
    codes, distinct = factorize(plain(column))
    texts = [text if text.strip() else None for text in map(as_text, distinct.tolist())]
    places, names = pd.factorize(np.array([*texts, None], object))
    return places.astype(np.int32)[codes], names.tolist()


def read_values(column: pd.Series) -> tuple[Array, Array, list[str]]:
    """Return the numbers or NaN; the other values' places or -1; and their texts."""
    column = plain(column)
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan), np.empty(0, np.int32), []
    codes, distinct = factorize(column)
    values = pd.Series([*distinct.tolist(), None], dtype=object)
    numbers = np.array([_as_number(value) for value in values])
    categories, names = read_categories(values.where(np.isnan(numbers)))
    return numbers[codes], categories[codes], names


def _as_number(value: Any) -> float:
    if isinstance(value, str):
        try:  # float would also take "1_000" and "inf"
            number = np.nan if "_" in value else float(value.replace("\u2212", "-"))
        except ValueError:
            return np.nan
        return number if np.isfinite(number) else np.nan
    return float(value) if isinstance(value, REAL) else np.nan


def read_numeric(
    table: pd.DataFrame, name_row: Callable[[int], str], advice: str = ""
) -> Array:
    """Return all columns as numbers: (rows, columns). It may be a view.

    An error calls a row what `name_row` makes of its position, and ends with `advice`.
    """
    warn_of_saved_index(table.columns)
    dtypes = set(table.dtypes)
    are_plain = all(
        isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in dtypes
    )
    if are_plain or dtypes == {np.dtype(bool)}:
        return table.to_numpy()
    numbers = np.empty(table.shape[::-1])
    for place, (name, column) in enumerate(table.items()):
        numbers[place], categories, texts = read_values(column)
        if texts:
            what = "a time" if plain(column).dtype.kind in "mM" else "text"
            row = int(np.argmax(categories >= 0))
            raise TypeError(
                f"{name_row(row)} holds {what} ({texts[0]!r}) "
                f"in the column {name!r}; series must be numeric. Turn categories into "
                f"channels with pd.get_dummies. {advice}".strip()
            )
    return numbers.T

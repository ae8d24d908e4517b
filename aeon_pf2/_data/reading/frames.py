"""Reading pandas objects by their labels: cases, times and channels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import is_default, read_numeric
from aeon_pf2._data.reading.evenness import Period, check_steps, common_period
from aeon_pf2._data.reading.libraries import from_other_library
from aeon_pf2._data.reading.long_frames import (
    RESHAPING,
    cases_first,
    is_melted,
    row_clock,
    sorted_rows,
    unmelted,
    warn_if_long,
)
from aeon_pf2._data.reading.names import (
    NO_NAMES,
    TRANSPOSE_ADVICE,
    AxisNames,
    are_words,
    axis_names_of,
    match_channels,
    names_of,
    read_time_labels,
)
from aeon_pf2._data.reading.origins import Origins, source_of
from aeon_pf2._data.reading.times import holds_times
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import AmbiguousInputWarning


def read_pandas(X: Any, name: str, fitted: AxisNames) -> tuple[Any, AxisNames]:
    """Turn any labelled form of `X` into a plain one, ordered as in `fitted`."""
    X = from_other_library(X)
    if (axis_names := axis_names_of(X)) is not NO_NAMES:
        return _in_channel_order(X, axis_names.channels, name, fitted), axis_names
    if isinstance(X, np.ndarray) and X.dtype == object and X.ndim == 1:
        X = list(X)
    if isinstance(X, pd.Series) and _is_nested(X) and _are_channels(X.index, fitted):
        X = X.to_frame().T  # one case, as X.loc[id] gives it
    if isinstance(X, pd.Series) and (X.index.nlevels > 1 or _is_nested(X)):
        X = X.to_frame()
    if isinstance(X, list | tuple) and any(map(source_of, X)):
        return _read_windows(X, name, fitted)
    if isinstance(X, list | tuple):
        return _read_list(X, name, fitted)
    if not isinstance(X, pd.DataFrame):
        return X, NO_NAMES
    if is_melted(X):
        X = unmelted(X, name, fitted)
    is_nested = any(_is_nested(X.iloc[:, k]) for k in np.flatnonzero(X.dtypes == "O"))
    if not is_nested and X.index.nlevels == 1:
        if not _are_channels(X.columns, fitted):
            return _read_wide(X, name, fitted)
        X, fitted = pd.concat([X], keys=[0]), fitted._replace(levels=None)  # one case
    columns = names_of(X.columns)
    X = X.iloc[:, match_channels(columns, fitted.channels, name)]
    if is_nested:
        _refuse_constants(X, name)
        rows = zip(X.index, X.to_numpy(), strict=True)
        parsed = [read_cells(cells, f"Case {case!r} of {name}") for case, cells in rows]
        period = common_period((period for _, period in parsed), name)
        return [case for case, _ in parsed], AxisNames(X.index, columns, period=period)
    X = cases_first(X, name, fitted)
    places, sizes, axis_names = sorted_rows(X.index, name)
    values = read_numeric(X, lambda row: f"Case {X.index[row][0]!r} of {name}")
    pieces = np.split(values[places], np.cumsum(sizes))[:-1]
    return [piece.T for piece in pieces], axis_names._replace(channels=columns)


def _are_channels(index: pd.Index, fitted: AxisNames) -> bool:
    """Tell whether `index` holds the words that named the channels in training."""
    are_named = bool(fitted.channels) and index.inferred_type == "string"
    return are_named and set(index) == set(fitted.channels or ())


def _refuse_constants(X: pd.DataFrame, name: str) -> None:
    for column, cells in X.items():
        if not any(map(pd.api.types.is_list_like, cells)):
            raise TypeError(
                f"The column {column!r} of {name} has one value for each case, beside "
                "columns of series. Drop it, or repeat it as a constant series."
            )


def _in_channel_order(
    X: Any, names: list[Any] | None, name: str, fitted: AxisNames
) -> Any:
    """Order the named channels of a 3D array or a list as in training."""
    order = match_channels(names, fitted.channels, name) if names else []
    if order == sorted(order):
        return X
    return (
        np.asarray(X)[:, order] if isinstance(X, np.ndarray) else [x[order] for x in X]
    )


def _read_windows(
    X: Sequence[Any], name: str, fitted: AxisNames
) -> tuple[Any, AxisNames]:
    """Read a list of which some or all cases remember where they were cut from."""
    origins = Origins.of(X)
    names = [source and source.channels for source in origins.sources]
    channels = fitted.channels or next(filter(None, names), None)
    reference = "the training data" if fitted.channels else "its first window"
    orders = [
        match_channels(source_names, channels, name, reference) if source_names else []
        for source_names in names
    ]
    is_moved = [order != sorted(order) for order in orders]
    cases = [
        x[orders[number]] if is_moved[number] else x
        for x, number in zip(X, origins.numbers.tolist(), strict=True)
    ]
    if None in origins.sources:
        cases = _read_list(cases, name, fitted._replace(channels=channels))[0]
    return cases, AxisNames(channels=channels, origins=origins)


def _is_nested(column: pd.Series) -> bool:
    return len(column) > 0 and isinstance(column.iloc[0], pd.Series | np.ndarray | list)


def _read_wide(X: pd.DataFrame, name: str, fitted: AxisNames) -> tuple[Any, AxisNames]:
    """Read a frame with a row for each case."""
    X = pd.DataFrame(
        read_numeric(X, lambda row: f"Case {row} of {name}", RESHAPING),
        X.index,
        X.columns,
        copy=False,
    )
    if holds_times(X.index) and not fitted.times and are_words(X.columns):
        warn(
            AmbiguousInputWarning,
            "turned",
            f"{name} seems to have a row for each time, but each row is read as a "
            f"case, as in {name}.to_numpy(). If its columns are the series, pass "
            f"{name}.T. To cut a recording up, use aeon_pf2.recordings.Windows.",
        )
    elif not fitted.times:
        warn_if_long(X, name)
    order, period = read_time_labels(X.columns, fitted.times, name)
    if not np.array_equal(order, np.arange(X.shape[1])):
        X = X.iloc[:, order]
    return X, AxisNames(X.index, times=names_of(X.columns), period=period)


def in_time_order(series: pd.Series | pd.DataFrame, owner: str) -> Any:
    """Sort the rows of one series by their index."""
    if is_default(series.index):
        return series
    if series.index.has_duplicates:
        time = series.index[series.index.duplicated()].tolist()[0]
        raise ValueError(f"{owner} has more than one value at time {time!r}.")
    clock = row_clock(series.index, owner)
    return series.iloc[np.argsort(clock.ticks, kind="stable")] if clock else series


def read_cells(cells: Sequence[Any], owner: str) -> tuple[Any, Period | None]:
    """Read one case's channels. Where their times differ, they get gaps."""
    period = None
    if all(isinstance(channel, pd.Series) for channel in cells):
        cells = [in_time_order(cell, owner) for cell in cells]
        is_aligned = all(cell.index.equals(cells[0].index) for cell in cells)
        if not is_aligned and not all(is_default(cell.index) for cell in cells):
            joined = in_time_order(pd.concat(cells, axis=1, sort=False), owner)
            return joined.to_numpy().T, check_steps(joined.index, owner)
        period = check_steps(cells[0].index, owner)
    return [np.asarray(cell) for cell in cells], period


def _read_list(
    X: Sequence[Any], name: str, fitted: AxisNames
) -> tuple[list[Any], AxisNames]:
    """Read cases that may be Series over time, or frames of channels by time."""
    cases, channels = list(map(from_other_library, X)), fitted.channels
    source = "case 0" if channels is None else "the training data"
    periods = []
    for number, x in enumerate(cases):
        if isinstance(x, pd.Series):
            cases[number], period = _along_time(x, f"Case {number} of {name}", fitted)
            periods.append(period)
        elif isinstance(x, pd.DataFrame):
            owner = f"Case {number} of {name}"
            if _looks_transposed(x):
                warn(
                    AmbiguousInputWarning,
                    "turned",
                    f"The frames in {name} seem to have a row for each time, but each "
                    f"row is read as a channel. {TRANSPOSE_ADVICE}",
                )
            elif x.index.inferred_type == "string":
                channels = channels or names_of(x.index)
                x = x.iloc[match_channels(names_of(x.index), channels, owner, source)]
            elif x.index.dtype.kind in "iu" and not x.index.is_monotonic_increasing:
                warn(
                    AmbiguousInputWarning,
                    "order of channels",
                    f"The channels of {owner} are numbered out of order, and are read "
                    "in the order given. To be explicit, use sort_index or to_numpy.",
                )
            cases[number] = x
            if not is_default(x.columns):
                by_time, period = _along_time(x.T, owner, fitted)
                cases[number] = by_time.T
                periods.append(period)
    return cases, AxisNames(channels=channels, period=common_period(periods, name))


def _along_time(x: Any, owner: str, fitted: AxisNames) -> tuple[Any, Period | None]:
    if is_default(x.index):
        return x, None
    if not holds_times(x.index):
        order, period = read_time_labels(x.index, fitted.times, owner, is_time=True)
        return x.iloc[order], period
    x = in_time_order(x, owner)
    return x, check_steps(x.index, owner)


def _looks_transposed(x: pd.DataFrame) -> bool:
    has_named_columns = x.columns.inferred_type == "string" != x.index.inferred_type
    return holds_times(x.index) or (has_named_columns and x.shape[0] > x.shape[1])

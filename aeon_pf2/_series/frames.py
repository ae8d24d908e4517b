"""Reading pandas objects by their labels: cases, times and channels."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_TIMES = (pd.DatetimeIndex, pd.TimedeltaIndex, pd.PeriodIndex)

TURNING = (
    "A series has the shape (n_channels, n_timepoints). If time runs down the rows, "
    "turn each series with x.T, or a 3D array with X.transpose(0, 2, 1)."
)


class Labels(NamedTuple):
    """What a pandas collection calls its parts. Names are built-in values."""

    cases: pd.Index | None = None
    channels: list[Any] | None = None
    times: list[Any] | None = None  # the columns of a frame with a row for each case
    is_long: bool = False  # whether it had a row for each case and time


NO_LABELS = Labels()


def read_pandas(X: Any, name: str, fitted: Labels) -> tuple[Any, Labels]:
    """Turn any pandas form of `X` into a plain one, ordered as in `fitted`."""
    if isinstance(X, pd.Series) and (X.index.nlevels > 1 or _is_nested(X)):
        X = X.to_frame()
    if isinstance(X, list | tuple):
        return _read_list(X, name, fitted)
    if not isinstance(X, pd.DataFrame):
        return X, NO_LABELS
    is_nested = any(_is_nested(X.iloc[:, k]) for k in np.flatnonzero(X.dtypes == "O"))
    columns = _names(X.columns)
    if not is_nested and X.index.nlevels == 1:
        if (
            fitted.times
            and fitted.times != columns
            and _is_reordered(columns, fitted.times)
        ):
            X = X.iloc[:, _places(columns, fitted.times)]
        return X, Labels(X.index, times=columns)
    X = X.iloc[:, _match_channels(columns, fitted.channels, name)]
    if is_nested:
        rows = zip(X.index, X.to_numpy(), strict=True)
        cases = [read_cells(cells, f"Case {case!r} of {name}") for case, cells in rows]
        return cases, Labels(X.index, columns)
    cases, ids = _read_long(X, name)
    return cases, Labels(ids, columns, is_long=True)


def _is_nested(column: pd.Series) -> bool:
    return len(column) > 0 and isinstance(column.iloc[0], pd.Series | np.ndarray | list)


def _names(index: pd.Index) -> list[Any]:
    return [n if type(n) in (str, int) else str(n) for n in index.tolist()]


def _is_reordered(names: list[Any], wanted: list[Any]) -> bool:
    return len(names) == len(wanted) == len(set(names)) and set(names) == set(wanted)


def _places(names: list[Any], wanted: list[Any]) -> list[int]:
    places = {label: place for place, label in enumerate(names)}
    return [places[label] for label in wanted]


def _match_channels(
    names: list[Any],
    wanted: list[Any] | None,
    name: str,
    source: str = "the training data",
) -> list[int]:
    """Return the place in `names` of each `wanted` channel."""
    if wanted is None or names == wanted:
        return list(range(len(names)))
    for labels, owner in ((names, name), (wanted, source)):
        if len(set(labels)) < len(labels):
            twice = next(label for label in labels if labels.count(label) > 1)
            raise ValueError(
                f"The channel name {twice!r} is repeated in {owner}, so channels "
                "cannot be matched by name."
            )
    missing = [label for label in wanted if label not in names]
    unknown = [label for label in names if label not in wanted]
    faults = [f"lacks the channel(s) {missing}"] * bool(missing)
    faults += [f"has the unknown channel(s) {unknown}"] * bool(unknown)
    message = f"Compared with {source}, {name} {' and '.join(faults)}."
    if len(missing) != len(unknown):
        raise ValueError(message)
    if missing:
        warnings.warn(
            f"{message} They are taken as renamed, in that order.", stacklevel=2
        )
    renamed = dict(zip(missing, unknown, strict=True))
    return _places(names, [renamed.get(label, label) for label in wanted])


def _read_long(X: pd.DataFrame, name: str) -> tuple[list[Any], pd.Index]:
    """Split rows of (case, time) into cases, in their order of first appearance."""
    if X.index.nlevels != 2:
        raise ValueError(f"The index of {name} must have two levels: case and time.")
    cases, ids = X.index.get_level_values(0).factorize()
    if (cases < 0).any():
        raise ValueError(f"Row {np.argmax(cases < 0)} of {name} has no case id.")
    times = _time_ranks(X.index.get_level_values(1), name)
    if times is None:
        order, repeated = np.argsort(cases, kind="stable"), X.index.duplicated()
    else:
        order = np.lexsort((times, cases))
        repeated = pd.MultiIndex.from_arrays([cases, times]).duplicated()
    if repeated.any():
        case, time = X.index[repeated].tolist()[0]
        raise ValueError(
            f"{name} has more than one row for case {case!r} at time {time!r}. Drop or "
            "average the repeats."
        )
    pieces = np.split(X.to_numpy()[order], np.cumsum(np.bincount(cases)))[:-1]
    return [piece.T for piece in pieces], ids


def _time_ranks(times: pd.Index, owner: str) -> Any:
    """Rank times from the earliest; or warn and return None if they have no order."""
    if times.hasnans:
        raise ValueError(f"{owner} has a row with no time.")
    if isinstance(times, pd.CategoricalIndex) and not times.ordered:
        times = pd.Index(np.asarray(times))
    if times.inferred_type in ("string", "mixed", "mixed-integer"):
        # As text, "10" would come before "2", and a day before or after its month.
        parsed = pd.to_numeric(times, errors="coerce")
        if parsed.hasnans:
            parsed = pd.to_datetime(times, errors="coerce", format="ISO8601", utc=True)
        if parsed.hasnans:
            warnings.warn(
                f"The times of {owner} are text such as {times[parsed.isna()][0]!r}, "
                "so its rows are read in the order given. Make them numbers or dates.",
                stacklevel=2,
            )
            return None
        times = parsed
    return times.factorize(sort=True)[0]


def _in_time_order(series: pd.Series | pd.DataFrame, owner: str) -> Any:
    if is_default(series.index):
        return series
    if series.index.has_duplicates:
        time = series.index[series.index.duplicated()].tolist()[0]
        raise ValueError(f"{owner} has more than one value at time {time!r}.")
    ranks = _time_ranks(series.index, owner)
    return series if ranks is None else series.iloc[np.argsort(ranks)]


def read_cells(cells: Sequence[Any], owner: str) -> Any:
    """Read one case's channels. Where their times differ, they get gaps."""
    if all(isinstance(c, pd.Series) for c in cells):
        cells = [_in_time_order(cell, owner) for cell in cells]
        is_aligned = all(cell.index.equals(cells[0].index) for cell in cells)
        if not is_aligned and not all(is_default(cell.index) for cell in cells):
            return (
                _in_time_order(pd.concat(cells, axis=1, sort=False), owner).to_numpy().T
            )
    return [np.asarray(cell) for cell in cells]


def is_default(index: pd.Index) -> bool:
    """Tell whether pandas made `index` up, so that it labels nothing."""
    is_range = isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1)
    return is_range and index.name is None


def _read_list(X: Sequence[Any], name: str, fitted: Labels) -> tuple[list[Any], Labels]:
    """Read cases that may be Series over time, or frames of channels by time."""
    cases, channels = list(X), fitted.channels
    source = "case 0" if channels is None else "the training data"
    for number, x in enumerate(cases):
        owner = f"Case {number} of {name}"
        if isinstance(x, pd.Series) and isinstance(x.index, _TIMES):
            cases[number] = _in_time_order(x, owner)
        elif isinstance(x, pd.DataFrame):
            if number == 0 and _looks_turned(x):
                warnings.warn(
                    f"The frames in {name} seem to have a row for each time. {TURNING}",
                    stacklevel=2,
                )
            if isinstance(x.columns, _TIMES):
                x = _in_time_order(x.T, owner).T
            if x.index.inferred_type == "string":
                channels = channels or _names(x.index)
                x = x.iloc[_match_channels(_names(x.index), channels, owner, source)]
            cases[number] = x
    return cases, Labels(channels=channels)


def _looks_turned(x: pd.DataFrame) -> bool:
    has_named_columns = x.columns.inferred_type == "string" != x.index.inferred_type
    return isinstance(x.index, _TIMES) or (
        has_named_columns and x.shape[0] > x.shape[1]
    )

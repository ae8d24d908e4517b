"""What an event log's user gives for each case: labels, groups, features, cut-offs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._notices import listed, warn
from aeon_pf2._reading.clocks import is_default
from aeon_pf2._reading.libraries import from_other_library
from aeon_pf2._reading.names import Labels
from aeon_pf2._reading.targets import aligned, refuse_repeats
from aeon_pf2._types import Array
from aeon_pf2.exceptions import AmbiguousInputWarning, LostDataWarning


class Log(NamedTuple):
    """A log, and the case of each of its rows."""

    frame: pd.DataFrame
    case: Any  # the name of that column
    numbers: Array  # of each row's case
    ids: pd.Index  # as they first appear


def column(frame: pd.DataFrame, name: Any, role: str) -> pd.Series:
    """Return the column, or the level of the index, that an argument names."""
    if not pd.api.types.is_hashable(name):
        raise TypeError(f"{role} must be the name of one column of the log.")
    if name in frame.columns:
        return frame[name]
    if name is not None and name in frame.index.names:
        return pd.Series(frame.index.get_level_values(name), frame.index, name=name)
    raise ValueError(
        f"{role}={name!r} names no column of the log. Its columns are "
        f"{listed(frame.columns.tolist(), 20)}."
    )


def column_names(values: Any, role: str) -> list[Any]:
    """Return the columns of the log that an argument names, if any."""
    is_list = role == "static" and isinstance(values, list | tuple)
    return list(values) if is_list else [values] * isinstance(values, str)


def read_table(values: Any, log: Log, role: str) -> pd.DataFrame:
    """Return an argument as a frame that is indexed by case id."""
    if names := column_names(values, role):
        return pd.DataFrame({name: _from_column(log, name, role) for name in names})
    values = from_other_library(values)
    if isinstance(values, Mapping):
        values = pd.Series(values)
    if not isinstance(values, pd.Series | pd.DataFrame):
        if np.ndim(values) != 1 or len(values) != len(log.ids):
            raise ValueError(
                f"{role} has the shape {np.shape(values)}, but the log has "
                f"{len(log.ids):,} cases. Index it by case id, or name a column."
            )
        values = pd.Series(aligned(values, Labels(log.ids, levels=[]), role), log.ids)
    elif isinstance(values, pd.DataFrame) and log.case in values.columns:
        values = values.set_index(log.case)
    else:
        _check_is_by_case(values.index, log, role)
    table = pd.DataFrame(values).set_axis(plain(values.index))
    refuse_repeats(table.index, role, "case")
    if table.index.hasnans:
        raise ValueError(f"A row of {role} has no case id.")
    return table


def read_series(values: Any, log: Log, role: str) -> pd.Series:
    """Do as `read_table` for one value a case."""
    table = read_table(values, log, role)
    if table.shape[1] != 1:
        raise ValueError(
            f"{role} must have one value for each case, but has the columns "
            f"{listed(table.columns.tolist())}."
        )
    return table.iloc[:, 0]


def for_cases(values: pd.Series, ids: pd.Index, role: str) -> pd.Series:
    """Return a value for each of the `ids`. None may be missing."""
    known = values.dropna()
    places = known.index.get_indexer(ids)
    if (places < 0).any():
        raise ValueError(
            f"{role} has no value for the case(s) {listed(ids[places < 0].tolist())}. "
            f"Its ids are {listed(known.index.tolist(), 3)}."
        )
    return known.iloc[places]


def labelled_cases(y: pd.Series, log: Log) -> pd.Series:
    """Drop the missing labels, and warn of the cases that are left out so."""
    known = y.dropna()
    if len(log.ids) and not log.ids.isin(known.index).any():
        raise ValueError(
            f"No case of the log has a label: its ids are {listed(log.ids.tolist(), 3)}"
            f", and y has labels for {listed(known.index.tolist(), 3)}."
        )
    everyone = log.ids.append(y.index).unique()
    if left_out := everyone[~everyone.isin(known.index)].tolist():
        warn(
            LostDataWarning,
            "unlabelled",
            f"{len(left_out):,} case(s) have no label, and are left out: "
            f"{listed(left_out)}. To predict them, make their Events without y.",
        )
    return known


def static_features(table: pd.DataFrame, ids: pd.Index) -> pd.DataFrame:
    """Return a row for each of the `ids`, and warn of those that have none."""
    if lacking := ids[~ids.isin(table.index)].tolist():
        warn(
            AmbiguousInputWarning,
            "static",
            f"static has no row for {len(lacking):,} of the {len(ids):,} cases: "
            f"{listed(lacking)}. Their static features are taken as missing. Its ids "
            f"are {listed(table.index.tolist(), 3)}.",
        )
    return table.reindex(ids)


def plain(ids: pd.Index) -> pd.Index:
    """Drop a categorical dtype, which would not take other ids."""
    is_categorical = isinstance(ids, pd.CategoricalIndex)
    return ids.astype(ids.categories.dtype) if is_categorical else ids


def _check_is_by_case(index: pd.Index, log: Log, role: str) -> None:
    """Refuse an index that seems to number rows, and not to name cases."""
    if index.name == log.case:
        return
    is_by_row = len(index) > len(log.ids) and index.equals(log.frame.index)
    lacks_ids = is_default(index) and not log.ids.isin(index).all()
    if is_by_row or lacks_ids or index.nlevels > 1:
        raise ValueError(
            f"The index of {role} ({index[:3].tolist()}...) does not seem to hold the "
            f"case ids ({log.ids[:3].tolist()}...). Index it by them, and name that "
            f"index {log.case!r}; or give {role} as the name of a column of the log."
        )


def _from_column(log: Log, name: Any, role: str) -> pd.Series:
    """Return each case's one value in a column. Its other rows may be blank."""
    values = column(log.frame, name, role)
    codes = pd.factorize(values)[0]
    rows = np.flatnonzero(codes >= 0)
    cases, chosen = log.numbers[rows], np.full(len(log.ids), -1)
    chosen[cases] = rows
    differs = codes[rows] != codes[chosen[cases]]
    if differs.any():
        row = rows[differs.argmax()]
        case = log.numbers[row]
        raise ValueError(
            f"{role} must have one value for each case, but the column {name!r} has "
            f"{values.iloc[[row, chosen[case]]].tolist()} for case "
            f"{log.ids.tolist()[case]!r}. For labels that change, use Windows."
        )
    return (
        values.iloc[chosen[chosen >= 0]].set_axis(log.ids[chosen >= 0]).reindex(log.ids)
    )

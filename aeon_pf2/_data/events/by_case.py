"""What an event log's user gives for each case: labels, groups, features, cut-offs."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import (
    factorize,
    get_column,
    is_default,
    plain,
    plain_ids,
)
from aeon_pf2._data.reading.names import AxisNames
from aeon_pf2._data.reading.targets import aligned, as_pairable, refuse_repeats
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import AmbiguousInputWarning, LostDataWarning


class Log(NamedTuple):
    """A log, and the case of each of its rows."""

    frame: pd.DataFrame
    case: Any  # the name of that column
    numbers: Array  # of each row's case
    ids: pd.Index  # as they first appear


def column_names(values: Any, role: str) -> list[Any]:
    """Return the columns of the log that an argument names, if any."""
    if role == "static" and isinstance(values, list | tuple):
        return list(values)
    return [values] if isinstance(values, str) else []


def read_table(values: Any, log: Log, role: str) -> pd.DataFrame:
    """Return an argument as a frame that is indexed by case id."""
    if names := column_names(values, role):
        return pd.DataFrame({name: _from_column(log, name, role) for name in names})
    values = as_pairable(values, log.case)
    if isinstance(values, pd.Series | pd.DataFrame):
        _check_is_by_case(values.index, log, role)
    elif np.ndim(values) == 1 and len(values) == len(log.ids):
        values = pd.Series(
            aligned(values, AxisNames(log.ids, levels=[]), role), log.ids
        )
    else:
        raise ValueError(
            f"{role} has the shape {np.shape(values)}, but the log has "
            f"{len(log.ids):,} cases. Index it by case id, or name a column."
        )
    table = pd.DataFrame(values).set_axis(plain_ids(values.index))
    refuse_repeats(table.index, role, "case")
    if table.index.hasnans:
        raise ValueError(f"A row of {role} has no case id.")
    return table


def read_series(values: Any, log: Log, role: str) -> pd.Series:
    """Return an argument with one value for each case, indexed by case id."""
    table = read_table(values, log, role)
    if table.shape[1] != 1:
        raise ValueError(
            f"{role} must have one value for each case, but has the columns "
            f"{listed(table.columns.tolist())}."
        )
    return table.iloc[:, 0]


def for_cases(values: pd.Series, ids: pd.Index, role: str) -> pd.Series:
    """Return a value for each of the `ids`. None may be missing."""
    found = aligned(values, AxisNames(ids), role, by_id=True)
    if found.hasnans:
        raise ValueError(
            f"{role} has no value for the case(s) {listed(ids[found.isna()].tolist())}."
            f" Its ids are {listed(values.dropna().index.tolist(), 3)}."
        )
    return found


def labelled_first(y: pd.Series, log: Log) -> pd.Index:
    """Return the ids that have a label, in its order, and then the log's others."""
    known = y.dropna().index
    is_known = log.ids.isin(known)
    if len(log.ids) and not is_known.any():
        raise ValueError(
            f"No case of the log has a label: its ids are {listed(log.ids.tolist(), 3)}"
            f", and y has labels for {listed(known.tolist(), 3)}."
        )
    ids = known if is_known.all() else known.append(log.ids[~is_known])
    return ids.rename(log.case)


def warn_of_unlabelled(ids: list[Any]) -> None:
    if ids:
        warn(
            LostDataWarning,
            "unlabelled",
            f"{len(ids):,} case(s) have no label, and are left out: {listed(ids)}. To "
            "predict them, make their Events without y.",
        )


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
    return aligned(table, AxisNames(ids), "static", by_id=True)


def _check_is_by_case(index: pd.Index, log: Log, role: str) -> None:
    """Refuse an index that seems to number rows, and not to name cases."""
    if index.name == log.case:
        return
    is_by_row = len(index) > len(log.ids) and index.equals(log.frame.index)
    lacks_ids = is_default(index) and not log.ids.isin(index).all()
    has_other_levels = index.nlevels > 1 and not log.ids.isin(plain_ids(index)).any()
    if is_by_row or lacks_ids or has_other_levels:
        raise ValueError(
            f"The index of {role} ({index[:3].tolist()}...) does not seem to hold the "
            f"case ids ({log.ids[:3].tolist()}...). Index it by them, and name that "
            f"index {log.case!r}; or give {role} as the name of a column of the log."
        )


def _from_column(log: Log, name: Any, role: str) -> pd.Series:
    """Return each case's one value in a column. Its other rows may be blank."""
    values = plain(get_column(log.frame, name, role, "the log"))
    codes = factorize(values)[0]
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
    has_value = chosen >= 0
    return values.iloc[chosen[has_value]].set_axis(log.ids[has_value]).reindex(log.ids)

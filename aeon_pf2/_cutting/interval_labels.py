"""Labels that hold from a start to an end."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._notices import listed
from aeon_pf2._reading.stamps import check_kind, kind_of, read_stamps, since
from aeon_pf2._types import Array


class Spells(NamedTuple):
    """A table of intervals. All but `closed` have a value for each."""

    starts: Any
    ends: Any
    closed: str  # as in pandas
    labels: pd.Series
    recordings: pd.Index | None


def read_spells(values: Any, index: pd.Index, name: str) -> Spells | None:
    """Read `values` if they are intervals for the rows of `index`; else give None."""
    if isinstance(values, pd.DataFrame) and values.shape[1] > 1:
        return _from_table(values, index, name)
    if not isinstance(values, pd.Series | pd.DataFrame):
        return None
    intervals = values.index.get_level_values(-1)
    are_rows = isinstance(index.get_level_values(-1), pd.IntervalIndex)
    if are_rows or not isinstance(intervals, pd.IntervalIndex):
        return None
    recordings = values.index.get_level_values(0) if values.index.nlevels > 1 else None
    labels = pd.DataFrame(values).iloc[:, 0]
    return Spells(intervals.left, intervals.right, intervals.closed, labels, recordings)


def _from_table(table: pd.DataFrame, index: pd.Index, name: str) -> Spells | None:
    columns = {str(column).strip().lower(): column for column in table.columns}
    if not {"start", "end"} <= set(columns):
        return None
    starts, ends = (table[columns.pop(side)] for side in ("start", "end"))
    id_name, recordings = index.names[0] if index.nlevels > 1 else None, None
    if id_name is not None and id_name in [*table.columns, *table.index.names]:
        recordings = pd.Index(table.reset_index()[id_name])
        columns.pop(str(id_name).strip().lower(), None)
    if len(columns) != 1 and "label" not in columns:
        raise ValueError(
            f"Besides 'start' and 'end', {name} must have one column of labels, or one "
            f"that is called 'label'; it has {listed(list(columns.values()))}."
        )
    label = columns.get("label", next(iter(columns.values())))
    return Spells(starts, ends, "both", table[label], recordings)


def places_by_time(spells: Spells, index: pd.Index, name: str) -> Array:
    """Return the place of each row's interval, or -1. At a border, the later wins."""
    times = read_stamps(index.get_level_values(-1), "X")
    starts, ends = (read_stamps(side, name) for side in (spells.starts, spells.ends))
    for side in (starts, ends) if len(starts) else ():
        check_kind(side, name, kind_of(times), "X")
    if (is_backward := ends < starts).any():
        row = is_backward.argmax()
        raise ValueError(
            f"An interval of {name} ends at {ends[row]}, before its start."
        )

    places, at = np.full(len(index), -1), since(times, times[0])
    starts_side: Any = "right" if spells.closed in ("left", "both") else "left"
    is_before = np.less_equal if spells.closed in ("right", "both") else np.less
    for rows, own in _by_recording(spells, index, name) if len(starts) else ():
        lows, highs = (since(side[own], times[0]) for side in (starts, ends))
        order = np.lexsort((highs, lows))
        own, lows, highs = own[order], lows[order], highs[order]
        # Of the intervals begun so far, the one that reaches furthest is still open.
        reaches = np.maximum.accumulate(highs)
        open_ones = own[np.maximum.accumulate(np.arange(len(own)) * (highs == reaches))]
        do_overlap = lows[1:] < reaches[:-1]
        _refuse_conflicts(spells, own[1:], open_ones[:-1], do_overlap, name)
        latest = np.searchsorted(lows, at[rows], starts_side) - 1
        is_within = (latest >= 0) & is_before(at[rows], reaches[latest])
        places[rows] = np.where(is_within, open_ones[latest], -1)
    return places


def _by_recording(
    spells: Spells, index: pd.Index, name: str
) -> list[tuple[Array, Array]]:
    """Pair the rows of each recording with its intervals."""
    n_recordings = 1 if index.nlevels == 1 else len(index.unique(0))
    if spells.recordings is None and n_recordings > 1:
        raise ValueError(
            f"X has {n_recordings} recordings, and the intervals of {name} do not say "
            "which is theirs. Give the table a column with the name of the first level "
            "of X's index, or the Series an index of (recording, interval)."
        )
    if spells.recordings is None or index.nlevels == 1:
        return [(np.arange(len(index)), np.arange(len(spells.labels)))]
    rows, own = (
        pd.Series(ids).groupby(np.asarray(ids), sort=False).indices
        for ids in (index.get_level_values(0), spells.recordings)
    )
    return [(rows[recording], own[recording]) for recording in rows if recording in own]


def _refuse_conflicts(
    spells: Spells, later: Array, earlier: Array, do_overlap: Array, name: str
) -> None:
    labels = spells.labels.factorize()[0]
    if (is_bad := do_overlap & (labels[later] != labels[earlier])).any():
        pair = [earlier[is_bad.argmax()], later[is_bad.argmax()]]
        raise ValueError(
            f"Two intervals of {name} overlap at {pd.Index(spells.starts)[pair[1]]}, "
            f"with the values {spells.labels.iloc[pair].tolist()}. Give each time one."
        )

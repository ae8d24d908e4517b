"""Pairing labels or groups with a recording's rows: by index, order or interval."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import is_default, plain, read_ids
from aeon_pf2._data.reading.durations import SECOND
from aeon_pf2._data.reading.libraries import from_other_library
from aeon_pf2._data.reading.names import AxisNames
from aeon_pf2._data.reading.targets import aligned, as_pairable
from aeon_pf2._data.reading.times import DAY, TIME_OF_DAY, Times, read_times, since
from aeon_pf2._data.windows.recording import Recording
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import AmbiguousInputWarning

_ROUNDING = 1e-4  # of the clock's usual step


class LabelIntervals(NamedTuple):
    """A table of intervals. All but `closed` have a value for each."""

    starts: Any
    ends: Any
    closed: str  # as in pandas
    labels: pd.Series
    recordings: pd.Index | None


def by_point(
    values: Any,
    recording: Recording,
    index: pd.Index,
    rows: Array,
    parts: Array,
    name: str,
) -> tuple[pd.Series, Array]:
    """Return one of `values` for each point, and mark those that their index lacks.

    Intervals are matched with the times of the points' `index`. Otherwise a point takes
    the value of its row, which `rows` gives. `parts` number the points' recordings.
    """
    values = from_other_library(values)
    if intervals := read_intervals(values, index, name):
        places = places_by_time(intervals, index, parts, name)
        return _taken(intervals.labels, places), np.zeros(len(index), bool)
    found, is_unpaired = by_row(values, recording, name)
    return found.iloc[rows], is_unpaired[rows]


def by_row(values: Any, recording: Recording, name: str) -> tuple[pd.Series, Array]:
    """Return one of `values` for each row, and mark the rows that their index lacks.

    They are one value, one for each row, or one for each recording of a frame.
    """
    index = recording.index
    values = as_pairable(values, index.names[0])
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if np.ndim(values) > 1:
        raise _wrong_shape(values, index, name)
    is_indexed = isinstance(values, pd.Series) and recording.has_given_index
    if np.ndim(values) == 0:
        values, places = [values], np.zeros(len(index), np.intp)
    elif _are_for_recordings(values, index):
        places = _places_by_recording(values, index, name)
    elif is_indexed:
        places = _places_by_row(values.index, index, name)
    elif len(values) == len(index):
        places = np.arange(len(index))
    else:
        raise _wrong_shape(values, index, name)

    return _taken(values, places), places < 0


def _taken(values: Any, places: Array) -> pd.Series:
    """Return the `values` at these `places`, or a blank for -1."""
    values = plain(pd.Series(values)).reset_index(drop=True)
    if (places < 0).any():
        values = values.convert_dtypes()  # so that a blank leaves integers whole
    return values.reindex(places).reset_index(drop=True)


def _wrong_shape(values: Any, index: pd.Index, name: str) -> ValueError:
    return ValueError(
        f"{name} must have one value for each of the {len(index):,} time points, "
        f"but has the shape {np.shape(values)}. A table of intervals needs the columns "
        "'start' and 'end'."
    )


def _are_for_recordings(values: Any, index: pd.Index) -> bool:
    if index.nlevels == 1 or len(values) == len(index):
        return False
    if isinstance(values, pd.Series):
        return values.index.nlevels == 1 or isinstance(index[0][0], tuple)
    return len(values) == len(index.unique(0))


def _places_by_recording(values: Any, index: pd.Index, name: str) -> Array:
    numbers, ids = read_ids(index.get_level_values(0), "X", "id")
    keys = values.index if isinstance(values, pd.Series) else pd.RangeIndex(len(values))
    if is_default(keys) and len(keys) != len(ids):
        _warn_of_length(keys, ids, name, "recording")
    return _aligned_places(keys, AxisNames(ids, levels=[]), name, "recording")[numbers]


def _places_by_row(keys: pd.Index, index: pd.Index, name: str) -> Array:
    if keys.nlevels == 2 and keys.names == index.names[::-1] != index.names:
        keys = keys.swaplevel()
    levels = (index.get_level_values(n) for n in range(index.nlevels))
    if keys.equals(index) or (keys.nlevels == 1 and any(map(keys.equals, levels))):
        return np.arange(len(index))
    if is_default(keys) and is_default(index):
        _warn_of_length(keys, index, name, "row")
    places = _nearest_stamps(keys, index)
    if places is None:
        return _aligned_places(keys, AxisNames(index), name, "row")
    return places


def _aligned_places(
    keys: pd.Index, axis_names: AxisNames, name: str, item: str
) -> Array:
    """Return the place among the `keys` of each item's value, or -1."""
    places = pd.Series(np.arange(len(keys)), keys)
    found = aligned(places, axis_names, name, item=item, partial=True)
    return found.fillna(-1).to_numpy(np.intp)


def _warn_of_length(keys: pd.Index, ids: pd.Index, name: str, item: str) -> None:
    warn(
        AmbiguousInputWarning,
        f"order of {name}",
        f"{name} has pandas' default index and {len(keys):,} values, but X has "
        f"{len(ids):,} {item}s. The value at position n goes to the {item} whose id "
        f"is n. To be explicit, give {name} one value for each {item}.",
    )


def _nearest_stamps(keys: pd.Index, index: pd.Index) -> Array | None:
    """Match two clocks that differ by rounding or jitter: under half a step.

    Return None if they are no such clocks, or if no stamp needs it.
    """
    if is_default(keys) or is_default(index) or keys.nlevels != index.nlevels:
        return None
    if keys.has_duplicates or (places := keys.get_indexer(index)).min() >= 0:
        return None
    try:
        key_times, row_times = (
            read_times(side.get_level_values(-1), "X") for side in (keys, index)
        )
        key_times.check_kind("y", row_times.kind, "X")
    except ValueError:
        return None
    ids, tables = index.unique(0), []
    for times, side in ((row_times, index), (key_times, keys)):
        table = pd.DataFrame(
            {"time": since(times.stamps, row_times.stamps[0]), "id": 0}
        )
        if index.nlevels > 1:
            table["id"] = ids.get_indexer(side.get_level_values(0))
        tables.append(table.sort_values("time").reset_index(names="place"))
    step = tables[0].groupby("id")["time"].diff().median()
    if not step > 0:
        return None
    options = {"direction": "nearest", "tolerance": 0.49 * step}
    near = pd.merge_asof(*tables, on="time", by="id", **options).dropna()
    near = near[places[near["place_x"]] < 0]
    places[near["place_x"]] = near["place_y"]
    return places if len(near) else None


def read_intervals(values: Any, index: pd.Index, name: str) -> LabelIntervals | None:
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
    return LabelIntervals(
        intervals.left, intervals.right, intervals.closed, labels, recordings
    )


def _from_table(
    table: pd.DataFrame, index: pd.Index, name: str
) -> LabelIntervals | None:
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
    return LabelIntervals(starts, ends, "both", table[label], recordings)


def places_by_time(
    intervals: LabelIntervals, index: pd.Index, parts: Array, name: str
) -> Array:
    """Return the place of each row's interval, or -1. At a border, the later wins.

    `parts` number the rows' recordings.
    """
    clock = read_times(index.get_level_values(-1), "X", parts)
    times, places = clock.stamps, np.full(len(index), -1)
    sides = _read_sides(intervals, name)
    for side in sides if len(intervals.labels) else ():
        side.check_kind(name, clock.kind, "X")
    roughest = max(clock, *sides, key=lambda times: times.precision)
    are_of_day = any(
        TIME_OF_DAY.fullmatch(str(start)) for start in intervals.starts[:1]
    )

    pairs = _by_recording(intervals, index, name) if len(intervals.labels) else []
    for rows, entries in pairs:
        origin = times[rows].min()
        elapsed = since(times[rows], origin)
        last = elapsed.max()
        lows, highs = (since(side.stamps[entries], origin) for side in sides)
        if are_of_day and 0 < DAY - origin / SECOND <= last < DAY:
            # The recording is of one night, and each time of day lies nearest to it.
            lows, highs = (t + DAY * (2 * t < last - DAY) for t in (lows, highs))
        slack = roughest.rounding(origin, last) + _ROUNDING * _usual_step(elapsed)
        if (is_backward := highs < lows - slack).any():
            end = pd.Index(intervals.ends)[entries[is_backward.argmax()]]
            raise ValueError(f"An interval of {name} ends at {end}, before its start.")
        order = np.lexsort((highs, lows))
        entries, lows, highs = entries[order], lows[order], highs[order]
        # Of the intervals begun so far, the one that reaches furthest is still open.
        reaches = np.maximum.accumulate(highs)
        ranks = np.maximum.accumulate(np.arange(len(entries)) * (highs == reaches))
        furthest = entries[ranks]
        do_overlap = lows[1:] < reaches[:-1] - slack
        _refuse_conflicts(intervals, entries[1:], furthest[:-1], do_overlap, name)
        # Each border moves a little, so that a time on it falls to the right side.
        lows = lows + (-slack if intervals.closed in ("left", "both") else slack)
        reaches += slack if intervals.closed in ("right", "both") else -slack
        latest = np.searchsorted(lows, elapsed) - 1
        is_within = (latest >= 0) & (elapsed < reaches[latest])
        places[rows] = np.where(is_within, furthest[latest], -1)
    return places


def _read_sides(intervals: LabelIntervals, name: str) -> list[Times]:
    """Read the starts and the ends. Either may show how the other's text is meant."""
    if any(pd.api.types.infer_dtype(side) != "string" for side in intervals[:2]):
        return [read_times(side, name, are_ends=True) for side in intervals[:2]]
    both = read_times([*intervals.starts, *intervals.ends], name, are_ends=True)
    count = len(intervals.labels)
    return [both._replace(stamps=both.stamps[k : k + count]) for k in (0, count)]


def _usual_step(times: Array) -> float:
    steps = np.diff(np.unique(times))
    return float(np.median(steps)) if len(steps) else 1.0


def _by_recording(
    intervals: LabelIntervals, index: pd.Index, name: str
) -> list[tuple[Array, Array]]:
    """Pair the rows of each recording with the places of its intervals."""
    n_recordings = 1 if index.nlevels == 1 else len(index.unique(0))
    if intervals.recordings is None and n_recordings > 1:
        raise ValueError(
            f"X has {n_recordings} recordings, and the intervals of {name} do not say "
            "which is theirs. Give the table a column with the name of the first level "
            "of X's index, or the Series an index of (recording, interval)."
        )
    if intervals.recordings is None or index.nlevels == 1:
        return [(np.arange(len(index)), np.arange(len(intervals.labels)))]
    rows, entries = (
        pd.Series(ids).groupby(np.asarray(ids), sort=False).indices
        for ids in (index.get_level_values(0), intervals.recordings)
    )
    return [
        (rows[recording], entries[recording])
        for recording in rows
        if recording in entries
    ]


def _refuse_conflicts(
    intervals: LabelIntervals,
    later: Array,
    earlier: Array,
    do_overlap: Array,
    name: str,
) -> None:
    codes = intervals.labels.factorize()[0]
    if (is_bad := do_overlap & (codes[later] != codes[earlier])).any():
        pair = [earlier[is_bad.argmax()], later[is_bad.argmax()]]
        start = pd.Index(intervals.starts)[pair[1]]
        raise ValueError(
            f"Two intervals of {name} overlap at {start}, with the values "
            f"{intervals.labels.iloc[pair].tolist()}. Give each time one."
        )

"""Pairing labels or groups with the rows of a recording."""

from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import is_default, plain, read_ids
from aeon_pf2._data.reading.libraries import from_other_library
from aeon_pf2._data.reading.names import Labels
from aeon_pf2._data.reading.pairing import aligned, as_pairable
from aeon_pf2._data.reading.times import read_times, since
from aeon_pf2._data.windows.interval_labels import places_by_time, read_spells
from aeon_pf2._data.windows.recording import Recording
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import AmbiguousInputWarning


def by_point(
    values: Any,
    recording: Recording,
    index: pd.Index,
    rows: Array,
    parts: Array,
    name: str,
) -> tuple[pd.Series, Array]:
    """Do as `by_row` for the points of `index`, which each follow one of `rows`.

    `parts` number the points' recordings.
    """
    values = from_other_library(values)
    if spells := read_spells(values, index, name):
        places = places_by_time(spells, index, parts, name)
        return _taken(spells.labels, places), np.zeros(len(index), bool)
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
    is_indexed = isinstance(values, pd.Series) and recording.is_labelled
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
    return _aligned_places(keys, Labels(ids, levels=[]), name, "recording")[numbers]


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
        return _aligned_places(keys, Labels(index), name, "row")
    return places


def _aligned_places(keys: pd.Index, labels: Labels, name: str, item: str) -> Array:
    """Return the place among the `keys` of each item's value, or -1."""
    places = pd.Series(np.arange(len(keys)), keys)
    found = aligned(places, labels, name, item=item, partial=True)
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
        labels, rows = (read_times(i.get_level_values(-1), "X") for i in (keys, index))
        labels.check_kind("y", rows.kind, "X")
    except ValueError:
        return None
    ids, tables = index.unique(0), []
    for times, own in ((rows, index), (labels, keys)):
        table = pd.DataFrame({"time": since(times.stamps, rows.stamps[0]), "id": 0})
        if index.nlevels > 1:
            table["id"] = ids.get_indexer(own.get_level_values(0))
        tables.append(table.sort_values("time").reset_index(names="place"))
    step = tables[0].groupby("id")["time"].diff().median()
    if not step > 0:
        return None
    options = {"direction": "nearest", "tolerance": 0.49 * step}
    near = pd.merge_asof(*tables, on="time", by="id", **options).dropna()
    near = near[places[near["place_x"]] < 0]
    places[near["place_x"]] = near["place_y"]
    return places if len(near) else None

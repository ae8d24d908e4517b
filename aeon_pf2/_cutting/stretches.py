"""A recording's stretches: unbroken readings at one rate, in which windows are cut."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._cutting.recording import Recording
from aeon_pf2._cutting.row_labels import by_row
from aeon_pf2._notices import warn
from aeon_pf2._reading.clocks import read_clock
from aeon_pf2._reading.spacing import (
    IRREGULAR_OUTAGE,
    Clock,
    Spacing,
    judge_spacing,
)
from aeon_pf2._types import Array

_FEW_TO_A_STAMP = 3.5  # readings; so few at every stamp are likelier merged logs


class Stretches(NamedTuple):
    """A recording's rows by part and then by time. A part has one id and one group.

    All arrays and Series have a value for each row, in that order, but for the last
    three, which have one for each stretch.
    """

    recording: Recording
    order: Array  # the rows' places as given
    values: Array  # (channels, rows)
    y: pd.Series | None
    groups: pd.Series
    has_own_groups: bool  # whether the user gave them
    parts: Array
    has_reading: Array
    is_unpaired: Array  # the index of y lacks it
    follows_outage: Array  # or starts a part, or another rate
    unit: str  # of the periods
    begins: Array
    ends: Array
    periods: Array


def find_stretches(recording: Recording, y: Any, groups: Any, target: str) -> Stretches:
    """Break a recording between ids and groups, at outages, and where `y` requires."""
    index, name = recording.index, recording.name
    if recording.values.size == 0:
        raise ValueError(f"{name} has no readings.")
    has_own_groups = groups is not None
    groups, parts = _groups_and_parts(recording, groups)
    clock = read_clock(index.get_level_values(-1), parts)
    if clock is None:
        raise ValueError(
            f"The index of {name} must be its clock: numbers or dates, with none "
            "missing. To take the rows as evenly spaced, use reset_index(drop=True)."
        )
    order = np.lexsort((clock.ticks, parts))
    clock, parts = clock.take(order), parts[order]
    spacing = _checked_spacing(recording, clock, parts, order)
    is_in_order = (np.diff(order) > 0).all()
    values = recording.values if is_in_order else recording.values[:, order]

    has_reading: Array = np.logical_or.reduce(~np.isnan(values))
    follows_outage = spacing.follows_outage | spacing.starts_piece
    follows_outage[1:] |= has_reading[1:] != has_reading[:-1]
    is_break, is_usable = follows_outage.copy(), has_reading.copy()
    is_unpaired = np.zeros(len(order), bool)
    if y is not None:
        y, is_unpaired = by_row(y, recording, "y")
        y, is_unpaired = y.iloc[order], is_unpaired[order]
        is_usable &= y.notna().to_numpy()
        is_break[1:] |= is_usable[1:] != is_usable[:-1]
        if target == "same":
            is_break[1:] |= np.diff(y.factorize()[0]) != 0
    edges = np.append(np.flatnonzero(is_break), len(order))
    begins, ends = (side[is_usable[edges[:-1]]] for side in (edges[:-1], edges[1:]))
    return Stretches(
        recording,
        order,
        values,
        y,
        groups.iloc[order],
        has_own_groups,
        parts,
        has_reading,
        is_unpaired,
        follows_outage,
        _unit(index, clock),
        begins,
        ends,
        spacing.periods[begins] * (clock.tick_seconds or 1),
    )


def _groups_and_parts(recording: Recording, groups: Any) -> tuple[pd.Series, Array]:
    index, name = recording.index, recording.name
    ids = np.zeros(len(index), np.intp)
    if index.nlevels > 1:
        ids = index.get_level_values(0).factorize()[0]
    if (ids < 0).any():
        raise ValueError(f"Row {np.argmax(ids < 0)} of {name} has no id.")
    if groups is None:
        has_ids = index.nlevels > 1 and recording.number is None
        groups = index.get_level_values(0) if has_ids else recording.number or 0
    groups, _ = by_row(groups, recording, "groups")
    numbers = groups.factorize()[0]
    if (numbers < 0).any():
        raise ValueError(f"The group of row {np.argmin(numbers)} of {name} is missing.")
    return groups, pd.factorize(ids * (numbers.max() + 1) + numbers)[0]


def _checked_spacing(
    recording: Recording, clock: Clock, parts: Array, order: Array
) -> Spacing:
    """Judge the sorted `clock`, and object to repeated stamps and irregular steps."""
    spacing, name = judge_spacing(clock, parts), recording.name
    is_repeat = np.append(False, (np.diff(clock.ticks) == 0) & (np.diff(parts) == 0))
    is_refused = spacing.is_surplus | (is_repeat & (not clock.is_spaced))
    if is_repeat.any():
        counts = np.diff(np.flatnonzero(~is_repeat), append=len(parts))  # of each stamp
        are_all_repeated = np.mean(counts > 1) > 0.9
        # Only the order of the rows can tell which of equal stamps came first.
        was_in_order = ((np.diff(order) > 0) | (np.diff(parts) != 0)).all()
        if not was_in_order or (are_all_repeated and counts.mean() < _FEW_TO_A_STAMP):
            is_refused = is_repeat
        elif are_all_repeated and not is_refused.any():
            warn(
                "stamps",
                f"{name} has about {counts.mean():.0f} rows for each time stamp. They "
                "are read as evenly spaced readings of one recording, in the order "
                "given. If they come from several recordings, pass groups, or use an "
                "index of (id, time).",
            )
    if is_refused.any():
        time = recording.index[order[is_refused.argmax()]]
        raise ValueError(
            f"{name} has more than one row at time {time}. Drop the repeats, or give "
            "several recordings an index of (id, time). If the stamps are merely too "
            "coarse, use reset_index(drop=True)."
        )
    if not spacing.is_regular:
        warn(
            "irregular",
            f"The clock of {name} is irregular. Its readings are taken as evenly "
            f"spaced, and pauses of over {IRREGULAR_OUTAGE} usual steps as outages. To "
            "be explicit, resample it first.",
        )
    return spacing


def _unit(index: pd.Index, clock: Clock) -> str:
    if clock.tick_seconds:
        return "s"
    is_made_up = isinstance(index, pd.RangeIndex) and index.name is None
    return "rows" if is_made_up or not clock.is_spaced else "index units"

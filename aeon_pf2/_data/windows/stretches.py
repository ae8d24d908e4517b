"""A recording's stretches: unbroken readings at one rate, in which windows are cut."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.input_checks import spread_sample, warn_of_target_among
from aeon_pf2._data.reading.columns import read_ids
from aeon_pf2._data.reading.spacing import (
    IRREGULAR_OUTAGE,
    Clock,
    Spacing,
    judge_spacing,
)
from aeon_pf2._data.windows.labels import by_point
from aeon_pf2._data.windows.points import TimePoints, Timing, find_points
from aeon_pf2._data.windows.recording import Recording
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import AmbiguousInputWarning

_FEW_TO_A_STAMP = 3.5  # readings; so few at every stamp are likelier merged logs
_LONGEST_SKIP = 2.5  # periods
_LONGEST_DELAY = 2.0  # seconds


class Stretches(NamedTuple):
    """A recording's points by part and then by time. A part has one id and one group.

    All arrays and Series have a value for each point, but for `places`, and for the
    last three, which have one for each stretch.
    """

    recording: Recording  # of the points
    given_index: pd.Index  # of the user's rows
    places: Array  # of those rows among the points; see `TimePoints.places`
    y: pd.Series | None
    groups: pd.Series
    has_given_groups: bool  # by the user
    parts: Array
    has_reading: Array
    is_unpaired: Array  # the index of y lacks it
    follows_outage: Array  # or starts a part, or another rate
    n_skips: int  # outages so short that a slow clock may be their cause
    unit: str  # of the periods
    begins: Array
    ends: Array
    periods: Array


def find_stretches(
    recording: Recording, y: Any, groups: Any, target: str, timing: Timing
) -> Stretches:
    """Break a recording between ids and groups, at outages, and where `y` requires."""
    if recording.values.size == 0:
        raise ValueError(f"{recording.name} has no readings.")
    has_given_groups = groups is not None
    groups, parts = _groups_and_parts(recording, groups)
    points = find_points(recording, parts, timing)
    values, clock, rows = points.values, points.clock, points.rows
    spacing = _checked_spacing(points, timing, recording.name)
    is_skip = np.diff(clock.ticks) < _LONGEST_SKIP * spacing.periods[1:]

    has_reading: Array = np.logical_or.reduce(~np.isnan(values))
    follows_outage = spacing.follows_outage | spacing.starts_piece
    follows_outage[1:] |= has_reading[1:] != has_reading[:-1]
    is_break, is_usable = follows_outage.copy(), has_reading.copy()
    is_unpaired = np.zeros(len(rows), bool)
    if y is not None:
        y, is_unpaired = by_point(y, recording, points.index, rows, parts[rows], "y")
        sample = spread_sample(len(rows), len(values))
        names = recording.channels or range(len(values))
        warn_of_target_among(names, values[:, sample].T, y.iloc[sample], recording.name)
        is_usable &= y.notna().to_numpy()
        is_break[1:] |= is_usable[1:] != is_usable[:-1]
        if target == "same":
            is_break[1:] |= np.diff(y.factorize()[0]) != 0
    edges = np.append(np.flatnonzero(is_break), len(rows))
    begins, ends = (side[is_usable[edges[:-1]]] for side in (edges[:-1], edges[1:]))
    return Stretches(
        recording._replace(values=values, index=points.index),
        recording.index,
        points.places,
        y,
        groups.iloc[rows],
        has_given_groups,
        parts[rows],
        has_reading,
        is_unpaired,
        follows_outage,
        int(np.sum(is_skip & spacing.follows_outage[1:])),
        _unit(recording.index, clock),
        begins,
        ends,
        spacing.periods[begins] * (clock.tick_seconds or 1),
    )


def _groups_and_parts(recording: Recording, groups: Any) -> tuple[pd.Series, Array]:
    index, name = recording.index, recording.name
    ids = np.zeros(len(index), np.intp)
    if index.nlevels > 1:
        ids = read_ids(index.get_level_values(0), name, "id")[0]
    if groups is None:
        has_ids = index.nlevels > 1 and recording.number is None
        groups = index.get_level_values(0) if has_ids else recording.number or 0
    groups, _ = by_point(groups, recording, index, np.arange(len(index)), ids, "groups")
    numbers = groups.factorize()[0]
    if (numbers < 0).any():
        raise ValueError(f"The group of row {np.argmin(numbers)} of {name} is missing.")
    return groups, pd.factorize(ids * (numbers.max() + 1) + numbers)[0]


def _checked_spacing(points: TimePoints, timing: Timing, name: str) -> Spacing:
    """Judge the clock, and object to repeated stamps and irregular steps."""
    clock, order, parts = points.clock, points.rows, np.cumsum(points.follows_pause)
    spacing, steps = judge_spacing(clock, parts), np.diff(clock.ticks)
    is_repeat = np.append(False, (steps == 0) & (np.diff(parts) == 0))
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
                AmbiguousInputWarning,
                "stamps",
                f"{name} has about {counts.mean():.0f} rows for each time stamp. They "
                "are read as evenly spaced readings of one recording, in the order "
                "given. If they come from several recordings, pass groups, or use an "
                "index of (id, time).",
            )
    if is_refused.any():
        time = points.index[is_refused.argmax()]
        raise ValueError(
            f"{name} has more than one row at time {time}. Drop the repeats, or give "
            "several recordings an index of (id, time). If each row has other "
            "channels, pass period=. If the stamps are merely too coarse, use "
            "reset_index(drop=True)."
        )
    if timing.max_gap is not None:
        spacing = spacing._replace(follows_outage=np.zeros(len(parts), bool))
    if not spacing.is_regular:
        longest = (
            f"{IRREGULAR_OUTAGE} usual steps" if timing.max_gap is None else "max_gap"
        )
        warn(
            AmbiguousInputWarning,
            "irregular",
            f"The clock of {name} is irregular. Its readings are taken as evenly "
            f"spaced, and pauses of over {longest} as outages. To put them on a "
            "regular grid, pass period= and max_gap=.",
        )
    elif timing.max_gap is None and not is_repeat.any():
        _warn_of_snapshots(clock, spacing, name)
    return spacing


def _warn_of_snapshots(clock: Clock, spacing: Spacing, name: str) -> None:
    """Warn if the pauses between bursts are too long for a delay in sending them."""
    steps, tick = np.diff(clock.ticks), clock.tick_seconds or 1
    is_bridged = ~(spacing.follows_outage | spacing.starts_piece)[1:]
    pauses = steps[is_bridged & (steps > IRREGULAR_OUTAGE * spacing.periods[1:])] * tick
    if len(pauses) and np.median(pauses) > _LONGEST_DELAY:
        warn(
            AmbiguousInputWarning,
            "stamps",
            f"The readings of {name} come in bursts, {np.median(pauses):.4g} "
            f"{'s' if clock.tick_seconds else 'index units'} apart. They are read as a "
            "steady recording that was stamped on arrival, so windows span the pauses. "
            "If they are separate snapshots, pass a max_gap= that is shorter than a "
            "pause; if not, a longer one.",
        )


def _unit(index: pd.Index, clock: Clock) -> str:
    if clock.tick_seconds:
        return "s"
    is_made_up = isinstance(index, pd.RangeIndex) and index.name is None
    return "rows" if is_made_up or not clock.is_spaced else "index units"

"""A recording's time points: its given rows, or a grid that holds their last values."""

from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.durations import Duration, read_length
from aeon_pf2._data.reading.spacing import IRREGULAR_OUTAGE, Clock
from aeon_pf2._data.reading.times import (
    Times,
    holds_times,
    read_clock,
    read_times,
    since,
)
from aeon_pf2._data.windows.recording import Recording
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import LostDataWarning

_POINT_BYTES, _VALUE_BYTES = 160, 24  # at the peak of cutting a grid into windows
_FEW_REPEATS = 0.1  # of the readings
_ROUNDING = 1e-6  # of a period or a gap


class Timing(NamedTuple):
    """The arguments of `Windows` that put readings on a grid and hold them."""

    period: Any
    max_gap: Any


class TimePoints(NamedTuple):
    """A recording's time points, by part and then by time: its rows, or a grid's."""

    values: Array  # (channels, points)
    index: pd.Index
    clock: Clock
    follows_pause: Array  # of over `max_gap`, or starts a part
    rows: Array  # for each point, the latest of the rows as given
    # (2, rows as given): the first point that holds each, and the latest point by its
    # time; -1 where there is none.
    places: Array


def find_points(recording: Recording, parts: Array, timing: Timing) -> TimePoints:
    """Sort the rows, and hold their values if the user's `timing` says so."""
    if timing.period is not None or timing.max_gap is not None:
        return _hold(recording, parts, timing)
    try:
        clock = read_clock(recording.index.get_level_values(-1), recording.name, parts)
    except ValueError as error:
        raise ValueError(
            f"The index of {recording.name} must be its clock. {error} To take the "
            "rows as evenly spaced, use reset_index(drop=True)."
        ) from None
    order = np.lexsort((clock.ticks, parts))
    values, index, places = recording.values, recording.index, order
    if (np.diff(order) < 0).any():
        values, index, places = values[:, order], index[order], np.argsort(order)
    starts_part = np.diff(parts[order], prepend=-1) != 0
    both = np.broadcast_to(places, (2, len(order)))
    return TimePoints(values, index, clock.take(order), starts_part, order, both)


def _hold(recording: Recording, parts: Array, timing: Timing) -> TimePoints:
    """Give each point the last reading of each channel, if that is recent enough."""
    given = read_times(recording.index.get_level_values(-1), recording.name, parts)
    period, max_gap = (
        None if size is None else read_length(size, name, given.kind)
        for name, size in timing._asdict().items()
    )
    stamps, offsets = given.stamps, None
    if (period or cast(Duration, max_gap)).counts_days:
        offsets = given.utc_offsets()
    order = np.lexsort((stamps.values, parts))
    pieces = np.split(order, np.flatnonzero(np.diff(parts[order])) + 1)
    found, places, n_points = [], np.empty((2, len(order)), np.intp), 0
    for rows in pieces:
        times, values = since(stamps[rows], stamps[rows[0]]), recording.values[:, rows]
        if offsets is not None:  # local time, which stands still in a repeated hour
            times = np.maximum.accumulate(times + offsets[rows] - offsets[rows[0]])
        slack = given.rounding(stamps[rows[0]], times[-1])
        gaps = [
            _longest_gap(times[~np.isnan(channel)], period, max_gap) + slack
            for channel in values
        ]
        if period is None:
            part = _on_given_rows(times, max(gaps))
        else:
            _warn_of_repeats(times, values, recording.name)
            part = _on_grid(times, period.length, max(gaps), slack, len(values))
        places[:, rows] = np.where(part.places < 0, -1, n_points + part.places)
        n_points += len(part.times)
        held = [
            _held(channel, times, part, gap)
            for channel, gap in zip(values, gaps, strict=True)
        ]
        found.append((np.array(held), part.times, part.follows_pause, rows[part.rows]))

    values, times, follows_pause, latest = map(np.hstack, zip(*found, strict=True))
    index = recording.index[latest]
    if period is None:
        clock = read_clock(stamps[latest], recording.name)
        return TimePoints(values, index, clock, follows_pause, latest, places)
    firsts = np.repeat([rows[0] for rows in pieces], [len(part[1]) for part in found])
    grid = _after(stamps[firsts], times)
    clock = read_clock(grid, recording.name)
    if offsets is not None:
        local = grid.tz_convert(None) + offsets[firsts].astype("m8[s]")
        grid = _in_zone(local, given, latest)
    index = _with_times(index, grid)
    return TimePoints(values, index, clock, follows_pause, latest, places)


def _after(origins: pd.Index, lengths: Array) -> pd.Index:
    """Add lengths in the unit that `since` gives them."""
    if holds_times(origins):
        return origins + pd.to_timedelta(np.rint(lengths * 1e9).astype(np.int64))
    are_whole = origins.dtype.kind == "i" and (lengths % 1 == 0).all()
    return origins + (lengths.astype(np.int64) if are_whole else lengths)


def _in_zone(local: pd.DatetimeIndex, given: Times, rows: Array) -> pd.DatetimeIndex:
    """Give `local` times the `given` times' zone, or the offsets of their `rows`."""
    if given.offsets is not None:
        return (local - given.offsets[rows].astype("m8[s]")).tz_localize("UTC")
    is_first = np.ones(len(local), bool)  # of a repeated hour's two passes
    return local.tz_localize(given.stamps.tz, is_first, nonexistent="shift_forward")


class _Part(NamedTuple):
    """The points of one part. Its rows and points are counted from the part's first."""

    times: Array  # since its first row
    follows_pause: Array  # of over `max_gap`, or is the first
    rows: Array  # for each point, the latest row
    places: Array  # (2, rows): the first point that holds each, and the latest by then


def _on_given_rows(times: Array, max_gap: float) -> _Part:
    rows = np.arange(len(times))
    is_late = np.diff(times, prepend=-np.inf) > max_gap * (1 + _ROUNDING)
    return _Part(times, is_late, rows, np.array([rows, rows]))


def _on_grid(
    times: Array, period: float, max_gap: float, slack: float, n_channels: int
) -> _Part:
    """Take the grid's points up to the last row, but none within a long outage."""
    positions, margin = times / period, _ROUNDING + slack / period
    nexts, befores = np.ceil(positions - margin), np.floor(positions + margin)
    # A row is the latest from its next point up to that of the following row.
    expiries = np.floor(positions + max_gap / period + margin) + 1
    ends = np.minimum(np.append(nexts[1:], befores[-1] + 1), expiries)
    counts = (ends - nexts).clip(min=0)
    size = counts.sum() * (_POINT_BYTES + _VALUE_BYTES * n_channels)
    try:
        np.empty(int(size), np.uint8)  # which only asks for the memory
    except (MemoryError, ValueError, OverflowError):
        raise ValueError(
            f"That period gives {counts.sum():,.0f} time points, which would take "
            f"{size / 1e9:,.3g} GB of memory. Choose a longer period or a shorter "
            "max_gap."
        ) from None
    counts = counts.astype(np.intp)
    rows = np.repeat(np.arange(len(times)), counts)
    numbers = np.arange(len(rows)) + (nexts - (np.cumsum(counts) - counts))[rows]

    def places(wanted: Array) -> Array:
        found = np.searchsorted(numbers, wanted).clip(max=len(numbers) - 1)
        return np.where(numbers[found] == wanted, found, -1)

    both = np.array([places(nexts.clip(max=befores[-1])), places(befores)])
    return _Part(numbers * period, np.diff(numbers, prepend=-2) > 1, rows, both)


def _held(values: Array, times: Array, points: _Part, max_gap: float) -> Array:
    """Return one channel's value at each of the `points`."""
    places = np.where(np.isnan(values), -1, np.arange(len(values)))
    latest = np.maximum.accumulate(places)[points.rows]
    is_recent = points.times - times[latest] <= max_gap * (1 + _ROUNDING)
    return np.where((latest >= 0) & is_recent, values[latest], np.nan)


def _longest_gap(times: Array, period: Any, max_gap: Duration | None) -> float:
    """Return how long a channel with readings at these `times` is held."""
    if max_gap:
        return max_gap.length
    steps = np.diff(times)
    usual = np.quantile(steps[steps > 0], 0.5, method="lower") if steps.any() else 0
    return max(IRREGULAR_OUTAGE * float(usual), period.length)


def _warn_of_repeats(times: Array, values: Array, name: str) -> None:
    """Warn if a channel often has several readings at one time; one is kept."""
    for channel in values if (np.diff(times) == 0).any() else ():
        steps = np.diff(times[~np.isnan(channel)])
        if np.sum(steps == 0) > _FEW_REPEATS * len(steps):
            warn(
                LostDataWarning,
                "stamps",
                f"{name} often has several readings of a channel at one time, and only "
                "the last of them is kept. If they come from several recordings, pass "
                "groups, or use an index of (id, time). If the stamps are too coarse, "
                "leave period out.",
            )


def _with_times(index: pd.Index, times: pd.Index) -> pd.Index:
    if index.nlevels == 1:
        return times.rename(index.name)
    return pd.MultiIndex.from_arrays(
        [index.get_level_values(0), times], names=index.names
    )

"""Cutting stretches into windows, and noting which one predicts each row."""

import zlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.durations import read_duration
from aeon_pf2._data.reading.origins import Source, cut_windows
from aeon_pf2._data.reading.spacing import are_alike
from aeon_pf2._data.windows.stretches import Stretches
from aeon_pf2._runtime.types import Array

_HASHED_POINTS = 256


class Windowing(NamedTuple):
    """The arguments of `Windows` that say how windows are cut and labelled."""

    length: Any
    step: Any
    target: str


class Cut(NamedTuple):
    """The windows of one recording."""

    stretches: Stretches
    periods: Array  # of each stretch; those of one rate are equal
    lengths: Array  # of each stretch's windows
    windows: list[Array]
    y: pd.Series | None
    groups: pd.Series
    starts: Array  # among the points
    stops: Array
    owners: Array  # for each row as given, the window that predicts it, or -1
    latest: Array  # the same for the newest window that has ended


def cut_recordings(recordings: list[Stretches], windowing: Windowing) -> list[Cut]:
    periods = _common_periods(
        np.concatenate([stretches.periods for stretches in recordings]),
        np.concatenate([stretches.ends - stretches.begins for stretches in recordings]),
    )
    edges = np.cumsum([len(stretches.periods) for stretches in recordings])[:-1]
    pairs = zip(recordings, np.split(periods, edges), strict=True)
    return [_cut(stretches, common, windowing) for stretches, common in pairs]


def _common_periods(periods: Array, sizes: Array) -> Array:
    """Give all stretches of one rate the period of the longest of them."""
    common, is_pending = periods.copy(), ~np.isnan(periods)
    while is_pending.any():
        period = periods[np.argmax(sizes * is_pending)]
        is_alike = is_pending & are_alike(periods, period)
        common[is_alike] = period
        is_pending &= ~is_alike
    return common


def _count_points(size: Any, name: str, stretches: Stretches, periods: Array) -> Array:
    """Return a `size` as a number of points, for each stretch."""
    duration = read_duration(size, name, "of time points")
    if duration is None:
        return np.full(len(periods), int(size))
    if stretches.unit != "s":
        raise ValueError(
            f"{name}={size!r} is a duration, but the index of "
            f"{stretches.recording.name} holds no dates or durations. Convert it, for "
            f"example with pd.to_timedelta, or give {name} in time points."
        )
    # A single row has no period, and gets no window.
    counts = np.rint(np.nan_to_num(duration.length / periods, nan=2))
    if (counts < 1).any() and (counts < 1).all():
        raise ValueError(
            f"{name}={size!r} is less than the {periods.min():.4g} s between readings."
        )
    return counts.clip(1, 2**62).astype(np.int64)


def _cut(stretches: Stretches, periods: Array, windowing: Windowing) -> Cut:
    lengths = _count_points(windowing.length, "length", stretches, periods)
    steps = np.maximum(1, lengths // 2)
    if windowing.step is not None:
        steps = _count_points(windowing.step, "step", stretches, periods)

    parts, values = stretches.parts, stretches.recording.values
    owners, latest = np.full((2, len(parts) + 1), -1)  # the last is for the place -1
    windows: list[Array] = []
    spans = [np.empty((2, 0), np.intp)]
    for stretch in np.flatnonzero(stretches.ends - stretches.begins >= lengths):
        begin, end = stretches.begins[stretch], stretches.ends[stretch]
        length = int(lengths[stretch])
        starts = np.append(np.arange(begin, end - length, steps[stretch]), end - length)
        stops, rows = starts + length, np.arange(begin, end)
        ended = np.searchsorted(stops - 1, rows, side="right") - 1
        owning = _owning_windows(starts, stops, rows, windowing.target)
        for table, found in ((latest, ended), (owners, owning)):
            table[begin:end] = np.where(found < 0, -1, len(windows) + found)

        first, last = np.searchsorted(parts, [parts[begin], parts[begin] + 1])
        source = Source(
            stretches.recording.channels,
            float(periods[stretch]),
            stretches.unit,
            windowing.target,
            _fingerprint(values[:, first:last]),
            stretches.groups.iloc[begin] if stretches.has_given_groups else None,
        )
        part = values[:, first:last]
        windows += cut_windows(part, length, starts - first, source, starts - first)
        spans.append(np.array([starts, stops]))

    starts, stops = np.hstack(spans)
    y = None if stretches.y is None else _targets(stretches.y, starts, stops, windowing)
    holders, befores = stretches.places
    return Cut(
        stretches,
        periods,
        lengths,
        windows,
        y,
        stretches.groups.iloc[starts],
        starts,
        stops,
        owners[holders],
        latest[befores],
    )


def _owning_windows(starts: Array, stops: Array, rows: Array, target: str) -> Array:
    """Return for each of a stretch's `rows` the window that predicts it, or -1."""
    stops = stops.copy()
    if target != "last":  # overlapping windows meet halfway
        stops[:-1] = np.minimum(stops[:-1], (stops[:-1] + starts[1:]) // 2)
    windows = np.searchsorted(stops, rows, side="right")
    return np.where(starts[windows] <= rows, windows, -1)


def _fingerprint(values: Array) -> int:
    """Hash a recording, so that windows of separate calls know that they share it."""
    n_points = values.shape[1]
    sample = np.sort(values[:, :: max(1, n_points // _HASHED_POINTS)], axis=0)
    return n_points << 32 | zlib.crc32(sample.tobytes())


def _targets(
    y: pd.Series, starts: Array, stops: Array, windowing: Windowing
) -> pd.Series:
    if windowing.target != "mean":
        return y.iloc[stops - 1]
    if not pd.api.types.is_numeric_dtype(y.infer_objects()):
        raise ValueError(f"target='mean' needs numbers, but y holds {y.dtype}.")
    values = y.to_numpy(float, na_value=np.nan)
    spans = zip(starts.tolist(), stops.tolist(), strict=True)
    return pd.Series([values[start:stop].mean() for start, stop in spans], dtype=float)

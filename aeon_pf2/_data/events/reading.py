"""From a table of readings to cases."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.events import by_case
from aeon_pf2._data.events.by_case import Log
from aeon_pf2._data.events.cases import TimeGridInput, on_local_clock
from aeon_pf2._data.events.cells import Cells, read_long, read_wide
from aeon_pf2._data.input_checks import spread_sample, warn_of_target_among
from aeon_pf2._data.reading.columns import get_column, has_column, read_ids
from aeon_pf2._data.reading.durations import read_length
from aeon_pf2._data.reading.libraries import from_other_library, is_a
from aeon_pf2._data.reading.times import (
    DAY,
    TICKS,
    TIME_OF_DAY,
    Times,
    holds_times,
    read_times,
    since,
)
from aeon_pf2._runtime.types import Array

_DATE = re.compile(
    r"\d{4}-\d|^\d{8}(?!\d*\s*[a-su-z])|\d[-/.]\w+[-/.]\d|[A-Za-z]{3}.*\d{4}"
)
_NEVER = pd.Timestamp("2200").timestamp()  # a later cut-off stands for none


class Request(NamedTuple):
    """The arguments of `Events` that say how to read the log."""

    y: Any
    case: Any
    time: Any
    channel: Any
    value: Any
    static: Any
    groups: Any
    until: Any


class _Rows(NamedTuple):
    """Some rows of a log, with those of each case together."""

    places: Array  # in the log
    edges: Array  # between the cases

    def where(self, is_kept: Array) -> "_Rows":
        if is_kept.all():
            return self
        dropped = np.flatnonzero(~is_kept)
        edges = self.edges - np.searchsorted(dropped, self.edges)
        return _Rows(self.places[is_kept], edges)


def read_events(table: Any, request: Request) -> tuple[TimeGridInput, pd.Series | None]:
    """Return the cases, and their labels if there are any."""
    log = _read_log(table, request)
    y = None if request.y is None else by_case.read_series(request.y, log, "y")
    ids = log.ids if y is None else by_case.labelled_first(y, log)
    n_cases = len(ids) if y is None else int(y.count())
    if n_cases == 0:
        raise ValueError("The log has no rows.")

    clock = read_times(_column(log, request, "time"), "the log", log.numbers)
    rows = _sorted_by_case(ids.get_indexer(log.ids)[log.numbers], len(ids))
    channels = _wide_channels(log, request)
    if channels.shape[1]:
        rows = rows.where(channels.notna().any(axis=1).to_numpy()[rows.places])
    times, firsts = _since_first(clock.stamps, rows)
    if (offsets := clock.utc_offsets()) is not None:
        offsets = offsets[rows.places]

    sizes = np.diff(rows.edges)
    has_rows = sizes > 0
    starts, ends, end_offsets = np.full((3, len(ids)), np.nan)
    starts[has_rows] = since(firsts, _epoch(firsts))
    if request.until is not None:
        needs_cutoff = (np.arange(len(ids)) < n_cases)[has_rows]
        until = _read_until(
            request.until, log, clock, ids[has_rows], needs_cutoff, firsts
        )
        ends[has_rows], end_offsets[has_rows] = until.ends, until.offsets
        limits = until.lengths + clock.rounding(starts[has_rows], until.lengths)
        elapsed = times
        if until.counts_days and offsets is not None:
            elapsed = on_local_clock(times, offsets, rows.edges)[0]
        is_early = elapsed <= np.repeat(limits, sizes[has_rows])
        rows, times = rows.where(is_early), times[is_early]
        offsets = None if offsets is None else offsets[is_early]
    if y is not None:
        has_readings = np.diff(rows.edges[n_cases:]) > 0
        absent = y.index[y.isna() & ~y.index.isin(ids)]
        by_case.warn_of_unlabelled(
            [*ids[n_cases:][has_readings].tolist(), *absent.tolist()]
        )
        ids, y = ids[:n_cases], y.dropna()
        rows = _Rows(rows.places[: rows.edges[n_cases]], rows.edges[: n_cases + 1])

    cases = TimeGridInput(
        ids,
        rows.edges,
        _read_readings(log, request, channels, rows, y),
        times[: len(rows.places)],
        starts[:n_cases],
        ends[:n_cases],
        _read_static(request.static, log, ids, y),
        _read_groups(request.groups, log, ids),
        clock.kind,
        clock.precision,
        request.until is not None,
        None if offsets is None else offsets[: len(rows.places)],
        end_offsets[:n_cases],
    )
    return cases, y


def _named_columns(request: Request) -> list[Any]:
    """Return what the arguments name, besides the channels and values."""
    named = [request.case, request.time]
    for role in ("y", "groups", "static", "until"):
        named += by_case.column_names(getattr(request, role), role)
    return named


def _column(log: Log, request: Request, role: str) -> pd.Series:
    return get_column(log.frame, getattr(request, role), role, "the log")


def _read_log(table: Any, request: Request) -> Log:
    used = None
    if request.channel is not None or request.value is not None:
        used = [*_named_columns(request), request.channel, request.value]
    if is_a(table, "xarray", "Dataset"):
        table = table.to_dataframe()
    frame = from_other_library(table, used)
    if not isinstance(frame, pd.DataFrame):
        advice = " Collect it first." if hasattr(table, "collect") else ""
        raise TypeError(
            "The log must be a table of pandas, Polars or Arrow, or an xarray Dataset, "
            f"not a {type(table).__name__}.{advice}"
        )
    numbers, ids = read_ids(
        get_column(frame, request.case, "case", "the log"), "the log"
    )
    return Log(frame, request.case, numbers.astype(np.int32), ids)


def _sorted_by_case(cases: Array, n_cases: int) -> _Rows:
    """Sort the rows by their case's number, and drop those that have -1."""
    # One number for a case and its row sorts many times faster than argsort does.
    pairs = cases.astype(np.int64, copy=False)
    pairs <<= 32
    pairs += np.arange(len(cases), dtype=np.uint32)
    pairs.sort()
    edges = np.searchsorted(pairs, np.arange(n_cases + 1, dtype=np.int64) << 32)
    pairs &= 2**32 - 1
    return _Rows(pairs[edges[0] :], edges - edges[0])


def _wide_channels(log: Log, request: Request) -> pd.DataFrame:
    """Return the columns that are each a channel."""
    if request.channel is not None:
        return pd.DataFrame()
    if request.value is not None:
        return _column(log, request, "value").to_frame()
    channels = log.frame.drop(columns=_named_columns(request), errors="ignore")
    if channels.columns.has_duplicates:
        twice = channels.columns[channels.columns.duplicated()][0]
        raise ValueError(f"There is more than one column {twice!r} in the log.")
    return channels


def _read_readings(
    log: Log, request: Request, wide: pd.DataFrame, rows: _Rows, y: pd.Series | None
) -> Cells:
    """Read the `wide` channels, or else each row's channel and value."""
    if wide.shape[1]:
        readings = read_wide(wide, rows.places, "the log")
    elif request.channel is None:  # bare times
        channel = pd.Series("events", log.frame.index, "category")
        readings = read_long(channel, None, rows.places, "the log")
    else:
        channel = _column(log, request, "channel")
        value = None if request.value is None else _column(log, request, "value")
        readings = read_long(channel, value, rows.places, "the log")
    _look_for_target(readings, rows.edges, y, "the log")
    return readings


def _look_for_target(
    cells: Cells, edges: Array, y: pd.Series | None, owner: str
) -> None:
    """Warn if a channel seems to hold `y`. `edges` lie between the cases' rows."""
    if y is None or cells.codes.size == 0:
        return
    rows = spread_sample(*cells.codes.shape[::-1])
    cases = np.searchsorted(edges, rows, side="right") - 1
    codes, values = cells.codes[:, rows].ravel(), cells.values[:, rows].ravel()
    channels, categories = np.array([*cells.keys, (None, None)], object)[codes].T
    values = np.where(np.isnan(values), categories, values)
    warn_of_target_among(
        channels, values, np.tile(y.iloc[cases], len(cells.codes)), owner
    )


def _since_first(stamps: pd.Index, rows: _Rows) -> tuple[Array, pd.Index]:
    """Return each row's time since its case's first, and those first times."""
    sizes = np.diff(rows.edges)
    begins, sizes = rows.edges[:-1][sizes > 0], sizes[sizes > 0]
    lengths = stamps.values[rows.places]  # in UTC, if they have a zone
    earliest = np.minimum.reduceat(lengths, begins)
    firsts = pd.Index(earliest)
    if getattr(stamps, "tz", None) is not None:
        firsts = firsts.tz_localize("UTC")
    if not holds_times(stamps):
        return (lengths - np.repeat(earliest, sizes)).astype(float, copy=False), firsts
    ticks = lengths.view(np.int64)
    ticks -= np.repeat(earliest.view(np.int64), sizes)
    return ticks / TICKS[stamps.unit], firsts


def _epoch(times: pd.Index) -> Any:
    if isinstance(times, pd.DatetimeIndex):
        return pd.Timestamp(0, unit="s", tz=times.tz)
    return pd.Timedelta(0, "s").as_unit("s") if holds_times(times) else 0


class _Until(NamedTuple):
    """Each array has a value for each case, or one for all."""

    lengths: Any  # that the cases may last
    counts_days: bool = False
    ends: Any = np.nan  # the same, where it was given as a time
    offsets: Any = np.nan  # of the log's zone at that time, if they are known


def _read_until(
    until: Any,
    log: Log,
    clock: Times,
    ids: pd.Index,
    needs_cutoff: Array,
    firsts: pd.Index,
) -> _Until:
    """Read the cut-offs of the cases with these `ids`, which begin at their `firsts`.

    `needs_cutoff` marks the cases for which one must be given.
    """
    is_by_case = pd.api.types.is_list_like(from_other_library(until))
    is_text, has_cutoff = isinstance(until, str), np.ones(len(ids), bool)
    if (is_text and has_column(log.frame, until)) or is_by_case:
        given = by_case.read_series(until, log, "until")
        has_cutoff = needs_cutoff | ids.isin(given.dropna().index)
        given = by_case.for_cases(given, ids[has_cutoff], "until")
    elif isinstance(until, datetime.date | np.datetime64) or (
        is_text and _DATE.search(until)
    ):
        given = [until]
    elif isinstance(until, float) and until == np.inf:
        return _Until(np.full(len(ids), until))
    else:
        length, counts_days = read_length(until, "until", clock.kind)
        return _Until(np.full(len(ids), length), counts_days)

    times = read_times(given, "until", are_ends=True)
    stamps = times.stamps.repeat(len(ids)) if isinstance(given, list) else times.stamps
    lengths, offsets = np.full(len(ids), np.inf), np.full(len(ids), np.nan)
    if stamps.dtype.kind == "m" and firsts.dtype.kind == "M":
        lengths[has_cutoff] = since(stamps, _epoch(stamps))
        return _Until(lengths)
    if times.precision and np.isposinf(stamps).all():
        return _Until(lengths)
    times.check_kind("until", clock.kind, "the log")
    lengths[has_cutoff] = since(stamps, firsts[has_cutoff])
    if any(TIME_OF_DAY.fullmatch(str(time)) for time in list(given)[:1]):
        lengths += DAY * (lengths < -DAY / 2)  # it lies after the case's midnight
    elif times.precision > clock.precision:
        lengths[has_cutoff] += times.precision * np.abs(stamps)
    is_open = np.isinf(lengths)
    if stamps.dtype.kind == "M":
        is_open[has_cutoff] = since(stamps, _epoch(stamps)) > _NEVER
    if getattr(stamps, "tz", None) and clock.offsets is None and not is_open.all():
        closed = stamps[~is_open[has_cutoff]].tz_convert(clock.stamps.tz)
        offsets[~is_open] = Times(closed).utc_offsets()
    return _Until(lengths, ends=np.where(is_open, np.nan, lengths), offsets=offsets)


def _read_static(static: Any, log: Log, ids: pd.Index, y: pd.Series | None) -> Cells:
    if static is None or (isinstance(static, list | tuple) and not static):
        return Cells.blank(len(ids), 0)
    table = by_case.static_features(by_case.read_table(static, log, "static"), ids)
    cells = read_wide(table, slice(None), "static")
    _look_for_target(cells, np.arange(len(ids)), y, "static")
    return cells


def _read_groups(groups: Any, log: Log, ids: pd.Index) -> Array | None:
    if groups is None:
        return None
    given = by_case.read_series(groups, log, "groups")
    return by_case.for_cases(given, ids, "groups").to_numpy()

"""From a table of readings to cases."""

import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._events import by_case
from aeon_pf2._events.by_case import Log, column
from aeon_pf2._events.cases import TimeGridInput
from aeon_pf2._events.cells import Cells, read_long, read_wide
from aeon_pf2._reading.libraries import from_other_library
from aeon_pf2._reading.stamps import (
    as_length,
    check_kind,
    kind_of,
    read_stamps,
    since,
)
from aeon_pf2._types import Array


class Request(NamedTuple):
    """As `Events` takes them."""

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
    log = _read_log(table, request.case)
    ids, y = log.ids, None
    if request.y is not None:
        y = by_case.labelled_cases(by_case.read_series(request.y, log, "y"), log)
        ids = y.index.rename(request.case)
    if len(ids) == 0:
        raise ValueError("The log has no rows.")

    stamps = read_stamps(
        column(log.frame, request.time, "time"), "the log", log.numbers
    )
    rows = _sorted_by_case(ids.get_indexer(log.ids)[log.numbers], len(ids))
    channels = _wide_channels(log.frame, request)
    if channels.shape[1]:
        rows = rows.where(channels.notna().any(axis=1).to_numpy()[rows.places])
    times, firsts = _since_first(stamps, rows)

    sizes = np.diff(rows.edges)
    has_rows = sizes > 0
    starts, ends = np.full((2, len(ids)), np.nan)
    starts[has_rows] = since(firsts)
    if request.until is not None:
        limits, is_a_time = _read_until(request.until, log, ids[has_rows], firsts)
        ends[has_rows] = limits if is_a_time else np.nan
        is_early = times <= np.repeat(limits, sizes[has_rows])
        rows, times = rows.where(is_early), times[is_early]

    if channels.shape[1]:
        readings = read_wide(channels, rows.places, "the log")
    else:
        readings = read_long(*_long_columns(log.frame, request), rows.places, "the log")
    static, groups = _read_static(request.static, log, ids), None
    if request.groups is not None:
        given = by_case.read_series(request.groups, log, "groups")
        groups = by_case.for_cases(given, ids, "groups").to_numpy()
    cases = TimeGridInput(
        ids, rows.edges, readings, times, starts, ends, static, groups, kind_of(stamps)
    )
    return cases, y


def _read_log(table: Any, case: Any) -> Log:
    frame = from_other_library(table)
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(
            f"The log must be a pandas or Polars DataFrame, not a "
            f"{type(table).__name__}."
            + " Collect it first."
            * hasattr(table, "collect")
        )
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"The log has more than one column {twice!r}.")
    numbers, ids = pd.factorize(column(frame, case, "case"))
    if (numbers < 0).any():
        raise ValueError(f"Row {np.argmax(numbers < 0)} of the log has no case id.")
    return Log(frame, case, numbers.astype(np.int32), by_case.plain(ids).rename(case))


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


def _wide_channels(frame: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Return the columns that are each a channel."""
    if request.channel is not None:
        return pd.DataFrame()
    if request.value is not None:
        return column(frame, request.value, "value").to_frame()
    named = [request.case, request.time]
    for role in ("y", "groups", "static", "until"):
        named += by_case.column_names(getattr(request, role), role)
    return frame.drop(columns=named, errors="ignore")


def _long_columns(
    frame: pd.DataFrame, request: Request
) -> tuple[pd.Series, pd.Series | None]:
    """Return each row's channel and value. A log of bare times has one channel."""
    if request.channel is None:
        return pd.Series("events", frame.index, "category"), None
    channels = column(frame, request.channel, "channel")
    if request.value is None:
        return channels, None
    return channels, column(frame, request.value, "value")


def _since_first(stamps: pd.Index, rows: _Rows) -> tuple[Array, pd.Index]:
    """Return each row's time since its case's first, and those first times."""
    sizes = np.diff(rows.edges)
    begins, sizes = rows.edges[:-1][sizes > 0], sizes[sizes > 0]
    plain = stamps.values[rows.places]  # in UTC, if they have a zone
    earliest = np.minimum.reduceat(plain, begins)
    firsts = pd.Index(earliest)
    if getattr(stamps, "tz", None) is not None:
        firsts = firsts.tz_localize("UTC")
    lengths = plain - np.repeat(earliest, sizes)
    return since(pd.Index(lengths, copy=False)), firsts


def _read_until(
    until: Any, log: Log, ids: pd.Index, firsts: pd.Index
) -> tuple[Array, bool]:
    """Return how long each case may last, and whether that was given as a time."""
    kind = kind_of(firsts)
    is_column = isinstance(until, str) and until in [*log.frame, *log.frame.index.names]
    if isinstance(until, datetime.date | np.datetime64):
        stamps = read_stamps([until], "until").repeat(len(ids))
    elif is_column or pd.api.types.is_list_like(from_other_library(until)):
        given = by_case.read_series(until, log, "until")
        stamps = read_stamps(by_case.for_cases(given, ids, "until"), "until")
    else:
        return np.full(len(ids), as_length(until, "until", kind)), False
    if isinstance(stamps, pd.TimedeltaIndex) and isinstance(firsts, pd.DatetimeIndex):
        return since(stamps), False
    check_kind(stamps, "until", kind, "the log")
    return since(stamps, firsts), True


def _read_static(static: Any, log: Log, ids: pd.Index) -> Cells:
    if static is None or (isinstance(static, list | tuple) and not static):
        return Cells.blank(len(ids), 0)
    table = by_case.static_features(by_case.read_table(static, log, "static"), ids)
    return read_wide(table, slice(None), "static")

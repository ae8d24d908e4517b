"""The cases of an event log, as one table that is sorted by case."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from aeon_pf2._data.events.cells import Cells
from aeon_pf2._runtime.types import Array, State


@dataclass(frozen=True, eq=False, repr=False)
class TimeGridInput:
    """What `Events.X` is. Other libraries quote its name when they refuse it.

    Times are in seconds, unless the log's were plain numbers.
    """

    ids: pd.Index
    edges: Array  # case n has the rows from edges[n] up to edges[n + 1], in any order
    readings: Cells
    times: Array  # of each row, since its case's first reading
    firsts: Array  # the time of that reading, or NaN
    ends: Array  # the time at which the user cut the case off, since its first; or NaN
    static: Cells  # with a row for each case
    groups: Array | None
    kind: str  # of the times
    # Cases of model format 5 have these defaults.
    precision: float = 0.0  # the rounding error of a time, over its size
    has_until: bool | None = None  # None if that is not known
    offsets: Array | None = None  # of each row, from UTC to its zone's clock
    end_offsets: Array | None = None  # the same at the `ends`; NaN if not known

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def shape(self) -> tuple[int]:
        """With this, scikit-learn takes a fold at once, and not case by case."""
        return (len(self),)

    def __repr__(self) -> str:
        return f"<{len(self):,} case(s) with {len(self.times):,} rows, for TimeGrid>"

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            "These cases of Events have their readings at uneven times. Put "
            "aeon_pf2.transformers.TimeGrid before the estimator, as in "
            "make_pipeline(TimeGrid(), estimator)."
        )

    def __iter__(self) -> Iterator["TimeGridInput"]:
        return (self[case] for case in range(len(self)))

    def __getitem__(self, key: Any) -> "TimeGridInput":
        """Choose cases. An integer gives a collection of one."""
        if isinstance(key, int | np.integer):
            case = range(len(self))[key]
            key = slice(case, case + 1)
        if isinstance(key, slice) and key.step in (None, 1):
            chosen = range(len(self))[key]
            edges = self.edges[chosen.start : chosen.start + len(chosen) + 1]
            return self._take(key, slice(edges[0], edges[-1]), edges - edges[0])
        cases = np.atleast_1d(np.arange(len(self))[key])
        begins = self.edges[cases]
        sizes = self.edges[cases + 1] - begins
        edges = np.append(0, np.cumsum(sizes))
        rows = np.arange(edges[-1]) + np.repeat(begins - edges[:-1], sizes)
        return self._take(cases, rows, edges)

    def _take(self, cases: Any, rows: Any, edges: Array) -> "TimeGridInput":
        return replace(
            self,
            ids=self.ids[cases],
            edges=edges,
            readings=self.readings.take(rows),
            times=self.times[rows],
            firsts=self.firsts[cases],
            ends=self.ends[cases],
            static=self.static.take(cases),
            groups=_taken(self.groups, cases),
            offsets=_taken(self.offsets, rows),
            end_offsets=_taken(self.end_offsets, cases),
        )

    @property
    def spans(self) -> Array:
        """The time from each case's first reading to its last; NaN if it has none."""
        return _by_case(np.maximum, self.times, self.edges)

    def in_local_time(self) -> "TimeGridInput":
        """Return the cases as local clocks show them, on which a day has 24 hours."""
        if self.offsets is None or self.end_offsets is None:
            return self
        times, first_offsets = on_local_clock(self.times, self.offsets, self.edges)
        local = replace(self, times=times, firsts=self.firsts + first_offsets)
        shifts = self.end_offsets - first_offsets
        shifts = np.where(np.isnan(shifts), local.spans - self.spans, shifts)
        return replace(local, ends=self.ends + shifts, offsets=None)

    @classmethod
    def joined(cls, parts: Sequence["TimeGridInput"]) -> "TimeGridInput":
        kinds = sorted({part.kind for part in parts if len(part.times)})
        if len(kinds) > 1:
            raise ValueError(f"The times of the cases in X are of the kinds {kinds}.")
        sizes = np.concatenate([np.diff(part.edges) for part in parts])
        return cls(
            parts[0].ids.append([part.ids for part in parts[1:]]),
            np.append(0, np.cumsum(sizes)),
            Cells.joined([part.readings for part in parts]),
            np.concatenate([part.times for part in parts]),
            np.concatenate([part.firsts for part in parts]),
            np.concatenate([part.ends for part in parts]),
            Cells.joined([part.static for part in parts]),
            _joined([part.groups for part in parts]),
            (kinds or [parts[0].kind])[0],
            max(part.precision for part in parts),
            parts[0].has_until,
            _joined([part.offsets for part in parts if len(part.times)]),
            _joined([part.end_offsets for part in parts]),
        )

    def __getstate__(self) -> State:
        tables = {"readings": tuple(self.readings), "static": tuple(self.static)}
        return vars(self) | tables

    def __setstate__(self, state: State) -> None:
        tables = {name: Cells(*state[name]) for name in ("readings", "static")}
        vars(self).update(state | tables)


def _taken(values: Array | None, places: Any) -> Array | None:
    return None if values is None else values[places]


def _joined(parts: list[Any]) -> Array | None:
    is_whole = parts and all(part is not None for part in parts)
    return np.concatenate(parts) if is_whole else None


def _by_case(function: np.ufunc, values: Array, edges: Array) -> Array:
    """Reduce each case's `values`, or give NaN if it has none."""
    found, has_rows = np.full(len(edges) - 1, np.nan), edges[1:] > edges[:-1]
    found[has_rows] = function.reduceat(values, edges[:-1][has_rows])
    return found


def on_local_clock(times: Array, offsets: Array, edges: Array) -> tuple[Array, Array]:
    """Return the local times since each case's first, and the offset at that first."""
    local = times + offsets
    first_offsets = _by_case(np.minimum, local, edges)
    local -= np.repeat(first_offsets, np.diff(edges))
    return local, first_offsets


def read_cases(X: Any) -> TimeGridInput:
    """Take `Events.X`, some of its cases, or a list of such."""
    is_list = isinstance(X, list | tuple) and len(X) > 0
    if is_list and all(isinstance(part, TimeGridInput) for part in X):
        X = TimeGridInput.joined(X)
    if not isinstance(X, TimeGridInput):
        raise TypeError(
            f"TimeGrid takes the X of aeon_pf2.recordings.Events, not a "
            f"{type(X).__name__}. Pass Events(log, case=..., time=...).X."
        )
    if len(X) == 0:
        raise ValueError("X holds no cases.")
    return X

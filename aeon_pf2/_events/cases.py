"""The cases of an event log, as one table that is sorted by case."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from aeon_pf2._events.cells import Cells
from aeon_pf2._types import Array, State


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
            groups=None if self.groups is None else self.groups[cases],
        )

    @classmethod
    def joined(cls, parts: Sequence["TimeGridInput"]) -> "TimeGridInput":
        kinds = sorted({part.kind for part in parts if len(part.times)})
        if len(kinds) > 1:
            raise ValueError(f"The times of the cases in X are of the kinds {kinds}.")
        groups = [part.groups for part in parts if part.groups is not None]
        sizes = np.concatenate([np.diff(part.edges) for part in parts])
        return cls(
            parts[0].ids.append([part.ids for part in parts[1:]]),
            np.append(0, np.cumsum(sizes)),
            Cells.joined([part.readings for part in parts]),
            np.concatenate([part.times for part in parts]),
            np.concatenate([part.firsts for part in parts]),
            np.concatenate([part.ends for part in parts]),
            Cells.joined([part.static for part in parts]),
            np.concatenate(groups) if len(groups) == len(parts) else None,
            (kinds or [parts[0].kind])[0],
        )

    def __getstate__(self) -> State:
        tables = {"readings": tuple(self.readings), "static": tuple(self.static)}
        return vars(self) | tables

    def __setstate__(self, state: State) -> None:
        tables = {name: Cells(*state[name]) for name in ("readings", "static")}
        vars(self).update(state | tables)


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

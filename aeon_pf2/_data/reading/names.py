"""The names of cases, channels and time points.

Channels and time points are matched by name to those in training. `LabelledArray` and
`LabelledList` carry the names along with the series.
"""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.columns import is_default
from aeon_pf2._data.reading.evenness import Period, check_steps
from aeon_pf2._data.reading.origins import Origins, TaggedArray, tagged
from aeon_pf2._data.reading.spacing import Clock
from aeon_pf2._data.reading.times import find_clock
from aeon_pf2._runtime.types import Array, State
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import AmbiguousInputWarning, DriftWarning

TRANSPOSE_ADVICE = (
    "A series has the shape (n_channels, n_timepoints). If time runs down the rows, "
    "turn each series with x.T, or a 3D array with X.transpose(0, 2, 1)."
)
TIME_NAME = re.compile(r"(?i)t|ts|time.*|.*_time|date(time)?|step|reading_id")
CASE_NAME = re.compile(
    r"(?i)id|(?!reading|time).*[_ ]id|series"
    r"|(case|instance|subject|run|unit|recording)s?"
)
_NUMBERED = re.compile(r"(\D*)(\d{1,15})(\D*)")
_PICKLED_FIELDS = (
    "cases",
    "channels",
    "levels",
    "groups",
    "are_events",
    "has_lost_ids",
)


class AxisNames(NamedTuple):
    """What a collection calls its parts. Names are built-in values."""

    cases: pd.Index | None = None
    channels: list[Any] | None = None
    times: list[Any] | None = None  # the columns of a frame with a row for each case
    levels: list[list[Any]] | None = None  # name and kind of its case and time level
    origins: Origins | None = None  # of windows
    groups: Array | None = None  # of `Events`
    period: Period | None = None  # if the times show it
    are_events: bool = False  # on a grid, where a case may well lack a channel
    has_lost_ids: bool = False  # because its cases were moved

    @property
    def is_long(self) -> bool:
        """Whether it had a row for each case and time."""
        return self.levels is not None

    def of_cases(self, chosen: Any) -> "AxisNames":
        """Keep the ids and groups of the `chosen` cases."""
        return self._replace(
            cases=None if self.cases is None else self.cases[chosen],
            groups=None if self.groups is None else self.groups[chosen],
        )

    def without_cases(self) -> "AxisNames":
        """Drop the ids and groups, for cases that have been moved or replaced."""
        had_ids = self.has_lost_ids or self.cases is not None
        return self._replace(cases=None, levels=None, groups=None, has_lost_ids=had_ids)


NO_NAMES = AxisNames()


def names_of(index: pd.Index) -> list[Any]:
    return [n if type(n) in (str, int) else str(n) for n in index.tolist()]


def _places(names: list[Any], wanted: list[Any]) -> list[int]:
    places = {name: place for place, name in enumerate(names)}
    return [places[name] for name in wanted if name in places]


def _differences(names: list[Any], wanted: list[Any]) -> tuple[list[Any], list[Any]]:
    """Return the missing names and the unknown ones."""
    given, known = set(names), set(wanted)
    return [n for n in wanted if n not in given], [n for n in names if n not in known]


def _describe_differences(missing: list[Any], unknown: list[Any], noun: str) -> str:
    faults = []
    if missing:
        faults.append(f"lacks the {noun}(s) {listed(missing, 8)}")
    if unknown:
        faults.append(f"has the unknown {noun}(s) {listed(unknown, 8)}")
    return " and ".join(faults)


def match_channels(
    names: list[Any],
    wanted: list[Any] | None,
    name: str,
    source: str = "the training data",
) -> list[int]:
    """Return the place in `names` of each `wanted` channel."""
    if wanted is None or names == wanted:
        return list(range(len(names)))
    for channels, owner in ((names, name), (wanted, source)):
        if len(set(channels)) < len(channels):
            repeated = next(
                channel for channel in channels if channels.count(channel) > 1
            )
            raise ValueError(
                f"The channel name {repeated!r} is repeated in {owner}, so channels "
                "cannot be matched by name."
            )
    missing, unknown = _differences(names, wanted)
    fault = _describe_differences(missing, unknown, "channel")
    message = f"Compared with {source}, {name} {fault}."
    if len(missing) != len(unknown):
        raise ValueError(message)
    if missing:
        warn(
            AmbiguousInputWarning,
            "renamed",
            f"{message} They are taken as renamed, in that order. To be explicit, give "
            "them the same names.",
        )
    renamed = dict(zip(missing, unknown, strict=True))
    return _places(names, [renamed.get(channel, channel) for channel in wanted])


def are_words(index: pd.Index) -> bool:
    """Tell whether `index` is text that is neither times nor numbered, as t0, t1."""
    is_text = index.inferred_type == "string"
    return is_text and _numbering(index) is None and not find_clock(index, "X")


def _numbering(index: pd.Index) -> Clock | None:
    matches = [_NUMBERED.fullmatch(str(name)) for name in index]
    if not all(matches) or len({(m[1], m[3]) for m in matches if m}) != 1:
        return None
    return Clock(np.array([int(m[2]) for m in matches if m]), is_spaced=False)


def read_time_labels(
    index: pd.Index, wanted: list[Any] | None, owner: str, *, is_time: bool = False
) -> tuple[Array, Period | None]:
    """Say in which order to read the time points in `index`, and give their period.

    `wanted` are their names in training, in the order in which they were read.
    Plain numbers may be uneven without a warning, unless the axis surely `is_time`.
    """
    if wanted and names_of(index) == wanted:
        return np.arange(len(index)), None
    order, varying = _order_times(index, wanted, owner), _varying_levels(index)
    if len(varying) > 1 or is_default(index):
        return order, None
    return order, check_steps(varying[0][order], owner, is_time=is_time)


def _varying_levels(index: pd.Index) -> list[pd.Index]:
    """Return the levels that have several values, or else the first."""
    if index.nlevels == 1:
        return [index]
    levels = [index.get_level_values(n) for n in range(index.nlevels)]
    return [level for level in levels if level.nunique() > 1] or levels[:1]


def _order_times(index: pd.Index, wanted: list[Any] | None, owner: str) -> Array:
    names, as_given = names_of(index), np.arange(len(index))
    is_named = bool(wanted) and wanted != list(range(len(wanted or ())))
    if wanted and len(names) == len(wanted) == len(set(names) & set(wanted)):
        return np.array(_places(names, wanted))
    index, *other_levels = _varying_levels(index)
    if other_levels:
        warn(
            AmbiguousInputWarning,
            "column levels",
            f"The columns of {owner} have several levels, and are read in the order "
            "given as the times of one channel. For several channels, stack the times "
            "into the index, under the case ids.",
        )
        return as_given
    if is_default(index):
        return as_given
    if clock := find_clock(index, owner):
        return _by_clock(clock, index, owner)
    numbering = _numbering(index)
    if wanted and is_named:
        return _by_training(names, wanted, numbering, owner)
    if numbering and (np.diff(numbering.ticks) <= 0).any():
        _warn_of_order(index, numbering, owner, is_sorted=False)
    return as_given


def _by_clock(clock: Clock, index: pd.Index, owner: str) -> Array:
    order, steps = np.argsort(clock.ticks, kind="stable"), np.diff(clock.ticks)
    if (steps <= 0).any():
        # Falling numbers may well be meant, as a spectrum's wavenumbers are.
        is_number = not pd.to_numeric(index.astype(str), "coerce").hasnans
        has_repeats = (np.diff(clock.ticks[order]) == 0).any()
        is_kept = has_repeats or (is_number and (steps < 0).all())
        _warn_of_order(index, clock, owner, is_sorted=not is_kept)
        if is_kept:
            return np.arange(len(index))
    return order


def _warn_of_order(
    index: pd.Index, clock: Clock, owner: str, *, is_sorted: bool
) -> None:
    place = int(np.argmax(np.diff(clock.ticks) <= 0))
    reading = "from the earliest to the latest" if is_sorted else "in the order given"
    warn(
        AmbiguousInputWarning,
        "order of times",
        f"The time labels of {owner} are out of order: {index[place + 1]} follows "
        f"{index[place]}. They are read {reading}. To be explicit, sort them, or "
        "keep their order by passing the values alone, with to_numpy().",
    )


def _by_training(
    names: list[Any], wanted: list[Any], numbering: Clock | None, owner: str
) -> Array:
    """Order named columns that differ from those in training."""
    missing, unknown = _differences(names, wanted)
    order, reading = np.arange(len(names)), "They are read in the order given"
    is_unique = len(set(names)) == len(names) and len(set(wanted)) == len(wanted)
    if is_unique and not unknown:
        order = np.array(_places(names, wanted))
        reading = "The others are read in the training order, as neighbours"
    elif is_unique and numbering:
        order = np.argsort(numbering.ticks, kind="stable")
        reading = "They are read in the order of their numbers"
    elif is_unique and not missing:
        order, reading = np.array(_places(names, wanted)), "Those are left out"
    elif is_unique and len(missing) == len(unknown):
        renamed = dict(zip(missing, unknown, strict=True))
        order = np.array(_places(names, [renamed.get(n, n) for n in wanted]))
        reading = "They are taken as renamed, in that order"
    fault = (
        _describe_differences(missing, unknown, "column")
        or "repeats its columns' names"
    )
    warn(
        DriftWarning,
        "other columns",
        f"Compared with the training data, {owner} {fault}. {reading}. To be explicit, "
        "pass the training columns, with NaN for gaps, or the values with to_numpy().",
    )
    return order


class LabelledArray(TaggedArray):
    """A 3D array. A choice of its cases keeps their names; all else loses them."""

    labels = NO_NAMES

    def __getitem__(self, key: Any) -> Any:
        selection = np.asarray(self)[key]
        cases, *other_keys = key if isinstance(key, tuple) and key else (key,)
        are_whole = all(axis_key is ... or _is_all(axis_key) for axis_key in other_keys)
        if self.labels is NO_NAMES or not (are_whole and np.ndim(selection) == 3):
            return selection
        if not (isinstance(cases, slice) or np.ndim(cases) == 1):
            return selection
        return labelled(selection, self.labels.of_cases(cases))

    def __setitem__(self, key: Any, values: Any) -> None:
        if self._moves_cases(key, values):
            for array in self, self.base:  # NumPy shuffles through a view
                if isinstance(array, LabelledArray) and array.labels is not NO_NAMES:
                    array.labels = array.labels.without_cases()
        super().__setitem__(key, values)

    def _moves_cases(self, key: Any, values: Any) -> bool:
        """Tell whether `values` are whole cases, and others than those at `key`."""
        if not isinstance(values, np.ndarray) or values.shape[-2:] != self.shape[1:]:
            return False
        target = self[key]
        ids, new_ids = axis_names_of(target).cases, axis_names_of(values).cases
        if ids is not None and new_ids is not None:
            return not ids.equals(new_ids)
        return np.shares_memory(values, self) and not np.shares_memory(values, target)

    def copy(self, order: Any = "C") -> Any:
        return labelled(np.array(self, order=order), self.labels)

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return _restore, (np.asarray(self), _state(self.labels))


class LabelledList(list[Array]):
    """A list of series of unequal lengths that carries their `AxisNames`."""

    labels = NO_NAMES

    def __init__(self, series: Iterable[Array] = ()) -> None:
        super().__init__(series)
        self._order = list(map(id, self))  # of the series that the labels are for
        self._members = set(self._order)

    def __setitem__(self, key: Any, series: Any) -> None:
        """Let a new series take over the id and group of the one that it replaces."""
        super().__setitem__(key, series)
        if len(self) != len(self._order):
            return
        for place in range(len(self))[key] if isinstance(key, slice) else [key]:
            if id(self[place]) not in self._members:
                self._members.discard(self._order[place])
                self._order[place] = id(self[place])
                self._members.add(self._order[place])

    def has_moved_cases(self) -> bool:
        return list(map(id, self)) != self._order

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return _restore, (list(self), _state(axis_names_of(self)))


def labelled(series: Array | list[Array], axis_names: AxisNames) -> Any:
    is_array = isinstance(series, np.ndarray)
    result: Any = (
        tagged(np.asarray(series), LabelledArray) if is_array else LabelledList(series)
    )
    result.labels = axis_names
    return result


def axis_names_of(X: Any) -> AxisNames:
    """Return the names that `X` carries, less any ids and groups that are stale."""
    if not isinstance(X, LabelledArray | LabelledList):
        return NO_NAMES
    by_case = [
        values for values in (X.labels.cases, X.labels.groups) if values is not None
    ]
    is_stale = any(len(values) != len(X) for values in by_case) or (
        bool(by_case) and isinstance(X, LabelledList) and X.has_moved_cases()
    )
    return X.labels.without_cases() if is_stale else X.labels


def _is_all(key: Any) -> bool:
    return isinstance(key, slice) and key == slice(None)


def _state(axis_names: AxisNames) -> State:
    state = {name: getattr(axis_names, name) for name in _PICKLED_FIELDS}
    return state | {"period": axis_names.period and tuple(axis_names.period)}


def _restore(series: Any, state: State) -> Any:
    period = state["period"] and Period(*state["period"])
    return labelled(series, AxisNames(**state)._replace(period=period))

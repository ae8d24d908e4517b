"""The names of channels and of time points, and matching them to those in training."""

import re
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

TURNING = (
    "A series has the shape (n_channels, n_timepoints). If time runs down the rows, "
    "turn each series with x.T, or a 3D array with X.transpose(0, 2, 1)."
)
TIME_NAME = re.compile(r"(?i)t|ts|time.*|.*_time|date(time)?|step|reading_id")
CASE_NAME = re.compile(
    r"(?i)id|(?!reading|time).*[_ ]id|series"
    r"|(case|instance|subject|run|unit|recording)s?"
)
_NUMBERED = re.compile(r"(\D*)(\d{1,15})(\D*)")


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


NO_NAMES = AxisNames()


def names_of(index: pd.Index) -> list[Any]:
    return [n if type(n) in (str, int) else str(n) for n in index.tolist()]


def _places(names: list[Any], wanted: list[Any]) -> list[int]:
    places = {label: place for place, label in enumerate(names)}
    return [places[label] for label in wanted if label in places]


def _differences(names: list[Any], wanted: list[Any]) -> tuple[list[Any], list[Any]]:
    """Return the missing names and the unknown ones."""
    given, known = set(names), set(wanted)
    return [n for n in wanted if n not in given], [n for n in names if n not in known]


def _faults(missing: list[Any], unknown: list[Any], noun: str) -> str:
    faults = [f"lacks the {noun}(s) {listed(missing, 8)}"] * bool(missing)
    faults += [f"has the unknown {noun}(s) {listed(unknown, 8)}"] * bool(unknown)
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
    for labels, owner in ((names, name), (wanted, source)):
        if len(set(labels)) < len(labels):
            twice = next(label for label in labels if labels.count(label) > 1)
            raise ValueError(
                f"The channel name {twice!r} is repeated in {owner}, so channels "
                "cannot be matched by name."
            )
    missing, unknown = _differences(names, wanted)
    message = f"Compared with {source}, {name} {_faults(missing, unknown, 'channel')}."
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
    return _places(names, [renamed.get(label, label) for label in wanted])


def are_words(labels: pd.Index) -> bool:
    """Tell whether `labels` are text that is neither times nor numbered, as t0, t1."""
    is_text = labels.inferred_type == "string"
    return is_text and _numbering(labels) is None and not find_clock(labels, "X")


def _numbering(labels: pd.Index) -> Clock | None:
    matches = [_NUMBERED.fullmatch(str(label)) for label in labels]
    if not all(matches) or len({(m[1], m[3]) for m in matches if m}) != 1:
        return None
    return Clock(np.array([int(m[2]) for m in matches if m]), is_spaced=False)


def read_time_labels(
    labels: pd.Index, wanted: list[Any] | None, owner: str, *, is_time: bool = False
) -> tuple[Array, Period | None]:
    """Say in which order to read the time points that `labels` name, and their period.

    `wanted` are their names in training, in the order in which they were read.
    `is_time` is as in `check_spacing`.
    """
    if wanted and names_of(labels) == wanted:
        return np.arange(len(labels)), None
    order, varying = _order_times(labels, wanted, owner), _varying_levels(labels)
    if len(varying) > 1 or is_default(labels):
        return order, None
    return order, check_steps(varying[0][order], owner, is_time=is_time)


def _varying_levels(labels: pd.Index) -> list[pd.Index]:
    """Return at least one level."""
    if labels.nlevels == 1:
        return [labels]
    levels = [labels.get_level_values(n) for n in range(labels.nlevels)]
    return [level for level in levels if level.nunique() > 1] or levels[:1]


def _order_times(labels: pd.Index, wanted: list[Any] | None, owner: str) -> Array:
    names, as_given = names_of(labels), np.arange(len(labels))
    is_named = bool(wanted) and wanted != list(range(len(wanted or ())))
    if wanted and len(names) == len(wanted) == len(set(names) & set(wanted)):
        return np.array(_places(names, wanted))
    labels, *other_levels = _varying_levels(labels)
    if other_levels:
        warn(
            AmbiguousInputWarning,
            "column levels",
            f"The columns of {owner} have several levels, and are read in the order "
            "given as the times of one channel. For several channels, stack the times "
            "into the index, under the case ids.",
        )
        return as_given
    if is_default(labels):
        return as_given
    if clock := find_clock(labels, owner):
        return _by_clock(clock, labels, owner)
    numbering = _numbering(labels)
    if wanted and is_named:
        return _by_training(names, wanted, numbering, owner)
    if numbering and (np.diff(numbering.ticks) <= 0).any():
        _warn_of_order(labels, numbering, owner, is_sorted=False)
    return as_given


def _by_clock(clock: Clock, labels: pd.Index, owner: str) -> Array:
    order, steps = np.argsort(clock.ticks, kind="stable"), np.diff(clock.ticks)
    if (steps <= 0).any():
        # Falling numbers may well be meant, as a spectrum's wavenumbers are.
        is_number = not pd.to_numeric(labels.astype(str), "coerce").hasnans
        has_repeats = (np.diff(clock.ticks[order]) == 0).any()
        is_kept = has_repeats or (is_number and (steps < 0).all())
        _warn_of_order(labels, clock, owner, is_sorted=not is_kept)
        if is_kept:
            return np.arange(len(labels))
    return order


def _warn_of_order(
    labels: pd.Index, clock: Clock, owner: str, *, is_sorted: bool
) -> None:
    place = int(np.argmax(np.diff(clock.ticks) <= 0))
    reading = "from the earliest to the latest" if is_sorted else "in the order given"
    warn(
        AmbiguousInputWarning,
        "order of times",
        f"The time labels of {owner} are out of order: {labels[place + 1]} follows "
        f"{labels[place]}. They are read {reading}. To be explicit, sort them, or "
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
    fault = _faults(missing, unknown, "column") or "repeats its columns' names"
    warn(
        DriftWarning,
        "other columns",
        f"Compared with the training data, {owner} {fault}. {reading}. To be explicit, "
        "pass the training columns, with NaN for gaps, or the values with to_numpy().",
    )
    return order


_STORED = ("cases", "channels", "levels", "groups", "are_events")


class LabelledArray(TaggedArray):
    """A 3D array. A choice of its cases keeps their labels; all else loses them."""

    labels = NO_NAMES

    def __getitem__(self, key: Any) -> Any:
        found = np.asarray(self)[key]
        cases, *others = key if isinstance(key, tuple) and key else (key,)
        are_whole = all(own is ... or _is_all(own) for own in others)
        if self.labels is NO_NAMES or not (are_whole and np.ndim(found) == 3):
            return found
        if not (isinstance(cases, slice) or np.ndim(cases) == 1):
            return found
        return labelled(found, self.labels.of_cases(cases))

    def copy(self, order: Any = "C") -> Any:
        return labelled(np.array(self, order=order), self.labels)

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return _restore, (np.asarray(self), _state(self.labels))


class LabelledList(list[Array]):
    """The same for series of unequal lengths."""

    labels = NO_NAMES

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return _restore, (list(self), _state(self.labels))


def labelled(series: Array | list[Array], labels: AxisNames) -> Any:
    is_array = isinstance(series, np.ndarray)
    found: Any = (
        tagged(np.asarray(series), LabelledArray) if is_array else LabelledList(series)
    )
    found.labels = labels
    return found


def labels_of(X: Any) -> AxisNames:
    """Return the labels that `X` carries, unless cases were added or removed since."""
    if not isinstance(X, LabelledArray | LabelledList):
        return NO_NAMES
    by_case = [own for own in (X.labels.cases, X.labels.groups) if own is not None]
    if any(len(own) != len(X) for own in by_case):
        return X.labels._replace(cases=None, levels=None, groups=None)
    return X.labels


def _is_all(key: Any) -> bool:
    return isinstance(key, slice) and key == slice(None)


def _state(labels: AxisNames) -> State:
    state = {name: getattr(labels, name) for name in _STORED}
    return state | {"period": labels.period and tuple(labels.period)}


def _restore(series: Any, state: State) -> Any:
    period = state["period"] and Period(*state["period"])
    return labelled(series, AxisNames(**state)._replace(period=period))

"""From long recordings and event logs to cases, and from predictions back to time."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from aeon_pf2._compat.upgrades import upgraded_windows
from aeon_pf2._data.events.reading import Request, read_events
from aeon_pf2._data.reading.durations import read_duration
from aeon_pf2._data.reading.names import NO_NAMES
from aeon_pf2._data.reading.origins import WindowList
from aeon_pf2._data.reading.targets import read_targets
from aeon_pf2._data.windows.cutting import Cut, Windowing, cut_recordings
from aeon_pf2._data.windows.losses import account_for_losses
from aeon_pf2._data.windows.points import Timing
from aeon_pf2._data.windows.recording import (
    in_channel_order,
    read_recording,
    take_columns,
    warn_of_no_column,
)
from aeon_pf2._data.windows.stretches import Stretches, find_stretches
from aeon_pf2._runtime.types import Array, State
from aeon_pf2._runtime.validation import check_integer, check_parameters, one_of
from aeon_pf2._runtime.warnings import one_call

__all__ = ["Events", "Windows"]


class Windows:
    """Windows of one or several recordings, with their labels and groups.

    A **reading** is one row of a recording, its **clock** is its time index, and a
    **stretch** is a run of readings with no break in it. Each stretch gets a window
    every `step` points, and one more that ends with it. A stretch shorter than `length`
    gets none. A warning names any class, recording or group that is left without a
    window, and tells if over a tenth of the labelled readings are.

    No window spans two recordings, groups or sampling rates, or an **outage**: a
    reading that the clock skips, or that is NaN in all channels.

    Parameters
    ----------
    X : DataFrame, Series, array, or a list of them
        A frame has a column for each channel, and is indexed by its clock or by
        (recording, clock). In a table of Polars or Arrow, a sole column of dates is the
        clock. An array is (n_timepoints,) or (n_channels, n_timepoints). xarray's
        containers are read by their labels, and their coordinates serve as columns.
    y : str, array-like or None, default=None
        A label or number for each time point, or for each recording; NaN or None where
        there is none. No window holds such a point. A Series is aligned with a frame by
        its index, and time stamps match if they differ by under half a period. A string
        may name a column, which then is no channel. If `X` is a list, `y` is a column's
        name or a list.

        Labels of intervals are a Series with an IntervalIndex, or a table of "start",
        "end" and one more column. A table's intervals hold both their ends, and where
        two meet, the later one wins. For several recordings, add a level or a column
        that is named as their ids are.
    length : int or duration
        The time points in a window, or a duration such as "30s".
    step : int, duration or None, default=None
        From one window's start to the next one's. None is half of `length`.
    groups : as `y`, or None, default=None
        What is held out together, such as a person. None takes the recordings.
    target : {"same", "last", "mean"}, default="same"
        With "same", windows are cut within runs of one label, so none spans two. The
        others let it, and give it the value at its last point, or its mean.
    period : duration, number or None, default=None
        If given, the time points are a grid with this period, from each recording's
        first reading on. Each channel has its last value by then, so nothing comes
        from the future. A number is for a clock of plain numbers. None keeps the rows,
        and infers their period. Days and weeks are local days if the clock has a zone.
    max_gap : as `period`, or None, default=None
        How long a channel's value is held. A longer pause in all channels is an outage,
        and a shorter one is not. With a `period`, None is ten of the channel's median
        steps, or one period if that is longer. Without, None holds nothing.
    time : str or None, default=None
        The column, level or coordinate that is the clock, and then is no channel. It
        replaces the index, but for a level that names recordings.

    Attributes
    ----------
    X : list of np.ndarray of shape (n_channels, length)
        Read-only views of the recordings. It also takes a mask or an array of indices.
        Each window remembers its channels' names, its rate, its place, its group and
        the `target`, and the estimators make use of them. It keeps these through
        splits, slices of the list, ``+``, pickling and Dask. An array that is computed
        from a window loses them. A window costs about 0.3 kB, whatever its length.
    y : np.ndarray of shape (n_windows,), or None
        Each window's label or number.
    groups : np.ndarray of shape (n_windows,)
        Each window's group, for scikit-learn's splitters.
    times : pd.DataFrame
        Each window's "first" and "last" time; in UTC if there are several time zones.

    Notes
    -----
    Without `period` and `max_gap`, the sampling period is estimated from many readings,
    so that jitter, rounded time stamps and readings that arrive in bursts are not taken
    for outages. Working days count in their own time zone. An irregular clock gets a
    warning, and so do several rates, bursts over two seconds apart, many skipped
    stamps, and a channel that is read less often than once a window.

    Examples
    --------
    >>> import numpy as np
    >>> from aeon_pf2.recordings import Windows
    >>> windows = Windows(np.arange(7.0), list("aaabbbb"), length=3, step=1)
    >>> windows.y.tolist()
    ['a', 'b', 'b']
    >>> windows.to_timepoints([5, 6, 7]).tolist()
    [5, 5, 5, 6, 6, 7, 7]
    """

    @one_call()
    def __init__(
        self,
        X: Any,
        y: Any = None,
        *,
        length: Any,
        step: Any = None,
        groups: Any = None,
        target: str = "same",
        period: Any = None,
        max_gap: Any = None,
        time: Any = None,
    ) -> None:
        check_parameters(
            {"target": target}, {"target": one_of(("same", "last", "mean"))}
        )
        sizes = {"length": length, "step": 1 if step is None else step}
        for name, size in sizes.items():
            if read_duration(size, name, "of time points") is None:
                check_integer(name, size, 1)
        windowing, timing = Windowing(length, step, target), Timing(period, max_gap)
        is_list = isinstance(X, list | tuple) and len(X) > 0 and _is_recording(X[0])
        if is_list:
            stretches = _read_list(X, y, groups, time, target, timing)
        else:
            stretches = [_read(X, y, groups, time, target, timing)]
        cuts = cut_recordings(stretches, windowing)
        account_for_losses(cuts, windowing)

        self.X = WindowList(window for cut in cuts for window in cut.windows)
        self.groups = pd.concat([cut.groups for cut in cuts]).to_numpy()
        self.y = None
        if y is not None:
            self.y = read_targets(pd.concat([cut.y for cut in cuts]), NO_NAMES)
        self._owners = _joined([cut.owners for cut in cuts], cuts)
        self._latest = _joined([cut.latest for cut in cuts], cuts)
        indices = _in_one_zone([cut.stretches.given_index for cut in cuts])
        self._index = indices[0]
        if is_list:
            frames = [pd.DataFrame(index=index) for index in indices]
            self._index = pd.concat(frames, keys=range(len(frames))).index
        self._times = _times(cuts)

    def __setstate__(self, state: State) -> None:
        vars(self).update(upgraded_windows(state))

    def __len__(self) -> int:
        return len(self.X)

    @property
    def times(self) -> pd.DataFrame:
        self._check_is_current("times")
        return self._times.copy()

    def to_timepoints(
        self, predictions: Any, *, causal: bool = False
    ) -> pd.Series | pd.DataFrame:
        """Give each time point the prediction of the window that speaks for it.

        Of the windows that hold it, that is the one whose middle is nearest; or, with
        ``target="last"``, whose end is. Such a window also holds later readings.

        Parameters
        ----------
        predictions : array-like of shape (n_windows,) or (n_windows, n_columns)
            Labels, numbers, probabilities or intervals, in the order of ``X``.
        causal : bool, default=False
            If True, take the newest window of the point's stretch that has ended by
            then, as a live system would.

        Returns
        -------
        pd.Series or pd.DataFrame
            With the recording's index and order; for a list, under each one's number.
            A point that no window speaks for has a missing value.

        Examples
        --------
        >>> import numpy as np
        >>> from aeon_pf2.recordings import Windows
        >>> windows = Windows(np.arange(5.0), length=3, step=2)
        >>> windows.to_timepoints([0.5, 2.0], causal=True).tolist()
        [nan, nan, 0.5, 0.5, 2.0]
        """
        if np.ndim(predictions) not in (1, 2) or len(predictions) != len(self):
            raise ValueError(
                f"predictions must have a row for each of the {len(self):,} windows, "
                f"but has the shape {np.shape(predictions)}."
            )
        kind = pd.Series if np.ndim(predictions) == 1 else pd.DataFrame
        table = kind(predictions).reset_index(drop=True)
        if np.asarray(predictions).dtype.kind in "biu":  # which have no NaN
            table = table.convert_dtypes()
        if causal:
            self._check_is_current("causal=True")
        windows = self._latest if causal else self._owners
        return table.reindex(windows).set_axis(self._index)

    def _check_is_current(self, use: str) -> None:
        if not hasattr(self, "_times"):
            raise ValueError(
                f"These windows were stored by aeon-pf2 0.3, without what {use} needs. "
                "Cut them again."
            )


class Events:
    """The cases of a table of readings at uneven times, with their labels and groups.

    Put ``aeon_pf2.transformers.TimeGrid`` between ``X`` and an estimator.

    Parameters
    ----------
    log : table of pandas, Polars or Arrow, or xarray Dataset
        It has a row for each reading or event, in any order. Values are numbers or
        categories. Text that spells a number is that number, unless its column has a
        categorical dtype.
    y : Series, mapping, frame, str or None, default=None
        A label or number for each case: indexed by case id, a frame with the `case`
        column and one more, or the name of a column of the log. The cases come in its
        order. One with no readings is kept, and one with no label is left out, with a
        warning. With a column or None, the cases come as they first appear.
    case : str
        The column of the case ids. Like the others, it may be a level of the index.
    time : str
        The column of the times: numbers, durations, dates with or without a zone, or
        text that has just one reading.
    channel : str or None, default=None
        The column that names each row's channel. With None, each column that no
        argument names is a channel, or only that of `value`.
    value : str or None, default=None
        The column of the values. A row with a `channel` and no value is an event,
        which is counted.
    static : frame, str, list of str or None, default=None
        Features that a case has once, such as an age: a frame as for `y`, or columns
        of the log.
    groups : as `y`, or None, default=None
        What is held out together, such as the stays of one patient.
    until : duration, number, date, as `y`, or None, default=None
        Later readings are left out. A duration counts from each case's first reading,
        and so does a number, if the times are numbers. The others are the time at which
        each case ends; infinity, or a date from the year 2200 on, is no end.

    Attributes
    ----------
    X : collection of cases
        It takes integers, slices, masks and arrays of indices, and gives such a
        collection again.
    y : np.ndarray of shape (n_cases,), or None
        Each case's label or number.
    groups : np.ndarray of shape (n_cases,)
        If none were given, each case is a group, which is numbered by its place.
    cases : pd.Index
        The case ids.

    Examples
    --------
    >>> import pandas as pd
    >>> from aeon_pf2.recordings import Events
    >>> log = pd.DataFrame({"id": list("abab"), "day": [0, 3, 9, 4], "fever": 38.5})
    >>> events = Events(log, {"b": 1, "a": 0}, case="id", time="day", until=7)
    >>> events.cases.tolist(), events.y.tolist()
    (['b', 'a'], [1, 0])
    >>> events.X
    <2 case(s) with 3 rows, for TimeGrid>
    """

    @one_call()
    def __init__(
        self,
        log: Any,
        y: Any = None,
        *,
        case: Any,
        time: Any,
        channel: Any = None,
        value: Any = None,
        static: Any = None,
        groups: Any = None,
        until: Any = None,
    ) -> None:
        request = Request(y, case, time, channel, value, static, groups, until)
        self.X, labels = read_events(log, request)
        self.y = None if labels is None else read_targets(labels, NO_NAMES)
        self.groups = np.arange(len(self.X)) if groups is None else self.X.groups
        self.cases = self.X.ids

    def __len__(self) -> int:
        return len(self.X)

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("Pass the X of these Events, to a pipeline with a TimeGrid.")


def _is_recording(element: Any) -> bool:
    is_array = hasattr(element, "__array__") and not isinstance(element, np.generic)
    return is_array or pd.api.types.is_list_like(element)


def _read(
    X: Any, y: Any, groups: Any, time: Any, target: str, timing: Timing
) -> Stretches:
    X, (y, groups) = take_columns(X, "X", time, y=y, groups=groups)
    for role, values in {"y": y, "groups": groups}.items():
        if isinstance(values, str):
            warn_of_no_column(X, values, role)
    return find_stretches(read_recording(X, "X"), y, groups, target, timing)


def _read_list(
    X: Any, y: Any, groups: Any, time: Any, target: str, timing: Timing
) -> list[Stretches]:
    """Pair each recording with its labels and groups, or with the columns they name."""
    found: list[Stretches] = []
    ys, groupings = _for_each(y, "y", X), _for_each(groups, "groups", X)
    arguments = {"y": y, "groups": groups}
    names = {role: value for role, value in arguments.items() if isinstance(value, str)}
    for number, table in enumerate(X):
        name, given = f"X[{number}]", {"y": ys[number], "groups": groupings[number]}
        # A text in a list is a value, and never a column's name.
        wanted = {
            role: value for role, value in given.items() if not isinstance(value, str)
        } | names
        table, columns = take_columns(table, name, time, **wanted)
        for role, column in zip(wanted, columns, strict=True):
            if isinstance(column, str):
                raise ValueError(
                    f"{name} has no column {column!r}. As X is a list of {len(X)} "
                    f"recordings, {role} must be one too, or name a column of each."
                )
            given[role] = column
        recording = read_recording(table, name)._replace(number=number)
        if found:
            recording = in_channel_order(recording, found[0].recording)
        found.append(
            find_stretches(recording, given["y"], given["groups"], target, timing)
        )
    return found


def _for_each(values: Any, role: str, X: list[Any]) -> list[Any]:
    if values is None or isinstance(values, str):
        return [values] * len(X)
    if isinstance(values, Mapping) and set(values) == set(range(len(X))):
        return [values[number] for number in range(len(X))]
    if (
        np.isscalar(values)
        or isinstance(values, pd.DataFrame | Mapping)
        or len(values) != len(X)
    ):
        raise ValueError(
            f"X is a list of {len(X)} recordings, so {role} must be a list of as many."
        )
    return list(values)


def _times(cuts: list[Cut]) -> pd.DataFrame:
    clocks = [cut.stretches.recording.index.get_level_values(-1) for cut in cuts]
    tables = [
        pd.DataFrame({"first": clock[cut.starts], "last": clock[cut.stops - 1]})
        for clock, cut in zip(_in_one_zone(clocks), cuts, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def _in_one_zone(indices: list[pd.Index]) -> list[pd.Index]:
    """Convert the times of several zones to UTC, since an index can have only one."""
    zones = [getattr(index.get_level_values(-1), "tz", None) for index in indices]
    if len(set(map(str, zones))) == 1:
        return indices
    pairs = zip(indices, zones, strict=True)
    return [index if zone is None else _in_utc(index) for index, zone in pairs]


def _in_utc(index: pd.Index) -> pd.Index:
    level = -1 if index.nlevels > 1 else None
    return pd.DataFrame(index=index).tz_convert("UTC", level=level).index


def _joined(numbers: list[Array], cuts: list[Cut]) -> Array:
    """Join each recording's `numbers` of its own windows; -1 stands for none."""
    firsts = np.cumsum([0, *(len(cut.windows) for cut in cuts)])[:-1]
    pairs = zip(numbers, firsts, strict=True)
    return np.concatenate(
        [np.where(local < 0, -1, local + first) for local, first in pairs]
    )

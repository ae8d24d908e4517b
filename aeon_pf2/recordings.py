"""From long recordings to windows, and from the windows' predictions back to time."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from aeon_pf2._estimators.parameters import check_integer, check_parameters, one_of
from aeon_pf2._notices import one_call, warn
from aeon_pf2._series.frames import NamedSeries
from aeon_pf2._series.names import NO_LABELS
from aeon_pf2._series.stretches import (
    Recording,
    by_row,
    find_stretches,
    in_channel_order,
    read_recording,
)
from aeon_pf2._series.targets import read_targets
from aeon_pf2._types import Array

__all__ = ["Windows"]


class Windows:
    """Windows of one or several recordings, with their labels and groups.

    No window spans two recordings, two groups or an outage: a reading that the clock
    skips, or that is NaN in all channels. Each unbroken stretch gets a window every
    `step` points, and one more that ends with it. A stretch shorter than `length`
    gets none.

    Parameters
    ----------
    X : DataFrame, Series, array, or a list of them
        A frame has a column for each channel, and is indexed by its clock or by
        (recording, clock). An array is (n_timepoints,) or (n_channels, n_timepoints).
    y : array-like of shape (n_timepoints,), or None, default=None
        A label or number for each time point; NaN or None where there is none. No
        window holds such a point. A Series is aligned with a frame by its index, or by
        the recordings' ids. If `X` is a list, so is `y`.
    length : int
        The time points in a window.
    step : int or None, default=None
        From one window's start to the next one's. None is half of `length`.
    groups : as `y`, or None, default=None
        What is held out together, such as a person. None takes the recordings.
    target : {"same", "last", "mean"}, default="same"
        With "same", windows are cut within runs of one label, so none spans two. The
        others let it, and give it the value at its last point, or its mean.

    Attributes
    ----------
    X : list of np.ndarray of shape (n_channels, length)
        Read-only views of the recordings. It also takes a mask or an array of indices.
    y : np.ndarray of shape (n_windows,), or None
    groups : np.ndarray of shape (n_windows,)

    Examples
    --------
    >>> import numpy as np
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
        length: int,
        step: int | None = None,
        groups: Any = None,
        target: str = "same",
    ) -> None:
        check_integer("length", length, 1)
        step = max(1, length // 2) if step is None else step
        check_integer("step", step, 1)
        check_parameters(
            {"target": target}, {"target": one_of(("same", "last", "mean"))}
        )
        shape = _Shape(int(length), int(step), target)
        is_list = isinstance(X, list | tuple) and len(X) > 0 and np.ndim(X[0]) > 0
        recordings, cuts = [], []
        for number, (x, labels, own) in enumerate(_each(X, y, groups, is_list)):
            name = f"X[{number}]" if is_list else "X"
            recordings.append(read_recording(x, name))
            recording = in_channel_order(recordings[-1], recordings[0], name)
            if own is None:
                has_ids = recording.index.nlevels > 1 and not is_list
                own = recording.index.get_level_values(0) if has_ids else number
            cuts.append(_cut(recording, labels, own, shape, name))

        self.X = NamedSeries((x for cut in cuts for x in cut.X), recordings[0].channels)
        _check_yield(cuts, shape)
        self.groups = pd.concat([cut.groups for cut in cuts]).to_numpy()
        self.y = None
        if y is not None:
            self.y = read_targets(pd.concat([cut.y for cut in cuts]), NO_LABELS)
        firsts = np.cumsum([0] + [len(cut.X) for cut in cuts])
        self._owners = np.concatenate(
            [
                np.where(cut.owners < 0, -1, cut.owners + first)
                for cut, first in zip(cuts, firsts, strict=False)
            ]
        )
        self._index = recordings[0].index
        if is_list:
            frames = [pd.DataFrame(index=recording.index) for recording in recordings]
            self._index = pd.concat(frames, keys=range(len(frames))).index

    def __len__(self) -> int:
        return len(self.X)

    def to_timepoints(self, predictions: Any) -> pd.Series | pd.DataFrame:
        """Give each time point the prediction of the window that speaks for it.

        Of the windows that hold it, that is the one whose middle is nearest; or, with
        ``target="last"``, whose end is.

        Parameters
        ----------
        predictions : array-like of shape (n_windows,) or (n_windows, n_columns)
            Labels, numbers, probabilities or intervals, in the order of ``X``.

        Returns
        -------
        pd.Series or pd.DataFrame
            With the recording's index and order; for a list, under each one's number.
            A point that no window holds has a missing value.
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
        return table.reindex(self._owners).set_axis(self._index)


class _Shape(NamedTuple):
    length: int
    step: int
    target: str


class _Cut(NamedTuple):
    """The windows of one recording."""

    X: list[Array]
    y: pd.Series | None
    groups: pd.Series
    owners: Array  # for each row as given, the window that speaks for it, or -1
    runs: Array  # the lengths of its stretches


def _each(X: Any, y: Any, groups: Any, is_list: bool) -> list[tuple[Any, Any, Any]]:
    """Pair each recording with its labels and groups."""
    if not is_list:
        return [(X, y, groups)]
    for name, value in (("y", y), ("groups", groups)):
        if value is not None and (np.isscalar(value) or len(value) != len(X)):
            raise ValueError(f"X is a list of {len(X)} recordings; so must {name} be.")
    blank = [None] * len(X)
    return list(zip(X, *(blank if v is None else v for v in (y, groups)), strict=True))


def _cut(recording: Recording, y: Any, groups: Any, shape: _Shape, name: str) -> _Cut:
    if recording.values.size == 0:
        raise ValueError(f"{name} has no readings.")
    groups = by_row(groups, recording, "groups")
    if groups.isna().any():
        raise ValueError(
            f"The group of row {groups.isna().argmax()} of {name} is missing."
        )
    order, is_break = find_stretches(recording, groups.factorize()[0], name)
    values = recording.values
    if (np.diff(order) < 0).any():
        values = values[:, order]
    is_usable: Array = np.logical_or.reduce(~np.isnan(values))
    if y is not None:
        y = by_row(y, recording, "y").iloc[order]
        is_usable &= y.notna().to_numpy()
        if shape.target == "same":
            is_break[1:] |= np.diff(y.factorize()[0]) != 0
    is_break[1:] |= is_usable[1:] != is_usable[:-1]
    edges = np.append(np.flatnonzero(is_break), len(order))
    begins, ends = (side[is_usable[edges[:-1]]] for side in (edges[:-1], edges[1:]))

    starts, owners = _place(begins, ends, len(order), shape)
    owners[order] = owners.copy()
    views = sliding_window_view(values, min(shape.length, len(order)), axis=1)
    return _Cut(
        [views[:, start] for start in starts.tolist()],
        None if y is None else _targets(y, starts, shape),
        groups.iloc[order[starts]],
        owners,
        ends - begins,
    )


def _place(
    begins: Array, ends: Array, n_rows: int, shape: _Shape
) -> tuple[Array, Array]:
    """Return the windows' starts in these stretches, and each row's window or -1."""
    length, is_long = shape.length, ends - begins >= shape.length
    pieces = [
        np.append(np.arange(begin, end - length, shape.step), end - length)
        for begin, end in zip(begins[is_long], ends[is_long], strict=True)
    ]
    starts = np.concatenate([np.empty(0, np.intp), *pieces])
    stops = starts + length
    if shape.target != "last":  # overlapping windows meet halfway
        stops[:-1] = np.minimum(stops[:-1], (stops[:-1] + starts[1:]) // 2)
    rows = np.arange(n_rows)
    owners = np.searchsorted(stops, rows, side="right")
    return starts, np.where(np.append(starts, n_rows)[owners] <= rows, owners, -1)


def _targets(y: pd.Series, starts: Array, shape: _Shape) -> pd.Series:
    if shape.target != "mean":
        return y.iloc[starts + shape.length - 1]
    if not pd.api.types.is_numeric_dtype(y.infer_objects()):
        raise ValueError(f"target='mean' needs numbers, but y holds {y.dtype}.")
    values = y.to_numpy(float, na_value=np.nan)
    return pd.Series(
        [values[at : at + shape.length].mean() for at in starts], dtype=float
    )


def _check_yield(cuts: list[_Cut], shape: _Shape) -> None:
    """Object if most readings, or all, lie in stretches too short for a window."""
    runs = np.concatenate([cut.runs for cut in cuts])
    advice = (
        "Choose a shorter length, fill short outages with interpolate(limit=...), or, "
        "if y keeps changing, set target to 'last' or 'mean'."
    )
    if runs.max(initial=0) < shape.length:
        raise ValueError(
            f"No window of {shape.length} points fits: the longest stretch with no "
            f"outage and no break in y has {runs.max(initial=0)}. {advice}"
        )
    if (lost := runs[runs < shape.length].sum() / runs.sum()) > 0.5:
        warn(
            "lost",
            f"{lost:.0%} of the readings lie in stretches of under {shape.length} "
            f"points between outages or breaks in y, and get no window. {advice}",
        )

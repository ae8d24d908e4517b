"""From long recordings to windows, and from the windows' predictions back to time."""

from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._cutting.cutting import Cut, Shape, as_seconds, cut_recordings
from aeon_pf2._cutting.losses import account_for_losses
from aeon_pf2._cutting.recording import (
    as_own_type,
    in_channel_order,
    read_recording,
    take_columns,
)
from aeon_pf2._cutting.stretches import Stretches, find_stretches
from aeon_pf2._estimators.parameters import check_integer, check_parameters, one_of
from aeon_pf2._notices import one_call
from aeon_pf2._reading.names import NO_LABELS
from aeon_pf2._reading.origins import WindowList
from aeon_pf2._reading.targets import read_targets
from aeon_pf2._types import Array

__all__ = ["Windows"]


class Windows:
    """Windows of one or several recordings, with their labels and groups.

    No window spans two recordings, two groups or an outage: a reading that the clock
    skips, or that is NaN in all channels. Each unbroken stretch gets a window every
    `step` points, and one more that ends with it. A stretch shorter than `length`
    gets none. A warning names any class or recording that is left without a window,
    and tells if over a tenth of the readings are.

    Parameters
    ----------
    X : DataFrame, Series, array, or a list of them
        A frame has a column for each channel, and is indexed by its clock or by
        (recording, clock). In a Polars frame, a column of dates is the clock. An array
        is (n_timepoints,) or (n_channels, n_timepoints).
    y : str, array-like or None, default=None
        A label or number for each time point, or for each recording; NaN or None where
        there is none. No window holds such a point. A Series is aligned with a frame
        by its index. A string may name a column, which then is no channel. If `X` is
        a list, `y` is such a name or a list.
    length : int or duration
        The time points in a window, or a duration such as "30s".
    step : int, duration or None, default=None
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
        Each window remembers its channels' names, its rate, its place, its group and
        the `target`, and the estimators make use of them.
    y : np.ndarray of shape (n_windows,), or None
    groups : np.ndarray of shape (n_windows,)
    times : pd.DataFrame
        Each window's "first" and "last" time.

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
        length: Any,
        step: Any = None,
        groups: Any = None,
        target: str = "same",
    ) -> None:
        check_parameters(
            {"target": target}, {"target": one_of(("same", "last", "mean"))}
        )
        for name, size in {
            "length": length,
            "step": 1 if step is None else step,
        }.items():
            if as_seconds(size, name) is None:
                check_integer(name, size, 1)
        shape = Shape(length, step, target)
        if isinstance(X, list | tuple):
            X = list(map(as_own_type, X))
        is_list = isinstance(X, list) and len(X) > 0 and np.ndim(X[0]) > 0
        if is_list:
            stretches = _read_list(X, y, groups, target)
        else:
            stretches = [_read(as_own_type(X), y, groups, target)]
        cuts = cut_recordings(stretches, shape)
        account_for_losses(cuts, shape)

        self.X = WindowList(window for cut in cuts for window in cut.windows)
        self.groups = pd.concat([cut.groups for cut in cuts]).to_numpy()
        self.y = None
        if y is not None:
            self.y = read_targets(pd.concat([cut.y for cut in cuts]), NO_LABELS)
        self._owners = _joined([cut.owners for cut in cuts], cuts)
        self._latest = _joined([cut.latest for cut in cuts], cuts)
        indices = [own.recording.index for own in stretches]
        offsets = np.cumsum([0, *map(len, indices)])[:-1]
        self._end_rows = np.hstack(
            [cut.end_rows + offset for cut, offset in zip(cuts, offsets, strict=True)]
        )
        self._index = indices[0]
        if is_list:
            frames = [pd.DataFrame(index=index) for index in indices]
            self._index = pd.concat(frames, keys=range(len(frames))).index

    def __len__(self) -> int:
        return len(self.X)

    @property
    def times(self) -> pd.DataFrame:
        """The times of each window's first and last point, as the index gives them."""
        self._check_is_current("times")
        first, last = (
            self._index[rows].get_level_values(-1) for rows in self._end_rows
        )
        return pd.DataFrame({"first": first, "last": last})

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
        if not hasattr(self, "_end_rows"):
            raise ValueError(
                f"These windows were stored by aeon-pf2 0.3, without what {use} needs. "
                "Cut them again."
            )


def _read(X: Any, y: Any, groups: Any, target: str) -> Stretches:
    X, (y, groups) = take_columns(X, "X", y=y, groups=groups)
    return find_stretches(read_recording(X, "X"), y, groups, target)


def _read_list(X: list[Any], y: Any, groups: Any, target: str) -> list[Stretches]:
    """Pair each recording with its labels and groups, or with the columns they name."""
    found: list[Stretches] = []
    ys, groupings = _for_each(y, "y", X), _for_each(groups, "groups", X)
    names = {"y": y, "groups": groups}
    names = {role: value for role, value in names.items() if isinstance(value, str)}
    for number, x in enumerate(X):
        name, own = f"X[{number}]", {"y": ys[number], "groups": groupings[number]}
        x, columns = take_columns(x, name, **names)
        for role, column in zip(names, columns, strict=True):
            if isinstance(column, str):
                raise ValueError(
                    f"{name} has no column {column!r}. As X is a list of {len(X)} "
                    f"recordings, {role} must be one too, or name a column of each."
                )
            own[role] = column
        recording = read_recording(x, name)._replace(number=number)
        if found:
            recording = in_channel_order(recording, found[0].recording)
        found.append(find_stretches(recording, own["y"], own["groups"], target))
    return found


def _for_each(values: Any, role: str, X: list[Any]) -> list[Any]:
    if values is None or isinstance(values, str):
        return [values] * len(X)
    if np.isscalar(values) or len(values) != len(X):
        raise ValueError(
            f"X is a list of {len(X)} recordings, so {role} must be a list of as many."
        )
    return list(values)


def _joined(numbers: list[Array], cuts: list[Cut]) -> Array:
    """Join each recording's `numbers` of its own windows; -1 stands for none."""
    firsts = np.cumsum([0, *(len(cut.windows) for cut in cuts)])[:-1]
    pairs = zip(numbers, firsts, strict=True)
    return np.concatenate([np.where(own < 0, -1, own + first) for own, first in pairs])

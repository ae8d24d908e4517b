"""Where in a series the class lies."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._data.reading.names import AxisNames
from aeon_pf2._data.reading.targets import read_labelled
from aeon_pf2._features.preprocessing import common_length, fill_gaps, stretch
from aeon_pf2._runtime.types import Array
from aeon_pf2.plotting._common import colour, legend_beside, new_axes, plain

_BARS_HEIGHT = 0.3  # of the axes


def plot_time_importances(
    importances: pd.DataFrame,
    X: Any,
    y: Any,
    *,
    channel: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a channel's importances along time, under each class's typical series.

    A class's typical series is the one closest to its median. For the regressor, the
    lowest, middle and highest third of the targets take the classes' place.

    Parameters
    ----------
    importances : pd.DataFrame
        From ``aeon_pf2.inspection.permutation_importance``.
    X, y : collection of time series, and their labels
        The cases that the typical series are taken from.
    channel : str, int or None, default=None
        The channel to draw: a label of ``importances.index``, or else a position in it.
        None takes the most important one.
    ax : matplotlib Axes or None, default=None
        Where to draw; None makes a new figure.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import ProximityForest2
    >>> from aeon_pf2.inspection import permutation_importance
    >>> from aeon_pf2.plotting import plot_time_importances
    >>> X, y = load_unit_test(split="train")
    >>> forest = ProximityForest2(n_trees=10, random_state=0).fit(X, y)
    >>> X_test, y_test = load_unit_test(split="test")
    >>> importances = permutation_importance(forest, X_test, y_test, n_intervals=4)
    >>> ax = plot_time_importances(importances, X_test, y_test)
    """
    if not isinstance(getattr(importances, "columns", None), pd.IntervalIndex):
        raise TypeError("importances must be a result of permutation_importance.")
    names = importances.index.tolist()
    row = _channel_row(importances, channel)
    series, targets = read_labelled(X, y, len(names), AxisNames(channels=names))
    metric, noun = importances.attrs.get("drop in", "probability"), "class"
    if metric != "probability":
        thirds = pd.Series(targets).rank(method="first", pct=True)
        targets, noun = np.ceil(3 * thirds.to_numpy()).astype(int), "targets' third"
    values, intervals = _at_common_length(series, row), importances.columns
    end = intervals.right[-1]
    times = (np.arange(values.shape[1]) + 0.5) * end / values.shape[1]

    ax = ax or new_axes(8, 4.6)
    for index, label in enumerate(np.unique(targets)):
        members = values[targets == label]
        deviations = np.abs(members - np.median(members, axis=0)).sum(axis=1)
        typical = members[deviations.argmin()]
        style = ("-", "--", ":")[index // 10 % 3]
        ax.plot(
            times, typical, style, color=colour(index), label=f"{noun} {plain(label)}"
        )
    low, high = ax.get_ylim()  # the bars get the bottom of the same axes
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
    ax.set(xlim=(0, end), ylim=(high - (high - low) / (0.97 - _BARS_HEIGHT), high))
    ax.set(xticks=[], title=f"Channel {plain(names[row])}")
    legend_beside(ax)

    bars = ax.inset_axes((0, 0, 1, _BARS_HEIGHT))
    drops = importances.iloc[row].to_numpy()
    bars.bar(
        intervals.left,
        drops,
        intervals.length,
        align="edge",
        color="0.45",
        edgecolor="white",
    )
    bars.axhline(0, color="black", linewidth=0.6)
    bars.set(xlim=(0, end), xlabel=intervals.name, ylabel=f"drop in\n{metric}")
    return ax


def _channel_row(importances: pd.DataFrame, channel: Any) -> int:
    names = importances.index.tolist()
    if channel is None:
        return int(importances.sum(axis=1).argmax())
    if channel in names:
        return names.index(channel)
    if channel in range(len(names)):
        return int(channel)
    raise ValueError(f"channel must be one of {names}, or a position; got {channel!r}.")


def _at_common_length(series: Collection, channel: int) -> Array:
    length = common_length(series.lengths)
    values = np.empty((len(series), length))
    for places, batch in series.batches():
        fill_gaps(batch)
        values[places] = stretch(batch, length)[:, channel]
    return values

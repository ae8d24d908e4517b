"""One series beside the training series that a model finds nearest to it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from aeon_pf2._data.reading.collection import Collection, read_collection
from aeon_pf2._forest.base import BaseForest
from aeon_pf2._ridge.base import KernelMixin
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.validation import check_integer
from aeon_pf2._runtime.warnings import one_call
from aeon_pf2.plotting._common import (
    channel_index,
    draw_neighbour,
    draw_query,
    legend_below,
    name_channel,
    new_axes,
    plain,
    read_query,
)

_Neighbour = tuple[int, Array, str]  # a training case, its series, and how near it is


@one_call()
def plot_prediction(
    model: Any,
    x: Any,
    X_train: Any = None,
    *,
    n_neighbors: int = 3,
    channel: int | str = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw a series beside the training series nearest to it.

    For a forest those share most leaves with it; for a kernel estimator they are its
    ``kneighbors``.

    Parameters
    ----------
    model : fitted proximity forest or kernel estimator
        The model to explain.
    x : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series to explain, or a frame or 3D array that holds it alone.
    X_train : collection of time series or None, default=None
        The training set. A forest keeps only the series that serve as exemplars, so
        without it the closest among those are drawn. A kernel estimator needs it if it
        has over two million values.
    n_neighbors : int, default=3
        The most training series to draw.
    channel : int or str, default=0
        The position or name of the channel to draw.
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
    >>> from aeon_pf2.plotting import plot_prediction
    >>> X, y = load_unit_test(split="train")
    >>> forest = ProximityForest2(n_trees=10, random_state=0).fit(X, y)
    >>> X_test, _ = load_unit_test(split="test")
    >>> ax = plot_prediction(forest, X_test[0], X)
    """
    if not isinstance(model, BaseForest | KernelMixin):
        raise TypeError(
            "model must be a proximity forest or a kernel estimator, not "
            f"{type(model).__name__}."
        )
    model._check_is_fitted()
    n_channels, n_cases = (model.metadata_[key] for key in ("n_channels", "n_cases"))
    channel = channel_index(channel, model.channel_names_, n_channels)
    check_integer("n_neighbors", n_neighbors, 1)
    axis_names, series = model._fitted_axis_names(), None
    query = read_query(x, model).case(0)
    if X_train is not None:
        series = read_collection(X_train, n_channels, "X_train", fitted=axis_names)
        if len(series) != n_cases:
            raise ValueError(
                f"X_train has {len(series)} cases, "
                f"but the model was fitted on {n_cases}."
            )
    find = _forest_neighbours if isinstance(model, BaseForest) else _kernel_neighbours
    neighbours, targets = find(model, query, series, min(n_neighbors, n_cases))

    ax = ax or new_axes(8, 4)
    draw_query(ax, query[channel], "query")
    for rank, (case, values, nearness) in enumerate(neighbours):
        colour, name = rank, f"target {targets[case]:.4g}"
        if hasattr(model, "classes_"):
            colour = targets[case]
            name = f"class {plain(model.classes_[targets[case]])}"
        text = f"case {case}, {name}: {nearness}"
        draw_neighbour(ax, values[channel], rank, colour, text)
    ax.set(title=_title(model, query), xlabel="time")
    name_channel(ax, model.channel_names_, channel)
    legend_below(ax)
    return ax


def _title(model: Any, query: Array) -> str:
    if not hasattr(model, "classes_"):
        return f"Predicted {model.predict([query])[0]:.4g}"
    probabilities = model.predict_proba([query])[0]
    winner = plain(model.classes_[probabilities.argmax()])
    return f"Predicted class {winner}, with probability {probabilities.max():.2f}"


def _forest_neighbours(
    model: Any, query: Array, series: Collection | None, count: int
) -> tuple[list[_Neighbour], Array]:
    """Return the cases that share most of the query's leaves, and all targets."""
    forest = model._forest
    cases = forest.exemplar_cases if series is None else np.arange(len(series))
    known = forest.exemplars if series is None else series
    shares = model.proximity([query]).toarray()[0, cases]
    closest = np.argsort(-shares, kind="stable")[:count]
    return [
        (cases[at], known.case(at), f"same leaf in {shares[at]:.0%} of trees")
        for at in closest[shares[closest] > 0]
    ], forest.labels


def _kernel_neighbours(
    model: Any, query: Array, series: Collection | None, count: int
) -> tuple[list[_Neighbour], Array]:
    """Return the cases that ``kneighbors`` finds, and the targets of all."""
    known = model._model.series if series is None else series
    if known is None:
        raise ValueError(
            "This model's training set was too large to keep: pass X_train."
        )
    distances, cases = model.kneighbors([query], count)
    return [
        (case, known.case(case), f"distance {distance:.2f}")
        for case, distance in zip(cases[0], distances[0], strict=True)
    ], model._model.targets

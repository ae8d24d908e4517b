"""What a fitted forest relies on, overall and for one series."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from aeon_pf2._estimators.parameters import check_integer
from aeon_pf2._notices import one_call
from aeon_pf2._series.collection import read_collection
from aeon_pf2.plotting._common import (
    colour,
    draw_neighbour,
    forest_of,
    legend_below,
    new_axes,
    plain,
)


def plot_importances(model: Any, *, ax: Axes | None = None) -> Axes:
    """Draw ``measure_importances_`` as bars, coloured by measure.

    Parameters
    ----------
    model : fitted proximity forest
    ax : matplotlib Axes or None, default=None
        Where to draw; None makes a new figure.

    Returns
    -------
    matplotlib Axes
    """
    forest_of(model)
    shares = model.measure_importances_
    ax = ax or new_axes(6.5, 1.2 + 0.26 * len(shares))
    measures = sorted(set(shares.index.get_level_values("measure")))
    names = [
        f"{measure}, {transform}"
        + ("" if np.isnan(exponent) else f", exponent {exponent:.3g}")
        for measure, transform, exponent in shares.index
    ]
    colours = [colour(measures.index(key[0])) for key in shares.index]
    ax.barh(names, shares.to_numpy(), color=colours)
    ax.set(xlabel="share of the decrease in impurity", ylim=(len(names) - 0.4, -0.6))
    return ax


@one_call()
def plot_prediction(
    model: Any,
    x: Any,
    X_train: Any = None,
    *,
    n_neighbors: int = 3,
    channel: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw a series beside the training series that share most leaves with it.

    Parameters
    ----------
    model : fitted proximity forest
    x : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series to explain.
    X_train : collection of time series or None, default=None
        The training set. A model keeps only the series that serve as exemplars, so
        without it the closest among those are drawn.
    n_neighbors : int, default=3
        The most training series to draw.
    channel : int, default=0
        The channel to draw.
    ax : matplotlib Axes or None, default=None
        Where to draw; None makes a new figure.

    Returns
    -------
    matplotlib Axes
    """
    forest = forest_of(model)
    n_channels = forest.router.encoder.n_channels
    check_integer("channel", channel, 0, n_channels - 1)
    check_integer("n_neighbors", n_neighbors, 1)
    query = read_collection([x], n_channels, "x", fitted=model._fitted_labels()).case(0)
    series, cases = forest.exemplars, forest.exemplar_cases
    if X_train is not None:
        series = read_collection(
            X_train, n_channels, "X_train", fitted=model._fitted_labels()
        )
        cases = np.arange(len(forest.labels))
        if len(series) != len(cases):
            raise ValueError(
                f"X_train has {len(series)} cases, "
                f"but the model was fitted on {len(cases)}."
            )
    shares = model.proximity([query]).toarray()[0, cases]
    closest = np.argsort(-shares, kind="stable")[:n_neighbors]

    ax = ax or new_axes(8, 4)
    ax.plot(query[channel], color="black", linewidth=2.2, label="query", zorder=3)
    for rank, index in enumerate(closest[shares[closest] > 0]):
        label = forest.labels[cases[index]]
        text = (
            f"case {cases[index]}, class {plain(model.classes_[label])}: "
            f"same leaf in {shares[index]:.0%} of trees"
        )
        draw_neighbour(ax, series.case(index)[channel], rank, label, text)
    probabilities = model.predict_proba([query])[0]
    winner = model.classes_[probabilities.argmax()]
    ax.set(
        title=f"Predicted class {plain(winner)}, "
        f"with probability {probabilities.max():.2f}",
        xlabel="time",
    )
    legend_below(ax)
    return ax

"""What a fitted forest relies on."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from aeon_pf2.plotting._common import (
    colour,
    forest_of,
    new_axes,
    plain,
)


def plot_importances(model: Any, *, ax: Axes | None = None) -> Axes:
    """Draw ``measure_importances_`` as bars, coloured by measure.

    Parameters
    ----------
    model : fitted proximity forest
        Of the hybrid, only the forest is shown.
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
    >>> from aeon_pf2.plotting import plot_importances
    >>> X, y = load_unit_test(split="train")
    >>> forest = ProximityForest2(n_trees=10, random_state=0).fit(X, y)
    >>> ax = plot_importances(forest)
    """
    forest_of(model)
    shares = model.measure_importances_
    ax = ax or new_axes(6.5, 1.2 + 0.26 * len(shares))
    measures = sorted(set(shares.index.get_level_values("measure")))
    names = [
        f"{plain(measure)}, {transform}"
        + ("" if np.isnan(exponent) else f", exponent {exponent:.3g}")
        for measure, transform, exponent in shares.index
    ]
    colours = [colour(measures.index(key[0])) for key in shares.index]
    ax.barh(names, shares.to_numpy(), color=colours)
    ax.set(xlabel="share of the decrease in impurity", ylim=(len(names) - 0.4, -0.6))
    return ax

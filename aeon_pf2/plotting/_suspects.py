"""Cases whose labels may be wrong, among the cases nearest to them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import sparse
from sklearn.decomposition import TruncatedSVD
from sklearn.manifold import TSNE

from aeon_pf2._data.reading.names import NO_NAMES
from aeon_pf2._data.reading.targets import read_labelled, read_targets
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.validation import check_integer
from aeon_pf2.plotting._common import (
    channel_index,
    colour,
    draw_neighbour,
    draw_query,
    legend_below,
    legend_beside,
    name_channel,
    new_axes,
    plain,
)

_PROFILE_SIZE = 30  # dimensions that t-SNE starts from
_NUMBER_SIZE = (27, 13)  # typographic points
_NUMBER_OFFSETS = np.array(
    [(x, y * side) for y in (17, 31, 45) for x in (0, 28, -28) for side in (1, -1)]
)


def plot_proximity_map(
    proximity: Any,
    y: Any,
    scores: Any = None,
    *,
    n_suspects: int = 10,
    random_state: int | np.random.RandomState | None = 0,
    ax: Axes | None = None,
) -> Axes:
    """Map the cases in two dimensions by their proximities, and ring the suspects.

    Parameters
    ----------
    proximity : sparse matrix of shape (n_cases, n_cases)
        From ``aeon_pf2.inspection.held_out_proximity``.
    y : array-like of shape (n_cases,)
        The labels, in the order of its rows.
    scores : array-like of shape (n_cases,) or None, default=None
        From ``label_outlier_scores``. None takes each case's proximity to the cases
        of other classes.
    n_suspects : int, default=10
        How many of the highest scores to ring and number.
    random_state : int, numpy.random.RandomState or None, default=0
        For the t-SNE layout, in which only nearness has a meaning.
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
    >>> from aeon_pf2.inspection import held_out_proximity
    >>> from aeon_pf2.plotting import plot_proximity_map
    >>> X, y = load_unit_test(split="train")
    >>> proximity = held_out_proximity(ProximityForest2(random_state=0), X, y)
    >>> ax = plot_proximity_map(proximity, y, n_suspects=3)
    """
    classes, labels = np.unique(read_targets(y, NO_NAMES), return_inverse=True)
    matrix = _read_proximity(proximity, len(labels))
    check_integer("n_suspects", n_suspects, 0)
    if scores is None:
        rows, columns, shares = sparse.find(matrix)
        scores = np.bincount(
            rows, shares * (labels[rows] != labels[columns]), len(labels)
        )
    if np.shape(scores) != labels.shape:
        raise ValueError(
            f"scores has the shape {np.shape(scores)}, but y has {len(labels)} labels."
        )
    points = _lay_out(matrix, random_state)

    ax = ax or new_axes(7.5, 5.5)
    suspects = np.argsort(-np.asarray(scores), kind="stable")[:n_suspects]
    for index, name in enumerate(classes):
        style: Any = {"color": colour(index), "marker": "o^sDv"[index // 10 % 5]}
        across, up = points[labels == index].T
        ax.scatter(across, up, 16, label=f"class {plain(name)}", **style)
        on_top = points[suspects[labels[suspects] == index]]
        ax.plot(*on_top.T, linestyle="", markersize=4, **style)
    if len(suspects):
        ax.scatter(
            points[suspects, 0],
            points[suspects, 1],
            s=110,
            facecolor="none",
            edgecolor="black",
            label="suspect",
        )
    _annotate_cases(ax, points, suspects)
    ax.set(xticks=[], yticks=[], title="Held-out proximities")
    legend_beside(ax)
    return ax


def plot_suspect(
    proximity: Any,
    X: Any,
    y: Any,
    case: int,
    *,
    n_neighbors: int = 4,
    channel: int | str = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw a case beside those of highest held-out proximity, with all their labels.

    Parameters
    ----------
    proximity : sparse matrix of shape (n_cases, n_cases)
        From ``aeon_pf2.inspection.held_out_proximity``.
    X, y : collection of time series, and their labels
        As they were given to that.
    case : int
        The suspect's position.
    n_neighbors : int, default=4
        The most other series to draw.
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
    >>> from aeon_pf2.inspection import held_out_proximity
    >>> from aeon_pf2.plotting import plot_suspect
    >>> X, y = load_unit_test(split="train")
    >>> proximity = held_out_proximity(ProximityForest2(random_state=0), X, y)
    >>> ax = plot_suspect(proximity, X, y, case=4)
    """
    series, targets = read_labelled(X, y)
    classes, labels = np.unique(targets, return_inverse=True)
    check_integer("case", case, 0, len(series) - 1)
    check_integer("n_neighbors", n_neighbors, 1)
    channel = channel_index(channel, series.axis_names.channels, series.n_channels)
    shares = _read_proximity(proximity, len(series))[case].toarray()[0]
    nearest = np.argsort(-shares, kind="stable")[:n_neighbors]
    votes = np.bincount(labels, shares)
    winner = classes[votes.argmax()]

    def describe(index: int) -> str:
        return f"case {index}, class {plain(targets[index])}"

    ax = ax or new_axes(8, 4)
    draw_query(ax, series.case(case)[channel], describe(case))
    for rank, index in enumerate(nearest[shares[nearest] > 0]):
        text = f"{describe(index)}: proximity {shares[index]:.2f}"
        draw_neighbour(ax, series.case(index)[channel], rank, labels[index], text)
    ax.set(
        title=f"Case {case} is labelled {plain(targets[case])}; "
        f"{votes.max():.0%} of its proximity is to class {plain(winner)}",
        xlabel="time",
    )
    name_channel(ax, series.axis_names.channels, channel)
    legend_below(ax)
    return ax


def _annotate_cases(ax: Axes, points: Array, cases: Array) -> None:
    """Write each case's number at the nearest spot that no ring or number has."""
    size = np.multiply(ax.bbox.size, 72 / ax.figure.dpi)  # in typographic points
    places = points[cases] / np.ptp(points, axis=0).clip(min=1e-9) * size
    taken = list(places)
    for case, place in zip(cases, places, strict=True):
        gaps = np.abs(place + _NUMBER_OFFSETS[:, None] - np.array(taken))
        is_free = (gaps >= _NUMBER_SIZE).any(axis=2).all(axis=1)
        offset = _NUMBER_OFFSETS[is_free.argmax()]
        taken.append(place + offset)
        ax.annotate(
            str(case),
            points[case],
            offset,
            textcoords="offset points",
            fontsize="small",
            ha="center",
            va="center",
            bbox={"color": "white", "alpha": 0.8, "pad": 0.5},
            arrowprops={"arrowstyle": "-", "linewidth": 0.6, "shrinkB": 5},
        )


def _read_proximity(proximity: Any, n_cases: int) -> sparse.csr_matrix:
    matrix = sparse.csr_matrix(proximity)
    if matrix.shape != (n_cases, n_cases):
        raise ValueError(
            f"proximity has the shape {matrix.shape}, but there are {n_cases} cases."
        )
    return matrix


def _lay_out(matrix: sparse.csr_matrix, random_state: Any) -> Array:
    """Place cases by their rows, in which their own labels have had no part."""
    profiles = matrix.sqrt()
    if matrix.shape[0] > 2 * _PROFILE_SIZE:
        profiles = TruncatedSVD(_PROFILE_SIZE, random_state=random_state).fit_transform(
            profiles
        )
    else:
        profiles = profiles.toarray()
    perplexity = min(30, matrix.shape[0] / 3)
    return TSNE(
        perplexity=perplexity, init="random", random_state=random_state
    ).fit_transform(profiles)

"""Pictures of why a forest decides as it does. Needs the ``plot`` extra."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._estimators.base_forest import BaseForest
from aeon_pf2._forest.explaining import describe_splitter, subtree_counts
from aeon_pf2._forest.forest import Forest
from aeon_pf2._forest.tree import LEAF, Tree, tree_at
from aeon_pf2._series.collection import read_collection
from aeon_pf2._types import Array

try:
    from matplotlib import pyplot
    from matplotlib.axes import Axes
    from matplotlib.patches import Rectangle
except ImportError as error:
    raise ImportError(
        "aeon_pf2.plotting needs matplotlib: install aeon-pf2 with its 'plot' extra."
    ) from error

__all__ = ["plot_importances", "plot_prediction", "plot_tree"]

_BOX_WIDTH, _BOX_HEIGHT = 0.86, 0.36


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
    _forest(model)
    shares = model.measure_importances_
    ax = ax or _new_axes(6.5, 1.2 + 0.26 * len(shares))
    measures = sorted(set(shares.index.get_level_values("measure")))
    names = [
        f"{measure}, {transform}"
        + ("" if np.isnan(exponent) else f", exponent {exponent:.3g}")
        for measure, transform, exponent in shares.index
    ]
    colours = [_colour(measures.index(key[0])) for key in shares.index]
    ax.barh(names, shares.to_numpy(), color=colours)
    ax.set(xlabel="share of the decrease in impurity", ylim=(len(names) - 0.4, -0.6))
    return ax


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
    forest = _forest(model)
    n_channels = forest.router.encoder.n_channels
    _check_range("channel", channel, 0, n_channels - 1)
    _check_range("n_neighbors", n_neighbors, 1)
    query = read_collection([x], n_channels, "x").case(0)
    series, cases = forest.exemplars, forest.exemplar_cases
    if X_train is not None:
        series = read_collection(X_train, n_channels, "X_train")
        cases = np.arange(len(forest.labels))
        if len(series) != len(cases):
            raise ValueError(
                f"X_train has {len(series)} cases, "
                f"but the model was fitted on {len(cases)}."
            )
    shares = model.proximity([query]).toarray()[0, cases]
    closest = np.argsort(-shares, kind="stable")[:n_neighbors]

    ax = ax or _new_axes(8, 4)
    ax.plot(query[channel], color="black", linewidth=2.2, label="query", zorder=3)
    for rank, index in enumerate(closest[shares[closest] > 0]):
        label = forest.labels[cases[index]]
        ax.plot(
            series.case(index)[channel],
            color=_colour(label),
            linestyle=("-", "--", ":", "-.")[rank % 4],
            label=f"case {cases[index]}, class {model.classes_[label]}: "
            f"same leaf in {shares[index]:.0%} of trees",
        )
    probabilities = model.predict_proba([query])[0]
    winner = model.classes_[probabilities.argmax()]
    ax.set(
        title=f"Predicted class {winner}, with probability {probabilities.max():.2f}",
        xlabel="time",
    )
    ax.legend(
        fontsize="small",
        loc="upper center",
        bbox_to_anchor=(0.5, -0.16),
        ncols=2,
        frameon=False,
    )
    return ax


class _Box(NamedTuple):
    node: int
    x: float
    depth: int
    children: list["_Box"]


def plot_tree(
    model: Any,
    tree: int = 0,
    *,
    max_depth: int = 3,
    max_branches: int = 4,
    channel: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw the top of one tree, each branch with the exemplar that leads into it.

    Parameters
    ----------
    model : fitted proximity forest
    tree : int, default=0
        The tree's index.
    max_depth : int, default=3
        The levels of branches to draw.
    max_branches : int, default=4
        Of each split, only this many are drawn: those with the most cases.
    channel : int, default=0
        The channel to draw.
    ax : matplotlib Axes or None, default=None
        Where to draw; None makes a new figure of a fitting size.

    Returns
    -------
    matplotlib Axes
    """
    forest = _forest(model)
    _check_range("tree", tree, 0, model.n_trees_ - 1)
    _check_range("max_depth", max_depth, 0)
    _check_range("max_branches", max_branches, 1)
    _check_range("channel", channel, 0, forest.router.encoder.n_channels - 1)
    chosen = tree_at(forest.router.trees, tree)
    sizes = subtree_counts(chosen)
    boxes = list(_lay_out(chosen, sizes, max_depth, max_branches))
    n_columns = max(box.x for box in boxes) + 1
    n_levels = max(box.depth for box in boxes) + 1

    ax = ax or _new_axes(max(3, 1.5 * n_columns), 1.55 * n_levels)
    for box in boxes:
        node = chosen.nodes[box.node]
        lines = [f"{sizes[box.node]} case{'s' * int(sizes[box.node] != 1)}"]
        if node["splitter"] == LEAF:
            tallies = chosen.tallies[node["first"] :][: node["count"]]
            lines[0] += (
                f" → {model.classes_[tallies['label'][tallies['count'].argmax()]]}"
            )
        else:
            lines += describe_splitter(forest, chosen, node["splitter"])
            if len(box.children) < node["count"]:
                lines.append(
                    f"({node['count'] - len(box.children)} branches not shown)"
                )
        if box.depth:
            label = forest.labels[forest.exemplar_cases[node["exemplar"]]]
            values = forest.exemplars.case(node["exemplar"])[channel]
            _draw_exemplar(
                ax, box, values, f"class {model.classes_[label]}", _colour(label)
            )
        below = -box.depth - _BOX_HEIGHT
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        ax.text(
            box.x,
            below - 0.03,
            "\n".join(lines),
            ha="center",
            va="top",
            fontsize=7.5,
            bbox=backing,
        )
        for child in box.children:
            fork = -child.depth + 0.1
            ax.plot(
                [box.x, box.x, child.x, child.x],
                [below - 0.1, fork, fork, -child.depth],
                color="0.6",
                linewidth=0.8,
            )
    ax.set(
        xlim=(-0.55, n_columns - 0.45),
        ylim=(-n_levels + 0.1, -_BOX_HEIGHT + 0.05),
        title=f"Tree {tree}",
    )
    ax.set_axis_off()
    return ax


def _lay_out(
    tree: Tree, sizes: Array, max_depth: int, max_branches: int
) -> Iterator[_Box]:
    """Give each drawn node without children a column, and centre the others above."""
    placed: dict[int, _Box] = {}
    stack, n_columns = [(0, 0)], 0
    while stack:
        index, depth = stack[-1]
        node, shown = tree.nodes[index], []
        if node["splitter"] != LEAF and depth < max_depth:
            branches = range(node["first"], node["first"] + node["count"])
            shown = sorted(branches, key=lambda child: -sizes[child])[:max_branches]
        if shown and shown[0] not in placed:
            stack += [(child, depth + 1) for child in reversed(shown)]
            continue
        stack.pop()
        children = [placed[child] for child in shown]
        x = (children[0].x + children[-1].x) / 2 if children else n_columns
        n_columns += not children
        placed[index] = _Box(index, x, depth, children)
        yield placed[index]


def _draw_exemplar(ax: Axes, box: _Box, values: Array, name: str, colour: str) -> None:
    left, bottom = box.x - _BOX_WIDTH / 2, -box.depth - _BOX_HEIGHT
    ax.add_patch(
        Rectangle((left, bottom), _BOX_WIDTH, _BOX_HEIGHT, fill=False, edgecolor="0.6")
    )
    known = np.ma.masked_invalid(values.astype(float))
    heights = (known - known.min()) / (np.ma.ptp(known) or 1)
    times = np.linspace(0.03, 0.97, len(values))
    ax.plot(
        left + times * _BOX_WIDTH,
        bottom + (0.06 + 0.66 * heights) * _BOX_HEIGHT,
        color=colour,
        linewidth=1,
    )
    ax.text(left + 0.02, -box.depth - 0.02, name, color=colour, va="top", fontsize=7.5)


def _forest(model: Any) -> Forest:
    if not isinstance(model, BaseForest):
        raise TypeError(
            f"model must be a proximity forest, not {type(model).__name__}."
        )
    model._check_is_fitted()
    return model._model


def _check_range(name: str, value: Any, low: int, high: int | None = None) -> None:
    if (
        not isinstance(value, int | np.integer)
        or value < low
        or (high is not None and value > high)
    ):
        end = "up" if high is None else f"to {high}"
        raise ValueError(f"{name} must be an integer from {low} {end}; got {value!r}.")


def _new_axes(width: float, height: float) -> Axes:
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def _colour(index: int) -> str:
    return f"C{index % 10}"

"""One query's way down a tree, aligned at each split with the exemplar that won."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from aeon_pf2._distances.single import Pairs
from aeon_pf2._features.preprocessing import stretch
from aeon_pf2._forest.explaining import Decision, decisions, describe_splitter, matches
from aeon_pf2._forest.tree import Tree
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.validation import check_integer
from aeon_pf2._runtime.warnings import one_call
from aeon_pf2.plotting._common import (
    channel_index,
    colour,
    forest_of,
    new_axes,
    plain,
    read_query,
)

# Of a split's row, which is 1 high.
_HEIGHT, _QUERY_BASE, _EXEMPLAR_BASE = 0.3, 0.42, 0.06
_MAX_LINES = 200


@one_call()
def plot_alignment(
    forest: Any,
    x: Any,
    tree: int = 0,
    *,
    channel: int | str = 0,
    ax: Axes | None = None,
) -> Axes:
    """Follow a series down one tree, and draw how each split aligned it.

    Each row shows the series above the exemplar that was nearest, both under the
    split's transform. Lines join the points that its measure paired. There are none
    for a measure of your own, or for a split on features.

    Parameters
    ----------
    forest : fitted proximity forest
        Of the hybrid, only the forest is shown.
    x : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series to explain.
    tree : int, default=0
        The tree's index.
    channel : int or str, default=0
        The position or name of the channel to draw.
        A split that does not compare it shows its first one.
    ax : matplotlib Axes or None, default=None
        Where to draw; None makes a new figure of a fitting size.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import ProximityForest2
    >>> from aeon_pf2.plotting import plot_alignment
    >>> X, y = load_unit_test(split="train")
    >>> forest = ProximityForest2(n_trees=10, random_state=0).fit(X, y)
    >>> ax = plot_alignment(forest, X[0], tree=3)
    """
    router = forest_of(forest).router
    encoder = router.encoder
    check_integer("tree", tree, 0, forest.n_trees_ - 1)
    channel = channel_index(channel, forest.channel_names_, encoder.n_channels)
    series = read_query(x, forest)
    query, chosen = encoder.encode(series), router.trees.tree(tree)
    steps = list(decisions(router, chosen, query))

    ax = ax or new_axes(8, 0.7 + 2.0 * max(len(steps), 1))
    for depth, step in enumerate(steps):
        exemplar, pairs = chosen.nodes["exemplar"][step.nodes[0]], []
        if step.view.is_series:
            shown = channel if channel in step.channels else int(step.channels[0])
            pair = step.view.of(query)[0], step.view.of(router.table)[exemplar]
            if not step.is_user_measure:
                pairs = matches(router, chosen, step, query, shown)
        else:
            cases = series.case(0), forest._forest.exemplars.case(exemplar)
            shown = channel
            pair = (
                stretch(cases[0][None].astype(float), encoder.length)[0],
                stretch(cases[1][None].astype(float), encoder.length)[0],
            )
        shade = colour(_exemplar_label(forest, chosen, step.nodes[0]))
        _draw_pair(ax, -depth - 1, pair[0][shown], pair[1][shown], pairs, shade)
        caption = _caption(forest, chosen, step, shown)
        ax.text(0, -depth - 0.04, f"{depth + 1}. {caption}", va="top", fontsize=8.5)

    leaf = chosen.nodes[steps[-1].nodes[0] if steps else 0]
    tallies = chosen.tallies[leaf["first"] :][: leaf["count"]]
    winner = plain(forest.classes_[tallies["label"][tallies["count"].argmax()]])
    ax.set(
        title=f"Tree {tree} sends the query (black) to class {winner}",
        xlabel="time",
        xlim=(-0.5, encoder.length - 0.5),
        ylim=(-max(len(steps), 1), 0),
        yticks=[],
    )
    ax.spines[["left", "right", "top"]].set_visible(False)
    return ax


def _exemplar_label(model: Any, tree: Tree, node: int) -> int:
    """Return the class of the exemplar that leads to a `node`."""
    forest = model._forest
    return forest.labels[forest.exemplar_cases[tree.nodes["exemplar"][node]]]


def _caption(model: Any, tree: Tree, step: Decision, channel: int) -> str:
    parts = describe_splitter(model._forest, tree, step.splitter)
    n_channels, unit = model._forest.encoder.n_channels, ""
    if n_channels > 1:
        name = (model.channel_names_ or range(n_channels))[channel]
        parts[-1] += f"; channel {name}"
        if step.view.is_series and len(step.channels) > 1:
            parts[-1] += f", one of {len(step.channels)} compared"
    if not step.view.is_series:
        unit = " (on standardised features)"
    elif n_channels > 1 and not step.is_user_measure:
        unit = " (on standardised channels)"
    first, second = (
        f"{distance:.4g} to class {model.classes_[_exemplar_label(model, tree, node)]}"
        for node, distance in zip(step.nodes, step.distances, strict=True)
    )
    return plain(f"{', '.join(parts)}\nDistance {first}; runner-up {second}{unit}")


def _draw_pair(
    ax: Axes, bottom: float, query: Array, exemplar: Array, pairs: Pairs, shade: str
) -> None:
    """Draw both on one scale, the query above."""
    both = np.ma.masked_invalid(np.array([query, exemplar], float))
    heights = _HEIGHT * (both - both.min()) / (np.ma.ptp(both) or 1)
    upper = bottom + _QUERY_BASE + heights[0]
    lower = bottom + _EXEMPLAR_BASE + heights[1]
    shown = pairs[:: 1 + len(pairs) // _MAX_LINES]
    if segments := [[(i, upper[i]), (j, lower[j])] for i, j in shown]:
        ax.add_collection(LineCollection(segments, colors="0.7", linewidths=0.5))
    ax.plot(upper, color="black", linewidth=1.4)
    ax.plot(lower, color=shade, linewidth=1.4)

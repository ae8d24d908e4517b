"""One tree with its exemplars, and the importances of a forest's measures."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from aeon_pf2._forest.explaining import describe_splitter, subtree_counts
from aeon_pf2._forest.tree import LEAF, Tree
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.validation import check_integer
from aeon_pf2.plotting._common import (
    channel_index,
    colour,
    forest_of,
    new_axes,
    plain,
)

_BOX_WIDTH, _BOX_HEIGHT = 0.86, 0.36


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
    channel: int | str = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw the top of one tree, each branch with the exemplar that leads into it.

    Parameters
    ----------
    model : fitted proximity forest
        Of the hybrid, only the forest is shown.
    tree : int, default=0
        The tree's index.
    max_depth : int, default=3
        The levels of branches to draw.
    max_branches : int, default=4
        Of each split, only this many are drawn: those with the most cases.
    channel : int or str, default=0
        The position or name of the channel to draw.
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
    >>> from aeon_pf2.plotting import plot_tree
    >>> X, y = load_unit_test(split="train")
    >>> forest = ProximityForest2(n_trees=10, random_state=0).fit(X, y)
    >>> ax = plot_tree(forest, max_depth=2)
    """
    forest = forest_of(model)
    check_integer("tree", tree, 0, model.n_trees_ - 1)
    check_integer("max_depth", max_depth, 0)
    check_integer("max_branches", max_branches, 1)
    channel = channel_index(
        channel, model.channel_names_, model.metadata_["n_channels"]
    )
    chosen = forest.router.trees.tree(tree)
    sizes = subtree_counts(chosen)
    boxes = list(_lay_out(chosen, sizes, max_depth, max_branches))
    n_columns = max(box.x for box in boxes) + 1
    n_levels = max(box.depth for box in boxes) + 1

    ax = ax or new_axes(max(3, 1.5 * n_columns), 1.55 * n_levels)
    for box in boxes:
        node = chosen.nodes[box.node]
        lines = ["1 case" if sizes[box.node] == 1 else f"{sizes[box.node]} cases"]
        if node["splitter"] == LEAF:
            tallies = chosen.tallies[node["first"] :][: node["count"]]
            winner = model.classes_[tallies["label"][tallies["count"].argmax()]]
            lines[0] += f" → {plain(winner)}"
        else:
            lines += map(plain, describe_splitter(forest, chosen, node["splitter"]))
            if len(box.children) < node["count"]:
                lines.append(
                    f"({node['count'] - len(box.children)} branches not shown)"
                )
        if box.depth:
            label = forest.labels[forest.exemplar_cases[node["exemplar"]]]
            values = forest.exemplars.case(node["exemplar"])[channel]
            _draw_exemplar(
                ax, box, values, f"class {plain(model.classes_[label])}", colour(label)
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
        if not children:
            n_columns += 1
        placed[index] = _Box(index, x, depth, children)
        yield placed[index]


def _draw_exemplar(ax: Axes, box: _Box, values: Array, name: str, shade: str) -> None:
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
        color=shade,
        linewidth=1,
    )
    ax.text(left + 0.02, -box.depth - 0.02, name, color=shade, va="top", fontsize=7.5)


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

"""What the pictures share."""

from typing import Any

from matplotlib import pyplot
from matplotlib.axes import Axes

from aeon_pf2._estimators.base_forest import BaseForest
from aeon_pf2._forest.forest import Forest
from aeon_pf2._types import Array


def forest_of(model: Any) -> Forest:
    if not isinstance(model, BaseForest):
        raise TypeError(
            f"model must be a proximity forest, not {type(model).__name__}."
        )
    model._check_is_fitted()
    return model._forest


def new_axes(width: float, height: float) -> Axes:
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def colour(index: int) -> str:
    return f"C{index % 10}"


def plain(name: Any) -> str:
    """Keep matplotlib from reading a user's dollar signs as mathematics."""
    return str(name).replace("$", r"\$")


def draw_neighbour(ax: Axes, values: Array, rank: int, label: int, text: str) -> None:
    style = ("-", "--", ":", "-.")[rank % 4]
    ax.plot(values, color=colour(label), linestyle=style, label=text)


def legend_below(ax: Axes) -> None:
    ax.legend(
        fontsize="small",
        loc="upper center",
        bbox_to_anchor=(0.5, -0.16),
        ncols=2,
        frameon=False,
    )


def legend_beside(ax: Axes) -> None:
    n_columns = 1 + len(ax.get_legend_handles_labels()[1]) // 20
    ax.legend(
        fontsize="small",
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=n_columns,
        frameon=False,
    )

"""What the pictures share."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from aeon_pf2._data.reading.collection import Collection, read_collection
from aeon_pf2._data.reading.libraries import from_other_library
from aeon_pf2._data.reading.long_frames import is_melted
from aeon_pf2._data.reading.names import LabelledList
from aeon_pf2._forest.base import BaseForest
from aeon_pf2._forest.forest import Forest
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.validation import check_integer
from aeon_pf2._runtime.warnings import listed


def forest_of(model: Any) -> Forest:
    if not isinstance(model, BaseForest):
        raise TypeError(
            f"model must be a proximity forest, not {type(model).__name__}."
        )
    model._check_is_fitted()
    return model._forest


def channel_index(channel: Any, names: list[Any] | None, n_channels: int) -> int:
    """Read a channel's position, or its name if that is text."""
    if isinstance(channel, str) and names:
        if channel not in names:
            raise ValueError(
                f"channel must be a position, or one of {listed(names, 20)}; got "
                f"{channel!r}."
            )
        return names.index(channel)
    check_integer("channel", channel, 0, n_channels - 1)
    return channel


def read_query(x: Any, model: Any) -> Collection:
    """Read one series, which may also come as a collection of one."""
    x = from_other_library(x)
    is_long = getattr(getattr(x, "index", None), "nlevels", 1) > 1 or is_melted(x)
    is_collection = is_long or isinstance(x, LabelledList) or getattr(x, "ndim", 0) == 3
    n_channels, names = model.metadata_["n_channels"], model._fitted_axis_names()
    query = read_collection(x if is_collection else [x], n_channels, "x", fitted=names)
    if len(query) != 1:
        raise ValueError(f"x must be one series, but holds {len(query):,}.")
    return query


def new_axes(width: float, height: float) -> Axes:
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def colour(index: int) -> str:
    return f"C{index % 10}"


def plain(name: Any) -> str:
    """Keep matplotlib from reading a user's dollar signs as mathematics."""
    return str(name).replace("$", r"\$")


def draw_series(ax: Axes, values: Array, **style: Any) -> None:
    """Draw a line, with a dot for each reading that has a gap on both sides."""
    is_gap = np.pad(np.isnan(values), 1, constant_values=True)
    is_alone = ~is_gap[1:-1] & is_gap[:-2] & is_gap[2:]
    if is_gap[1:-1].any():
        style |= {"marker": "o", "markersize": 4, "markevery": is_alone}
    ax.plot(values, **style)


def draw_query(ax: Axes, values: Array, text: str) -> None:
    draw_series(ax, values, color="black", linewidth=2.2, label=text, zorder=3)


def draw_neighbour(ax: Axes, values: Array, rank: int, label: int, text: str) -> None:
    style = ("-", "--", ":", "-.")[rank % 4]
    draw_series(ax, values, color=colour(label), linestyle=style, label=text)


def name_channel(ax: Axes, names: list[Any] | None, channel: int) -> None:
    if names:
        ax.set_ylabel(plain(names[channel]))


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

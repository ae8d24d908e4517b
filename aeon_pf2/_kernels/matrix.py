"""All distances between two collections, in float64, in the series' own units."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aeon_pf2._kernels.pairs import (
    Comparison,
    channel_columns,
    new_desk,
    new_table,
    pair_distances,
)
from aeon_pf2._kernels.recurrence import Recurrence
from aeon_pf2._kernels.sweep import kernel_address
from aeon_pf2._types import Array

_PAIRS_PER_CALL = 1 << 16


class Setting(NamedTuple):
    """A measure as a user gives it."""

    recurrence: Recurrence
    window: float  # a fraction of the shorter length
    exponent: float
    parameter: float


def distance_blocks(
    xs: Array, ys: Array, setting: Setting, cutoff: float, wanted: Array, stop: Array
) -> Iterator[tuple[Array, Array, Array]]:
    """Yield indices into `xs` and `ys`, and distances, for the `wanted` pairs.

    Both are (cases, channels, time), and `wanted` is a mask of shape (xs, ys).
    """
    n_channels, x_length, y_length = xs.shape[1], xs.shape[2], ys.shape[2]
    comparison = Comparison(
        kernel=kernel_address(
            setting.recurrence, setting.exponent, "float64", joined=n_channels > 1
        ),
        draft_kernel=0,
        x_columns=channel_columns(0, n_channels, x_length),
        y_columns=channel_columns(0, n_channels, y_length),
        x_length=x_length,
        y_length=y_length,
        window=int(setting.window * min(x_length, y_length)),
        exponent=setting.exponent,
        parameters=(setting.parameter, 0.0),
    )
    desk = new_desk(
        _table(xs), _table(ys), [(n_channels, max(x_length, y_length))], stop
    )
    size = max(1, _PAIRS_PER_CALL // len(ys))
    for begin in range(0, len(xs), size):
        rows, columns = np.nonzero(wanted[begin : begin + size])
        rows += begin
        yield rows, columns, pair_distances(desk, comparison, rows, columns, cutoff)


def _table(series: Array) -> Array:
    table = new_table(len(series), series[0].size, "float64")
    table[: len(series)] = series.reshape(len(series), -1)
    return table

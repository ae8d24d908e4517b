"""Putting the readings of cases on a grid of channels by steps."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._events.axis import Axis
from aeon_pf2._events.cases import TimeGridInput
from aeon_pf2._events.cells import Cells, Key, name_of
from aeon_pf2._events.layout import NOWHERE, Layout, channels_of
from aeon_pf2._notices import listed, warn
from aeon_pf2._types import Array, State


class Grid(NamedTuple):
    """What `TimeGrid` learns."""

    layout: Layout
    axis: Axis

    def gigabytes(self, n_cases: int) -> float:
        return n_cases * len(self.layout.names) * self.axis.n_steps * 8 / 1e9

    def fill(self, cases: TimeGridInput) -> Array:
        """Return (cases, channels, steps). A case's part depends on that case alone."""
        layout, axis, readings = self.layout, self.axis, cases.readings
        if cases.kind != axis.kind and len(cases.times):
            raise ValueError(
                f"The times of X are {cases.kind}, but those in training were "
                f"{axis.kind}. Make them one kind."
            )
        used, used_static = readings.used(), cases.static.used()
        _warn_of_unknown(
            _unknown(readings, used, layout.counts)
            + _unknown(cases.static, used_static, layout.static)
            + _new_numbers(readings, layout)
        )
        counts = channels_of(readings, used, layout.counts)
        means = channels_of(readings, used, layout.means)
        static = channels_of(cases.static, used_static, layout.static)

        blank = np.zeros((len(layout.names) + 1, 1))  # the last is for NOWHERE
        blank[list(layout.means.values())] = np.nan
        blank[[own for key, own in layout.static.items() if key[1] is None]] = np.nan
        grid = np.empty((len(cases), len(layout.names), axis.n_steps))
        for span, part in cases.parts(grid[0].size // 8):
            grid[span] = blank[:-1]
            _add_readings(grid[span], part, axis, counts, means)
            _add_static(grid[span], part.static, static)
        if axis.align == "clock":
            _warn_if_off_the_grid(cases, axis)
        return grid

    def to_state(self) -> State:
        return {"layout": self.layout._asdict(), "axis": self.axis._asdict()}

    @classmethod
    def from_state(cls, state: State) -> "Grid":
        return cls(Layout(**state["layout"]), Axis(**state["axis"]))


def _add_readings(
    grid: Array, cases: TimeGridInput, axis: Axis, counts: Array, means: Array
) -> None:
    """Count and average readings. `counts` and `means` give each code's channels."""
    codes, values = cases.readings.codes.ravel(), cases.readings.values.ravel()
    cells = np.flatnonzero(counts[codes] != NOWHERE)
    rows = cells // cases.readings.codes.shape[1]
    owners = np.repeat(np.arange(len(cases)), np.diff(cases.edges))[rows]
    steps = axis.places(cases, owners, cases.times[rows])
    if not (is_kept := steps >= 0).all():
        cells, owners, steps = cells[is_kept], owners[is_kept], steps[is_kept]
    codes, values, flat = codes[cells], values[cells], grid.reshape(-1)
    in_first_channel = owners * grid[0].size + steps
    np.add.at(flat, in_first_channel + counts[codes] * axis.n_steps, 1.0)

    # Sums go from the least value up, so the order of the rows cannot change a bit.
    channels = means[codes]
    chosen = np.flatnonzero((channels != NOWHERE) & ~np.isnan(values))
    chosen = chosen[np.argsort(values[chosen])]
    places = in_first_channel[chosen] + channels[chosen] * axis.n_steps
    values = values[chosen]
    # They start from one of the values, so equal values are their own mean exactly.
    flat[places] = values
    sums = np.bincount(places, values - flat[places])
    flat[places] += sums[places] / np.bincount(places)[places]


def _add_static(grid: Array, static: Cells, channels: Array) -> None:
    cases, columns = np.nonzero(channels[static.codes] != NOWHERE)
    values = static.values[cases, columns]
    values[np.isnan(values)] = 1  # for a category
    grid[cases, channels[static.codes[cases, columns]]] = values[:, None]


def _unknown(cells: Cells, used: Array, known: dict[Key, int]) -> list[str]:
    keys = (cells.keys[code] for code in used.tolist())
    return sorted(name_of(key) for key in keys if key not in known)


def _new_numbers(cells: Cells, layout: Layout) -> list[str]:
    """Name the channels that have numbers now, but had only events."""
    keys = (cells.keys[code] for code in np.flatnonzero(cells.have_numbers()).tolist())
    return [
        f"the numbers of {name_of(key)}"
        for key in keys
        if key in layout.counts and key not in layout.means
    ]


def _warn_of_unknown(names: list[str]) -> None:
    if names:
        warn(
            "unknown",
            f"X has channels or categories that training never saw: {listed(names, 8)}"
            ". They are ignored. Check their spelling, or fit again.",
        )


def _warn_if_off_the_grid(cases: TimeGridInput, axis: Axis) -> None:
    """Warn if most cases lie wholly before or after a grid that is fixed in time."""
    has_rows = np.diff(cases.edges) > 0
    firsts = cases.firsts[has_rows] - axis.origin
    lasts = firsts + np.maximum.reduceat(cases.times, cases.edges[:-1][has_rows])
    is_off = (lasts < 0) | (firsts > axis.step * axis.n_steps)
    if is_off.sum() > len(is_off) / 2:
        fate = "left out" if np.isfinite(axis.span) else "put in its first or last step"
        warn(
            "off the grid",
            f"{is_off.sum():,} of the {len(cases):,} cases lie wholly outside the "
            f"period that the grid covers, so their readings are {fate}. Check the "
            "times; or, for cases from other periods, set align to 'start' or 'end'.",
        )

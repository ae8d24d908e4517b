"""Putting the readings of cases on a grid of channels by steps."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._data.events.axis import Align, Axis, precision_of
from aeon_pf2._data.events.cases import TimeGridInput
from aeon_pf2._data.events.cells import Cells, Key, name_of
from aeon_pf2._data.events.layout import NOWHERE, Layout, channels_of
from aeon_pf2._data.events.tally import Readings, Target, count_keys, fill_grid
from aeon_pf2._runtime.types import Array, State
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import DriftWarning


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
        cases = cases.in_local_time() if axis.is_local else cases
        n_cases, n_numbers = count_keys(cases)
        used, used_static = np.flatnonzero(n_cases), cases.static.used()
        _warn_of_unknown(
            _unknown(readings, used, layout.counts)
            + _unknown(cases.static, used_static, layout.static)
            + _new_numbers(readings, np.flatnonzero(n_numbers), layout)
        )
        grid = np.zeros((len(cases), len(layout.names), axis.n_steps))
        fill_grid(Readings.of(cases), self._target(grid, cases, used))
        if layout.static:
            _add_static(grid, cases.static, used_static, layout.static)
        if axis.align == "clock":
            _warn_if_off_the_grid(cases, axis)
        return grid

    def _target(self, grid: Array, cases: TimeGridInput, used: Array) -> Target:
        layout, axis, readings = self.layout, self.axis, cases.readings
        mean_channels = [own for own in layout.means.values() if own != NOWHERE]
        extremes = np.full(len(layout.names), NOWHERE)
        extremes[list(layout.extremes)] = list(layout.extremes.values())
        return Target(
            grid,
            len(layout.names),
            axis.n_steps,
            Align[axis.align.upper()].value,
            float(axis.origin),
            float(axis.step),
            float(axis.span),
            float(precision_of(cases, axis.align)),
            channels_of(readings, used, layout.counts),
            channels_of(readings, used, layout.means),
            np.array(mean_channels, np.int64),
            len(mean_channels),
            extremes,
            *np.zeros((2, grid[0].size)),
        )

    def to_state(self) -> State:
        return {"layout": self.layout._asdict(), "axis": self.axis._asdict()}

    @classmethod
    def from_state(cls, state: State) -> "Grid":
        return cls(Layout(**state["layout"]), Axis(**state["axis"]))


def _add_static(
    grid: Array, static: Cells, used: Array, places: dict[Key, int]
) -> None:
    numbers = [own for key, own in places.items() if key[1] is None and own != NOWHERE]
    grid[:, numbers] = np.nan
    channels = channels_of(static, used, places)[static.codes]
    is_kept = channels != NOWHERE
    values = np.nan_to_num(static.values[is_kept], nan=1)  # a category has no value
    grid[np.nonzero(is_kept)[1], channels[is_kept]] = values[:, None]


def _unknown(cells: Cells, used: Array, known: dict[Key, int]) -> list[str]:
    keys = (cells.keys[code] for code in used.tolist())
    return sorted(name_of(key) for key in keys if key not in known)


def _new_numbers(cells: Cells, codes: Array, layout: Layout) -> list[str]:
    """Name the channels that have numbers now, but had only events."""
    keys = (cells.keys[code] for code in codes.tolist())
    return [
        f"the numbers of {name_of(key)}"
        for key in keys
        if key in layout.counts and key not in layout.means
    ]


def _warn_of_unknown(names: list[str]) -> None:
    if names:
        warn(
            DriftWarning,
            "unknown",
            f"X has channels or categories that training never saw: {listed(names, 8)}"
            ". They are ignored. Check their spelling, or fit again.",
        )


def _warn_if_off_the_grid(cases: TimeGridInput, axis: Axis) -> None:
    """Warn if most cases lie wholly before or after a grid that is fixed in time."""
    has_rows = np.diff(cases.edges) > 0
    firsts = cases.firsts[has_rows] - axis.origin
    lasts = firsts + cases.spans[has_rows]
    is_off = (lasts < 0) | (firsts > axis.step * axis.n_steps)
    if is_off.sum() > len(is_off) / 2:
        fate = "left out" if np.isfinite(axis.span) else "put in its first or last step"
        warn(
            DriftWarning,
            "off the grid",
            f"{is_off.sum():,} of the {len(cases):,} cases lie wholly outside the "
            f"period that the grid covers, so their readings are {fate}. Check the "
            "times; or, for cases from other periods, set align to 'start' or 'end'.",
        )

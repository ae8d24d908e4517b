"""Putting the readings of cases on a grid of channels by steps."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from aeon_pf2._data.events.axis import Align, Axis, precision_of
from aeon_pf2._data.events.cases import TimeGridInput
from aeon_pf2._data.events.cells import Cells, Key, name_of
from aeon_pf2._data.events.tally import GridOutput, Readings, count_keys, fill_grid
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import DriftWarning, LostDataWarning

NOWHERE = -1
# Readings a step, from which many share one. Below that, the extremes repeat the mean.
_DENSE = 0.5


class Layout(NamedTuple):
    """The grid's channels for each key of the training cases; NOWHERE if it is rare."""

    names: list[str]
    means: dict[Key, int]
    counts: dict[Key, int]  # rare keys share one
    extremes: dict[int, int]  # from a mean to its minimum, which the maximum follows
    static: dict[Key, int]


class _Feature(NamedTuple):
    n_cases: int  # that have it
    is_static: bool
    key: Key
    n_numbers: int  # among its readings


def fit_layout(cases: TimeGridInput, max_channels: int, n_steps: int) -> Layout:
    """Give channels to the keys that most cases have. The others share one count."""
    features = sorted(_features(cases), key=_name_order)
    by_frequency = np.argsort([-feature.n_cases for feature in features], kind="stable")
    kept = [features[place] for place in np.sort(by_frequency[:max_channels])]
    rare = [features[place] for place in by_frequency[max_channels:]]
    layout = Layout([], {}, {}, {}, {})
    names: dict[str, int] = {}
    for feature in kept:
        key, name = feature.key, name_of(feature.key)
        if feature.is_static:
            layout.static[key] = _add_name(names, name)
        elif feature.n_numbers == 0:
            layout.counts[key] = _add_name(names, name)
        else:
            layout.means[key] = mean = _add_name(names, name)
            layout.counts[key] = _add_name(names, f"{name} (count)")
            if feature.n_numbers >= _DENSE * n_steps * feature.n_cases:
                layout.extremes[mean] = _add_name(names, f"{name} (min)")
                _add_name(names, f"{name} (max)")
    if rare:
        shared = _add_name(names, "others (count)")
        for feature in rare:
            if feature.is_static:
                layout.static[feature.key] = NOWHERE
            else:
                layout.counts[feature.key] = shared
                if feature.n_numbers:
                    layout.means[feature.key] = NOWHERE
        warn(
            LostDataWarning,
            "rare",
            f"The cases have {len(features):,} channels and categories, and "
            f"max_channels is {max_channels:,}. The commonest are kept. The other "
            f"{len(rare):,}, such as "
            f"{listed([name_of(feature.key) for feature in rare[:3]])}, occur in at "
            f"most {rare[0].n_cases:,} case(s) each: their readings are only counted, "
            "all together, and the static ones are ignored. Merge them into broader "
            "categories, or raise max_channels.",
        )
    return layout._replace(names=list(names))


def _features(cases: TimeGridInput) -> list[_Feature]:
    readings, static = cases.readings, cases.static
    n_cases, n_numbers = count_keys(cases)
    found = [
        _Feature(n_cases[code], False, readings.keys[code], n_numbers[code])
        for code in np.flatnonzero(n_cases)
    ]
    return found + [
        _Feature(count, True, static.keys[code], 0)
        for code, count in Counter(static.codes[static.codes >= 0].tolist()).items()
    ]


def _name_order(feature: _Feature) -> tuple[bool, str, str]:
    channel, category = feature.key
    return feature.is_static, channel, category or ""


def _add_name(names: dict[str, int], name: str) -> int:
    """Add a name, with a number if it is taken, and return its place."""
    unique, number = name, 1
    while unique in names:
        number += 1
        unique = f"{name} ({number})"
    return names.setdefault(unique, len(names))


def channels_of(cells: Cells, used: Array, channels: dict[Key, int]) -> Array:
    """Return a table from codes, of which some are `used`, to channels or NOWHERE."""
    table = np.full(len(cells.keys) + 1, NOWHERE)  # the last is for the code -1
    table[used] = [channels.get(cells.keys[code], NOWHERE) for code in used.tolist()]
    return table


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
        fill_grid(Readings.of(cases), self._output(grid, cases, used))
        if layout.static:
            _add_static(grid, cases.static, used_static, layout.static)
        if axis.align == "clock":
            _warn_if_off_the_grid(cases, axis)
        return grid

    def _output(self, grid: Array, cases: TimeGridInput, used: Array) -> GridOutput:
        layout, axis, readings = self.layout, self.axis, cases.readings
        mean_channels = [
            channel for channel in layout.means.values() if channel != NOWHERE
        ]
        extremes = np.full(len(layout.names), NOWHERE)
        extremes[list(layout.extremes)] = list(layout.extremes.values())
        return GridOutput(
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


def _add_static(
    grid: Array, static: Cells, used: Array, places: dict[Key, int]
) -> None:
    numeric = [
        channel
        for key, channel in places.items()
        if key[1] is None and channel != NOWHERE
    ]
    grid[:, numeric] = np.nan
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

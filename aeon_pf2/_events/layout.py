"""Which channels a grid has: means, counts and static features."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from aeon_pf2._events.cases import TimeGridInput
from aeon_pf2._events.cells import Cells, Key, name_of
from aeon_pf2._notices import listed, warn
from aeon_pf2._types import Array

NOWHERE = -1


class Layout(NamedTuple):
    """The grid's channels for each key of the training cases; NOWHERE if it is rare."""

    names: list[str]
    means: dict[Key, int]
    counts: dict[Key, int]  # rare keys share one
    static: dict[Key, int]


class _Feature(NamedTuple):
    n_cases: int  # that have it
    is_static: bool
    key: Key
    has_numbers: bool

    @property
    def n_channels(self) -> int:
        return 2 if self.has_numbers and not self.is_static else 1


def fit_layout(cases: TimeGridInput, max_channels: int) -> Layout:
    """Give channels to the keys that most cases have. The others share one count."""
    features = sorted(_features(cases), key=lambda own: (-own.n_cases, *_by_name(own)))
    totals = np.cumsum([feature.n_channels for feature in features])
    n_kept = len(features)
    if totals[-1] > max_channels:
        n_kept = int(np.searchsorted(totals, max_channels - 1, side="right"))

    layout = Layout([], {}, {}, {})
    for feature in sorted(features[:n_kept], key=_by_name):
        key, name = feature.key, name_of(feature.key)
        if feature.is_static:
            layout.static[key] = _add(layout.names, name)
        elif feature.has_numbers:
            layout.means[key] = _add(layout.names, name)
            layout.counts[key] = _add(layout.names, f"{name} (count)")
        else:
            layout.counts[key] = _add(layout.names, name)
    if rare := features[n_kept:]:
        shared = _add(layout.names, "others (count)")
        for feature in rare:
            if feature.is_static:
                layout.static[feature.key] = NOWHERE
            else:
                layout.counts[feature.key] = shared
                if feature.has_numbers:
                    layout.means[feature.key] = NOWHERE
        warn(
            "rare",
            f"The cases need {totals[-1]:,} channels, and max_channels is "
            f"{max_channels:,}. The {n_kept:,} commonest channels and categories are "
            f"kept. The other {len(rare):,}, such as "
            f"{listed([name_of(own.key) for own in rare[:3]])}, occur in at most "
            f"{rare[0].n_cases:,} case(s) each: their readings are only counted, all "
            "together, and the static ones are ignored. Merge them into broader "
            "categories, or raise max_channels.",
        )
    return layout


def _features(cases: TimeGridInput) -> list[_Feature]:
    readings, static = cases.readings, cases.static
    n_keys = len(readings.keys)
    n_cases, has_numbers = np.zeros(n_keys, int), readings.have_numbers()
    for _, part in cases.parts():
        codes = part.readings.codes
        owners = np.repeat(np.arange(len(part)), np.diff(part.edges))[:, None]
        pairs = np.sort((owners * n_keys + codes)[codes >= 0])
        np.add.at(n_cases, pairs[np.diff(pairs, prepend=-1) > 0] % n_keys, 1)
    found = [
        _Feature(n_cases[code], False, readings.keys[code], has_numbers[code])
        for code in np.flatnonzero(n_cases)
    ]
    return found + [
        _Feature(count, True, static.keys[code], static.keys[code][1] is None)
        for code, count in Counter(static.codes[static.codes >= 0].tolist()).items()
    ]


def _by_name(feature: _Feature) -> tuple[bool, str, str]:
    channel, category = feature.key
    return feature.is_static, channel, category or ""


def _add(names: list[str], name: str) -> int:
    """Append a name, with a number if it is taken, and return its place."""
    unique, number = name, 1
    while unique in names:
        number += 1
        unique = f"{name} ({number})"
    names.append(unique)
    return len(names) - 1


def channels_of(cells: Cells, used: Array, channels: dict[Key, int]) -> Array:
    """Return a table from codes, of which some are `used`, to channels or NOWHERE."""
    table = np.full(len(cells.keys) + 1, NOWHERE)  # the last is for the code -1
    table[used] = [channels.get(cells.keys[code], NOWHERE) for code in used.tolist()]
    return table

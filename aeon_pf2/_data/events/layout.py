"""Which channels a grid has: means, counts, extremes and static features."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from aeon_pf2._data.events.cases import TimeGridInput
from aeon_pf2._data.events.cells import Cells, Key, name_of
from aeon_pf2._data.events.tally import count_keys
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import LostDataWarning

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
    features = sorted(_features(cases), key=lambda own: (-own.n_cases, *_by_name(own)))
    kept, rare = features[:max_channels], features[max_channels:]
    layout = Layout([], {}, {}, {}, {})
    names: dict[str, int] = {}
    for feature in sorted(kept, key=_by_name):
        key, name = feature.key, name_of(feature.key)
        if feature.is_static:
            layout.static[key] = _add(names, name)
        elif feature.n_numbers == 0:
            layout.counts[key] = _add(names, name)
        else:
            layout.means[key] = mean = _add(names, name)
            layout.counts[key] = _add(names, f"{name} (count)")
            if feature.n_numbers >= _DENSE * n_steps * feature.n_cases:
                layout.extremes[mean] = _add(names, f"{name} (min)")
                _add(names, f"{name} (max)")
    if rare:
        shared = _add(names, "others (count)")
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
            f"{listed([name_of(own.key) for own in rare[:3]])}, occur in at most "
            f"{rare[0].n_cases:,} case(s) each: their readings are only counted, all "
            "together, and the static ones are ignored. Merge them into broader "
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


def _by_name(feature: _Feature) -> tuple[bool, str, str]:
    channel, category = feature.key
    return feature.is_static, channel, category or ""


def _add(names: dict[str, int], name: str) -> int:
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

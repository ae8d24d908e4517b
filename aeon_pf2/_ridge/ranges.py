"""How far a case lies outside all that training saw, in any one channel."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._features.summaries import summarise
from aeon_pf2._ridge.banks import Featuriser
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array

_LEAST_SPAN = 1e-3  # of a normalised channel; a constant one has none


class Ranges(NamedTuple):
    """The least and the greatest of each summary of each channel."""

    lows: Array
    highs: Array

    @classmethod
    def of(cls, rows: Array, groups: Array) -> tuple["Ranges", Array]:
        """Also return each of the `rows`' excess over the other `groups`' ranges."""
        whole, ends = cls(rows.min(axis=0), rows.max(axis=0)), []
        for signed in (-rows, rows):
            is_leader = groups[:, None] == groups[signed.argmax(axis=0)]
            second = np.where(is_leader, signed.min(axis=0), signed).max(axis=0)
            ends.append(np.where(is_leader, second, signed.max(axis=0)))
        return whole, cls(-ends[0], ends[1]).excess(rows)

    def excess(self, rows: Array) -> Array:
        """Return each row's greatest distance from a range, in that range's spans."""
        distances = np.maximum(self.lows - rows, rows - self.highs).clip(min=0)
        return (distances / (self.highs - self.lows + _LEAST_SPAN)).max(axis=1)


def summaries_of(
    encoder: Featuriser, series: Collection, cases: Array, workers: Workers
) -> Array:
    """Summarise all channels of some `cases`, also those that were constant."""
    normaliser = encoder.normaliser
    none_dead = normaliser._replace(is_dead=np.zeros_like(normaliser.is_dead))
    encoder = replace(encoder, normaliser=none_dead)
    return encoder.map(summarise, series, cases, workers).reshape(len(cases), -1)

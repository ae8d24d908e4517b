"""The lookup of repeated training series that kernel models of format 5 hold.

New fits make none. It is still read, so that those models keep their answers: a query
that equals a series which was seen often leans on that series' own targets.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._holdout.hashing import hash_series
from aeon_pf2._kernel.members import Batch
from aeon_pf2._types import Array


class Repeats(NamedTuple):
    """The targets of each repeated series, rising, and one series after another."""

    hashes: Array  # (series,) rising
    trusts: Array  # (series,) from 0 to 1
    edges: Array  # (series + 1,) where each one's targets begin
    values: Array
    shares: Array  # of those, within their series

    @classmethod
    def none(cls) -> "Repeats":
        return cls(*np.empty((len(cls._fields), 0)))

    def _found(self, batch: Batch) -> list[tuple[Array, float, Array, Array]]:
        """Give the rows, trust, targets and shares of each known series in a batch."""
        if len(self.hashes) == 0:
            return []
        hashes = hash_series(batch.series, batch.cases)
        places = np.searchsorted(self.hashes, hashes).clip(max=len(self.hashes) - 1)
        known, found = np.flatnonzero(self.hashes[places] == hashes), []
        for place, members in pd.Series(known).groupby(places[known]).indices.items():
            rows, own = known[members], slice(*self.edges[place : place + 2])
            found.append((rows, self.trusts[place], self.values[own], self.shares[own]))
        return found

    def adjust_probabilities(self, batch: Batch, probabilities: Array) -> None:
        for rows, trust, classes, shares in self._found(batch):
            probabilities[rows] *= 1 - trust
            probabilities[np.ix_(rows, classes)] += trust * shares

    def adjust_numbers(self, batch: Batch, predictions: Array) -> None:
        for rows, trust, values, shares in self._found(batch):
            mean = values[0] + np.sum(shares * (values - values[0]))
            predictions[rows] += trust * (mean - predictions[rows])

    def adjust_intervals(self, batch: Batch, ends: Array, coverage: float) -> None:
        """Span the series' own quantiles, and the untrusted part of the way beyond."""
        levels = (1 - coverage) / 2, (1 + coverage) / 2
        for rows, trust, values, shares in self._found(batch):
            own = np.quantile(values, levels, weights=shares, method="inverted_cdf")
            beyond = (ends[rows] - own).clip([-np.inf, 0], [0, np.inf])
            ends[rows] = own + (1 - trust) * beyond

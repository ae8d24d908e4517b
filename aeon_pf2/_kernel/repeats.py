"""What the copies of a training series tell about that very series.

The members give a series a bounded weight, and are smooth. So a query that equals a
series which was seen often, such as an idle one, leans on that series' own targets.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._holdout.hashing import hash_series
from aeon_pf2._kernel.examples import Examples
from aeon_pf2._kernel.members import Batch
from aeon_pf2._types import Array

_EVEN_COPIES = 4  # with this many further copies, they count as much as the model


class Repeats(NamedTuple):
    """The targets of each repeated series, rising, and one series after another."""

    hashes: Array  # (series,) rising
    trusts: Array  # (series,) from 0 to 1
    edges: Array  # (series + 1,) where each one's targets begin
    values: Array
    shares: Array  # of those, within their series

    @classmethod
    def of(cls, examples: Examples) -> "Repeats":
        totals = examples.series_weights()
        cases, totals = examples.cases[totals > 1], totals[totals > 1]
        hashes = hash_series(examples.series, cases)
        order = np.lexsort((examples.values[cases], hashes))
        cases, totals = cases[order], totals[order]
        hashes, begins = np.unique(hashes[order], return_index=True)
        return cls(
            hashes,
            1 / (1 + (_EVEN_COPIES / (totals[begins] - 1)) ** 2),
            np.append(begins, len(cases)),
            examples.values[cases],
            examples.weights[cases] / totals,
        )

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

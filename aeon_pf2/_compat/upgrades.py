"""Reading the kernel models of formats 3 to 5, so that they keep their answers."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.holdout.copies import hash_series
from aeon_pf2._runtime.types import Array, State

Batch = Any  # of queries, as the kernel estimators' members get it


def upgraded(state: State) -> State:
    """Give a stored model the entries of the present format. None is what it lacks."""
    lacking = dict.fromkeys(["intervals", "novelty", "groups", "outliers", "repeats"])
    state = lacking | state
    if "members" not in state["kernel"]:
        state["kernel"] = _from_format_3(state["kernel"])
    if intervals := state["intervals"]:
        state["intervals"] = {"least_groups": intervals["n_groups"]} | intervals
    return state


def _from_format_3(state: State) -> State:
    """Its trees and its linear part, if any, hold their shares already."""
    trees = {name: state[name] for name in ("trees", "table", "columns", "metric")}
    if trees["columns"] is None:
        trees["columns"] = np.arange(state["table"].shape[1])
    members: list[tuple[float, str, State | None]] = [(1.0, "trees", None)]
    if linear := state["linear"]:
        columns = np.arange(len(linear["weights"]))
        members.append((1.0, "linear", linear | {"columns": columns}))
    return state | {"trees": trees, "members": members}


def intervals_of_one_width(sizes: Array) -> tuple[Any, ...]:
    """Return the fields of format 3's intervals, from its errors' rising `sizes`."""
    count = len(sizes)
    levels = 0.5 + np.arange(-count, count + 1) / (2 * count + 2)
    quantiles = np.concatenate([-sizes[::-1], [0], sizes])
    return np.zeros(1), quantiles[None], levels, None, count, count, count


class Repeats(NamedTuple):
    """Format 5's lookup: a query that equals a repeated series leans on its targets.

    Those are rising, and lie one series after another. New fits make no lookup.
    """

    hashes: Array  # (series,) rising
    trusts: Array  # (series,) from 0 to 1
    edges: Array  # (series + 1,) where each one's targets begin
    values: Array
    shares: Array  # of those, within their series

    def _found(self, batch: Batch) -> list[tuple[Array, float, Array, Array]]:
        """Give the rows, trust, targets and shares of each known series in a batch."""
        if len(self.hashes) == 0:
            return []
        hashes = hash_series(batch.series, batch.cases)
        places = np.searchsorted(self.hashes, hashes).clip(max=len(self.hashes) - 1)
        known, found = np.flatnonzero(self.hashes[places] == hashes), []
        for place, members in pd.Series(known).groupby(places[known]).indices.items():
            rows, span = known[members], slice(*self.edges[place : place + 2])
            found.append(
                (rows, self.trusts[place], self.values[span], self.shares[span])
            )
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
            quantiles = np.quantile(
                values, levels, weights=shares, method="inverted_cdf"
            )
            beyond = (ends[rows] - quantiles).clip([-np.inf, 0], [0, np.inf])
            ends[rows] = quantiles + (1 - trust) * beyond

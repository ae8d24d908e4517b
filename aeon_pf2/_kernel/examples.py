"""The training cases and their weights, which copies and users give alike."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._holdout.hashing import first_copies
from aeon_pf2._kernel.targets import Targets, Units
from aeon_pf2._reading.collection import Collection
from aeon_pf2._types import Array

_LEAST_WEIGHT = 1e-6  # beside a usual one of 1; the solvers divide by it


class Examples(NamedTuple):
    """Each array has a value for every case. A case of weight 0 has no say."""

    series: Collection
    values: Array  # classes, counting from 0; or else numbers
    n_classes: int  # 0 for numbers
    weights: Array
    copies: Array  # numbers the distinct series
    groups: Array

    @property
    def cases(self) -> Array:
        """Those that have a weight."""
        return np.flatnonzero(self.weights)

    def of(self, cases: Array) -> "Examples":
        """Copy some `cases`, all of which have a weight."""
        return Examples(
            self.series.copy_of(cases),
            self.values[cases],
            self.n_classes,
            self.weights[cases],
            pd.factorize(self.copies[cases])[0],
            pd.factorize(self.groups[cases])[0],
        )

    def without(self, cases: Array) -> "Examples":
        weights = self.weights.copy()
        weights[cases] = 0
        return self._replace(weights=weights)

    def with_copies(self, cases: Array) -> Array:
        """Return all its cases that have the series of one of these."""
        return self.cases[np.isin(self.copies[self.cases], self.copies[cases])]

    def series_weights(self) -> Array:
        """Return for each of the `cases` the weight of all that have its series."""
        own = self.copies[self.cases]
        return np.bincount(own, self.weights[self.cases])[own]

    def pooled(self) -> "Examples":
        """Give the weight of all cases with one series and one target to the first."""
        cases = self.cases
        targets = pd.factorize(self.values[cases])[0]
        pairs = pd.factorize(self.copies[cases] * len(cases) + targets)[0]
        weights = np.zeros(len(self.weights))
        weights[cases[first_copies(pairs)]] = np.bincount(pairs, self.weights[cases])
        return self._replace(weights=weights)

    def apart_from_classes(self) -> tuple["Examples", Array]:
        """Split the weights into a factor for each class, and what is left.

        A ridge that nearly interpolates hardly heeds a class's weight, so that factor
        multiplies the probabilities. One series alone says nothing about its class.
        """
        if not self.n_classes:
            return self, np.ones(1)
        cases, factors = self.cases, np.zeros(self.n_classes)
        by_class = pd.Series(self._bounded_weights()).groupby(self.values[cases])
        medians = by_class.quantile(interpolation="lower")
        factors[medians.index] = medians.where(by_class.size() > 1, medians.min())
        factors /= medians.min()
        weights = self.weights.copy()
        weights[cases] /= factors[self.values[cases]]
        return self._replace(weights=weights), factors

    def _bounded_weights(self) -> Array:
        """Let none of n series count for more than the root of n heavy ones."""
        totals = self.series_weights()
        distinct = totals[first_copies(self.copies[self.cases])]
        most = np.sqrt(len(distinct)) * heavy_weight(distinct)
        return self.weights[self.cases] * np.minimum(1, most / totals)

    def targets(self) -> Targets:
        """Return what the members learn: a row for each series, or series and class."""
        cases, bounded = self.cases, self._bounded_weights()
        if not self.n_classes:
            units = Units.of(self.values[cases], bounded)  # means would hide spread
            rows = pd.factorize(self.copies[cases])[0]
            firsts, totals = cases[first_copies(rows)], np.bincount(rows, bounded)
            gaps = self.values[cases] - self.values[firsts][rows]
            means = self.values[firsts] + np.bincount(
                rows, bounded / totals[rows] * gaps
            )
            # A series with many targets is for `Repeats` to answer. Here it gets the
            # weight that one of those targets has, on average.
            cases, bounded = firsts, np.bincount(rows, bounded / totals[rows] * bounded)
        usual = bounded.clip(max=heavy_weight(bounded)).mean()
        weights, numbers = np.zeros((2, len(self.values)))
        weights[cases] = (bounded / usual).clip(min=_LEAST_WEIGHT)
        if self.n_classes:
            return Targets(self.values, weights, self.n_classes)
        numbers[cases] = units.standardised(means)
        return Targets(numbers, weights, units=units)

    def one_target_each(self, cases: Array, random: np.random.RandomState) -> Array:
        """Draw by weight one of the targets that the series of each of `cases` has."""
        own = self.cases
        own = own[np.argsort(random.exponential(1 / self.weights[own]))]
        numbers, firsts = np.unique(self.copies[own], return_index=True)
        return self.values[own[firsts]][np.searchsorted(numbers, self.copies[cases])]


def heavy_weight(weights: Array) -> float:
    """Return the weight that only the root of their number exceed."""
    rank = min(int(np.sqrt(len(weights))), len(weights) - 1)
    return float(-np.partition(-weights, rank)[rank])

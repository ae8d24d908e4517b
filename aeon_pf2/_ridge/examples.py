"""The training cases, with their weights and the groups that are held out together."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aeon_pf2._data.holdout.copies import (
    first_copies,
    number_near_copies,
    number_observations,
)
from aeon_pf2._data.holdout.groups import decide_groups
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._features.preprocessing import measure_channels
from aeon_pf2._ridge.targets import Targets, Units
from aeon_pf2._runtime.types import Array

_WEIGHTS = 1e-6, 1e3  # that float32 sums can bear, beside a usual one of 1


class Examples(NamedTuple):
    """Each array has a value for every case. A case of weight 0 has no say."""

    series: Collection
    values: Array  # classes, counting from 0; or else numbers
    n_classes: int  # 0 for numbers
    weights: Array
    copies: Array  # numbers the distinct series
    groups: Array
    originals: Array  # the case that this one duplicates in its group, or itself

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
            _first_equal(self.originals[cases]),
        )

    def without(self, cases: Array) -> "Examples":
        weights = self.weights.copy()
        weights[cases] = 0
        return self._replace(weights=weights)

    def merged(self) -> "Examples":
        """Add the weight of each duplicated row to that of its original."""
        weights = np.bincount(self.originals, self.weights, len(self.weights))
        return self._replace(weights=weights)

    def apart_from_classes(self) -> tuple["Examples", Array]:
        """Split the weights into a factor for each class, and what is left.

        A ridge that nearly interpolates all but ignores a class's weight, so that
        factor multiplies the probabilities. One series alone says nothing about its
        class.
        """
        if not self.n_classes:
            return self, np.ones(1)
        cases, factors = self.cases, np.zeros(self.n_classes)
        by_class = pd.Series(self.weights[cases]).groupby(self.values[cases])
        medians = by_class.quantile(interpolation="lower")
        factors[medians.index] = medians.where(by_class.size() > 1, medians.min())
        factors /= medians.min()
        weights = self.weights.copy()
        weights[cases] /= factors[self.values[cases]]
        return self._replace(weights=weights), factors

    def targets(self) -> Targets:
        """Return what the members learn."""
        cases, given = self.cases, self.weights[self.cases]
        weights, numbers = np.zeros((2, len(self.values)))
        usual = given.clip(max=heavy_weight(given)).mean()
        weights[cases] = (given / usual).clip(*_WEIGHTS)
        if self.n_classes:
            return Targets(self.values, weights, self.n_classes)
        units = Units.of(self.values[cases], weights[cases])
        numbers[cases] = units.standardised(self.values[cases])
        return Targets(numbers, weights, units=units)


def make_examples(
    series: Collection, values: Array, n_classes: int, weights: Array, groups: Any
) -> Examples:
    """Find the copies, and decide on groups from them and from a user's `groups`."""
    cases, (copies, rows) = np.flatnonzero(weights), np.full((2, len(series)), -1)
    normaliser, _ = measure_channels(series, cases)
    copies[cases] = number_near_copies(series, cases, *normaliser[:2])
    rows[cases] = number_observations(copies[cases], values[cases], n_classes > 0)
    labels = values if n_classes else None
    groups = decide_groups(series, groups, labels, copies=copies, duplicates=rows)
    originals = _first_equal(rows * len(series) + groups)
    return Examples(series, values, n_classes, weights, copies, groups, originals)


def _first_equal(keys: Array) -> Array:
    """Return for each key the first place that holds it."""
    numbers = pd.factorize(keys)[0]
    return first_copies(numbers)[numbers]


def heavy_weight(weights: Array) -> float:
    """Return the weight that only the root of their number exceed."""
    rank = min(int(np.sqrt(len(weights))), len(weights) - 1)
    return float(-np.partition(-weights, rank)[rank])

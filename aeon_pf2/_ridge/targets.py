"""Classes or numbers as columns to regress on, and the features' relevance to them."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._runtime.types import Array

_MOST_EXPLAINED = 0.99
_GRID = 256  # steps in a standard deviation


class Units(NamedTuple):
    """Turns standardised numbers back into the user's."""

    centre: float = 0.0
    scale: float = 1.0

    @classmethod
    def of(cls, values: Array, weights: Array) -> "Units":
        """Take the mean and the standard deviation, with no square to overflow."""
        shares = weights / weights.sum()
        centre = values[0] + np.sum(shares * (values - values[0]))
        reach = np.abs(values - centre).max()
        squares = np.square((values - centre) / (reach or 1))
        return cls(float(centre), float(reach * np.sqrt(np.sum(shares * squares))))

    def restored(self, scores: Array) -> Array:
        return self.centre + self.scale * scores

    def standardised(self, values: Array) -> Array:
        return (values - self.centre) / (self.scale or 1)


class Targets(NamedTuple):
    """Each case's class, counting from 0; or else its standardised number."""

    values: Array
    weights: Array  # about 1 for a usual case, and 0 for one that is not learnt from
    n_classes: int = 0
    units: Units = Units()

    @property
    def n_outputs(self) -> int:
        return self.n_classes or 1

    def of(self, cases: Array | slice) -> "Targets":
        return self._replace(values=self.values[cases], weights=self.weights[cases])

    @property
    def outputs(self) -> Array:
        """Those that these cases have."""
        return np.unique(self.values if self.n_classes else 0).astype(np.intp)

    def columns(self, outputs: Array | slice | None = None) -> Array:
        """Return a column for each of its own `outputs`, or of some others."""
        if not self.n_classes:
            return self.values[:, None].astype(float)
        classes = (
            self.outputs if outputs is None else np.arange(self.n_classes)[outputs]
        )
        return (self.values[:, None] == classes).astype(float)

    def means(self) -> Array:
        """Return those of its `columns`."""
        if self.n_classes:
            totals = np.bincount(self.values, self.weights)[self.outputs]
        else:
            totals = np.array([self.weights @ self.values])
        return totals / self.weights.sum()

    def directions(self) -> Array:
        """Return orthonormal rows that span what a centred feature can explain."""
        columns = self.columns()
        if not self.n_classes:
            # On a grid, so that a change of units cannot tip a choice of features.
            columns = np.rint(columns * _GRID)
            columns -= np.average(columns, axis=0, weights=self.weights)
        columns *= np.sqrt(self.weights)[:, None]
        lengths = np.linalg.norm(columns, axis=0)
        return (columns / np.where(lengths > 0, lengths, 1)).T.astype(np.float32)


def centred(table: Array, weights: Array | None = None) -> tuple[Array, Array, Array]:
    """Return float32 features less their means, those means, and their variances.

    Each row is multiplied by the root of its weight, as least squares need it.
    """
    features = table.astype(np.float32)
    weights = np.ones(len(table)) if weights is None else weights
    means = weights.astype(np.float32) @ features / np.float32(weights.sum())
    features -= means
    if (weights != 1).any():
        features *= np.sqrt(weights, dtype=np.float32)[:, None]
    return features, means, np.einsum("ij,ij->j", features, features) / len(table)


def explained(features: Array, variances: Array, directions: Array) -> Array:
    """Return the share of each `centred` feature's variance that lies in `directions`.

    Those may be a stack, which gives a row of shares for each.
    """
    projections = directions.reshape(-1, len(features)) @ features
    projections = projections.reshape(*directions.shape[:-1], -1)
    squares = np.einsum("...ij,...ij->...j", projections, projections)
    return squares / len(features) / (variances + 1e-3)


def relevance(features: Array, variances: Array, directions: Array) -> Array:
    """Return each `centred` feature's explained variance over its unexplained."""
    shares = np.minimum(explained(features, variances, directions), _MOST_EXPLAINED)
    return shares / (1 - shares)

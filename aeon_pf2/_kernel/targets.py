"""Classes or numbers as columns to regress on, and the features' relevance to them."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._types import Array

_MOST_EXPLAINED = 0.99
_GRID = 256  # steps in a standard deviation

_RARE_SIZE, _RARE_SHARE = 16, 1 / 8  # at most: in cases, and of the mean class
_RARE_HEIGHT = 2.0  # of their columns, which a ridge shrinks most


class Targets(NamedTuple):
    """Each case's class, counting from 0; or else its standardised number."""

    values: Array
    n_classes: int = 0
    rare: tuple[int, ...] = ()  # classes

    @classmethod
    def classes(cls, labels: Array, n_classes: int) -> "Targets":
        sizes = np.bincount(labels)
        is_rare = sizes <= min(_RARE_SIZE, _RARE_SHARE * sizes.mean())
        return cls(labels, n_classes, tuple(np.flatnonzero(is_rare).tolist()))

    @property
    def n_outputs(self) -> int:
        return self.n_classes or 1

    def of(self, cases: Array | slice) -> "Targets":
        return self._replace(values=self.values[cases])

    def columns(self) -> tuple[Array, Array]:
        """Return the outputs that these cases have, and a column for each of those."""
        if not self.n_classes:
            return np.zeros(1, np.intp), self.values[:, None].astype(float)
        present = np.unique(self.values).astype(np.intp)
        heights = np.where(np.isin(present, self.rare), _RARE_HEIGHT, 1.0)
        return present, (self.values[:, None] == present) * heights

    def all_columns(self) -> Array:
        """Return a column for each output, also those that these cases lack."""
        outputs, columns = self.columns()
        found = np.zeros((len(columns), self.n_outputs))
        found[:, outputs] = columns
        return found

    def directions(self) -> Array:
        """Return orthonormal rows that span what a centred feature can explain."""
        columns = self.columns()[1]
        if not self.n_classes:
            # On a grid, so that a change of units cannot tip a choice of features.
            columns = np.rint(columns * _GRID)
            columns -= columns.mean()
        lengths = np.linalg.norm(columns, axis=0)
        return (columns / np.where(lengths > 0, lengths, 1)).T.astype(np.float32)


def centred(table: Array) -> tuple[Array, Array, Array]:
    """Return float32 features less their means, those means, and their variances."""
    features = table.astype(np.float32)
    means = np.ones(len(table), np.float32) @ features / np.float32(len(table))
    features -= means
    return features, means, np.einsum("ij,ij->j", features, features) / len(table)


def relevance(features: Array, variances: Array, directions: Array) -> Array:
    """Return each `centred` feature's explained variance over its unexplained."""
    projections = directions @ features
    explained = np.einsum("ij,ij->j", projections, projections) / len(features)
    shares = np.minimum(explained / (variances + 1e-3), _MOST_EXPLAINED)
    return shares / (1 - shares)

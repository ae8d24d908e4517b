"""A leaf: a Gaussian kernel ridge regression on some cases, in a metric of its own."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._blas import one_blas_thread
from aeon_pf2._kernel.banks import UNIT
from aeon_pf2._kernel.targets import Targets, centred, relevance
from aeon_pf2._solvers.exact import FAR, NEAR, exact_product, snapped
from aeon_pf2._solvers.ridge import solve_nested
from aeon_pf2._types import Array

_GRAIN = 2.0**20  # steps of the kernel's values
_LOCAL_PENALTY = 0.05
_LEAST_VARIANCE = (UNIT / 4) ** 2


class Points(NamedTuple):
    """Cases in a metric."""

    coordinates: Array  # whole numbers, in float32
    squares: Array  # of their lengths


class Metric(NamedTuple):
    """A weighted Euclidean distance between table rows."""

    centre: Array
    scales: Array
    mean_square: float = 1.0  # of the distances between its training cases

    @classmethod
    def of(cls, features: Array, means: Array, weights: Array) -> "Metric":
        """Fit to `centred` features, on a grid as fine as exact products allow."""
        squares = np.einsum(
            "ij,ij,j->i", features, features, weights.astype(np.float32)
        )
        room = (np.sqrt(NEAR) - np.sqrt(len(weights)) / 2) ** 2  # rounding takes some
        zoom = room / (float(squares.max()) or room)
        scales = np.sqrt(weights * zoom).astype(np.float32)
        return cls(means, scales, max(2 * zoom * float(squares.mean()), 1.0))

    def points(self, rows: Array) -> Points:
        coordinates = np.subtract(rows, self.centre, dtype=np.float32)
        coordinates *= self.scales
        np.rint(coordinates, out=coordinates)
        squares = np.einsum("ij,ij->i", coordinates, coordinates)
        # Below 2 ** 24 a sum of squares is exact in float32. Few lie so far out.
        for row in np.flatnonzero(squares >= 2.0**23):
            squares[row] = np.square(coordinates[row], dtype=float).sum()
        coordinates[squares > FAR] = 0  # too far from all for the direction to matter
        return Points(coordinates, squares)

    def squared_distances(self, queries: Points, cases: Points) -> Array:
        """Return them over `mean_square`."""
        found = queries.coordinates @ cases.coordinates.T
        found *= -2
        found += queries.squares[:, None]
        found += cases.squares
        found *= np.float32(1 / self.mean_square)
        return found

    def kernel(self, queries: Points, cases: Points) -> Array:
        found = self.squared_distances(queries, cases)
        return np.exp(np.negative(found, out=found), out=found)


class Leaf(NamedTuple):
    """Its answer is ``intercepts + kernel @ duals``, for some of the outputs."""

    metric: Metric
    outputs: Array
    duals: Array
    intercepts: Array

    @classmethod
    def of(
        cls, metric: Metric, outputs: Array, duals: Array, intercepts: Array
    ) -> "Leaf":
        return cls(metric, outputs, snapped(duals, _GRAIN), intercepts)

    def answer(self, queries: Array, cases: Points) -> Array:
        kernel = self.metric.kernel(self.metric.points(queries), cases)
        kernel *= _GRAIN
        steps = np.rint(kernel, out=kernel)
        return exact_product(steps, self.duals) / _GRAIN + self.intercepts


def solve_leaf(
    rows: Array, targets: Targets, metric: Metric, penalty: float, n_held_out: int = 0
) -> tuple[Leaf, Array]:
    """Also return what the other cases predict for the last `n_held_out`."""
    outputs, columns = targets.columns()
    points, intercepts = (
        metric.points(rows),
        columns[: len(rows) - n_held_out].mean(axis=0),
    )
    kernel = metric.kernel(points, points)
    if penalty < _LOCAL_PENALTY:  # float32 might not find the matrix positive
        kernel = kernel.astype(float)
    duals, held_out = solve_nested(kernel, columns - intercepts, penalty, n_held_out)
    return Leaf.of(metric, outputs, duals, intercepts), held_out + intercepts


def solve_local_leaf(task: tuple[Array, Targets, int]) -> tuple[Leaf, Array]:
    """Do as `solve_leaf`, with features standardised and weighted among its cases."""
    rows, targets, n_held_out = task
    seen = slice(len(rows) - n_held_out)
    with one_blas_thread():
        features, means, variances = centred(rows)
        shares = relevance(*centred(rows[seen])[::2], targets.of(seen).directions())
        weights = (shares + 1e-3) / (variances + _LEAST_VARIANCE)
        metric = Metric.of(features, means, weights)
        return solve_leaf(rows, targets, metric, _LOCAL_PENALTY, n_held_out)


def ask_leaf(task: tuple[Leaf, Array | Points, Array]) -> Array:
    """Answer queries, given the rows of the leaf's cases or their points."""
    leaf, cases, queries = task
    with one_blas_thread():
        points = cases if isinstance(cases, Points) else leaf.metric.points(cases)
        return leaf.answer(queries, points)

"""A leaf: a Gaussian kernel ridge regression on some cases, in a metric of its own.

Here are that metric, and the tasks in which workers solve a leaf and query it.
"""

from typing import NamedTuple

import numpy as np

from aeon_pf2._ridge.banks import UNIT
from aeon_pf2._ridge.solvers import (
    FAR,
    NEAR,
    Solution,
    exact_product,
    round_weights,
    solve_fixed,
)
from aeon_pf2._ridge.targets import Targets, centred, relevance
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.compiled.compiler import EntryPoint
from aeon_pf2._runtime.compiled.lanes import (
    MAX_LANES,
    lane_count,
    rough_product,
    spread,
    width,
)
from aeon_pf2._runtime.compiled.memory import contiguous
from aeon_pf2._runtime.compiled.vectors import load, load_bytes, store
from aeon_pf2._runtime.types import Array, Pointer

MOST_QUERIES = 6  # of a leaf; for more, a matrix product is quicker
_ROUNDER = 1.5 * 2**23  # adding it pushes the fraction out of a float32
GRAIN = 2.0**20  # steps of the kernel's values
# With less, the solver might not find the matrix positive.
_LEAST_PENALTY, _LEAST_PENALTY_IN_FLOAT32 = 1e-4, 0.02
# Each leaf standardises its features anew, which helps where there are many leaves.
_LEAST_VARIANCE = (UNIT / 4) ** 2


def suits(n_queries: int, columns: slice) -> bool:
    """Tell whether `Rows` may stand for a leaf's cases. It reads whole vectors."""
    return n_queries <= MOST_QUERIES and (columns.stop - columns.start) % MAX_LANES == 0


class Rows(NamedTuple):
    """Some cases of a table, which are read in place."""

    table: Array
    cases: Array
    begin: int  # the first column

    def products(
        self, centre: Array, scales: Array, queries: Array
    ) -> tuple[Array, Array]:
        """Return the (queries, cases) products in a `Metric`, and the cases' squares.

        All are whole numbers, so they are exactly those of the cases' `Points`.
        """
        starts = self.cases.astype(np.int64) * self.table.shape[1] + self.begin
        metric = [contiguous(np.asarray(part, np.float32)) for part in (centre, scales)]
        cases = contiguous(self.table), starts, len(starts)
        lanes = lane_count(queries.itemsize)
        sums = np.empty((len(queries), len(starts), 2, lanes), np.float32)
        for query, query_sums in zip(contiguous(queries), sums, strict=True):
            _multiply(*cases, *metric, query, len(query), query_sums)
        totals = sums.reshape(-1, lanes) @ np.ones(lanes, np.float32)
        products, squares = totals.reshape(len(queries), -1, 2).transpose(2, 0, 1)
        return products.copy(), squares[0]


@EntryPoint
def _multiply(
    table: Pointer,
    starts: Pointer,
    n_cases: int,
    centre: Pointer,
    scales: Pointer,
    query: Pointer,
    size: int,
    sums: Pointer,
) -> None:
    """Leave a vector of each case's partial products, and one of its squares."""
    lanes = width(sums)
    for case in range(n_cases):
        row, product = table + starts[case], spread(sums, 0)
        square = product
        for at in range(0, size, lanes):
            value = load_bytes(sums, row + at) - load(centre + at, 0)
            whole = (value * load(scales + at, 0) + _ROUNDER) - _ROUNDER
            product = product + rough_product(whole, load(query + at, 0))
            square = square + rough_product(whole, whole)
        store(sums, 2 * case, product)
        store(sums, 2 * case + 1, square)


class Points(NamedTuple):
    """Cases in a metric."""

    coordinates: Array  # whole numbers, in float32
    squares: Array  # of their lengths


class FeatureMetric(NamedTuple):
    """A weighted Euclidean distance between table rows."""

    centre: Array
    scales: Array
    mean_square: float = 1.0  # of the distances between its training cases

    @classmethod
    def of(cls, features: Array, means: Array, weights: Array) -> "FeatureMetric":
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

    def squared_distances(self, queries: Points, cases: Points | Rows) -> Array:
        """Return them over `mean_square`."""
        if isinstance(cases, Rows):
            distances, squares = cases.products(
                self.centre, self.scales, queries.coordinates
            )
        else:
            distances = queries.coordinates @ cases.coordinates.T
            squares = cases.squares
        distances *= -2
        distances += queries.squares[:, None]
        distances += squares
        distances *= np.float32(1 / self.mean_square)
        return distances

    def kernel(self, queries: Points, cases: Points | Rows) -> Array:
        values = self.squared_distances(queries, cases)
        return np.exp(np.negative(values, out=values), out=values)


def in_steps(kernel: Array) -> Array:
    """Turn a `kernel`'s values into whole numbers, in place, for exact products."""
    kernel *= GRAIN
    return np.rint(kernel, out=kernel)


class Leaf(NamedTuple):
    """Its answer is ``intercepts + kernel @ duals``, for some of the outputs."""

    metric: FeatureMetric
    outputs: Array
    duals: Array
    intercepts: Array

    @classmethod
    def of(
        cls, metric: FeatureMetric, cases: Points, targets: Targets, duals: Array
    ) -> "Leaf":
        order = np.argsort(cases.squares)  # copies side by side
        duals = round_weights(duals, GRAIN, order)
        return cls(metric, targets.outputs, duals, targets.means())

    def answer(self, queries: Array, cases: Points | Rows) -> Array:
        steps = in_steps(self.metric.kernel(self.metric.points(queries), cases))
        return exact_product(steps, self.duals) / GRAIN + self.intercepts


class LeafTask(NamedTuple):
    """All that it takes to solve a leaf. Its last cases are hidden from its metric."""

    cases: Array
    rows: Array
    targets: Targets
    hidden_groups: Array  # of each hidden case, numbered from 0
    is_judged: Array  # whether each hidden case's scores are wanted
    penalty: float


class SolvedLeaf(NamedTuple):
    leaf: Leaf
    cases: Array
    judged: Array  # some of those,
    held_out: Array  # and their scores for the leaf's outputs, without their groups


@one_blas_thread()
def solve_leaf(task: LeafTask) -> SolvedLeaf:
    """Weigh the features by their relevance among its own cases, and fit the ridge."""
    n_seen = len(task.cases) - len(task.hidden_groups)
    features, means, variances = centred(task.rows)
    odds = np.zeros(len(means))
    if n_seen:
        targets = task.targets.of(slice(n_seen))
        seen, _, spreads = centred(task.rows[:n_seen], targets.weights)
        odds = relevance(seen, spreads, targets.directions())
    feature_weights = (odds + 1e-3) / (variances + _LEAST_VARIANCE)
    metric = FeatureMetric.of(features, means, feature_weights)
    points = metric.points(task.rows)
    kernel = metric.kernel(points, points)
    solution = solve_kernel(kernel, task.targets, task.penalty, task.hidden_groups)
    held_out = task.targets.columns()[n_seen:] - solution.residuals
    leaf = Leaf.of(metric, points, task.targets, solution.duals)
    judged = task.cases[n_seen:][task.is_judged]
    return SolvedLeaf(leaf, task.cases, judged, held_out[task.is_judged])


def solve_kernel(
    kernel: Array, targets: Targets, penalty: float, last_groups: Array
) -> Solution:
    """Solve a ridge for the `targets` less their means. It may overwrite `kernel`."""
    # The kernel is rounded to float32, which a heavy case's penalty must still exceed.
    weights = targets.weights.clip(max=penalty / _LEAST_PENALTY)
    if penalty / weights.max() < _LEAST_PENALTY_IN_FLOAT32:
        kernel = kernel.astype(float)
    columns = targets.columns() - targets.means()
    return solve_fixed(kernel, columns, penalty, last_groups, weights)


class LeafQuestion(NamedTuple):
    """All that it takes to ask a leaf about some queries."""

    leaf: Leaf
    cases: Array | Points | Rows  # the leaf's own; an array is a copy of their rows
    queries: Array
    rows: Array  # the queries' places in their batch
    share: float


class LeafAnswer(NamedTuple):
    rows: Array
    outputs: Array
    scores: Array


@one_blas_thread()
def ask_leaf(question: LeafQuestion) -> LeafAnswer:
    leaf, cases, queries, rows, share = question
    points = leaf.metric.points(cases) if isinstance(cases, np.ndarray) else cases
    return LeafAnswer(rows, leaf.outputs, share * leaf.answer(queries, points))

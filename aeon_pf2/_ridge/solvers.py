"""Ridge regressions, and in closed form what they predict for held-out cases.

Here too are the fit of a softmax to held-out scores, and matrix products that round
nothing, and so are the same for a row in every batch. BLAS adds in an order that
depends on the shapes, but whole numbers whose sums stay within the mantissa add exactly
in any order.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, get_lapack_funcs, solve_triangular
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from aeon_pf2._runtime.types import Array

PENALTIES = np.logspace(-3, 1, 9)  # for kernels whose diagonal is about 1
USUAL_PENALTY = 0.1
INTERCEPT = 100.0  # added to a kernel, it is a constant feature that goes unpenalised
ROUNDING = 1e-13  # of a sum of squares; a smaller part of it may be rounding error

#: Two float32 rows of whole numbers have an exact product, if one's squared length is
#: at most the first of these, and the other's at most the second.
NEAR, FAR = 2.0**22, 2.0**25

MANY_CLASSES = 64
_SHARPNESS = (0.1, 100.0)
_DEFAULT_SHARPNESS = 8.0


class Solution(NamedTuple):
    duals: Array  # (cases, targets)
    residuals: Array  # each case's targets less what the other groups' cases predict
    penalty: float


def _by_size(groups: Array) -> list[Array]:
    """Return the cases of all `groups` of each size above 1, as (groups, size)."""
    order = np.argsort(groups, kind="stable")
    sizes = np.bincount(groups)[groups[order]]
    return [order[sizes == n].reshape(-1, n) for n in np.unique(sizes[sizes > 1])]


class RidgePath:
    """One decomposition, from which a ridge is cheap for any penalty."""

    def __init__(
        self, values: Array, vectors: Array, targets: Array, roots: Array
    ) -> None:
        """The kernel's eigenvalues are `values`, and 0 for the `vectors` it lacks.

        Its rows and columns have been multiplied by the `roots` of the cases' weights,
        and the duals are for that kernel.
        """
        self._values, self._vectors, self._roots = values, vectors, roots[:, None]
        self._targets = targets * self._roots
        self._projected, self._squares = vectors.T @ self._targets, vectors**2

    @classmethod
    def of_kernel(
        cls, gram: Array, targets: Array, roots: Array | None = None
    ) -> "RidgePath":
        values, vectors = np.linalg.eigh(gram)
        roots = np.ones(len(gram), targets.dtype) if roots is None else roots
        return cls(values.clip(min=0), vectors, targets, roots)

    @classmethod
    def of_rows(cls, rows: Array, targets: Array, roots: Array) -> "RidgePath":
        """Take the linear kernel of weighted, centred `rows`, with an intercept."""
        n_cases, width = rows.shape
        if width + 1 >= n_cases:  # then the cases' side is the smaller one
            gram = np.outer(INTERCEPT * roots, roots)
            gram += rows @ rows.T
            return cls.of_kernel(gram, targets, roots)
        rows, constant = rows.astype(float, copy=False), roots / np.linalg.norm(roots)
        values, axes = np.linalg.eigh(rows.T @ rows)
        is_real = values > ROUNDING * n_cases  # for rows of a mean squared length of 1
        vectors = rows @ (axes[:, is_real] / np.sqrt(values[is_real]))
        vectors -= np.outer(constant, constant @ vectors)
        values = np.append(values[is_real], INTERCEPT * (roots @ roots))
        return cls(values, np.column_stack([vectors, constant]), targets, roots)

    def solve(self, penalty: float, groups: Array | None = None) -> Solution:
        """`groups` say which cases are left out together. None means each alone."""
        vectors = self._vectors
        # The system's inverse is `base` times the identity, plus a part in `vectors`.
        base = 1 / penalty if vectors.shape[1] < len(vectors) else 0
        inverses = 1 / (self._values + penalty) - base
        duals = vectors @ (self._projected * inverses[:, None]) + base * self._targets
        residuals = duals / (self._squares @ inverses + base)[:, None]
        for cases in [] if groups is None else _by_size(groups):
            group_vectors = vectors[cases]
            diagonal = base * np.eye(cases.shape[1])
            blocks = (group_vectors * inverses) @ group_vectors.mT + diagonal
            residuals[cases] = np.linalg.solve(blocks, duals[cases])
        residuals /= self._roots
        return Solution(duals, residuals, penalty)


def solve_tuned(gram: Array, targets: Array, divisor: float = 1) -> Solution:
    """Solve with the penalty of least leave-one-out error, over a `divisor`."""
    path = RidgePath.of_kernel(gram, targets)
    best = min(PENALTIES, key=lambda p: np.sum(path.solve(p).residuals ** 2))
    return path.solve(best / divisor)


def solve_fixed(
    gram: Array,
    targets: Array,
    penalty: float,
    last_groups: Array | None = None,
    weights: Array | float = 1.0,
) -> Solution:
    """Solve for one penalty, quicker than a `RidgePath` does. This overwrites `gram`.

    Only the last cases get residuals: as many as `last_groups` has group numbers.
    """
    gram[np.diag_indices(len(gram))] += penalty / weights
    options = {"lower": True, "check_finite": False}
    factor = cholesky(gram.T, overwrite_a=True, **options)
    halfway = solve_triangular(factor, targets.astype(gram.dtype), **options)
    duals = solve_triangular(factor, halfway, "T", **options)
    if last_groups is None or len(last_groups) == 0:
        return Solution(duals, duals[:0], penalty)

    # The last cases' corner of the inverse needs only their corner of the factor.
    last = slice(-len(last_groups), None)
    (invert,) = get_lapack_funcs(["trtri"], [factor])
    roots = invert(factor[last, last], lower=True)[0].T
    residuals = duals[last] / np.einsum("ij,ij->i", roots, roots)[:, None]
    for cases in _by_size(last_groups):
        rows = roots[cases]
        residuals[cases] = np.linalg.solve(rows @ rows.mT, duals[last][cases])
    return Solution(duals, residuals, penalty)


def round_weights(weights: Array, largest: float, order: Array | None = None) -> Array:
    """Round `weights` for exact float64 products with whole numbers up to `largest`.

    With an `order` of the rows, each makes up for the error of the one before it. The
    errors of equal neighbours then cancel, where they would add up.
    """
    totals = np.abs(weights).sum(axis=0, dtype=float) * largest
    steps = np.exp2(np.ceil(np.log2(totals + 1e-20)) - 51)
    if order is None:
        return (np.rint(weights / steps) * steps).astype(np.float32)
    sums = np.rint(np.cumsum(weights[order] / steps, axis=0))
    rounded = np.empty(weights.shape, np.float32)
    rounded[order] = np.diff(sums, axis=0, prepend=0) * steps
    return rounded


def exact_product(whole: Array, weights: Array) -> Array:
    """Multiply rows of whole numbers by weights from `round_weights`."""
    weights = weights.astype(float, copy=False)
    size = max(1, (1 << 18) // whole.shape[1])
    starts = range(0, len(whole), size)
    return np.concatenate(
        [whole[at : at + size].astype(float) @ weights for at in starts]
    )


def fit_sharpness(
    scores: Array, labels: Array, all_labels: Array | None = None
) -> float:
    """Return the factor that makes the softmax of held-out `scores` most likely."""
    sizes = np.bincount(labels if all_labels is None else all_labels)
    is_learnable = sizes[labels] > 1  # else it left with its whole class
    return fit_weighted_sharpness(scores, labels, is_learnable.astype(float))


def fit_weighted_sharpness(scores: Array, labels: Array, counts: Array) -> float:
    """Return the most likely factor for a softmax, with cases weighted by `counts`."""
    scores, labels, counts = (a[counts > 0] for a in (scores, labels, counts))
    n_cases = len(labels)
    if n_cases == 0:
        return _DEFAULT_SHARPNESS

    def loss(log_sharpness: float) -> float:
        logs = log_softmax(scores * np.exp(log_sharpness), axis=1)
        # One more case, of no known class, keeps perfect scores from being certain.
        return -(counts * logs[np.arange(n_cases), labels]).sum() - logs.mean()

    def best(*bounds: float) -> float:
        found = minimize_scalar(loss, bounds=np.log(bounds), options={"xatol": 1e-3})
        return float(np.exp(found.x))

    sharpness, n_classes, most = best(*_SHARPNESS), scores.shape[1], _SHARPNESS[1]
    if sharpness > 0.99 * most and n_classes > MANY_CLASSES:  # their scores are small
        return best(most, most * n_classes)
    return sharpness

"""The members' shares in a model: not negative, and summing to 1.

They minimise the held-out squared error, drawn toward default shares as if those had a
few groups of evidence behind them. For classes they then move halfway toward the least
log loss.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls
from scipy.special import softmax

from aeon_pf2._kernel.members import Trained
from aeon_pf2._kernel.targets import Targets
from aeon_pf2._kernel.validation import Validation
from aeon_pf2._solvers.temperature import fit_weighted_sharpness
from aeon_pf2._types import Array

_PRIOR_GROUPS = 5
_MOST_ERROR = 10  # that a group counts with, over the mean; else one would decide
_CASES_AT_ONCE = 256
_LEAST_SHARE = 0.02  # a member with less is not worth its time


def blend(
    trained: Sequence[Trained], targets: Targets, validation: Validation
) -> Array:
    """Return the shares, given the sample's `targets`."""
    defaults = np.array([member.default_share for member in trained])
    defaults /= defaults.sum()
    scores = np.array([member.held_out for member in trained], np.float32)
    columns = targets.all_columns().astype(np.float32)
    residuals = columns - scores
    weights = _robust_weights(np.tensordot(defaults, residuals, 1), validation)
    products = _products(residuals, weights[:, None])  # the error is s @ products @ s
    if not products.any():
        return defaults

    best = _minimise(products, np.zeros(len(trained)))
    least_error = best @ products @ best
    is_poor = 2 * least_error > validation.error(columns - columns.mean(axis=0))
    if validation.has_few_groups and is_poor:
        return defaults  # the groups differ too much to tell anything about each other
    prior = least_error * _PRIOR_GROUPS / validation.evidence
    shares = _minimise(products + prior * np.eye(len(trained)), prior * defaults)
    if targets.n_classes:
        likelier = _toward_least_log_loss(shares, defaults, scores, targets, validation)
        shares = (shares + likelier) / 2
    shares[shares < _LEAST_SHARE] = 0
    return shares / shares.sum()


def _toward_least_log_loss(
    shares: Array,
    defaults: Array,
    scores: Array,
    targets: Targets,
    validation: Validation,
) -> Array:
    """Take one step of Newton's method from the `shares`.

    Squared error also counts what cannot matter to a softmax, such as scores above 1.
    """
    blended = np.tensordot(shares, scores, 1)
    sharpness = fit_weighted_sharpness(blended, targets.values, validation.counts)
    probabilities = softmax(sharpness * blended, axis=1)
    expected = np.einsum("mik,ik->mi", scores, probabilities)
    logits = sharpness * (scores - expected[..., None].astype(np.float32))
    counts = validation.evidence * validation.weights
    slopes = logits[:, np.arange(len(counts)), targets.values] @ counts
    curvature = _products(logits, counts[:, None] * probabilities)
    prior = 2 * _PRIOR_GROUPS
    return _minimise(
        curvature + prior * np.eye(len(shares)),
        curvature @ shares + slopes + prior * defaults,
    )


def _products(values: Array, weights: Array) -> Array:
    """Return the weighted inner products of (members, cases, outputs) `values`."""
    products = np.zeros((len(values), len(values)))
    for begin in range(0, len(weights), _CASES_AT_ONCE):
        cases = slice(begin, begin + _CASES_AT_ONCE)
        rows = (values[:, cases] * np.sqrt(weights[cases])).reshape(len(values), -1)
        products += rows @ rows.T
    return products


def _robust_weights(residuals: Array, validation: Validation) -> Array:
    """Lower the weights of the groups whose `residuals` are far above the others'."""
    groups, weights = validation.sample_groups, validation.weights
    errors = np.bincount(groups, weights * np.square(residuals).sum(axis=1))
    allowed = _MOST_ERROR * errors.sum() * np.bincount(groups, weights)
    return weights * np.minimum(1, allowed / (errors + 1e-300))[groups]


def _minimise(quadratic: Array, linear: Array) -> Array:
    """Find the shares s of the least ``s @ quadratic @ s - 2 * linear @ s``."""
    size = np.trace(quadratic)
    factor = np.linalg.cholesky(quadratic / size + 1e-13 * np.eye(len(linear)))
    heavy = 1e3  # the weight of one more equation, which holds their sum at 1
    system = np.vstack([factor.T, np.full(len(linear), heavy)])
    wanted = np.append(np.linalg.solve(factor, linear / size), heavy)
    return nnls(system, wanted, maxiter=1000)[0]

"""The members' shares in a model: not negative, and summing to 1.

They minimise the held-out squared error, drawn toward default shares as if those had a
few cases of evidence behind them. For classes they then move halfway toward the least
log loss.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.optimize import nnls
from scipy.special import softmax

from aeon_pf2._ridge.members import Trained
from aeon_pf2._ridge.solvers import ROUNDING, fit_weighted_sharpness
from aeon_pf2._ridge.targets import Targets
from aeon_pf2._ridge.validation import Validation
from aeon_pf2._runtime.types import Array

_PRIOR_CASES = 3
_MOST_ERROR = 10  # that a group counts with, over the mean
_CASES_AT_ONCE = 256
_LEAST_SHARE = 0.02  # a member with less is not worth its time


def blend(
    trained: Sequence[Trained], targets: Targets, validation: Validation
) -> Array:
    """Return the shares, given the sample's `targets`."""
    defaults = np.array([member.default_share for member in trained]) + ROUNDING
    defaults /= defaults.sum()
    scores, columns = [member.held_out for member in trained], targets.columns()
    weights = validation.weights
    if not targets.n_classes:
        weights = _robust_weights(columns - mixed(defaults, scores), validation)
    products = np.zeros((len(trained), len(trained)))  # the error is s @ products @ s
    for cases, chunk in _chunks(scores):
        products += _products(columns[cases] - chunk, weights[cases, None])
    if not products.any():
        return _drop_small_shares(defaults)

    best = _minimise(products, np.zeros(len(trained)))
    least_error = best @ products @ best
    prior = least_error * _PRIOR_CASES / validation.evidence
    shares = _minimise(products + prior * np.eye(len(trained)), prior * defaults)
    if targets.n_classes:
        likelier = _toward_least_log_loss(shares, defaults, scores, targets, validation)
        shares = (shares + likelier) / 2
    return _drop_small_shares(shares)


def _drop_small_shares(shares: Array) -> Array:
    shares = np.where(shares < _LEAST_SHARE, 0, shares)
    return shares / shares.sum()


def _toward_least_log_loss(
    shares: Array,
    defaults: Array,
    scores: list[Array],
    targets: Targets,
    validation: Validation,
) -> Array:
    """Take one step of Newton's method from the `shares`.

    Squared error also counts what cannot matter to a softmax, such as scores above 1.
    """
    blended = mixed(shares, scores)
    labels = np.searchsorted(targets.outputs, targets.values)
    sharpness = fit_weighted_sharpness(blended, labels, validation.counts)
    slopes, curvature = np.zeros(len(shares)), np.zeros((len(shares), len(shares)))
    for cases, chunk in _chunks(scores):
        probabilities = softmax(sharpness * blended[cases], axis=1)
        expected = np.einsum("mik,ik->mi", chunk, probabilities)
        logits = sharpness * (chunk - expected[..., None])
        counts = validation.counts[cases]
        slopes += logits[:, np.arange(len(counts)), labels[cases]] @ counts
        curvature += _products(logits, counts[:, None] * probabilities)
    prior = 2 * _PRIOR_CASES
    return _minimise(
        curvature + prior * np.eye(len(shares)),
        curvature @ shares + slopes + prior * defaults,
    )


def mixed(shares: Iterable[float], scores: list[Array]) -> Array:
    """Return the sum of the members' `scores`, at their `shares`."""
    total = np.zeros(scores[0].shape)
    for share, member_scores in zip(shares, scores, strict=True):
        total += share * member_scores
    return total


def _chunks(scores: list[Array]) -> Iterator[tuple[slice, Array]]:
    """Yield a few cases at a time, and their (members, cases, outputs) `scores`."""
    for begin in range(0, len(scores[0]), _CASES_AT_ONCE):
        cases = slice(begin, begin + _CASES_AT_ONCE)
        yield cases, np.array([member_scores[cases] for member_scores in scores])


def _products(values: Array, weights: Array) -> Array:
    """Return the weighted inner products of (members, cases, outputs) `values`."""
    rows = (values * np.sqrt(weights)).reshape(len(values), -1)
    return rows @ rows.T


def _robust_weights(residuals: Array, validation: Validation) -> Array:
    """Lower the weights of the groups whose `residuals` are far above the others'.

    Else the few largest of heavy-tailed targets would choose the members.
    """
    groups, weights = validation.sample_groups, validation.weights
    errors = np.bincount(groups, weights * np.square(residuals).sum(axis=1))
    allowed = _MOST_ERROR * errors.sum() * np.bincount(groups, weights)
    factors = np.divide(allowed, errors, np.ones(len(errors)), where=errors > allowed)
    return weights * factors[groups]


def _minimise(quadratic: Array, linear: Array) -> Array:
    """Find the shares s of the least ``s @ quadratic @ s - 2 * linear @ s``."""
    size = np.trace(quadratic)
    factor = np.linalg.cholesky(quadratic / size + ROUNDING * np.eye(len(linear)))
    heavy = 1e3  # the weight of one more equation, which holds their sum at 1
    system = np.vstack([factor.T, np.full(len(linear), heavy)])
    wanted = np.append(np.linalg.solve(factor, linear / size), heavy)
    return nnls(system, wanted, maxiter=1000)[0]

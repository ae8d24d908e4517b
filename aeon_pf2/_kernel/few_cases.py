"""Kernel ridge regressions on all features, for a training set that fits one leaf."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._kernel.leaves import Leaf, Metric, solve_leaf
from aeon_pf2._kernel.model import Linear
from aeon_pf2._kernel.targets import Targets, centred, relevance
from aeon_pf2._solvers.ridge import INTERCEPT, solve_nested, solve_tuned
from aeon_pf2._types import Array

_LEAF_FEATURES = 4096
_LEAF_PENALTY = 0.25  # of the linear kernels'


class Member(NamedTuple):
    """A Gaussian kernel ridge on all cases."""

    leaf: Leaf
    columns: Array
    share: float  # in the model's scores


class Ridges(NamedTuple):
    linear: Linear  # the linear kernels, at their shares
    members: list[Member]
    held_out: Array  # scores for which each case's group was left out


def average_ridges(
    table: Array, weights: Array, targets: Targets, groups: Array | None
) -> Ridges:
    """Average three kernels: on the banks' `weights`, and on two powers of relevance.

    Only the first has seen no target in its weights, so it alone chooses the penalty
    and gives held-out scores.
    """
    features, means, variances = centred(table)
    outputs, columns = targets.columns()
    shares = relevance(features, variances, targets.directions())
    scaled, roots = unit_length(features, weights, variances)
    plain = solve_tuned(linear_kernel(scaled), columns, groups=groups)
    slopes = primal(plain.duals, scaled, roots)

    scaled, roots = unit_length(features, weights * shares, variances, out=scaled)
    duals, _ = solve_nested(linear_kernel(scaled), columns, plain.penalty)
    slopes += primal(duals, scaled, roots)
    intercepts = INTERCEPT * (plain.duals + duals).sum(axis=0)
    linear = Linear.of(slopes / 3, intercepts / 3, means, outputs, targets.n_outputs)

    chosen, sharp = sharpest(weights, shares, _LEAF_FEATURES)
    metric = Metric.of(features.take(chosen, axis=1), means[chosen], sharp)
    penalty = _LEAF_PENALTY * plain.penalty
    leaf, _ = solve_leaf(table.take(chosen, axis=1), targets, metric, penalty)
    held_out = np.zeros((len(table), targets.n_outputs))
    held_out[:, outputs] = columns - plain.residuals
    return Ridges(linear, [Member(leaf, chosen, 1 / 3)], held_out)


def unit_length(
    features: Array, weights: Array, variances: Array, out: Array | None = None
) -> tuple[Array, Array]:
    """Weigh `centred` features to a mean squared length of 1; also give the factors."""
    roots = np.sqrt(weights / (float(weights @ variances) or 1)).astype(np.float32)
    return np.multiply(features, roots, out=out), roots


def linear_kernel(scaled: Array) -> Array:
    return (scaled @ scaled.T).astype(float) + INTERCEPT


def primal(duals: Array, scaled: Array, roots: Array) -> Array:
    """Return the slopes of the features behind `unit_length`: (features, outputs)."""
    return (duals.T.astype(np.float32) @ scaled * roots).T


def sharpest(weights: Array, shares: Array, count: int) -> tuple[Array, Array]:
    """Return the columns that weigh most by their squared odds, and those weights."""
    sharp = weights * (shares / (1 - shares)) ** 2
    chosen = np.sort(np.argpartition(-sharp, min(count, len(sharp)) - 1)[:count])
    return chosen, sharp[chosen]

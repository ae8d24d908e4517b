"""Three kernel ridge regressions on all features, for a training set of one leaf."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._kernel.banks import LEVELS
from aeon_pf2._kernel.leaves import Leaf, Metric, solve_leaf
from aeon_pf2._kernel.model import Linear
from aeon_pf2._kernel.targets import Targets, centred, relevance
from aeon_pf2._solvers.exact import snapped
from aeon_pf2._solvers.ridge import INTERCEPT, solve_fixed, solve_nested, solve_tuned
from aeon_pf2._types import Array

LEAF_SHARE = 1 / 3
_TRIAL_CASES = 384  # on which a bank is tried alone
_TRIAL_PENALTY = 0.1
_TRIAL_POWER = 4
_LEAF_FEATURES = 8192
_LEAF_WEIGHT = 0.98  # of all features' is enough


class BankSpan(NamedTuple):
    """A bank's columns in a table, and its weight."""

    columns: slice
    weight: float


class Ridges(NamedTuple):
    linear: Linear  # the two linear ones, at their shares
    leaf: Leaf
    columns: Array  # that the leaf uses
    held_out: Array  # the scores of the first, whose weights have seen no target


def fit_ridges(
    table: Array, banks: list[BankSpan], targets: Targets, groups: Array | None
) -> Ridges:
    """Fit on the rows of `table`, which are shuffled."""
    features, means, variances = centred(table)
    outputs, columns = targets.columns()
    weights, gram = _weigh_banks(features, variances, banks, columns, groups)
    plain = solve_tuned(gram + INTERCEPT, columns, groups=groups)
    slopes = weights[:, None] * _sums(plain.duals, features)

    shares = relevance(features, variances, targets.directions())
    sharp = weights * (shares / (1 - shares)) ** 2
    chosen = _heaviest(sharp)
    metric = Metric.of(features.take(chosen, axis=1), means[chosen], sharp[chosen])
    leaf, _ = solve_leaf(table.take(chosen, axis=1), targets, metric, plain.penalty / 4)

    roots = np.sqrt(_normalised(weights * shares, variances))
    features *= roots
    gram = (features @ features.T).astype(float) + INTERCEPT
    duals, _ = solve_nested(gram, columns, plain.penalty)
    slopes += roots[:, None] * _sums(duals, features)

    linear = Linear(
        np.zeros((len(means), targets.n_outputs), np.float32),
        np.zeros(targets.n_outputs),
    )
    linear.weights[:, outputs] = snapped(slopes * (1 - LEAF_SHARE) / 2, LEVELS)
    linear.intercepts[outputs] = (
        INTERCEPT * (plain.duals + duals).sum(axis=0) * (1 - LEAF_SHARE) / 2
    )
    linear.intercepts[:] -= means.astype(float) @ linear.weights
    held_out = np.zeros((len(table), targets.n_outputs))
    held_out[:, outputs] = columns - plain.residuals
    return Ridges(linear, leaf, chosen, held_out)


def _sums(duals: Array, features: Array) -> Array:
    return (duals.T.astype(np.float32) @ features).T


def _normalised(weights: Array, variances: Array) -> Array:
    """Scale `weights` so that the cases have a mean squared length of 1."""
    return (weights / (float(weights @ variances) or 1)).astype(np.float32)


def _weigh_banks(
    features: Array,
    variances: Array,
    banks: list[BankSpan],
    columns: Array,
    groups: Array | None,
) -> tuple[Array, Array]:
    """Favour the banks that do well alone. Return feature weights, and their kernel."""
    grams, errors, tried = [], [], slice(_TRIAL_CASES)
    for bank in banks:
        own = features[:, bank.columns]
        grams.append(own @ own.T / (variances[bank.columns].sum() or 1))
        kernel = grams[-1][tried, tried].astype(float) + INTERCEPT
        held = None if groups is None else groups[tried]
        residuals = solve_fixed(kernel, columns[tried], _TRIAL_PENALTY, held).residuals
        errors.append(np.sum(residuals**2) + 1e-9)
    shares = (
        np.array([bank.weight for bank in banks])
        * (min(errors) / np.array(errors)) ** _TRIAL_POWER
    )
    shares /= shares.sum()
    weights, gram = np.zeros(len(variances), np.float32), np.zeros(grams[0].shape)
    for bank, share, own in zip(banks, shares, grams, strict=True):
        weights[bank.columns] = share / (variances[bank.columns].sum() or np.inf)
        gram += share * own
    return weights, gram


def _heaviest(weights: Array) -> Array:
    order = np.argsort(-weights)[:_LEAF_FEATURES]
    count = np.searchsorted(np.cumsum(weights[order]), _LEAF_WEIGHT * weights.sum())
    return np.sort(order[: count + 1])

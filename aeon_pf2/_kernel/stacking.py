"""Regression by a few ridges, weighted by how well they predict held-out cases.

The weights are not negative and need not sum to 1, so where nothing predicts the
target, what is left is its mean. Targets have a mean of 0 and a variance of 1.
"""

import numpy as np
from scipy.optimize import nnls

from aeon_pf2._kernel.few_cases import (
    Member,
    Ridges,
    linear_kernel,
    primal,
    sharpest,
    unit_length,
)
from aeon_pf2._kernel.leaves import Leaf, Metric, solve_leaf
from aeon_pf2._kernel.model import Linear
from aeon_pf2._kernel.targets import Targets, centred, relevance
from aeon_pf2._series.groups import deal_folds
from aeon_pf2._solvers.ridge import INTERCEPT, solve_nested, solve_tuned
from aeon_pf2._types import Array

_N_FOLDS = 5
_SHARP_FEATURES = 2048
_SHARP_PENALTY = 0.03
_LINEAR_FEATURES, _LINEAR_CASES = 512, 8192  # beside the trees of many cases
_LINEAR_PENALTY = 0.1
_PRIOR_CASES = 10  # as evidence for equal weights
_OUTPUT = np.zeros(1, np.intp)


def stack_ridges(
    table: Array,
    weights: Array,
    summaries: Array,
    targets: Targets,
    groups: Array | None,
) -> Ridges:
    """Stack a linear and a Gaussian kernel on all features, and on the `summaries`.

    The rows are shuffled. Only one kernel has weights that see the targets, so it
    alone needs folds.
    """
    features, means, variances = centred(table)
    column, slopes = targets.columns()[1], np.zeros((len(means), 2))
    views: list[Array | slice] = [slice(None), summaries]
    held_out, intercepts = [], []
    for index, own in enumerate(views):
        scaled, roots = unit_length(features[:, own], weights[own], variances[own])
        solution = solve_tuned(linear_kernel(scaled), column, groups=groups)
        slopes[own, index] = primal(solution.duals, scaled, roots)[:, 0]
        intercepts.append(INTERCEPT * solution.duals.sum())
        held_out.append(column - solution.residuals)

    metric = Metric.of(features[:, summaries], means[summaries], weights[summaries])
    points = metric.points(table[:, summaries])
    kernel = metric.kernel(points, points).astype(float) + INTERCEPT
    solution = solve_tuned(kernel, column, groups=groups)
    plain = Leaf.of(
        metric, _OUTPUT, solution.duals, INTERCEPT * solution.duals.sum(axis=0)
    )
    held_out.append(column - solution.residuals)

    cases = np.arange(len(table))
    folds = deal_folds(cases if groups is None else groups, 0 * cases, _N_FOLDS, cases)
    held_out.append(np.zeros_like(column))
    for fold in range(folds.max() + 1 if folds.any() else 0):
        is_out = folds == fold
        held_out[-1][is_out] = _sharp_leaf(table, weights, targets, is_out)[2]
    sharp, chosen, _ = _sharp_leaf(table, weights, targets, folds < 0)

    shares = _blend(np.hstack(held_out), targets.values)
    linear = Linear.of(
        slopes @ shares[:2, None], shares[:2] @ intercepts, means, _OUTPUT, 1
    )
    members = [Member(sharp, chosen, shares[3]), Member(plain, summaries, shares[2])]
    return Ridges(linear, members, np.hstack(held_out) @ shares[:, None])


def _sharp_leaf(
    table: Array, weights: Array, targets: Targets, is_out: Array
) -> tuple[Leaf, Array, Array]:
    """Return a leaf on the most relevant columns, those, and held-out predictions."""
    features, _, variances = centred(table[~is_out])
    shares = relevance(features, variances, targets.of(~is_out).directions())
    chosen, sharp = sharpest(weights, shares, _SHARP_FEATURES)
    order = np.argsort(is_out, kind="stable")
    rows = table.take(chosen, axis=1)[order]
    metric = Metric.of(*centred(rows)[:2], sharp)
    leaf, held_out = solve_leaf(
        rows, targets.of(order), metric, _SHARP_PENALTY, int(is_out.sum())
    )
    return leaf, chosen, held_out


def stack_with_trees(
    table: Array, targets: Targets, seen: Array, unseen: Array, by_trees: Array
) -> tuple[Linear, float, Array]:
    """Fit a linear part on some of the shuffled `seen` cases, to go beside trees.

    Returns it at its share, the trees' share, and their joint scores for the `unseen`.
    """
    seen, width = seen[:_LINEAR_CASES], table.shape[1]
    directions = targets.of(seen).directions()
    blocks = (
        centred(table[seen, begin : begin + _LINEAR_FEATURES])
        for begin in range(0, width, _LINEAR_FEATURES)
    )
    shares = np.concatenate([relevance(*block[::2], directions) for block in blocks])
    chosen, sharp = sharpest(np.ones(width), shares, _LINEAR_FEATURES)
    means, slopes = np.zeros(width, np.float32), np.zeros((width, 1))
    features, means[chosen], variances = centred(table[np.ix_(seen, chosen)])
    scaled, roots = unit_length(features, np.sqrt(sharp), variances, out=features)
    scaled, column = scaled.astype(float), targets.of(seen).columns()[1]
    solved, _ = solve_nested(scaled.T @ scaled, scaled.T @ column, _LINEAR_PENALTY)
    slopes[chosen] = solved * roots[:, None]
    by_line = (table[np.ix_(unseen, chosen)] - means[chosen]) @ slopes[chosen]
    held_out = np.hstack([by_line + column.mean(), by_trees])
    own, of_trees = blend = _blend(held_out, targets.values[unseen])
    linear = Linear.of(own * slopes, own * column.mean(axis=0), means, _OUTPUT, 1)
    return linear, float(of_trees), held_out @ blend[:, None]


def _blend(held_out: Array, values: Array) -> Array:
    """Weigh the columns by least squares, drawn toward their plain mean."""
    count = held_out.shape[1]
    error = np.mean((held_out.mean(axis=1) - values) ** 2)
    prior = np.sqrt(_PRIOR_CASES * error + 1e-12) * np.eye(count)
    return nnls(np.vstack([held_out, prior]), np.append(values, prior.mean(axis=1)))[0]

"""Fitting all members on one problem, with their choice of features, and blending."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import softmax

from aeon_pf2._ridge.banks import Featuriser
from aeon_pf2._ridge.channels import screen_channels
from aeon_pf2._ridge.linear import fit_linear
from aeon_pf2._ridge.members import Member, Problem, Trained
from aeon_pf2._ridge.model import KernelModel
from aeon_pf2._ridge.solvers import ROUNDING, fit_weighted_sharpness
from aeon_pf2._ridge.targets import Targets, centred, relevance
from aeon_pf2._ridge.trees import N_TREES, RidgeTrees, count_leaves, grow_trees
from aeon_pf2._ridge.validation import Validation
from aeon_pf2._ridge.views import (
    LinearView,
    PlainView,
    fit_gaussian_view,
    fit_linear_view,
)
from aeon_pf2._runtime.compiled.lanes import MAX_LANES
from aeon_pf2._runtime.types import Array

_MOST_GAIN = 3
_ENCODED_AT_ONCE = 1 << 15  # cases
_LEAST_WIDTH = 768  # features of a tree
_FEW_CASES = 8192
_COLUMNS_AT_ONCE = 4096  # whose relevance is found
_PRIOR_CASES = 3
_MOST_ERROR = 10  # that a group counts with, over the mean
_CASES_AT_ONCE = 256
_LEAST_SHARE = 0.02  # a member with less is not worth its time


class Ensemble(NamedTuple):
    model: KernelModel
    importances: Array  # of the channels
    problem: Problem  # whose validation knows its dependence
    held_out: Array  # (its sample, outputs): the scores without each case's group
    trained: list[Trained]  # all members, also those with no share


def fit_ensemble(problem: Problem, blank: Featuriser) -> Ensemble:
    """Screen the channels, fit the members and blend them.

    `blank` brings all channels to one scale and length, and has no banks yet.
    """
    channels, importances = screen_channels(problem, blank)
    encoder = Featuriser(blank.normaliser, blank.length, channels)

    # Fit the members. Each also scores the sample's cases without their groups.
    problem, encoder, trees, trained = _fit_banks(problem, encoder)
    trained += _fit_views(problem, encoder)

    # Blend them, on the cases that all of them had the time to score.
    is_scored = np.all(
        [~np.isnan(candidate.held_out[:, 0]) for candidate in trained], axis=0
    )
    problem = problem._replace(validation=problem.validation.reweighted(is_scored))
    for candidate in trained:
        np.nan_to_num(candidate.held_out, copy=False)
    shares = blend(trained, problem.sample_targets, problem.validation).tolist()
    held_out = mixed(shares, [candidate.held_out for candidate in trained])
    pairs = zip(shares, trained, strict=True)
    members = [(share, candidate.member) for share, candidate in pairs if share]
    members = _refit_linear_views(members, problem, encoder)
    model = KernelModel(encoder, trees, members, problem.targets.n_outputs)
    return Ensemble(model, importances, problem, held_out, trained)


def _refit_linear_views(
    members: list[tuple[float, Member]], problem: Problem, encoder: Featuriser
) -> list[tuple[float, Member]]:
    """Let the linear views that have a share learn from all cases, and carry trends.

    The other members level off beyond the training range, so there these make up for
    them.
    """
    linear_share = sum(
        share for share, member in members if isinstance(member, LinearView)
    )
    gain = 1 / max(linear_share, 1 / _MOST_GAIN)
    return [
        (share, member.refitted(problem, encoder)._replace(gain=gain))
        if isinstance(member, LinearView)
        else (share, member)
        for share, member in members
    ]


def _fit_views(problem: Problem, encoder: Featuriser) -> list[Trained]:
    """Fit the members that see plain views.

    Linear ones get all channels, since one may matter only together with another.
    """
    live = np.flatnonzero(~encoder.normaliser.is_dead)
    # Recordings drift, and plain linear members bear that best, which held-out parts of
    # the same recordings cannot show. So their default share is the dependence.
    plain_share = problem.validation.dependence

    def linear(kind: str, default_share: float = 0) -> Trained:
        view, rows = PlainView.fitted(kind, live, problem, encoder)
        fitted = fit_linear_view(view, rows, problem.sample_targets, problem.validation)
        return Trained(*fitted, default_share)

    def gaussian(kind: str) -> Trained:
        view, rows = PlainView.fitted(kind, encoder.channels, problem, encoder)
        return Trained(*fit_gaussian_view(problem, view, rows))

    if len(live) == 0:
        return []
    trained = [
        linear("values", plain_share / 2),
        linear("summaries", plain_share / 2),
        gaussian("steps"),
    ]
    if encoder.length > 1:
        trained += [linear("differences"), gaussian("spectra")]
    if encoder.length > 1 and len(live) > 1:
        trained.append(linear("covariances"))
    return trained


def _fit_banks(
    problem: Problem, encoder: Featuriser
) -> tuple[Problem, Featuriser, RidgeTrees, list[Trained]]:
    """Draw the banks, and fit their linear member and the trees.

    The problem that is returned knows how much its groups matter, and the encoder
    computes only the features that those two members use.
    """
    sample = problem.validation.sample
    encoder, sample_table = encoder.fitted(
        problem.banks,
        problem.series,
        sample,
        problem.sets_scales,
        problem.random,
        problem.workers,
    )
    rounds = problem.validation.rounds(N_TREES)
    for_linear, weights = linear_columns(problem, encoder)
    for_trees = tree_columns(problem, encoder, sample_table, rounds)
    used = np.union1d(for_linear, for_trees)

    linear, by_linear, penalty, validation = fit_linear(
        problem, sample_table.take(for_linear, axis=1), weights
    )
    problem = problem._replace(validation=validation)
    linear = linear._replace(columns=np.searchsorted(used, for_linear))

    table = _table_of_all_cases(problem, encoder, sample_table, for_trees)
    grown, by_trees = grow_trees(problem, table, rounds, penalty)
    trees = RidgeTrees.of(grown, table, np.searchsorted(used, for_trees), sample)

    share = (1 - validation.dependence) / 2
    trained = [Trained(trees, by_trees, share), Trained(linear, by_linear, share)]
    return problem, encoder.keeping(used), trees, trained


def _table_of_all_cases(
    problem: Problem, encoder: Featuriser, sample_table: Array, columns: Array
) -> Array:
    """Return some `columns` of the `encoder`'s features, for all training cases."""
    series, sample = problem.series, problem.validation.sample
    table = np.empty((len(series), len(columns)), np.int8)
    table[sample] = sample_table.take(columns, axis=1)
    others = np.setdiff1d(np.arange(len(series)), sample)
    for begin in range(0, len(others), _ENCODED_AT_ONCE):
        cases = others[begin : begin + _ENCODED_AT_ONCE]
        table[cases] = encoder.keeping(columns).encode(series, cases, problem.workers)
    return table


def linear_columns(problem: Problem, encoder: Featuriser) -> tuple[Array, Array]:
    """Return the linear member's features, and their weights. No target has a say.

    It gets all of them, unless there are so many cases that the trees do the most.
    """
    weights = encoder.weights(problem.banks)
    if count_leaves(problem) == 1:
        return np.arange(len(weights)), weights
    columns = np.sort(_draw(weights, _width(problem), problem.random))
    return columns, np.ones(len(columns))


def tree_columns(
    problem: Problem, encoder: Featuriser, sample_table: Array, rounds: list[Array]
) -> Array:
    """Draw each tree's features by their relevance without its round; join them."""
    sample, weights = problem.validation.sample, encoder.weights(problem.banks)
    drawn = []
    for is_hidden in rounds:
        seen = np.flatnonzero(~is_hidden[sample])
        targets = problem.targets.of(sample[seen])
        directions = targets.directions()
        odds = np.empty(len(weights))
        for begin in range(0, len(weights), _COLUMNS_AT_ONCE):
            columns = slice(begin, begin + _COLUMNS_AT_ONCE)
            features, _, variances = centred(
                sample_table[seen, columns], targets.weights
            )
            odds[columns] = relevance(features, variances, directions)
            odds[columns] += 1e-6 * (variances > 0)
        drawn.append(_draw(weights * odds, _width(problem), problem.random))
    return np.concatenate(drawn)


def _width(problem: Problem) -> int:
    """Fewer cases can afford wider trees, up to twice the least width."""
    wanted = _LEAST_WIDTH * min(_FEW_CASES / problem.n_planned, 2)
    return int(max(wanted, _LEAST_WIDTH)) // MAX_LANES * MAX_LANES


def _draw(weights: Array, count: int, random: np.random.RandomState) -> Array:
    """Draw up to `count` different features, in proportion to their `weights`."""
    keys = random.exponential(size=len(weights)) / (weights + 1e-30)
    return np.sort(np.argpartition(keys, min(count, len(keys)) - 1)[:count])


def blend(
    trained: Sequence[Trained], targets: Targets, validation: Validation
) -> Array:
    """Return the members' shares, which are not negative and sum to 1.

    They minimise the held-out squared error on the sample's `targets`, drawn toward
    default shares as if those had a few cases of evidence behind them. For classes they
    then move halfway toward the least log loss.
    """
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

"""Finding the channels that carry the target, so that noise gets no share of a bank.

Every channel gets the same small banks. Its score is set against those that it gets
with the targets shuffled, and a small ridge on it alone shows how much it tells.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from aeon_pf2._kernel.banks import (
    Featuriser,
    Share,
    draw_parts,
    quantised,
    standardisation,
)
from aeon_pf2._kernel.members import Problem
from aeon_pf2._kernel.targets import centred
from aeon_pf2._kernel.validation import ranks_within
from aeon_pf2._solvers.ridge import solve_fixed
from aeon_pf2._types import Array

_BANKS = {
    "quantiles": Share(16, 1),
    "outlines": Share(12, 1),
    "shapelets": Share(8, 1),
    "summaries": Share(1, 1),
}
_CASES = 32, 256, 1024  # at least, as a rule, and at most
_CASES_OF_A_CLASS = 4
_MAX_VALUES = 1 << 24
_SHUFFLES = 24
_CERTAIN = 0.01  # the chance that any channel of noise looks like the best one
_FALSE_SHARE = 0.25  # of the kept channels may be noise
_PENALTY = 3.0  # of a channel's ridge


def screen_channels(problem: Problem, featuriser: Featuriser) -> tuple[Array, Array]:
    """Return the channels to keep, and each channel's importance."""
    live = np.flatnonzero(~featuriser.normaliser.is_dead)
    importances = np.zeros(problem.series.n_channels)
    if len(live) < 2:
        importances[live] = 1
        return live if len(live) else np.zeros(1, np.intp), importances
    cases, has_all_classes = _cases(problem, featuriser.size)
    targets, random = problem.targets.of(cases), problem.random
    groups = np.unique(problem.validation.groups[cases], return_inverse=True)[1]

    directions = targets.directions()
    orders = [random.permutation(len(cases)) for _ in range(_SHUFFLES)]
    stack = np.concatenate([directions, *(directions[:, order] for order in orders)])
    scores = np.empty((len(live), 1 + _SHUFFLES))
    values = featuriser.resized(problem.series, cases)[:, live]
    for index, (features, variances) in enumerate(_features(values, random)):
        squares = np.square(stack @ features).reshape(
            1 + _SHUFFLES, len(directions), -1
        )
        shares = squares.sum(axis=1) / (len(cases) * variances + 1e-3)
        scores[index] = np.mean(shares**2, axis=1)
        importances[live[index]] = _explained(features, directions.T, groups)

    # A class that was not seen may depend on any channel.
    is_kept = _tells(scores) | (not has_all_classes)
    importances[live[~is_kept]] = 0
    return live[is_kept], importances / (importances.sum() or 1)


def _cases(problem: Problem, series_size: int) -> tuple[Array, bool]:
    """Take the classes in turn, and tell whether all got as many cases as they need."""
    learnt, (least, usual, most) = problem.validation.learnt, _CASES
    ranks = ranks_within(problem.validation.strata[learnt])
    needed = np.sum(ranks < _CASES_OF_A_CLASS)
    count = np.clip(_MAX_VALUES // series_size, least, np.clip(needed, usual, most))
    if needed > count:  # then a few classes, with several cases each, tell more
        ranks = np.where(
            ranks < _CASES_OF_A_CLASS, problem.validation.strata[learnt], np.inf
        )
    return learnt[np.argsort(ranks, kind="stable")[:count]], bool(needed <= count)


def _features(
    values: Array, random: np.random.RandomState
) -> Iterator[tuple[Array, Array]]:
    """Yield each channel's centred features, and their variances."""
    n_cases, _, length = values.shape
    stacked = values.transpose(1, 0, 2).reshape(-1, 1, length)
    sample = stacked[random.permutation(len(stacked))[:64]]
    parts = draw_parts(_BANKS, sample, (False,), random)
    size = max(1, (1 << 19) // (n_cases * length)) * n_cases
    for begin in range(0, len(stacked), size):
        found = [part.extract(stacked[begin : begin + size]) for part in parts]
        joined = np.hstack([f.reshape(len(f), -1) for f in found])
        for own in joined.reshape(-1, n_cases, joined.shape[1]):
            features, _, variances = centred(quantised(own, *standardisation(own)))
            yield features, variances


def _explained(features: Array, columns: Array, groups: Array) -> float:
    """Return how much of the `columns` a ridge explains in held-out groups, or 0."""
    columns, gram = columns - columns.mean(axis=0), features @ features.T
    gram *= len(gram) / (np.trace(gram) or 1)
    predicted = columns - solve_fixed(gram, columns, _PENALTY, groups).residuals
    lengths = np.linalg.norm(predicted) * np.linalg.norm(columns)
    return max(float(np.vdot(predicted, columns) / (lengths or 1)), 0) ** 2


def _tells(scores: Array) -> Array:
    """Mark the channels whose first score stands out; if none clearly does, all."""
    logs, n_channels = np.log(scores + 1e-12), len(scores)
    spreads = np.maximum(logs[:, 1:].std(axis=1), np.median(logs[:, 1:].std(axis=1)))
    chances = ndtr((logs[:, 1:].mean(axis=1) - logs[:, 0]) / (spreads + 1e-6))
    if chances.min() > _CERTAIN / n_channels:
        return np.ones(n_channels, bool)
    # The step-up rule of Benjamini and Hochberg.
    ranked = np.sort(chances)
    passes = ranked <= _FALSE_SHARE * np.arange(1, n_channels + 1) / n_channels
    return chances <= ranked[passes][-1]

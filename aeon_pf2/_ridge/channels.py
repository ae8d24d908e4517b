"""Finding the channels that carry the target, so that noise gets no share of a bank.

Every channel gets the same small banks. Its score is set against those that it gets
with the targets shuffled, and a small ridge on it alone shows how much it tells.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from aeon_pf2._ridge.banks import (
    Featuriser,
    Share,
    draw_parts,
    quantised,
    standardisation,
)
from aeon_pf2._ridge.members import Problem
from aeon_pf2._ridge.solvers import ROUNDING, solve_fixed
from aeon_pf2._ridge.targets import Targets, centred, explained
from aeon_pf2._ridge.validation import ranks_within
from aeon_pf2._ridge.views import step_thresholds, steps
from aeon_pf2._runtime.types import Array

_BANKS = {
    "quantiles": Share(16, 1),
    "outlines": Share(12, 1),
    "shapelets": Share(8, 1),
}
_LEAST_CASES, _MOST_CASES = 32, 1024
_MAX_VALUES, _MAX_ROWS = 1 << 24, 1 << 14  # a row is one channel of one case
_CASES_OF_A_CLASS = 4
_SHUFFLES = 24
_SIGNIFICANCE = 0.01  # the chance that any channel of noise looks like the best one
_FALSE_DISCOVERY_RATE = 0.25  # the share of the kept channels that may be noise
_PENALTY = 3.0  # of a channel's ridge


def screen_channels(problem: Problem, featuriser: Featuriser) -> tuple[Array, Array]:
    """Return the channels to keep, and each channel's importance."""
    live = np.flatnonzero(~featuriser.normaliser.is_dead)
    importances = np.zeros(problem.series.n_channels)
    if len(live) < 2:
        importances[live if len(live) else slice(None)] = 1
        kept = live if len(live) else np.zeros(1, np.intp)
        return kept, importances / importances.sum()
    cases, has_all_classes = _cases(problem, len(live), featuriser.size)
    targets, random = problem.targets.of(cases), problem.random
    groups = np.unique(problem.validation.groups[cases], return_inverse=True)[1]

    shuffled = [random.permutation(targets.values) for _ in range(_SHUFFLES)]
    directions = np.stack(
        [
            targets._replace(values=target_values).directions()
            for target_values in (targets.values, *shuffled)
        ]
    )
    scores = np.empty((len(live), len(directions)))
    values = featuriser.resized(problem.series, cases)[:, live]
    for index, table in enumerate(_tables(values, random)):
        features, _, variances = centred(table, targets.weights)
        scores[index] = np.mean(explained(features, variances, directions) ** 2, axis=1)
        importances[live[index]] = _held_out_explained(features, targets, groups)

    # A class that was not seen may depend on any channel.
    is_kept = _are_informative(scores) | (not has_all_classes)
    importances[live[~is_kept]] = 0
    if not importances.any():
        importances[live[is_kept]] = 1
    return live[is_kept], importances / importances.sum()


def _cases(problem: Problem, n_channels: int, series_size: int) -> tuple[Array, bool]:
    """Take the classes in turn, and tell whether all got as many cases as they need."""
    learnt = problem.validation.learnt
    strata = problem.validation.strata[learnt]
    ranks = ranks_within(strata)
    needed = int(np.sum(ranks < _CASES_OF_A_CLASS))
    wanted = min(max(needed, _MAX_ROWS // n_channels), _MOST_CASES)
    count = max(min(wanted, _MAX_VALUES // series_size), _LEAST_CASES)
    if needed > count:  # then a few classes, with several cases each, tell more
        ranks = np.where(ranks < _CASES_OF_A_CLASS, strata, np.inf)
    return learnt[np.argsort(ranks, kind="stable")[:count]], needed <= count


def _tables(values: Array, random: np.random.RandomState) -> Iterator[Array]:
    """Yield each channel's features, in levels."""
    n_cases, _, length = values.shape
    stacked = values.transpose(1, 0, 2).reshape(-1, 1, length)
    sample = stacked[random.permutation(len(stacked))[: 2 * _LEAST_CASES]]
    parts = draw_parts(_BANKS, sample, (False,), random)
    for channel in np.split(stacked, len(stacked) // n_cases):
        blocks = [part.extract(channel) for part in parts]
        blocks.append(steps(channel, step_thresholds(channel)))
        joined = np.hstack(
            [block.reshape(n_cases, -1) for block in blocks], dtype=np.float32
        )
        yield quantised(joined, *standardisation(joined))


def _held_out_explained(features: Array, targets: Targets, groups: Array) -> float:
    """Return how much of the `targets` a ridge explains in held-out groups, or 0."""
    columns = (targets.columns() - targets.means()) * np.sqrt(targets.weights)[:, None]
    gram = features @ features.T
    gram *= len(gram) / (np.trace(gram) or 1)
    predicted = columns - solve_fixed(gram, columns, _PENALTY, groups).residuals
    lengths = np.linalg.norm(predicted) * np.linalg.norm(columns)
    return max(float(np.vdot(predicted, columns) / (lengths or 1)), 0) ** 2


def _are_informative(scores: Array) -> Array:
    """Mark the channels whose first score stands out; if none clearly does, all."""
    logs, n_channels = np.log(scores + ROUNDING), len(scores)
    spreads = np.maximum(logs[:, 1:].std(axis=1), np.median(logs[:, 1:].std(axis=1)))
    p_values = ndtr((logs[:, 1:].mean(axis=1) - logs[:, 0]) / (spreads + ROUNDING))
    if p_values.min() > _SIGNIFICANCE / n_channels:
        return np.ones(n_channels, bool)
    return false_discovery_control(p_values) <= _FALSE_DISCOVERY_RATE

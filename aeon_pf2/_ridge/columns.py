"""Which of the banks' features each member gets."""

import numpy as np

from aeon_pf2._ridge.banks import Featuriser
from aeon_pf2._ridge.members import Problem
from aeon_pf2._ridge.targets import centred, relevance
from aeon_pf2._ridge.trees import count_leaves
from aeon_pf2._runtime.compiled.lanes import MAX_LANES
from aeon_pf2._runtime.types import Array

_LEAST_WIDTH = 768  # features of a tree
_FEW_CASES = 8192
_AT_ONCE = 4096  # columns whose relevance is found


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
        for begin in range(0, len(weights), _AT_ONCE):
            columns = slice(begin, begin + _AT_ONCE)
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

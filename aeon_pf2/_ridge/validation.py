"""Which cases are held out together, and how much their errors tell."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.random import RandomState
from scipy import sparse

from aeon_pf2._data.holdout.groups import assign_folds
from aeon_pf2._ridge.examples import Examples, heavy_weight
from aeon_pf2._ridge.solvers import ROUNDING
from aeon_pf2._runtime.forking import cached_property
from aeon_pf2._runtime.types import Array

SAMPLE_SIZE = 2048
FEW_OF_A_CLASS = 16  # the sample gets so many, as far as a quarter of it allows
_ENOUGH_COPIES = 256  # of one series; more come into the sample only if there is room


@dataclass(frozen=True)
class Validation:
    """Every choice of a fit rests on what is predicted for a `sample` of the cases.

    Each of those is predicted without its whole group. Results for the sample are in
    its order, which is shuffled.
    """

    groups: Array  # (n_cases,)
    strata: Array  # (n_cases,) the classes; or 1 for a rare, large number, and else 0
    learnt: Array  # the cases that have a weight, shuffled
    sample: Array  # at most `SAMPLE_SIZE` of those
    weights: Array  # of the sample's errors; their sum is 1, or 0 if none can be judged
    dependence: float = 0.0  # from 0 if the groups mean nothing, to 1 for copies

    @classmethod
    def of(
        cls, examples: Examples, strata: Array, weights: Array, random: RandomState
    ) -> "Validation":
        learnt = random.permutation(np.flatnonzero(weights))
        groups, copies = examples.groups, examples.copies[learnt]
        is_frequent = np.zeros(len(groups), bool)
        is_frequent[learnt] = np.bincount(copies)[copies] > _ENOUGH_COPIES
        is_spare = ranks_within(copies) >= _ENOUGH_COPIES
        sample = _sample(learnt[np.argsort(is_spare, kind="stable")], strata)
        sample = learnt[np.isin(learnt, sample)]

        # The errors stand for new series, which a few heavy ones say little about.
        weights = weights.clip(max=heavy_weight(weights[learnt]))
        # A case stands for those of its kind that the sample lacks.
        kinds = 2 * strata + is_frequent
        sample_kinds, totals = kinds[sample], np.bincount(kinds, weights)
        sample_totals = np.bincount(sample_kinds, weights[sample])
        weights = weights[sample] * totals[sample_kinds] / sample_totals[sample_kinds]
        # A class that lies in one group leaves with it, and nothing could find it.
        some_group = np.zeros(len(totals), groups.dtype)
        some_group[strata[learnt]] = groups[learnt]
        is_elsewhere = groups[learnt] != some_group[strata[learnt]]
        weights *= np.bincount(strata[learnt], is_elsewhere)[strata[sample]] > 0
        return cls(groups, strata, learnt, sample, weights / (weights.sum() or 1))

    @cached_property
    def sample_groups(self) -> Array:
        return pd.factorize(self.groups[self.sample])[0]

    @cached_property
    def evidence(self) -> float:
        """The number of separate cases that would tell as much as the sample."""
        return self.evidence_of(slice(None))

    def evidence_of(self, places: Array | slice) -> float:
        """Return Kish's effective number of cases, for some `places` of the sample."""
        weights = self.weights[places]
        totals = np.bincount(self.sample_groups[places], weights)
        shared = self.dependence * (totals @ totals)
        squares = shared + (1 - self.dependence) * (weights @ weights)
        return float(weights.sum() ** 2 / (squares or 1))

    @property
    def counts(self) -> Array:
        """The `weights` as numbers of separate cases."""
        return self.weights * self.evidence

    def with_dependence(
        self, residuals_by: Callable[[Array], Array], random: RandomState
    ) -> "Validation":
        """Return one that knows its `dependence`, from a ridge's held-out residuals.

        If cases give their group mates away, the error for the real groups exceeds that
        for shuffled ones.
        """
        groups = self.sample_groups
        if groups.max() + 1 == len(groups):
            return self
        real, shuffled = residuals_by(groups), residuals_by(random.permutation(groups))
        excess = self.error(real) - self.error(shuffled)
        dependence = excess / (self.error(real) or 1)
        return replace(self, dependence=dependence).with_correlation(real)

    def with_correlation(self, residuals: Array) -> "Validation":
        """Raise the `dependence` to the `residuals`' correlation within the groups."""
        groups, weights = self.sample_groups, self.weights
        sums = sparse.csr_array((weights, (groups, np.arange(len(groups)))))
        squares = np.square(weights) @ np.square(residuals).sum(axis=1)
        products = np.square(sums @ residuals).sum() - squares
        pairs = np.square(sums.sum(axis=1)).sum() - np.square(weights).sum()
        scale = pairs * self.error(residuals)
        correlation = products / scale if pairs > ROUNDING and scale else 0
        dependence = np.clip(max(self.dependence, correlation), 0, 1)
        return replace(self, dependence=float(dependence))

    def reweighted(self, factors: Array) -> "Validation":
        """Return one whose weights are multiplied by `factors`, which may be a mask."""
        weights = self.weights * factors
        return replace(self, weights=weights / (weights.sum() or 1))

    def error(self, residuals: Array) -> float:
        """Return the mean squared length of (sample, outputs) `residuals`."""
        return float(self.weights @ np.square(residuals, dtype=float).sum(axis=1))

    def rounds(self, count: int) -> list[Array]:
        """Return masks of cases that hold each group of the sample once between them.

        A step that has no closed form for held-out cases is done once for each mask,
        without the targets of the marked cases.
        """
        order = np.concatenate([self.sample, self.learnt])
        folds = assign_folds(self.groups, self.strata, count, order)
        is_judged = np.isin(self.groups, self.groups[self.sample[self.weights > 0]])
        return [is_judged & (folds == fold) for fold in range(count)]


def _sample(learnt: Array, strata: Array) -> Array:
    """Take the first of the shuffled cases, and enough of the small classes."""
    if len(learnt) <= SAMPLE_SIZE:
        return learnt
    classes = strata[learnt]
    sizes = np.bincount(classes)[classes]
    is_scarce = sizes * SAMPLE_SIZE < FEW_OF_A_CLASS * len(learnt)
    wanted = np.flatnonzero(is_scarce & (ranks_within(classes) < FEW_OF_A_CLASS))
    wanted = wanted[np.lexsort((classes[wanted], sizes[wanted]))][: SAMPLE_SIZE // 4]
    others = np.setdiff1d(np.arange(len(learnt)), wanted)[: SAMPLE_SIZE - len(wanted)]
    return learnt[np.union1d(wanted, others)]


def beyond_a_sample(cases: Array, wanted: Array) -> Array:
    """Return the `cases` that are left by a random sample with the `wanted` ones."""
    others = RandomState(0).permutation(np.setdiff1d(cases, wanted))
    return others[max(SAMPLE_SIZE - len(wanted), 1) :]


def ranks_within(numbers: Array) -> Array:
    """Count for each item the earlier ones that have its number."""
    order, ranks = np.argsort(numbers, kind="stable"), np.empty(len(numbers), np.intp)
    ordered = numbers[order]
    ranks[order] = np.arange(len(numbers)) - np.searchsorted(ordered, ordered)
    return ranks

"""Which cases are held out together, and how much their errors tell."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from aeon_pf2._holdout.groups import deal_folds
from aeon_pf2._kernel.targets import Targets
from aeon_pf2._types import Array

SAMPLE_SIZE = 2048
FEW_GROUPS = 5.5  # effective ones; with fewer, defaults are safer than their errors
_MAX_COPIES = 16  # of one series that are learnt from
_LEAST_OF_A_CLASS = 16  # in the sample, as far as a quarter of it allows


@dataclass(frozen=True)
class Validation:
    """Every choice of a fit rests on what is predicted for a `sample` of the cases.

    Each of those is predicted without its whole group. Results for the sample are in
    its order, which is shuffled.
    """

    groups: Array  # (n_cases,) numbered from 0
    copies: Array  # (n_cases,) numbers the distinct series
    strata: Array  # (n_cases,) the classes, or 0
    learnt: Array  # the shuffled cases, less any surplus copies
    sample: Array  # at most `SAMPLE_SIZE` of those
    weights: Array  # of the sample's errors; their sum is 1, or 0 if none can be judged

    @classmethod
    def of(
        cls,
        groups: Array,
        copies: Array,
        targets: Targets,
        random: np.random.RandomState,
    ) -> "Validation":
        strata = targets.values if targets.n_classes else np.zeros(len(groups), np.intp)
        learnt = _thinned(random.permutation(len(groups)), copies, targets.values)
        sample = _sample(learnt, strata)

        # A case stands for those of its class that the sample lacks. Copies count once.
        own = strata[sample]
        weights = np.bincount(strata[learnt])[own] / np.bincount(own)[own]
        weights /= np.bincount(copies[sample])[copies[sample]]
        # A class that lies in one group leaves with it, and nothing could find it.
        some_group = np.zeros(strata.max() + 1, groups.dtype)
        some_group[strata] = groups
        weights *= np.bincount(strata, groups != some_group[strata])[own] > 0
        return cls(
            groups, copies, strata, learnt, sample, weights / (weights.sum() or 1)
        )

    @cached_property
    def sample_groups(self) -> Array:
        return pd.factorize(self.groups[self.sample])[0]

    @cached_property
    def evidence(self) -> float:
        """The number of equal groups that would tell as much as the sample's."""
        return count_evidence(self.sample_groups, self.weights)

    @property
    def counts(self) -> Array:
        """The `weights` as numbers of separate cases, for what each case tells about.

        A group's cases tell more than one of them, and less than as many separate ones.
        """
        return self.weights * self.evidence / np.sqrt(1 - self.dependence)

    @property
    def has_few_groups(self) -> bool:
        return self.evidence < FEW_GROUPS

    @property
    def dependence(self) -> float:
        """From 0 for separate cases, toward 1 for many cases in each group."""
        n_separate = count_evidence(self.copies[self.sample], self.weights)
        return max(0, 1 - self.evidence / n_separate) if n_separate else 0

    def judging(self, is_judged: Array) -> "Validation":
        """Return one that counts only the marked cases of the sample."""
        weights = self.weights * is_judged
        return replace(self, weights=weights / (weights.sum() or 1))

    def error(self, residuals: Array) -> float:
        """Return the mean squared length of (sample, outputs) `residuals`."""
        return float(self.weights @ np.square(residuals, dtype=float).sum(axis=1))

    def folds(self, count: int) -> Array:
        """Deal whole groups into up to `count` folds, and give each case's fold."""
        order = np.concatenate([self.sample, self.learnt, np.arange(len(self.groups))])
        return deal_folds(self.groups, self.strata, count, order)

    def rounds(self, count: int) -> list[Array]:
        """Return masks of cases that hold each group of the sample once between them.

        A step that has no closed form for held-out cases is done once for each mask,
        without the targets of the marked cases.
        """
        folds = self.folds(count)
        is_judged = np.isin(self.groups, self.groups[self.sample[self.weights > 0]])
        return [is_judged & (folds == fold) for fold in range(count)]

    def within(
        self, cases: Array, targets: Targets, random: np.random.RandomState
    ) -> "Validation":
        """Return the validation of a fit on some `cases`, which have these targets."""
        groups, copies = (pd.factorize(a[cases])[0] for a in (self.groups, self.copies))
        return Validation.of(groups, copies, targets, random)


def count_evidence(groups: Array, weights: Array) -> float:
    """Return Kish's effective number of `groups`, whose cases have these `weights`."""
    totals = np.bincount(groups, weights)
    return float(totals.sum() ** 2 / (totals @ totals or 1))


def _thinned(order: Array, copies: Array, values: Array) -> Array:
    """Keep a few copies of each series, evenly spread over their target `values`."""
    sizes = np.bincount(copies)
    if sizes.max() <= _MAX_COPIES:
        return order
    ranked = order[np.lexsort((values[order], copies[order]))]
    ranks, own = ranks_within(copies[ranked]), sizes[copies[ranked]]
    steps = [(2 * _MAX_COPIES * rank + own) // (2 * own) for rank in (ranks, ranks + 1)]
    return order[np.isin(order, ranked[steps[1] > steps[0]])]


def _sample(learnt: Array, strata: Array) -> Array:
    """Take the first of the shuffled cases, and enough of the small classes."""
    if len(learnt) <= SAMPLE_SIZE:
        return learnt
    own = strata[learnt]
    sizes = np.bincount(own)[own]
    is_scarce = sizes * SAMPLE_SIZE < _LEAST_OF_A_CLASS * len(learnt)
    wanted = np.flatnonzero(is_scarce & (ranks_within(own) < _LEAST_OF_A_CLASS))
    wanted = wanted[np.lexsort((own[wanted], sizes[wanted]))][: SAMPLE_SIZE // 4]
    others = np.setdiff1d(np.arange(len(learnt)), wanted)[: SAMPLE_SIZE - len(wanted)]
    return learnt[np.union1d(wanted, others)]


def ranks_within(numbers: Array) -> Array:
    """Count for each item the earlier ones that have its number."""
    order, ranks = np.argsort(numbers, kind="stable"), np.empty(len(numbers), np.intp)
    ordered = numbers[order]
    ranks[order] = np.arange(len(numbers)) - np.searchsorted(ordered, ordered)
    return ranks

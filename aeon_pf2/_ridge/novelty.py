"""How novel a case is, beside training cases that were held out.

Three signs are added. The first is the predictive variance of a Gaussian process on the
features, which is large far from all training cases. The second, for classes, is how
far the scores are from any one class. Both are divided by their deviations among the
held-out cases. They know only the channels that predict, so the third is how far any
channel lies outside its range.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._features.summaries import summarise
from aeon_pf2._ridge.banks import Featuriser
from aeon_pf2._ridge.ensemble import Ensemble
from aeon_pf2._ridge.leaves import GRAIN, FeatureMetric, Points, in_steps
from aeon_pf2._ridge.members import Batch
from aeon_pf2._ridge.solvers import exact_product, round_weights
from aeon_pf2._ridge.targets import centred
from aeon_pf2._ridge.trees import RidgeTrees
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.forking import cached_property
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array, State

_LEAST_SPAN = 1e-3  # of a normalised channel; a constant one has none
_PENALTY = 0.02
# Some classes are more spread out than others. So a case's variance is judged against
# that of its nearest training cases, of which this share is taken off.
_N_NEAREST, _LOCAL_SHARE = 3, 0.75
_WEIGHT_OF_AMBIGUITY, _WEIGHT_OF_EXCESS = 0.7, 8
_AT_ONCE = 1024  # queries


class Ranges(NamedTuple):
    """The least and the greatest of each summary of each channel."""

    lows: Array
    highs: Array

    @classmethod
    def of(cls, rows: Array, groups: Array) -> tuple["Ranges", Array]:
        """Also return each of the `rows`' excess over the other `groups`' ranges."""
        whole, ends = cls(rows.min(axis=0), rows.max(axis=0)), []
        for signed in (-rows, rows):
            is_leader = groups[:, None] == groups[signed.argmax(axis=0)]
            second = np.where(is_leader, signed.min(axis=0), signed).max(axis=0)
            ends.append(np.where(is_leader, second, signed.max(axis=0)))
        return whole, cls(-ends[0], ends[1]).excess(rows)

    def excess(self, rows: Array) -> Array:
        """Return each row's greatest distance from a range, in that range's spans."""
        distances = np.maximum(self.lows - rows, rows - self.highs).clip(min=0)
        return (distances / (self.highs - self.lows + _LEAST_SPAN)).max(axis=1)


def summaries_of(
    encoder: Featuriser, series: Collection, cases: Array, workers: Workers
) -> Array:
    """Summarise all channels of some `cases`, also those that were constant."""
    normaliser = encoder.normaliser
    none_dead = normaliser._replace(is_dead=np.zeros_like(normaliser.is_dead))
    encoder = replace(encoder, normaliser=none_dead)
    return encoder.map(summarise, series, cases, workers).reshape(len(cases), -1)


class _GaussianProcess(NamedTuple):
    """A Gaussian process on the sample, in which all features weigh alike."""

    metric: FeatureMetric
    points: Points
    whitener: Array  # the inverse of the kernel's Cholesky factor, transposed
    log_variances: Array  # of the sample's cases, without their groups
    isolations: Array  # the same, less the share of their nearest cases'

    @classmethod
    @one_blas_thread()
    def of(cls, table: Array, groups: Array) -> "_GaussianProcess":
        features, means, _ = centred(table)
        metric = FeatureMetric.of(features, means, np.ones(len(means)))
        points, identity = metric.points(table), np.eye(len(table))
        kernel = metric.kernel(points, points).astype(float)
        whitener = solve_triangular(cholesky(kernel + _PENALTY * identity), identity)
        variances = np.empty(len(table))
        for group in np.unique(groups):
            group_rows = whitener[groups == group]
            variances[groups == group] = np.diag(
                np.linalg.inv(group_rows @ group_rows.T)
            )
        kernel[groups[:, None] == groups] = -1  # so that other groups are nearest
        logs = np.log(variances)
        isolations = logs - _LOCAL_SHARE * _mean_of_nearest(logs, kernel)
        whitener = round_weights(whitener, GRAIN).astype(float)
        return cls(metric, points, whitener, logs, isolations)

    @one_blas_thread()
    def isolation(self, rows: Array) -> Array:
        steps = in_steps(self.metric.kernel(self.metric.points(rows), self.points))
        explained = np.square(exact_product(steps, self.whitener) / GRAIN).sum(axis=1)
        logs = np.log(_PENALTY + (1 - explained).clip(min=0))
        return logs - _LOCAL_SHARE * _mean_of_nearest(self.log_variances, steps)


def _mean_of_nearest(values: Array, kernel: Array) -> Array:
    """Return for each row of the `kernel` the mean of its nearest columns' `values`."""
    count = min(_N_NEAREST, len(values) - 1)
    nearest = np.argpartition(-kernel, count - 1, axis=1)[:, :count]
    return values[np.sort(nearest, axis=1)].mean(axis=1)


def _ambiguity(scores: Array) -> Array:
    """Return the distance from the nearest class's ideal scores; 0 for a number."""
    if scores.shape[1] == 1:
        return np.zeros(len(scores))
    misses = scores.copy()
    misses[np.arange(len(scores)), scores.argmax(axis=1)] -= 1
    return np.sqrt(np.square(misses).sum(axis=1))


@dataclass(frozen=True)
class Novelty:
    """What a fit knew of its validation's sample. Each array has a value a case."""

    trees: RidgeTrees  # whose table holds the features
    cases: Array
    groups: Array
    weights: Array
    ambiguities: Array  # of the held-out scores
    excesses: Array | float = 0.0  # over the other groups' ranges
    ranges: tuple[Array, Array] | None = None  # model format 4 lacks them

    @classmethod
    def of(cls, ensemble: Ensemble) -> "Novelty":
        model, problem = ensemble.model, ensemble.problem
        validation = problem.validation
        cases, groups = validation.sample, validation.sample_groups
        weights = validation.weights + (not validation.weights.any())
        rows = summaries_of(model.encoder, problem.series, cases, problem.workers)
        (lows, highs), excesses = Ranges.of(rows, groups)
        ambiguities = _ambiguity(ensemble.held_out)
        return cls(
            model.trees, cases, groups, weights, ambiguities, excesses, (lows, highs)
        )

    @cached_property
    def _process(self) -> _GaussianProcess:
        """It is solved on first use, since most models are never asked."""
        return _GaussianProcess.of(self.trees.table[self.cases], self.groups)

    def raw(self, batch: Batch, scores: Array) -> Array:
        """Return the sum of the three signs, for each case of a `batch`."""
        process, table = self._process, batch.table.take(self.trees.columns, axis=1)
        starts = range(0, len(table), _AT_ONCE)
        isolations = [process.isolation(table[at : at + _AT_ONCE]) for at in starts]
        excesses: Array | float = 0.0
        if self.ranges is not None:
            rows = summaries_of(batch.encoder, batch.series, batch.cases, batch.workers)
            excesses = Ranges(*self.ranges).excess(rows)
        return self._joined(np.concatenate(isolations), _ambiguity(scores), excesses)

    def shares(self, batch: Batch, scores: Array) -> Array:
        """Return for each case of a `batch` the share of less novel held-out cases."""
        if not self.groups.any():  # all training series are equal
            table = batch.table.take(self.trees.columns, axis=1)
            return (table != self.trees.table[0]).any(axis=1).astype(float)
        usual = self._joined(self._process.isolations, self.ambiguities, self.excesses)
        order = np.argsort(usual)
        below = np.append(0, np.cumsum(self.weights[order]))
        return below[np.searchsorted(usual[order], self.raw(batch, scores))] / below[-1]

    def _joined(
        self, isolations: Array, ambiguities: Array, excesses: Array | float
    ) -> Array:
        is_judged = self.weights > 0
        deviations = [
            usual[is_judged].std() or 1
            for usual in (self._process.isolations, self.ambiguities)
        ]
        return (
            isolations / deviations[0]
            + _WEIGHT_OF_AMBIGUITY * ambiguities / deviations[1]
            + _WEIGHT_OF_EXCESS * np.log1p(excesses)
        )

    def to_state(self) -> State:
        names = "cases", "groups", "weights", "ambiguities", "excesses", "ranges"
        return {name: getattr(self, name) for name in names}

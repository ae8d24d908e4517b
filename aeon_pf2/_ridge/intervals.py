"""A regressor's prediction intervals, from its errors on held-out cases.

A small ridge first tells how noisy each case is. The errors, over that noise, then give
signed quantiles for each stretch of the predictions.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import stdtrit

from aeon_pf2._ridge.banks import Featuriser
from aeon_pf2._ridge.ensemble import Ensemble
from aeon_pf2._ridge.members import Batch, Problem
from aeon_pf2._ridge.views import LinearView, PlainView, fit_linear_view
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.types import Array

_LEVELS = np.sin(np.linspace(0, np.pi / 2, 101)) ** 2  # closer together in the tails
_STRETCH_SHARE, _LEAST_STRETCH = 0.1, 100  # of the cases
_PRIOR_CASES = 20  # as evidence that a stretch's errors are like all, and symmetric
_LEAST_GAIN = 10  # that shows the noise to vary: evidence times the variance explained
_LEAST_ERROR = 1e-3  # deviations, by which rounding may move a prediction
_BLUR = 0.1
_LEAST_GROUPS = 3  # that the widening assumes


class Noise(NamedTuple):
    """Gives each case the factor by which its errors are larger than usual."""

    ridge: LinearView  # of the factor's logarithm
    bounds: Array  # of that, as in training
    power: float  # which undoes the ridge's shrinking

    def factors(self, batch: Batch) -> Array:
        return np.exp(self.power * self.ridge.scores(batch)[:, 0].clip(*self.bounds))


class Intervals(NamedTuple):
    """All in the units of the model's scores."""

    centres: Array  # (stretches,) rising predictions
    quantiles: Array  # (stretches, levels) of the errors there, over their noise
    levels: Array
    noise: Noise | None
    n_cases: int
    n_groups: float  # their effective number
    least_groups: float  # the same if each told no more than one case, as may be

    def offsets(self, batch: Batch, predictions: Array, coverage: float) -> Array:
        """Return the distances from each prediction to its ends: (cases, 2)."""
        ends = []
        for level in ((1 - coverage) / 2, (1 + coverage) / 2):
            by_stretch = [np.interp(level, self.levels, row) for row in self.quantiles]
            ends.append(np.interp(predictions, self.centres, by_stretch))
        offsets = np.column_stack([ends[0].clip(max=0), ends[1].clip(min=0)])
        offsets *= self._widening(coverage)
        if self.noise is None:
            return offsets
        return offsets * self.noise.factors(batch)[:, None]

    def _widening(self, coverage: float) -> float:
        """Allow for a new group, as Student's t does for one more normal value.

        The quantiles have allowed as much for their number of cases.
        """

        def reach(count: float) -> float:
            count = max(count, _LEAST_GROUPS)
            return stdtrit(count - 1, level) * np.sqrt(1 + 1 / count)

        level = (1 + min(max(coverage, 0.01), 0.999)) / 2
        return max(reach(self.n_groups) / reach(self.n_cases), 1)


@one_blas_thread()
def fit_intervals(ensemble: Ensemble) -> Intervals:
    problem, predictions = ensemble.problem, ensemble.held_out[:, 0]
    errors = problem.sample_targets.values - predictions
    signs = (-1.0) ** np.arange(len(errors)) * np.sign(errors[0] or 1)
    errors += _LEAST_ERROR * signs
    validation = problem.validation.with_correlation(errors[:, None])
    # The errors of an idle state must not decide the shape of all others'.
    distinct = validation.weights @ problem.sets_scales
    of_copies = distinct / max(distinct, 1 - distinct) or 1
    balanced = validation.reweighted(np.where(problem.sets_scales, 1, of_copies))
    problem = problem._replace(validation=balanced)
    noise, factors = _fit_noise(problem, ensemble.model.encoder, errors)
    weights = balanced.weights if validation.evidence else np.ones(len(errors))
    # Among many like cases, the one with the greatest target has the least held-out
    # prediction, which must not sort them. And where their targets tie, an end must not
    # rest on that very value. So both get a little of another case's error.
    predictions = predictions + _BLUR * np.roll(errors, 1)
    errors /= factors
    errors += _BLUR * np.abs(np.roll(errors, 2)) * signs
    order = np.argsort(predictions, kind="stable")
    order = order[weights[order] > 0]

    size = min(len(order), max(_LEAST_STRETCH, int(_STRETCH_SHARE * len(order))))
    last = len(order) - size
    begins = np.arange(0, last // 2 + 1, max(1, size // 3))  # and as many from the top
    sizes = _quantiles(np.abs(errors[order]), weights[order], np.abs(2 * _LEVELS - 1))
    symmetric, centres, quantiles = np.sign(_LEVELS - 0.5) * sizes, [], []
    # A stretch may hold the errors of a few people alone, which matters if they agree.
    by_errors = replace(validation, dependence=0).with_correlation(errors[:, None])
    for begin in np.union1d(begins, last - begins):
        cases = order[begin : begin + size]
        evidence = by_errors.evidence_of(cases)
        trust = evidence / (evidence + _PRIOR_CASES)
        local = _quantiles(errors[cases], weights[cases], _LEVELS)
        centres.append(np.median(predictions[cases]))
        quantiles.append(trust * local + (1 - trust) * symmetric)
    n_groups = validation.evidence or len(order)
    least_groups = replace(validation, dependence=1).evidence or n_groups
    counts = len(order), n_groups, least_groups
    return Intervals(np.array(centres), np.array(quantiles), _LEVELS, noise, *counts)


def _fit_noise(
    problem: Problem, encoder: Featuriser, errors: Array
) -> tuple[Noise | None, Array]:
    """Fit the noise, if it varies; also give the sample's held-out factors."""
    validation = problem.validation
    usual_size = validation.weights @ np.abs(errors)
    sizes = np.abs(errors) / (usual_size or 1) + 0.1
    logs = np.log(sizes)[:, None]
    logs -= validation.weights @ logs
    live = np.union1d(np.flatnonzero(~encoder.normaliser.is_dead), encoder.channels)
    view, rows = PlainView.fitted("summaries", live, problem, encoder)
    targets = problem.sample_targets._replace(values=logs[:, 0])
    ridge, held_out = fit_linear_view(view, rows, targets, validation)
    explained = 1 - validation.error(logs - held_out) / (validation.error(logs) or 1)
    if explained * validation.evidence < _LEAST_GAIN:
        return None, np.ones(len(errors))
    log_factors = held_out[:, 0]

    def cost(power: float) -> float:  # minus the log likelihood of Laplace's law
        usual = validation.weights @ (sizes * np.exp(-power * log_factors))
        return np.log(usual) + power * validation.weights @ log_factors

    power = float(minimize_scalar(cost, bounds=(0, 2)).x)
    bounds = np.array([log_factors.min(), log_factors.max()])
    return Noise(ridge, bounds, power), np.exp(power * log_factors)


def _quantiles(values: Array, weights: Array, levels: Array) -> Array:
    """Find them so that a new value is as likely to fall into any gap between these."""
    order = np.argsort(values, kind="stable")
    shares = weights[order] / weights.mean()
    places = (np.cumsum(shares) - shares / 2 + 0.5) / (len(values) + 1)
    return np.interp(levels, places, values[order])

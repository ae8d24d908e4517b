"""Turning a kernel classifier's scores into probabilities.

A ridge's scores are roughly probabilities where classes overlap, and margins where they
do not. So a probability is a power of the score's softplus, which is linear for large
scores and exponential for small ones. Held-out scores choose the power, and the bend's
sharpness and place.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_expit, log_softmax, softmax

from aeon_pf2._ridge.ensemble import Ensemble
from aeon_pf2._ridge.targets import Targets
from aeon_pf2._runtime.blas import one_blas_thread
from aeon_pf2._runtime.types import Array

# A ridge shrinks the scores of a class of n cases by about n / (n + this).
_SHRINKING = 6
_USUAL = 5.0  # power and bend, with no evidence
_OFFSET = 0.2  # of the mean score, that is as likely as a factor of e in those


class ScoreCalibration(NamedTuple):
    power: float
    bend: float | None  # None for a plain softmax, as in model formats 3 and 4
    gains: Array | float = 1.0  # of each class's scores
    offsets: Array | float = 0.0  # in those formats, one for each class

    def probabilities(self, scores: Array) -> Array:
        scores = scores * self.gains + self.offsets
        logs = scores if self.bend is None else _log_softplus(self.bend * scores)
        return softmax(self.power * logs, axis=1)


def _log_softplus(values: Array) -> Array:
    """Below the least logarithm of a float32, that is the value itself."""
    least = np.log(np.finfo(np.float32).tiny)
    beyond = (values - least).clip(max=0)
    return np.log(np.logaddexp(0, values.clip(min=least))) + beyond


def _gains(targets: Targets) -> Array:
    """Make up for how much more a small class's scores shrink than a usual one's."""
    sizes = np.bincount(
        targets.values[targets.weights > 0], minlength=targets.n_classes
    )
    # The smallest get no more, or one mistyped label would claim its surroundings.
    gains = 1 + _SHRINKING / sizes.clip(min=_SHRINKING / 2)
    return gains / np.average(gains, weights=sizes)


@one_blas_thread()
def calibrate(ensemble: Ensemble) -> ScoreCalibration:
    """Find the most likely power, bend and offset, given the held-out scores."""
    targets, sample = ensemble.problem.targets, ensemble.problem.sample_targets
    gains = _gains(targets)
    scores = ensemble.held_out * gains[sample.outputs]
    wanted = sample.columns() * ensemble.problem.validation.counts[:, None]
    # Half a case, of no known class, keeps perfect scores from being certain.
    wanted += 0.5 / wanted.size
    totals, unit = wanted.sum(axis=1, keepdims=True), _OFFSET / scores.shape[1]

    def loss(steps: Array) -> tuple[float, Array]:
        """Of `steps` from the usual values, which have a normal prior."""
        power, bend = _USUAL * np.exp(steps[:2])
        bent = bend * (scores + unit * steps[2])
        logs = _log_softplus(bent)
        log_probabilities = log_softmax(power * logs, axis=1)
        slopes = power * (totals * np.exp(log_probabilities) - wanted)
        by_bent = slopes * np.exp(log_expit(bent) - logs)
        by_offset = unit * bend * by_bent.sum()
        gradient = np.array([np.vdot(slopes, logs), np.vdot(by_bent, bent), by_offset])
        return steps @ steps - np.vdot(wanted, log_probabilities), gradient + 2 * steps

    steps = minimize(loss, np.zeros(3), jac=True, method="L-BFGS-B").x
    power, bend = (_USUAL * np.exp(steps[:2])).tolist()
    return ScoreCalibration(power, bend, gains, unit * float(steps[2]))

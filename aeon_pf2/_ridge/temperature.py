"""Turning a classifier's scores into probabilities, by a softmax."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from aeon_pf2._runtime.types import Array

MANY_CLASSES = 64
_SHARPNESS = (0.1, 100.0)
_DEFAULT_SHARPNESS = 8.0


def fit_sharpness(
    scores: Array, labels: Array, all_labels: Array | None = None
) -> float:
    """Return the factor that makes the softmax of held-out `scores` most likely."""
    sizes = np.bincount(labels if all_labels is None else all_labels)
    is_learnable = sizes[labels] > 1  # else it left with its whole class
    return fit_weighted_sharpness(scores, labels, is_learnable.astype(float))


def fit_weighted_sharpness(scores: Array, labels: Array, counts: Array) -> float:
    """Do as `fit_sharpness`, where each case stands for some `counts` of cases."""
    scores, labels, counts = (a[counts > 0] for a in (scores, labels, counts))
    n_cases = len(labels)
    if n_cases == 0:
        return _DEFAULT_SHARPNESS

    def loss(log_sharpness: float) -> float:
        logs = log_softmax(scores * np.exp(log_sharpness), axis=1)
        # One more case, of no known class, keeps perfect scores from being certain.
        return -(counts * logs[np.arange(n_cases), labels]).sum() - logs.mean()

    def best(*bounds: float) -> float:
        found = minimize_scalar(loss, bounds=np.log(bounds), options={"xatol": 1e-3})
        return float(np.exp(found.x))

    sharpness, n_classes, most = best(*_SHARPNESS), scores.shape[1], _SHARPNESS[1]
    if sharpness > 0.99 * most and n_classes > MANY_CLASSES:  # their scores are small
        return best(most, most * n_classes)
    return sharpness

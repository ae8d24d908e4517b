"""Weighting a forest's classes.

Leaves are pure, so weights in the impurity would change little. They multiply the
probabilities instead, which is what a change of the classes' priors calls for.
"""

import math
from numbers import Real
from typing import Any

import numpy as np

from aeon_pf2._types import Array


def class_weights(class_weight: Any, classes: Array, labels: Array) -> Array | None:
    """Return a weight for each class, or None if they are all equal."""
    if class_weight is None:
        return None
    if class_weight == "balanced":
        weights = 1 / np.bincount(labels)
    else:
        known = classes.tolist()
        for label, weight in class_weight.items():
            if label not in known:
                raise ValueError(
                    f"class_weight names the class {label!r}, which is not in y: "
                    f"{known[:20]}."
                )
            if not (isinstance(weight, Real) and 0 <= float(weight) < math.inf):
                raise ValueError(
                    f"class_weight gives the class {label!r} the weight {weight!r}; it "
                    "must be a finite number from 0 up."
                )
        weights = np.array([class_weight.get(label, 1) for label in known], float)
    if not weights.any():
        raise ValueError("class_weight gives every class a weight of 0.")
    return None if weights.min() == weights.max() else weights / weights.max()


def reweigh(probabilities: Array, weights: Array | None) -> Array:
    """Apply `weights` in place. Where they leave nothing, they alone decide."""
    if weights is not None:
        probabilities *= weights
        probabilities[~probabilities.any(axis=1)] = weights
        probabilities /= probabilities.sum(axis=1, keepdims=True)
    return probabilities

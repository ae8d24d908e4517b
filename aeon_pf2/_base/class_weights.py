"""Weighting classes.

A forest's leaves are pure, and a kernel ridge nearly interpolates, so weights in the
fit would change little. They multiply the probabilities instead, which is what a change
of the classes' priors calls for.
"""

import math
from numbers import Real
from typing import Any

import numpy as np

from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import AmbiguousInputWarning


def class_weights(class_weight: Any, classes: Array, sizes: Array) -> Array | None:
    """Return a weight for each class of these `sizes`, or None if all are equal."""
    if class_weight is None:
        return None
    if class_weight == "balanced":
        weights = 1 / np.where(sizes > 0, sizes, np.inf)
    else:
        known = classes.tolist()
        for label, weight in class_weight.items():
            if isinstance(label, str) != isinstance(known[0], str):
                raise ValueError(
                    f"class_weight names the class {label!r}, which is not in y and is "
                    f"of another type than its classes: {known[:20]}."
                )
            if not (isinstance(weight, Real) and 0 <= float(weight) < math.inf):
                raise ValueError(
                    f"class_weight gives the class {label!r} the weight {weight!r}; it "
                    "must be a finite number from 0 up."
                )
        # A fold may lack a class. Only beside an unnamed one might it be a misspelling.
        absent = [label for label in class_weight if label not in known]
        unnamed = [label for label in known if label not in class_weight]
        if absent and unnamed:
            warn(
                AmbiguousInputWarning,
                "class_weight",
                f"class_weight names {listed(absent)}, which y lacks, and not "
                f"{listed(unnamed)}, which get the weight 1. To be explicit, name "
                "every class.",
            )
        weights = np.array([class_weight.get(label, 1) for label in known], float)
    if not weights[sizes > 0].any():
        raise ValueError("class_weight gives every class a weight of 0.")
    return unless_equal(weights)


def unless_equal(weights: Array) -> Array | None:
    return None if weights.min() == weights.max() else weights / weights.max()


def reweigh(probabilities: Array, weights: Array | None) -> Array:
    """Apply `weights` in place. Where they leave nothing, they alone decide."""
    if weights is not None:
        probabilities *= weights
        probabilities[~probabilities.any(axis=1)] = weights
        probabilities /= probabilities.sum(axis=1, keepdims=True)
    return probabilities

"""The paper's transforms. Arrays are (cases, channels, time)."""

from collections.abc import Callable

import numpy as np

from aeon_pf2._types import Array


def derivative(values: Array) -> Array:
    """Keogh and Pazzani's derivative, with the ends repeated to keep the length.

    Two points both get their difference, and a single point gets 0.
    """
    slopes = np.empty_like(values)
    if values.shape[2] < 3:
        slopes[:] = values[..., -1:] - values[..., :1]
        return slopes
    before, here, after = values[..., :-2], values[..., 1:-1], values[..., 2:]
    slopes[..., 1:-1] = ((here - before) + (after - before) / 2) / 2
    slopes[..., 0], slopes[..., -1] = slopes[..., 1], slopes[..., -2]
    return slopes


TRANSFORMS: dict[str, Callable[[Array], Array]] = {
    "raw": lambda values: values,
    "derivative": derivative,
}

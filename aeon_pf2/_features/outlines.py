"""`proportions` of a series' outlines: its moving means, extremes and roughness.

A dilated filter reads nine single points, and so sees their noise. On an outline each
point speaks for its neighbours.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from aeon_pf2._features.filters import with_steps
from aeon_pf2._features.proportions import draw_proportions, proportion_features
from aeon_pf2._runtime.types import Array


def _moving(
    function: Callable[..., Array], parts: int, least: int
) -> Callable[[Array], Array]:
    """Slide `function` in an odd window, about one of `parts` of the length."""

    def moving(x: Array) -> Array:
        size = max(least, x.shape[2] // parts) | 1
        return function(x, size, output=np.empty(x.shape, x.dtype), mode="nearest")

    return moving


def _roughness(values: Array) -> Array:
    steps = np.abs(with_steps(values)[:, values.shape[1] :])
    return _moving(uniform_filter1d, 32, 3)(steps)


# Stored banks have an equal run of groups for each, so these cannot change.
OUTLINES = (
    _moving(uniform_filter1d, 64, 3),
    _moving(uniform_filter1d, 16, 5),
    _moving(uniform_filter1d, 8, 7),
    _moving(maximum_filter1d, 32, 3),
    _moving(minimum_filter1d, 32, 3),
    _roughness,
)


def draw_outlines(sample: Array, size: int, random: np.random.RandomState) -> Array:
    share = size // len(OUTLINES)
    parts = [draw_proportions(outline(sample), share, random) for outline in OUTLINES]
    return np.concatenate(parts)


def outline_features(values: Array, groups: Array) -> Array:
    parts = zip(OUTLINES, np.split(groups, len(OUTLINES)), strict=True)
    features = [proportion_features(outline(values), own) for outline, own in parts]
    return np.concatenate(features, axis=1)

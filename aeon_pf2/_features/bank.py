"""A model's feature views: banks of random features, four to a channel."""

from typing import NamedTuple

import numpy as np

from aeon_pf2._features.convolutions import convolution_features, draw_convolutions
from aeon_pf2._features.filters import TAPS
from aeon_pf2._features.proportions import draw_proportions, proportion_features
from aeon_pf2._features.quantiles import draw_intervals, quantile_features
from aeon_pf2._features.shapelets import (
    draw_shapelets,
    draw_thresholds,
    shapelet_features,
)
from aeon_pf2._types import Array, State

FEATURE_VIEWS = ("convolutions", "shapelets", "quantiles", "proportions")
BUNDLE = 4  # neighbouring features, which a candidate takes or leaves together
SHORTEST = TAPS  # series must be stretched to this length

_FULL_LENGTH = 128  # shorter series get smaller banks
_FULL_CASES = 20_000  # beyond these the banks shrink, to keep the table near 1 GB


class BankSizes(NamedTuple):
    """The groups of filters, or the intervals, in each full bank."""

    convolutions: int
    shapelets: int
    quantiles: int
    proportions: int = 0
    counts_matches: bool = False  # whether shapelets also count their matches


class FeatureBank(NamedTuple):
    """The random choices behind each feature view."""

    convolutions: Array
    shapelets: Array
    quantiles: Array
    proportions: Array | None = None
    thresholds: Array | None = None

    @classmethod
    def draw(
        cls,
        sizes: BankSizes,
        sample: Array,
        n_cases: int,
        random: np.random.RandomState,
    ) -> "FeatureBank":
        """Draw for a training set of `n_cases`, cutting windows from a `sample`."""
        share = min(1, sample[0].size / _FULL_LENGTH, _FULL_CASES / n_cases)

        def size(full: int) -> int:
            return max(8, int(share * full))

        bank = cls(
            draw_convolutions(sample, size(sizes.convolutions), random),
            draw_shapelets(sample, size(sizes.shapelets), random),
            draw_intervals(sample, size(sizes.quantiles), random),
        )
        if sizes.proportions:
            groups = draw_proportions(sample, size(sizes.proportions), random)
            bank = bank._replace(proportions=groups)
        if sizes.counts_matches:
            bank = bank._replace(
                thresholds=draw_thresholds(sample, bank.shapelets, random)
            )
        return bank

    def extract(self, view: str, values: Array) -> Array:
        """Turn (cases, channels, time) into (cases, bundles, BUNDLE)."""
        choices = getattr(self, view)
        if view == "convolutions":
            features = convolution_features(values, choices)
        elif view == "shapelets":
            features = shapelet_features(values, choices, self.thresholds)
        elif view == "quantiles":
            features = quantile_features(values, choices)
        else:
            features = proportion_features(values, choices)
        return features.reshape(len(values), -1, BUNDLE)

    def to_state(self) -> State:
        return {name: part for name, part in self._asdict().items() if part is not None}

"""A model's feature views: banks of random features."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aeon_pf2._features.convolutions import convolution_features, draw_convolutions
from aeon_pf2._features.filters import TAPS
from aeon_pf2._features.proportions import (
    draw_outlines,
    draw_proportions,
    outline_features,
    proportion_features,
)
from aeon_pf2._features.quantiles import draw_intervals, quantile_features
from aeon_pf2._features.shapelets import LONG, draw_shapelets, shapelet_features
from aeon_pf2._features.summaries import (
    N_SUMMARIES,
    draw_spans,
    level_features,
    list_channels,
    summary_features,
)
from aeon_pf2._runtime.types import Array

BUNDLE = 4  # neighbouring features, which a candidate takes or leaves together

_FULL_LENGTH = 128  # shorter series get smaller banks
_FULL_CASES = 20_000  # beyond these the banks shrink, to keep the table near 1 GB


class Bank(NamedTuple):
    """A kind of feature. Series are (cases, channels, time)."""

    #: Makes some groups of filters, or intervals, from a sample of the training set.
    draw: Callable[[Array, int, np.random.RandomState], Array]
    #: Finds their features in series; for some banks, at a stride for each group.
    extract: Callable[..., Array]
    n_outputs: int  # of a group or an interval
    #: Shorter series must first be stretched to this length.
    shortest: int = TAPS


BANKS = {
    "convolutions": Bank(draw_convolutions, convolution_features, 16),
    "shapelets": Bank(draw_shapelets, shapelet_features, 8),
    "long shapelets": Bank(
        functools.partial(draw_shapelets, n_taps=LONG), shapelet_features, 8, LONG
    ),
    "quantiles": Bank(draw_intervals, quantile_features, 16),
    "proportions": Bank(draw_proportions, proportion_features, 32),
    "outlines": Bank(draw_outlines, outline_features, 32),
    "levels": Bank(draw_spans, level_features, 1),
    "summaries": Bank(list_channels, summary_features, N_SUMMARIES),
}


def bank_size(full_size: int, sample: Array, n_cases: int) -> int:
    """Scale a bank down for short series, and for a training set of many cases."""
    share = min(1, sample[0].size / _FULL_LENGTH, _FULL_CASES / n_cases)
    return max(8, int(share * full_size))

"""Finding the channels that carry the target, so that noise gets no share of a bank.

Every channel gets the same small banks. Its score is set against those that it gets
with the targets shuffled.
"""

import numpy as np
from scipy.special import ndtr

from aeon_pf2._kernel.banks import (
    Featuriser,
    Share,
    draw_parts,
    quantised,
    standardisation,
)
from aeon_pf2._kernel.targets import Targets, centred
from aeon_pf2._series.collection import Collection
from aeon_pf2._types import Array

_BANKS = {
    "quantiles": Share(16, 1),
    "outlines": Share(12, 1),
    "shapelets": Share(8, 1),
    "summaries": Share(1, 1),
}
_CASES = 256
_MAX_VALUES = 1 << 24
_SHUFFLES = 24
_CERTAIN = 0.01  # the chance that any channel of noise looks like the best one
_FALSE_SHARE = 0.25  # of the kept channels may be noise


def screen_channels(
    featuriser: Featuriser,
    series: Collection,
    cases: Array,
    targets: Targets,
    random: np.random.RandomState,
) -> tuple[Array, Array]:
    """Return the channels to keep and each one's importance, from shuffled `cases`."""
    live = np.flatnonzero(~featuriser.normaliser.is_dead)
    importances = np.zeros(series.n_channels)
    if len(live) < 2:
        importances[live] = 1
        return live if len(live) else np.zeros(1, np.intp), importances
    count = np.clip(_MAX_VALUES // (series.n_channels * featuriser.length), 32, _CASES)
    if targets.n_classes > count // 4:  # so that the classes seen have several cases
        cases = cases[np.argsort(targets.values[cases], kind="stable")]
    values = featuriser.prepared(series, cases[:count])[False][:, live]
    scores = _scores(values, targets.of(cases[:count]), random)
    own, shuffled = scores[:, 0], scores[:, 1:]
    importances[live] = np.maximum(own - shuffled.mean(axis=1), 0)
    importances /= importances.sum() or 1

    logs = np.log(scores + 1e-12)
    spreads = np.maximum(logs[:, 1:].std(axis=1), np.median(logs[:, 1:].std(axis=1)))
    chances = ndtr((logs[:, 1:].mean(axis=1) - logs[:, 0]) / (spreads + 1e-6))
    if chances.min() > _CERTAIN / len(live):
        return live, importances
    # The step-up rule of Benjamini and Hochberg.
    ranked = np.sort(chances)
    passes = ranked <= _FALSE_SHARE * np.arange(1, len(live) + 1) / len(live)
    return live[chances <= ranked[passes][-1]], importances


def _scores(values: Array, targets: Targets, random: np.random.RandomState) -> Array:
    """Score each channel, in a row, on the targets and then on each shuffle."""
    n_cases, n_channels, length = values.shape
    stacked = values.transpose(1, 0, 2).reshape(-1, 1, length)
    sample = stacked[random.permutation(len(stacked))[:64]]
    parts = draw_parts(_BANKS, sample, (False,), random)
    directions = targets.directions()
    orders = [
        np.arange(n_cases),
        *(random.permutation(n_cases) for _ in range(_SHUFFLES)),
    ]
    stack = np.concatenate([directions[:, order] for order in orders])
    scores, size = [], max(1, (1 << 19) // (n_cases * length)) * n_cases
    for begin in range(0, len(stacked), size):
        found = [part.extract(stacked[begin : begin + size]) for part in parts]
        joined = np.hstack([f.reshape(len(f), -1) for f in found])
        for own in joined.reshape(-1, n_cases, joined.shape[1]):
            features, _, variances = centred(quantised(own, *standardisation(own)))
            squares = np.square(stack @ features).reshape(
                len(orders), len(directions), -1
            )
            shares = squares.sum(axis=1) / (n_cases * variances + 1e-3)
            scores.append(np.mean(shares**2, axis=1))
    return np.array(scores).reshape(n_channels, -1)

"""A fitted linear classifier on a table's features.

It is applied without BLAS, one query a lane, so that a score is the same to the last
bit in every batch.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from aeon_pf2._runtime.compiled.compiler import UnrolledEntryPoint, inlined
from aeon_pf2._runtime.compiled.lanes import lane_count, spread
from aeon_pf2._runtime.compiled.memory import aligned_zeros, contiguous
from aeon_pf2._runtime.compiled.vectors import QUAD, gather_quads, load, store
from aeon_pf2._runtime.types import Array, Lanes, Pointer

CLIP = 3.0  # standard deviations


class LinearModel(NamedTuple):
    """Scores each class by a weighted sum of centred, clipped features."""

    bundles: Array  # the first column of each four features
    means: Array  # (bundles, 4)
    weights: Array  # (bundles, classes, 4)
    intercepts: Array
    sharpness: float = 1.0  # times the scores gives log probabilities

    def scores(self, table: Array, n_rows: int) -> Array:
        """Score the first rows of a table: (rows, classes)."""
        lanes, n_classes = lane_count(table.itemsize), len(self.intercepts)
        arrays = list(map(contiguous, (self.bundles, self.means, self.weights)))
        sums = aligned_zeros(n_classes * lanes, table.dtype)
        scores = np.empty((n_rows, n_classes))
        for begin in range(0, n_rows, lanes):
            rows = np.arange(begin, begin + lanes, dtype=np.int64).clip(max=n_rows - 1)
            _weigh(
                table,
                rows * table.shape[1],
                len(self.bundles),
                n_classes,
                *arrays,
                sums,
            )
            scores[begin : begin + lanes] = sums.reshape(-1, lanes).T[: n_rows - begin]
        return scores + self.intercepts

    def probabilities(self, scores: Array) -> Array:
        return softmax(self.sharpness * scores, axis=1)


@inlined
def _clipped(value: Lanes, mean: float) -> Lanes:
    return min(max(value - mean, -CLIP), CLIP)


@UnrolledEntryPoint
def _weigh(
    table: Pointer,
    starts: Pointer,
    n_bundles: int,
    n_classes: int,
    bundles: Pointer,
    means: Pointer,
    weights: Pointer,
    sums: Pointer,
) -> None:
    for label in range(n_classes):
        store(sums, label, spread(sums, 0))
    for bundle in range(n_bundles):
        a, b, c, d = gather_quads(sums, table + bundles[bundle], starts)
        mean = means + QUAD * bundle
        a, b = _clipped(a, mean[0]), _clipped(b, mean[1])
        c, d = _clipped(c, mean[2]), _clipped(d, mean[3])
        for label in range(n_classes):
            w = weights + QUAD * (bundle * n_classes + label)
            term = (a * w[0] + b * w[1]) + (c * w[2] + d * w[3])
            store(sums, label, load(sums, label) + term)

"""Matrix products that round nothing, and so are the same for a row in every batch.

BLAS adds in an order that depends on the shapes. Whole numbers whose sums stay within
the mantissa add exactly in any order.
"""

import numpy as np

from aeon_pf2._runtime.types import Array

#: Two float32 rows of whole numbers have an exact product, if one's squared length is
#: at most the first of these, and the other's at most the second.
NEAR, FAR = 2.0**22, 2.0**25


def snapped(weights: Array, largest: float, order: Array | None = None) -> Array:
    """Round `weights` for exact float64 products with whole numbers up to `largest`.

    With an `order` of the rows, each makes up for the error of the one before it. The
    errors of equal neighbours then cancel, where they would add up.
    """
    totals = np.abs(weights).sum(axis=0, dtype=float) * largest
    steps = np.exp2(np.ceil(np.log2(totals + 1e-20)) - 51)
    if order is None:
        return (np.rint(weights / steps) * steps).astype(np.float32)
    sums = np.rint(np.cumsum(weights[order] / steps, axis=0))
    rounded = np.empty(weights.shape, np.float32)
    rounded[order] = np.diff(sums, axis=0, prepend=0) * steps
    return rounded


def exact_product(whole: Array, weights: Array) -> Array:
    """Multiply rows of whole numbers by `snapped` weights."""
    weights, size = (
        weights.astype(float, copy=False),
        max(1, (1 << 18) // whole.shape[1]),
    )
    starts = range(0, len(whole), size)
    return np.concatenate(
        [whole[at : at + size].astype(float) @ weights for at in starts]
    )

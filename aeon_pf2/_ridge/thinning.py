"""Strides, by which the kernel estimators' banks skip some windows of long series."""

import numpy as np

from aeon_pf2._runtime.types import Array

_LEAST_WINDOWS = 1024  # that a thinned group still looks at, roughly


def choose_strides(bank: str, groups: Array, length: int) -> Array | None:
    """Return each group's stride, or None if the bank looks at every window.

    Strides are odd and differ, so that they do not keep to one phase of a cycle.
    """
    most = length // _LEAST_WINDOWS
    if bank == "proportions":  # a share needs only a sample of the windows
        strides = most - np.arange(len(groups)) % (most // 2 + 1)
    elif bank == "quantiles":
        strides = (groups["end"] - groups["begin"]) // _LEAST_WINDOWS
    elif bank.endswith("shapelets"):  # a wide one barely changes with a short shift
        strides = np.minimum(groups["dilation"] // 2 + 1, 4 * most)
    else:
        return None
    strides = strides.astype(np.int64) | 1
    return strides if most > 1 and strides.max() > 1 else None

"""ADTW, cDTW and LCSS, early abandoned and pruned, in memory linear in the length.

A series has the shape ``(n_timepoints,)`` or ``(n_channels, n_timepoints)``, and its
channels share one warping path. Collections are as in aeon. Lengths may differ; NaN
and infinity are refused. All arithmetic is in float64.
"""

import math
from numbers import Real
from typing import Any

import numpy as np

from aeon_pf2._kernels.adtw import ADTW
from aeon_pf2._kernels.dtw import DTW
from aeon_pf2._kernels.lcss import LCSS
from aeon_pf2._kernels.matrix import Setting, distance_blocks
from aeon_pf2._parallel import interruptibly
from aeon_pf2._series.collection import Collection, read_collection
from aeon_pf2._types import Array

__all__ = [
    "adtw_distance",
    "adtw_pairwise_distance",
    "cdtw_distance",
    "cdtw_pairwise_distance",
    "lcss_distance",
    "lcss_pairwise_distance",
]


def adtw_distance(
    x: Any,
    y: Any,
    *,
    warp_penalty: float = 1.0,
    cost_exponent: float = 2.0,
    cutoff: float | None = None,
) -> float:
    """Compute the amerced dynamic time warping distance of two series.

    Parameters
    ----------
    x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series.
    warp_penalty : float, default=1.0
        Added for each step that is not diagonal.
    cost_exponent : float, default=2.0
        Two points cost ``abs(a - b) ** cost_exponent``, summed over channels.
    cutoff : float or None, default=None
        The result is inf exactly when the distance exceeds it.

    Returns
    -------
    float
        The least summed cost of a path, with no root taken.

    Examples
    --------
    >>> adtw_distance([0, 1, 2, 2], [0, 0, 1, 2], warp_penalty=0.25)
    0.5
    """
    return _single(x, y, _adtw(warp_penalty, cost_exponent), cutoff)


def adtw_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    warp_penalty: float = 1.0,
    cost_exponent: float = 2.0,
    cutoff: float | None = None,
) -> Array:
    """Compute `adtw_distance` from each series of `X` to each of `y` (default: `X`)."""
    return _pairwise(X, y, _adtw(warp_penalty, cost_exponent), cutoff)


def cdtw_distance(
    x: Any,
    y: Any,
    *,
    window: float | None = None,
    cost_exponent: float = 2.0,
    cutoff: float | None = None,
) -> float:
    """Compute the dynamic time warping distance of two series, within a window.

    Parameters
    ----------
    x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    cost_exponent, cutoff
        As for `adtw_distance`.

    Returns
    -------
    float
        The least summed cost of a path, with no root taken.

    Examples
    --------
    >>> cdtw_distance([0, 1, 2, 2], [0, 0, 1, 2], window=0)
    2.0
    >>> cdtw_distance([0, 1, 2, 2], [0, 0, 1, 2], window=0, cutoff=1.5)
    inf
    """
    return _single(x, y, _cdtw(window, cost_exponent), cutoff)


def cdtw_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    window: float | None = None,
    cost_exponent: float = 2.0,
    cutoff: float | None = None,
) -> Array:
    """Compute `cdtw_distance` from each series of `X` to each of `y` (default: `X`)."""
    return _pairwise(X, y, _cdtw(window, cost_exponent), cutoff)


def lcss_distance(
    x: Any,
    y: Any,
    *,
    window: float | None = None,
    epsilon: float = 1.0,
    cutoff: float | None = None,
) -> float:
    """Compute the longest common subsequence distance of two series.

    Parameters
    ----------
    x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series.
    epsilon : float, default=1.0
        Two points match if their Euclidean distance is at most this.
    window, cutoff
        As for `cdtw_distance`.

    Returns
    -------
    float
        One minus the matches divided by the shorter length.

    Examples
    --------
    >>> lcss_distance([0, 1, 2, 2], [0, 0, 1, 2], epsilon=0.5)
    0.25
    """
    return _single(x, y, _lcss(window, epsilon), cutoff)


def lcss_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    window: float | None = None,
    epsilon: float = 1.0,
    cutoff: float | None = None,
) -> Array:
    """Compute `lcss_distance` from each series of `X` to each of `y` (default: `X`)."""
    return _pairwise(X, y, _lcss(window, epsilon), cutoff)


def _number(name: str, value: Any, low: float, high: float, allowed: str) -> float:
    if not (isinstance(value, Real) and low <= float(value) <= high):
        raise ValueError(f"{name} must be {allowed}; got {value!r}.")
    return float(value)


_LARGEST = float(np.finfo(float).max)


def _window(window: float | None) -> float:
    return (
        1.0
        if window is None
        else _number("window", window, 0, 1, "from 0 to 1, or None")
    )


def _exponent(exponent: float) -> float:
    return _number(
        "cost_exponent", exponent, math.ulp(0), _LARGEST, "a positive number"
    )


def _adtw(penalty: float, exponent: float) -> Setting:
    penalty = _number("warp_penalty", penalty, 0, math.inf, "a number from 0 up")
    return Setting(ADTW, 1.0, _exponent(exponent), min(penalty, _LARGEST))


def _cdtw(window: float | None, exponent: float) -> Setting:
    return Setting(DTW, _window(window), _exponent(exponent), 0.0)


def _lcss(window: float | None, epsilon: float) -> Setting:
    epsilon = _number("epsilon", epsilon, 0, math.inf, "a number from 0 up")
    return Setting(LCSS, _window(window), 1.0, epsilon)


def _single(x: Any, y: Any, setting: Setting, cutoff: float | None) -> float:
    return float(_matrix(_read([x], "x"), _read([y], "y"), setting, cutoff)[0, 0])


def _pairwise(X: Any, y: Any, setting: Setting, cutoff: float | None) -> Array:
    # As in aeon, a 2D array is one multivariate series if the other side has channels.
    has_channels = any(map(_has_channels, (X, y)))

    def read(side: Any, name: str) -> Collection:
        is_one = (
            isinstance(side, np.ndarray)
            and side.dtype != object
            and side.ndim <= 1 + has_channels
        )
        return _read([side] if is_one else side, name)

    first = read(X, "X")
    return _matrix(first, first if y is None else read(y, "y"), setting, cutoff)


def _has_channels(side: Any) -> bool:
    is_list = isinstance(side, list | tuple) and len(side) > 0
    shape: Any = np.shape(side[0]) if is_list else getattr(side, "shape", ())[1:]
    return len(shape) == 2 and shape[0] > 1


def _read(series: Any, name: str) -> Collection:
    return read_collection(series, name=name, allow_nan=False)


def _matrix(
    xs: Collection, ys: Collection, setting: Setting, cutoff: float | None
) -> Array:
    if xs.n_channels != ys.n_channels:
        raise ValueError(
            f"The series differ in their channels: {xs.n_channels} and {ys.n_channels}."
        )
    limit = (
        math.inf
        if cutoff is None
        else _number("cutoff", cutoff, -math.inf, math.inf, "a number or None")
    )
    result, is_square = np.zeros((len(xs), len(ys))), xs is ys
    is_lcss = setting.recurrence is LCSS  # its kernel counts unmatched points

    def fill(stop: Array) -> None:
        y_batches = list(ys.batches())
        for x_cases, x in xs.batches():
            for y_cases, y in y_batches:
                shorter, longer = sorted((x.shape[2], y.shape[2]))
                bound = longer - shorter + 2 * shorter * limit + 1 if is_lcss else limit
                wanted = x_cases[:, None] > (
                    y_cases if is_square else np.full(len(y), -1)
                )
                for i, j, values in distance_blocks(x, y, setting, bound, wanted, stop):
                    if stop[0]:
                        return
                    if is_lcss:
                        values = 1 - (shorter + longer - values) / 2 / shorter
                    result[x_cases[i], y_cases[j]] = values
                    if is_square:
                        result[y_cases[j], x_cases[i]] = values

    interruptibly(
        fill, n_cells=float(xs.lengths.sum()) * float(ys.lengths.sum()) * xs.n_channels
    )
    result[result > limit] = math.inf
    return result

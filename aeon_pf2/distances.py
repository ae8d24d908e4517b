"""Elastic distances, early abandoned and pruned, in memory linear in the length.

The channels of a series share one warping path, except under MSM with
``independent=True``. All arithmetic is in float64.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aeon_pf2._distance.arguments import (
    LARGEST,
    all_distances,
    number,
    one_distance,
    one_path,
)
from aeon_pf2._distance.matrix import Metric
from aeon_pf2._distance.shared_docs import with_shared_docs
from aeon_pf2._measures.adtw import ADTW
from aeon_pf2._measures.dtw import DTW
from aeon_pf2._measures.erp import ERP
from aeon_pf2._measures.lcss import LCSS
from aeon_pf2._measures.msm import DEPENDENT_MSM, MSM
from aeon_pf2._measures.twe import TWE
from aeon_pf2._measures.wdtw import WDTW
from aeon_pf2._own.measure import Measure
from aeon_pf2._types import Array

__all__ = [
    "Measure",
    "adtw_distance",
    "adtw_pairwise_distance",
    "alignment_path",
    "cdtw_distance",
    "cdtw_pairwise_distance",
    "erp_distance",
    "erp_pairwise_distance",
    "lcss_distance",
    "lcss_pairwise_distance",
    "msm_distance",
    "msm_pairwise_distance",
    "twe_distance",
    "twe_pairwise_distance",
    "wdtw_distance",
    "wdtw_pairwise_distance",
]


@with_shared_docs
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
    {two series}
    {warp_penalty}
    {cost_exponent}
    {cutoff}

    Returns
    -------
    float
        The least summed cost of a path, with no root taken.

    Examples
    --------
    >>> from aeon_pf2.distances import adtw_distance
    >>> adtw_distance([0, 1, 2, 2], [0, 0, 1, 2], warp_penalty=0.25)
    0.5
    """
    return one_distance(x, y, _adtw(warp_penalty, cost_exponent), cutoff)


@with_shared_docs
def adtw_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    warp_penalty: float = 1.0,
    cost_exponent: float = 2.0,
    cutoff: float | None = None,
    n_jobs: int | None = 1,
) -> Array:
    """Compute `adtw_distance` from each series of `X` to each series of `y`.

    Parameters
    ----------
    {two collections}
    {warp_penalty}
    {cost_exponent}
    {cutoff}
    {n_jobs}

    Returns
    -------
    {matrix}

    Examples
    --------
    >>> from aeon_pf2.distances import adtw_pairwise_distance
    >>> adtw_pairwise_distance([[0, 1, 2, 2], [0, 0, 1, 2]], warp_penalty=0.25).tolist()
    [[0.0, 0.5], [0.5, 0.0]]
    """
    return all_distances(X, y, _adtw(warp_penalty, cost_exponent), cutoff, n_jobs)


@with_shared_docs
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
    {two series}
    {window}
    {cost_exponent}
    {cutoff}

    Returns
    -------
    float
        The least summed cost of a path, with no root taken.

    Examples
    --------
    >>> from aeon_pf2.distances import cdtw_distance
    >>> cdtw_distance([0, 1, 2, 2], [0, 0, 1, 2], window=0)
    2.0
    >>> cdtw_distance([0, 1, 2, 2], [0, 0, 1, 2], window=0, cutoff=1.5)
    inf
    """
    return one_distance(x, y, _cdtw(window, cost_exponent), cutoff)


@with_shared_docs
def cdtw_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    window: float | None = None,
    cost_exponent: float = 2.0,
    cutoff: float | None = None,
    n_jobs: int | None = 1,
) -> Array:
    """Compute `cdtw_distance` from each series of `X` to each series of `y`.

    Parameters
    ----------
    {two collections}
    {window}
    {cost_exponent}
    {cutoff}
    {n_jobs}

    Returns
    -------
    {matrix}

    Examples
    --------
    >>> from aeon_pf2.distances import cdtw_pairwise_distance
    >>> cdtw_pairwise_distance([[0, 1, 2, 2], [0, 0, 1, 2]], window=0).tolist()
    [[0.0, 2.0], [2.0, 0.0]]
    """
    return all_distances(X, y, _cdtw(window, cost_exponent), cutoff, n_jobs)


@with_shared_docs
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
    {two series}
    {window}
    {epsilon}
    {cutoff}

    Returns
    -------
    float
        One minus the matches divided by the shorter length.

    Examples
    --------
    >>> from aeon_pf2.distances import lcss_distance
    >>> lcss_distance([0, 1, 2, 2], [0, 0, 1, 2], epsilon=0.5)
    0.25
    """
    return one_distance(x, y, _lcss(window, epsilon), cutoff)


@with_shared_docs
def lcss_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    window: float | None = None,
    epsilon: float = 1.0,
    cutoff: float | None = None,
    n_jobs: int | None = 1,
) -> Array:
    """Compute `lcss_distance` from each series of `X` to each series of `y`.

    Parameters
    ----------
    {two collections}
    {window}
    {epsilon}
    {cutoff}
    {n_jobs}

    Returns
    -------
    {matrix}

    Examples
    --------
    >>> from aeon_pf2.distances import lcss_pairwise_distance
    >>> lcss_pairwise_distance([[0, 1, 2, 2], [0, 0, 1, 2]], epsilon=0.5).tolist()
    [[0.0, 0.25], [0.25, 0.0]]
    """
    return all_distances(X, y, _lcss(window, epsilon), cutoff, n_jobs)


@with_shared_docs
def wdtw_distance(
    x: Any,
    y: Any,
    *,
    window: float | None = None,
    g: float = 0.05,
    cutoff: float | None = None,
) -> float:
    """Compute the weighted dynamic time warping distance of two series.

    Parameters
    ----------
    {two series}
    {window}
    {g of WDTW}
    {cutoff}

    Returns
    -------
    float
        The least sum of weighted squared differences along a path.

    Examples
    --------
    >>> from aeon_pf2.distances import wdtw_distance
    >>> wdtw_distance([0, 1, 2], [0, 1, 4], g=0)
    2.0
    """
    return one_distance(x, y, _wdtw(window, g), cutoff)


@with_shared_docs
def wdtw_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    window: float | None = None,
    g: float = 0.05,
    cutoff: float | None = None,
    n_jobs: int | None = 1,
) -> Array:
    """Compute `wdtw_distance` from each series of `X` to each series of `y`.

    Parameters
    ----------
    {two collections}
    {window}
    {g of WDTW}
    {cutoff}
    {n_jobs}

    Returns
    -------
    {matrix}

    Examples
    --------
    >>> from aeon_pf2.distances import wdtw_pairwise_distance
    >>> wdtw_pairwise_distance([[0, 1, 2], [0, 1, 4]], g=0).tolist()
    [[0.0, 2.0], [2.0, 0.0]]
    """
    return all_distances(X, y, _wdtw(window, g), cutoff, n_jobs)


@with_shared_docs
def erp_distance(
    x: Any,
    y: Any,
    *,
    window: float | None = None,
    g: float = 0.0,
    g_arr: Any = None,
    cutoff: float | None = None,
) -> float:
    """Compute the edit distance with real penalty of two series.

    Parameters
    ----------
    {two series}
    {window}
    {g of ERP}
    {cutoff}

    Returns
    -------
    float
        The least cost of the edits. Unlike in aeon, skipping the first points costs
        those points alone.

    Examples
    --------
    >>> from aeon_pf2.distances import erp_distance
    >>> erp_distance([1, 5, 6], [5, 6])
    1.0
    """
    return one_distance(x, y, _erp(window, g, g_arr), cutoff)


@with_shared_docs
def erp_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    window: float | None = None,
    g: float = 0.0,
    g_arr: Any = None,
    cutoff: float | None = None,
    n_jobs: int | None = 1,
) -> Array:
    """Compute `erp_distance` from each series of `X` to each series of `y`.

    Parameters
    ----------
    {two collections}
    {window}
    {g of ERP}
    {cutoff}
    {n_jobs}

    Returns
    -------
    {matrix}

    Examples
    --------
    >>> from aeon_pf2.distances import erp_pairwise_distance
    >>> erp_pairwise_distance([[1, 5, 6], [5, 6]]).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    return all_distances(X, y, _erp(window, g, g_arr), cutoff, n_jobs)


@with_shared_docs
def msm_distance(
    x: Any,
    y: Any,
    *,
    window: float | None = None,
    independent: bool = True,
    c: float = 1.0,
    cutoff: float | None = None,
) -> float:
    """Compute the move-split-merge distance of two series.

    Parameters
    ----------
    {two series}
    {window}
    {costs of MSM}
    {cutoff}

    Returns
    -------
    float
        The least cost of the edits.

    Examples
    --------
    >>> from aeon_pf2.distances import msm_distance
    >>> msm_distance([0, 1, 1, 3], [0, 1, 2], c=0.5)
    1.5
    """
    return one_distance(x, y, _msm(window, independent, c), cutoff)


@with_shared_docs
def msm_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    window: float | None = None,
    independent: bool = True,
    c: float = 1.0,
    cutoff: float | None = None,
    n_jobs: int | None = 1,
) -> Array:
    """Compute `msm_distance` from each series of `X` to each series of `y`.

    Parameters
    ----------
    {two collections}
    {window}
    {costs of MSM}
    {cutoff}
    {n_jobs}

    Returns
    -------
    {matrix}

    Examples
    --------
    >>> from aeon_pf2.distances import msm_pairwise_distance
    >>> msm_pairwise_distance([[0, 1, 1, 3], [0, 1, 2]], c=0.5).tolist()
    [[0.0, 1.5], [1.5, 0.0]]
    """
    return all_distances(X, y, _msm(window, independent, c), cutoff, n_jobs)


@with_shared_docs
def twe_distance(
    x: Any,
    y: Any,
    *,
    window: float | None = None,
    nu: float = 0.001,
    lmbda: float = 1.0,
    cutoff: float | None = None,
) -> float:
    """Compute the time warp edit distance of two series.

    Parameters
    ----------
    {two series}
    {window}
    {costs of TWE}
    {cutoff}

    Returns
    -------
    float
        The least cost of the edits.

    Examples
    --------
    >>> from aeon_pf2.distances import twe_distance
    >>> twe_distance([0, 1, 1], [0, 1], nu=0.25)
    1.25
    """
    return one_distance(x, y, _twe(window, nu, lmbda), cutoff)


@with_shared_docs
def twe_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    window: float | None = None,
    nu: float = 0.001,
    lmbda: float = 1.0,
    cutoff: float | None = None,
    n_jobs: int | None = 1,
) -> Array:
    """Compute `twe_distance` from each series of `X` to each series of `y`.

    Parameters
    ----------
    {two collections}
    {window}
    {costs of TWE}
    {cutoff}
    {n_jobs}

    Returns
    -------
    {matrix}

    Examples
    --------
    >>> from aeon_pf2.distances import twe_pairwise_distance
    >>> twe_pairwise_distance([[0, 1, 1], [0, 1]], nu=0.25).tolist()
    [[0.0, 1.25], [1.25, 0.0]]
    """
    return all_distances(X, y, _twe(window, nu, lmbda), cutoff, n_jobs)


def alignment_path(
    x: Any, y: Any, measure: str, **parameters: Any
) -> tuple[list[tuple[int, int]], float]:
    """Find the best alignment of two series under an elastic measure.

    It takes a byte for each pair of points, and the product of the two lengths may be
    at most 400 million, such as 20,000 by 20,000.

    Parameters
    ----------
    x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series. Their channels share one path, so for "msm" on several channels,
        pass ``independent=False``.
    measure : {"adtw", "cdtw", "lcss", "wdtw", "erp", "msm", "twe"}
        "dtw" is the same as "cdtw".
    **parameters
        Those of that measure's distance function, except `cutoff`.

    Returns
    -------
    path : list of (int, int)
        Indices into `x` and `y`, from their first points to their last. For "lcss" it
        holds the matches only. Under "erp", a step that keeps one index skips the
        other series' point, and the first points may be skipped too.
    distance : float
        The path's cost, which is what the distance function gives.

    Examples
    --------
    >>> from aeon_pf2.distances import alignment_path
    >>> alignment_path([0, 1, 2, 2], [0, 0, 1, 2], "adtw", warp_penalty=0.25)
    ([(0, 0), (0, 1), (1, 2), (2, 3), (3, 3)], 0.5)
    """
    known: dict[str, tuple[Any, Callable[..., Metric]]] = {
        "adtw": (adtw_distance, _adtw),
        "cdtw": (cdtw_distance, _cdtw),
        "dtw": (cdtw_distance, _cdtw),
        "lcss": (lcss_distance, _lcss),
        "wdtw": (wdtw_distance, _wdtw),
        "erp": (erp_distance, _erp),
        "msm": (msm_distance, _msm),
        "twe": (twe_distance, _twe),
    }
    if not (isinstance(measure, str) and measure in known):
        raise ValueError(f"measure must be one of {list(known)}; got {measure!r}.")
    distance, metric_of = known[measure]
    defaults = dict(distance.__kwdefaults__)  # in the order that `metric_of` takes
    del defaults["cutoff"]
    if unknown := sorted(set(parameters) - set(defaults)):
        raise TypeError(
            f"The measure {measure!r} takes the parameters {list(defaults)}, and not "
            f"{unknown}."
        )
    return one_path(x, y, metric_of(*(defaults | parameters).values()))


def _window(window: float | None) -> float:
    return (
        1.0
        if window is None
        else number("window", window, 0, 1, "from 0 to 1, or None")
    )


def _exponent(exponent: float) -> float:
    return number("cost_exponent", exponent, math.ulp(0), LARGEST, "a positive number")


def _cost(name: str, value: float) -> float:
    return min(number(name, value, 0, math.inf, "a number from 0 up"), LARGEST)


def _finite(name: str, value: float) -> float:
    return number(name, value, -LARGEST, LARGEST, "a finite number")


def _adtw(penalty: float, exponent: float) -> Metric:
    return Metric(ADTW, 1.0, _exponent(exponent), (_cost("warp_penalty", penalty), 0.0))


def _cdtw(window: float | None, exponent: float) -> Metric:
    return Metric(DTW, _window(window), _exponent(exponent), (0.0, 0.0))


def _lcss(window: float | None, epsilon: float) -> Metric:
    return Metric(LCSS, _window(window), 1.0, (_cost("epsilon", epsilon), 0.0))


def _wdtw(window: float | None, g: float) -> Metric:
    return Metric(WDTW, _window(window), 2.0, (_finite("g", g), 1.0))


def _erp(window: float | None, g: float, g_arr: Any) -> Metric:
    if g_arr is None:
        return Metric(ERP, _window(window), 1.0, (_finite("g", g), 0.0))
    origin = tuple(_finite("Each of g_arr", value) for value in np.ravel(g_arr))
    return Metric(ERP, _window(window), 1.0, (0.0, 0.0), origin=origin)


def _msm(window: float | None, independent: bool, c: float) -> Metric:
    if not isinstance(independent, bool | np.bool_):
        raise ValueError(f"independent must be True or False; got {independent!r}.")
    if independent:
        return Metric(MSM, _window(window), 1.0, (_cost("c", c), 0.0), joined=False)
    return Metric(DEPENDENT_MSM, _window(window), 2.0, (_cost("c", c), 0.0))


def _twe(window: float | None, nu: float, lmbda: float) -> Metric:
    parameters = (
        min(_cost("nu", nu), LARGEST / 4),
        min(_cost("lmbda", lmbda), LARGEST / 4),
    )
    return Metric(TWE, _window(window), 1.0, parameters)

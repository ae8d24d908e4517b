"""Elastic distances, early abandoned and pruned, in memory linear in the length.

The channels of a series share one warping path, except under MSM with
``independent=True``. All arithmetic is in float64.
"""

from typing import Any

from aeon_pf2._distances.arguments import all_distances, one_distance, one_path
from aeon_pf2._distances.measures import _metrics as metrics
from aeon_pf2._distances.user_measures import Measure
from aeon_pf2._runtime.types import Array

__all__ = [
    "Measure",
    "adtw_distance",
    "adtw_pairwise_distance",
    "alignment_path",
    "cdtw_distance",
    "cdtw_pairwise_distance",
    "dtw_distance",
    "dtw_pairwise_distance",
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


def adtw_distance(
    x: Any,
    y: Any,
    *,
    window: float | None = None,
    warp_penalty: float = 1.0,
    cost_exponent: float = 2.0,
    cutoff: float | None = None,
) -> float:
    """Compute the amerced dynamic time warping distance of two series.

    Parameters
    ----------
    x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series. Their lengths may differ. Trailing NaN is padding, and other
        NaN is refused.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    warp_penalty : float, default=1.0
        Added for each step that is not diagonal.
    cost_exponent : float, default=2.0
        Two points cost ``abs(a - b) ** cost_exponent``, summed over the channels.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.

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
    return one_distance(
        x, y, metrics.adtw, (window, warp_penalty, cost_exponent), cutoff
    )


def adtw_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    window: float | None = None,
    warp_penalty: float = 1.0,
    cost_exponent: float = 2.0,
    cutoff: float | None = None,
    n_jobs: int | None = 1,
) -> Array:
    """Compute `adtw_distance` from each series of `X` to each series of `y`.

    Parameters
    ----------
    X : collection of time series
        In any form that the estimators take, but with no gaps.
    y : collection of time series or None, default=None
        None compares the series of `X` with each other, and computes each pair
        once.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    warp_penalty : float, default=1.0
        Added for each step that is not diagonal.
    cost_exponent : float, default=2.0
        Two points cost ``abs(a - b) ** cost_exponent``, summed over the channels.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.
    n_jobs : int or None, default=1
        The number of threads; -1 uses all cores.

    Returns
    -------
    np.ndarray of shape (n_cases of X, n_cases of y)
        The distances, in float64. Several pairs are computed at once, so this is
        much faster than a loop.

    Examples
    --------
    >>> from aeon_pf2.distances import adtw_pairwise_distance
    >>> adtw_pairwise_distance([[0, 1, 2, 2], [0, 0, 1, 2]], warp_penalty=0.25).tolist()
    [[0.0, 0.5], [0.5, 0.0]]
    """
    return all_distances(
        X, y, metrics.adtw(window, warp_penalty, cost_exponent), cutoff, n_jobs
    )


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
        The series. Their lengths may differ. Trailing NaN is padding, and other
        NaN is refused.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    cost_exponent : float, default=2.0
        Two points cost ``abs(a - b) ** cost_exponent``, summed over the channels.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.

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
    return one_distance(x, y, metrics.dtw, (window, cost_exponent), cutoff)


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
    X : collection of time series
        In any form that the estimators take, but with no gaps.
    y : collection of time series or None, default=None
        None compares the series of `X` with each other, and computes each pair
        once.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    cost_exponent : float, default=2.0
        Two points cost ``abs(a - b) ** cost_exponent``, summed over the channels.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.
    n_jobs : int or None, default=1
        The number of threads; -1 uses all cores.

    Returns
    -------
    np.ndarray of shape (n_cases of X, n_cases of y)
        The distances, in float64. Several pairs are computed at once, so this is
        much faster than a loop.

    Examples
    --------
    >>> from aeon_pf2.distances import cdtw_pairwise_distance
    >>> cdtw_pairwise_distance([[0, 1, 2, 2], [0, 0, 1, 2]], window=0).tolist()
    [[0.0, 2.0], [2.0, 0.0]]
    """
    return all_distances(X, y, metrics.dtw(window, cost_exponent), cutoff, n_jobs)


def dtw_distance(
    x: Any,
    y: Any,
    *,
    window: float | None = None,
    cost_exponent: float = 2.0,
    cutoff: float | None = None,
) -> float:
    """Compute the dynamic time warping distance of two series.

    This is `cdtw_distance`, under the name that aeon gives it.

    Parameters
    ----------
    x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series. Their lengths may differ. Trailing NaN is padding, and other
        NaN is refused.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    cost_exponent : float, default=2.0
        Two points cost ``abs(a - b) ** cost_exponent``, summed over the channels.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.

    Returns
    -------
    float
        The least summed cost of a path, with no root taken.

    Examples
    --------
    >>> from aeon_pf2.distances import dtw_distance
    >>> dtw_distance([0, 1, 2, 2], [0, 0, 1, 2], window=0)
    2.0
    >>> dtw_distance([0, 1, 2, 2], [0, 0, 1, 2], window=0, cutoff=1.5)
    inf
    """
    return one_distance(x, y, metrics.dtw, (window, cost_exponent), cutoff)


def dtw_pairwise_distance(
    X: Any,
    y: Any = None,
    *,
    window: float | None = None,
    cost_exponent: float = 2.0,
    cutoff: float | None = None,
    n_jobs: int | None = 1,
) -> Array:
    """Compute `dtw_distance` from each series of `X` to each series of `y`.

    Parameters
    ----------
    X : collection of time series
        In any form that the estimators take, but with no gaps.
    y : collection of time series or None, default=None
        None compares the series of `X` with each other, and computes each pair
        once.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    cost_exponent : float, default=2.0
        Two points cost ``abs(a - b) ** cost_exponent``, summed over the channels.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.
    n_jobs : int or None, default=1
        The number of threads; -1 uses all cores.

    Returns
    -------
    np.ndarray of shape (n_cases of X, n_cases of y)
        The distances, in float64. Several pairs are computed at once, so this is
        much faster than a loop.

    Examples
    --------
    >>> from aeon_pf2.distances import dtw_pairwise_distance
    >>> dtw_pairwise_distance([[0, 1, 2, 2], [0, 0, 1, 2]], window=0).tolist()
    [[0.0, 2.0], [2.0, 0.0]]
    """
    return all_distances(X, y, metrics.dtw(window, cost_exponent), cutoff, n_jobs)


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
        The series. Their lengths may differ. Trailing NaN is padding, and other
        NaN is refused.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    epsilon : float, default=1.0
        Two points match if their Euclidean distance is at most this.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.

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
    return one_distance(x, y, metrics.lcss, (window, epsilon), cutoff)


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
    X : collection of time series
        In any form that the estimators take, but with no gaps.
    y : collection of time series or None, default=None
        None compares the series of `X` with each other, and computes each pair
        once.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    epsilon : float, default=1.0
        Two points match if their Euclidean distance is at most this.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.
    n_jobs : int or None, default=1
        The number of threads; -1 uses all cores.

    Returns
    -------
    np.ndarray of shape (n_cases of X, n_cases of y)
        The distances, in float64. Several pairs are computed at once, so this is
        much faster than a loop.

    Examples
    --------
    >>> from aeon_pf2.distances import lcss_pairwise_distance
    >>> lcss_pairwise_distance([[0, 1, 2, 2], [0, 0, 1, 2]], epsilon=0.5).tolist()
    [[0.0, 0.25], [0.25, 0.0]]
    """
    return all_distances(X, y, metrics.lcss(window, epsilon), cutoff, n_jobs)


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
    x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series. Their lengths may differ. Trailing NaN is padding, and other
        NaN is refused.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    g : float, default=0.05
        The steepness of the logistic weight, which rises with a cell's distance
        from the diagonal.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.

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
    return one_distance(x, y, metrics.wdtw, (window, g), cutoff)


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
    X : collection of time series
        In any form that the estimators take, but with no gaps.
    y : collection of time series or None, default=None
        None compares the series of `X` with each other, and computes each pair
        once.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    g : float, default=0.05
        The steepness of the logistic weight, which rises with a cell's distance
        from the diagonal.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.
    n_jobs : int or None, default=1
        The number of threads; -1 uses all cores.

    Returns
    -------
    np.ndarray of shape (n_cases of X, n_cases of y)
        The distances, in float64. Several pairs are computed at once, so this is
        much faster than a loop.

    Examples
    --------
    >>> from aeon_pf2.distances import wdtw_pairwise_distance
    >>> wdtw_pairwise_distance([[0, 1, 2], [0, 1, 4]], g=0).tolist()
    [[0.0, 2.0], [2.0, 0.0]]
    """
    return all_distances(X, y, metrics.wdtw(window, g), cutoff, n_jobs)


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
    x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series. Their lengths may differ. Trailing NaN is padding, and other
        NaN is refused.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    g : float, default=0.0
        A skipped point costs its Euclidean distance from this value.
    g_arr : array-like of shape (n_channels,) or None, default=None
        A value for each channel, in place of `g`.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.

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
    return one_distance(x, y, metrics.erp, (window, g, g_arr), cutoff)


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
    X : collection of time series
        In any form that the estimators take, but with no gaps.
    y : collection of time series or None, default=None
        None compares the series of `X` with each other, and computes each pair
        once.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    g : float, default=0.0
        A skipped point costs its Euclidean distance from this value.
    g_arr : array-like of shape (n_channels,) or None, default=None
        A value for each channel, in place of `g`.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.
    n_jobs : int or None, default=1
        The number of threads; -1 uses all cores.

    Returns
    -------
    np.ndarray of shape (n_cases of X, n_cases of y)
        The distances, in float64. Several pairs are computed at once, so this is
        much faster than a loop.

    Examples
    --------
    >>> from aeon_pf2.distances import erp_pairwise_distance
    >>> erp_pairwise_distance([[1, 5, 6], [5, 6]]).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    return all_distances(X, y, metrics.erp(window, g, g_arr), cutoff, n_jobs)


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
    x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series. Their lengths may differ. Trailing NaN is padding, and other
        NaN is refused.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    independent : bool, default=True
        Whether each channel takes a path of its own. If not, costs are squared.
    c : float, default=1.0
        The least cost of splitting or merging a point.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.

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
    return one_distance(x, y, metrics.msm, (window, independent, c), cutoff)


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
    X : collection of time series
        In any form that the estimators take, but with no gaps.
    y : collection of time series or None, default=None
        None compares the series of `X` with each other, and computes each pair
        once.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    independent : bool, default=True
        Whether each channel takes a path of its own. If not, costs are squared.
    c : float, default=1.0
        The least cost of splitting or merging a point.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.
    n_jobs : int or None, default=1
        The number of threads; -1 uses all cores.

    Returns
    -------
    np.ndarray of shape (n_cases of X, n_cases of y)
        The distances, in float64. Several pairs are computed at once, so this is
        much faster than a loop.

    Examples
    --------
    >>> from aeon_pf2.distances import msm_pairwise_distance
    >>> msm_pairwise_distance([[0, 1, 1, 3], [0, 1, 2]], c=0.5).tolist()
    [[0.0, 1.5], [1.5, 0.0]]
    """
    return all_distances(X, y, metrics.msm(window, independent, c), cutoff, n_jobs)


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
    x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
        The series. Their lengths may differ. Trailing NaN is padding, and other
        NaN is refused.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    nu : float, default=0.001
        The stiffness: the cost of each step of lag between matched points.
    lmbda : float, default=1.0
        The penalty for deleting a point.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.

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
    return one_distance(x, y, metrics.twe, (window, nu, lmbda), cutoff)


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
    X : collection of time series
        In any form that the estimators take, but with no gaps.
    y : collection of time series or None, default=None
        None compares the series of `X` with each other, and computes each pair
        once.
    window : float or None, default=None
        How far a path may leave the diagonal, as a fraction of the shorter length,
        rounded down. A difference in length widens it. None sets no limit.
    nu : float, default=0.001
        The stiffness: the cost of each step of lag between matched points.
    lmbda : float, default=1.0
        The penalty for deleting a point.
    cutoff : float or None, default=None
        A result is inf exactly when the distance exceeds it.
    n_jobs : int or None, default=1
        The number of threads; -1 uses all cores.

    Returns
    -------
    np.ndarray of shape (n_cases of X, n_cases of y)
        The distances, in float64. Several pairs are computed at once, so this is
        much faster than a loop.

    Examples
    --------
    >>> from aeon_pf2.distances import twe_pairwise_distance
    >>> twe_pairwise_distance([[0, 1, 1], [0, 1]], nu=0.25).tolist()
    [[0.0, 1.25], [1.25, 0.0]]
    """
    return all_distances(X, y, metrics.twe(window, nu, lmbda), cutoff, n_jobs)


def alignment_path(
    x: Any, y: Any, measure: str, **parameters: Any
) -> tuple[list[tuple[int, int]], float]:
    """Find the best alignment of two series under an elastic measure.

    It takes up to half a byte for each pair of points. The product of the two lengths
    may be at most 400 million, such as 20,000 by 20,000.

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
    if not (isinstance(measure, str) and measure in metrics.METRICS):
        raise ValueError(
            f"measure must be one of {list(metrics.METRICS)}; got {measure!r}."
        )
    metric_of, defaults = metrics.METRICS[measure]
    settings = defaults | parameters
    if len(settings) > len(defaults):
        raise TypeError(
            f"The measure {measure!r} takes the parameters {list(defaults)}, and not "
            f"{sorted(set(parameters) - set(defaults))}."
        )
    return one_path(x, y, metric_of, tuple(settings.values()))

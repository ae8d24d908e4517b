"""Elastic distances, early abandoned and pruned, in memory linear in the length.

The channels of a series share one warping path, except under MSM with
``independent=True``. All arithmetic is in float64.
"""

from typing import Any

from aeon_pf2._distances.arguments import all_distances, one_distance, one_path
from aeon_pf2._distances.measures import _metrics as metrics
from aeon_pf2._distances.shared_docs import with_shared_docs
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


@with_shared_docs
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
    {two series}
    {window}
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
    return one_distance(
        x, y, metrics.adtw, (window, warp_penalty, cost_exponent), cutoff
    )


@with_shared_docs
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
    {two collections}
    {window}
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
    return all_distances(
        X, y, metrics.adtw(window, warp_penalty, cost_exponent), cutoff, n_jobs
    )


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
    return one_distance(x, y, metrics.dtw, (window, cost_exponent), cutoff)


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
    return all_distances(X, y, metrics.dtw(window, cost_exponent), cutoff, n_jobs)


@with_shared_docs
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
    >>> from aeon_pf2.distances import dtw_distance
    >>> dtw_distance([0, 1, 2, 2], [0, 0, 1, 2], window=0)
    2.0
    >>> dtw_distance([0, 1, 2, 2], [0, 0, 1, 2], window=0, cutoff=1.5)
    inf
    """
    return one_distance(x, y, metrics.dtw, (window, cost_exponent), cutoff)


@with_shared_docs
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
    >>> from aeon_pf2.distances import dtw_pairwise_distance
    >>> dtw_pairwise_distance([[0, 1, 2, 2], [0, 0, 1, 2]], window=0).tolist()
    [[0.0, 2.0], [2.0, 0.0]]
    """
    return all_distances(X, y, metrics.dtw(window, cost_exponent), cutoff, n_jobs)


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
    return one_distance(x, y, metrics.lcss, (window, epsilon), cutoff)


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
    return all_distances(X, y, metrics.lcss(window, epsilon), cutoff, n_jobs)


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
    return one_distance(x, y, metrics.wdtw, (window, g), cutoff)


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
    return all_distances(X, y, metrics.wdtw(window, g), cutoff, n_jobs)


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
    return one_distance(x, y, metrics.erp, (window, g, g_arr), cutoff)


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
    return all_distances(X, y, metrics.erp(window, g, g_arr), cutoff, n_jobs)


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
    return one_distance(x, y, metrics.msm, (window, independent, c), cutoff)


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
    return all_distances(X, y, metrics.msm(window, independent, c), cutoff, n_jobs)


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
    return one_distance(x, y, metrics.twe, (window, nu, lmbda), cutoff)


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

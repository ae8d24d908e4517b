"""The documentation of the parameters that the public distance functions share."""

from aeon_pf2._runtime.docstrings import filling

_ENTRIES = {
    "two series": """
        x, y : array-like of shape (n_timepoints,) or (n_channels, n_timepoints)
            The series. Their lengths may differ. Trailing NaN is padding, and other
            NaN is refused.
    """,
    "two collections": """
        X : collection of time series
            In any form that the estimators take, but with no gaps.
        y : collection of time series or None, default=None
            None compares the series of `X` with each other, and computes each pair
            once.
    """,
    "window": """
        window : float or None, default=None
            How far a path may leave the diagonal, as a fraction of the shorter length,
            rounded down. A difference in length widens it. None sets no limit.
    """,
    "warp_penalty": """
        warp_penalty : float, default=1.0
            Added for each step that is not diagonal.
    """,
    "cost_exponent": """
        cost_exponent : float, default=2.0
            Two points cost ``abs(a - b) ** cost_exponent``, summed over the channels.
    """,
    "epsilon": """
        epsilon : float, default=1.0
            Two points match if their Euclidean distance is at most this.
    """,
    "g of WDTW": """
        g : float, default=0.05
            The steepness of the logistic weight, which rises with a cell's distance
            from the diagonal.
    """,
    "g of ERP": """
        g : float, default=0.0
            A skipped point costs its Euclidean distance from this value.
        g_arr : array-like of shape (n_channels,) or None, default=None
            A value for each channel, in place of `g`.
    """,
    "costs of MSM": """
        independent : bool, default=True
            Whether each channel takes a path of its own. If not, costs are squared.
        c : float, default=1.0
            The least cost of splitting or merging a point.
    """,
    "costs of TWE": """
        nu : float, default=0.001
            The stiffness: the cost of each step of lag between matched points.
        lmbda : float, default=1.0
            The penalty for deleting a point.
    """,
    "cutoff": """
        cutoff : float or None, default=None
            A result is inf exactly when the distance exceeds it.
    """,
    "n_jobs": """
        n_jobs : int or None, default=1
            The number of threads; -1 uses all cores.
    """,
    "matrix": """
        np.ndarray of shape (n_cases of X, n_cases of y)
            The distances, in float64. Several pairs are computed at once, so this is
            much faster than a loop.
    """,
}

with_shared_docs = filling(_ENTRIES)

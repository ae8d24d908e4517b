"""This project's own extension of the proximity forest."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from aeon_pf2._forest.base import BaseForest
from aeon_pf2._forest.pool import PoolEntry


class ExtendedProximityForest(BaseForest):
    """A proximity forest that also compares local patterns, values and frequencies.

    This is aeon-pf2's own design, not the paper's. Splits still send a series to its
    nearest exemplar, but most candidates measure nearness on a few features that part
    the node's classes; the rest are PF 2.0's elastic measures.

    Parameters
    ----------
    n_trees : int, default=200
        The number of trees; with a time limit, the most that are grown.
    n_splitters : int, default=10
        The number of candidate splits that each node draws.
    max_depth : int or None, default=None
        The most splits on a path. None grows until the leaves are pure.
    min_samples_split : int, default=2
        The fewest cases that a node needs to be split, as in scikit-learn.
    random_state : int, numpy.random.RandomState or None, default=None
        A seed gives the same model for any ``n_jobs`` and backend.
    n_jobs : int or None, default=1
        The number of workers for fit and predict; -1 uses all cores.
    parallel_backend : str, joblib backend or None, default=None
        Such as ``"loky"`` or ``"dask"``. None uses threads, unless
        ``joblib.parallel_config`` names a backend.
    class_weight : "balanced", dict or None, default=None
        Multiplies each class's probability in all predictions, and leaves the fit
        as it is. ``"balanced"`` divides by the class's number of training cases.
        A class that a dict leaves out has the weight 1. A dict may name a class
        that the training data lacks, as a fold may; if it also leaves one out, a
        warning points to a possible misspelling.
    dtype : {"float32", "float64"}, default="float32"
        The precision of distances. With a measure of your own, it is float64.
    time_limit_in_minutes : float or None, default=None
        No tree but the first is begun after this time, which includes compilation.
        Workers on other machines read their own clocks. None or 0 sets no limit.
    verbose : bool or int, default=False
        Whether to show progress bars.

    Attributes
    ----------
    classes_ : np.ndarray of shape (n_classes,)
        The labels, in the order of the columns of ``predict_proba``.
    n_classes_ : int
        The number of classes, which may be from 2 to 10,000.
    channel_names_ : list or None
        The channels' names, if ``fit`` saw any. Later frames are matched to them
        by name, and later arrays are read in this order.
    metadata_ : dict
        aeon's description of the training data, such as its ``"n_channels"``.
    fit_time_millis_ : int
        How long ``fit`` took, in milliseconds.
    n_trees_ : int
        The number of trees that were grown.
    measure_importances_ : pd.Series
        Shares of the decrease in Gini impurity, by measure, transform and exponent,
        which is NaN for a measure that takes none. They sum to 1, or are all 0 if
        no split lowered the impurity.

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import ExtendedProximityForest
    >>> X, y = load_unit_test(split="train")
    >>> ExtendedProximityForest(n_trees=10, random_state=0).fit(X, y).score(X, y)
    1.0
    """

    _bank_sizes: ClassVar = {"convolutions": 256, "shapelets": 256, "quantiles": 256}

    def __init__(
        self,
        n_trees: int = 200,
        n_splitters: int = 10,
        max_depth: int | None = None,
        min_samples_split: int = 2,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = 1,
        parallel_backend: Any = None,
        *,
        class_weight: str | Mapping[Any, float] | None = None,
        dtype: str = "float32",
        time_limit_in_minutes: float | None = None,
        verbose: bool | int = False,
    ) -> None:
        super().__init__(
            n_trees,
            n_splitters,
            max_depth,
            min_samples_split,
            random_state,
            n_jobs,
            parallel_backend,
            class_weight,
            dtype,
            time_limit_in_minutes,
            verbose,
        )

    def _pool(self) -> Sequence[PoolEntry]:
        # Ten candidates in eleven compare features, and the other is one of PF 2.0's.
        screened = (
            PoolEntry("direct", view, (2,), 20, n_screened=64, n_kept=8)
            for view in self._bank_sizes
        )
        elastic = (
            PoolEntry(measure, view, (0.5, 1, 2))
            for measure in ("adtw", "cdtw", "lcss")
            for view in ("raw", "derivative")
        )
        return (*screened, *elastic)

"""Proximity Forest 2.0."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from aeon_pf2._estimators.base_forest import BaseForest
from aeon_pf2._estimators.parameters import as_tuple
from aeon_pf2._forest.pool import PoolEntry
from aeon_pf2._own.measure import AnyMeasure, read_measures


class ProximityForest2(BaseForest):
    """Proximity Forest 2.0: trees that send a series to its nearest exemplar.

    Each node draws candidate splitters, each a parameterised similarity measure, a
    transform and one exemplar per class, and keeps the one with the purest children.
    The defaults are the algorithm of [1]_. Series may be multivariate, differ in
    length and have gaps.

    Parameters
    ----------
    n_trees : int, default=100
        The number of trees; with a time limit, the most that are grown.
    n_splitters : int, default=5
        The candidates drawn at each node.
    max_depth : int or None, default=None
        The most splits on a path. None grows until the leaves are pure.
    min_samples_split : int, default=2
        The fewest cases that a node needs to be split.
    random_state : int, numpy.random.RandomState or None, default=None
        One seed gives one forest, whatever ``n_jobs`` and the CPU are.
    n_jobs : int or None, default=1
        Workers for fit and predict; -1 uses all.
    parallel_backend : str, joblib backend or None, default=None
        Such as ``"loky"`` or ``"dask"``. None uses threads, unless
        ``joblib.parallel_config`` names a backend.
    measures : sequence of str, callable or Measure, default=("adtw", "cdtw", "lcss")
        Drawn uniformly. Also ``"direct"``, ``"dtw"``, ``"wdtw"``, ``"erp"``,
        ``"msm"`` and ``"twe"``; or your own, as a function ``f(x, y)`` or an
        ``aeon_pf2.distances.Measure``.
    transforms : sequence of str, default=("raw", "derivative")
        Drawn uniformly.
    cost_exponents : sequence of float, default=(0.5, 1, 2)
        Drawn uniformly for the cost ``abs(a - b) ** exponent`` of the DTW family.
        Any positive numbers; 0.5, 1, 1.5 and 2 are the fast ones.
    n_calibration_pairs : int, default=4000
        Random pairs whose mean direct alignment is ADTW's greatest penalty.
    calibration : {"tree", "node"}, default="tree"
        Whether those pairs are drawn once a tree, or at each node from its cases.
    class_weight : "balanced", dict or None, default=None
        Multiplies each class's probability. ``"balanced"`` divides by its number of
        training cases. A class that a dict leaves out has the weight 1.
    dtype : {"float32", "float64"}, default="float32"
        The precision of distances. With a measure of your own, it is float64.
    time_limit_in_minutes : float or None, default=None
        No tree but the first is begun after this time. None or 0 sets no limit.
    verbose : bool or int, default=False
        Whether to show progress bars.

    Attributes
    ----------
    classes_ : np.ndarray
        The labels, in the order of ``predict_proba``'s columns.
    channel_names_ : list or None
        The channels' names, if ``fit`` saw any.
    n_trees_ : int
        The number of trees grown.
    measure_importances_ : pd.Series
        Shares of the impurity decrease, by measure, transform and exponent.

    References
    ----------
    .. [1] Herrmann, Tan, Salehi and Webb, "Proximity Forest 2.0: A new effective and
       scalable similarity-based classifier for time series", arXiv:2304.05800.

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import ProximityForest2
    >>> X, y = load_unit_test(split="train")
    >>> ProximityForest2(n_trees=10, random_state=0).fit(X, y).score(X, y)
    1.0
    """

    def __init__(
        self,
        n_trees: int = 100,
        n_splitters: int = 5,
        max_depth: int | None = None,
        min_samples_split: int = 2,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = 1,
        parallel_backend: Any = None,
        *,
        measures: AnyMeasure | Sequence[AnyMeasure] = ("adtw", "cdtw", "lcss"),
        transforms: str | Sequence[str] = ("raw", "derivative"),
        cost_exponents: float | Sequence[float] = (0.5, 1, 2),
        n_calibration_pairs: int = 4000,
        calibration: str = "tree",
        class_weight: str | Mapping[Any, float] | None = None,
        dtype: str = "float32",
        time_limit_in_minutes: float | None = None,
        verbose: bool | int = False,
    ) -> None:
        self.measures = measures
        self.transforms = transforms
        self.cost_exponents = cost_exponents
        self.n_calibration_pairs = n_calibration_pairs
        self.calibration = calibration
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
        return [
            PoolEntry(measure, transform, as_tuple(self.cost_exponents))
            for measure in read_measures(as_tuple(self.measures))
            for transform in as_tuple(self.transforms)
        ]

    def _calibration(self) -> tuple[int, bool]:
        return int(self.n_calibration_pairs), self.calibration == "node"

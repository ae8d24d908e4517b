"""Proximity Forest 2.0."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from aeon_pf2._distances.user_measures import AnyMeasure, read_measures
from aeon_pf2._features.transforms import AnyTransform, read_transforms
from aeon_pf2._forest.base import BaseForest
from aeon_pf2._forest.pool import PoolEntry
from aeon_pf2._runtime.validation import as_tuple


class ProximityForest2(BaseForest):
    """Proximity Forest 2.0: trees that send a series to its nearest exemplar.

    Each node draws candidate splitters, each a parameterised similarity measure, a
    transform and one exemplar per class, and keeps the one with the purest children.
    The defaults are the algorithm of [1]_. Series may be multivariate, differ in
    length and have gaps. A seed gives the same forest on any CPU, in every release.

    Parameters
    ----------
    n_trees : int, default=100
        The number of trees; with a time limit, the most that are grown.
    n_splitters : int, default=5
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
    measures : sequence of str, callable or Measure, default=("adtw", "cdtw", "lcss")
        Each is drawn equally often. The other names are ``"direct"``, ``"dtw"``,
        ``"wdtw"``, ``"erp"``, ``"msm"`` and ``"twe"``. Your own is a function
        ``f(x, y)``. A ``Measure`` gives either kind ranges for its parameters. Like the
        next two, this may be a single value.
    transforms : sequence of str or callable, default=("raw", "derivative")
        Whether a split compares the series or their derivatives. Each is drawn equally
        often. Your own is a function that gets one series of shape (n_channels,
        n_timepoints), in its own units and with its gaps filled, and returns finite
        values of that shape.
    cost_exponents : sequence of float, default=(0.5, 1, 2)
        In the DTW family, two points cost ``abs(a - b) ** exponent``. Each is drawn
        equally often. Any positive number works; 0.5, 1, 1.5 and 2 are the fastest.
    n_calibration_pairs : int, default=4000
        The number of random training pairs whose mean distance without warping is
        ADTW's greatest penalty.
    calibration : {"tree", "node"}, default="tree"
        Whether those pairs are drawn once for each tree, or at each node from its
        cases.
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
        transforms: AnyTransform | Sequence[AnyTransform] = ("raw", "derivative"),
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
            for transform in read_transforms(as_tuple(self.transforms))
        ]

    def _calibration(self) -> tuple[int, bool]:
        return int(self.n_calibration_pairs), self.calibration == "node"

"""The kernel engine for numeric targets."""

import math
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from aeon.regression import BaseRegressor
from sklearn.metrics import get_scorer_names

from aeon_pf2._base.estimator import SHARED_TAGS
from aeon_pf2._data.input_checks import warn_of_target
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._data.reading.targets import numbers_of
from aeon_pf2._ridge.banks import Share
from aeon_pf2._ridge.base import FitRecord, KernelMixin
from aeon_pf2._ridge.fitting import estimate_scores
from aeon_pf2._ridge.intervals import Intervals
from aeon_pf2._ridge.members import Batch
from aeon_pf2._runtime.types import Array, State
from aeon_pf2._runtime.warnings import one_call, warn
from aeon_pf2.exceptions import WeakEvidenceWarning

_FEW_GROUPS = 5.5  # independent ones; with fewer, a warning calls the intervals rough
_TELLING_DEPENDENCE = 0.1  # within so few groups, it may well be far higher in others


class ProximityKernelRegressor(KernelMixin, BaseRegressor):
    """Kernel ridge regressions on features of a series, for a numeric target.

    This is aeon-pf2's own design, on the engine of ``ProximityKernelClassifier``. Its
    linear members follow a trend beyond the training range. Its errors on held-out
    cases give its intervals.

    Its results for a seed may improve in later releases. Stored models keep theirs.

    Parameters
    ----------
    random_state : int, numpy.random.RandomState or None, default=None
        A seed gives the same model for any ``n_jobs`` and backend.
    n_jobs : int or None, default=1
        The number of workers for fit and predict; -1 uses all cores.
    parallel_backend : str, joblib backend or None, default=None
        Such as ``"loky"`` or ``"dask"``. None uses threads, unless
        ``joblib.parallel_config`` names a backend.
    time_limit_in_minutes : float or None, default=None
        After this time, the first tree's remaining leaves are fitted on a sample of
        their cases, and no other tree is finished. The features, and the fits on up
        to 2,048 cases that judge outliers or are all that is needed, are never cut
        short. None or 0 sets no limit.
    verbose : bool or int, default=False
        Whether to show progress bars.
    outliers : {"auto", "keep"}, default="auto"
        ``"auto"`` sets aside the few training cases with an extreme reading or
        target that no other case foresees, and warns of them. ``"keep"`` learns
        from every case.

    Attributes
    ----------
    channel_names_ : list or None
        The channels' names, if ``fit`` saw any. Later frames are matched to them
        by name, and later arrays are read in this order.
    metadata_ : dict
        aeon's description of the training data, such as its ``"n_channels"``.
    fit_time_millis_ : int
        How long ``fit`` took, in milliseconds.
    channel_importances_ : pd.Series
        How much of the target a small ridge regression on each channel alone
        explains in held-out cases, as shares that sum to 1. A channel that was
        dropped as noise has 0. If none explains anything, the rest are equal.
    groups_ : np.ndarray of shape (n_cases,)
        Training cases with the same number were held out together. A case whose
        weight was 0 has -1.
    outliers_ : np.ndarray of shape (n_outliers,)
        The positions of all training cases that were set aside, in rising order.

    Examples
    --------
    >>> import numpy as np
    >>> from aeon_pf2 import ProximityKernelRegressor
    >>> X = np.random.default_rng(0).normal(size=(200, 2, 30))
    >>> y = X[:, 1].max(axis=1)
    >>> model = ProximityKernelRegressor(random_state=0).fit(X[:150], y[:150])
    >>> model.score(X[150:], y[150:]) > 0.9
    True
    >>> model.predict_interval(X[150:], coverage=0.8).shape
    (50, 2)
    """

    _tags: ClassVar[dict[str, Any]] = SHARED_TAGS | {"capability:contractable": True}
    _banks: ClassVar = {
        "shapelets": Share(128, 1),
        "quantiles": Share(384, 1),
        "proportions": Share(128, 1),
        "outlines": Share(192, 2),
        "levels": Share(2048, 0.3),
        "summaries": Share(1, 0.3),
    }

    def __init__(
        self,
        *,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = 1,
        parallel_backend: Any = None,
        time_limit_in_minutes: float | None = None,
        verbose: bool | int = False,
        outliers: str = "auto",
    ) -> None:
        self.outliers = outliers
        self.time_limit_in_minutes = time_limit_in_minutes
        self.random_state = random_state
        super().__init__(n_jobs, parallel_backend, verbose)

    @one_call()
    def fit_predict_groups(self, X: Any, y: Any, groups: Any) -> Array:
        """Fit the model, and predict each training case without its whole group.

        The fitted model's intervals then hold for new groups, too.

        Parameters
        ----------
        X, y : collection of time series, and their targets
            As for ``fit``.
        groups : array-like of shape (n_cases,)
            Such as the recording or the person that each case is from.

        Returns
        -------
        np.ndarray of shape (n_cases,)
            The held-out predictions.

        Examples
        --------
        >>> import numpy as np
        >>> from aeon_pf2 import ProximityKernelRegressor
        >>> X = np.random.default_rng(0).normal(size=(60, 20))
        >>> people = np.arange(60) // 20
        >>> model = ProximityKernelRegressor(random_state=0)
        >>> model.fit_predict_groups(X, X[:, 0], people).shape
        (60,)
        """
        estimates = self._estimate(*self._fit_setup(X, y), groups)
        self.is_fitted = True
        return estimates

    def predict_interval(self, X: Any, coverage: float = 0.9) -> Array:
        """Give each case an interval that holds its target with some probability.

        The intervals come from the errors on held-out training cases. They are wider
        where the noise is larger, may be skewed, and always hold the prediction. The
        coverage holds for cases that are like the training cases, not after a drift.
        They do not respect natural bounds of the target, such as 0. A warning tells if
        the training cases are too few, or amount to five independent groups or fewer.

        Parameters
        ----------
        X : collection of time series
            As for ``predict``.
        coverage : float, default=0.9
            Between 0 and 1.

        Returns
        -------
        np.ndarray of shape (n_cases, 2)
            The lower and the upper ends.

        Examples
        --------
        >>> import numpy as np
        >>> from aeon_pf2 import ProximityKernelRegressor
        >>> X = np.random.default_rng(0).normal(size=(60, 20))
        >>> model = ProximityKernelRegressor(random_state=0).fit(X[:50], X[:50, 0])
        >>> low, high = model.predict_interval(X[50:], coverage=0.8).T
        >>> bool(np.all(low <= model.predict(X[50:])))
        True
        """
        self._check_is_fitted()
        if not (isinstance(coverage, Real) and 0 < float(coverage) < 1):
            raise ValueError(f"coverage must be between 0 and 1; got {coverage!r}.")
        intervals, queries = self._model.intervals, self._read_queries(X)
        assert intervals is not None
        _warn_if_rough(intervals, coverage)

        def ends(batch: Batch, scores: Array) -> Array:
            offsets = intervals.offsets(batch, scores[:, 0], coverage)
            bounds = self._in_units(scores)[:, None] + self._scale * offsets
            if self._model.repeats is None:
                return bounds
            self._model.repeats.adjust_intervals(batch, bounds, coverage)
            predictions = self._predictions(batch, scores)
            return np.column_stack(
                [
                    np.minimum(bounds[:, 0], predictions),
                    np.maximum(bounds[:, 1], predictions),
                ]
            )

        return self._answers(queries, ends)

    def score(
        self, X: Any, y: Any, metric: Any = "r2", metric_params: State | None = None
    ) -> float:
        """Score the predictions for some cases against their targets.

        Parameters
        ----------
        X, y : collection of time series, and their targets
            As for ``fit``.
        metric : str or callable, default="r2"
            The name of one of scikit-learn's scorers, or ``f(y_true, y_pred)``. A name
            gives that scorer's result, so a ``"neg_"`` one is not above 0.
        metric_params : dict or None, default=None
            Keywords for the metric.

        Returns
        -------
        float
            The score.
        """
        queries = self._read_queries(X)
        targets = numbers_of(queries, y)
        if isinstance(metric, str) and metric in get_scorer_names():
            return self._score_by_name(metric, queries, targets, metric_params)
        return super().score(queries, targets, metric, metric_params)

    def _fit_setup(self, X: Any, y: Any) -> tuple[Collection, Array]:
        with self._all_or_nothing():
            series = self._read_training(X)
            if len(series) < 2:
                raise ValueError("X has 1 case; it needs at least 2.")
            y = numbers_of(series, y)
            warn_of_target(series, y)
            return series, y

    def _check_y(self, y: Array, n_cases: int) -> Array:
        return y  # `numbers_of` has done so, and takes whole or constant ones

    def _fit_with(
        self, X: Collection, y: Array, groups: Any, weights: Array
    ) -> FitRecord:
        training = self._train(X, y, 0, groups, weights)
        self._centre, self._scale = training.fit.units
        return training

    def _fit_predict(self, X: Collection, y: Array) -> Array:
        return self._estimate(X, y, None)

    def _estimate(self, X: Collection, y: Array, groups: Any) -> Array:
        with self._all_or_nothing():
            training = self._fit_with(X, y, groups, np.ones(len(X)))
            return estimate_scores(*training)[:, 0]

    def _in_units(self, scores: Array) -> Array:
        return self._centre + self._scale * scores[:, 0]

    def _predictions(self, batch: Batch, scores: Array) -> Array:
        predictions = self._in_units(scores)
        if self._model.repeats is not None:
            self._model.repeats.adjust_numbers(batch, predictions)
        return predictions

    def _predict(self, X: Collection) -> Array:
        return self._answers(X, self._predictions)


def _warn_if_rough(intervals: Intervals, coverage: float) -> None:
    n_cases, n_groups = intervals.n_cases, intervals.n_groups
    least_groups = intervals.least_groups
    are_few = least_groups < _FEW_GROUPS
    if coverage * (n_cases + 1) > n_cases:  # a new case is as likely at any rank
        needed = math.ceil(round(coverage / (1 - coverage), 6))
        warn(
            WeakEvidenceWarning,
            "coverage",
            f"A coverage of {coverage} needs {needed} "
            f"held-out cases, and there were {n_cases}. The intervals span "
            "their largest error, and may cover less. Ask for a lower coverage, or "
            "train on more cases.",
        )
    elif are_few and n_groups < min(n_cases / 2, least_groups / _TELLING_DEPENDENCE):
        warn(
            WeakEvidenceWarning,
            "coverage",
            f"The intervals are rough, because the training cases amount to only "
            f"{least_groups:.0f} independent groups, such as people or "
            "recordings. They are widened for that, and may still cover less than was "
            "asked. Train on more groups.",
        )

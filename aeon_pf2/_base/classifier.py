"""What all classifiers share: classes, scores and held-out estimates."""

from typing import Any, ClassVar

import numpy as np
from aeon.classification import BaseClassifier
from sklearn.metrics import get_scorer_names

from aeon_pf2._base.estimator import SHARED_TAGS, SimilarityMixin
from aeon_pf2._data.holdout.groups import decide_groups, unless_single, warn_of_overlap
from aeon_pf2._data.input_checks import warn_of_target
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._data.reading.targets import read_targets
from aeon_pf2._runtime.borrowed import AEON_ASKS_FOR_SINGLE_CLASS
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import AmbiguousInputWarning

MAX_CLASSES = 10_000


class BaseSimilarityClassifier(SimilarityMixin, BaseClassifier):
    """An aeon classifier whose fitted state is one model with a stored form."""

    _tags: ClassVar[dict[str, Any]] = SHARED_TAGS

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # aeon's checks want these two in each class's own namespace.
        for name in ("_fit_predict", "_fit_predict_proba"):
            setattr(cls, name, getattr(cls, name))

    def _fit_model(
        self, X: Collection, labels: Array, *, estimate: bool, groups: Array | None
    ) -> Any:
        """Set `_model`. If asked, return probabilities of its cases, held out by group.

        None for `groups` holds each case out alone. A class with a `_fit` and an
        `_estimate` of its own does not need this.
        """
        raise NotImplementedError

    def _fit(self, X: Collection, y: Array) -> None:
        with self._all_or_nothing():
            self._fit_model(X, self._numbered(y), estimate=False, groups=None)

    def _numbered(self, y: Array) -> Array:
        return np.searchsorted(self.classes_, y).astype(np.int32)

    def _fit_predict_proba(
        self, X: Collection, y: Array, groups: Any = None, **kwargs: Any
    ) -> Array:
        with self._all_or_nothing():
            if unknown := sorted(set(kwargs) - {"cv_size"}):  # aeon's, of no use here
                warn(
                    AmbiguousInputWarning,
                    "keywords",
                    f"The keyword(s) {unknown} are ignored. To say which cases are "
                    "held out together, pass groups.",
                )
            return self._estimate(X, self._numbered(y), groups)

    def _estimate(
        self, X: Collection, labels: Array, given: Any, finds_recordings: bool = False
    ) -> Array:
        """Fit, and return the probabilities of the cases, held out by group."""
        if given is None and not finds_recordings:
            warn_of_overlap(X, "the training estimate")
        groups = decide_groups(X, given, labels, finds_recordings=finds_recordings)
        return self._fit_model(X, labels, estimate=True, groups=unless_single(groups))

    def _fit_predict(self, X: Collection, y: Array, **kwargs: Any) -> Array:
        return self.classes_[self._fit_predict_proba(X, y, **kwargs).argmax(axis=1)]

    def _predict(self, X: Collection) -> Array:
        return self.classes_[self._model.predict(X, self._workers())]

    def _predict_proba(self, X: Collection) -> Array:
        return self._model.predict_proba(X, self._workers())

    def score(
        self,
        X: Any,
        y: Any,
        metric: Any = "accuracy",
        use_proba: bool = False,
        metric_params: dict[str, Any] | None = None,
    ) -> float:
        """Score the predictions for some cases against their labels.

        Parameters
        ----------
        X, y : collection of time series, and their labels
            As for ``fit``.
        metric : str or callable, default="accuracy"
            The name of one of scikit-learn's scorers, or ``f(y_true, y_pred)``. A name
            gives that scorer's result, so a ``"neg_"`` one is not above 0.
        use_proba : bool, default=False
            Whether a function gets probabilities in place of labels. A named scorer
            gets what it needs.
        metric_params : dict or None, default=None
            Keywords for the metric.

        Returns
        -------
        float
            The score.
        """
        queries = self._read_queries(X)
        targets = read_targets(y, queries.axis_names)
        if isinstance(metric, str) and metric in get_scorer_names():
            self._check_y(targets, len(queries), update_classes=False)
            return self._score_by_name(metric, queries, targets, metric_params)
        return super().score(queries, targets, metric, use_proba, metric_params)

    def _fit_setup(self, X: Any, y: Any) -> tuple[Any, ...]:
        with self._all_or_nothing():
            X = self._read_training(X)
            y = self._check_y(read_targets(y, X.axis_names), len(X))
            warn_of_target(X, y)
            if not 2 <= self.n_classes_ <= MAX_CLASSES:
                raise ValueError(
                    f"y has {self.n_classes_:,} class(es); it needs at least 2, and "
                    f"the limit is {MAX_CLASSES:,}."
                )
        return (X, y, False) if AEON_ASKS_FOR_SINGLE_CLASS else (X, y)

    def _check_y(
        self, y: Any, n_cases: int, update_classes: bool = True, **options: Any
    ) -> Any:
        if isinstance(y, np.ndarray) and y.ndim == 2:
            raise TypeError(
                f"y must be 1-dimensional, but has the shape {y.shape}. For one-hot "
                "labels, pass y.argmax(axis=1). For several labels a case, fit a model "
                "for each, as scikit-learn's MultiOutputClassifier does."
            )
        if update_classes or not (isinstance(y, np.ndarray) and y.shape == (n_cases,)):
            return super()._check_y(y, n_cases, update_classes, **options)
        return y  # for `score`, in which one class is no fault

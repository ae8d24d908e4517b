"""aeon's k-NN classifier, on this package's kernels."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from aeon_pf2._base.classifier import BaseSimilarityClassifier
from aeon_pf2._base.parameters import ALLOWED
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._features.preprocessing import Normaliser
from aeon_pf2._neighbors.training_set import BuiltIn, TrainingSet, read_distance
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.validation import (
    NONE,
    Allowed,
    check_integer,
    check_parameters,
    integer,
    one_of,
)
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import WeakEvidenceWarning

_FUNCTION = Allowed(callable, "a function")


class ElasticKNeighborsClassifier(BaseSimilarityClassifier):
    """The k nearest neighbours vote, under a distance that you choose.

    It has the parameters and the answers of aeon's ``KNeighborsTimeSeriesClassifier``.
    Series are compared in float64 and in their own units and lengths: channels are not
    rescaled. Gaps are interpolated. The earlier training case wins a tie of distances,
    and the earlier class a tie of votes. ``fit_predict`` leaves each case out, with its
    copies or its group.

    Parameters
    ----------
    distance : str or callable, default="dtw"
        These are fast: "dtw", "ddtw", "wdtw", "wddtw", "adtw", "lcss", "erp", "msm",
        "twe" and the functions of ``aeon_pf2.distances``; and on series of one length,
        "euclidean", "squared", "manhattan" and "minkowski". They have that module's few
        differences from aeon. aeon's other names, and any function ``f(x, y)`` of two
        arrays of shape (n_channels, n_timepoints), are called for every pair.
    distance_params : dict or None, default=None
        Keywords for the distance, such as ``{"window": 0.1}``. With one that our
        kernels lack, such as ``itakura_max_slope``, aeon's function is called.
    n_neighbors : int, default=1
        The number of neighbours that vote.
    weights : {"uniform", "distance"} or callable, default="uniform"
        "distance" weights each vote by the inverse of its distance. A function gets one
        query's distances, and returns their weights.
    n_jobs : int or None, default=1
        The number of workers for fit and predict; -1 uses all cores.
    parallel_backend : str, joblib backend or None, default=None
        Such as ``"loky"`` or ``"dask"``. None uses threads, unless
        ``joblib.parallel_config`` names a backend.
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

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import ElasticKNeighborsClassifier
    >>> X, y = load_unit_test(split="train")
    >>> ElasticKNeighborsClassifier("msm", {"c": 10}).fit(X, y).score(X, y)
    1.0
    """

    _model_class = TrainingSet
    _model: TrainingSet
    _resizes_series = False
    _allowed = ALLOWED | {
        "distance": Allowed(lambda value: isinstance(value, str), "a name") | _FUNCTION,
        "distance_params": Allowed(lambda value: isinstance(value, Mapping), "a dict")
        | NONE,
        "n_neighbors": integer(1),
        "weights": one_of(["uniform", "distance"]) | _FUNCTION,
    }

    def __init__(
        self,
        distance: str | Callable[..., float] = "dtw",
        distance_params: dict[str, Any] | None = None,
        n_neighbors: int = 1,
        weights: str | Callable[[Array], Array] = "uniform",
        n_jobs: int | None = 1,
        *,
        parallel_backend: Any = None,
        verbose: bool | int = False,
    ) -> None:
        self.distance = distance
        self.distance_params = distance_params
        self.n_neighbors = n_neighbors
        self.weights = weights
        super().__init__(n_jobs, parallel_backend, verbose)

    def _fit_model(
        self, X: Collection, labels: Array, *, estimate: bool, groups: Array | None
    ) -> Array | None:
        distance = read_distance(self.distance, self._options(), not X.is_ragged)
        self._model = TrainingSet.of(X, labels)
        if not isinstance(distance, BuiltIn):  # only a call can check its options
            first = replace(self._model, series=X.part(slice(1)))
            first.nearest(first.series, self.distance, self._options(), 1, Workers())
        if not estimate:
            return None
        return self._vote(*self._nearest(None, self.n_neighbors, groups))

    def _predict(self, X: Collection) -> Array:
        return self.classes_[self._predict_proba(X).argmax(axis=1)]

    def _predict_proba(self, X: Collection) -> Array:
        return self._vote(*self._nearest(X, self.n_neighbors))

    def kneighbors(
        self,
        X: Any = None,
        n_neighbors: int | None = None,
        return_distance: bool = True,
    ) -> Any:
        """Find the nearest training series.

        Parameters
        ----------
        X : collection of time series or None, default=None
            As for ``predict``. None asks for each training case, and leaves it out.
        n_neighbors : int or None, default=None
            How many to find. None takes the estimator's ``n_neighbors``.
        return_distance : bool, default=True
            Whether to return the distances too.

        Returns
        -------
        distances : np.ndarray of shape (n_cases, n_neighbors)
            Rising along each row.
        indices : np.ndarray of shape (n_cases, n_neighbors)
            Positions in the training set.

        Examples
        --------
        >>> from aeon.datasets import load_unit_test
        >>> from aeon_pf2 import ElasticKNeighborsClassifier
        >>> X, y = load_unit_test(split="train")
        >>> model = ElasticKNeighborsClassifier().fit(X, y)
        >>> distances, indices = model.kneighbors(X[3:5])
        >>> distances.tolist(), indices.tolist()
        ([[0.0], [0.0]], [[3], [4]])
        """
        self._check_is_fitted()
        queries = None if X is None else self._read_queries(X)
        count = self.n_neighbors if n_neighbors is None else n_neighbors
        distances, indices = self._nearest(queries, count)
        return (distances, indices) if return_distance else indices

    def _nearest(
        self, queries: Collection | None, count: int, groups: Array | None = None
    ) -> tuple[Array, Array]:
        check_parameters(self.get_params(deep=False), self._allowed)  # they may be new
        check_integer(
            "n_neighbors", count, 1, len(self._model.labels) - (queries is None)
        )
        how = self.distance, self._options(), int(count), self._workers()
        return self._model.nearest(queries, *how, groups)

    def _options(self) -> dict[str, Any]:
        return dict(self.distance_params or {})

    def _vote(self, distances: Array, indices: Array) -> Array:
        """Return each class's share. If no neighbour has a weight, all are equal."""
        if np.isinf(distances[indices < len(self._model.labels)]).any():
            warn(
                WeakEvidenceWarning,
                "infinite",
                "Some neighbours are at an infinite distance, so the order of the "
                "training cases decides which of them vote. Raise or drop any cutoff, "
                "or scale huge values down.",
            )
        if callable(self.weights):
            weights = np.array([self.weights(row) for row in distances], float)
        elif self.weights == "distance":
            weights = 1 / (distances + np.finfo(float).eps)
        else:
            weights = np.ones(distances.shape)
        if weights.shape != distances.shape or not np.isfinite(weights).all():
            raise ValueError(
                "weights must return a finite number for each of the distances that it "
                "gets, which may be 0."
            )
        labels = np.append(self._model.labels, self.n_classes_)  # the last is for none
        votes = np.zeros((len(distances), self.n_classes_ + 1))
        np.add.at(votes, (np.arange(len(votes))[:, None], labels[indices]), weights)
        votes = votes[:, :-1]
        votes[~votes.any(axis=1)] = 1
        return votes / votes.sum(axis=1, keepdims=True)

    def _normaliser(self) -> Normaliser:
        return self._model.normaliser

    @classmethod
    def _get_test_params(cls, parameter_set: str = "default") -> dict[str, Any]:
        return {"n_neighbors": 3}

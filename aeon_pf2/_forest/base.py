"""What the forests share. Each adds its parameters and its pool."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import sparse

from aeon_pf2._base.class_weights import class_weights, reweigh
from aeon_pf2._base.classifier import BaseSimilarityClassifier
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._forest.bagging import out_of_bag_votes
from aeon_pf2._forest.explaining import importances, proximities
from aeon_pf2._forest.forest import Forest
from aeon_pf2._forest.growing import Limits, Training, grow_trees
from aeon_pf2._forest.pool import PoolEntry
from aeon_pf2._forest.router import Router
from aeon_pf2._runtime.parallel import Deadline
from aeon_pf2._runtime.types import Array


class BaseForest(BaseSimilarityClassifier):
    """A proximity forest over some pool of candidates."""

    _tags: ClassVar[dict[str, Any]] = {"capability:contractable": True}
    _model_class: Any = Forest
    _bank_sizes: ClassVar[Mapping[str, int]] = {}  # in the order that they are drawn

    def __init__(
        self,
        n_trees: int,
        n_splitters: int,
        max_depth: int | None,
        min_samples_split: int,
        random_state: int | np.random.RandomState | None,
        n_jobs: int | None,
        parallel_backend: Any,
        class_weight: str | Mapping[Any, float] | None,
        dtype: str,
        time_limit_in_minutes: float | None,
        verbose: bool | int,
    ) -> None:
        self.n_trees = n_trees
        self.n_splitters = n_splitters
        self.max_depth = max_depth
        self.min_samples_split = min_samples_split
        self.class_weight = class_weight
        self.time_limit_in_minutes = time_limit_in_minutes
        self.dtype = dtype
        self.random_state = random_state
        super().__init__(n_jobs, parallel_backend, verbose)

    @abstractmethod
    def _pool(self) -> Sequence[PoolEntry]:
        """Say what candidates are drawn from."""

    def _calibration(self) -> tuple[int, bool]:
        """Return the number of pairs, and whether each node draws its own."""
        return 4000, False

    def _training(self, X: Collection, labels: Array) -> Training:
        """Transform the series, and build the pool that candidates are drawn from."""
        deadline = Deadline.after(self.time_limit_in_minutes)
        limits = Limits(
            int(self.n_splitters),
            len(X) if self.max_depth is None else int(self.max_depth),
            int(self.min_samples_split),
            *self._calibration(),
        )
        dtype = np.dtype(self.dtype).name
        return Training.prepare(
            X,
            labels,
            self._pool(),
            self._bank_sizes,
            limits,
            dtype,
            self._draw_seed(),
            self._workers().n_threads,
            deadline,
        )

    def _fit_model(
        self, X: Collection, labels: Array, *, estimate: bool, groups: Array | None
    ) -> Array | None:
        counts = np.bincount(labels)
        self._class_weights = class_weights(self.class_weight, self.classes_, counts)
        self._model, votes = self._grow(X, self._training(X, labels), estimate, groups)
        self.n_trees_ = len(self._forest.leaves)
        return None if votes is None else reweigh(votes, self._class_weights)

    def _grow(
        self, X: Collection, training: Training, estimate: bool, groups: Array | None
    ) -> tuple[Any, Array | None]:
        """Grow the trees and keep their exemplars. This overwrites the training table.

        To `estimate`, also return the out-of-bag votes.
        """
        labels, workers, votes = training.labels, self._workers(), None
        trees, leaves = grow_trees(training, int(self.n_trees), workers)
        if estimate:
            votes = out_of_bag_votes(training, len(leaves), workers, groups)
        router, cases = Router.of(training, trees)
        del training  # free the whole table before the exemplars are copied
        return Forest(router, X.copy_of(cases), cases, labels, leaves), votes

    @property
    def _forest(self) -> Forest:
        return self._model

    def _predict_proba(self, X: Collection) -> Array:
        return reweigh(super()._predict_proba(X), self._class_weights)

    def _predict(self, X: Collection) -> Array:
        if self._class_weights is None:
            return super()._predict(X)
        return self.classes_[self._predict_proba(X).argmax(axis=1)]

    def apply(self, X: Any) -> Array:
        """Find the leaf that each series reaches in each tree.

        Parameters
        ----------
        X : collection of time series
            As for ``predict``.

        Returns
        -------
        np.ndarray of shape (n_cases, n_trees)
            Each leaf's index among the nodes of its tree.

        Examples
        --------
        >>> from aeon.datasets import load_unit_test
        >>> from aeon_pf2 import ProximityForest2
        >>> X, y = load_unit_test(split="train")
        >>> model = ProximityForest2(n_trees=10).fit(X, y)
        >>> model.apply(X[:3]).shape
        (3, 10)
        """
        queries = self._read_queries(X)
        return self._forest.apply(queries, self._workers())

    def proximity(self, X: Any) -> sparse.csr_matrix:
        """Find the share of trees in which a series meets a training case in a leaf.

        Parameters
        ----------
        X : collection of time series
            As for ``predict``.

        Returns
        -------
        scipy.sparse.csr_matrix of shape (n_cases, n_training_cases)
            Values from 0 to 1.

        Notes
        -----
        Leaves are pure, so for the training series this only repeats their labels: a
        map of it shows perfect classes even if the labels are random. For those, use
        ``aeon_pf2.inspection.held_out_proximity``.

        Examples
        --------
        >>> from aeon.datasets import load_unit_test
        >>> from aeon_pf2 import ProximityForest2
        >>> X, y = load_unit_test(split="train")
        >>> model = ProximityForest2(n_trees=10).fit(X, y)
        >>> float(model.proximity(X[:3])[2, 2])
        1.0
        """
        leaves = self.apply(X)
        return proximities(self._forest, leaves)

    @property
    def measure_importances_(self) -> pd.Series:
        self._check_is_fitted()
        return importances(self._forest)

    @classmethod
    def _get_test_params(cls, parameter_set: str = "default") -> dict[str, Any]:
        limit = {"time_limit_in_minutes": 5} if parameter_set == "contracting" else {}
        return {"n_trees": 3, "n_splitters": 3, **limit}

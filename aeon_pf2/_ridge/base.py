"""What the kernel classifier and regressor share."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from aeon_pf2._base.estimator import SimilarityMixin
from aeon_pf2._compat.parts import fields_from_state
from aeon_pf2._compat.upgrades import Repeats
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._data.reading.targets import read_weights
from aeon_pf2._ridge.banks import Featuriser, Share
from aeon_pf2._ridge.examples import Examples, make_examples
from aeon_pf2._ridge.fitting import Fit, fit_model
from aeon_pf2._ridge.intervals import Intervals, fit_intervals
from aeon_pf2._ridge.members import Batch, Resources
from aeon_pf2._ridge.model import KernelModel
from aeon_pf2._ridge.novelty import Novelty
from aeon_pf2._ridge.outliers import warn_of_outliers
from aeon_pf2._runtime.parallel import Deadline
from aeon_pf2._runtime.types import Array, State
from aeon_pf2._runtime.validation import check_integer
from aeon_pf2._runtime.warnings import one_call

_MAX_KEPT_VALUES = 1 << 21  # of training series that a model keeps for pictures


@dataclass(frozen=True)
class FittedKernelModel:
    """A kernel model, and what explains its answers."""

    kernel: KernelModel
    targets: Array  # of all training cases
    importances: Array
    series: Collection | None  # all training cases, if they are small
    intervals: Intervals | None  # a regressor's
    novelty: Novelty | None
    repeats: Repeats | None  # only model format 5 has them
    groups: Array | None  # of all training cases; model formats 3 and 4 lack them
    outliers: Array | None  # the cases that were set aside; formats 3 to 5 lack them

    @property
    def known_cases(self) -> Array:
        """The training cases that had a weight."""
        if self.groups is None:
            return np.arange(len(self.targets))
        return np.flatnonzero(self.groups >= 0)

    @property
    def encoder(self) -> Featuriser:
        return self.kernel.encoder

    @classmethod
    def from_state(cls, state: State) -> "FittedKernelModel":
        model = fields_from_state(cls, state | {"novelty": None})
        if state["novelty"] is None:
            return model
        # It shares the kernel's trees, which are stored once.
        return replace(model, novelty=Novelty(model.kernel.trees, **state["novelty"]))


class FitRecord(NamedTuple):
    """A fit and what it was given, as `estimate_scores` takes them."""

    examples: Examples
    resources: Resources
    keeps_all: bool
    fit: Fit


class KernelMixin(SimilarityMixin):
    """Fits the kernel engine, asks it, and explains it."""

    _model_class = FittedKernelModel
    _sets_outliers_aside = True
    _model: FittedKernelModel
    _banks: ClassVar[Mapping[str, Share]]

    @one_call()
    def fit_with(
        self, X: Any, y: Any, *, groups: Any = None, sample_weight: Any = None
    ) -> Self:
        """Fit the model with groups or weights. This is one fit, with no folds.

        Parameters
        ----------
        X, y : collection of time series, and their targets
            As for ``fit``.
        groups : array-like of shape (n_cases,) or None, default=None
            Cases that are held out together, such as those of one person. The model is
            tuned for new groups, and its probabilities or intervals hold for them.
        sample_weight : array-like of shape (n_cases,) or None, default=None
            Only their ratios matter. A case of weight 3 counts as much as three of
            weight 1, and 0 leaves it out. Like `groups`, the weights are paired with
            the cases as `y` is.

        Returns
        -------
        self

        Examples
        --------
        >>> import numpy as np
        >>> from aeon_pf2 import ProximityKernelRegressor
        >>> X = np.random.default_rng(0).normal(size=(60, 20))
        >>> people, weights = np.arange(60) // 20, np.arange(60) % 3
        >>> model = ProximityKernelRegressor(random_state=0)
        >>> model = model.fit_with(X, X[:, 0], groups=people, sample_weight=weights)
        >>> model.groups_[[0, 1, 20, 40]].tolist()
        [-1, 0, 1, 2]
        """
        start = time.perf_counter()
        series, targets, *_ = self._fit_setup(X, y)
        with self._all_or_nothing():
            self._fit_with(series, targets, groups, read_weights(sample_weight, series))
        self.fit_time_millis_ = round(1000 * (time.perf_counter() - start))
        self.is_fitted = True
        return self

    def _fit(self, X: Collection, y: Array) -> None:
        with self._all_or_nothing():
            self._fit_with(X, y, None, np.ones(len(X)))

    def _train(
        self, X: Collection, values: Array, n_classes: int, groups: Any, weights: Array
    ) -> FitRecord:
        """Fit the engine to classes or numbers, and set `_model`."""
        resources = Resources(
            self._banks,
            np.random.RandomState(divmod(self._draw_seed(), 2**32)),
            self._workers(),
            Deadline.after(self.time_limit_in_minutes),
        )
        examples = make_examples(X, values, n_classes, weights, groups)
        keeps_all = self.outliers == "keep"
        fit = fit_model(examples, resources, keeps_all)
        warn_of_outliers(examples, fit.outliers)

        is_small = X.n_channels * X.lengths.sum(dtype=np.int64) <= _MAX_KEPT_VALUES
        self._model = FittedKernelModel(
            fit.ensemble.model,
            values,
            fit.ensemble.importances,
            X.copy_of(np.arange(len(X))) if is_small else None,
            None if n_classes else fit_intervals(fit.ensemble),
            Novelty.of(fit.ensemble),
            None,
            examples.groups.astype(np.int32),
            fit.outliers,
        )
        return FitRecord(examples, resources, keeps_all, fit)

    def _answers(self, X: Collection, finish: Callable[[Batch, Array], Array]) -> Array:
        """Return what `finish` makes of each batch and its scores."""
        return self._model.kernel.answers(X, self._workers(), finish)

    def kneighbors(
        self, X: Any = None, n_neighbors: int = 5, return_distance: bool = True
    ) -> Any:
        """Find the training cases that are nearest in the model's Gaussian kernel.

        The model averages that kernel with other regressions, and weights its features
        differently in different regions. So the neighbours show what it finds similar,
        but not its whole decision.

        Parameters
        ----------
        X : collection of time series or None, default=None
            As for ``predict``. None asks for each training case, and leaves it out.
        n_neighbors : int, default=5
            How many to find.
        return_distance : bool, default=True
            Whether to return the distances too.

        Returns
        -------
        distances : np.ndarray of shape (n_cases, n_neighbors)
            Rising along each row. Two random training cases are about 1 apart, and
            the kernel is ``exp(-distances ** 2)``.
        indices : np.ndarray of shape (n_cases, n_neighbors)
            Places in the training set.

        Examples
        --------
        >>> from aeon.datasets import load_unit_test
        >>> from aeon_pf2 import ProximityKernelClassifier
        >>> X, y = load_unit_test(split="train")
        >>> model = ProximityKernelClassifier(random_state=0).fit(X, y)
        >>> model.kneighbors(X[3:5], 1, return_distance=False).tolist()
        [[3], [4]]
        """
        self._check_is_fitted()
        model, known = self._model.kernel, self._model.known_cases
        check_integer("n_neighbors", n_neighbors, 1, len(known) - (X is None))
        if X is None:
            table = model.trees.table
            distances, cases = model.trees.neighbours(table, n_neighbors + 1, known)
            is_self = cases == np.arange(len(table))[:, None]
            is_self[~is_self.any(axis=1), -1] = True  # it has no weight, or many copies
            distances, cases = (
                array[~is_self].reshape(len(table), -1) for array in (distances, cases)
            )
        else:
            queries, workers = self._read_queries(X), self._workers()
            distances, cases = model.nearest(queries, n_neighbors, known, workers)
        return (distances, cases) if return_distance else cases

    @property
    def channel_importances_(self) -> pd.Series:
        self._check_is_fitted()
        shares = self._model.importances
        names = pd.Index(self.channel_names_ or range(len(shares)), name="channel")
        return pd.Series(shares, names, name="importance", copy=True)

    @property
    def groups_(self) -> Array:
        self._check_is_fitted()
        if self._model.groups is None:
            raise AttributeError(
                "This model was stored by aeon_pf2 0.4 or earlier, which did not keep "
                "groups_. Fit it again."
            )
        return self._model.groups.copy()

    @property
    def outliers_(self) -> Array:
        self._check_is_fitted()
        if self._model.outliers is None:
            raise AttributeError(
                "This model was stored by aeon_pf2 0.5 or earlier, which did not keep "
                "outliers_. Fit it again."
            )
        return self._model.outliers.copy()

    @classmethod
    def _get_test_params(cls, parameter_set: str = "default") -> dict[str, Any]:
        return {"time_limit_in_minutes": 5} if parameter_set == "contracting" else {}

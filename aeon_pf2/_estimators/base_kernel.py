"""What the kernel classifier and regressor share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from aeon_pf2._estimators.base import SimilarityMixin
from aeon_pf2._estimators.parameters import check_integer
from aeon_pf2._kernel.banks import Featuriser, Share
from aeon_pf2._kernel.fitting import Fit, Problem, fit_model
from aeon_pf2._kernel.model import KernelModel
from aeon_pf2._kernel.targets import Targets
from aeon_pf2._parallel import Deadline
from aeon_pf2._series.collection import Collection
from aeon_pf2._series.groups import deal_folds
from aeon_pf2._types import Array, State

_N_FOLDS = 10, 5  # up to a hundred cases, and beyond
_MAX_KEPT_VALUES = 1 << 21  # of training series that a model keeps for pictures


@dataclass(frozen=True)
class Explained:
    """A kernel model, and what explains its answers."""

    kernel: KernelModel
    targets: Array  # of all training cases
    importances: Array
    series: Collection | None  # all training cases, if they are small

    @property
    def encoder(self) -> Featuriser:
        return self.kernel.encoder

    def to_state(self) -> State:
        series = self.series and self.series.to_state()
        return vars(self) | {"kernel": self.kernel.to_state(), "series": series}

    @classmethod
    def from_state(cls, state: State) -> "Explained":
        kernel = KernelModel.from_state(state["kernel"])
        series = state["series"] and Collection.from_state(state["series"])
        return cls(kernel, state["targets"], state["importances"], series)


class KernelMixin(SimilarityMixin):
    """Fits the kernel engine, asks it, and explains it."""

    _model_class = Explained
    _model: Explained
    _banks: ClassVar[Mapping[str, Share]]

    def _problem(
        self, X: Collection, targets: Targets, groups: Array | None
    ) -> Problem:
        if groups is not None and not groups.any():  # all series are equal
            groups = None
        deadline = Deadline.after(self.time_limit_in_minutes)
        seed, workers = self._draw_seed(), self._workers()
        return Problem(X, targets, groups, self._banks, seed, workers, deadline)

    def _keep(self, fit: Fit, X: Collection, targets: Array) -> None:
        is_small = X.n_channels * X.lengths.sum(dtype=np.int64) <= _MAX_KEPT_VALUES
        series = X.copy_of(np.arange(len(X))) if is_small else None
        self._model = Explained(fit.model, targets, fit.importances, series)

    def _answers(
        self, model: KernelModel, X: Collection, finish: Callable[[Array], Array]
    ) -> Array:
        """Return what `finish` makes of the scores, batch by batch."""
        workers, answers = self._workers(), np.empty(0)
        for rows, table in model.batches(X, workers):
            found = finish(model.scores(table, workers))
            if rows.start == 0:
                answers = np.empty((len(X), *found.shape[1:]), found.dtype)
            answers[rows] = found
        return answers

    def _fold_scores(
        self, problem: Problem, groups: Array | None, strata: Array
    ) -> Array:
        """Score each case by a model that is fitted anew, without its group."""
        series, targets, n_cases = problem.series, problem.targets, len(strata)
        order = np.random.RandomState(problem.seed % 2**32).permutation(n_cases)
        units = np.arange(n_cases) if groups is None else groups
        folds = deal_folds(units, strata, _N_FOLDS[n_cases > 100], order)
        scores = np.zeros((n_cases, targets.n_outputs))
        for fold in range(folds.max() + 1 if folds.any() else 0):
            train, test = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
            inner = None if groups is None else pd.factorize(groups[train])[0]
            own = targets.of(train)
            centre = 0 if own.n_classes else own.values.mean()
            fit = fit_model(
                problem._replace(
                    series=series.copy_of(train),
                    targets=own._replace(values=own.values - centre),
                    groups=inner if inner is not None and inner.any() else None,
                )
            )
            found = self._answers(fit.model, series.copy_of(test), np.asarray)
            scores[test] = centre + found
        return scores

    def kneighbors(
        self, X: Any = None, n_neighbors: int = 5, return_distance: bool = True
    ) -> Any:
        """Find the training cases that are nearest in the model's Gaussian kernel.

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
        """
        self._check_is_fitted()
        model, n_cases = self._model.kernel, len(self._model.targets)
        check_integer("n_neighbors", n_neighbors, 1, n_cases - (X is None))
        if X is None:
            distances, cases = model.neighbours(model.table, n_neighbors + 1)
            is_own = cases == np.arange(n_cases)[:, None]
            is_own[~is_own.any(axis=1), -1] = True  # its copies have crowded it out
            distances, cases = (
                a[~is_own].reshape(n_cases, -1) for a in (distances, cases)
            )
        else:
            queries = self._read_queries(X)
            distances, cases = model.nearest(queries, n_neighbors, self._workers())
        return (distances, cases) if return_distance else cases

    @property
    def channel_importances_(self) -> pd.Series:
        """Shares of what the channels, each on its own, tell beyond chance."""
        self._check_is_fitted()
        shares = self._model.importances
        names = pd.Index(self.channel_names_ or range(len(shares)), name="channel")
        return pd.Series(shares, names, name="importance", copy=True)

    @classmethod
    def _get_test_params(cls, parameter_set: str = "default") -> dict[str, Any]:
        return {"time_limit_in_minutes": 5} if parameter_set == "contracting" else {}

"""What the kernel classifier and regressor share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from aeon_pf2._estimators.base import SimilarityMixin
from aeon_pf2._estimators.parameters import check_integer
from aeon_pf2._holdout.groups import find_groups, remembered_places
from aeon_pf2._holdout.hashing import number_copies
from aeon_pf2._kernel.banks import Featuriser, Share
from aeon_pf2._kernel.fitting import Fit
from aeon_pf2._kernel.intervals import Intervals
from aeon_pf2._kernel.members import Problem
from aeon_pf2._kernel.model import KernelModel
from aeon_pf2._kernel.novelty import Novelty
from aeon_pf2._kernel.targets import Targets
from aeon_pf2._kernel.validation import Validation
from aeon_pf2._parallel import Deadline
from aeon_pf2._reading.collection import Collection
from aeon_pf2._types import Array, State

_MAX_KEPT_VALUES = 1 << 21  # of training series that a model keeps for pictures


@dataclass(frozen=True)
class Explained:
    """A kernel model, and what explains its answers."""

    kernel: KernelModel
    targets: Array  # of all training cases
    importances: Array
    series: Collection | None  # all training cases, if they are small
    intervals: Intervals | None  # a regressor's
    novelty: Novelty | None

    @property
    def encoder(self) -> Featuriser:
        return self.kernel.encoder

    def to_state(self) -> State:
        series = self.series and self.series.to_state()
        intervals = self.intervals and self.intervals.to_state()
        return vars(self) | {
            "kernel": self.kernel.to_state(),
            "series": series,
            "intervals": intervals,
            "novelty": self.novelty and self.novelty.to_state(),
        }

    @classmethod
    def from_state(cls, state: State) -> "Explained":
        kernel = KernelModel.from_state(state["kernel"])
        series = state["series"] and Collection.from_state(state["series"])
        intervals = novelty = None  # format 3 lacks both
        if state.get("intervals"):
            intervals = Intervals.from_state(state["intervals"])
        if state.get("novelty"):
            novelty = Novelty(kernel.trees, **state["novelty"])
        targets, importances = state["targets"], state["importances"]
        return cls(kernel, targets, importances, series, intervals, novelty)


class KernelMixin(SimilarityMixin):
    """Fits the kernel engine, asks it, and explains it."""

    _model_class = Explained
    _model: Explained
    _banks: ClassVar[Mapping[str, Share]]

    def _problem(
        self, X: Collection, targets: Targets, groups: Array | None
    ) -> Problem:
        """Without given `groups`, windows tell their recordings, or their values do."""
        deadline = Deadline.after(self.time_limit_in_minutes)
        random = np.random.RandomState(divmod(self._draw_seed(), 2**32))
        copies = number_copies(X)
        if groups is None:
            labels = targets.values if targets.n_classes else None
            groups = find_groups(X, copies, labels, remembered_places(X, copies))
        validation = Validation.of(groups, copies, targets, random)
        n_planned, workers = len(validation.learnt), self._workers()
        return Problem(
            X, targets, validation, n_planned, self._banks, random, workers, deadline
        )

    def _keep(
        self,
        fit: Fit,
        X: Collection,
        targets: Array,
        intervals: Intervals | None = None,
    ) -> None:
        is_small = X.n_channels * X.lengths.sum(dtype=np.int64) <= _MAX_KEPT_VALUES
        series = X.copy_of(np.arange(len(X))) if is_small else None
        self._model = Explained(
            fit.model, targets, fit.importances, series, intervals, Novelty.of(fit)
        )

    def _answers(self, X: Collection, finish: Callable[[Array], Array]) -> Array:
        """Return what `finish` makes of the scores, batch by batch."""
        return self._model.kernel.answers(
            X, self._workers(), lambda _, scores: finish(scores)
        )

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
            distances, cases = model.trees.neighbours(
                model.trees.table, n_neighbors + 1
            )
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

"""What the tuned 1-NN and the elastic ensembles share."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from aeon_pf2._base.classifier import BaseSimilarityClassifier
from aeon_pf2._data.holdout.groups import warn_of_leaks
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._neighbors.ensemble import NeighborEnsemble
from aeon_pf2._neighbors.tuning import Tunable, tune
from aeon_pf2._runtime.types import Array

FIVE_EXPONENTS = (0.5, 2 / 3, 1, 1.5, 2)


class BaseNeighbors(BaseSimilarityClassifier):
    """One or more 1-NN classifiers, each tuned by leave-one-out."""

    _model_class = NeighborEnsemble
    _model: NeighborEnsemble

    @abstractmethod
    def _members(self) -> Sequence[Tunable]:
        """Say which 1-NN classifiers vote."""

    def _fit_model(
        self, X: Collection, labels: Array, *, estimate: bool, groups: Array | None
    ) -> Array:
        if not estimate:
            warn_of_leaks(X, "the leave-one-out that tunes the model")
        how = self._members(), np.dtype(self.dtype).name, self._draw_seed()
        self._model, estimates = tune(X, labels, *how, self._workers())
        if groups is None:
            return estimates
        if not groups.any():  # all series are equal, so none is left to ask
            return np.full_like(estimates, 1 / estimates.shape[1])
        return tune(X, labels, *how, self._workers(), groups)[1]

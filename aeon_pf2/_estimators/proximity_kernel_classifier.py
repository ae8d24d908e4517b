"""This project's own design: kernel ridge regressions on weighted features."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from aeon_pf2._estimators.base_classifier import BaseSimilarityClassifier
from aeon_pf2._estimators.base_kernel import FitRecord, KernelMixin
from aeon_pf2._estimators.class_weights import class_weights, reweigh, unless_equal
from aeon_pf2._estimators.shared_docs import with_shared_docs
from aeon_pf2._kernel.banks import Share
from aeon_pf2._kernel.calibration import ScoreCalibration, calibrate
from aeon_pf2._kernel.estimate import estimate_scores
from aeon_pf2._kernel.members import Batch
from aeon_pf2._reading.collection import Collection
from aeon_pf2._types import Array


@with_shared_docs
class ProximityKernelClassifier(KernelMixin, BaseSimilarityClassifier):
    """Kernel ridge regressions on features that are weighted by their relevance.

    This is aeon-pf2's own design, not the paper's, and the one to pick for accuracy.
    It blends ridges on random features of a series with ridges on plain views of it,
    such as its values and its spectrum, by how well they predict held-out cases.
    Overlapping windows are found, and held out by recording. Trees part a large
    training set into leaves, so that the cost is linear in the cases.

    Its results for a seed may improve in later releases. Stored models keep theirs.

    Parameters
    ----------
    {random_state}
    {workers}
    {class_weight}
    {time limit of a kernel model}
    {verbose}

    Attributes
    ----------
    {classes_}
    {what fit saw}
    {attributes of a kernel model}

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import ProximityKernelClassifier
    >>> X, y = load_unit_test(split="train")
    >>> ProximityKernelClassifier(random_state=0).fit(X, y).score(X, y)
    1.0
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:contractable": True}
    _banks: ClassVar = {
        "shapelets": Share(160, 1),
        "long shapelets": Share(128, 1),
        "quantiles": Share(256, 1),
        "proportions": Share(128, 1),
        "outlines": Share(288, 3),
    }

    def __init__(
        self,
        *,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = 1,
        parallel_backend: Any = None,
        class_weight: str | Mapping[Any, float] | None = None,
        time_limit_in_minutes: float | None = None,
        verbose: bool | int = False,
    ) -> None:
        self.class_weight = class_weight
        self.time_limit_in_minutes = time_limit_in_minutes
        super().__init__(random_state, n_jobs, parallel_backend, verbose)

    def _fit_with(self, X: Collection, y: Array, groups: Any, weights: Array) -> None:
        self._fit_labels(X, self._numbered(y), groups, weights)

    def _fit_labels(
        self, X: Collection, labels: Array, groups: Any, weights: Array
    ) -> FitRecord:
        sizes = np.bincount(labels, weights, self.n_classes_)
        asked = class_weights(self.class_weight, self.classes_, sizes)
        training = self._train(X, labels, self.n_classes_, groups, weights)
        self._calibration = calibrate(training.fit.ensemble)._asdict()
        # Weights of whole classes all take one way, whichever argument gave them.
        factors = training.fit.class_weights * (1 if asked is None else asked)
        self._class_weights = unless_equal(factors)
        return training

    def _estimate(
        self, X: Collection, labels: Array, given: Any, finds_recordings: bool = True
    ) -> Array:
        """It always finds recordings, since its fit does."""
        training = self._fit_labels(X, labels, given, np.ones(len(X)))
        if not training.examples.groups.any():  # none is left to ask
            return np.full((len(X), self.n_classes_), 1 / self.n_classes_)
        scores = estimate_scores(*training)
        found = ScoreCalibration(**self._calibration).probabilities(scores)
        return reweigh(found, self._class_weights)

    def _probabilities(self, batch: Batch, scores: Array) -> Array:
        found = ScoreCalibration(**self._calibration).probabilities(scores)
        self._model.repeats.adjust_probabilities(batch, found)
        return reweigh(found, self._class_weights)

    def _predict_proba(self, X: Collection) -> Array:
        return self._answers(X, self._probabilities)

    def _predict(self, X: Collection) -> Array:
        def winners(batch: Batch, scores: Array) -> Array:
            return self._probabilities(batch, scores).argmax(axis=1)

        return self.classes_[self._answers(X, winners)]

    def _upgrade(self, version: int) -> None:
        super()._upgrade(version)
        if version <= 4 and self.is_fitted:
            offsets, power = map(self.__dict__.pop, ("_offsets", "_sharpness"))
            self._calibration = ScoreCalibration(power, None, offsets=offsets)._asdict()

"""This project's own design: kernel ridge regressions on weighted features."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from scipy.special import softmax

from aeon_pf2._estimators.base_classifier import BaseSimilarityClassifier
from aeon_pf2._estimators.base_kernel import KernelMixin
from aeon_pf2._estimators.class_weights import class_weights, reweigh
from aeon_pf2._kernel.banks import Share
from aeon_pf2._kernel.estimate import estimate_scores
from aeon_pf2._kernel.fitting import fit_model
from aeon_pf2._kernel.targets import Targets
from aeon_pf2._reading.collection import Collection
from aeon_pf2._solvers.temperature import fit_weighted_sharpness
from aeon_pf2._types import Array

# Ridge scores shrink toward the class shares, which the softmax then overstates.
_SHARE_DISCOUNT = 0.2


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
    random_state : int, numpy.random.RandomState or None, default=None
        One seed gives one model, whatever ``n_jobs`` is.
    n_jobs, parallel_backend, class_weight, verbose
        As for ``ProximityForest2``.
    time_limit_in_minutes : float or None, default=None
        After this time the first tree's leaves take a sample of their cases, and no
        other tree is finished. None or 0 sets no limit.

    Attributes
    ----------
    classes_ : np.ndarray
        The labels, in the order of ``predict_proba``'s columns.
    channel_names_ : list or None
        The channels' names, if ``fit`` saw any.
    channel_importances_ : pd.Series
        Shares of what the channels tell about the class.

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import ProximityKernelClassifier
    >>> X, y = load_unit_test(split="train")
    >>> ProximityKernelClassifier(random_state=0).fit(X, y).score(X, y)
    1.0
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:contractable": True}
    _finds_groups = True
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

    def _learn(
        self, X: Collection, labels: Array, *, estimate: bool, groups: Array | None
    ) -> Array | None:
        self._class_weights = class_weights(self.class_weight, self.classes_, labels)
        problem = self._problem(X, Targets.classes(labels, self.n_classes_), groups)
        fit = fit_model(problem)
        validation = fit.validation
        learnt = labels[validation.learnt]
        shares = np.bincount(learnt, minlength=self.n_classes_) / len(learnt)
        self._offsets = -_SHARE_DISCOUNT * shares
        self._sharpness = fit_weighted_sharpness(
            fit.held_out + self._offsets, labels[validation.sample], validation.counts
        )
        self._keep(fit, X, labels)
        if not estimate:
            return None
        if not validation.groups.any():  # none is left to ask
            return np.full((len(X), self.n_classes_), 1 / self.n_classes_)
        return self._probabilities(estimate_scores(problem))

    def _probabilities(self, scores: Array) -> Array:
        found = softmax(self._sharpness * (scores + self._offsets), axis=1)
        return reweigh(found, self._class_weights)

    def _predict_proba(self, X: Collection) -> Array:
        return self._answers(X, self._probabilities)

    def _predict(self, X: Collection) -> Array:
        def winners(scores: Array) -> Array:
            return self._probabilities(scores).argmax(axis=1)

        return self.classes_[self._answers(X, winners)]

"""This project's own design: kernel ridge regressions on weighted features."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.utils import gen_batches

from aeon_pf2._base.class_weights import class_weights, reweigh, unless_equal
from aeon_pf2._base.classifier import BaseSimilarityClassifier
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._ridge.banks import Share
from aeon_pf2._ridge.base import FitRecord, KernelMixin
from aeon_pf2._ridge.calibration import ScoreCalibration, calibrate
from aeon_pf2._ridge.ensemble import Ensemble
from aeon_pf2._ridge.fitting import estimate_scores
from aeon_pf2._ridge.members import Batch
from aeon_pf2._ridge.model import MAX_SCORES
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import listed, warn
from aeon_pf2.exceptions import WeakEvidenceWarning

_ENOUGH_CASES = 10  # of a class, whose held-out predictions then speak for new cases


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
        A seed gives the same model for any ``n_jobs`` and backend.
    n_jobs : int or None, default=1
        The number of workers for fit and predict; -1 uses all cores.
    parallel_backend : str, joblib backend or None, default=None
        Such as ``"loky"`` or ``"dask"``. None uses threads, unless
        ``joblib.parallel_config`` names a backend.
    class_weight : "balanced", dict or None, default=None
        Multiplies each class's probability in all predictions, and leaves the fit
        as it is. ``"balanced"`` divides by the class's number of training cases.
        A class that a dict leaves out has the weight 1. A dict may name a class
        that the training data lacks, as a fold may; if it also leaves one out, a
        warning points to a possible misspelling.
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
        outliers: str = "auto",
    ) -> None:
        self.outliers = outliers
        self.class_weight = class_weight
        self.time_limit_in_minutes = time_limit_in_minutes
        self.random_state = random_state
        super().__init__(n_jobs, parallel_backend, verbose)

    def _fit_with(self, X: Collection, y: Array, groups: Any, weights: Array) -> None:
        self._fit_labels(X, self._numbered(y), groups, weights)

    def _fit_labels(
        self, X: Collection, labels: Array, groups: Any, weights: Array
    ) -> FitRecord:
        sizes = np.bincount(labels, weights, self.n_classes_)
        user_weights = class_weights(self.class_weight, self.classes_, sizes)
        # The engine numbers the classes as they appear, so their names have no say.
        order = pd.unique(np.append(labels[weights > 0], labels))
        self._columns = np.argsort(order).astype(np.int32)
        training = self._train(X, self._columns[labels], len(order), groups, weights)
        self._model = replace(self._model, targets=labels)
        self._calibration = calibrate(training.fit.ensemble)._asdict()
        # Weights of whole classes all take one way, whichever argument gave them.
        factors = training.fit.class_weights[self._columns]
        factors *= 1 if user_weights is None else user_weights
        self._class_weights = unless_equal(factors)
        unpredicted = self._unpredicted(training.fit.ensemble, labels)
        _warn_of_unpredicted(self.classes_[unpredicted & (factors > 0)].tolist())
        return training

    def _unpredicted(self, ensemble: Ensemble, labels: Array) -> Array:
        """Mark the classes of which no held-out case is predicted rightly.

        A few cases cannot show that, so the fitted model must miss those as well.
        """
        problem = ensemble.problem
        sample, is_judged = problem.validation.sample, problem.validation.weights > 0
        truth, is_right = labels[sample], np.zeros(len(sample), bool)
        for rows in gen_batches(len(sample), MAX_SCORES // self.n_classes_):
            scores = np.zeros((len(truth[rows]), self.n_classes_))
            scores[:, problem.sample_targets.outputs] = ensemble.held_out[rows]
            is_right[rows] = self._winners(None, scores) == truth[rows]
        is_small = np.bincount(truth, is_judged) < _ENOUGH_CASES
        is_asked = is_small[truth] & ~np.isin(truth, truth[is_right])
        if is_asked.any():
            queries = problem.series.copy_of(sample[is_asked])
            workers = problem.workers.quiet()
            winners = ensemble.model.answers(queries, workers, self._winners)
            is_right[is_asked] = winners == truth[is_asked]
        return np.isin(np.arange(self.n_classes_), np.setdiff1d(truth, truth[is_right]))

    def _estimate(
        self, X: Collection, labels: Array, given: Any, finds_recordings: bool = True
    ) -> Array:
        """Fit, and return held-out probabilities. Recordings are always found."""
        training = self._fit_labels(X, labels, given, np.ones(len(X)))
        groups, copies = training.examples.groups, training.examples.copies
        if not (groups.any() and copies.any()):  # no other series is left to ask
            return np.full((len(X), self.n_classes_), 1 / self.n_classes_)
        return self._calibrated(estimate_scores(*training))

    def _calibrated(self, scores: Array, batch: Batch | None = None) -> Array:
        """Turn the engine's `scores` into probabilities, in the order of `classes_`."""
        probabilities = ScoreCalibration(**self._calibration).probabilities(scores)
        probabilities = probabilities.take(self._columns, axis=1)
        if batch is not None and self._model.repeats is not None:
            self._model.repeats.adjust_probabilities(batch, probabilities)
        return reweigh(probabilities, self._class_weights)

    def _winners(self, batch: Batch | None, scores: Array) -> Array:
        """Return the place in `classes_` of each case's most probable class."""
        return self._calibrated(scores, batch).argmax(axis=1)

    def _predict_proba(self, X: Collection) -> Array:
        return self._answers(X, lambda batch, scores: self._calibrated(scores, batch))

    def _predict(self, X: Collection) -> Array:
        return self.classes_[self._answers(X, self._winners)]


def _warn_of_unpredicted(classes: list[Any]) -> None:
    if classes:
        warn(
            WeakEvidenceWarning,
            "unpredicted",
            f"In validation, no case of the class(es) {listed(classes)} was predicted "
            "rightly, so predict will seldom or never find one. The probabilities may "
            "still rank the cases well. Give them more class_weight, as 'balanced' does"
            " for rare classes, or see 'Choosing a decision threshold' in the manual.",
        )

"""This project's own design: a proximity forest and a ridge classifier, as one."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from aeon_pf2._base.class_weights import reweigh
from aeon_pf2._base.shared_docs import with_shared_docs
from aeon_pf2._data.holdout.leaks import warn_of_leaks
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._forest.base import BaseForest
from aeon_pf2._forest.forest import Forest
from aeon_pf2._forest.hybrid_ridge import TrainingTable, fit_ridge, held_out_by_group
from aeon_pf2._forest.model import Hybrid, vote_floor
from aeon_pf2._forest.pool import PoolEntry
from aeon_pf2._forest.training import Training
from aeon_pf2._runtime.types import Array


@with_shared_docs
class HybridProximityForest(BaseForest):
    """A proximity forest and a linear classifier that decide together.

    This is aeon-pf2's own design, not the paper's. Each split of its forest sends a
    series to the nearest exemplar, on a few features of local patterns, values and
    frequencies that part the node's classes. A ridge classifier weighs all those
    features, and the two parts' probabilities are multiplied.

    ``apply``, ``proximity`` and ``measure_importances_`` describe the forest alone. A
    time limit never stops the ridge's fit on its first 2,048 cases.

    Parameters
    ----------
    n_trees : int, default=100
        The number of trees; with a time limit, the most that are grown.
    n_splitters : int, default=10
        The number of candidate splits that each node draws.
    {limits of a tree}
    {random_state}
    {workers}
    {class_weight}
    {dtype}
    {time limit of a forest}
    {verbose}

    Attributes
    ----------
    {classes_}
    {what fit saw}
    {attributes of a forest}

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import HybridProximityForest
    >>> X, y = load_unit_test(split="train")
    >>> HybridProximityForest(n_trees=10, random_state=0).fit(X, y).score(X, y)
    1.0
    """

    _model_class = Hybrid
    _model: Any
    _bank_sizes: ClassVar = {
        "shapelets": 160,
        "long shapelets": 128,
        "quantiles": 256,
        "proportions": 128,
        "outlines": 288,
    }
    _bank_weights: ClassVar = {
        "shapelets": 1,
        "long shapelets": 1,
        "quantiles": 1,
        "proportions": 1,
        "outlines": 3,
    }

    def __init__(
        self,
        n_trees: int = 100,
        n_splitters: int = 10,
        max_depth: int | None = None,
        min_samples_split: int = 2,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = 1,
        parallel_backend: Any = None,
        *,
        class_weight: str | Mapping[Any, float] | None = None,
        dtype: str = "float32",
        time_limit_in_minutes: float | None = None,
        verbose: bool | int = False,
    ) -> None:
        super().__init__(
            n_trees,
            n_splitters,
            max_depth,
            min_samples_split,
            random_state,
            n_jobs,
            parallel_backend,
            class_weight,
            dtype,
            time_limit_in_minutes,
            verbose,
        )

    def predict_proba_parts(self, X: Any) -> dict[str, Array]:
        """Find what the forest and the linear part each say, before class weights.

        Parameters
        ----------
        X : collection of time series
            As for ``predict``.

        Returns
        -------
        dict
            Probabilities of shape (n_cases, n_classes) under "forest" and "linear".

        Examples
        --------
        >>> from aeon.datasets import load_unit_test
        >>> from aeon_pf2 import HybridProximityForest
        >>> X, y = load_unit_test(split="train")
        >>> model = HybridProximityForest(n_trees=10).fit(X, y)
        >>> model.predict_proba_parts(X[:3])["linear"].shape
        (3, 2)
        """
        queries = self._read_queries(X)
        parts = np.empty((2, len(queries), self.n_classes_))

        def fill(rows: slice, forest: Array, linear: Array) -> None:
            parts[:, rows] = forest, linear

        self._model.ask(queries, self._workers(), fill)
        return {"forest": parts[0], "linear": parts[1]}

    @property
    def _forest(self) -> Forest:
        return self._model.forest

    def _pool(self) -> Sequence[PoolEntry]:
        return [
            PoolEntry("direct", view, (2,), n_screened=64, n_kept=8)
            for view in self._bank_sizes
        ]

    def _examples(self, training: Training) -> TrainingTable:
        """Describe the table to the ridge, with each bank at its weight."""
        views = [v for v in training.encoder.views if v.transform in self._bank_weights]
        spans = [np.arange(view.columns.start, view.columns.stop) for view in views]
        sizes = np.array([len(span) for span in spans])
        shares = np.array([self._bank_weights[view.transform] for view in views])
        scales = np.repeat(np.sqrt(shares / shares.sum() / sizes), sizes)
        return TrainingTable(
            training.table,
            np.concatenate(spans),
            scales.astype(training.table.dtype),
            training.ordinary,
            training.labels,
            training.n_classes,
        )

    def _grow(
        self, X: Collection, labels: Array, *, estimate: bool, groups: Array | None
    ) -> Array | None:
        if not estimate:
            warn_of_leaks(X, "the leave-one-out that calibrates the model")
        training = self._training(X, labels)
        data, how = (
            (self._examples(training), training.order),
            (self._workers(), training.deadline),
        )
        # The ridge goes first, so that a time limit falls on the trees.
        linear, scores = fit_ridge(*data, *how)
        if groups is None:
            opinions = linear.probabilities(scores)
        else:
            opinions = held_out_by_group(*data, groups, *how)
        forest, votes = self._forest_of(X, training, estimate=estimate, groups=groups)
        self._model = Hybrid(forest, linear, vote_floor(self.n_classes_))
        return None if votes is None else self._model.pool(votes, opinions)

    def _predict(self, X: Collection) -> Array:
        winners = np.empty(len(X), np.intp)

        def fill(rows: slice, forest: Array, linear: Array) -> None:
            pooled = reweigh(self._model.pool(forest, linear), self._class_weights)
            winners[rows] = pooled.argmax(axis=1)

        self._model.ask(X, self._workers(), fill)
        return self.classes_[winners]

"""This project's own design: a proximity forest and a ridge classifier, as one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from aeon_pf2._base.class_weights import reweigh
from aeon_pf2._base.querying import MAX_ANSWERS, batch_size
from aeon_pf2._data.holdout.groups import warn_of_leaks
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._forest.base import BaseForest
from aeon_pf2._forest.forest import Forest
from aeon_pf2._forest.growing import Training
from aeon_pf2._forest.hybrid_ridge import (
    LinearModel,
    TrainingTable,
    fit_ridge,
    held_out_by_group,
)
from aeon_pf2._forest.pool import PoolEntry
from aeon_pf2._forest.router import Router
from aeon_pf2._forest.routing import add_votes
from aeon_pf2._ridge.solvers import MANY_CLASSES
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array

LINEAR_POWER = 0.75
_VOTE_FLOOR = 0.2
_TOTAL_VOTE_FLOOR = 4.0  # shared among the classes, if they are many
_MIN_BATCH = 64  # queries that are worth a worker


def vote_floor(n_classes: int) -> float:
    """Return what keeps a class with no votes unlikely, and not ruled out.

    Many classes get less each, or together they would drown the votes.
    """
    return _VOTE_FLOOR if n_classes <= MANY_CLASSES else _TOTAL_VOTE_FLOOR / n_classes


@dataclass(frozen=True)
class Hybrid:
    """A fitted forest and a linear model on the same table."""

    forest: Forest
    linear: LinearModel
    vote_floor: float = _VOTE_FLOOR  # as in the formats that lack it

    def pool(self, forest: Array, linear: Array) -> Array:
        """Multiply the two parts' probabilities, each of them tempered."""
        product = (forest + self.vote_floor) * linear**LINEAR_POWER
        return product / product.sum(axis=1, keepdims=True)

    @property
    def encoder(self) -> Encoder:
        return self.forest.encoder

    def predict_proba(self, queries: Collection, workers: Workers) -> Array:
        result = np.empty((len(queries), self.forest.router.n_classes))

        def fill(rows: slice, forest: Array, linear: Array) -> None:
            result[rows] = self.pool(forest, linear)

        self.ask(queries, workers, fill)
        return result

    def ask(
        self,
        queries: Collection,
        workers: Workers,
        consume: Callable[[slice, Array, Array], None],
    ) -> None:
        """Pass each batch's rows and both parts' probabilities to `consume`."""
        router, n_trees, n = self.forest.router, len(self.forest.leaves), len(queries)
        size = min(
            batch_size(router.encoder, n),
            max(1, MAX_ANSWERS // max(n_trees, router.n_classes)),
            max(_MIN_BATCH, -(-n // workers.count)),
        )
        tasks = [slice(begin, min(begin + size, n)) for begin in range(0, n, size)]
        workers.run(
            _PredictionJob(router, self.linear, queries),
            tasks,
            lambda result: consume(*result),
            label="predict",
            total=len(tasks),
        )


@dataclass(frozen=True)
class _PredictionJob:
    """The job of finding both parts' probabilities. Its task is a slice of queries."""

    router: Router
    linear: LinearModel
    queries: Collection

    def worker(self, stop: Array) -> Callable[[slice], tuple[slice, Array, Array]]:
        router, linear = self.router, self.linear
        trees, n_trees = router.trees.packed(), len(router.trees.starts) - 1

        def work(rows: slice) -> tuple[slice, Array, Array]:
            places = np.arange(rows.stop - rows.start)
            table = router.encoder.encode(self.queries, rows.start + places)
            leaves = router.asker(table, len(places), stop)(range(n_trees))
            votes = np.zeros((len(places), router.n_classes))
            if not stop[0]:
                add_votes(trees, 0, leaves, places, votes)
            return (
                rows,
                votes / n_trees,
                linear.probabilities(linear.scores(table, len(places))),
            )

        return work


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
    max_depth : int or None, default=None
        The most splits on a path. None grows until the leaves are pure.
    min_samples_split : int, default=2
        The fewest cases that a node needs to be split, as in scikit-learn.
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
    dtype : {"float32", "float64"}, default="float32"
        The precision of distances. With a measure of your own, it is float64.
    time_limit_in_minutes : float or None, default=None
        No tree but the first is begun after this time, which includes compilation.
        Workers on other machines read their own clocks. None or 0 sets no limit.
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
    n_trees_ : int
        The number of trees that were grown.
    measure_importances_ : pd.Series
        Shares of the decrease in Gini impurity, by measure, transform and exponent,
        which is NaN for a measure that takes none. They sum to 1, or are all 0 if
        no split lowered the impurity.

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
        self, X: Collection, training: Training, estimate: bool, groups: Array | None
    ) -> tuple[Hybrid, Array | None]:
        if not estimate:
            warn_of_leaks(X, "the leave-one-out that calibrates the model")
        examples, order = self._examples(training), training.order
        workers, deadline = self._workers(), training.deadline
        # The ridge goes first, so that a time limit falls on the trees.
        linear, scores = fit_ridge(examples, order, workers, deadline)
        if groups is None:
            held_out = linear.probabilities(scores)
        else:
            held_out = held_out_by_group(examples, order, groups, workers, deadline)
        forest, votes = super()._grow(X, training, estimate, groups)
        model = Hybrid(forest, linear, vote_floor(self.n_classes_))
        return model, None if votes is None else model.pool(votes, held_out)

    def _predict(self, X: Collection) -> Array:
        winners = np.empty(len(X), np.intp)

        def fill(rows: slice, forest: Array, linear: Array) -> None:
            pooled = reweigh(self._model.pool(forest, linear), self._class_weights)
            winners[rows] = pooled.argmax(axis=1)

        self._model.ask(X, self._workers(), fill)
        return self.classes_[winners]

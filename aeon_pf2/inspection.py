"""Finding wrong labels, new kinds of case, and the parts of a series that matter.

Each function takes any data that the estimators do, and leaves its estimator as it is.
"""

import contextlib
import copy
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import clone
from sklearn.utils import check_random_state
from tqdm import tqdm

from aeon_pf2._base.classifier import BaseSimilarityClassifier
from aeon_pf2._base.estimator import SimilarityMixin
from aeon_pf2._data.holdout.groups import decide_groups, unless_single
from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._data.reading.targets import numbers_of, targets_of
from aeon_pf2._features.preprocessing import fill_gaps, stretch
from aeon_pf2._forest.bagging import out_of_bag_proximities
from aeon_pf2._forest.base import BaseForest
from aeon_pf2._ridge.base import KernelMixin
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.validation import check_integer

__all__ = [
    "held_out_proximity",
    "label_outlier_scores",
    "novelty_scores",
    "permutation_importance",
]

_Seed = int | np.random.RandomState | None


def held_out_proximity(
    estimator: Any,
    X: Any,
    y: Any,
    *,
    groups: Any = None,
    n_jobs: int | None = None,
    random_state: _Seed = None,
    verbose: bool = False,
) -> sparse.csr_matrix:
    """Find how near each case is to the others, by trees that never saw it.

    Trees are grown on bootstrap samples. Each sends the cases that it did not see to
    its leaves, and shares a weight of 1 among the training cases there. These are the
    GAP proximities of Rhodes et al. (arXiv:2201.12682), as in PF-GAP.

    Parameters
    ----------
    estimator : proximity forest, fitted or not
        Its parameters decide how the trees are grown.
    X, y : collection of time series, and their labels
        As for ``fit``.
    groups : array-like of shape (n_cases,) or None, default=None
        Cases that are held out together, such as the windows of one recording.
        Exact copies always are. None takes the groups or recordings that
        windows remember, or that their overlap shows.
    n_jobs : int or None, default=None
        If given, it replaces the estimator's own.
    random_state : int, numpy.random.RandomState or None, default=None
        If given, it replaces the estimator's own.
    verbose : bool, default=False
        Whether to show a progress bar.

    Returns
    -------
    scipy.sparse.csr_matrix of shape (n_cases, n_cases)
        Row i sums to 1, and its sums by class are the forest's held-out probabilities
        for case i, before class weights. The diagonal is 0. A case that every tree saw
        has an empty row, which takes very few trees.

    Examples
    --------
    >>> from aeon.datasets import load_unit_test
    >>> from aeon_pf2 import ProximityForest2
    >>> from aeon_pf2.inspection import held_out_proximity
    >>> held_out_proximity(ProximityForest2(), *load_unit_test(split="train")).shape
    (20, 20)
    """
    _check_kind(estimator, "estimator", BaseForest, "a proximity forest")
    forest = _configured(clone(estimator), n_jobs, random_state, verbose)
    series, targets, *_ = forest._fit_setup(X, y)
    labels = forest._numbered(targets)
    groups = unless_single(decide_groups(series, groups, labels))
    training = forest._training(series, labels)
    n_trees = int(forest.n_trees)
    return out_of_bag_proximities(training, n_trees, forest._workers(), groups)


def label_outlier_scores(
    estimator: Any,
    X: Any,
    y: Any,
    *,
    groups: Any = None,
    n_jobs: int | None = None,
    random_state: _Seed = None,
    verbose: bool = False,
) -> Array:
    """Score each case by how unlikely its label is, to a model that never saw it.

    Parameters
    ----------
    estimator : an estimator of aeon_pf2, fitted or not
        A copy of it makes the training estimate, as in ``fit_predict_proba``.
    X, y : collection of time series, and their labels
        As for ``fit``.
    groups : array-like of shape (n_cases,) or None, default=None
        Cases that are held out together, such as the windows of one recording.
        Exact copies always are. None takes the groups or recordings that
        windows remember, or that their overlap shows.
    n_jobs : int or None, default=None
        If given, it replaces the estimator's own.
    random_state : int, numpy.random.RandomState or None, default=None
        If given, it replaces the estimator's own.
    verbose : bool, default=False
        Whether to show a progress bar.

    Returns
    -------
    np.ndarray of shape (n_cases,)
        One minus the held-out probability of the given label, in the order of ``X``.
        For the regressor, the size of the held-out error.

    Examples
    --------
    >>> from aeon.datasets import load_gunpoint
    >>> from aeon_pf2 import HybridProximityForest
    >>> from aeon_pf2.inspection import label_outlier_scores
    >>> X, y = load_gunpoint(split="train")
    >>> y[7] = "1" if y[7] == "2" else "2"
    >>> scores = label_outlier_scores(HybridProximityForest(), X, y, random_state=0)
    >>> int(scores.argmax())
    7
    """
    _check_kind(estimator, "estimator", SimilarityMixin, "a classifier or regressor")
    model = _configured(clone(estimator), n_jobs, random_state, verbose)
    series, targets, *_ = model._fit_setup(X, y)
    if not isinstance(model, BaseSimilarityClassifier):
        return np.abs(model.fit_predict_groups(series, targets, groups) - targets)
    labels = model._numbered(targets)
    probabilities = model._estimate(series, labels, groups, finds_recordings=True)
    return 1 - probabilities[np.arange(len(labels)), labels]


def novelty_scores(model: Any, X: Any, *, raw: bool = False) -> Array:
    """Score each case by how unlike all training cases it is.

    Parameters
    ----------
    model : a fitted ProximityKernelClassifier or ProximityKernelRegressor
        All its channels count, whether or not they predict anything.
    X : collection of time series
        As for ``predict``. A case's score does not depend on the other cases.
    raw : bool, default=False
        Whether to give the novelty itself. It has no unit and no upper bound, and
        compares only the cases of one model. Use it to rank alarms, whose shares tie
        at 1.

    Returns
    -------
    np.ndarray of shape (n_cases,)
        Unless `raw`, the share of held-out training cases that look less novel. About
        a tenth of usual cases score over 0.9, and most cases of a new kind do.

    Examples
    --------
    >>> from aeon.datasets import load_gunpoint
    >>> from aeon_pf2 import ProximityKernelClassifier
    >>> from aeon_pf2.inspection import novelty_scores
    >>> model = ProximityKernelClassifier(random_state=0)
    >>> model = model.fit(*load_gunpoint(split="train"))
    >>> X, _ = load_gunpoint(split="test")
    >>> bool(novelty_scores(model, -X).mean() > 0.9)
    True
    """
    _check_kind(model, "model", KernelMixin, "a kernel classifier or regressor")
    queries, fitted = model._read_queries(X), model._model
    if fitted.novelty is None:
        raise ValueError(
            "This model was stored by aeon_pf2 0.3, which kept nothing to judge "
            "novelty by. Fit it again."
        )
    finish = fitted.novelty.raw if raw else fitted.novelty.shares
    return fitted.kernel.answers(queries, model._workers(), finish)


def permutation_importance(
    model: Any,
    X: Any,
    y: Any,
    n_intervals: int = 10,
    *,
    n_repeats: int = 3,
    n_jobs: int | None = None,
    random_state: _Seed = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """Find how much each stretch of each channel tells a model about the target.

    Parameters
    ----------
    model : a fitted estimator of aeon_pf2
        It is only asked for predictions.
    X, y : collection of time series, and their labels
        Cases that it was not fitted on. On its own, noise too seems to matter.
    n_intervals : int, default=10
        The equal stretches that each series is cut into.
    n_repeats : int, default=3
        The shuffles of each stretch. Each costs one ``predict_proba`` of `X`.
    n_jobs : int or None, default=None
        If given, it replaces the model's own.
    random_state : int, numpy.random.RandomState or None, default=None
        Draws the shuffles.
    verbose : bool, default=False
        Whether to show a progress bar.

    Returns
    -------
    pd.DataFrame of channels by intervals
        The mean drop in the true class's probability when that stretch is shuffled
        between the cases; for the regressor, the drop in R². The columns are intervals
        of time points or, if lengths differ, of shares of each series' length.

    Examples
    --------
    >>> from aeon.datasets import load_gunpoint
    >>> from aeon_pf2 import ProximityForest2
    >>> from aeon_pf2.inspection import permutation_importance
    >>> model = ProximityForest2(10).fit(*load_gunpoint(split="train"))
    >>> X, y = load_gunpoint(split="test")
    >>> permutation_importance(model, X, y, n_intervals=3).columns.left.tolist()
    [0, 50, 100]
    """
    _check_kind(model, "model", SimilarityMixin, "a classifier or regressor")
    series = model._read_queries(X)
    if len(series) < 2:
        raise ValueError("X needs at least 2 cases to shuffle between.")
    check_integer("n_intervals", n_intervals, 1, int(series.lengths.max()))
    check_integer("n_repeats", n_repeats, 1)
    predictor = _configured(copy.copy(model), n_jobs, None, False)
    predictor.parallel_backend = model.parallel_backend
    is_classifier = isinstance(model, BaseSimilarityClassifier)
    make_scorer = _probability_scorer if is_classifier else _r2_scorer
    score_cases = make_scorer(predictor, series, y)

    shuffler, random = Shuffler(series, n_intervals), check_random_state(random_state)
    baseline = score_cases(shuffler.series)
    drops = np.zeros((series.n_channels, n_intervals, n_repeats))
    steps = tqdm(np.ndindex(drops.shape), "importance", drops.size, disable=not verbose)
    for channel, interval, repeat in steps:
        with shuffler.shuffled(channel, interval, random) as shuffled:
            scores = score_cases(shuffled)
        drops[channel, interval, repeat] = np.mean(baseline - scores)
    names = (
        model.channel_names_ or series.axis_names.channels or range(series.n_channels)
    )
    table = pd.DataFrame(
        drops.mean(axis=2), pd.Index(names, name="channel"), shuffler.intervals()
    )
    table.attrs["drop in"] = "probability" if is_classifier else "R²"
    return table


def _probability_scorer(
    model: Any, series: Collection, y: Any
) -> Callable[[Any], Array]:
    """Return a function that gives each case's probability of its true class."""
    targets = targets_of(series, y)
    columns = {label: column for column, label in enumerate(model.classes_.tolist())}
    if unknown := set(targets.tolist()) - set(columns):
        raise ValueError(
            f"y has the class {unknown.pop()!r}, which the model never saw."
        )
    truth = np.arange(len(series)), [columns[label] for label in targets.tolist()]
    return lambda X: model.predict_proba(X)[truth]


def _r2_scorer(model: Any, series: Collection, y: Any) -> Callable[[Any], Array]:
    """Return a function that gives each case's term of R², less 1."""
    targets = numbers_of(series, y)
    return lambda X: -(((model.predict(X) - targets) / (targets.std() or 1)) ** 2)


def _check_kind(value: Any, name: str, kind: type, description: str) -> None:
    if not isinstance(value, kind):
        found = f"{type(value).__module__}.{type(value).__name__}"
        raise TypeError(f"{name} must be {description} of aeon_pf2, not {found}.")


def _configured(
    model: Any, n_jobs: int | None, random_state: _Seed, verbose: bool
) -> Any:
    model.verbose = verbose
    if n_jobs is not None:
        model.n_jobs = n_jobs
    if random_state is not None:
        model.random_state = random_state
    return model


class Shuffler:
    """Holds a copy of the series, each cut into equal intervals of its own length."""

    def __init__(self, collection: Collection, n_intervals: int) -> None:
        cases: list[Array] = [np.empty(0)] * len(collection)
        for places, values in collection.batches():
            # As the models do. An empty channel is theirs to fill, with its median.
            is_empty = np.isnan(values).all(axis=2)
            fill_gaps(values)
            values[is_empty] = np.nan
            for place, case in zip(places, values, strict=True):
                cases[place] = case
        self.series = Collection(cases, collection.lengths, collection.has_gaps)
        lengths = collection.lengths.astype(np.int64)
        self._edges = lengths[:, None] * np.arange(n_intervals + 1) // n_intervals

    def intervals(self) -> pd.IntervalIndex:
        if self.series.is_ragged:
            shares = np.linspace(0, 1, self._edges.shape[1]).round(6)
            return pd.IntervalIndex.from_breaks(shares, "left", name="share of length")
        return pd.IntervalIndex.from_breaks(self._edges[0], "left", name="time")

    @contextlib.contextmanager
    def shuffled(
        self, channel: int, interval: int, random: np.random.RandomState
    ) -> Iterator[Collection]:
        """Give each case a random case's stretch, resampled to fit, for a while."""
        spans = zip(
            self.series.series, self._edges[:, interval : interval + 2], strict=True
        )
        pieces = [case[channel, begin:end] for case, (begin, end) in spans]
        pieces = [piece for piece in pieces if len(piece) and not np.isnan(piece[0])]
        originals = [piece.copy() for piece in pieces]
        for piece, donor in zip(pieces, random.permutation(len(pieces)), strict=True):
            piece[:] = stretch(originals[donor][None, None], len(piece))[0, 0]
        yield self.series
        for piece, original in zip(pieces, originals, strict=True):
            piece[:] = original

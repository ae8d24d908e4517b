"""What all estimators share: input handling, workers, failure and storage."""

import contextlib
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, SupportsIndex

import aeon
import numpy as np
from aeon.classification import BaseClassifier
from sklearn.utils import check_random_state

import aeon_pf2
from aeon_pf2._estimators.parameters import ALLOWED, check_parameters
from aeon_pf2._notices import one_call, warn
from aeon_pf2._parallel import Workers, backend_name
from aeon_pf2._series import doubts
from aeon_pf2._series.collection import Collection, read_collection
from aeon_pf2._series.groups import read_groups
from aeon_pf2._series.names import NO_LABELS, Labels
from aeon_pf2._series.targets import read_targets
from aeon_pf2._types import Array, State

FORMAT_VERSION = 3
MAX_CLASSES = 10_000
_AEON_VERSION = tuple(map(int, aeon.__version__.split(".")[:2]))


class BaseSimilarityClassifier(BaseClassifier):
    """An aeon classifier whose fitted state is one model with a stored form."""

    _tags: ClassVar[dict[str, Any]] = {
        "capability:multivariate": True,
        "capability:unequal_length": True,
        "capability:missing_values": True,
        "capability:multithreading": True,
        "capability:train_estimate": True,
        "algorithm_type": "distance",
        "X_inner_type": ["np-list", "numpy3D"],
    }
    _allowed = ALLOWED
    _model_class: Any
    _model: Any

    def __init__(
        self,
        dtype: str,
        random_state: int | np.random.RandomState | None,
        n_jobs: int | None,
        parallel_backend: Any,
        verbose: bool | int,
    ) -> None:
        self.dtype = dtype
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.parallel_backend = parallel_backend
        self.verbose = verbose
        super().__init__()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # aeon's checks want these two in each class's own namespace.
        for name in ("_fit_predict", "_fit_predict_proba"):
            setattr(cls, name, getattr(cls, name))

    @abstractmethod
    def _learn(
        self, X: Collection, labels: Array, *, estimate: bool, groups: Array | None
    ) -> Any:
        """Set `_model`. If asked, return probabilities of its cases, held out by group.

        None for `groups` holds each case out alone.
        """

    def _fit(self, X: Collection, y: Array) -> None:
        with self._all_or_nothing():
            self._learn(X, self._numbered(y), estimate=False, groups=None)

    def _numbered(self, y: Array) -> Array:
        return np.searchsorted(self.classes_, y).astype(np.int32)

    def _fit_predict_proba(
        self, X: Collection, y: Array, groups: Any = None, **kwargs: Any
    ) -> Array:
        with self._all_or_nothing():
            if unknown := sorted(set(kwargs) - {"cv_size"}):  # aeon's, of no use here
                warn(
                    "keywords",
                    f"The keyword(s) {unknown} are ignored. To say which cases are "
                    "held out together, pass groups.",
                )
            groups = read_groups(groups, X)
            return self._learn(X, self._numbered(y), estimate=True, groups=groups)

    def _fit_predict(self, X: Collection, y: Array, **kwargs: Any) -> Array:
        return self.classes_[self._fit_predict_proba(X, y, **kwargs).argmax(axis=1)]

    def _predict(self, X: Collection) -> Array:
        return self.classes_[self._model.predict(X, self._workers())]

    def _predict_proba(self, X: Collection) -> Array:
        return self._model.predict_proba(X, self._workers())

    def score(self, X: Any, y: Any, *args: Any, **kwargs: Any) -> float:
        """Score the predictions for `X` against `y`, as aeon's classifiers do."""
        queries = self._read_queries(X)
        return super().score(queries, read_targets(y, queries.labels), *args, **kwargs)

    def _workers(self) -> Workers:
        # These may be changed on a fitted model.
        names = ("n_jobs", "parallel_backend", "verbose")
        check_parameters({name: getattr(self, name) for name in names}, self._allowed)
        return Workers.choose(self.n_jobs, self.parallel_backend, bool(self.verbose))

    def _draw_seed(self) -> int:
        random = check_random_state(self.random_state)
        return int(random.randint(np.iinfo(np.int64).max, dtype=np.int64))

    @contextlib.contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.reset()
            raise

    # aeon's own checks refuse booleans, warn about small values, copy the whole
    # collection several times and name no case, so these replace them.

    def _fit_setup(self, X: Any, y: Any) -> tuple[Any, ...]:
        with self._all_or_nothing():
            self.reset()
            check_parameters(self.get_params(deep=False), self._allowed)
            self._n_jobs = self._workers().count
            X = self._preprocess_collection(X)
            y = self._check_y(read_targets(y, X.labels), len(X))
            if not 2 <= self.n_classes_ <= MAX_CLASSES:
                raise ValueError(
                    f"y has {self.n_classes_:,} class(es); it needs at least 2, and "
                    f"the limit is {MAX_CLASSES:,}."
                )
        # Older aeon, which tsml-eval requires, also asks if there is a single class.
        return (X, y) if _AEON_VERSION >= (1, 4) else (X, y, False)

    def _check_y(
        self, y: Any, n_cases: int, update_classes: bool = True, **options: Any
    ) -> Any:
        if update_classes or not (isinstance(y, np.ndarray) and y.shape == (n_cases,)):
            return super()._check_y(y, n_cases, update_classes, **options)
        return y  # for `score`, in which one class is no fault

    @one_call()
    def _preprocess_collection(self, X: Any, store_metadata: bool = True) -> Collection:
        if isinstance(X, Collection):
            return X
        fitted = self._fitted_labels() if self.is_fitted else NO_LABELS
        series = read_collection(X, self.metadata_.get("n_channels"), fitted=fitted)
        extremes = doubts.extremes(series)
        doubts.warn_of_fill_values(series, extremes, "X")
        if store_metadata:
            doubts.warn_if_turned(series, "X")
            self._describe(series)
        elif self.is_fitted:
            if self._lengths is not None:
                doubts.warn_of_lengths(series, self._lengths, "X")
            is_live = self._model.encoder.normaliser.revived(extremes)
            doubts.warn_of_live_channels(is_live, self.channel_names_, "X")
        return series

    def _describe(self, series: Collection) -> None:
        """Note what queries are later compared with."""
        self.channel_names_: list[Any] | None = series.labels.channels
        self._time_labels: list[Any] | None = series.labels.times
        self._index_levels: list[list[Any]] | None = series.labels.levels
        self._lengths: Array | None = doubts.seen_lengths(series)
        self.metadata_: dict[str, Any] = {
            "multivariate": series.n_channels > 1,
            "missing_values": series.has_gaps,
            "unequal_length": series.is_ragged,
            "n_cases": len(series),
            "n_channels": series.n_channels,
            "n_timepoints": None if series.is_ragged else int(series.lengths[0]),
        }

    def _fitted_labels(self) -> Labels:
        return Labels(None, self.channel_names_, self._time_labels, self._index_levels)

    def _check_shape(self, X: Collection) -> None:
        """Do nothing: channels were checked on reading, and any length will do."""

    def _read_queries(self, X: Any) -> Collection:
        self._check_is_fitted()
        return self._preprocess_collection(X, store_metadata=False)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Name a public class by its public name, so that its file is free to move."""
        if getattr(aeon_pf2, type(self).__name__, None) is not type(self):
            return super().__reduce_ex__(protocol)
        return aeon_pf2._restore, (type(self).__name__,), self.__getstate__()

    def __getstate__(self) -> State:
        attributes = dict(vars(self))
        attributes["parallel_backend"] = backend_name(self.parallel_backend)
        model = attributes.pop("_model", None)
        return {
            "format_version": FORMAT_VERSION,
            "attributes": attributes,
            "model": None if model is None else model.to_state(),
        }

    def __setstate__(self, state: State) -> None:
        version = state.get("format_version")
        if version not in range(1, FORMAT_VERSION + 1):
            raise ValueError(
                f"This model is stored in format version {version}, newer than this "
                f"aeon_pf2 can read ({FORMAT_VERSION}). Upgrade aeon-pf2 to load it."
            )
        self.__dict__.update(state["attributes"])
        if state["model"] is not None:
            self._model = self._model_class.from_state(state["model"])
        if version == 1:
            self._upgrade_format_1()
        if version in (1, 2) and self.is_fitted:
            length = self.metadata_["n_timepoints"]
            self._lengths = None if length is None else np.array([length])
            self._index_levels = None

    def _upgrade_format_1(self) -> None:
        """Add the attributes that came with format 2."""
        if self.is_fitted:
            self.channel_names_ = self._time_labels = None

"""What all estimators share: input handling, workers, failure and storage."""

import contextlib
import warnings
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, SupportsIndex

import aeon
import numpy as np
from aeon.classification import BaseClassifier
from sklearn.utils import check_random_state

import aeon_pf2
from aeon_pf2._estimators.parameters import ALLOWED, check_parameters
from aeon_pf2._parallel import Workers, backend_name
from aeon_pf2._series.collection import Collection, read_collection
from aeon_pf2._series.frames import NO_LABELS, TURNING, Labels
from aeon_pf2._series.targets import read_targets
from aeon_pf2._types import Array, State

FORMAT_VERSION = 2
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
    def _learn(self, X: Collection, labels: Array, *, estimate: bool) -> Any:
        """Set `_model`. If asked, return held-out probabilities of its cases."""

    def _fit(self, X: Collection, y: Array, *, estimate: bool = False) -> Any:
        with self._all_or_nothing():
            return self._learn(X, self._numbered(y), estimate=estimate)

    def _numbered(self, y: Array) -> Array:
        return np.searchsorted(self.classes_, y).astype(np.int32)

    def _fit_predict_proba(self, X: Collection, y: Array, **kwargs: Any) -> Array:
        return self._fit(X, y, estimate=True)

    def _fit_predict(self, X: Collection, y: Array, **kwargs: Any) -> Array:
        return self.classes_[np.argmax(self._fit_predict_proba(X, y), axis=1)]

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

    def _preprocess_collection(self, X: Any, store_metadata: bool = True) -> Collection:
        if isinstance(X, Collection):
            return X
        fitted = self._fitted_labels() if self.is_fitted else NO_LABELS
        collection = read_collection(X, self.metadata_.get("n_channels"), fitted=fitted)
        if store_metadata:
            if collection.n_channels > 1 and collection.lengths.max() == 1:
                warnings.warn(
                    f"Each series of X has one time point and {collection.n_channels} "
                    f"channels. {TURNING}",
                    stacklevel=4,
                )
            self.channel_names_: list[Any] | None = collection.labels.channels
            self._time_labels: list[Any] | None = collection.labels.times
            self.metadata_: dict[str, Any] = {
                "multivariate": collection.n_channels > 1,
                "missing_values": collection.has_gaps,
                "unequal_length": collection.is_ragged,
                "n_cases": len(collection),
                "n_channels": collection.n_channels,
                "n_timepoints": None
                if collection.is_ragged
                else int(collection.lengths[0]),
            }
        return collection

    def _fitted_labels(self) -> Labels:
        return Labels(channels=self.channel_names_, times=self._time_labels)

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

    def _upgrade_format_1(self) -> None:
        """Add the attributes that came with format 2."""
        if self.is_fitted:
            self.channel_names_ = self._time_labels = None

"""What classifiers and regressors share: input handling, workers and failure."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.metrics import get_scorer
from sklearn.utils import check_random_state
from sklearn.utils.metadata_routing import MetadataRequest

from aeon_pf2._base.parameters import ALLOWED
from aeon_pf2._compat.storage import Stored
from aeon_pf2._data import input_checks
from aeon_pf2._data.drift import Profile, Sampling, warn_of_other_channels
from aeon_pf2._data.reading.collection import Collection, read_collection
from aeon_pf2._data.reading.names import NO_NAMES, AxisNames
from aeon_pf2._data.reading.origins import register_with_dask
from aeon_pf2._features.preprocessing import Normaliser
from aeon_pf2._runtime.borrowed import SCORER_SETTINGS
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array, State
from aeon_pf2._runtime.validation import check_parameters
from aeon_pf2._runtime.warnings import one_call

SHARED_TAGS: dict[str, Any] = {
    "capability:multivariate": True,
    "capability:unequal_length": True,
    "capability:missing_values": True,
    "capability:multithreading": True,
    "capability:train_estimate": True,
    "algorithm_type": "distance",
    "X_inner_type": ["np-list", "numpy3D"],
}


class SimilarityMixin(Stored):
    """Goes before aeon's base class, whose reading of series it replaces."""

    _allowed = ALLOWED
    # If so, its fit warns of the fill values that are left.
    _sets_outliers_aside = False
    _resizes_series = True

    if TYPE_CHECKING:  # aeon's base class has the rest

        def __getattr__(self, name: str) -> Any: ...

    def __init__(
        self,
        n_jobs: int | None,
        parallel_backend: Any,
        verbose: bool | int,
    ) -> None:
        register_with_dask()
        self.n_jobs = n_jobs
        self.parallel_backend = parallel_backend
        self.verbose = verbose
        super().__init__()

    def get_metadata_routing(self) -> MetadataRequest:
        """Ask scikit-learn's routing for nothing, where aeon's own method raises."""
        request = MetadataRequest(owner=type(self).__name__)
        # A pipeline always offers its last step weights to score with, even None.
        request.score.add_request(param="sample_weight", alias=None)
        return request

    def _workers(self) -> Workers:
        # These may be changed on a fitted model.
        names = ("n_jobs", "parallel_backend", "verbose")
        check_parameters({name: getattr(self, name) for name in names}, self._allowed)
        return Workers.choose(self.n_jobs, self.parallel_backend, bool(self.verbose))

    def _score_by_name(
        self, name: str, queries: Collection, y: Array, params: State | None
    ) -> float:
        """Ask scikit-learn's scorer. aeon would drop its settings, input and sign."""
        scorer = get_scorer(name)  # a copy
        getattr(scorer, SCORER_SETTINGS).update(params or {})
        return scorer(self, queries, y)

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

    # These replace aeon's private checks of input. `borrowed.py` says why.

    def _read_training(self, X: Any) -> Collection:
        """Forget any earlier fit, and check the parameters and the series."""
        self.is_fitted = False  # or `reset` would compute each fitted property
        self.reset()
        check_parameters(self.get_params(deep=False), self._allowed)
        self._n_jobs = self._workers().count
        return self._preprocess_collection(X)

    @one_call()
    def _preprocess_collection(self, X: Any, store_metadata: bool = True) -> Collection:
        if isinstance(X, Collection):
            return X
        fitted = self._fitted_axis_names() if self.is_fitted else NO_NAMES
        series = read_collection(X, self.metadata_.get("n_channels"), fitted=fitted)
        if store_metadata:
            if not self._sets_outliers_aside:
                input_checks.warn_of_fill_values(
                    series, input_checks.extremes(series), "X"
                )
            input_checks.warn_if_transposed(series, "X")
            self._describe(series)
        elif self.is_fitted:
            self._compare_with_training(series)
        return series

    def _compare_with_training(self, queries: Collection) -> None:
        """Warn of what is unlike the training data, and of each cause once."""
        normaliser, extremes = self._normaliser(), input_checks.extremes(queries)
        has_fill = input_checks.warn_of_fill_values(
            queries, extremes, "X", normaliser.scale
        )
        has_odd_lengths = self._lengths is not None and input_checks.warn_of_lengths(
            queries, self._lengths, "X", self._resizes_series
        )
        names = self.channel_names_ or queries.axis_names.channels
        input_checks.warn_of_live_channels(normaliser.revived(extremes), names, "X")
        if self._profile is not None:
            profile = Profile(**self._profile)
            seen = Sampling(profile.periods, profile.are_at_end)
            Sampling.of(queries.axis_names).warn_if_unlike(seen)
            warn_of_other_channels(
                queries,
                profile,
                names,
                ~normaliser.is_dead,
                are_comparable=not (has_fill or has_odd_lengths),
            )

    def _normaliser(self) -> Normaliser:
        return self._model.encoder.normaliser

    def _describe(self, series: Collection) -> None:
        """Note what queries are later compared with."""
        self.channel_names_: list[Any] | None = series.axis_names.channels
        self._time_labels: list[Any] | None = series.axis_names.times
        self._index_levels: list[list[Any]] | None = series.axis_names.levels
        self._lengths: Array | None = input_checks.seen_lengths(series)
        self._profile: State | None = Profile.of(series)._asdict()
        self.metadata_: dict[str, Any] = {
            "multivariate": series.n_channels > 1,
            "missing_values": series.has_gaps,
            "unequal_length": series.is_ragged,
            "n_cases": len(series),
            "n_channels": series.n_channels,
            "n_timepoints": None if series.is_ragged else int(series.lengths[0]),
        }

    def _fitted_axis_names(self) -> AxisNames:
        return AxisNames(
            None, self.channel_names_, self._time_labels, self._index_levels
        )

    def _check_shape(self, X: Collection) -> None:
        """Do nothing: channels were checked on reading, and any length will do."""

    def _read_queries(self, X: Any) -> Collection:
        self._check_is_fitted()
        return self._preprocess_collection(X, store_metadata=False)

"""The estimators for sktime, under the same names. Needs the ``sktime`` extra."""

import inspect
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupKFold, KFold, check_cv

import aeon_pf2
from aeon_pf2._compat.storage import shallow_copy, with_named_measures
from aeon_pf2._compat.upgrades import NEW_KERNEL_PARAMETERS
from aeon_pf2._data.holdout.groups import decide_groups, warn_of_leaks
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2._data.reading.frames import read_pandas
from aeon_pf2._data.reading.libraries import from_other_library, is_a
from aeon_pf2._data.reading.long_frames import cases_first, is_melted, unmelted
from aeon_pf2._data.reading.names import (
    NO_NAMES,
    AxisNames,
    LabelledArray,
    axis_names_of,
    labelled,
)
from aeon_pf2._data.reading.targets import aligned, read_numbers, read_targets
from aeon_pf2._runtime.borrowed import CALLBACK_CONTEXT
from aeon_pf2._runtime.types import Array, State
from aeon_pf2._runtime.warnings import calling_packages, one_call, warn
from aeon_pf2.exceptions import AmbiguousInputWarning

try:
    from sktime.base import BasePanelMixin
    from sktime.classification.base import BaseClassifier
    from sktime.datatypes import check_is_scitype, convert
    from sktime.regression.base import BaseRegressor
except ImportError as error:
    raise ImportError(
        "aeon_pf2.sktime needs sktime: install aeon-pf2 with its 'sktime' extra, or "
        "run 'pip install sktime'."
    ) from error

__all__ = [
    "ElasticEnsemble2",
    "ElasticKNeighborsClassifier",
    "ExtendedProximityForest",
    "HybridProximityForest",
    "ProximityForest1",
    "ProximityForest2",
    "ProximityKernelClassifier",
    "ProximityKernelRegressor",
    "TunedNearestNeighbor",
]

_DOCSTRING = """{summary}

This is ``aeon_pf2.{name}`` for sktime, and it gives the same answers. It has
sktime's methods, such as ``predict``; those that differ from sktime's are listed here.

{parameters}

Attributes
----------
model_ : aeon_pf2.{name}
    The fitted aeon estimator, which has the other attributes and can be explained.

Examples
--------
>>> from sktime.datasets import load_unit_test
>>> from aeon_pf2.sktime import {name}
>>> X, y = load_unit_test(split="train")
>>> {name}().fit(X, y.astype(int)).predict(X).shape
(20,)
"""


def _docstring(wrapped: Any) -> str | None:
    """Describe the adapter of an aeon estimator, which has the same parameters."""
    if wrapped.__doc__ is None:  # python -OO drops it
        return None
    text = inspect.cleandoc(wrapped.__doc__)
    return _DOCSTRING.format(
        summary=text.splitlines()[0],
        name=wrapped.__name__,
        parameters=text[text.index("Parameters\n") : text.index("\n\nAttributes\n")],
    )


class _Adapter(BasePanelMixin):
    """Hands the work to an aeon estimator, whose parameters a subclass takes on."""

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "aeon-pf2 developers",
        "maintainers": "aeon-pf2 developers",
        "X_inner_mtype": ["pd-multiindex", "numpy3D", "nested_univ"],
        "capability:multivariate": True,
        "capability:unequal_length": True,
        "capability:missing_values": True,
        "capability:multithreading": True,
        "capability:categorical_in_X": False,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }
    _wrapped: ClassVar[Any]

    def __init_subclass__(cls, wraps: Any = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if wraps is None:
            return
        signature = inspect.signature(wraps.__init__)

        def initialise(self: _Adapter, *args: Any, **kwargs: Any) -> None:
            self.__dict__.update(wraps(*args, **kwargs).get_params(deep=False))
            super().__init__()

        initialise.__signature__ = signature  # type: ignore[attr-defined]
        cls.__init__ = initialise  # type: ignore[method-assign, assignment]
        cls.__doc__ = _docstring(wraps)
        cls._wrapped = wraps
        has_limit = "time_limit_in_minutes" in signature.parameters
        cls._tags = {"capability:contractable": has_limit}
        if "class_weight" in signature.parameters:
            cls._tags["capability:class_weight"] = True
        if "random_state" not in signature.parameters:
            cls._tags["capability:random_state"] = False
            cls._tags["property:randomness"] = "deterministic"

    @one_call()
    def fit(self, X: Any, y: Any) -> Any:
        """Fit as sktime's estimators do, with a pandas `y` aligned by the case ids."""
        X = _as_panel(X, NO_NAMES)
        y = self._paired(y, X)
        if not _is_wide(X):
            return super().fit(X, y)
        X, axis_names = read_pandas(X, "X", NO_NAMES)
        super().fit(X.to_numpy(), y)
        self._times = axis_names.times
        return self

    @one_call()
    def score(self, X: Any, y: Any, *args: Any, **kwargs: Any) -> float:
        """Score as sktime does, with a pandas `y` aligned by the case ids."""
        X = _as_panel(X, self._fitted_axis_names())
        return super().score(X, self._paired(y, X), *args, **kwargs)

    def reset(self) -> Any:
        """Forget the fit, but not what a running pipeline or `fit_with` attached."""
        names = {CALLBACK_CONTEXT, "_fit_options"} & set(vars(self))
        attached = {name: vars(self)[name] for name in names}
        super().reset()
        self.__dict__.update(attached)
        return self

    def __getstate__(self) -> State:
        return with_named_measures(self.__dict__)

    __copy__ = shallow_copy

    def __sklearn_tags__(self) -> Any:
        return self._wrapped().__sklearn_tags__()

    def __sklearn_is_fitted__(self) -> bool:
        return self.is_fitted

    def get_metadata_routing(self) -> Any:
        """Ask scikit-learn's routing for nothing."""
        return self._wrapped().get_metadata_routing()

    def _paired(self, y: Any, X: Any) -> Any:
        """Put `y` in the order of the cases, and let one column be an array."""
        axis_names = _case_names(X)
        if _is_called_by_sktime() and not _is_shuffled_beside(y, axis_names):
            axis_names = NO_NAMES
        y = y if y is None else aligned(y, axis_names)
        if y is None or (
            isinstance(y, pd.DataFrame | np.ndarray) and y.shape[1:] > (1,)
        ):
            return y
        targets = self._read_targets(y)
        return (
            targets.reshape(np.shape(y)) if isinstance(targets, np.ndarray) else targets
        )

    def _fitted_axis_names(self) -> AxisNames:
        fitted = (
            self.model_._fitted_axis_names() if hasattr(self, "model_") else NO_NAMES
        )
        return fitted._replace(times=getattr(self, "_times", None))

    def _internal_convert(self, X: Any, y: Any = None) -> Any:
        """Take "pd-long" and "pd-wide" too, which sktime lists and then refuses."""
        X = _as_panel(X, self._fitted_axis_names())
        if _is_wide(X):
            X = read_pandas(X, "X", self._fitted_axis_names())[0].to_numpy()
        return super()._internal_convert(X, y)

    # sktime refuses a list of arrays, and would drop what windows and labelled arrays
    # remember. So these go past its checks and conversions, to the aeon estimator's.

    def _check_input(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        return super()._check_input(_for_counting(X), *args, **kwargs)

    def _convert_X(self, X: Any, X_mtype: str) -> Any:
        if not _is_list(X):
            return super()._convert_X(X, X_mtype)
        if (axis_names := axis_names_of(X)) is NO_NAMES:
            return X
        # Without levels, `y` is taken to be in the order of the cases, as it is by now.
        return labelled(X, axis_names._replace(levels=None))

    def _fit(self, X: Any, y: Array) -> "_Adapter":
        model = self._wrapped(**self._wrapped_params())
        self.model_ = model.fit(X, _named(y, X))
        return self

    def _wrapped_params(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._wrapped._get_param_names()}

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return quick settings for sktime's checks."""
        params = cls._wrapped._get_test_params()
        return [params, params | {"n_jobs": 2}]


class _Classifier(_Adapter, BaseClassifier):
    _tags: ClassVar[dict[str, Any]] = {"capability:predict_proba": True}

    def fit_predict(
        self,
        X: Any,
        y: Any,
        cv: Any = None,
        change_state: bool = True,
        *,
        groups: Any = None,
    ) -> Array:
        """Predict the training cases, held out if there is a `cv` or are `groups`.

        `groups` alone give the aeon estimator's training estimate. With them, an
        integer `cv` means ``GroupKFold``, and a splitter is passed them.
        """
        return self._estimate(X, y, cv, change_state, groups, "predict")

    def fit_predict_proba(
        self,
        X: Any,
        y: Any,
        cv: Any = None,
        change_state: bool = True,
        *,
        groups: Any = None,
    ) -> Array:
        """Return the training cases' probabilities, held out as by `fit_predict`."""
        return self._estimate(X, y, cv, change_state, groups, "predict_proba")

    @one_call()
    def _estimate(
        self, X: Any, y: Any, cv: Any, change_state: bool, groups: Any, method: str
    ) -> Any:
        X = _as_panel(X, NO_NAMES)
        y = self._paired(y, X)
        if groups is not None:
            if cv is None:
                model = self._wrapped(**self._wrapped_params())
                estimate = getattr(model, f"fit_{method}")(
                    X, _named(y, X), groups=groups
                )
                if change_state and isinstance(self, _Kernel):
                    self.fit_with(X, y, groups=groups)
                elif change_state:
                    self.fit(X, y)
                return estimate
            groups = decide_groups(read_collection(X), groups)
            splitter = GroupKFold(cv) if isinstance(cv, int) else cv
            cv = check_cv(list(splitter.split(groups, y, groups)))
        elif cv is not None:
            warn_of_leaks(read_collection(X), "the cross-validation")
        if isinstance(cv, int):
            cv = KFold(
                cv, random_state=getattr(self, "random_state", None), shuffle=True
            )
        if cv is None or method == "predict" or np.size(y) > len(y):
            return self._fit_predict_boilerplate(X, y, cv, change_state, method)
        return self._probabilities_by_fold(X, np.ravel(y), cv, change_state)

    def _probabilities_by_fold(
        self, X: Any, y: Array, cv: Any, change_state: bool
    ) -> Array:
        """Give a class that a fold's training cases lack a probability of 0."""
        splits, classes = list(cv.split(np.arange(len(y)))), np.unique(y)
        if len(classes) == 1:
            return self._fit_predict_boilerplate(
                X, y, None, change_state, "predict_proba"
            )
        by_fold = self._fit_predict_boilerplate(
            X, y, check_cv(splits), change_state, "predict_proba", return_type="list"
        )
        pooled = np.full((len(y), len(classes)), -1.0)  # as sktime marks untested cases
        for (train, test), found in zip(splits, by_fold, strict=True):
            pooled[test] = 0
            pooled[np.ix_(test, np.isin(classes, y[train]))] = found
        return pooled

    def _fit_predict_boilerplate(
        self,
        X: Any,
        y: Any,
        cv: Any,
        change_state: bool,
        method: str,
        return_type: str = "single_y_pred",
    ) -> Any:
        """Cross-validate a list of series too, which sktime cannot split."""
        if cv is None or not _is_list(X):
            return super()._fit_predict_boilerplate(
                X, y, cv, change_state, method, return_type
            )
        self._check_input(X, y)
        if change_state:
            self.fit(_fold(X, np.arange(len(X))), y)
        splits, by_fold = list(cv.split(np.arange(len(X)))), []
        for train, test in splits:
            fitted = self.clone().fit(_fold(X, train), self._subset(y, train))
            by_fold.append(getattr(fitted, method)(_fold(X, test)))
        if return_type == "list":
            return by_fold
        return self._pool(by_fold, [test for _, test in splits], y)

    def _single_class_y_pred(self, X: Any, method: str = "predict") -> Array:
        return super()._single_class_y_pred(_for_counting(X), method)

    def _pool(self, y_preds: list[Any], tt_ixx: Any, y: Any) -> Any:
        """Join the folds' answers, which sktime cannot do for NumPy's strings."""
        if isinstance(y_preds[0], np.ndarray) and y_preds[0].dtype.kind in "bSU":
            pooled = super()._pool([part.astype(object) for part in y_preds], tt_ixx, y)
            is_whole = len(np.unique(np.concatenate(tt_ixx))) == len(pooled)
            return pooled.astype(y.dtype) if is_whole else pooled
        return super()._pool(y_preds, tt_ixx, y)

    def _read_targets(self, y: Any) -> Any:
        return read_targets(y, NO_NAMES)

    def _predict(self, X: Any) -> Array:
        return self.model_.predict(X).astype(self.classes_.dtype)

    def _predict_proba(self, X: Any) -> Array:
        return self.model_.predict_proba(X)


class _Regressor(_Adapter, BaseRegressor):
    def _read_targets(self, y: Any) -> Array:
        return read_numbers(y, len(y))

    def _predict(self, X: Any) -> Array:
        return self.model_.predict(X)

    def predict_interval(self, X: Any, coverage: float = 0.9) -> Array:
        """Give each case a lower and an upper end, as the aeon regressor does."""
        self.check_is_fitted()
        if self._is_vectorized:
            raise ValueError(
                "This regressor was fitted on several targets, and intervals are for "
                "one. Fit a regressor for each target."
            )
        series = self._check_convert_X_for_predict(X)
        return self.model_.predict_interval(series, coverage)


class _Kernel(_Adapter):
    """Adds what only the kernel estimators have."""

    @one_call()
    def fit_with(
        self, X: Any, y: Any, *, groups: Any = None, sample_weight: Any = None
    ) -> Any:
        """Fit with groups or weights, as the aeon estimator's method does."""
        X = _as_panel(X, NO_NAMES)
        if np.ndim(y) > 1 and np.shape(y)[1] > 1:
            raise ValueError(
                "y has several targets, and fit_with is for one. Fit an estimator for "
                "each target."
            )
        options = {
            name: aligned(values, _case_names(X), name)
            for name, values in (("groups", groups), ("sample_weight", sample_weight))
            if values is not None
        }
        self._fit_options = options  # since sktime's `fit` takes none
        try:
            return self.fit(X, y)
        finally:
            del self._fit_options

    def _fit(self, X: Any, y: Array) -> _Adapter:
        given = getattr(self, "_fit_options", {})
        if not given:
            return super()._fit(X, y)
        options = {name: _in_case_order(values, X) for name, values in given.items()}
        model = self._wrapped(**self._wrapped_params())
        self.model_ = model.fit_with(X, _named(y, X), **options)
        return self

    @property
    def groups_(self) -> Array:
        self.check_is_fitted()
        return self.model_.groups_

    @property
    def outliers_(self) -> Array:
        self.check_is_fitted()
        return self.model_.outliers_

    def __setstate__(self, state: State) -> None:
        self.__dict__.update(NEW_KERNEL_PARAMETERS | state)


def _in_case_order(values: Any, X: Any) -> Any:
    """Index unchecked `values` by the case ids, if there is one for each case."""
    if isinstance(values, pd.Series | pd.DataFrame):
        values = values.to_numpy()
    axis_names = _case_names(X) if isinstance(X, pd.DataFrame) else NO_NAMES
    if (
        axis_names.cases is None
        or np.isscalar(values)
        or len(values) != len(axis_names.cases)
    ):
        return values
    kind = pd.DataFrame if getattr(values, "ndim", 1) > 1 else pd.Series
    return kind(values, axis_names.cases)


def _as_panel(X: Any, fitted: AxisNames) -> Any:
    """Convert what sktime would refuse, or convert with no regard for its labels."""
    if is_a(X, "xarray", "DataArray", "Dataset"):
        X = from_other_library(X)
    if _is_list(X):
        return X
    if isinstance(X, list) and X and all(isinstance(x, pd.DataFrame) for x in X):
        if any(set(x.columns) != set(X[0].columns) for x in X):
            raise ValueError("The frames in X differ in their columns, the channels.")
        X = pd.concat(X, keys=range(len(X)))
    elif is_melted(X):
        X = unmelted(X, "X", fitted)
    elif not isinstance(X, np.ndarray | pd.DataFrame):  # as of Dask, Polars or GluonTS
        is_panel, _, found = check_is_scitype(X, "Panel", return_metadata=[])
        if not is_panel and hasattr(X, "__array__") and not isinstance(X, pd.Series):
            return _as_panel(from_other_library(X), fitted)
        if not is_panel:
            raise TypeError(
                f"X is a {type(X).__module__}.{type(X).__name__} that sktime does not "
                "accept as a panel. Make it an array, or a pandas DataFrame with an "
                "index of case and time."
            )
        X = convert(X, found["mtype"], "pd-multiindex", "Panel")
        if found["mtype"] == "gluonts_ListDataset_panel":  # its ids are made up
            cases = X.index.get_level_values(0).factorize()[0]
            X.index = pd.MultiIndex.from_arrays([cases, X.index.get_level_values(1)])
    if not (isinstance(X, pd.DataFrame) and X.index.nlevels == 2):
        return X
    X = cases_first(X, "X", fitted)
    cases, times = (X.index.get_level_values(level) for level in (0, 1))
    if times.dtype == object:
        return X
    order = np.lexsort((times.factorize(sort=True)[0], cases.factorize()[0]))
    return X if (np.diff(order) > 0).all() else X.iloc[order]


def _is_called_by_sktime() -> bool:
    """Tell from the call stack whether `y` comes from sktime, and not from the user.

    No single rule can pair `y` with the cases. Take case ids 3, 1, 2 and a `y` with the
    index 1, 2, 3. From a user, that index names the cases, as for the aeon estimators.
    A fold of sktime's searches can look exactly the same, but its index holds positions
    in the whole set, and sktime scores by position. Released programs rely on both.
    """
    return "sktime" in calling_packages()


def _is_shuffled_beside(y: Any, axis_names: AxisNames) -> bool:
    """Tell, and warn, if sktime passes a `y` that names the cases in another order."""
    ids = axis_names.cases
    if (
        ids is None
        or not isinstance(y, pd.Series | pd.DataFrame)
        or y.index.equals(ids)
    ):
        return False
    may_be_places = y.index.dtype.kind in "iu" and y.index.is_monotonic_increasing
    if may_be_places or len(y) != len(ids) or not y.index.isin(ids).all():
        return False
    warn(
        AmbiguousInputWarning,
        "order of y",
        "sktime passed y in another order than the cases of X. It is aligned by its "
        "index here, but sktime scores by position. Give y in the order of X, and use "
        "a splitter that keeps the cases' order. KFold does; ShuffleSplit does not.",
    )
    return True


def _named(y: Any, X: Any) -> Any:
    """Say that `y` is in the order of the cases."""
    axis_names = _case_names(X)
    return pd.Series(np.ravel(y), axis_names.cases) if axis_names.is_long else y


def _is_list(X: Any) -> bool:
    is_filled = isinstance(X, list | tuple | LabelledArray) and len(X) > 0
    return is_filled and all(isinstance(x, np.ndarray) for x in X)


def _for_counting(X: Any) -> Any:
    """Return a panel that sktime accepts, with as many cases as `X`."""
    return np.zeros((len(X), 1, 1)) if _is_list(X) else X


def _fold(X: Any, places: Array) -> list[Array]:
    """Choose cases of a list. They lose their ids, as `y` is paired by position."""
    cases, axis_names = [X[place] for place in places], axis_names_of(X)
    if axis_names is NO_NAMES:
        return cases
    return labelled(
        cases, axis_names.of_cases(places)._replace(cases=None, levels=None)
    )


def _is_wide(X: Any) -> bool:
    is_flat = isinstance(X, pd.DataFrame) and X.index.nlevels == 1
    return is_flat and all(map(pd.api.types.is_numeric_dtype, X.dtypes))


def _case_names(X: Any) -> AxisNames:
    if not isinstance(X, pd.DataFrame):
        return axis_names_of(X)
    if X.index.nlevels > 1:
        return AxisNames(X.index.get_level_values(0).unique(), levels=[])
    return AxisNames(X.index)


class HybridProximityForest(_Classifier, wraps=aeon_pf2.HybridProximityForest):
    pass


class ProximityForest2(_Classifier, wraps=aeon_pf2.ProximityForest2):
    pass


class ExtendedProximityForest(_Classifier, wraps=aeon_pf2.ExtendedProximityForest):
    pass


class ProximityForest1(_Classifier, wraps=aeon_pf2.ProximityForest1):
    pass


class ElasticEnsemble2(_Classifier, wraps=aeon_pf2.ElasticEnsemble2):
    pass


class ElasticKNeighborsClassifier(
    _Classifier, wraps=aeon_pf2.ElasticKNeighborsClassifier
):
    def kneighbors(
        self,
        X: Any = None,
        n_neighbors: int | None = None,
        return_distance: bool = True,
    ) -> Any:
        """Find the nearest training series, as the aeon estimator's method does."""
        self.check_is_fitted()
        X = X if X is None else _as_panel(X, self._fitted_axis_names())
        return self.model_.kneighbors(X, n_neighbors, return_distance)


class TunedNearestNeighbor(_Classifier, wraps=aeon_pf2.TunedNearestNeighbor):
    pass


class ProximityKernelClassifier(
    _Kernel, _Classifier, wraps=aeon_pf2.ProximityKernelClassifier
):
    pass


class ProximityKernelRegressor(
    _Kernel, _Regressor, wraps=aeon_pf2.ProximityKernelRegressor
):
    pass

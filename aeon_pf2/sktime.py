"""The classifiers for sktime, under the same names. Needs the ``sktime`` extra."""

import inspect
from typing import Any, ClassVar

import numpy as np
import pandas as pd

import aeon_pf2
from aeon_pf2._series.frames import Labels, read_pandas
from aeon_pf2._series.targets import read_targets
from aeon_pf2._types import Array

try:
    from sktime.classification.base import BaseClassifier
except ImportError as error:
    raise ImportError(
        "aeon_pf2.sktime needs sktime: install aeon-pf2 with its 'sktime' extra, or "
        "run 'pip install sktime'."
    ) from error

__all__ = [
    "ElasticEnsemble2",
    "ExtendedProximityForest",
    "HybridProximityForest",
    "ProximityForest1",
    "ProximityForest2",
    "TunedNearestNeighbor",
]

_LONG_KEYS = ["case_id", "reading_id", "dim_id"]  # with "value", sktime's "pd-long"

_DOCSTRING = """{summary}

    This is ``aeon_pf2.{name}`` for sktime, with the same parameters. Once
    fitted, ``model_`` is that aeon classifier.

    Examples
    --------
    >>> from sktime.datasets import load_unit_test
    >>> from aeon_pf2.sktime import {name}
    >>> X, y = load_unit_test(split="train")
    >>> {name}(random_state=0).fit(X, y).predict(X).shape
    (20,)
    """


class _Adapter(BaseClassifier):
    """Hands the work to an aeon classifier, whose parameters a subclass takes on."""

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "aeon-pf2 developers",
        "maintainers": "aeon-pf2 developers",
        "X_inner_mtype": ["pd-multiindex", "numpy3D", "nested_univ"],
        "capability:multivariate": True,
        "capability:unequal_length": True,
        "capability:missing_values": True,
        "capability:multithreading": True,
        "capability:predict_proba": True,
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
            BaseClassifier.__init__(self)

        initialise.__signature__ = signature  # type: ignore[attr-defined]
        cls.__init__ = initialise  # type: ignore[method-assign, assignment]
        cls.__doc__ = _DOCSTRING.format(
            summary=wraps.__doc__.splitlines()[0], name=cls.__name__
        )
        cls._wrapped = wraps
        cls._tags = {
            "capability:contractable": "time_limit_in_minutes" in signature.parameters,
            "capability:class_weight": "class_weight" in signature.parameters,
        }

    def fit(self, X: Any, y: Any) -> Any:
        """Fit as sktime's classifiers do, with a pandas `y` aligned by the case ids."""
        X = _from_long(X)
        has_one_target = not (
            isinstance(y, pd.DataFrame | np.ndarray) and y.shape[1:] > (1,)
        )
        if has_one_target and y is not None:
            aligned = read_targets(y, _case_labels(X))
            y = aligned.reshape(np.shape(y)) if isinstance(y, np.ndarray) else aligned
        if not _is_wide(X):
            return super().fit(X, y)
        super().fit(X.to_numpy(), y)
        self._times = read_pandas(X, "X", Labels())[1].times
        return self

    def score(self, X: Any, y: Any) -> float:
        """Return the accuracy, with a pandas `y` aligned by the case ids."""
        return super().score(X, read_targets(y, _case_labels(_from_long(X))))

    def _internal_convert(self, X: Any, y: Any = None) -> Any:
        """Take "pd-long" and "pd-wide" too, which sktime lists and then refuses."""
        X = _from_long(X)
        if _is_wide(X):
            fitted = Labels(times=getattr(self, "_times", None))
            X = read_pandas(X, "X", fitted)[0].to_numpy()
        return super()._internal_convert(X, y)

    def _convert_X(self, X: Any, X_mtype: str) -> Any:
        if X_mtype == "df-list":  # sktime's own conversion orders nothing by its labels
            return pd.concat(X, keys=range(len(X)))
        return super()._convert_X(X, X_mtype)

    def _fit(self, X: Any, y: Array) -> "_Adapter":
        targets = pd.Series(y, _case_labels(X).cases) if _case_labels(X).is_long else y
        self.model_ = self._wrapped(**self._wrapped_params()).fit(X, targets)
        return self

    def _wrapped_params(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._wrapped._get_param_names()}

    def _predict(self, X: Any) -> Array:
        return self.model_.predict(X).astype(self.classes_.dtype)

    def _predict_proba(self, X: Any) -> Array:
        return self.model_.predict_proba(X)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return quick settings for sktime's checks."""
        params = cls._wrapped._get_test_params()
        return [params, params | {"n_jobs": 2}]


def _from_long(X: Any) -> Any:
    """Turn a frame with a row for each value into one with a column a channel."""
    if not isinstance(X, pd.DataFrame) or set(X.columns) != {*_LONG_KEYS, "value"}:
        return X
    repeats = X.loc[X.duplicated(_LONG_KEYS), _LONG_KEYS]
    if len(repeats):
        case, time, channel = repeats.to_numpy().tolist()[0]
        raise ValueError(
            f"X has more than one row for case {case!r}, time {time!r} and channel "
            f"{channel!r}. Drop or average the repeats."
        )
    wider = X.pivot(index=_LONG_KEYS[:2], columns="dim_id", values="value")
    return wider.loc[X["case_id"].unique(), X["dim_id"].unique()]


def _is_wide(X: Any) -> bool:
    is_flat = isinstance(X, pd.DataFrame) and X.index.nlevels == 1
    return is_flat and all(map(pd.api.types.is_numeric_dtype, X.dtypes))


def _case_labels(X: Any) -> Labels:
    if not isinstance(X, pd.DataFrame):
        return Labels()
    if X.index.nlevels > 1:
        return Labels(X.index.get_level_values(0).unique(), is_long=True)
    return Labels(X.index)


class HybridProximityForest(_Adapter, wraps=aeon_pf2.HybridProximityForest):
    pass


class ProximityForest2(_Adapter, wraps=aeon_pf2.ProximityForest2):
    pass


class ExtendedProximityForest(_Adapter, wraps=aeon_pf2.ExtendedProximityForest):
    pass


class ProximityForest1(_Adapter, wraps=aeon_pf2.ProximityForest1):
    pass


class ElasticEnsemble2(_Adapter, wraps=aeon_pf2.ElasticEnsemble2):
    pass


class TunedNearestNeighbor(_Adapter, wraps=aeon_pf2.TunedNearestNeighbor):
    pass

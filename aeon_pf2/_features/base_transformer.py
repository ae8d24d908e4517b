"""What the pipeline steps share."""

from typing import Any

from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from aeon_pf2._compat.storage import Stored
from aeon_pf2._data.drift import Sampling
from aeon_pf2._runtime.types import State


class BaseTransformer(Stored, TransformerMixin, BaseEstimator):
    """A scikit-learn transformer whose fitted state is one model with a stored form."""

    _sampling: State | None = None  # of the training cases; format 5 lacks it

    def __sklearn_is_fitted__(self) -> bool:
        return "_model" in vars(self)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _forget(self) -> None:
        self.__dict__.pop("_model", None)

    def _warn_if_unlike_training(self, found: Sampling) -> bool:
        return found.warn_if_unlike(Sampling(**self._sampling or {}))

    def _fitted_model(self) -> Any:
        check_is_fitted(self)
        return self._model

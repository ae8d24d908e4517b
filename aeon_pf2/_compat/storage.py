"""The stored form of an estimator: its public name, built-in values and arrays."""

import copy
from collections.abc import Iterator
from types import FunctionType
from typing import Any, Self, SupportsIndex

from aeon_pf2._compat.parts import from_state, to_state
from aeon_pf2._compat.upgrades import upgraded
from aeon_pf2._distances.user_measures import (
    Measure,
    by_name,
    function_name,
    is_picklable,
    is_user_function,
)
from aeon_pf2._runtime.parallel import backend_name
from aeon_pf2._runtime.types import State
from aeon_pf2._runtime.validation import as_tuple

FORMAT_VERSION = 6
_classes: dict[str, type] = {}  # this package's own, by name


def _restore(kind: str | type, *_: Any) -> object:
    """Make a blank estimator for pickle to fill. Our classes come by name."""
    return object.__new__(_classes[kind] if isinstance(kind, str) else kind)


_restore.__module__ = "aeon_pf2"  # stored models name it there


def _measure_parameters(attributes: State) -> State:
    """Return the parameters that hold a user's own function."""
    values = {
        name: attributes.get(name)
        for name in ("measure", "measures", "distance", "transforms")
    }
    return {
        name: value
        for name, value in values.items()
        if any(map(is_user_function, as_tuple(value)))
    }


def _refusals(attributes: State) -> Iterator[FunctionType]:
    """Make an empty function in place of each of the user's that pickle cannot import.

    It goes first in the pickle. Plain pickle fails at it, and quotes its name, which
    says what to mend. Workers' picklers send any function's code, so they go on.
    """
    for parameter, value in _measure_parameters(attributes).items():
        role = "transform" if parameter == "transforms" else "measure"
        for function in filter(is_user_function, as_tuple(value)):
            if not is_picklable(function):
                is_named = isinstance(function, Measure)
                name = function.name if is_named else function_name(function)
                refusal = FunctionType(
                    (lambda: None).__code__, {"__name__": "__main__"}
                )
                refusal.__qualname__ = (
                    f"{role} {name!r} (define it with def at the top level of a module)"
                )
                yield refusal


def with_named_measures(attributes: State) -> State:
    """Copy an estimator's `attributes`, with its own measures as they are pickled."""
    named = dict(attributes)
    for name, value in _measure_parameters(attributes).items():
        is_sequence = type(value) in (list, tuple)
        named[name] = (
            type(value)(map(by_name, value)) if is_sequence else by_name(value)
        )
    return named


def shallow_copy(estimator: Any) -> Any:
    """Copy the attributes as they are, and not as they are pickled."""
    twin = object.__new__(type(estimator))
    twin.__dict__.update(vars(estimator))
    return twin


class Stored:
    """An estimator whose fitted state is its attributes and one `_model`."""

    _model_class: Any
    _model: Any

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if cls.__module__.startswith("aeon_pf2._"):
            _classes[cls.__name__] = cls

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Name a public class by its public name, so that its file is free to move."""
        kind, refusals = type(self), list(_refusals(vars(self)))
        if _classes.get(kind.__name__) is kind:
            return _restore, (kind.__name__, *refusals), self.__getstate__()
        if refusals:
            return _restore, (kind, *refusals), self.__getstate__()
        return super().__reduce_ex__(protocol)

    # Copies share a user's function, so they need not be able to pickle it.

    __copy__ = shallow_copy

    def __deepcopy__(self, memo: Any) -> Self:
        twin = object.__new__(type(self))
        twin.__setstate__(copy.deepcopy(self.__getstate__(), memo))
        return twin

    def __getstate__(self) -> State:
        attributes = with_named_measures(vars(self))
        if "parallel_backend" in attributes:
            attributes["parallel_backend"] = backend_name(
                attributes["parallel_backend"]
            )
        model = attributes.pop("_model", None)
        return {
            "format_version": FORMAT_VERSION,
            "attributes": attributes,
            "model": to_state(model),
        }

    def __setstate__(self, state: State) -> None:
        version = state.get("format_version")
        if version not in range(1, FORMAT_VERSION + 1):
            raise ValueError(
                f"This model is stored in format version {version}, newer than this "
                f"aeon_pf2 can read ({FORMAT_VERSION}). Upgrade aeon-pf2 to load it."
            )
        attributes, model = upgraded(type(self), state)
        self.__dict__.update(attributes)
        if model is not None:
            self._model = from_state(self._model_class, model)

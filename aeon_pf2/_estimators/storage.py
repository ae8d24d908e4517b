"""The stored form of an estimator: its public name, built-in values and arrays."""

from typing import Any, SupportsIndex

from aeon_pf2._parallel import backend_name
from aeon_pf2._types import State

FORMAT_VERSION = 4
_classes: dict[str, type] = {}  # this package's own, by name


def _restore(name: str) -> object:
    """Make a blank estimator for pickle to fill."""
    return object.__new__(_classes[name])


_restore.__module__ = "aeon_pf2"  # stored models name it there


class Stored:
    """An estimator whose fitted state is its attributes and one `_model`."""

    _model_class: Any
    _model: Any
    parallel_backend: Any

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if cls.__module__.startswith(f"{__package__}."):
            _classes[cls.__name__] = cls

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Name a public class by its public name, so that its file is free to move."""
        if _classes.get(type(self).__name__) is not type(self):
            return super().__reduce_ex__(protocol)
        return _restore, (type(self).__name__,), self.__getstate__()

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
        self._upgrade(state["format_version"])

    def _upgrade(self, version: int) -> None:
        """Add the attributes that came after format `version`."""

"""Storing a user's function as its importable name."""

import pickle
import pkgutil
from dataclasses import dataclass
from typing import Any

from numba.extending import is_jitted


@dataclass(frozen=True)
class _Import:
    """It is unpickled as the object that it names."""

    name: str

    def __reduce__(self) -> Any:
        return pkgutil.resolve_name, (self.name,)


def by_name(function: Any) -> Any:
    """Return what to pickle in place of `function`.

    Numba would store a compiled function's bytecode, which other versions of Python
    cannot read. Only one that other processes cannot import is left to that.
    """
    if not is_jitted(function) or function.__module__ == "__main__":
        return function
    name = f"{function.__module__}:{function.__qualname__}"
    try:
        is_importable = pkgutil.resolve_name(name) is function
    except (ImportError, AttributeError, ValueError):
        is_importable = False
    return _Import(name) if is_importable else function


def check_storable(measure: Any, name: str) -> None:
    try:
        pickle.dumps(measure)
    except Exception as error:  # its type depends on the object and on Python's version
        raise pickle.PicklingError(
            f"The model cannot be stored or sent to another process, because pickle "
            f"cannot import its measure {name!r} ({error}). Define the function with "
            "def at the top level of a module, not as a lambda or inside a function."
        ) from error

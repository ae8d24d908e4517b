"""Storing a user's function as its importable name, if it has one."""

import functools
import multiprocessing
import pickle
import pkgutil
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from numba.extending import is_jitted

from aeon_pf2._runtime.warnings import calling_modules

_PICKLERS_OF_CODE = {"cloudpickle", "dill"}


@dataclass(frozen=True)
class _Import:
    """It is unpickled as the object that it names."""

    name: str

    def __reduce__(self) -> Any:
        return pkgutil.resolve_name, (self.name,)

    def __call__(self, *args: Any, **keywords: Any) -> Any:  # as a `partial` requires
        return pkgutil.resolve_name(self.name)(*args, **keywords)


def by_name(function: Any) -> Any:
    """Return what to pickle in place of `function`.

    Numba would store a compiled function's bytecode, which other versions of Python
    cannot read. Only one that other processes cannot import is left to that.
    """
    if type(function) is functools.partial:
        keywords = {name: by_name(own) for name, own in function.keywords.items()}
        named = functools.partial(
            by_name(function.func), *map(by_name, function.args), **keywords
        )
        vars(named).update(vars(function))
        return named
    if not (is_jitted(function) or isinstance(function, FunctionType)):
        return function
    name = f"{function.__module__}:{function.__qualname__}"
    try:
        imported = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError):
        return function
    if not is_jitted(function):
        return imported if _is_copy(function, imported) else function
    is_shared = imported is function and function.__module__ != "__main__"
    return _Import(name) if is_shared else function


def _is_copy(function: Any, original: Any) -> bool:
    """Tell whether `function` is a script's `original`, back from another process.

    A worker may have imported the script too, but not with its present globals.
    """
    if multiprocessing.parent_process() is not None:
        return False
    if not isinstance(original, FunctionType) or function.__closure__:
        return False
    ours, theirs = (
        (own.__code__, repr((own.__defaults__, own.__kwdefaults__)))
        for own in (function, original)
    )
    return ours == theirs


def check_storable(function: Any, description: str) -> None:
    """Explain why plain pickle would fail. Workers' picklers send a function's code."""
    if any(_PICKLERS_OF_CODE & {*module.split(".")} for module in calling_modules()):
        return
    try:
        pickle.dumps(function)
    except Exception as error:  # its type depends on the object and on Python's version
        raise pickle.PicklingError(
            f"The model cannot be stored, because pickle cannot import its "
            f"{description} ({error}). Define the function with def at the top level "
            "of a module, not as a lambda or inside a function."
        ) from error

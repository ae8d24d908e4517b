"""Warnings that point at the user's line, and come once a call."""

import contextlib
import contextvars
import inspect
import warnings
from collections.abc import Iterator
from typing import Any

#: Packages that stand between a user's line and ours.
_BETWEEN = frozenset(
    {"aeon_pf2", "aeon", "sktime", "skbase", "sklearn", "joblib", "contextlib"}
)
_said: contextvars.ContextVar[set[str]] = contextvars.ContextVar("said")


@contextlib.contextmanager
def one_call() -> Iterator[None]:
    """Within this block, or the function that it decorates, warn once of a topic."""
    token = _said.set(_said.get(set()))
    try:
        yield
    finally:
        _said.reset(token)


def warn(category: type[UserWarning], topic: str, message: str) -> None:
    """Give one of `exceptions`. It should say what was assumed, and what to do."""
    said = _said.get(set())
    if topic not in said:
        said.add(topic)
        packages = enumerate(calling_packages(), start=1)
        level = next((n for n, name in packages if name not in _BETWEEN), 1)
        warnings.warn(message, category, stacklevel=level)


def listed(names: list[Any], most: int = 5) -> str:
    """Spell the first few `names` for a message."""
    more = len(names) - most
    return f"{names[:most]} and {more:,} more" if more > 0 else f"{names}"


def calling_packages() -> list[str]:
    """Name the package of each frame on the stack, from the caller's outward."""
    frame, names = inspect.currentframe(), []
    while frame := frame and frame.f_back:
        names.append(str(frame.f_globals.get("__name__")).partition(".")[0])
    return names

"""Saying what a parameter's value may be, and checking it."""

import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np


class Allowed(NamedTuple):
    """A test for a parameter's value, and its wording."""

    accepts: Callable[[Any], bool]
    description: str

    def __or__(self, other: "Allowed") -> "Allowed":
        return Allowed(
            lambda value: self.accepts(value) or other.accepts(value),
            f"{self.description}, or {other.description}",
        )


def is_number(value: Any, kind: type = Real) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def integer(least: int, most: int = 2**31 - 1) -> Allowed:
    return Allowed(
        lambda value: is_number(value, Integral) and least <= value <= most,
        f"an integer from {least} to {most}",
    )


def one_of(names: Iterable[str]) -> Allowed:
    choices = tuple(names)
    return Allowed(
        lambda value: isinstance(value, str) and value in choices,
        "one of " + ", ".join(map(repr, choices)),
    )


def as_tuple(value: Any) -> tuple[Any, ...]:
    """Read a parameter that is one item or a sequence of them."""
    is_sequence = isinstance(value, list | tuple) or (
        isinstance(value, np.ndarray) and value.ndim == 1
    )
    return tuple(value) if is_sequence else (value,)


def several(item: Allowed) -> Allowed:
    return Allowed(
        lambda value: (
            len(as_tuple(value)) > 0 and all(map(item.accepts, as_tuple(value)))
        ),
        f"{item.description}, or a non-empty list or tuple of such",
    )


NONE = Allowed(lambda value: value is None, "None")
POSITIVE = Allowed(
    lambda value: is_number(value) and 0 < value < math.inf, "a positive number"
)


def check_parameters(values: dict[str, Any], allowed: dict[str, Allowed]) -> None:
    """Raise for the first bad value. A subclass's own parameters are its own affair."""
    for name, value in values.items():
        if name in allowed and not allowed[name].accepts(value):
            raise ValueError(
                f"{name} must be {allowed[name].description}; got {value!r}."
            )


def check_integer(name: str, value: Any, least: int, most: int = 2**31 - 1) -> None:
    check_parameters({name: value}, {name: integer(least, most)})

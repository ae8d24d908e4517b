"""The stored form of a fitted model's parts: dicts of built-in values and arrays.

A part is a named tuple or a dataclass, and is stored as a dict of its fields. Their
annotations say how to read it back. A part whose stored fields differ from its own has
the methods ``to_state`` and ``from_state`` instead.
"""

import dataclasses
import functools
import typing
from types import UnionType
from typing import Any


def to_state(value: Any) -> Any:
    """Return the stored form of a part, or of a sequence of parts."""
    if hasattr(value, "to_state"):
        return value.to_state()
    kind: Any = type(value)
    if _is_part(kind):
        return {name: to_state(getattr(value, name)) for name in _fields(kind)}
    if kind in (list, tuple) and value and _is_part(type(value[0])):
        return list(map(to_state, value))
    return value


def from_state(kind: Any, state: Any) -> Any:
    """Read a stored form back as the type `kind`."""
    container, arguments = typing.get_origin(kind), typing.get_args(kind)
    if state is None:
        return None
    if hasattr(kind, "from_state"):
        return kind.from_state(state)
    if _is_part(kind):
        return fields_from_state(kind, state)
    if container in (typing.Union, UnionType) and _is_part(arguments[0]):
        return from_state(arguments[0], state)
    if container in (list, tuple) and _is_part(arguments[0]):
        return container(from_state(arguments[0], item) for item in state)
    return state


def fields_from_state(kind: Any, state: Any) -> Any:
    """Make a part from its fields, by name or in order. Others get defaults."""
    fields = _fields(kind)
    named = state if isinstance(state, dict) else dict(zip(fields, state, strict=False))
    return kind(
        **{
            name: from_state(fields[name], named[name])
            for name in fields
            if name in named
        }
    )


def _is_part(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


@functools.cache
def _fields(kind: Any) -> dict[str, Any]:
    """Return the annotations of the fields that a part is made from."""
    hints = typing.get_type_hints(kind)
    if dataclasses.is_dataclass(kind):
        return {f.name: hints[f.name] for f in dataclasses.fields(kind) if f.init}
    return hints

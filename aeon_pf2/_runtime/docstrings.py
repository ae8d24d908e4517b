"""Filling shared entries into public docstrings, so that each stands once."""

import re
import textwrap
from collections.abc import Callable, Mapping
from typing import TypeVar

_Documented = TypeVar("_Documented")
_PLACEHOLDER = re.compile(r"^( *)\{([\w ]+)\}$", re.MULTILINE)


def filling(entries: Mapping[str, str]) -> Callable[[_Documented], _Documented]:
    """Return a decorator that replaces each line ``{name}`` of a docstring."""

    def entry(line: re.Match[str]) -> str:
        indent, name = line.groups()
        return textwrap.indent(textwrap.dedent(entries[name]).strip(), indent)

    def fill(item: _Documented) -> _Documented:
        if item.__doc__:  # python -OO drops it
            item.__doc__ = _PLACEHOLDER.sub(entry, item.__doc__)
        return item

    return fill

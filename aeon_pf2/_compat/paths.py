"""The import paths that stored windows, events and transformers' outputs name.

A pickle names a class or a function by its module. These paths are permanent, wherever
the code lives, and new pickles name them too.
"""

import sys
from types import ModuleType
from typing import Any

import numpy as np

from aeon_pf2._data.events.cases import TimeGridInput
from aeon_pf2._data.reading.names import _restore
from aeon_pf2._data.reading.origins import (
    Source,
    Window,
    WindowList,
    _Pack,
    _unpacked,
    _window,
)
from aeon_pf2._runtime.types import State


class NamedSeries(WindowList):
    """The windows of version 0.3, which knew only their channels.

    So each is taken as a recording of its own.
    """

    def __setstate__(self, state: State) -> None:
        self[:] = [
            _window(values, Source(state["channels"], np.nan, "rows", "", n, None), 0)
            for n, values in enumerate(self)
        ]


_WINDOWS = [Source, Window, WindowList, _Pack, _unpacked, _window]
_CURRENT_PATHS: dict[str, list[Any]] = {
    "aeon_pf2._events.cases": [TimeGridInput],
    "aeon_pf2._reading.labelled": [_restore],
    "aeon_pf2._reading.origins": _WINDOWS,
}
_FORMER_PATHS: dict[str, list[Any]] = {
    "aeon_pf2._series.frames": [NamedSeries],  # of version 0.3
    "aeon_pf2._series.origins": _WINDOWS,  # of version 0.4
}


def register_paths() -> None:
    """Make each path importable, as a module that holds only what pickles name."""
    for path, items in (_CURRENT_PATHS | _FORMER_PATHS).items():
        for name in path.rpartition(".")[0], path:
            sys.modules.setdefault(name, ModuleType(name))
        vars(sys.modules[path]).update({item.__name__: item for item in items})
    for path, items in _CURRENT_PATHS.items():
        for item in items:
            item.__module__ = path

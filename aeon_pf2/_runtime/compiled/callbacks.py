"""Python functions that compiled code calls through `call_address`."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from aeon_pf2._runtime.types import Array

#: A pointer counts as an int.
_C_TYPES: dict[type, Any] = {float: ctypes.c_double, int: ctypes.c_int64}


class Callback:
    """Its `address` is valid while it lives. A call takes the GIL for its duration.

    If `function` raises, the exception joins the `failures` and `stop` is raised.
    """

    def __init__(
        self,
        function: Callable[..., None],
        kinds: Sequence[type],
        failures: list[BaseException],
        stop: Array,
    ) -> None:
        # Numba's functions take places for a result and an exception, and return 0.
        def call(_result: int, _exception: int, *arguments: Any) -> int:
            try:
                function(*arguments)
            except BaseException as error:
                failures.append(error)
                stop[0] = 1
            return 0

        places, arguments = [ctypes.c_void_p] * 2, [_C_TYPES[kind] for kind in kinds]
        self._pointer = ctypes.CFUNCTYPE(ctypes.c_int32, *places, *arguments)(call)
        self.address = ctypes.cast(self._pointer, ctypes.c_void_p).value


def integers_at(address: int, count: int) -> Array:
    """Read the 32-bit integers that a pointer leads to."""
    return np.frombuffer(ctypes.string_at(address, 4 * count), np.int32)

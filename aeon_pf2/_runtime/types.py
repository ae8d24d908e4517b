"""Type aliases. Those equal to ``Any`` name values that exist in compiled code only."""

from typing import Any, TypeAlias

import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]
State: TypeAlias = dict[str, Any]  # built-in containers, scalars and arrays only

Lanes: TypeAlias = Any  # a SIMD vector of floats
Pointer: TypeAlias = Any  # what compiled code sees of an array: flat, with no length
Record: TypeAlias = Any  # an element of a structured array

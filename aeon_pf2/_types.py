"""Type aliases. Those equal to ``Any`` name values that exist in compiled code only."""

from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]
State: TypeAlias = dict[str, Any]  # built-in containers, scalars and arrays only

Lanes: TypeAlias = Any  # a SIMD vector of floats
Pointer: TypeAlias = Any  # to floats
Record: TypeAlias = Any  # an element of a structured array

#: Numba compiles a function again for each integer width that it is called with.
#: This makes them all one type.
as_int: Callable[[Any], int] = cast(Any, np.int64)

"""Keeping a bank's set-up for a lone series, which costs as much as its features."""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")

_MOST_KEPT = 64  # for each function and thread


def remembered(function: Callable[..., Result]) -> Callable[..., Result]:
    """Cache results for each thread. Array arguments count by their identity.

    So those must never change, which holds for a bank once it is drawn.
    """
    local = threading.local()

    @functools.wraps(function)
    def recall(*args: Any) -> Result:
        kept = vars(local)
        key: Any = tuple(
            id(arg) if isinstance(arg, np.ndarray) else arg for arg in args
        )
        if key not in kept:
            if len(kept) == _MOST_KEPT:
                del kept[next(iter(kept))]
            kept[key] = function(*args), args  # so that no other array gets their ids
        return kept[key][0]

    return recall

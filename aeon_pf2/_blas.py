"""Keeping BLAS to one thread, so that its results do not depend on ``n_jobs``."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

import scipy.linalg  # noqa: F401  # its own BLAS must be loaded to be found
from threadpoolctl import ThreadpoolController

from aeon_pf2._borrowed import set_blas_threads

_lock = threading.Lock()
_n_users = 0
_found: list[tuple[Any, int]] = []  # by the first of the present users


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS while any thread is in this block, and then leave it as it was."""
    global _n_users, _found
    own = _limit(per_thread=True)
    with _lock:
        if _n_users == 0:
            _found = _limit(per_thread=False)
        _n_users += 1
    try:
        yield
    finally:
        with _lock:
            _n_users -= 1
            # The first thread to enter need not be the last to leave.
            for library, count in own + (_found if _n_users == 0 else []):
                set_blas_threads(library, count)


def _limit(*, per_thread: bool) -> list[tuple[Any, int]]:
    """Limit the libraries of one kind, and return them with their former limits."""
    found = [(library, library.num_threads) for library in _libraries(per_thread)]
    for library, _ in found:
        set_blas_threads(library, 1)
    return found


@functools.cache
def _libraries(per_thread: bool) -> list[Any]:
    """Find those whose limit is each thread's own, or else the whole process's."""

    def is_per_thread(library: Any) -> bool:
        layer = getattr(library, "threading_layer", None)
        return library.internal_api == "mkl" or layer == "openmp"

    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    return [library for library in libraries if is_per_thread(library) == per_thread]

"""Keeping BLAS to one thread, so that its results do not depend on ``n_jobs``."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

import scipy.linalg  # noqa: F401  # its own BLAS must be loaded to be found
from threadpoolctl import ThreadpoolController

from aeon_pf2._runtime.borrowed import set_blas_threads
from aeon_pf2._runtime.forking import at_fork, hold_during_forks

_lock = threading.Lock()
_threads: list[int] = []  # the thread of each block that is open
_process_limits: list[tuple[Any, int]] = []  # as they were before the first of those


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS while any thread is in this block, and then leave it as it was."""
    global _process_limits
    thread_limits = _limit(per_thread=True)
    with _lock:
        if not _threads:
            _process_limits = _limit(per_thread=False)
        _threads.append(threading.get_ident())
    try:
        yield
    finally:
        with _lock:
            _threads.remove(threading.get_ident())
            # The first thread to enter need not be the last to leave.
            for library, count in thread_limits + ([] if _threads else _process_limits):
                set_blas_threads(library, count)


def _forget_other_threads() -> None:
    """Close the blocks of the threads that a forked child lacks, as they never will."""
    was_limited = bool(_threads)
    _threads[:] = [thread for thread in _threads if thread == threading.get_ident()]
    if was_limited and not _threads:
        for library, count in _process_limits:
            set_blas_threads(library, count)


hold_during_forks(_lock)
at_fork(after_in_child=_forget_other_threads)


def _limit(*, per_thread: bool) -> list[tuple[Any, int]]:
    """Limit the libraries of one kind, and return them with their former limits."""
    former = [(library, library.num_threads) for library in _libraries(per_thread)]
    for library, _ in former:
        set_blas_threads(library, 1)
    return former


@functools.cache
def _libraries(per_thread: bool) -> list[Any]:
    """Find those whose limit is each thread's own, or else the whole process's."""

    def is_per_thread(library: Any) -> bool:
        layer = getattr(library, "threading_layer", None)
        return library.internal_api == "mkl" or layer == "openmp"

    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    return [library for library in libraries if is_per_thread(library) == per_thread]

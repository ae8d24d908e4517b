"""Calling a user's function on pairs of series, and checking what it returns.

Each call gets fresh copies of both series, so the function may change them.
"""

import contextlib
import functools
import inspect
import threading
from collections.abc import Callable
from numbers import Real
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from aeon_pf2._distances.user_measures import Keywords, Measure
from aeon_pf2._runtime.forking import at_fork
from aeon_pf2._runtime.types import Array

_one_at_a_time = threading.RLock()


def _renew_lock() -> None:
    """A forked child lacks any thread that held it."""
    global _one_at_a_time
    _one_at_a_time = threading.RLock()


at_fork(after_in_child=_renew_lock)


def _has_workqueue() -> bool:
    """Tell whether Numba would abort if two threads entered parallel functions."""
    try:
        return numba.threading_layer() == "workqueue"
    except ValueError:  # no parallel function has run
        return False


class Caller:
    """One thread's way to call a measure. The series are 3D arrays or lists."""

    def __init__(
        self, measure: Measure, queries: Any, references: Any, stop: Array
    ) -> None:
        self._measure, self._stop = measure, stop
        self._queries, self._references = queries, references
        self._function, self._fixed = measure.function, {}
        given = measure.function
        if isinstance(given, functools.partial) and not given.args:
            self._function, self._fixed = given.func, given.keywords
        are_arrays = isinstance(queries, np.ndarray) and isinstance(
            references, np.ndarray
        )
        self._is_compiled = is_jitted(self._function) and are_arrays
        self._has_run = False

    def distances(self, rows: Array, others: Array, keywords: Keywords) -> Array:
        """Return the (rows, others) matrix. It has no meaning once `stop` is raised."""
        found = np.zeros((len(rows), len(others)))
        keywords = self._fixed | keywords
        # Numba chooses its threading layer when a parallel function is first called.
        is_safe = self._has_run and not _has_workqueue()
        with contextlib.nullcontext() if is_safe else _one_at_a_time:
            if self._is_compiled:
                self._is_compiled = self._fill_without_gil(
                    found, rows, others, keywords
                )
            if not self._is_compiled:
                self._fill(found, rows, others, keywords)
        self._has_run |= found.size > 0
        if np.isnan(found).any():
            given = f" with {keywords}" if keywords else ""
            raise ValueError(
                f"The measure {self._measure.name!r} returned NaN{given}. It must "
                "return a number for every pair of series, constant ones included."
            )
        return found

    def _fill(
        self, found: Array, rows: Array, others: Array, keywords: Keywords
    ) -> None:
        references = [self._references[other] for other in others.tolist()]
        for row, distances in zip(rows.tolist(), found, strict=True):
            query = self._queries[row]
            for place, reference in enumerate(references):
                if self._stop[0]:
                    return
                result = self._function(query.copy(), reference.copy(), **keywords)
                is_plain = isinstance(result, float)
                distances[place] = result if is_plain else self._as_number(result)

    def _as_number(self, result: Any) -> float:
        if isinstance(result, np.ndarray | np.generic) and result.ndim == 0:
            result = result.item()
        if not isinstance(result, Real):
            raise TypeError(
                f"The measure {self._measure.name!r} must return one real number, but "
                f"it returned the {type(result).__name__} {result!r:.60}."
            )
        return float(result)

    def _fill_without_gil(
        self, found: Array, rows: Array, others: Array, keywords: Keywords
    ) -> bool:
        """Return False if compiled code cannot make this call, so that Python must."""
        loop, defaults = _loop_for(self._function)
        values = defaults | keywords
        is_missing = any(value is inspect.Parameter.empty for value in values.values())
        if is_missing or len(values) > len(defaults):
            return False
        series = self._queries, rows, self._references, others
        try:
            loop(found, *series, tuple(values.values()), self._stop)
        except NumbaError:
            return False
        return True


@functools.lru_cache(32)
def _loop_for(function: Any) -> tuple[Callable[..., None], Keywords]:
    """Return a compiled loop over pairs, and the defaults of the further arguments."""

    @numba.njit(nogil=True)
    def loop(
        found: Array,
        queries: Array,
        rows: Array,
        references: Array,
        others: Array,
        arguments: tuple[Any, ...],
        stop: Array,
    ) -> None:
        for i in range(len(rows)):
            for j in range(len(others)):
                if stop[0]:
                    return
                x, y = queries[rows[i]].copy(), references[others[j]].copy()
                found[i, j] = function(x, y, *arguments)

    further = list(inspect.signature(function.py_func).parameters.values())[2:]
    return loop, {parameter.name: parameter.default for parameter in further}

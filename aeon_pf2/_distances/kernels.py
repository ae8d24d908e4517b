"""Kernels: the sweep or the direct alignment, compiled for one kind of cell.

Kernels are called by address, so the rest of the engine is compiled once, and a model
compiles only the kernels that it names.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._distances import costs
from aeon_pf2._distances.cells import Equation, cell_function, equation_function
from aeon_pf2._distances.direct import align_directly
from aeon_pf2._distances.narrow import new_narrow
from aeon_pf2._distances.recurrence import Recurrence
from aeon_pf2._distances.sweep import sweep
from aeon_pf2._distances.workspace import (
    Comparison,
    Workspace,
    new_table,
    new_workspace,
)
from aeon_pf2._runtime.compiled.compiler import inlined, machine_address
from aeon_pf2._runtime.compiled.memory import new_stop_flag
from aeon_pf2._runtime.types import Pointer


class Kernels(NamedTuple):
    """How this process computes a measure: the first fields of a `Comparison`."""

    exact: int
    draft: int
    direct: int
    error: float
    exponent: float
    narrow: int = 0
    run_narrow: int = 0
    has_threshold: bool = False
    user_search: int = 0


KERNELS = np.dtype(list(Kernels.__annotations__.items()), align=True)
_NARROW = "uint16"


class Variant(NamedTuple):
    """All that a compiled cell depends on."""

    recurrence: Recurrence
    cost: costs.Cost
    dtype: str
    joined: bool  # whether the channels share one path, or take one each
    ragged: bool = False  # whether each lane has lengths of its own
    mixed: bool = False  # whether each lane has a parameter and a window of its own
    skewed: bool = False  # whether the lanes share one pair, as a wavefront

    @property
    def has_polynomial(self) -> bool:
        """Whether its cost sums a polynomial's terms, in a loop to be unrolled."""
        return self.cost in (costs.power, costs.rough_power)

    def named(self, function: Any) -> Any:
        """Cached closures that shared a name would share a linker symbol too."""
        words = function.__name__, self.recurrence.name, self.cost.__name__, self.dtype
        flags = [name for name in self._fields[3:] if getattr(self, name)]
        function.__qualname__ = "_".join([*words, *flags])
        return function


def exact_kernels(
    recurrence: Recurrence,
    exponent: float,
    dtype: str,
    joined: bool,
    ragged: bool = False,
) -> Kernels:
    """Compile or load what `pair_distances` needs."""
    cost = costs.exact_cost(exponent)
    address = _sweep_address(Variant(recurrence, cost, dtype, joined, ragged))
    return Kernels(address, address, 0, 0.0, float(exponent))


@functools.cache
def search_kernels(
    recurrence: Recurrence, exponent: float, dtype: str, joined: bool
) -> Kernels:
    """Compile or load what `find_nearest` needs."""
    cost, error = costs.draft_cost(exponent, dtype)
    draft = Variant(recurrence, cost, dtype, joined)
    return exact_kernels(recurrence, exponent, dtype, joined, False)._replace(
        draft=_sweep_address(draft), direct=_direct_address(draft), error=error
    )


def k_nearest_kernels(
    recurrence: Recurrence, exponent: float, dtype: str, joined: bool
) -> Kernels:
    """Compile or load what `find_k_nearest` needs."""
    exact = Variant(recurrence, costs.exact_cost(exponent), dtype, joined)
    kernels = exact_kernels(recurrence, exponent, dtype, joined, False)
    return kernels._replace(direct=_direct_address(exact))


def narrow_sweep(recurrence: Recurrence, exponent: float) -> int:
    """Compile or load a sweep in 16-bit lanes. Return its address, or 0 for none."""
    cost = costs.narrow_cost(exponent)
    if cost is None or not recurrence.may_narrow:
        return 0
    # In one channel, the Euclidean distance is the absolute gap.
    recurrence = recurrence._replace(euclidean=False)
    return _sweep_address(Variant(recurrence, cost, _NARROW, False))


def mixed_sweep(recurrence: Recurrence, exponent: float, dtype: str) -> int:
    """Compile or load an exact sweep for `MixedLanes`. Return its address, or 0."""
    if not recurrence.may_narrow:
        return 0
    cost = costs.exact_cost(exponent)
    return _sweep_address(Variant(recurrence, cost, dtype, False, mixed=True))


def blank_comparison() -> Comparison:
    """Return one for compiled code to fill in."""
    kernels = Kernels(0, 0, 0, 0.0, 0.0)
    return Comparison(*kernels, np.zeros(1, np.int32), 1, 1, 1, 0, 0.0, 0.0)


def blank_workspace(dtype: str) -> Workspace:
    """Return one that only stands for its type."""
    table = new_table(1, 1, dtype)
    return new_workspace(table, table, [(1, 1)], new_stop_flag())


@functools.cache
def equation_of(variant: Variant) -> Callable[[Any, Comparison], Equation]:
    recurrence, cost, dtype, joined, ragged, mixed, skewed = variant
    cell = inlined(
        variant.named(cell_function(recurrence, cost, joined, ragged, mixed, skewed))
    )
    narrow = dtype == _NARROW
    equation = equation_function(recurrence, cell, joined, ragged, narrow, mixed)
    return inlined(variant.named(equation))


@functools.cache
def _sweep_address(variant: Variant) -> int:
    equation = equation_of(variant)

    def kernel(workspace: Workspace, comparison: Comparison) -> None:
        sweep(equation(workspace, comparison), workspace, comparison)

    is_narrow = variant.dtype == _NARROW
    workspace = blank_workspace("float32" if is_narrow else variant.dtype)
    samples = new_narrow(workspace) if is_narrow else workspace, blank_comparison()
    return machine_address(
        variant.named(kernel), *samples, unroll=variant.has_polynomial
    )


@functools.cache
def _direct_address(variant: Variant) -> int:
    equation = equation_of(variant)

    def direct(
        workspace: Workspace,
        comparison: Comparison,
        references: Pointer,
        count: int,
        results: Pointer,
    ) -> None:
        setup = equation(workspace, comparison)
        align_directly(setup, workspace, comparison, references, count, results)

    workspace, comparison = blank_workspace(variant.dtype), blank_comparison()
    samples = workspace, comparison, comparison.columns, 0, workspace.results
    return machine_address(
        variant.named(direct), *samples, unroll=variant.has_polynomial
    )

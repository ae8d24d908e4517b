"""Weighted dynamic time warping (Jeong et al.): costs rise away from the diagonal.

Unless the second parameter asks for them plain, weights are divided by the diagonal's.
That ranks series alike, and keeps the weights of long series from underflowing to zero.
"""

import math

import numpy as np

from aeon_pf2._distances.measures._base import (
    HUNDREDTHS,
    ElasticMeasure,
    Parameter,
    Unit,
    WindowRule,
)
from aeon_pf2._distances.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.lanes import least
from aeon_pf2._runtime.types import Array, Lanes, Pointer

_MAX_LOG_WEIGHT = 80.0  # still finite in float32


@inlined
def _softplus(x: float) -> float:
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@inlined
def _weights(table: Pointer, size: int, length: int, parameters: Parameters) -> None:
    steepness, is_plain = parameters
    on_diagonal = 0.0 if is_plain else _softplus(steepness * length / 2)
    for lag in range(size):
        log_weight = on_diagonal - _softplus(steepness * (length / 2 - lag))
        table[lag] = math.exp(min(log_weight, _MAX_LOG_WEIGHT))


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    weighted = cell.cost * cell.tabulated
    return least(least(cell.diagonal, cell.left), cell.top) + weighted


def _plain(
    values: Array, longer: Array, shorter: Array, parameters: Parameters
) -> Array:
    steepness, is_plain = parameters
    return (
        values
        if is_plain
        else values * np.exp(-np.logaddexp(0, steepness * longer / 2))
    )


WDTW = Recurrence(
    "wdtw", _step, tabulate=_weights, table_needs_length=True, to_distance=_plain
)

_G = Parameter("g", Unit.PLAIN, HUNDREDTHS, (0, 1))
MEASURES = {"wdtw": ElasticMeasure(WDTW, WindowRule.FULL, (_G,))}

"""Weighted dynamic time warping (Jeong et al.): costs rise away from the diagonal.

Weights are divided by the diagonal's. That ranks series alike, and keeps the weights
of long series from underflowing to zero.
"""

import math

from aeon_pf2._compiling import inlined
from aeon_pf2._kernels.lanes import least
from aeon_pf2._kernels.recurrence import Cell, Parameters, Recurrence
from aeon_pf2._types import Lanes, Pointer

_MAX_LOG_WEIGHT = 80.0  # still finite in float32


@inlined
def _softplus(x: float) -> float:
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@inlined
def _weights(table: Pointer, size: int, length: int, parameters: Parameters) -> None:
    steepness, _ = parameters
    on_diagonal = _softplus(steepness * length / 2)
    for offset in range(size):
        log_weight = on_diagonal - _softplus(steepness * (length / 2 - offset))
        table[offset] = math.exp(min(log_weight, _MAX_LOG_WEIGHT))


@inlined
def _step(cell: Cell, parameters: Parameters) -> Lanes:
    weighted = cell.cost * cell.table[cell.offset]
    return least(least(cell.diagonal, cell.left), cell.top) + weighted


WDTW = Recurrence("wdtw", _step, tabulate=_weights)

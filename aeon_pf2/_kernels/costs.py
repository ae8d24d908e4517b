"""The cost of aligning two points: ``abs(gap) ** exponent``, fast where it can be."""

import math
from collections.abc import Callable

from aeon_pf2._compiling import inlined
from aeon_pf2._kernels.lanes import (
    binary_exponent,
    precision,
    rough_sqrt,
    sqrt,
    two_to_the,
    where,
)
from aeon_pf2._types import Lanes

Cost = Callable[[Lanes, float], Lanes]

_LOG2_SERIES = tuple(2 / math.log(2) / (2 * n + 1) for n in range(10))
_EXP2_SERIES = tuple(math.log(2) ** n / math.factorial(n) for n in range(13))


@inlined
def root(gap: Lanes, exponent: float) -> Lanes:
    return sqrt(abs(gap))


@inlined
def rough_root(gap: Lanes, exponent: float) -> Lanes:
    return rough_sqrt(abs(gap))


@inlined
def absolute(gap: Lanes, exponent: float) -> Lanes:
    return abs(gap)


@inlined
def root_cubed(gap: Lanes, exponent: float) -> Lanes:
    return abs(gap) * sqrt(abs(gap))


@inlined
def squared(gap: Lanes, exponent: float) -> Lanes:
    return gap * gap


@inlined
def _polynomial(x: Lanes, coefficients: tuple[float, ...], degree: int) -> Lanes:
    total = x * coefficients[degree] + coefficients[degree - 1]
    for n in range(degree - 2, -1, -1):
        total = total * x + coefficients[n]
    return total


@inlined
def power(gap: Lanes, exponent: float) -> Lanes:
    """Any exponent, as exp2(exponent * log2(size)): libm's pow has no lanes."""
    single = precision(gap) > 1e-10
    size = min(abs(gap), 1e37 if single else 1e307)
    octave = binary_exponent(size * math.sqrt(2))
    mantissa = size * two_to_the(0 - octave)  # within a factor sqrt(2) of 1
    ratio = (mantissa - 1) / (mantissa + 1)
    log2 = octave + ratio * _polynomial(ratio * ratio, _LOG2_SERIES, 3 if single else 9)
    scaled = max(min(log2 * exponent, 2048), -2048)
    rounder = 1.5 / precision(gap)  # adding it pushes the fraction out of the mantissa
    whole = (scaled + rounder) - rounder
    fraction = _polynomial(scaled - whole, _EXP2_SERIES, 6 if single else 12)
    return where(size <= 0, size, fraction * two_to_the(whole))


def cost_function(exponent: float) -> Cost:
    """Choose the fastest function that computes `exponent`."""
    return {0.5: root, 1: absolute, 1.5: root_cubed, 2: squared}.get(exponent, power)

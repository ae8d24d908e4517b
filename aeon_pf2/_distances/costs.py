"""The cost of aligning two points: ``abs(gap) ** exponent``, fast where it can be."""

import math
from collections.abc import Callable

from aeon_pf2._runtime.compiled.compiler import inlined
from aeon_pf2._runtime.compiled.lanes import (
    ROUGH_SQRT_ERROR,
    binary_exponent,
    has_rough_sqrt,
    mantissa,
    precision,
    rough_product,
    rough_sqrt,
    spread,
    sqrt,
    two_to_the,
    where,
)
from aeon_pf2._runtime.compiled.vectors import high_square
from aeon_pf2._runtime.types import Lanes

Cost = Callable[[Lanes, float], Lanes]

_LOG2_SERIES = tuple(2 / math.log(2) / (2 * n + 1) for n in range(10))
_EXP2_SERIES = tuple(math.log(2) ** n / math.factorial(n) for n in range(13))
# Chebyshev interpolants: log2 on [1, 2] to 1.7e-5, and exp2 on [-1/2, 1/2] to 3.5e-6.
_ROUGH_LOG2 = (
    -2.78792621,
    5.04785541,
    -3.48987855,
    1.58947429,
    -0.40251339,
    0.04300496,
)
_ROUGH_EXP2 = (1.0, 0.69312105, 0.24022349, 0.05592198, 0.00966637)
_ROUGH_POWER_ERROR = 3e-5  # relative, for each unit of the exponent and one more
_MAX_ROUGH_EXPONENT = 16  # beyond it, few gaps have a power within float32's range


@inlined
def root(gap: Lanes, exponent: float) -> Lanes:
    return sqrt(abs(gap))


@inlined
def rough_root(gap: Lanes, exponent: float) -> Lanes:
    return rough_sqrt(gap)


@inlined
def absolute(gap: Lanes, exponent: float) -> Lanes:
    return abs(gap)


@inlined
def root_cubed(gap: Lanes, exponent: float) -> Lanes:
    return abs(gap) * sqrt(abs(gap))


@inlined
def rough_root_cubed(gap: Lanes, exponent: float) -> Lanes:
    return rough_product(rough_sqrt(gap), abs(gap))


@inlined
def squared(gap: Lanes, exponent: float) -> Lanes:
    return gap * gap


@inlined
def narrow_squared(gap: Lanes, exponent: float) -> Lanes:
    return high_square(gap)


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
    near_one = size * two_to_the(0 - octave)  # within a factor sqrt(2) of 1
    ratio = (near_one - 1) / (near_one + 1)
    log2 = octave + ratio * _polynomial(ratio * ratio, _LOG2_SERIES, 3 if single else 9)
    scaled = max(min(log2 * exponent, 2048), -2048)
    rounder = 1.5 / precision(gap)  # adding it pushes the fraction out of the mantissa
    whole = (scaled + rounder) - rounder
    fraction = _polynomial(scaled - whole, _EXP2_SERIES, 6 if single else 12)
    return where(size <= 0, size, fraction * two_to_the(whole))


@inlined
def _rough_polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    total = spread(x, coefficients[-1])
    for n in range(len(coefficients) - 2, -1, -1):
        total = spread(x, coefficients[n]) + rough_product(total, x)
    return total


@inlined
def rough_power(gap: Lanes, exponent: float) -> Lanes:
    """Estimate `power` in float32, from short series and with no division."""
    size = abs(gap)
    log2 = binary_exponent(size) + _rough_polynomial(mantissa(gap), _ROUGH_LOG2)
    scaled = log2 * exponent
    rounder = 1.5 / precision(gap)
    whole = (scaled + rounder) - rounder
    fraction = _rough_polynomial(scaled - whole, _ROUGH_EXP2)
    return rough_product(where(size <= 0, size, two_to_the(whole)), fraction)


def exact_cost(exponent: float) -> Cost:
    """Choose the fastest function that computes `exponent`."""
    return {0.5: root, 1: absolute, 1.5: root_cubed, 2: squared}.get(exponent, power)


def draft_cost(exponent: float, dtype: str) -> tuple[Cost, float]:
    """Choose a quicker function and give its relative error; or the exact one and 0."""
    exact = exact_cost(exponent)
    if exact in (root, root_cubed) and has_rough_sqrt(dtype):
        return rough_root if exact is root else rough_root_cubed, ROUGH_SQRT_ERROR
    if exact is power and dtype == "float32" and exponent <= _MAX_ROUGH_EXPONENT:
        return rough_power, _ROUGH_POWER_ERROR * (exponent + 1)
    return exact, 0.0


def narrow_cost(exponent: float) -> Cost | None:
    """Choose the function for 16-bit lanes, if there is one."""
    return {1.0: absolute, 2.0: narrow_squared}.get(exponent)

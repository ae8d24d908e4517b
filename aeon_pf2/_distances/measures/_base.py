"""What describes a measure: its recurrence and the ranges of its parameters."""

from collections.abc import Sequence
from enum import Enum, IntEnum
from typing import NamedTuple

import numpy as np

from aeon_pf2._distances.recurrence import Recurrence
from aeon_pf2._runtime.types import Array

LARGEST_PARAMETER = 1e30  # finite in float32


class WindowRule(IntEnum):
    NONE = 0  # the diagonal only
    CHOSEN = 1  # drawn up to a quarter of the length, or searched
    FULL = 2
    LISTED = 3  # by the user


class Unit(Enum):
    """What the numbers in a parameter's range mean."""

    PLAIN = "a pure number"
    SIGMA = "standard deviations of the training set"
    LEVEL = "standard deviations above the data's zero"
    DATA = "the data's own units"
    ALIGNMENT = "mean direct alignments of random training pairs"


class Parameter(NamedTuple):
    """A measure's parameter. A forest draws from `interval` if given, else `grid`."""

    name: str
    unit: Unit
    grid: tuple[float, ...]
    interval: tuple[float, float] | None = None
    trend: int = 0  # 1 if distances never fall as it rises, -1 if they never rise
    channel_power: float = 0  # with n channels on one path, times n ** channel_power
    is_given: bool = False  # if so, its values are the user's, in the data's own units

    def power(self, exponent: float) -> float:
        """Return the power of the data's unit that its values scale with."""
        return {Unit.PLAIN: 0, Unit.ALIGNMENT: exponent}.get(self.unit, 1)

    def in_table_units(
        self, values: tuple[float, ...], units: tuple[float, float], exponent: float
    ) -> Array:
        """Convert `values`, given `Encoder.units`. ALIGNMENT is left to calibration."""
        step, zero = units
        power = self.power(exponent) if self.is_given or self.unit is Unit.DATA else 0
        with np.errstate(over="ignore"):
            factor = min(np.float64(step) ** power, LARGEST_PARAMETER)
            origin = zero if self.unit is Unit.LEVEL else 0
            converted = np.multiply(values, factor) + origin
        return np.clip(converted, -LARGEST_PARAMETER, LARGEST_PARAMETER)


class ElasticMeasure(NamedTuple):
    """A recurrence with up to two parameters; only the first may be an ALIGNMENT."""

    recurrence: Recurrence
    window: WindowRule
    parameters: tuple[Parameter, ...] = ()
    window_grid: tuple[float, ...] = ()  # fractions of the length, if CHOSEN or LISTED
    joins_channels: bool = True  # whether estimators may give channels one path
    exponents: tuple[float, ...] = ()  # if the user gave it its own

    @property
    def takes_exponent(self) -> bool:
        return not self.recurrence.euclidean

    def in_data_units(
        self, values: tuple[float, float], exponent: float, units: tuple[float, float]
    ) -> dict[str, float]:
        """Name the `values` and convert them back, given `Encoder.units`."""
        (step, zero), named = units, {}
        for parameter, value in zip(self.parameters, values, strict=False):
            power = parameter.power(exponent)
            origin = zero if parameter.unit is Unit.LEVEL else 0
            with np.errstate(all="ignore"):
                named[parameter.name] = float(
                    (value - origin) / np.float64(step) ** power
                )
        return named

    def distances_in_data_units(
        self,
        last_cells: Array,
        length: int,
        n_paths: int,
        exponent: float,
        parameters: tuple[float, float],
        step: float,
    ) -> Array:
        """Turn kernels' results into distances, where a `step` is 1 in the data."""
        # Counts of points on several paths add up, as if the channels lay end to end.
        size = np.array(length * n_paths if self.recurrence.prepaid else length)
        values = self.recurrence.to_distance(
            last_cells.astype(float), size, size, parameters
        )
        if self.recurrence.prepaid:  # it counts points
            return values
        with np.errstate(all="ignore"):
            return np.where(values > 0, values / np.float64(step) ** exponent, 0)

    def warpings(self, n_channels: int) -> tuple[bool, ...]:
        """List the choices of whether channels share a path that make a difference."""
        warps = self.window != WindowRule.NONE and self.joins_channels
        return (False, True) if n_channels > 1 and warps else (False,)

    def exponents_among(self, exponents: Sequence[float]) -> list[float]:
        """Return its own or else these `exponents`; or just 1 if it takes none."""
        if not self.takes_exponent:
            return [1.0]
        return list(map(float, self.exponents or exponents))

    @property
    def is_calibrated(self) -> bool:
        return any(
            parameter.unit is Unit.ALIGNMENT and not parameter.is_given
            for parameter in self.parameters
        )


def steps(low: float, high: float, count: int) -> tuple[float, ...]:
    return tuple(np.linspace(low, high, count).tolist())


HUNDREDTHS = tuple(i / 100 for i in range(100))
TO_A_QUARTER = steps(0, 0.25, 10)

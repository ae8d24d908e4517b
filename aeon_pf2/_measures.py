"""Every measure by name: its recurrence and the ranges of its parameters.

Forests draw from the ranges of Lucas et al. and the PF 2.0 paper. Nearest-neighbour
classifiers search the grids of Lines and Bagnall.
"""

from collections.abc import Sequence
from enum import Enum, IntEnum
from typing import NamedTuple

import numpy as np

from aeon_pf2._kernels.adtw import ADTW
from aeon_pf2._kernels.dtw import DTW
from aeon_pf2._kernels.erp import ERP
from aeon_pf2._kernels.lcss import LCSS
from aeon_pf2._kernels.msm import MSM
from aeon_pf2._kernels.recurrence import Recurrence
from aeon_pf2._kernels.twe import TWE
from aeon_pf2._kernels.wdtw import WDTW
from aeon_pf2._types import Array

LARGEST_PARAMETER = 1e30  # finite in float32


class Window(IntEnum):
    NONE = 0  # the diagonal only
    CHOSEN = 1  # drawn up to a quarter of the length, or searched
    FULL = 2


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

    def in_table_units(
        self, values: tuple[float, ...], units: tuple[float, float]
    ) -> Array:
        """Convert `values`, given `Encoder.units`. ALIGNMENT is left to calibration."""
        step, zero = units
        factor = min(step, LARGEST_PARAMETER) if self.unit is Unit.DATA else 1.0
        converted = np.multiply(values, factor) + (
            zero if self.unit is Unit.LEVEL else 0
        )
        return np.clip(converted, -LARGEST_PARAMETER, LARGEST_PARAMETER)


class Measure(NamedTuple):
    """A recurrence with up to two parameters; only the first may be an ALIGNMENT."""

    recurrence: Recurrence
    window: Window
    parameters: tuple[Parameter, ...] = ()
    window_grid: tuple[float, ...] = ()  # fractions of the length, if CHOSEN

    @property
    def takes_exponent(self) -> bool:
        return not self.recurrence.euclidean

    def in_data_units(
        self, values: tuple[float, float], exponent: float, units: tuple[float, float]
    ) -> dict[str, float]:
        """Name the `values` and convert them back, given `Encoder.units`."""
        (step, zero), named = units, {}
        for parameter, value in zip(self.parameters, values, strict=False):
            power = {Unit.PLAIN: 0, Unit.ALIGNMENT: exponent}.get(parameter.unit, 1)
            origin = zero if parameter.unit is Unit.LEVEL else 0
            with np.errstate(all="ignore"):
                named[parameter.name] = float(
                    (value - origin) / np.float64(step) ** power
                )
        return named

    def warpings(self, n_channels: int) -> tuple[bool, ...]:
        """List the choices of whether channels share a path that make a difference."""
        warps = self.window != Window.NONE and self.recurrence.joins_channels
        return (False, True) if n_channels > 1 and warps else (False,)

    def exponents_among(self, exponents: Sequence[float]) -> list[float]:
        """Return `exponents` as floats, or just 1 if this measure takes none."""
        return list(map(float, exponents)) if self.takes_exponent else [1.0]

    @property
    def is_calibrated(self) -> bool:
        return any(parameter.unit is Unit.ALIGNMENT for parameter in self.parameters)


def _steps(low: float, high: float, count: int) -> tuple[float, ...]:
    return tuple(np.linspace(low, high, count).tolist())


_HUNDREDTHS = tuple(i / 100 for i in range(100))
_TO_A_QUARTER = _steps(0, 0.25, 10)
_PENALTIES = tuple((i / 100) ** 5 for i in range(1, 101))
_SPLIT_COSTS = _steps(0.01, 0.1, 25) + sum(
    (_steps(low, 10 * low, 26)[1:] for low in (0.1, 1, 10)), ()
)
_STIFFNESSES = (1e-5, 1e-4, 5e-4, 1e-3, 5e-3, 0.01, 0.05, 0.1, 0.5, 1.0)

MEASURES = {
    "adtw": Measure(
        ADTW,
        Window.FULL,
        (
            Parameter(
                "warp_penalty", Unit.ALIGNMENT, _PENALTIES, trend=1, channel_power=1
            ),
        ),
    ),
    "cdtw": Measure(DTW, Window.CHOSEN, window_grid=_HUNDREDTHS),
    "lcss": Measure(
        LCSS,
        Window.CHOSEN,
        (
            Parameter(
                "epsilon",
                Unit.SIGMA,
                _steps(0.2, 1, 10),
                (0.2, 1),
                trend=-1,
                channel_power=0.5,
            ),
        ),
        _TO_A_QUARTER,
    ),
    "direct": Measure(DTW, Window.NONE),
    "dtw": Measure(DTW, Window.FULL),
    "wdtw": Measure(
        WDTW, Window.FULL, (Parameter("g", Unit.PLAIN, _HUNDREDTHS, (0, 1)),)
    ),
    "erp": Measure(
        ERP,
        Window.CHOSEN,
        (Parameter("g", Unit.LEVEL, _steps(0.2, 1, 10), (0.2, 1)),),
        _TO_A_QUARTER,
    ),
    "msm": Measure(
        MSM, Window.FULL, (Parameter("c", Unit.DATA, _SPLIT_COSTS, trend=1),)
    ),
    "twe": Measure(
        TWE,
        Window.FULL,
        (
            Parameter("nu", Unit.DATA, _STIFFNESSES, trend=1),
            Parameter("lmbda", Unit.DATA, _steps(0, 0.1, 10), trend=1),
        ),
    ),
}

#: The eleven (measure, transform) pairs of the Elastic Ensemble and of PF 1.0.
CLASSIC_MEASURES = (
    *(
        (name, "raw")
        for name in ("direct", "dtw", "cdtw", "wdtw", "lcss", "erp", "msm", "twe")
    ),
    *((name, "derivative") for name in ("dtw", "cdtw", "wdtw")),
)

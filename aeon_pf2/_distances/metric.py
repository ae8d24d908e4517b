"""A measure with its parameters, in the series' own units."""

from typing import NamedTuple

from aeon_pf2._distances.recurrence import Parameters, Recurrence


class Metric(NamedTuple):
    """A measure as a user gives it."""

    recurrence: Recurrence
    window: float  # a fraction of the shorter length
    exponent: float
    parameters: Parameters
    joined: bool = True  # whether the channels share one warping path
    origin: tuple[float, ...] | None = None  # to take off each channel first

"""A built-in measure with a user's ranges, in the units of its distance function."""

from collections.abc import Mapping, Sequence
from typing import Any

from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.measures._base import ElasticMeasure, Parameter, WindowRule
from aeon_pf2._distances.measures._metrics import (
    METRICS,
    checked_exponent,
    checked_window,
)


def with_ranges(name: str, ranges: Mapping[str, Sequence[Any]]) -> ElasticMeasure:
    """Check the `ranges`, and put them in the place of the measure's usual ones."""
    measure = MEASURES[name]
    known = [parameter.name for parameter in measure.parameters]
    if measure.window != WindowRule.NONE:
        known.append("window")
    if measure.takes_exponent:
        known.append("cost_exponent")
    if unknown := sorted(set(ranges) - set(known)):
        raise TypeError(
            f"In the estimators, the measure {name!r} takes the parameters {known}, "
            f"and not {unknown}."
        )
    parameters = tuple(
        _listed(name, parameter, ranges[parameter.name])
        if parameter.name in ranges
        else parameter
        for parameter in measure.parameters
    )
    exponents = tuple(map(checked_exponent, ranges.get("cost_exponent", ())))
    measure = measure._replace(parameters=parameters, exponents=exponents)
    if "window" not in ranges:
        return measure
    windows = tuple(map(checked_window, ranges["window"]))
    return measure._replace(window=WindowRule.LISTED, window_grid=windows)


def _listed(name: str, parameter: Parameter, values: Sequence[Any]) -> Parameter:
    if name in METRICS:  # check them as the distance function does
        metric_of, defaults = METRICS[name]
        for value in values:
            metric_of(*(defaults | {parameter.name: value}).values())
    return parameter._replace(
        grid=tuple(map(float, values)), interval=None, channel_power=0, is_given=True
    )

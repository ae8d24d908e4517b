"""The measures as the public distance functions take them, and users' ranges."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from aeon_pf2._distances.arguments import LARGEST, number
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.measures._base import ElasticMeasure, Parameter, WindowRule
from aeon_pf2._distances.measures.erp import ERP
from aeon_pf2._distances.measures.msm import DEPENDENT_MSM, MSM
from aeon_pf2._distances.measures.pf2 import ADTW, DTW, LCSS
from aeon_pf2._distances.measures.twe import TWE
from aeon_pf2._distances.measures.wdtw import WDTW
from aeon_pf2._distances.recurrence import Metric


def checked_window(window: float | None) -> float:
    return (
        1.0
        if window is None
        else number("window", window, 0, 1, "from 0 to 1, or None")
    )


def checked_exponent(exponent: float) -> float:
    return number("cost_exponent", exponent, math.ulp(0), LARGEST, "a positive number")


def _cost(name: str, value: float) -> float:
    return min(number(name, value, 0, math.inf, "a number from 0 up"), LARGEST)


def _finite(name: str, value: float) -> float:
    return number(name, value, -LARGEST, LARGEST, "a finite number")


def adtw(window: float | None, penalty: float, exponent: float) -> Metric:
    parameters = _cost("warp_penalty", penalty), 0.0
    return Metric(ADTW, checked_window(window), checked_exponent(exponent), parameters)


def dtw(window: float | None, exponent: float) -> Metric:
    return Metric(DTW, checked_window(window), checked_exponent(exponent), (0.0, 0.0))


def lcss(window: float | None, epsilon: float) -> Metric:
    return Metric(LCSS, checked_window(window), 1.0, (_cost("epsilon", epsilon), 0.0))


def wdtw(window: float | None, g: float) -> Metric:
    return Metric(WDTW, checked_window(window), 2.0, (_finite("g", g), 1.0))


def erp(window: float | None, g: float, g_arr: Any) -> Metric:
    if g_arr is None:
        return Metric(ERP, checked_window(window), 1.0, (_finite("g", g), 0.0))
    origin = tuple(_finite("Each of g_arr", value) for value in np.ravel(g_arr))
    return Metric(ERP, checked_window(window), 1.0, (0.0, 0.0), origin=origin)


def msm(window: float | None, independent: bool, c: float) -> Metric:
    if not isinstance(independent, bool | np.bool_):
        raise ValueError(f"independent must be True or False; got {independent!r}.")
    if independent:
        return Metric(
            MSM, checked_window(window), 1.0, (_cost("c", c), 0.0), joined=False
        )
    return Metric(DEPENDENT_MSM, checked_window(window), 2.0, (_cost("c", c), 0.0))


def twe(window: float | None, nu: float, lmbda: float) -> Metric:
    parameters = (
        min(_cost("nu", nu), LARGEST / 4),
        min(_cost("lmbda", lmbda), LARGEST / 4),
    )
    return Metric(TWE, checked_window(window), 1.0, parameters)


_ANY_WINDOW: dict[str, Any] = {"window": None}
_DTW = dtw, _ANY_WINDOW | {"cost_exponent": 2.0}
#: Each measure's function, and the defaults of its arguments in their order.
METRICS: dict[str, tuple[Callable[..., Metric], dict[str, Any]]] = {
    "adtw": (adtw, _ANY_WINDOW | {"warp_penalty": 1.0, "cost_exponent": 2.0}),
    "cdtw": _DTW,
    "dtw": _DTW,
    "lcss": (lcss, _ANY_WINDOW | {"epsilon": 1.0}),
    "wdtw": (wdtw, _ANY_WINDOW | {"g": 0.05}),
    "erp": (erp, _ANY_WINDOW | {"g": 0.0, "g_arr": None}),
    "msm": (msm, _ANY_WINDOW | {"independent": True, "c": 1.0}),
    "twe": (twe, _ANY_WINDOW | {"nu": 0.001, "lmbda": 1.0}),
}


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
        # Each check is of an interval, so the ends of a long list will do. NaN is last.
        are_floats = all(type(value) is float for value in values)
        for value in np.sort(values)[[0, -1]].tolist() if are_floats else values:
            metric_of(*(defaults | {parameter.name: value}).values())
    return parameter._replace(
        grid=tuple(map(float, values)), interval=None, channel_power=0, is_given=True
    )

"""What the names and functions that aeon's k-NN takes as its distance mean here."""

import functools
import inspect
import math
from numbers import Real
from typing import Any, NamedTuple

from aeon_pf2._distances.measures._metrics import METRICS, dtw
from aeon_pf2._distances.metric import Metric
from aeon_pf2._distances.user_measures import Measure

_ON_DERIVATIVES = {"ddtw": "dtw", "wddtw": "wdtw"}
#: The distances without warping, with their cost exponents and roots.
_POINTWISE = {"squared": (2, 1), "euclidean": (2, 2), "manhattan": (1, 1)}
_UNSET_OPTIONS = "itakura_max_slope", "w"  # which our kernels lack


class BuiltIn(NamedTuple):
    """A distance that our kernels compute."""

    metric: Metric
    on_derivatives: bool = False
    root: float = 1.0  # that is taken of the summed costs


def read_distance(
    distance: Any, options: dict[str, Any], has_one_length: bool
) -> BuiltIn | Measure:
    """Return a built-in distance if it has all `options`; else a function to call."""
    if callable(distance):
        is_ours = getattr(distance, "__module__", None) == "aeon_pf2.distances"
        name = distance.__name__.removesuffix("_distance") if is_ours else ""
        return _built_in(name, options, False) or _function(distance, options)
    if built_in := _built_in(distance, options, has_one_length):
        return built_in
    # Not at the top, since it would slow the import of this package by a third.
    from aeon.distances import get_distance_function, get_distance_function_names

    name = "dtw" if distance == "cdtw" else distance
    if name not in (names := get_distance_function_names()):
        raise ValueError(
            f"distance must be a function or one of {sorted(names)}; got {distance!r}."
        )
    function = get_distance_function(name)
    known = list(inspect.signature(function).parameters)[2:]
    if unknown := sorted(set(options) - set(known)):
        raise ValueError(
            f"distance_params has {unknown}, but aeon's {name!r} takes only {known}."
        )
    return _function(function, options)


def _built_in(name: str, given: dict[str, Any], has_one_length: bool) -> BuiltIn | None:
    options = {
        key: value
        for key, value in given.items()
        if not (key in _UNSET_OPTIONS and value is None)
    }
    if elastic := METRICS.get(_ON_DERIVATIVES.get(name, name)):
        metric_of, defaults = elastic
        if set(options) <= set(defaults):
            metric = metric_of(*(defaults | options).values())
            return BuiltIn(metric, name in _ON_DERIVATIVES)
        return None
    powers: Any = _POINTWISE.get(name)
    if name == "minkowski":
        p = options.pop("p", 2)
        powers = (p, p) if isinstance(p, Real) and 1 <= float(p) < math.inf else None
    # aeon cuts the longer series short, which our kernels cannot.
    if powers is None or options or not has_one_length:
        return None
    exponent, root = powers
    return BuiltIn(dtw(0, exponent)._replace(joined=False), root=root)


def _function(function: Any, options: dict[str, Any]) -> Measure:
    return Measure(functools.partial(function, **options) if options else function)

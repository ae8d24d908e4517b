"""What each estimator parameter may be, declared and checked in one place."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from joblib.parallel import BACKENDS, EXTERNAL_BACKENDS, ParallelBackendBase

from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.user_measures import is_own
from aeon_pf2._features.transforms import TRANSFORMS


class Allowed(NamedTuple):
    """A test for a parameter's value, and its wording."""

    accepts: Callable[[Any], bool]
    description: str

    def __or__(self, other: "Allowed") -> "Allowed":
        return Allowed(
            lambda value: self.accepts(value) or other.accepts(value),
            f"{self.description}, or {other.description}",
        )


def _is_number(value: Any, kind: type = Real) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def integer(least: int, most: int = 2**31 - 1) -> Allowed:
    return Allowed(
        lambda value: _is_number(value, Integral) and least <= value <= most,
        f"an integer from {least} to {most}",
    )


def one_of(names: Iterable[str]) -> Allowed:
    choices = tuple(names)
    return Allowed(
        lambda value: isinstance(value, str) and value in choices,
        "one of " + ", ".join(map(repr, choices)),
    )


def as_tuple(value: Any) -> tuple[Any, ...]:
    """Read a parameter that is one item or a sequence of them."""
    is_sequence = isinstance(value, list | tuple) or (
        isinstance(value, np.ndarray) and value.ndim == 1
    )
    return tuple(value) if is_sequence else (value,)


def several(item: Allowed) -> Allowed:
    return Allowed(
        lambda value: (
            len(as_tuple(value)) > 0 and all(map(item.accepts, as_tuple(value)))
        ),
        f"{item.description}, or a non-empty list or tuple of such",
    )


def _is_float_type(value: Any) -> bool:
    is_named = isinstance(value, str | type | np.dtype)
    return is_named and value in ("float32", "float64", np.float32, np.float64)


def _is_backend(value: Any) -> bool:
    is_named = isinstance(value, str) and (
        value in BACKENDS or value in EXTERNAL_BACKENDS
    )
    return is_named or isinstance(value, ParallelBackendBase)


NONE = Allowed(lambda value: value is None, "None")
POSITIVE = Allowed(
    lambda value: _is_number(value) and 0 < value < math.inf, "a positive number"
)
_MEASURE = one_of(MEASURES) | Allowed(is_own, "a function or a distances.Measure")

ALLOWED = {
    "n_trees": integer(1),
    "n_splitters": integer(1, 100_000),
    "max_depth": integer(0) | NONE,
    "min_samples_split": integer(1),
    "measure": _MEASURE,
    "measures": several(_MEASURE),
    "transforms": several(one_of(TRANSFORMS) | Allowed(callable, "a function")),
    "cost_exponents": several(POSITIVE),
    "n_calibration_pairs": integer(1, 10_000_000),
    "calibration": one_of(["tree", "node"]),
    "class_weight": one_of(["balanced"])
    | Allowed(lambda value: isinstance(value, Mapping), "a dict of weights by class")
    | NONE,
    "outliers": one_of(["auto", "keep"]),
    "dtype": Allowed(_is_float_type, "'float32' or 'float64'"),
    "time_limit_in_minutes": Allowed(
        lambda value: _is_number(value) and value >= 0, "a number from 0 up"
    )
    | NONE,
    "random_state": integer(0, 2**32 - 1)
    | Allowed(
        lambda value: isinstance(value, np.random.RandomState),
        "a numpy.random.RandomState",
    )
    | NONE,
    "n_jobs": Allowed(lambda value: _is_number(value, Integral), "an integer") | NONE,
    "parallel_backend": Allowed(
        _is_backend,
        "a joblib backend or its name, such as 'threading', 'loky' or 'dask'",
    )
    | NONE,
    "verbose": Allowed(
        lambda value: (
            isinstance(value, int | np.integer | np.bool_) and int(value) >= 0
        ),
        "a bool or an integer from 0 up",
    ),
}


def check_parameters(values: dict[str, Any], allowed: dict[str, Allowed]) -> None:
    """Raise for the first bad value. A subclass's own parameters are its own affair."""
    for name, value in values.items():
        if name in allowed and not allowed[name].accepts(value):
            raise ValueError(
                f"{name} must be {allowed[name].description}; got {value!r}."
            )


def check_integer(name: str, value: Any, least: int, most: int = 2**31 - 1) -> None:
    check_parameters({name: value}, {name: integer(least, most)})

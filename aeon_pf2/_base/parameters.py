"""What each estimator parameter may be, declared in one place."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from joblib.parallel import BACKENDS, EXTERNAL_BACKENDS, ParallelBackendBase

from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.user_measures import is_user_function
from aeon_pf2._features.transforms import TRANSFORMS
from aeon_pf2._runtime.validation import (
    NONE,
    POSITIVE,
    Allowed,
    integer,
    is_number,
    one_of,
    several,
)


def _is_float_type(value: Any) -> bool:
    is_named = isinstance(value, str | type | np.dtype)
    return is_named and value in ("float32", "float64", np.float32, np.float64)


def _is_backend(value: Any) -> bool:
    is_named = isinstance(value, str) and (
        value in BACKENDS or value in EXTERNAL_BACKENDS
    )
    return is_named or isinstance(value, ParallelBackendBase)


_MEASURE = one_of(MEASURES) | Allowed(
    is_user_function, "a function or a distances.Measure"
)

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
        lambda value: is_number(value) and value >= 0, "a number from 0 up"
    )
    | NONE,
    "random_state": integer(0, 2**32 - 1)
    | Allowed(
        lambda value: isinstance(value, np.random.RandomState),
        "a numpy.random.RandomState",
    )
    | NONE,
    "n_jobs": Allowed(lambda value: is_number(value, Integral), "an integer") | NONE,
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

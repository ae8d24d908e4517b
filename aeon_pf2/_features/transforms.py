"""The paper's transforms, and users' own. Arrays are (cases, channels, time)."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._distances.user_measures import function_name, unused_name
from aeon_pf2._features.bank import BANKS
from aeon_pf2._runtime.types import Array

#: What an estimator takes as a transform.
AnyTransform = str | Callable[[Array], Any]


def derivative(values: Array) -> Array:
    """Keogh and Pazzani's derivative, with the ends repeated to keep the length.

    Two points both get their difference, and a single point gets 0.
    """
    slopes = np.empty_like(values)
    if values.shape[2] < 3:
        slopes[:] = values[..., -1:] - values[..., :1]
        return slopes
    before, here, after = values[..., :-2], values[..., 1:-1], values[..., 2:]
    slopes[..., 1:-1] = ((here - before) + (after - before) / 2) / 2
    slopes[..., 0], slopes[..., -1] = slopes[..., 1], slopes[..., -2]
    return slopes


TRANSFORMS: dict[str, Callable[[Array], Array]] = {
    "raw": lambda values: values,
    "derivative": derivative,
}


class Transform(NamedTuple):
    """A user's function of one series."""

    name: str
    function: Callable[[Array], Any]

    def apply(self, series: Array, case: int) -> Array:
        """Transform one (channels, time) array, which the function may change."""
        shape, returned = series.shape, self.function(series)
        result = np.asarray(returned)
        about = f"For case {case}, the transform {self.name!r} returned"
        if result.dtype.kind not in "biuf":
            raise TypeError(f"{about} {result.dtype} values, and not real numbers.")
        if result.shape != shape and (1, *result.shape) != shape:
            raise ValueError(
                f"{about} the shape {result.shape}, but it must keep the series' "
                f"shape, {shape}. If it is shorter, pad it."
            )
        if np.ma.is_masked(returned) or not np.isfinite(result).all():
            raise ValueError(f"{about} NaN or infinity. Its values must be finite.")
        return result.reshape(shape).astype(float)


def name_of_transform(transform: str | Transform) -> str:
    return transform if isinstance(transform, str) else transform.name


def read_transforms(values: Sequence[Any]) -> list[str | Transform]:
    """Name the functions among `values`, with a number if a name is taken."""
    taken, read = {*TRANSFORMS, *BANKS}, {}
    for function in filter(callable, values):
        if id(function) not in read:
            name = unused_name(function_name(function), taken)
            read[id(function)] = Transform(name, function)
            taken.add(name)
    return [read.get(id(value), value) for value in values]

"""A user's function with the values of its parameters, and choosing among those."""

import importlib
import inspect
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from aeon_pf2._own.pickling import by_name
from aeon_pf2._types import State

Keywords = dict[str, Any]

#: The uniform numbers that a tree draws for a candidate. They fix all its parameters.
Chances = tuple[float, float]


class Measure:
    """Your own distance function, with the values that its parameters may take.

    ``ProximityForest2``, ``TunedNearestNeighbor`` and ``ElasticEnsemble2`` take one
    wherever they take a measure's name. A function without parameters needs no
    `Measure` around it.

    Parameters
    ----------
    function : callable
        ``function(x, y, **parameters)`` returns a number, which is smaller for more
        similar series. `x` is the query and `y` a training series. Both are float64
        copies of shape (n_channels, n_timepoints), in the data's own units and under
        the drawn transform. Gaps are filled and lengths made equal first. A result that
        is NaN or no number raises an error that names the measure, and an exception in
        the function reaches you unchanged.
    name : str or None, default=None
        For importances, pictures and errors. None takes the function's name. Repeated
        names are numbered.
    **parameters : list or SciPy distribution
        As in ``RandomizedSearchCV``. A forest draws values for each candidate split.
        Leave-one-out tries every combination, and so takes lists only.

    Attributes
    ----------
    function : callable
        As it was given.
    name : str
        The given name, or the function's.
    parameters : dict
        Each parameter's list or distribution.

    Notes
    -----
    A function that Numba compiled runs without the GIL, so ``n_jobs`` speeds it up. If
    Numba's threading layer is ``workqueue``, which aborts when two threads enter a
    parallel function, threads take turns at calling it.

    Any function works on loky and Dask, which send the code of a script's function or
    a lambda. A stored model holds the function's import path, also within a
    ``functools.partial``. For a lambda or an inner function, ``pickle`` raises a
    ``PicklingError``.

    Examples
    --------
    >>> from aeon_pf2.distances import Measure
    >>> def minkowski(x, y, p):
    ...     return (abs(x - y) ** p).sum()
    >>> Measure(minkowski, p=[0.5, 1, 2])
    Measure(minkowski, name='minkowski', p=[0.5, 1, 2])
    """

    __module__ = "aeon_pf2.distances"  # stored models name it there

    def __init__(
        self, function: Callable[..., Any], name: str | None = None, **parameters: Any
    ) -> None:
        if not callable(function):
            raise TypeError(f"function must be callable; got {function!r}.")
        if not (name is None or (isinstance(name, str) and name)):
            raise TypeError(f"name must be a non-empty string or None; got {name!r}.")
        self.function = function
        self.name = name or _name_of(function)
        self.parameters = {
            key: _checked_values(key, values) for key, values in parameters.items()
        }
        _check_signature(self)

    def __repr__(self) -> str:
        listed = "".join(f", {key}={own!r}" for key, own in self.parameters.items())
        return f"Measure({_name_of(self.function)}, name={self.name!r}{listed})"

    def __getstate__(self) -> State:
        # cloudpickle would send a copy of a class whose module has not been imported.
        importlib.import_module(Measure.__module__)
        return vars(self) | {"function": by_name(self.function)}

    def __copy__(self) -> "Measure":
        return Measure(self.function, self.name, **self.parameters)

    def __deepcopy__(self, memo: Any) -> "Measure":
        return self  # nothing changes it, and a clone's parameters stay equal


#: What an estimator takes as a measure.
AnyMeasure = str | Callable[..., Any] | Measure


def _name_of(function: Any) -> str:
    function = getattr(function, "func", function)  # of a partial
    return str(getattr(function, "__name__", type(function).__name__))


def _is_distribution(values: Any) -> bool:
    return hasattr(values, "rvs") or hasattr(values, "icdf")  # SciPy has two kinds


def _checked_values(key: str, values: Any) -> Any:
    if _is_distribution(values):
        return values
    if isinstance(values, np.ndarray) and values.ndim > 0:
        values = values.tolist() if values.ndim == 1 else list(values)
    if not isinstance(values, list | tuple | range):
        raise TypeError(
            f"The parameter {key} must be a list of values or a SciPy distribution; "
            f"got {values!r}. To fix it at one value, pass a list of that value."
        )
    if len(values) == 0:
        raise ValueError(f"The parameter {key} has an empty list of values.")
    return list(values)


def _check_signature(measure: Measure) -> None:
    try:
        signature = inspect.signature(measure.function, follow_wrapped=False)
    except (TypeError, ValueError):  # some built-in functions have none
        return
    try:
        signature.bind("x", "y", **measure.parameters)
    except TypeError as error:
        raise TypeError(
            f"The measure {measure.name!r} must take two series and the parameters "
            f"{list(measure.parameters)}, but its signature does not fit: {error}."
        ) from None


def is_own(value: Any) -> bool:
    """Tell whether a user gave `value` as a measure of their own."""
    return isinstance(value, Measure) or callable(value)


def name_of(measure: str | Measure) -> str:
    return measure if isinstance(measure, str) else measure.name


def read_measures(values: Sequence[Any]) -> list[str | Measure]:
    """Wrap plain functions, and number different measures that have the same name."""
    taken = {value for value in values if not is_own(value)}
    read: dict[int, Measure] = {}
    for value in filter(is_own, values):
        if id(value) not in read:
            given = value if isinstance(value, Measure) else Measure(value)
            numbered = (f"{given.name} ({number})" for number in itertools.count(2))
            names = itertools.chain([given.name], numbered)
            name = next(name for name in names if name not in taken)
            read[id(value)] = Measure(given.function, name, **given.parameters)
            taken.add(name)
    return [read.get(id(value), value) for value in values]


def varying(measure: Measure) -> list[str]:
    """Name the parameters that have more than one value."""
    return [
        key
        for key, values in measure.parameters.items()
        if _is_distribution(values) or len(values) > 1
    ]


def draw(measure: Measure, chances: Chances) -> Keywords:
    """Give each parameter a value. The chances seed those beyond the second."""
    keys, numbers = varying(measure), list(chances)
    if len(keys) > len(numbers):
        seeds = [int(chance * 2**32) for chance in chances]
        numbers += np.random.RandomState(seeds).random(len(keys)).tolist()
    chance_of = dict(zip(keys, numbers, strict=False))
    return {
        key: _value(values, chance_of.get(key, 0.0))
        for key, values in measure.parameters.items()
    }


def _value(values: Any, chance: float) -> Any:
    if not _is_distribution(values):
        return values[int(chance * len(values))]
    if not hasattr(values, "rvs"):
        is_whole = any("Discrete" in kind.__name__ for kind in type(values).__mro__)
        return (int if is_whole else float)(values.icdf(chance))
    value = values.rvs(random_state=np.random.RandomState(int(chance * 2**32)))
    return value.item() if isinstance(value, np.generic) else value


def combinations(measure: Measure) -> list[Keywords]:
    """List every choice of the parameters, for leave-one-out."""
    for key, values in measure.parameters.items():
        if _is_distribution(values):
            raise ValueError(
                f"The parameter {key} of the measure {measure.name!r} is a "
                "distribution, but leave-one-out tries every value. Give it a list of "
                "values, or use ProximityForest2, which draws them."
            )
    choices: Iterable[Any] = itertools.product(*measure.parameters.values())
    return [dict(zip(measure.parameters, values, strict=True)) for values in choices]

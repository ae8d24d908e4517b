"""A user's measure: the values of its parameters, and how its function is stored."""

import functools
import importlib
import inspect
import itertools
import multiprocessing
import pickle
import pkgutil
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
from numba.extending import is_jitted

from aeon_pf2._distances.measures import MEASURES, ElasticMeasure
from aeon_pf2._distances.measures._metrics import with_ranges
from aeon_pf2._runtime.types import State

Keywords = dict[str, Any]
_N_QUANTILES, _N_EXPONENTS = 4096, 16  # each exponent is a kind of splitter

#: The uniform numbers that a tree draws for a candidate. They fix all its parameters.
Chances = tuple[float, float]


class Measure:
    """A distance, built in or your own, with the values that its parameters may take.

    ``ProximityForest2``, ``TunedNearestNeighbor`` and ``ElasticEnsemble2`` take one
    wherever they take a measure's name. A function without parameters needs no
    `Measure` around it.

    Parameters
    ----------
    function : str or callable
        The name of a built-in measure, such as ``"cdtw"``, or your own function.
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

        A built-in measure takes the numeric parameters of its distance function, in
        that function's units, and also single values. Those that you leave out keep
        their usual ranges. With several channels, the data's unit is each channel's
        standard deviation.

    Attributes
    ----------
    function : str or callable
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
    >>> Measure("cdtw", window=[0.3, 0.5])
    Measure('cdtw', name='cdtw', window=[0.3, 0.5])
    """

    __module__ = "aeon_pf2.distances"  # stored models name it there

    def __init__(
        self,
        function: str | Callable[..., Any],
        name: str | None = None,
        **parameters: Any,
    ) -> None:
        is_named = isinstance(function, str) and function in MEASURES
        if not (is_named or callable(function)):
            raise TypeError(
                f"function must be callable, or one of {sorted(MEASURES)}; got "
                f"{function!r}."
            )
        if not (name is None or (isinstance(name, str) and name)):
            raise TypeError(f"name must be a non-empty string or None; got {name!r}.")
        self.function: Any = function
        self.name = name or (
            function if isinstance(function, str) else function_name(function)
        )
        self.parameters = {
            key: _checked_values(key, values, is_named)
            for key, values in parameters.items()
        }
        if is_named:
            built_in_ranges(self)
        else:
            _check_signature(self)

    def __repr__(self) -> str:
        listed = "".join(
            f", {key}={values!r}" for key, values in self.parameters.items()
        )
        function = self.function
        shown = repr(function) if isinstance(function, str) else function_name(function)
        return f"Measure({shown}, name={self.name!r}{listed})"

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


def function_name(function: Any) -> str:
    function = getattr(function, "func", function)  # of a partial
    return str(getattr(function, "__name__", type(function).__name__))


def _is_distribution(values: Any) -> bool:
    return hasattr(values, "rvs") or hasattr(values, "icdf")  # SciPy has two kinds


def _checked_values(key: str, values: Any, may_be_single: bool) -> Any:
    if _is_distribution(values):
        return values
    if may_be_single and (values is None or np.isscalar(values)):
        return [values]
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


def is_user_function(value: Any) -> bool:
    """Tell whether a user gave `value` as a measure of their own."""
    return isinstance(value, Measure) or callable(value)


def is_built_in(measure: str | Measure) -> bool:
    return isinstance(measure, str) or isinstance(measure.function, str)


def name_of(measure: str | Measure) -> str:
    return measure if isinstance(measure, str) else measure.name


def unused_name(name: str, taken: Container[str]) -> str:
    """Return `name`, with a number if it is taken."""
    numbered = (f"{name} ({number})" for number in itertools.count(2))
    return next(n for n in itertools.chain([name], numbered) if n not in taken)


def read_measures(values: Sequence[Any]) -> list[str | Measure]:
    """Wrap plain functions, and number different measures that have the same name."""
    taken = {value for value in values if not is_user_function(value)}
    read: dict[int, Measure] = {}
    for value in filter(is_user_function, values):
        if id(value) not in read:
            given = value if isinstance(value, Measure) else Measure(value)
            name = unused_name(given.name, taken)
            read[id(value)] = Measure(given.function, name, **given.parameters)
            taken.add(name)
    return [read.get(id(value), value) for value in values]


def built_in_ranges(measure: Measure) -> ElasticMeasure:
    """Return the built-in measure that `measure` names, with the user's ranges."""
    ranges = {
        key: _quantiles(
            values, _N_EXPONENTS if key == "cost_exponent" else _N_QUANTILES
        )
        if _is_distribution(values)
        else values
        for key, values in measure.parameters.items()
    }
    return with_ranges(measure.function, ranges)


def _quantiles(distribution: Any, count: int) -> list[float]:
    """Return equally likely values of a distribution, for compiled code to draw."""
    inverse = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
    if inverse is None:
        random = np.random.RandomState(0)
        return [distribution.rvs(random_state=random) for _ in range(count)]
    return inverse((np.arange(count) + 0.5) / count).tolist()


class ReadMeasure(NamedTuple):
    """A measure as the engines take it."""

    measure: str | Measure  # a name in `MEASURES`, or a user's function
    elastic: ElasticMeasure | None = None  # a built-in one, with its ranges
    name: str | None = None  # if the user gave those


def unwrapped(measure: str | Measure) -> ReadMeasure:
    if isinstance(measure, str):
        return ReadMeasure(measure, MEASURES[measure])
    if isinstance(measure.function, str):
        return ReadMeasure(measure.function, built_in_ranges(measure), measure.name)
    return ReadMeasure(measure)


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
    choices: Iterable[Any] = itertools.product(*measure.parameters.values())
    return [dict(zip(measure.parameters, values, strict=True)) for values in choices]


def refuse_distributions(measure: Measure) -> None:
    for key, values in measure.parameters.items():
        if _is_distribution(values):
            raise ValueError(
                f"The parameter {key} of the measure {measure.name!r} is a "
                "distribution, but leave-one-out tries every value. Give it a list of "
                "values, or use ProximityForest2, which draws them."
            )


@dataclass(frozen=True)
class _Import:
    """It is unpickled as the object that it names."""

    name: str

    def __reduce__(self) -> Any:
        return pkgutil.resolve_name, (self.name,)

    def __call__(self, *args: Any, **keywords: Any) -> Any:  # as a `partial` requires
        return pkgutil.resolve_name(self.name)(*args, **keywords)


def by_name(function: Any) -> Any:
    """Return what to pickle in place of `function`.

    Numba would store a compiled function's bytecode, which other versions of Python
    cannot read. Only one that other processes cannot import is left to that.
    """
    if type(function) is functools.partial:
        keywords = {name: by_name(value) for name, value in function.keywords.items()}
        named = functools.partial(
            by_name(function.func), *map(by_name, function.args), **keywords
        )
        vars(named).update(vars(function))
        return named
    if not (is_jitted(function) or isinstance(function, FunctionType)):
        return function
    name = f"{function.__module__}:{function.__qualname__}"
    try:
        imported = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError):
        return function
    if not is_jitted(function):
        return imported if _is_copy(function, imported) else function
    is_shared = imported is function and function.__module__ != "__main__"
    return _Import(name) if is_shared else function


def _is_copy(function: Any, original: Any) -> bool:
    """Tell whether `function` is a script's `original`, back from another process.

    A worker may have imported the script too, but not with its present globals.
    """
    if multiprocessing.parent_process() is not None:
        return False
    if not isinstance(original, FunctionType) or function.__closure__:
        return False
    ours, theirs = (
        (version.__code__, repr((version.__defaults__, version.__kwdefaults__)))
        for version in (function, original)
    )
    return ours == theirs


def is_picklable(function: Any) -> bool:
    """Tell whether plain pickle can store `function`, which it does by import path."""
    try:
        pickle.dumps(by_name(function))
    except Exception:  # its type depends on the object and on Python's version
        return False
    return True

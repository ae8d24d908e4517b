"""A training set in its own units, and a query's nearest cases under any distance."""

import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._data.reading.collection import Collection
from aeon_pf2._distances.k_nearest import find_k_nearest
from aeon_pf2._distances.kernels import k_nearest_kernels
from aeon_pf2._distances.matrix import distance_matrix
from aeon_pf2._distances.measures._metrics import METRICS, dtw
from aeon_pf2._distances.recurrence import Metric
from aeon_pf2._distances.user_calls import Caller
from aeon_pf2._distances.user_measures import Measure
from aeon_pf2._distances.workspace import (
    Comparison,
    channel_columns,
    new_table,
    new_workspace,
)
from aeon_pf2._features.preprocessing import Normaliser, fill_gaps, fit_normaliser
from aeon_pf2._features.transforms import derivative
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array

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
        ours = list(METRICS.get(_ON_DERIVATIVES.get(name, name), (None, {}))[1])
        instead = f", or {ours} on this package's kernels" if ours else ""
        raise ValueError(
            f"distance_params has {unknown}, but {name!r} takes {known} in "
            f"aeon{instead}."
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


_MOST_QUERIES = 256  # of a task
_MOST_PAIRS = 1 << 16  # whose distances are held at once
_FIRST_BLOCK = 16  # training cases, which give the first cutoffs

_Neighbors = tuple[Array, Array]  # distances and positions: (queries, neighbours)


@dataclass(frozen=True)
class TrainingSet:
    """What a k-NN classifier keeps."""

    series: Collection
    labels: Array
    normaliser: Normaliser  # only to fill empty channels, and to check queries

    @classmethod
    def of(cls, series: Collection, labels: Array) -> "TrainingSet":
        normaliser = fit_normaliser(series)[0]
        normaliser.is_dead[:] = False  # every channel counts
        return cls(series.copy_of(np.arange(len(series))), labels, normaliser)

    def nearest(
        self,
        queries: Collection | None,
        distance: Any,
        options: dict[str, Any],
        n_neighbors: int,
        workers: Workers,
        groups: Array | None = None,
    ) -> _Neighbors:
        """Find the neighbours of the `queries`, or of each case in other `groups`.

        Where there are too few, the rest are at inf, and have the position ``len(X)``.
        """
        given = self.series if queries is None else queries
        has_one_length = np.ptp(np.append(given.lengths, self.series.lengths)) == 0
        found = read_distance(distance, options, has_one_length)
        cases = self._prepared(self.series, found)
        groups = np.arange(len(cases)) if groups is None else groups
        job = _Searching(
            found,
            cases,
            cases if queries is None else self._prepared(queries, found),
            groups,
            groups if queries is None else np.full(len(queries), -1),
            n_neighbors,
            has_one_length and isinstance(found, BuiltIn),
        )
        size = min(_MOST_QUERIES, math.ceil(len(given) / (4 * workers.count - 3)))
        tasks = [slice(at, at + size) for at in range(0, len(given), size)]
        n_cells = math.inf
        if isinstance(found, BuiltIn):
            n_values = given.lengths.sum(dtype=float) * given.n_channels
            n_cells = n_values * cases.lengths.sum(dtype=float)
        parts: list[_Neighbors] = []
        workers.run(
            job, tasks, parts.append, label="predict", total=len(tasks), n_cells=n_cells
        )
        distances, positions = map(np.concatenate, zip(*parts, strict=True))
        if isinstance(found, BuiltIn):
            distances **= 1 / found.root
        return distances, positions

    def _prepared(self, series: Collection, distance: BuiltIn | Measure) -> Collection:
        """Copy the series in float64, with no gaps, as the distance compares them."""
        on_derivatives, origin = False, None
        if isinstance(distance, BuiltIn):
            on_derivatives, origin = distance.on_derivatives, distance.metric.origin
        if on_derivatives and series.lengths.min() < 3:
            raise ValueError(
                f"Case {series.lengths.argmin()} of X has {series.lengths.min()} "
                "point(s), but a distance of derivatives needs at least 3."
            )
        if origin is not None and len(origin) != series.n_channels:
            raise ValueError(
                f"g_arr has {len(origin)} values for {series.n_channels} channel(s)."
            )
        lengths = series.lengths - 2 * on_derivatives
        shape = len(series), series.n_channels, lengths[0]
        cases: Any = (
            np.empty(len(series), object) if series.is_ragged else np.empty(shape)
        )
        for places, values in series.batches():
            if series.has_gaps:
                fill_gaps(values, self.normaliser.centre)
            if on_derivatives:  # without the ends, as in aeon
                values = derivative(values)[..., 1:-1].copy()
            if origin is not None:
                values -= np.array(origin)[:, None]
            if series.is_ragged:
                for place, case in zip(places, values, strict=True):
                    cases[place] = case
            else:
                cases[places] = values
        return Collection(list(cases) if series.is_ragged else cases, lengths, False)


@dataclass(frozen=True)
class _Searching:
    """The job whose task is a slice of the queries."""

    distance: Any  # a `BuiltIn` or a `Measure`
    cases: Collection
    queries: Collection
    groups: Array
    query_groups: Array
    n_neighbors: int
    fills_tables: bool  # whether it is built in, and all series have one length

    def worker(self, stop: Array) -> Callable[[slice], _Neighbors]:
        if self.fills_tables:
            table = _as_table(self.cases.series)
            return lambda span: self._in_tables(table, span, stop)
        if isinstance(self.distance, BuiltIn):
            return lambda span: self._by_blocks(span, self._built_in_distances, stop)
        caller = Caller(self.distance, self.queries.series, self.cases.series, stop)

        def call(span: slice, block: slice, *_: Any) -> Array:
            rows = np.arange(len(self.queries))[span]
            return caller.distances(rows, np.arange(block.start, block.stop), {})

        return lambda span: self._by_blocks(span, call, stop)

    def _in_tables(self, table: Array, span: slice, stop: Array) -> _Neighbors:
        metric: Metric = self.distance.metric
        n_channels, length = self.cases.n_channels, int(self.cases.lengths[0])
        joined = metric.joined and n_channels > 1
        comparison = Comparison(
            *k_nearest_kernels(metric.recurrence, metric.exponent, "float64", joined),
            channel_columns(0, n_channels, length),
            *(n_channels, length, length, int(metric.window * length)),
            *metric.parameters,
        )
        queries = _as_table(self.queries.series[span])
        workspace = new_workspace(table, queries, [(n_channels, length)], stop)
        groups = self.groups, self.query_groups[span]
        values, rows = find_k_nearest(workspace, comparison, *groups, self.n_neighbors)
        to_distance = metric.recurrence.to_distance
        return to_distance(values, length, length, metric.parameters), rows

    def _by_blocks(
        self, span: slice, distances_to: Callable[..., Array], stop: Array
    ) -> _Neighbors:
        """Meet ever larger blocks of cases, with cutoffs from the earlier ones."""
        groups, n_cases, k = self.query_groups[span], len(self.cases), self.n_neighbors
        distances = np.full((len(groups), k), np.inf)
        positions = np.full((len(groups), k), n_cases)
        begin = 0
        while begin < n_cases and not stop[0]:
            size = min(max(begin, _FIRST_BLOCK), max(k, _MOST_PAIRS // len(groups)))
            block = slice(begin, min(begin + size, n_cases))
            found = distances_to(span, block, distances[:, -1], stop)
            is_other = groups[:, None] != self.groups[block]
            places = np.where(is_other, np.arange(block.start, block.stop), n_cases)
            distances = np.hstack([distances, np.where(is_other, found, np.inf)])
            positions = np.hstack([positions, places])
            best = np.lexsort((positions, distances))[:, :k]
            distances = np.take_along_axis(distances, best, axis=1)
            positions, begin = np.take_along_axis(positions, best, axis=1), block.stop
        return distances, positions

    def _built_in_distances(
        self, span: slice, block: slice, cutoffs: Array, stop: Array
    ) -> Array:
        metric = self.distance.metric._replace(origin=None)  # it is taken off already
        sides = self.queries.part(span), self.cases.part(block)
        return distance_matrix(*sides, metric, cutoffs, Workers(stop=stop))


def _as_table(series: Any) -> Array:
    table = new_table(len(series), series[0].size, "float64")
    table[: len(series)] = series.reshape(len(series), -1)
    return table

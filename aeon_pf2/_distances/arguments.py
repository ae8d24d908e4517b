"""Checking what users pass to the public distance functions, and routing it."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

from aeon_pf2._data.input_checks import (
    extremes,
    warn_if_transposed,
    warn_of_fill_values,
)
from aeon_pf2._data.reading.collection import Collection, read_collection
from aeon_pf2._data.reading.names import NO_NAMES, TRANSPOSE_ADVICE
from aeon_pf2._distances.matrix import distance_matrix
from aeon_pf2._distances.recurrence import Metric
from aeon_pf2._distances.single import Pairs, align, compare_quickly
from aeon_pf2._runtime.parallel import Workers
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import one_call

LARGEST = float(np.finfo(float).max)


def number(name: str, value: Any, low: float, high: float, allowed: str) -> float:
    if not (isinstance(value, (float, Real)) and low <= float(value) <= high):
        raise ValueError(f"{name} must be {allowed}; got {value!r}.")
    return float(value)


def one_distance(
    x: Any,
    y: Any,
    metric_of: Callable[..., Metric],
    settings: tuple[Any, ...],
    cutoff: float | None,
) -> float:
    limit = math.inf if cutoff is None else _limit(cutoff)
    distance = compare_quickly(x, y, metric_of, settings, limit, False)
    if distance is None:
        metric, (xs, ys) = metric_of(*settings), _read_pair(x, y)
        return float(_matrix(xs, ys, metric, cutoff, Workers())[0, 0])
    return distance


def one_path(
    x: Any, y: Any, metric_of: Callable[..., Metric], settings: tuple[Any, ...]
) -> tuple[Pairs, float]:
    if found := compare_quickly(x, y, metric_of, settings, math.inf, True):
        return found
    metric, (xs, ys) = metric_of(*settings), _read_pair(x, y)
    _check_channels(xs, ys, metric)
    if xs.n_channels > 1 and not metric.joined:
        raise ValueError(
            f"With independent=True, each of the {xs.n_channels} channels has a path "
            "of its own. Pass one channel at a time, or independent=False."
        )
    origin = np.array(metric.origin or [0.0])[:, None]
    a, b = xs.case(0) - origin, ys.case(0) - origin
    shorter, longer = sorted([a.shape[1], b.shape[1]])
    path, _, last_cell = align(a, b, metric, int(metric.window * shorter))
    to_distance = metric.recurrence.to_distance
    return path, float(to_distance(last_cell, longer, shorter, metric.parameters))


@one_call()
def all_distances(
    X: Any, y: Any, metric: Metric, cutoff: float | None, n_jobs: int | None
) -> Array:
    if not (n_jobs is None or isinstance(n_jobs, Integral)):
        raise ValueError(f"n_jobs must be an integer, or None; got {n_jobs!r}.")
    # As in aeon, a 2D array is one multivariate series if the other side has channels.
    most_dimensions = 1 + any(map(_has_channels, (X, y)))

    def collected(side: Any) -> Any:
        is_plain = isinstance(side, np.ndarray) and side.dtype != object
        return [side] if is_plain and side.ndim <= most_dimensions else side

    xs = _read(collected(X), "X", None)
    ys = None if y is None or y is X else _read(collected(y), "y", xs)
    return _matrix(xs, ys, metric, cutoff, Workers.choose(n_jobs, None, False))


def _limit(cutoff: float | None) -> float:
    if cutoff is None:
        return math.inf
    return number("cutoff", cutoff, -math.inf, math.inf, "a number or None")


def _has_channels(side: Any) -> bool:
    is_list = isinstance(side, list | tuple) and len(side) > 0
    shape: Any = np.shape(side[0]) if is_list else getattr(side, "shape", ())[1:]
    return len(shape) == 2 and shape[0] > 1


@one_call()
def _read_pair(x: Any, y: Any) -> tuple[Collection, Collection]:
    xs = _read([x], "x", None)
    return xs, _read([y], "y", xs)


def _read(series: Any, name: str, first: Collection | None) -> Collection:
    fitted = NO_NAMES if first is None else first.axis_names
    collection = read_collection(series, name=name, allow_gaps=False, fitted=fitted)
    warn_if_transposed(collection, name)
    warn_of_fill_values(collection, extremes(collection), name)
    return collection


def _matrix(
    xs: Collection,
    ys: Collection | None,
    metric: Metric,
    cutoff: float | None,
    workers: Workers,
) -> Array:
    _check_channels(xs, ys, metric)
    return distance_matrix(xs, ys, metric, _limit(cutoff), workers)


def _check_channels(xs: Collection, ys: Collection | None, metric: Metric) -> None:
    if ys is not None and xs.n_channels != ys.n_channels:
        raise ValueError(
            f"The series differ in their channels: {xs.n_channels} and {ys.n_channels}."
            f" {TRANSPOSE_ADVICE}"
        )
    if metric.origin is not None and len(metric.origin) != xs.n_channels:
        raise ValueError(
            f"g_arr has {len(metric.origin)} values for {xs.n_channels} channel(s)."
        )

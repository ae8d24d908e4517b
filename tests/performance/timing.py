"""Clocks for the benchmarks. They use public names only, so any release will do."""

import time
import tracemalloc

import numba
import numpy as np


def seconds(function, *args, **keywords) -> float:
    start = time.perf_counter()
    function(*args, **keywords)
    return time.perf_counter() - start


@numba.njit
def _plain_dtw(x, y):
    above = np.full(len(y) + 1, np.inf)
    for i in range(len(x)):
        diagonal, left = (0.0 if i == 0 else np.inf), np.inf
        for j in range(len(y)):
            top = above[j]
            left = above[j] = (x[i] - y[j]) ** 2 + min(diagonal, top, left)
            diagonal = top
    return left


def yardstick() -> float:
    """Time 100 million scalar DTW cells: a unit that other machines share."""
    x, y = np.random.default_rng(0).normal(size=(2, 1000)).cumsum(axis=1)
    return 100 * float(np.median([seconds(_plain_dtw, x, y) for _ in range(100)]))


def fit_and_predict(model, data) -> np.ndarray:
    return np.array([seconds(model.fit, *data[:2]), seconds(model.predict, data[2])])


def query_milliseconds(model, X) -> float:
    """Give the mean time of a call with one query: the best of five rounds."""
    queries = X[:: -(-len(X) // 150), None]
    rounds = [[seconds(model.predict, x) for x in queries] for _ in range(5)]
    return 1000 * np.mean(rounds, axis=1).min()


def warm(model, data) -> None:
    """Compile or load the model's code, on a sliver of the data."""
    cases = np.unique(data[1], return_index=True)[1][:2].repeat(2)
    X = data[0][cases, :, :24]
    X[::2] *= 2  # so that none is a copy
    fit_and_predict(model, (X, data[1][cases], X))


def traced(model, data) -> tuple[np.ndarray, float]:
    """Return the times, and the peak in MB of the arrays that the run allocates."""
    tracemalloc.start()
    times = fit_and_predict(model, data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return times, peak / 1e6


def measure(model, data) -> dict:
    """Give the median times of up to nine runs, and the peak of the first's arrays."""
    warm(model, data)
    first, peak = traced(model, data)
    runs = [first]
    while len(runs) < 9 and np.sum(runs) < 4:
        runs.append(fit_and_predict(model, data))
    fit, predict = np.median(runs, axis=0)
    return {"fit": fit, "predict": predict, "total": fit + predict, "peak_MB": peak}

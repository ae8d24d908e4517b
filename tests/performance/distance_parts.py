"""The measurements of the kernels and of the public distance functions."""

import functools
import importlib.util
import timeit

import numpy as np
from aeon import distances as aeon
from aeon.classification.distance_based import KNeighborsTimeSeriesClassifier
from timing import seconds

from aeon_pf2 import ElasticKNeighborsClassifier
from aeon_pf2 import distances as ours
from aeon_pf2._distances.kernels import search_kernels
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.workspace import (
    Comparison,
    channel_columns,
    new_table,
    new_workspace,
    pair_distances,
)
from aeon_pf2._runtime.compiled.memory import new_stop_flag

_N_SERIES, _LENGTH = 80, 150
_AEONS_CELLS = 3e8  # which take it a few seconds
_NEIGHBOURS = {
    "dtw": {},
    "window_k5": {"distance_params": {"window": 0.1}, "n_neighbors": 5},
    "msm": {"distance": "msm"},
    "ddtw": {"distance": "ddtw"},
}


def kernels(_, name) -> dict:
    """Billions of cells a second, with full lanes and no pruning."""
    measure_name, exponent = name.split()
    length, n_pairs, row = 256, 2048, {}
    columns, cases = channel_columns(0, 1, length), np.arange(n_pairs) % 64
    for dtype in ("float32", "float64"):
        table = new_table(64, length, dtype)
        table[:] = np.random.default_rng(0).normal(size=table.shape)
        workspace = new_workspace(table, table, [(1, length)], new_stop_flag())
        recurrence = MEASURES[measure_name].recurrence
        found = search_kernels(recurrence, float(exponent), dtype, False)
        variants = {dtype: found}
        if found.error:
            variants[f"{dtype}_draft"] = found._replace(exact=found.draft)
        for label, variant in variants.items():
            comparison = Comparison(*variant, columns, 1, *[length] * 3, 0.1, 0.0)
            args = workspace, comparison, cases, cases[::-1], np.inf
            time = min(seconds(pair_distances, *args) for _ in range(7))
            row[label] = n_pairs * length**2 / time / 1e9
    return row


def _best_in_turn(calls: dict, repeats: int) -> dict:
    """The first round compiles."""
    rounds = [[seconds(call) for call in calls.values()] for _ in range(repeats + 1)]
    return dict(zip(calls, np.min(rounds, axis=0), strict=True))


def distances(_, name) -> dict:
    """How many times quicker than aeon, with default parameters, on random walks."""
    X = np.random.default_rng(0).normal(size=(_N_SERIES, 1, 2 * _LENGTH)).cumsum(axis=2)
    shortest = _LENGTH - _N_SERIES // 2
    equal = X[..., :_LENGTH].copy()
    unequal = [x[:, : shortest + index].copy() for index, x in enumerate(X)]
    tasks = {
        "pair": ("distance", equal[:2], 300),
        "equal": ("pairwise_distance", [equal], 3),
        "unequal": ("pairwise_distance", [unequal], 3),
    }
    row = {}
    for task, (suffix, args, repeats) in tasks.items():
        aeons = getattr(aeon, f"{name.replace('cdtw', 'dtw')}_{suffix}")
        calls = {
            "ours": functools.partial(getattr(ours, f"{name}_{suffix}"), *args),
            "aeon": functools.partial(aeons, *args),
        }
        if name == "cdtw" and importlib.util.find_spec("dtaidistance"):
            calls["dtai"] = _dtaidistance(args)
        times = _best_in_turn(calls, repeats)
        row[f"{task}_ms"] = 1000 * times["ours"]
        row |= {f"{task}_{who}": times[who] / times["ours"] for who in list(calls)[1:]}
    smallest = functools.partial(getattr(ours, f"{name}_distance"), *X[:2, 0, :2])
    return row | {
        "overhead_us": 1e6 * np.median([seconds(smallest) for _ in range(999)])
    }


def one_pair(_, length) -> dict:
    """How many times quicker than aeon one DTW distance is, and one path."""
    x, y = np.random.default_rng(0).normal(size=(2, 1, int(length))).cumsum(axis=2)
    count = 1 + 10**6 // (x.size**2 + 1000)
    calls = {
        "distance": lambda: ours.dtw_distance(x, y),
        "aeon's distance": lambda: aeon.dtw_distance(x, y),
        "path": lambda: ours.alignment_path(x, y, "dtw"),
        "aeon's path": lambda: aeon.dtw_alignment_path(x, y),
    }
    loops = {
        name: functools.partial(timeit.timeit, call, number=count)
        for name, call in calls.items()
    }
    times = _best_in_turn(loops, 40 if count > 1 else 5)
    row = {}
    for name in "distance", "path":
        row[f"{name}_us"] = 1e6 * times[name] / count
        row[name] = times[f"aeon's {name}"] / times[name]
    return row


def neighbours(setting, name) -> dict:
    """How many times quicker than aeon's the k-NN fits and predicts.

    aeon gets queries from all over the test set for a few seconds, and its time is
    scaled to all of them. So is ours, beyond 50 times that many.
    """
    X, y, queries, _ = setting.load(name)
    count, row = max(1, int(_AEONS_CELLS / X.size / X.shape[2])), {}
    kinds = {
        KNeighborsTimeSeriesClassifier: count,
        ElasticKNeighborsClassifier: 50 * count,
    }
    for label, options in _NEIGHBOURS.items():
        times = []
        for kind, most in kinds.items():
            some = queries[:: -(-len(queries) // most)]
            model = kind(**options)
            model.fit(X[:50, :, :9], np.arange(len(X[:50])) % 2).predict(X[:9, :, :9])
            fit = seconds(model.fit, X, y)
            times.append(fit + seconds(model.predict, some) * len(queries) / len(some))
        row[label] = times[0] / times[1]
    return row


def _dtaidistance(args):
    from dtaidistance import dtw

    if len(args) == 2:
        return functools.partial(dtw.distance_fast, args[0][0], args[1][0])
    series = [x[0] for x in args[0]]
    return functools.partial(dtw.distance_matrix_fast, series, parallel=False)

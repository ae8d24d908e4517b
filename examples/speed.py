"""Measure speed and memory. Run it on an idle machine, and again to resume.

Usage: python examples/speed.py DATA_DIR [--reference TIMES.csv] [--parts PART...]

DATA_DIR holds UCR datasets. TIMES.csv has the columns dataset, fit_yardsticks and
predict_yardsticks. Each finished measurement is kept in OUT/speed.json.
"""

import argparse
import functools
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from aeon.classification.distance_based import ElasticEnsemble, ProximityForest
from aeon_pf2._kernels import pairs, sweep

from aeon_pf2 import ElasticEnsemble2, ProximityForest1, ProximityForest2
from aeon_pf2._forest.tree import LEAF, tree_at
from aeon_pf2._measures import MEASURES
from aeon_pf2.benchmark._datasets import load_dataset
from aeon_pf2.benchmark._files import write_atomically

PANEL = [
    *("ItalyPowerDemand", "GunPoint", "ArrowHead", "DistalPhalanxOutlineCorrect"),
    *("SwedishLeaf", "Lightning2", "OSULeaf", "FiftyWords", "Crop", "ACSF1"),
]
KERNELS = [
    *(f"{name} {exponent}" for name in ("adtw", "cdtw") for exponent in (0.5, 1, 2)),
    *("adtw 1.5", "adtw 0.667", "wdtw 2", "lcss 1", "erp 1", "msm 1", "twe 1"),
]
SMALL_JOB = """
import time
from aeon.classification import BaseClassifier
from aeon.datasets import load_gunpoint
X, y = load_gunpoint(split="train")
start = time.perf_counter()
from aeon_pf2 import ProximityForest2
ProximityForest2().fit(X, y).predict(X)
print(time.perf_counter() - start)
"""


def seconds(function, *args) -> float:
    start = time.perf_counter()
    function(*args)
    return time.perf_counter() - start


@numba.njit
def plain_dtw(x, y):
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
    return 100 * float(np.median([seconds(plain_dtw, x, y) for _ in range(500)]))


def fit_and_predict(model, data) -> np.ndarray:
    return np.array([seconds(model.fit, *data[:2]), seconds(model.predict, data[2])])


def warm(model, data) -> None:
    cases = np.unique(data[1], return_index=True)[1][:2].repeat(2)
    fit_and_predict(
        model, (data[0][cases, :, :12], data[1][cases], data[2][:1, :, :12])
    )


def measure(model, data) -> dict:
    """Give the median times of up to nine runs, and the peak of the first's arrays."""
    warm(model, data)
    tracemalloc.start()
    runs = [fit_and_predict(model, data)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    while len(runs) < 9 and np.sum(runs) < 4:
        runs.append(fit_and_predict(model, data))
    fit, predict = np.median(runs, axis=0)
    return {
        "fit": fit,
        "predict": predict,
        "total": fit + predict,
        "peak_MB": peak / 1e6,
    }


def panel(load, name) -> dict:
    return measure(ProximityForest2(random_state=0), load(name))


def aeon_forest(load, name) -> dict:
    """aeon's forest gets fewer trees, and its time is scaled to 100."""
    data = load(name)
    n_trees = 10 if data[0].size < 10_000 else 2
    theirs = ProximityForest(n_trees, random_state=0)
    fit_and_predict(theirs, data)  # aeon compiles as it goes: only a repeat is warm
    row = {
        "aeon_trees": n_trees,
        "aeon": fit_and_predict(theirs, data).sum() * 100 / n_trees,
    }
    for kind in (ProximityForest1, ProximityForest2):
        row[kind.__name__] = measure(kind(random_state=0), data)["total"]
        row[f"{kind.__name__}_speedup"] = row["aeon"] / row[kind.__name__]
    return row


def aeon_ensemble(load, name) -> dict:
    data = load(name)
    fit_and_predict(ElasticEnsemble(proportion_of_param_options=0.01), data)
    theirs = fit_and_predict(ElasticEnsemble(), data).sum()
    ours = measure(ElasticEnsemble2("ee", random_state=0), data)["total"]
    return {"aeon": theirs, "ElasticEnsemble2": ours, "speedup": theirs / ours}


def kernels(_, name) -> dict:
    """Billions of cells a second, with full lanes and no pruning."""
    measure_name, exponent = name.split()
    length, n_pairs, row = 256, 2048, {}
    for dtype in ("float32", "float64"):
        table = pairs.new_table(64, length, dtype)
        table[:] = np.random.default_rng(0).normal(size=table.shape)
        desk = pairs.new_desk(table, table, [(1, length)], pairs.new_stop_flag())
        kind = MEASURES[measure_name].recurrence, float(exponent), dtype
        columns, cases = pairs.channel_columns(0, 1, length), np.arange(n_pairs) % 64
        for label, build in (
            ("", sweep.kernel_address),
            ("_draft", sweep.draft_address),
        ):
            if address := build(*kind, joined=False):
                shape = columns, columns, length, length, length
                comparison = pairs.Comparison(address, 0, *shape, kind[1], (0.1, 0.1))
                args = desk, comparison, cases, cases[::-1], np.inf
                times = [seconds(pairs.pair_distances, *args) for _ in range(7)]
                row[dtype + label] = n_pairs * length**2 / np.median(times) / 1e9
    return row


def threads(load, name) -> dict:
    data = load(name)
    models = [ProximityForest2(random_state=0, n_jobs=n) for n in (1, 2)]
    warm(models[0], data)
    runs = [[fit_and_predict(model, data).sum() for model in models] for _ in range(5)]
    one, two = np.median(runs, axis=0)
    return {"one": one, "two": two, "speedup": one / two}


def single_query(load, name) -> dict:
    X, y, queries, _ = load(name)
    model, row = ProximityForest2(random_state=0).fit(X, y), {}
    for n_jobs in (1, 2):
        model.set_params(n_jobs=n_jobs).predict(queries)
        times = [seconds(model.predict, query[None]) for query in queries]
        row[f"ms_with_{n_jobs}_jobs"] = 1000 * np.mean(times)
    return row


def start_up(*_) -> dict:
    """Seconds over importing aeon: with no cache, with one, and in two at once."""

    def launch(cache, count):
        command = [sys.executable, "-c", SMALL_JOB]
        options = {
            "env": {**os.environ, "NUMBA_CACHE_DIR": cache},
            "stdout": subprocess.PIPE,
        }
        processes = [subprocess.Popen(command, **options) for _ in range(count)]
        return max(float(process.communicate()[0]) for process in processes)

    with tempfile.TemporaryDirectory() as cache:
        return {
            "first": launch(cache, 1),
            "later": launch(cache, 1),
            "two": launch(cache, 2),
        }


def scaling(load, size) -> dict:
    """Ten trees on Crop. Past its 24,000 series, resampled with 10% noise."""
    crop, size, random = load("Crop"), int(size), np.random.default_rng(0)
    X, y = np.concatenate(crop[::2]), np.concatenate(crop[1::2])
    cases = random.choice(len(X), size, replace=size > len(X))
    X, y = X[cases], y[cases]
    if size > 24_000:
        X += random.normal(0, 0.1 * X.std(), X.shape)
    model = ProximityForest2(10, random_state=0)
    row = measure(model, (X, y, X))
    row["peak_with_input_over_input"] = 1 + row["peak_MB"] * 1e6 / X.nbytes
    forest = model._model
    nodes = tree_at(forest.router.trees, 0).nodes
    depths = np.zeros(len(nodes))
    for at in np.flatnonzero(nodes["splitter"] != LEAF):
        depths[nodes["first"][at] :][: nodes["count"][at]] = depths[at] + 1
    row["predict_1000"] = np.median(
        [seconds(model.predict, crop[2][:16000:16]) for _ in range(3)]
    )
    return row | {"mean_depth": depths[forest.leaves[0]].mean()}


PARTS = {
    panel: PANEL,
    kernels: KERNELS,
    threads: ["SwedishLeaf"],
    single_query: ["GunPoint"],
    start_up: ["GunPoint"],
    scaling: ["2400", "24000", "100000", "1000000"],
    aeon_forest: PANEL[:5],
    aeon_ensemble: ["Chinatown", "UnitTest"],
}


def against_reference(table: pd.DataFrame, reference: Path, chart: Path) -> None:
    """Add the speed-up over the reference times, scaled to this CPU, and draw it."""
    from matplotlib import pyplot

    theirs = (
        pd.read_csv(reference, index_col="dataset").sum(axis=1).reindex(table.index)
    )
    table["reference"] = theirs * table["yardstick"]
    table["speedup"] = speedups = table["reference"] / table["total"]
    mean = np.exp(np.log(speedups).mean())
    print(f"Geometric mean speed-up, scaled and not side by side: {mean:.1f}")
    figure, ax = pyplot.subplots(figsize=(7, 3.6), layout="constrained")
    ax.bar_label(
        ax.barh(table.index[::-1], speedups[::-1]),
        fmt="%.0f",
        label_type="center",
        color="white",
    )
    ax.axvline(mean, color="black", linestyle=":", label=f"geometric mean {mean:.1f}")
    ax.set_xlabel("times faster than the reference (scaled), fit + predict")
    figure.legend(loc="outside upper right", frameon=False)
    figure.savefig(chart, dpi=100)


def main() -> None:
    names = [part.__name__ for part in PARTS]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("--reference", type=Path)
    parser.add_argument("--parts", nargs="+", choices=names, default=names)
    parser.add_argument("--only", nargs="+", help="some of the parts' rows, by name")
    parser.add_argument("--out", type=Path, default=Path("results"))
    options = parser.parse_args()

    load = functools.cache(functools.partial(load_dataset, data_dir=options.data_dir))
    path = options.out / "speed.json"
    done = json.loads(path.read_text()) if path.exists() else {}
    for part, rows in PARTS.items():
        if part.__name__ not in options.parts:
            continue
        results = done.setdefault(part.__name__, {})
        for row in rows:
            if row not in results and row in (options.only or rows):
                results[row] = part(load, row) | {"yardstick": yardstick()}
                write_atomically(path, json.dumps(done, indent=1))
        table = pd.DataFrame.from_dict(results, orient="index")
        print(f"\n{part.__name__} (times in seconds)")
        if part is panel and options.reference and results:
            against_reference(table, options.reference, options.out / "speed.png")
        print(table.round(3).to_string(), flush=True)


if __name__ == "__main__":
    main()

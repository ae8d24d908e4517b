"""Draw accuracy and time against the number of training cases. Run it again to resume.

Usage: python tests/performance/growth.py DATASET --data-dir DIR [--sizes N...]

Both splits are shuffled together. A sixth of the cases are for testing, and each
training set is the start of the rest. A classifier stops after a run of `_PATIENCE`.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from aeon.utils.discovery import all_estimators
from matplotlib import pyplot
from timing import seconds, warm

import aeon_pf2
from aeon_pf2.benchmark._datasets import load_dataset
from aeon_pf2.benchmark._files import write_atomically

_PATIENCE = 25  # seconds
_SIZES = 100, 250, 600, 1500, 3500, 8000, 20_000
_ESTIMATORS = (
    "ProximityKernelClassifier",
    "HybridProximityForest",
    "ProximityForest2",
    "MiniRocketClassifier",
)


def run(model, X, y, size: int) -> dict:
    n_test, scores = len(y) // 6, []
    train = slice(n_test, n_test + size)
    warm(model, (X, y))
    fit = seconds(model.fit, X[train], y[train])
    predict = seconds(lambda: scores.append(model.score(X[:n_test], y[:n_test])))
    return {"accuracy": scores[0], "seconds": fit + predict}


def draw(runs: dict, title: str, chart: Path) -> None:
    figure, axes = pyplot.subplots(1, 2, figsize=(9, 3.9), layout="constrained")
    for name, rows in runs.items():
        sizes = sorted(map(int, rows))
        for ax, key in zip(axes, ("accuracy", "seconds"), strict=True):
            ax.plot(sizes, [rows[str(size)][key] for size in sizes], ".-", label=name)
            ax.set(xscale="log", xlabel=f"training cases of {title}")
            ax.xaxis.set_major_formatter("{x:,.0f}")
    axes[0].set(ylabel="accuracy")
    axes[1].set(ylabel="seconds to fit and predict", yscale="log")
    axes[1].yaxis.set_major_formatter("{x:g}")
    axes[0].legend(frameon=False)
    figure.savefig(chart, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("dataset")
    parser.add_argument("--data-dir", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", default=_SIZES)
    parser.add_argument("--estimators", nargs="+", default=_ESTIMATORS)
    parser.add_argument("--out", type=Path, default=Path("results"))
    options = parser.parse_args()
    data = tuple(load_dataset(options.dataset, options.data_dir)[0])
    order = np.random.default_rng(0).permutation(len(data[1]) + len(data[3]))
    X, y = np.concatenate(data[::2])[order], np.concatenate(data[1::2])[order]
    if max(options.sizes) > (most := len(y) - len(y) // 6):
        raise SystemExit(f"{options.dataset} has {most} cases to train on.")

    aeon_pf2.register()
    kinds, path = dict(all_estimators("classifier")), options.out / "growth.json"
    runs = json.loads(path.read_text()) if path.exists() else {}
    for size in sorted(options.sizes):
        for name in options.estimators:
            rows = runs.setdefault(name, {})
            is_slow = any(row["seconds"] > _PATIENCE for row in rows.values())
            if str(size) not in rows and not is_slow:
                rows[str(size)] = run(kinds[name](random_state=0), X, y, size)
                write_atomically(path, json.dumps(runs, indent=1))
                print(name, size, rows[str(size)], flush=True)
    draw(runs, options.dataset, options.out / "growth.png")


if __name__ == "__main__":
    main()

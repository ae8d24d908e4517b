"""Draw accuracy against time, from one run of ``python -m aeon_pf2.benchmark``.

Usage: python tests/performance/tradeoff.py OUT [--line LABEL PUBLISHED.csv]

OUT is that run's folder, and gets tradeoff.png. PUBLISHED.csv has a row for each
dataset and a column for each resample.
"""

import argparse
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot, ticker


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """Give each estimator's mean accuracy, and geometric mean seconds."""
    seconds = results["fit_seconds"] + results["predict_seconds"]
    runs = results.assign(seconds=np.log(seconds)).groupby("estimator", sort=False)
    means = runs[["accuracy", "seconds"]].mean()
    return means.assign(seconds=np.exp(means["seconds"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("--line", nargs=2, metavar=("LABEL", "PUBLISHED.csv"))
    options = parser.parse_args()
    results = pd.read_csv(options.out / "results.csv")
    failed = results.loc[results["error"].notna(), "dataset"].unique()
    if len(failed):
        raise SystemExit(
            f"Some runs failed on {', '.join(failed)}: the means would differ."
        )
    means = summarise(results)
    print(means.round(4).to_string())

    figure, ax = pyplot.subplots(figsize=(8.5, 4.2), layout="constrained")
    ranked = means.sort_values("accuracy", ascending=False)
    for marker, (name, (accuracy, seconds)) in zip(cycle("osD^v"), ranked.iterrows()):
        ax.plot(seconds, accuracy, marker, markersize=8, label=name)
    if options.line:
        label, published = options.line[0], pd.read_csv(options.line[1], index_col=0)
        runs = results[["dataset", "resample"]].drop_duplicates().to_numpy()
        level = np.mean([published.loc[name, str(number)] for name, number in runs])
        ax.axhline(level, color="black", linestyle=":", label=f"{label}, published")
        print(f"{label}: {level:.4f}")
    figure.legend(loc="outside right upper", frameon=False)
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
    ax.xaxis.set_minor_locator(ticker.NullLocator())
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlim(means["seconds"].min() / 1.5, means["seconds"].max() * 1.5)
    ax.set_xlabel("seconds to fit and predict (geometric mean)")
    ax.set_ylabel(f"mean accuracy on {results['dataset'].nunique()} datasets")
    figure.savefig(options.out / "tradeoff.png", dpi=100)


if __name__ == "__main__":
    main()

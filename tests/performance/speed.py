"""Measure speed and memory. Run it on an idle machine, and again to resume.

Usage: python tests/performance/speed.py DATA_DIR [--baseline CHECKOUT] [OPTIONS]

DATA_DIR holds the datasets. CHECKOUT is another version of this project, to time in
turn with this one. Each finished measurement is kept in OUT/speed.json.
"""

import argparse
import functools
import json
from pathlib import Path

import numpy as np
import pandas as pd
from timing import yardstick

PANEL = [
    *("ItalyPowerDemand", "GunPoint", "ArrowHead", "DistalPhalanxOutlineCorrect"),
    *("SwedishLeaf", "Lightning2", "OSULeaf", "FiftyWords", "Crop", "ACSF1"),
]
REGRESSION = [
    *("AppliancesEnergy", "BitcoinSentiment", "CardanoSentiment"),
    *("ChilledWaterPredictor", "Covid3Month", "DailyOilGasPrices", "FloodModeling1"),
]
KERNELS = [
    *(f"{name} {exponent}" for name in ("adtw", "cdtw") for exponent in (0.5, 1, 2)),
    *("adtw 1.5", "adtw 0.667", "wdtw 2", "lcss 1", "erp 1", "msm 1", "twe 1"),
]
ROWS = {
    "panel": PANEL,
    "pf_plus": PANEL[:5],
    "extended": PANEL,
    "hybrid": PANEL,
    "memory": PANEL,
    "kernels": KERNELS,
    "distances": ["cdtw", "adtw", "wdtw", "lcss", "erp", "msm", "twe"],
    "one_pair": ["24", "150", "5000"],
    "neighbours": PANEL,
    "threads": ["SwedishLeaf"],
    "single_query": ["GunPoint", "SwedishLeaf"],
    "own_measure": ["GunPoint", "SwedishLeaf"],
    "start_up": [
        "GunPoint",
        "ArrowHead",
        "HybridProximityForest",
        "ProximityKernelClassifier",
    ],
    "unequal_queries": ["HybridProximityForest", "ExtendedProximityForest"],
    "scaling": ["2400", "24000", "100000", "1000000"],
    "hybrid_scaling": ["10000", "100000"],
    "kernel_classifier": PANEL,
    "kernel_large": ["Crop", "ElectricDevices", "FordA"],
    "kernel_query": ["GunPoint", "Crop"],
    "kernel_long": ["20000"],
    "kernel_scaling": ["100000", "1000000", "100000 regressor"],
    "kernel_regressor": REGRESSION,
    "aeon_forest": PANEL[:5],
    "aeon_ensemble": ["Chinatown", "UnitTest"],
}


def geometric_mean(ratios: pd.Series) -> float:
    return np.exp(np.log(ratios).mean())


def draw(ratios: pd.Series, label: str, chart: Path) -> None:
    from matplotlib import pyplot

    mean, digits = geometric_mean(ratios), 2 if ratios.max() < 10 else 0
    figure, ax = pyplot.subplots(figsize=(7, 3.6), layout="constrained")
    bars = ax.barh(ratios.index[::-1], ratios[::-1])
    ax.bar_label(bars, fmt=f"%.{digits}f", label_type="center", color="white")
    ax.axvline(mean, color="black", linestyle=":", label=f"geometric mean {mean:.3g}")
    ax.set_xlabel(f"times as fast as {label}, fit + predict")
    figure.legend(loc="outside upper right", frameon=False)
    figure.savefig(chart, dpi=100)


def report_panel(table: pd.DataFrame, options: argparse.Namespace) -> None:
    """Draw the speed-up over the reference, scaled to this CPU, or the baseline."""
    if options.reference:
        theirs = pd.read_csv(options.reference, index_col="dataset").sum(axis=1)
        table["reference"] = theirs.reindex(table.index) * table["yardstick"]
        table["speedup"] = table["reference"] / table["total"]
        mean = geometric_mean(table["speedup"])
        print(f"Geometric mean speed-up, scaled and not side by side: {mean:.1f}")
        draw(table["speedup"], "the reference (scaled)", options.out / "speed.png")
    if "gain" in table:
        draw(table["gain"], options.baseline_name, options.out / "gain.png")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("data_dir", type=Path)
    add("--reference", type=Path, help="CSV: dataset, fit_ and predict_yardsticks")
    add("--baseline", type=Path, help="a checkout to time in turn with this one")
    add("--baseline-name", default="the baseline", help="for the chart")
    add("--parts", nargs="+", choices=list(ROWS), default=list(ROWS))
    add("--only", nargs="+", help="some of the parts' rows, by name")
    add("--out", type=Path, default=Path("results"))
    return parser.parse_args()


def main() -> None:
    # Not at the top, which the baseline's process runs too: it needs its own aeon_pf2.
    import distance_parts
    import forest_parts
    import kernel_parts

    from aeon_pf2.benchmark._datasets import load_dataset
    from aeon_pf2.benchmark._files import write_atomically
    from aeon_pf2.benchmark._tasks import CLASSIFICATION

    options = parse_arguments()

    @functools.cache
    def load(name, task=CLASSIFICATION):
        return tuple(load_dataset(name, options.data_dir, task)[0])

    parts = vars(distance_parts) | vars(forest_parts) | vars(kernel_parts)
    setting = forest_parts.Setting(load, options.baseline)
    path = options.out / "speed.json"
    done = json.loads(path.read_text()) if path.exists() else {}
    for name in (name for name in ROWS if name in options.parts):
        part, results = parts[name], done.setdefault(name, {})
        for row in ROWS[name]:
            if row not in results and row in (options.only or ROWS[name]):
                results[row] = part(setting, row) | {"yardstick": yardstick()}
                write_atomically(path, json.dumps(done, indent=1))
        table = pd.DataFrame.from_dict(results, orient="index")
        print(f"\n{name}. {part.__doc__ or 'Times are in seconds.'}")
        if name == "panel" and results:
            report_panel(table, options)
        if "gain" in table:
            print(f"Geometric mean gain: {geometric_mean(table['gain']):.2f}")
        print(table.round(3).to_string(), flush=True)


if __name__ == "__main__":
    main()

"""Repeat the paper's ablation of the derivative and the cost exponent, by its protocol.

The paper cross-validates five variants of PF 1.0 in five folds on 112 datasets. This
takes three of them that aeon bundles, and a few minutes.

Given arguments, it runs tests/performance/ablation.py with them instead.
"""

import runpy
import sys
from pathlib import Path

from aeon_pf2 import ProximityForest1, ProximityForest2
from aeon_pf2.benchmark import run_benchmark

DATASETS = ["ItalyPowerDemand", "GunPoint", "ArrowHead"]
EIGHT = ("direct", "dtw", "cdtw", "wdtw", "lcss", "erp", "msm", "twe")
FIVE = (1 / 2, 2 / 3, 1, 3 / 2, 2)
VARIANTS = {
    "PF": ProximityForest1(),
    "D1-PF": ProximityForest2(measures=EIGHT, cost_exponents=2),
    "PF5+": ProximityForest1(cost_exponents=FIVE),
    "D1-PF5+": ProximityForest2(measures=EIGHT, cost_exponents=FIVE),
    "D1-PF3+": ProximityForest2(measures=EIGHT),
}


def ablate(datasets: list[str], n_trees: int = 100) -> None:
    run_benchmark(
        datasets,
        estimators=VARIANTS,
        params={"n_trees": n_trees},
        splits="folds",
        resamples=5,
        n_jobs=-1,
        out="ablation",
        plot_formats=["png", "pdf"],
    )
    print(Path("ablation/summary.md").read_text(encoding="utf-8"))


if __name__ == "__main__":
    if sys.argv[1:]:
        script = Path(__file__).resolve().parents[1] / "tests/performance/ablation.py"
        runpy.run_path(str(script), run_name="__main__")
    else:
        ablate(DATASETS)

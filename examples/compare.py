"""Compare with other aeon classifiers. Tables and plots go to the folder results/."""

from aeon.classification.distance_based import KNeighborsTimeSeriesClassifier

from aeon_pf2 import ProximityForest2, ProximityKernelClassifier
from aeon_pf2.benchmark import run_benchmark

results = run_benchmark(
    ["GunPoint", "ArrowHead", "UnitTest"],
    estimators={
        "PF 2.0": ProximityForest2(),
        "Kernel": ProximityKernelClassifier(),
        "1-NN": KNeighborsTimeSeriesClassifier(distance="euclidean"),
    },
    resamples=2,
    out="results",
)
print(results.pivot_table("accuracy", index="dataset", columns="estimator").round(3))
print(f"Mean accuracy: {results['accuracy'].mean():.3f}")

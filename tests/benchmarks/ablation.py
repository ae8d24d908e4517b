"""Score one of this project's own forests with each ingredient left out in turn.

Usage: python tests/benchmarks/ablation.py DATASET... --data-dir DIR [--hybrid]

Only resamples count, so the default splits stay unseen. Run it again to resume.
"""

import argparse

from aeon_pf2 import ExtendedProximityForest, HybridProximityForest
from aeon_pf2.benchmark import run_benchmark


def family(entry) -> str:
    return entry.transform if entry.n_screened else "elastic"


class _Lacking:
    """Leaves one view, measure or device out of a forest's pool."""

    def __init__(
        self, part: str, random_state: int | None = None, n_jobs: int = 1
    ) -> None:
        self.part = part
        super().__init__(random_state=random_state, n_jobs=n_jobs)

    def _pool(self) -> list:
        pool = super()._pool()
        if self.part == "screening":
            return [entry._replace(n_screened=entry.n_kept) for entry in pool]
        return [entry for entry in pool if self.part != family(entry)]


class Without(_Lacking, ExtendedProximityForest):
    pass


class HybridWithout(_Lacking, HybridProximityForest):
    """Its ridge sees only the views in the pool. One part may also answer alone."""

    def predict_proba(self, X):
        if self.part not in ("forest", "linear"):
            return super().predict_proba(X)
        return self.predict_proba_parts(X)[
            "linear" if self.part == "forest" else "forest"
        ]

    def predict(self, X):
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="+")
    parser.add_argument("--data-dir")
    parser.add_argument("--out", default="results")
    parser.add_argument("--resamples", type=int, default=4)
    parser.add_argument("--n-jobs", type=int, default=1)
    parser.add_argument("--hybrid", action="store_true", help="not the extended forest")
    options = vars(parser.parse_args())

    full, lacking, parts = ExtendedProximityForest(), Without, ["screening"]
    if options.pop("hybrid"):
        full, lacking = HybridProximityForest(), HybridWithout
        parts += ["forest", "linear"]
    parts[:0] = dict.fromkeys(map(family, full._pool()))
    estimators = {"all": full} | {f"no {part}": lacking(part) for part in parts}
    results = run_benchmark(estimators=estimators, **options)
    resampled = results[results["resample"] > 0].groupby("estimator", sort=False)
    print(resampled[["accuracy", "log_loss"]].mean().round(4))


if __name__ == "__main__":
    main()

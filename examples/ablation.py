"""Score ExtendedProximityForest with each ingredient left out in turn.

Usage: python examples/ablation.py DATASET... --data-dir DIR --out DIR

Only resamples count, so the default splits stay unseen. This script reaches into the
package's private modules. Run it again to resume.
"""

import argparse

from aeon_pf2 import ExtendedProximityForest
from aeon_pf2.benchmark import run_benchmark


class Without(ExtendedProximityForest):
    """The extended forest, less one view, measure or device."""

    def __init__(
        self, part: str, random_state: int | None = None, n_jobs: int = 1
    ) -> None:
        self.part = part
        super().__init__(random_state=random_state, n_jobs=n_jobs)

    def _ingredients(self) -> list:
        pool = super()._ingredients()
        if self.part == "screening":
            return [item._replace(n_screened=item.n_kept) for item in pool]
        return [item for item in pool if self.part != family(item)]


def family(ingredient) -> str:
    return ingredient.transform if ingredient.n_screened else "elastic"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="+")
    parser.add_argument("--data-dir")
    parser.add_argument("--out", default="results")
    parser.add_argument("--resamples", type=int, default=4)
    parser.add_argument("--n-jobs", type=int, default=1)
    options = vars(parser.parse_args())

    full = ExtendedProximityForest()
    parts = [*dict.fromkeys(map(family, full._ingredients())), "screening"]
    estimators = {"all": full} | {f"no {part}": Without(part) for part in parts}
    results = run_benchmark(estimators=estimators, **options)
    resampled = results[results["resample"] > 0]
    print(resampled.groupby("estimator", sort=False)["accuracy"].mean().round(4))


if __name__ == "__main__":
    main()

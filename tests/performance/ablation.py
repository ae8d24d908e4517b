"""Score one of this project's own classifiers with each ingredient left out in turn.

Usage: python tests/performance/ablation.py NAME... --data-dir DIR [--hybrid | --kernel]

Only resamples count, so the default splits stay unseen. Run it again to resume.
"""

import argparse
import contextlib
from unittest import mock

import numpy as np

from aeon_pf2 import (
    ExtendedProximityForest,
    HybridProximityForest,
    ProximityKernelClassifier,
)
from aeon_pf2._ridge.ensemble import _fit_views
from aeon_pf2._ridge.views import KINDS
from aeon_pf2.benchmark import run_benchmark


def _equal_shares(features, *_):
    return np.full(features.shape[1], 0.5)


def _all_channels(problem, _):
    n_channels = problem.series.n_channels
    return np.arange(n_channels), np.zeros(n_channels)


def _without_view(kind):
    def fit_views(*arguments):
        return [
            each for each in _fit_views(*arguments) if each.member.view.kind != kind
        ]

    return fit_views


_PATCHES = {
    "channel screening": ("_ridge.ensemble.screen_channels", _all_channels),
    "choice of features": ("_ridge.ensemble.relevance", _equal_shares),
    "leaf weights": ("_ridge.leaves.relevance", _equal_shares),
    "views": ("_ridge.ensemble._fit_views", lambda *_: []),
} | {kind: ("_ridge.ensemble._fit_views", _without_view(kind)) for kind in KINDS}
_KERNEL_PARTS = [*ProximityKernelClassifier._banks, *_PATCHES]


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


class KernelWithout(ProximityKernelClassifier):
    """Leaves out a bank, a view or a step of the fit."""

    def __init__(
        self, part: str, random_state: int | None = None, n_jobs: int = 1
    ) -> None:
        self.part = part
        super().__init__(random_state=random_state, n_jobs=n_jobs)

    @property
    def _banks(self) -> dict:
        return {bank: s for bank, s in super()._banks.items() if bank != self.part}

    def _fit(self, X, y) -> None:
        with contextlib.ExitStack() as stack:
            if self.part in _PATCHES:
                name, value = _PATCHES[self.part]
                stack.enter_context(mock.patch(f"aeon_pf2.{name}", value))
            super()._fit(X, y)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="+")
    parser.add_argument("--data-dir")
    parser.add_argument("--out", default="results")
    parser.add_argument("--resamples", type=int, default=4)
    parser.add_argument("--n-jobs", type=int, default=1)
    parser.add_argument("--hybrid", action="store_true", help="not the extended forest")
    parser.add_argument(
        "--kernel",
        nargs="*",
        choices=_KERNEL_PARTS,
        help="the kernel classifier, without each; default: all in turn",
    )
    options = vars(parser.parse_args())

    full, lacking, parts = ExtendedProximityForest(), Without, ["screening"]
    if options.pop("hybrid"):
        full, lacking = HybridProximityForest(), HybridWithout
        parts += ["forest", "linear"]
    parts[:0] = dict.fromkeys(map(family, full._pool()))
    if (chosen := options.pop("kernel")) is not None:
        full, lacking = ProximityKernelClassifier(), KernelWithout
        parts = chosen or _KERNEL_PARTS
    estimators = {"all": full} | {f"no {part}": lacking(part) for part in parts}
    results = run_benchmark(estimators=estimators, **options)
    resampled = results[results["resample"] > 0]
    table = resampled.groupby("estimator", sort=False)[["accuracy", "log_loss"]].mean()
    for score in ("accuracy", "log_loss"):
        means = resampled.pivot_table(score, "dataset", "estimator")
        table[f"{score}_standard_error"] = means.sub(means["all"], axis=0).sem()
    print(table.round(4).to_string())


if __name__ == "__main__":
    main()

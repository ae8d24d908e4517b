"""What differs between benchmarks: classification or regression, and the splits."""

from pathlib import Path
from typing import NamedTuple

SPLITS = ("resamples", "predefined", "folds")


class Task(NamedTuple):
    name: str
    estimator: str
    scores: tuple[str, ...]  # methods are compared on the first

    @property
    def score(self) -> str:
        return self.scores[0]

    @property
    def is_regression(self) -> bool:
        """If so, a lower score is better, and each dataset's has a unit of its own."""
        return self == REGRESSION

    def mismatch(self, source: Path | str, evidence: str) -> ValueError:
        """Say that `source` is a dataset for the other task."""
        other = CLASSIFICATION if self.is_regression else REGRESSION
        return ValueError(
            f"{source} is a {other.name} set ({evidence}), but was given to a "
            f"{self.estimator}. Name a {other.estimator} as the estimator."
        )


CLASSIFICATION = Task(
    "classification",
    "classifier",
    ("accuracy", "balanced_accuracy", "log_loss", "auroc"),
)
REGRESSION = Task("regression", "regressor", ("rmse", "mae", "r2"))


class Splits(NamedTuple):
    """How a dataset's cases are divided, resample by resample."""

    kind: str  # one of `SPLITS`
    n_folds: int = 0

    @property
    def label(self) -> str:
        return f"{self.n_folds} folds" if self.kind == "folds" else self.kind

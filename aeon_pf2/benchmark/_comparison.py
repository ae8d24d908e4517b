"""Comparing methods on the datasets and resamples that they have in common."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from aeon.benchmarking.stats import wilcoxon_test

from aeon_pf2.benchmark._tasks import Task

_DRAW_TOLERANCE = 1e-6  # published tables are rounded to six decimals


def shared_means(
    scores: pd.DataFrame, methods: Sequence[str], task: Task
) -> pd.DataFrame:
    """Average each dataset over the resamples that all `methods` have.

    Means that differ by rounding alone become equal, so tables and plots see a draw.
    """
    shared = scores[list(dict.fromkeys(methods))].dropna()
    means = shared.groupby(level="dataset").mean()
    for earlier, later in itertools.combinations(means.columns, 2):
        unit = means[earlier] if task.is_regression else 1
        draws = (means[later] - means[earlier]).abs() < _DRAW_TOLERANCE * unit
        means[later] = means[later].mask(draws, means[earlier])
    return means


def summarise(scores: pd.DataFrame, results: pd.DataFrame, task: Task) -> pd.DataFrame:
    """Compare each method with the first: `scores` is (dataset, resample) by method."""
    first, rows = scores.columns[0], []
    for method in scores.columns:
        means = shared_means(scores, [first, method], task)
        row = {
            "estimator": method,
            "datasets": len(means),
            task.score: means[method].mean(),
        }
        if method != first:
            differences = (means[method] - means[first]).to_numpy()
            row[f"first_{task.score}"] = means[first].mean()
            if task.is_regression:  # ratios, since the datasets' units differ
                logs = np.log(means.clip(lower=np.finfo(float).tiny))
                differences = (logs[first] - logs[method]).to_numpy()
                row["rmse_ratio"] = (
                    np.exp(-differences.mean()) if len(differences) else np.nan
                )
            row |= {
                "wins": np.sum(differences > 0),
                "draws": np.sum(differences == 0),
                "losses": np.sum(differences < 0),
                "wilcoxon_p": _two_sided_p(differences),
            }
        runs = results[results["estimator"] == method]
        times = runs[["fit_seconds", "predict_seconds"]].sum(min_count=1)
        rows.append(row | times.to_dict() | _other_scores(runs, scores[first], task))
    return pd.DataFrame(rows)


def _other_scores(runs: pd.DataFrame, first: pd.Series, task: Task) -> dict[str, float]:
    """Average the runs behind a method's score. One that lacks a score blanks it."""
    runs = runs.set_index(["dataset", "resample"]).dropna(subset=task.score)
    runs = runs.loc[
        runs.index.isin(first.dropna().index), list(task.scores[1:])
    ].astype(float)
    means = runs.groupby(level="dataset").mean().mean()
    return means.where(runs.notna().all()).to_dict()


def _two_sided_p(differences: np.ndarray) -> float:
    if not differences.any():
        return 1.0
    pair = np.column_stack([differences, np.zeros(len(differences))])
    sides = [
        wilcoxon_test(pair, ["a", "b"], lower_better)[0, 1]
        for lower_better in (False, True)
    ]
    return min(1.0, 2 * min(sides))

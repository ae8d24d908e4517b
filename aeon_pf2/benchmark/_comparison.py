"""Comparing methods on the datasets and resamples that they have in common."""

import csv
import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from aeon.benchmarking.stats import wilcoxon_test

from aeon_pf2.benchmark._files import read_lines

_DRAW = 1e-6  # published tables are rounded to six decimals


def read_reference(path: Path) -> pd.DataFrame:
    """Read published accuracies into rows of estimator, dataset, resample, accuracy."""
    lines = read_lines(path)
    if len(lines) < 2:
        raise ValueError(f"{path} needs a header line and a line for each dataset.")
    delimiter = max(",\t;", key=lines[0][1].count)
    header, *rows = (
        [field.strip() for field in next(csv.reader([line], delimiter=delimiter))]
        for _, line in lines
    )
    if len(header) < 2 or len(set(header)) < len(header):
        raise ValueError(
            f"{path}: the header must name each column of accuracies once."
        )
    are_resamples = all(name.isdecimal() for name in header[1:] if name)
    records, seen = [], set()
    for (number, _), row in zip(lines[1:], rows, strict=True):
        if len(row) != len(header) or row[0] in seen:
            raise ValueError(
                f"{path}, line {number}: expected a new dataset "
                f"and {len(header) - 1} values."
            )
        seen.add(row[0])
        for name, text in zip(header[1:], row[1:], strict=True):
            if text.lower() in ("", "nan"):
                continue
            accuracy = pd.to_numeric(text, errors="coerce")
            if not 0 <= accuracy <= 1:
                raise ValueError(
                    f"{path}, line {number}: {text!r} is no accuracy from 0 to 1."
                )
            method, resample = (path.stem, int(name)) if are_resamples else (name, 0)
            records.append((f"{method} (published)", row[0], resample, float(accuracy)))
    return pd.DataFrame(
        records, columns=["estimator", "dataset", "resample", "accuracy"]
    )


def shared_means(scores: pd.DataFrame, methods: Sequence[str]) -> pd.DataFrame:
    """Average each dataset over the resamples that all `methods` have.

    Means that differ by rounding alone become equal, so tables and plots see a draw.
    """
    shared = scores[list(dict.fromkeys(methods))].dropna()
    means = shared.groupby(level="dataset").mean()
    for earlier, later in itertools.combinations(means.columns, 2):
        draws = (means[later] - means[earlier]).abs() < _DRAW
        means[later] = means[later].mask(draws, means[earlier])
    return means


def summarise(scores: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """Compare each method with the first: `scores` is (dataset, resample) by method."""
    first, rows = scores.columns[0], []
    for method in scores.columns:
        means = shared_means(scores, [first, method])
        row = {
            "estimator": method,
            "datasets": len(means),
            "accuracy": means[method].mean(),
        }
        if method != first:
            gaps = (means[method] - means[first]).to_numpy()
            row |= {
                "first_accuracy": means[first].mean(),
                "wins": np.sum(gaps > 0),
                "draws": np.sum(gaps == 0),
                "losses": np.sum(gaps < 0),
                "wilcoxon_p": _two_sided_p(gaps),
            }
        times = results.loc[
            results["estimator"] == method, ["fit_seconds", "predict_seconds"]
        ]
        rows.append(row | times.sum(min_count=1).to_dict())
    return pd.DataFrame(rows)


def _two_sided_p(gaps: np.ndarray) -> float:
    if not gaps.any():
        return 1.0
    pair = np.column_stack([gaps, np.zeros(len(gaps))])
    sides = [
        wilcoxon_test(pair, ["a", "b"], lower_better)[0, 1]
        for lower_better in (False, True)
    ]
    return min(1.0, 2 * min(sides))

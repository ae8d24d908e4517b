"""The tables, summary and plots of a benchmark run."""

import importlib.util
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from aeon_pf2.benchmark._comparison import shared_means, summarise
from aeon_pf2.benchmark._files import write_atomically

_FORMATS = {
    "accuracy": ".4f",
    "first_accuracy": ".4f",
    "wilcoxon_p": ".3g",
    "fit_seconds": ".1f",
    "predict_seconds": ".1f",
}


def write_report(
    results: pd.DataFrame, published: pd.DataFrame | None, out: Path
) -> None:
    """Replace the tables and plots in `out` with those of `results`."""
    write_atomically(out / "results.csv", results.to_csv(index=False))
    cells = pd.MultiIndex.from_frame(results[["dataset", "resample"]].drop_duplicates())
    rows = results if published is None else pd.concat([results, published])
    scores = rows.pivot(
        index=["dataset", "resample"], columns="estimator", values="accuracy"
    )
    scores = scores.reindex(index=cells, columns=rows["estimator"].unique()).astype(
        float
    )
    scores = scores.dropna(axis=1, how="all")
    write_atomically(
        out / "accuracy.csv",
        scores.groupby(level="dataset", sort=False).mean().to_csv(),
    )
    summary = (
        pd.DataFrame(columns=["estimator"])
        if scores.empty
        else summarise(scores, results)
    )
    write_atomically(out / "summary.csv", summary.to_csv(index=False))

    notes = []
    if len(summary) > 1:
        notes.append(
            f"Wins, draws, losses and the two-sided p are against {scores.columns[0]}, "
            "on the datasets and resamples that both have; "
            "first_accuracy is its mean on those."
        )
    if (
        published is not None
        and min(results["resample"].max(), published["resample"].max()) > 0
    ):
        notes.append(
            "Only resample 0 is the same split as the published one. The others have "
            "its sizes and class counts, but other cases."
        )
    if published is not None and not published["estimator"].isin(scores.columns).any():
        notes.append("The reference has none of these datasets in its first column.")
    if results.groupby("estimator")["n_jobs"].nunique().max() > 1:
        notes.append("The times mix runs with different n_jobs; see results.csv.")
    notes += _plot(scores, out)
    failures = results.dropna(subset="error").drop_duplicates(["dataset", "error"])
    notes += [
        f"FAILED: {row.estimator} on {row.dataset}. {row.error}"
        for row in failures.itertuples()
    ]
    table = "No run finished." if summary.empty else _markdown(summary)
    write_atomically(out / "summary.md", "\n\n".join([table, *notes]) + "\n")


def _markdown(table: pd.DataFrame) -> str:
    def text(name: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        return "" if pd.isna(value) else format(value, _FORMATS.get(name, ".0f"))

    columns = [
        [name, "", *(text(name, value) for value in table[name])] for name in table
    ]
    for column in columns:
        size = max(map(len, column))
        column[:] = [
            cell.ljust(size, "-" if row == 1 else " ")
            for row, cell in enumerate(column)
        ]
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))


def _plot(scores: pd.DataFrame, out: Path) -> list[str]:
    """Draw aeon's plots, and return a note on each that could not be drawn."""
    for stale in (*out.glob("scatter_*.png"), *out.glob("critical_difference.png")):
        stale.unlink()
    if len(scores.columns) < 2:
        return []
    if not all(map(importlib.util.find_spec, ("matplotlib", "seaborn"))):
        return [
            "Plots need matplotlib and seaborn: install the 'plot' extra and run again."
        ]
    from aeon.visualisation import plot_critical_difference, plot_pairwise_scatter
    from matplotlib import pyplot

    def scatter(means: pd.DataFrame) -> Any:
        return plot_pairwise_scatter(*means.to_numpy().T, *means.columns)

    def ranks(means: pd.DataFrame) -> Any:
        return plot_critical_difference(
            means.to_numpy(), list(means.columns), alpha=0.05
        )

    first, *others = scores.columns
    plots: list[tuple[str, Callable[[pd.DataFrame], Any], list[str]]] = [
        (
            "scatter_" + re.sub(r"[^\w+.]+", "_", other).strip("_"),
            scatter,
            [first, other],
        )
        for other in others
    ]
    if len(others) > 1:  # its Friedman test needs three methods
        plots.append(("critical_difference", ranks, [first, *others]))
    notes = []
    for name, draw, methods in plots:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about tests on few or equal scores
                figure, _ = draw(shared_means(scores, methods))
                figure.savefig(out / f"{name}.png", dpi=100, bbox_inches="tight")
            pyplot.close(figure)
        except Exception as error:  # the results must not be lost to a picture
            notes.append(f"aeon could not draw {name}.png: {error}")
    return notes

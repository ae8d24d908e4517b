"""The tables and the summary of a benchmark run."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from aeon_pf2.benchmark._comparison import summarise
from aeon_pf2.benchmark._files import as_cell, file_name, write_atomically
from aeon_pf2.benchmark._plots import draw_plots
from aeon_pf2.benchmark._references import COUNT_SUFFIX
from aeon_pf2.benchmark._tasks import CLASSIFICATION, REGRESSION, Splits, Task

_NUMBER_FORMATS = {
    **dict.fromkeys((*CLASSIFICATION.scores, "first_accuracy"), ".4f"),
    **dict.fromkeys((*REGRESSION.scores, "first_rmse", "rmse_ratio"), ".4g"),
    "wilcoxon_p": ".3g",
    "fit_seconds": ".1f",
    "predict_seconds": ".1f",
}
_SPLIT_NOTES = {
    "resamples": "The splits are resamples: 0 is the default split, and the others are "
    "drawn by aeon.",
    "predefined": "The splits are predefined: each resample has its own files.",
    "folds": "The splits are the {} folds of a cross-validation on the pooled cases.",
}
_MARKUP = re.compile(r"[\\`*|<>\[\]$~&]|(?<![^\W_])_|_(?![^\W_])")


def write_report(
    results: pd.DataFrame,
    published: pd.DataFrame | None,
    out: Path,
    task: Task,
    splits: Splits,
    formats: list[str],
) -> None:
    """Replace the tables and plots in `out` with those of `results`."""
    _write_csv(out / "results.csv", results)
    index = pd.MultiIndex.from_frame(results[["dataset", "resample"]].drop_duplicates())
    rows = results if published is None else pd.concat([results, published])
    scores = rows.pivot(
        index=["dataset", "resample"], columns="estimator", values=task.score
    )
    scores = scores.reindex(index=index, columns=rows["estimator"].unique())
    scores = scores.astype(float).dropna(axis=1, how="all")
    _write_csv(out / f"{task.score}.csv", _score_table(scores))
    summary = (
        pd.DataFrame(columns=["estimator"])
        if scores.empty
        else summarise(scores, results, task)
    )
    _write_csv(out / "summary.csv", summary)

    notes = [
        _SPLIT_NOTES[splits.kind].format(splits.n_folds),
        *_notes(scores, results, published, task, splits),
        *draw_plots(scores, out, task, formats),
    ]
    failures = results.dropna(subset="error").drop_duplicates(["dataset", "error"])
    notes += [
        f"FAILED: {row.estimator} on {row.dataset}. {row.error}"
        for row in failures.itertuples()
    ]
    table = "No run finished." if summary.empty else _markdown(summary)
    text = "\n\n".join([table, *map(_escaped, notes)]) + "\n"
    write_atomically(out / "summary.md", text)


def _write_csv(path: Path, table: pd.DataFrame) -> None:
    cells = table.map(as_cell).rename(columns=as_cell)
    write_atomically(path, cells.to_csv(index=False))


def _score_table(scores: pd.DataFrame) -> pd.DataFrame:
    """Give the means, and the resamples behind each unless all have the same."""
    groups = scores.groupby(level="dataset", sort=False)
    table = groups.mean()
    if _mixes_resamples(scores):
        table = table.join(groups.count().add_suffix(COUNT_SUFFIX))
    return table.reset_index(allow_duplicates=True)


def _mixes_resamples(scores: pd.DataFrame) -> bool:
    scores = scores.dropna(how="all")
    has_any = scores.groupby(level="dataset").transform("count") > 0
    return bool((scores.isna() & has_any).to_numpy().any())


def _notes(
    scores: pd.DataFrame,
    results: pd.DataFrame,
    published: pd.DataFrame | None,
    task: Task,
    splits: Splits,
) -> list[str]:
    notes = [
        f"The predictions of {label} are in the folder {file_name(label)}."
        for label in results["estimator"].unique()
        if file_name(label) != label
    ]
    if len(scores.columns) > 1:
        notes.append(
            f"Wins, draws, losses and the two-sided p are against {scores.columns[0]}, "
            "on the datasets and resamples that both have; "
            f"first_{task.score} is its mean on those."
        )
        if task.is_regression:
            notes.append(
                "A lower RMSE wins. The datasets' units differ, so go by rmse_ratio, "
                "the geometric mean of a method's RMSE over the first one's."
            )
    if _mixes_resamples(scores):
        notes.append(
            f"In {task.score}.csv the methods' means are over different numbers "
            "of resamples, which its last columns give."
        )
    if published is not None:
        has_resamples = min(results["resample"].max(), published["resample"].max()) > 0
        if published["resample"].max() == 0 < results["resample"].max():
            notes.append(
                "The references have one score for each dataset, which is taken as "
                "that of resample 0. If it is a mean over resamples, its wins and "
                "losses mean little."
            )
        if splits.kind == "folds":
            notes.append(
                "The references' splits are compared with the folds of their numbers. "
                "That is fair only if they are such folds too."
            )
        elif splits.kind == "resamples" and has_resamples:
            notes.append(
                "Only resample 0 is sure to be the published split. The others have "
                "its sizes."
                if task.is_regression
                else "Only resample 0 is the same split as the published one. The "
                "others have its sizes and class counts, but other cases."
            )
        for method, rows in published.groupby("estimator", sort=False):
            if method not in scores.columns:
                lack = (
                    "resamples"
                    if rows["dataset"].isin(results["dataset"]).any()
                    else "datasets"
                )
                notes.append(
                    f"{method} in {rows['file'].iloc[0]} has none of these {lack}."
                )
    if results.groupby("estimator")["n_jobs"].nunique().max() > 1:
        notes.append("The times mix runs with different n_jobs; see results.csv.")
    if (results[task.score].notna() & results[task.scores[1]].isna()).any():
        notes.append(
            "Some runs were stored by version 0.1. They have no score but accuracy, "
            "and other packages' times in them include compilation."
        )
    return notes


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def _markdown(table: pd.DataFrame) -> str:
    def text(name: str, value: Any) -> str:
        if isinstance(value, str):
            return _escaped(value)
        return "" if pd.isna(value) else format(value, _NUMBER_FORMATS.get(name, ".0f"))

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

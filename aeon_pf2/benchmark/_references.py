"""Reading tables of published accuracies or RMSEs."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from aeon_pf2._runtime.types import Array
from aeon_pf2.benchmark._formats.fields import GAPS, is_number, line_error, read_rows
from aeon_pf2.benchmark._tasks import CLASSIFICATION, Task

COUNT_SUFFIX = ": resamples averaged"  # of the last columns of our own tables
_NUMBERED = re.compile(r"(\D*?)[ _-]?(\d+)(\.0*)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
_RESAMPLE_WORDS = ("", "fold", "resample", "split", "seed", "run", "rep")
# tsml-eval names a method's file METHOD_accuracy.csv or METHOD_rmse.csv.
_METRIC_SUFFIX = re.compile(
    r"(?<=.)_(acc|accuracy|balacc|auroc|logloss|f1|sensitivity|specificity"
    r"|rmse|mse|mae|mape|r2)(_mean)?$",
    re.I,
)
_HEADER_ADVICE = (
    "Head the columns with the methods' names, or with resamples 0, 1, 2 and so on, "
    "where 0 is the default split."
)


def read_references(
    paths: Sequence[Path], task: Task = CLASSIFICATION
) -> pd.DataFrame | None:
    """Return rows of estimator, dataset, resample, score and the file's name."""
    tables: list[pd.DataFrame] = []
    taken: set[str] = set()
    for number, path in enumerate(dict.fromkeys(paths), start=1):
        table, labels = _read_reference(path, task), {}
        for method in table["estimator"].unique():
            remarks = (
                "published",
                f"published, {path.stem}",
                f"published, table {number}",
            )
            options = (f"{method} ({remark})" for remark in remarks)
            labels[method] = next(label for label in options if label not in taken)
        taken.update(labels.values())
        tables.append(
            table.assign(estimator=table["estimator"].map(labels), file=path.name)
        )
    return pd.concat(tables) if tables else None


def _read_reference(path: Path, task: Task) -> pd.DataFrame:
    match = _METRIC_SUFFIX.search(path.stem)
    if match and not task.score.startswith(match[1].lower()):
        raise ValueError(
            f"{path} is named as a table of {match[1]}, not of {task.score}."
        )
    line_numbers, cells = _read_cells(path)
    headings, datasets = cells[0, 1:].tolist(), cells[1:, 0]
    resamples = _resamples(headings, path)
    # One method's resamples share a unit; several methods may each have their own.
    blocks = [cells[1:, 1:]] if resamples else np.hsplit(cells[1:, 1:], len(headings))
    read = _read_rmses if task.is_regression else _read_accuracies
    scores = np.hstack([read(block, line_numbers[1:], path) for block in blocks])
    methods = headings
    if resamples:
        methods = [_METRIC_SUFFIX.sub("", path.stem)] * len(headings)
    records = [
        (
            methods[column],
            str(datasets[row]),
            resamples[column] if resamples else 0,
            value,
        )
        for (row, column), value in np.ndenumerate(scores)
        if not np.isnan(value)
    ]
    return pd.DataFrame(
        records, columns=["estimator", "dataset", "resample", task.score]
    )


def _read_cells(path: Path) -> tuple[list[int], Array]:
    """Return the lines' numbers, and a header over rows that start with a dataset."""
    line_numbers, rows, _ = read_rows(path, has_header=True)
    if len(rows) < 2:
        raise ValueError(f"{path} needs a header line and a line for each dataset.")
    expected = f"expected a new dataset and {len(rows[0]) - 1} values."
    for number, row in zip(line_numbers, rows, strict=True):
        if len(row) != len(rows[0]):
            raise line_error(path, number, expected)
    cells = np.array(rows)
    is_used = (cells != "").any(axis=0)
    has_row_numbers = cells.shape[1] > 2 and all(map(str.isdecimal, cells[1:, 0]))
    if has_row_numbers and not all(map(_is_value, cells[1:, 1])):
        is_used[0] = False  # as pandas and R write them
    is_used &= ~np.strings.endswith(cells[0], COUNT_SUFFIX)
    columns = np.flatnonzero(is_used)
    for column in columns[1:]:
        if not cells[0, column]:
            raise ValueError(
                f"{path}: column {column + 1} has no heading. {_HEADER_ADVICE}"
            )
    cells = cells[:, columns]
    if len(columns) < 2 or len(set(cells[0, 1:])) < len(columns) - 1:
        raise ValueError(f"{path}: the header must name each column of scores once.")
    if (repeats := pd.Index(cells[1:, 0]).duplicated()).any():
        raise line_error(path, line_numbers[1 + int(repeats.argmax())], expected)
    return line_numbers, cells


def _resamples(headings: list[str], path: Path) -> list[int] | None:
    """Return the resample of each column, or None if the columns are methods."""
    matches = [m for heading in headings if (m := _NUMBERED.fullmatch(heading))]
    words, resamples = {m[1].lower() for m in matches}, [int(m[2]) for m in matches]
    is_numbered = len(matches) == len(headings) and len(words) == 1
    if is_numbered and 0 in resamples and len(set(resamples)) == len(resamples):
        is_consecutive = sorted(resamples) == list(range(len(headings)))
        if words <= set(_RESAMPLE_WORDS) or is_consecutive:
            return resamples
    elif any(map(_is_value, headings)) or words & set(_RESAMPLE_WORDS):
        raise ValueError(
            f"{path}: the first line's {headings[:3]} are no header that can be read. "
            f"{_HEADER_ADVICE}"
        )
    return None


def _as_number(text: str) -> str:
    return text.removesuffix("%").strip().replace(",", ".")


def _is_value(text: str) -> bool:
    return is_number(_as_number(text)) or text.lower() in (*GAPS, "-")


def _read_accuracies(texts: Array, line_numbers: list[int], path: Path) -> Array:
    """Read fractions, or percentages if they say so or all exceed 1."""
    values = np.full(texts.shape, np.nan)
    for index, text in np.ndenumerate(texts):
        if is_number(_as_number(text)):
            values[index] = float(_as_number(text))
    is_percent = np.strings.endswith(texts, "%")
    if not ((values > 0) & (values <= 1) & ~is_percent).any():
        is_percent[:] = True
    values[is_percent] /= 100
    for index, text in np.ndenumerate(texts):
        if not _is_value(text) or values[index] < 0 or values[index] > 1:
            fault = f"{str(text)!r} is no accuracy: give all from 0 to 1, or all in %."
            raise line_error(path, line_numbers[index[0]], fault)
    return values


def _read_rmses(texts: Array, line_numbers: list[int], path: Path) -> Array:
    """Read RMSEs. Unlike accuracies, they may be large enough to mark thousands."""
    values = np.full(texts.shape, np.nan)
    has_decimal_commas = "." not in "".join(texts.ravel()) and any(
        "," in text and not _THOUSANDS.fullmatch(text) for text in texts.ravel()
    )
    for index, text in np.ndenumerate(texts):
        spelled = text.replace(",", ".") if has_decimal_commas else text
        if is_number(spelled) and 0 <= float(spelled) < np.inf:
            values[index] = float(spelled)
        elif text.lower() not in (*GAPS, "-"):
            fault = f"{str(text)!r} is no RMSE: give a number from 0 up, with a point."
            raise line_error(path, line_numbers[index[0]], fault)
    return values

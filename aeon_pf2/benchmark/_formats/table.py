"""Tables of a label and then values on each line, as in the UCR archive."""

import collections
import io
import re
from pathlib import Path

import numpy as np
from aeon.datasets import load_from_tsv_file

from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.benchmark._formats.fields import (
    GAPS,
    MAX_TABLE_CLASSES,
    are_fractions,
    checked_numbers,
    checked_target,
    is_number,
    line_error,
    read_rows,
)
from aeon_pf2.benchmark._tasks import CLASSIFICATION, Task
from aeon_pf2.exceptions import AmbiguousInputWarning, LostDataWarning

_HEADINGS = ("label", "labels", "class", "target")
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|sums?|summe|somme|suma|gesamt\w*|average|avg|mean"
    r"|mittelwert|moyenne|median|min|max|std|stdev|count)\W*$",
    re.I,
)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.I)


def read_table(path: Path, task: Task) -> tuple[Array, list[str]]:
    _, X, labels = _read_fields(path, task)
    return X[:, None], labels


def read_as_released(path: Path) -> Array:
    """Read values as versions up to 0.2 did, with a parser that drops late digits."""
    text = "\n".join(
        "\t".join(["0", *row]) for row in _read_fields(path, CLASSIFICATION)[0]
    )
    return load_from_tsv_file(io.StringIO(text))[0].astype(float)


def _read_fields(path: Path, task: Task) -> tuple[list[list[str]], Array, list[str]]:
    """Return each case's values as text and as numbers, and the labels."""
    line_numbers, rows, may_have_commas = read_rows(path, spaces=True)
    if not rows:
        raise ValueError(f"{path} is empty.")
    if may_have_commas:
        first_numeric = 0 if task.is_regression else 1
        _replace_decimal_commas(line_numbers, rows, path, first_numeric)
    values = []
    for number, row in zip(line_numbers, rows, strict=True):
        if not row[0] or not any(row[1:]):
            fault = "expected a label and then values, with no header or index column."
            raise line_error(path, number, fault)
        if len(row) > 2 and is_number(row[2]) and _is_word(row[1]):
            fault = (
                f"{row[1][:40]!r} is not a number. The label must be the one column of "
                "text, and in quotes if it holds the separator."
            )
            raise line_error(path, number, fault)
        values.append(checked_numbers(row[1:], path, number))
    width = _width(line_numbers, rows, path)
    values, labels = [row[: width - 1] for row in values], [row[0] for row in rows]
    X = np.array([list(map(float, row)) for row in values])
    if _starts_with_header(X, labels):
        raise line_error(
            path, line_numbers[0], "a header of column numbers or times. Remove it."
        )
    cases = _without_totals(X, line_numbers, labels, path)
    _check_labels(line_numbers[cases], labels[cases], path, task)
    return values[cases], X[cases], labels[cases]


def _is_word(field: str) -> bool:
    return field[:1].isalpha() and field.lower() not in (*GAPS, "inf")


def _without_totals(
    X: Array, line_numbers: list[int], labels: list[str], path: Path
) -> slice:
    """Find the cases between a spreadsheet's rows of sums or means."""
    counts = collections.Counter(labels)

    def is_named(row: int) -> bool:
        return counts[labels[row]] == 1 and _TOTAL.match(labels[row]) is not None

    def is_total(row: int, cases: Array) -> bool:
        if not is_named(row) and (counts[labels[row]] > 1 or len(cases) < 4):
            return False
        sums, sizes = np.nansum(cases, axis=0), (~np.isnan(cases)).sum(axis=0)
        # An ordinary case may be near the mean, but not to the last digits.
        tolerance = 5e-3 if is_named(row) else 1e-6
        return X[row].any() and any(
            np.allclose(X[row], summary, 0, tolerance * np.abs(summary).max())
            for summary in (sums, sums / sizes.clip(min=1))
        )

    first, end = 0, len(X)
    while first < end and is_named(first):
        first += 1
    while first < end and is_named(end - 1):
        end -= 1
    if first == 0 and end == len(X) and is_total(end - 1, X[:-1]):
        end -= 1
    rows = [*range(first), *range(end, len(X))]
    if rows:
        is_dropped = any(is_total(row, X[first:end]) for row in rows)
        lines = ", ".join(f"line {line_numbers[row]} ({labels[row]})" for row in rows)
        warn(
            LostDataWarning if is_dropped else AmbiguousInputWarning,
            f"totals of {path}",
            f"{path}, {lines}: "
            + (
                "a summary of the other lines, and no case. It is left out; remove it."
                if is_dropped
                else "named like a summary of the other lines, but read as a case. "
                "Remove it, or give its class another name."
            ),
        )
        if not is_dropped:
            return slice(None)
    return slice(first, end)


def _replace_decimal_commas(
    line_numbers: list[int], rows: list[list[str]], path: Path, first: int
) -> None:
    """Turn "0,5" into 0.5 from column `first`, if no comma seems to mark thousands."""
    fields = [
        (n, field)
        for n, row in zip(line_numbers, rows, strict=True)
        for field in row[first:]
    ]
    ambiguous = [(n, field) for n, field in fields if _THOUSANDS.fullmatch(field)]
    is_decimal = not any("." in field for _, field in fields) and any(
        _DECIMAL_COMMA.fullmatch(field) and not _THOUSANDS.fullmatch(field)
        for _, field in fields
    )
    if is_decimal:
        for row in rows:
            row[first:] = [
                f.replace(",", ".") if _DECIMAL_COMMA.fullmatch(f) else f
                for f in row[first:]
            ]
    elif ambiguous:
        number, field = ambiguous[0]
        raise line_error(
            path,
            number,
            f"{field!r} is ambiguous: its comma may be a decimal comma or mark "
            "thousands. Use a decimal point and no thousands separator.",
        )


def _width(line_numbers: list[int], rows: list[list[str]], path: Path) -> int:
    """Count the columns. A separator that ends every line adds none."""
    width = max(max(i for i, field in enumerate(row) if field) for row in rows) + 1
    for number, row in zip(line_numbers, rows, strict=True):
        if len(row) < width:
            raise line_error(
                path,
                number,
                f"{len(row) - 1} values, where other lines have {width - 1}. Is it cut "
                "off? Pad shorter series with NaN.",
            )
    for column in range(1, width):
        if not any(row[column] for row in rows):
            raise ValueError(
                f"{path}: column {column + 1} is empty. Is a separator doubled?"
            )
    return width


def _starts_with_header(X: Array, labels: list[str]) -> bool:
    """Tell whether the first line, though all numbers, is unlike the cases."""
    first, others = labels[0], labels[1:]
    is_unique = bool(others) and first not in others
    if is_unique and first.lower() in _HEADINGS:
        return True
    steps = np.diff(X)
    if steps.shape[1] == 0 or not others:
        return False
    is_evenly_spaced = np.isclose(steps, steps[:, :1], rtol=0.01).all(axis=1) & (
        steps[:, 0] != 0
    )
    counts_up = (steps == 1).all(axis=1)
    if is_unique and not is_number(first) and all(map(is_number, others)):
        return bool((steps[0] > 0).all() or (steps[0] < 0).all())
    if (
        is_unique
        and X.shape[1] > 2
        and is_evenly_spaced[0]
        and not is_evenly_spaced[1:].any()
    ):
        return True
    # pandas heads unnamed columns 0, 1, 2 and so on, and 0 is a likely label too.
    return (
        first == "0" and X[0, 0] in (0, 1) and counts_up[0] and not counts_up[1:].any()
    )


def _check_labels(
    line_numbers: list[int], labels: list[str], path: Path, task: Task
) -> None:
    if task.is_regression:
        is_few = len(set(labels)) <= min(MAX_TABLE_CLASSES, len(labels) / 2)
        if not any(map(is_number, labels)):
            raise task.mismatch(path, "its first column is text")
        for number, label in zip(line_numbers, labels, strict=True):
            checked_target(label, path, number)
        if is_few and all(float(label).is_integer() for label in labels):
            raise task.mismatch(
                path,
                "its first column has a few whole numbers; if they are targets, save "
                "it as .ts with '@targetLabel true'",
            )
    elif are_fractions(labels):
        raise task.mismatch(
            path, "the first column must be the label, but has fractions"
        )
    elif all(is_number(label) or label.lower() in GAPS for label in labels):
        for number, label in zip(line_numbers, labels, strict=True):
            if not (is_number(label) and float(label).is_integer()):
                fault = f"the first column must be the label, but holds {label}."
                raise line_error(path, number, fault)

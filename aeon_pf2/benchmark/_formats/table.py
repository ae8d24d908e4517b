"""Tables of a label and then values on each line, as in the UCR archive."""

import io
import re
from pathlib import Path

import numpy as np
from aeon.datasets import load_from_tsv_file

from aeon_pf2._types import Array
from aeon_pf2.benchmark._files import read_rows
from aeon_pf2.benchmark._formats.fields import (
    GAPS,
    checked_numbers,
    is_number,
    line_error,
)

_HEADINGS = ("label", "labels", "class", "target")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.I)


def read_table(path: Path) -> tuple[Array, list[str]]:
    numbers, rows, may_have_commas = read_rows(path, spaces=True)
    if not rows:
        raise ValueError(f"{path} is empty.")
    if may_have_commas:
        _replace_decimal_commas(numbers, rows, path)
    values = []
    for number, row in zip(numbers, rows, strict=True):
        if not row[0] or not any(row[1:]):
            fault = "expected a label and then values, with no header or index column."
            raise line_error(path, number, fault)
        values.append(checked_numbers(row[1:], path, number))
    width = _width(numbers, rows, path)
    text = "\n".join("\t".join(["0", *line[: width - 1]]) for line in values)
    X, _ = load_from_tsv_file(io.StringIO(text))
    X, labels = X.astype(float), [row[0] for row in rows]
    if _starts_with_header(X[:, 0], labels):
        raise line_error(
            path, numbers[0], "a header of column numbers or times. Remove it."
        )
    _check_labels(numbers, labels, path)
    return X, labels


def _replace_decimal_commas(
    numbers: list[int], rows: list[list[str]], path: Path
) -> None:
    """Turn "0,5" into 0.5, if nothing in the file suggests a comma for thousands."""
    fields = [
        (n, field) for n, row in zip(numbers, rows, strict=True) for field in row[1:]
    ]
    doubtful = [(n, field) for n, field in fields if _THOUSANDS.fullmatch(field)]
    is_decimal = not any("." in field for _, field in fields) and any(
        _DECIMAL_COMMA.fullmatch(field) and not _THOUSANDS.fullmatch(field)
        for _, field in fields
    )
    if is_decimal:
        for row in rows:
            row[1:] = [
                f.replace(",", ".") if _DECIMAL_COMMA.fullmatch(f) else f
                for f in row[1:]
            ]
    elif doubtful:
        number, field = doubtful[0]
        raise line_error(
            path,
            number,
            f"{field!r} is ambiguous: its comma may be a decimal comma or mark "
            "thousands. Use a decimal point and no thousands separator.",
        )


def _width(numbers: list[int], rows: list[list[str]], path: Path) -> int:
    """Count the columns. A separator that ends every line adds none."""
    width = max(max(i for i, field in enumerate(row) if field) for row in rows) + 1
    for number, row in zip(numbers, rows, strict=True):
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
    is_lone = bool(others) and first not in others
    if is_lone and first.lower() in _HEADINGS:
        return True
    steps = np.diff(X)
    if steps.shape[1] == 0 or not others:
        return False
    is_even = np.isclose(steps, steps[:, :1], rtol=0.01).all(axis=1) & (
        steps[:, 0] != 0
    )
    counts = (steps == 1).all(axis=1)
    if is_lone and not is_number(first) and all(map(is_number, others)):
        return bool((steps[0] > 0).all() or (steps[0] < 0).all())
    if is_lone and X.shape[1] > 2 and is_even[0] and not is_even[1:].any():
        return True
    # pandas heads unnamed columns 0, 1, 2 and so on, and 0 is a likely label too.
    return first == "0" and X[0, 0] in (0, 1) and counts[0] and not counts[1:].any()


def _check_labels(numbers: list[int], labels: list[str], path: Path) -> None:
    if all(is_number(label) or label.lower() in GAPS for label in labels):
        for number, label in zip(numbers, labels, strict=True):
            if not (is_number(label) and float(label).is_integer()):
                fault = f"the first column must be the label, but holds {label}."
                raise line_error(path, number, fault)

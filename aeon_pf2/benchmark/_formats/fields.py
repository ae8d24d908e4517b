"""Splitting a file's lines into fields, and reading those as values and labels."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import warn
from aeon_pf2.benchmark._files import read_lines
from aeon_pf2.exceptions import AmbiguousInputWarning

Rows = dict[int, list[str]]  # the fields of each line, by its number

GAPS = frozenset({"", "?", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"})
MAX_TABLE_CLASSES = 64  # more distinct numbers than these may be targets
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", re.I | re.A)
_SAMPLE_LINES = 5
_VALUE = re.compile(r"([+-]?(\d+([.,]\d+)*\.?|[.,]\d+)(e[+-]?\d+)? ?%?|nan?|\?|)", re.I)


def read_rows(
    path: Path, *, spaces: bool = False, has_header: bool = False
) -> tuple[list[int], list[list[str]], bool]:
    """Split lines at tabs, semicolons, commas or else, if asked, `spaces`.

    Returns their numbers, their fields, and whether a comma inside a field is meant:
    it is so in quotes, and between any other separators. Comments, titles and empty
    columns on the left are dropped.
    """
    lines = read_lines(path)
    if lines and re.fullmatch(r'"?sep=.\W*', lines[0][1]):  # Excel's hint
        del lines[0]
    texts = [line for _, line in lines if not _starts_with_hash(line)]
    # The first lines may be titles, which have other separators.
    sample = texts[-_SAMPLE_LINES:] if len(texts) > 2 * _SAMPLE_LINES else texts[-2:]
    separator = _separator(sample or [line for _, line in lines], spaces)
    rows = {number: _split(line, separator, path, number) for number, line in lines}
    rows = _without_titles(_without_comments(rows, path, has_header), path)
    margin = min((_filled_columns(row)[0] for row in rows.values()), default=0)
    has_quotes = any('"' in line for number, line in lines if number in rows)
    fields = [row[margin:] for row in rows.values()]
    return list(rows), fields, separator != "," or has_quotes


def _split(line: str, separator: str, path: Path, number: int) -> list[str]:
    if '"' not in line:
        fields = line.split(None if separator == " " else separator)
    else:
        text = line.strip() if separator == " " else line
        try:
            fields = next(
                csv.reader([text], delimiter=separator, skipinitialspace=True)
            )
        except csv.Error as error:
            raise ValueError(f"{path}, line {number}: {error}") from error
    return [field.strip() for field in fields]


def _starts_with_hash(text: str) -> bool:
    return text.lstrip(' \t,;"').startswith("#")


def _filled_columns(row: list[str]) -> list[int]:
    """Return the columns of the fields that are not empty, or else [0]."""
    return [column for column, field in enumerate(row) if field] or [0]


def _has_values(row: list[str]) -> bool:
    """Tell whether most fields after the first are numbers, as in a table's body."""
    others = [row[column] for column in _filled_columns(row)[1:]]
    return 2 * sum(bool(_VALUE.fullmatch(field)) for field in others) > len(others)


def _without_comments(rows: Rows, path: Path, has_header: bool) -> Rows:
    """Drop the lines that begin with #, unless it begins a label or the header."""
    first_fields = {
        number: row[_filled_columns(row)[0]] for number, row in rows.items()
    }
    marked = [number for number in rows if _starts_with_hash(first_fields[number])]
    if not marked:
        return rows
    unmarked = {number: row for number, row in rows.items() if number not in marked}
    body = [number for number, row in unmarked.items() if _has_values(row)]
    width = len(rows[body[-1]]) if body else 2
    full = [number for number in marked if len(rows[number]) >= width]
    kept = [number for number in full if _has_values(rows[number])]
    if body and has_header:
        top = unmarked[min(unmarked)]
        lacks_header = _has_values(top) and "0" not in top  # which heads a resample
        if lacks_header:
            kept += [number for number in full if number < body[0]][-1:]
    elif body and len(kept) == 1 and kept[0] < body[0]:
        kept = []  # a header, as NumPy writes one
    labels = {first_fields[number] for number in body}
    for number in kept:
        if first_fields[number].lstrip("# ") in labels:
            warn(
                AmbiguousInputWarning,
                f"comment in {path}",
                f"{path}, line {number} begins with #, but has a case's values, and is "
                f"read with the label {first_fields[number]!r}. If it is no case, "
                "remove it.",
            )
    return {n: row for n, row in rows.items() if n in unmarked or n in kept}


def _without_titles(rows: Rows, path: Path) -> Rows:
    """Drop the lines of text on top that do not have the table's columns."""
    body = [row for row in rows.values() if _has_values(row)]
    label_counts, rows = Counter(row[0] for row in body), dict(rows)
    for number, row in list(rows.items()) if body else ():
        filled = _filled_columns(row)
        is_as_wide = len(row) == len(body[-1]) and len(filled) > 1
        # A title may hold a year, but a case that is cut short is no title.
        is_case = _has_values(row) and (
            len(filled) > 2 or label_counts[row[0]] > 1 or _VALUE.fullmatch(row[0])
        )
        if is_as_wide or is_case:
            break
        warn(
            AmbiguousInputWarning,
            f"title of {path}",
            f"{path}, line {number}: {row[filled[0]][:40]!r} seems to be a "
            "title, and is skipped. To be explicit, begin it with #.",
        )
        del rows[number]
    return rows


def _separator(lines: list[str], spaces: bool) -> str:
    """Pick the first line's first separator that leaves nearly the most numbers."""
    unquoted = [re.sub(r'"[^"]*"', "0", line.strip()) for line in lines]
    allowed = "\t;, " if spaces else "\t;,"
    candidates = [
        separator for separator in allowed if unquoted and separator in unquoted[0]
    ]

    def share_of_numbers(separator: str) -> float:
        rows = (
            line.split(None if separator == " " else separator)[1:] for line in unquoted
        )
        fields = [field.strip() for row in rows for field in row]
        return sum(bool(_VALUE.fullmatch(f)) for f in fields) / max(len(fields), 1)

    shares = list(map(share_of_numbers, candidates))
    good = (
        m
        for m, share in zip(candidates, shares, strict=True)
        if share >= 0.7 * max(shares)
    )
    return next(good, " " if spaces else ",")


def line_error(path: Path, number: int, fault: str) -> ValueError:
    return ValueError(f"{path}, line {number}: {fault}")


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


def checked_numbers(fields: Sequence[str], path: Path, number: int) -> list[str]:
    """Return the fields with each kind of gap spelled NaN, if all else are numbers."""
    for field in fields:
        if not is_number(field) and field.lower() not in GAPS:
            raise line_error(
                path,
                number,
                f"{field[:40]!r} is not a number. Use a decimal point, NaN for a gap, "
                "one kind of separator and no header.",
            )
    return ["NaN" if field.lower() in GAPS else field for field in fields]


def read_numbers(fields: Sequence[str], path: Path, number: int) -> Array:
    return np.array(list(map(float, checked_numbers(fields, path, number))))


def declared_label(text: str, declared: Sequence[str]) -> str | None:
    """Find a label in a file's list: as written, as a number, or in another case."""
    if text in declared:
        return text
    if is_number(text):
        matches = [d for d in declared if is_number(d) and float(d) == float(text)]
    else:
        matches = [d for d in declared if d.lower() == text.lower()]
    return matches[0] if len(matches) == 1 else None


def stack_channels(channels: Sequence[Array], path: Path, number: int) -> Array:
    lengths = sorted({len(channel) for channel in channels})
    if len(lengths) > 1:
        fault = f"its channels have different lengths, {lengths}. Is it cut off?"
        raise line_error(path, number, fault)
    return np.array(channels)


def stack_cases(cases: Sequence[tuple[int, Array]], path: Path) -> Any:
    """Join the series of numbered lines: a 3D array, or a list if lengths differ."""
    expected = len(cases[0][1])
    for number, case in cases:
        if len(case) != expected:
            fault = f"{len(case)} channel(s), where the first case has {expected}."
            raise line_error(path, number, fault)
    series = [case for _, case in cases]
    return np.array(series) if len({x.shape for x in series}) == 1 else series


def checked_target(text: str, path: Path, number: int) -> str:
    if not is_number(text) or not math.isfinite(float(text)):
        raise line_error(path, number, f"the target {text[:40]!r} is no finite number.")
    return text


def are_fractions(labels: Sequence[str]) -> bool:
    """Tell whether `labels` are numbers, not all whole, and too varied for classes."""
    is_varied = len(set(labels)) > min(MAX_TABLE_CLASSES, len(labels) / 2)
    return (
        is_varied
        and all(map(is_number, labels))
        and not all(float(label).is_integer() for label in labels)
    )

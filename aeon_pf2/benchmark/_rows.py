"""Splitting a table's lines into fields, without its comments and titles."""

import csv
import re
from collections import Counter
from pathlib import Path

from aeon_pf2._runtime.warnings import warn
from aeon_pf2.benchmark._files import read_lines
from aeon_pf2.exceptions import AmbiguousInputWarning

Rows = dict[int, list[str]]  # the fields of each line, by its number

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
    texts = [line for _, line in lines if not _is_marked(line)]
    # The first lines may be titles, which have other marks.
    sample = texts[-_SAMPLE_LINES:] if len(texts) > 2 * _SAMPLE_LINES else texts[-2:]
    separator = _separator(sample or [line for _, line in lines], spaces)
    rows = {number: _split(line, separator, path, number) for number, line in lines}
    rows = _without_titles(_without_comments(rows, path, has_header), path)
    margin = min((_filled(row)[0] for row in rows.values()), default=0)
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


def _is_marked(text: str) -> bool:
    return text.lstrip(' \t,;"').startswith("#")


def _filled(row: list[str]) -> list[int]:
    """Return the places of the fields that are not empty, or else [0]."""
    return [place for place, field in enumerate(row) if field] or [0]


def _has_values(row: list[str]) -> bool:
    """Tell whether most fields after the first are numbers, as in a table's body."""
    others = [row[place] for place in _filled(row)[1:]]
    return 2 * sum(bool(_VALUE.fullmatch(field)) for field in others) > len(others)


def _without_comments(rows: Rows, path: Path, has_header: bool) -> Rows:
    """Drop the lines that begin with #, unless it begins a label or the header."""
    heads = {number: row[_filled(row)[0]] for number, row in rows.items()}
    marked = [number for number in rows if _is_marked(heads[number])]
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
        kept += [number for number in full if number < body[0]][-1:] * lacks_header
    elif body and len(kept) == 1 and kept[0] < body[0]:
        kept = []  # a header, as NumPy writes one
    labels = {heads[number] for number in body}
    for number in kept:
        if heads[number].lstrip("# ") in labels:
            warn(
                AmbiguousInputWarning,
                f"comment in {path}",
                f"{path}, line {number} begins with #, but has a case's values, and is "
                f"read with the label {heads[number]!r}. If it is no case, remove it.",
            )
    return {n: row for n, row in rows.items() if n in unmarked or n in kept}


def _without_titles(rows: Rows, path: Path) -> Rows:
    """Drop the lines of text on top that do not have the table's columns."""
    body = [row for row in rows.values() if _has_values(row)]
    heads, rows = Counter(row[0] for row in body), dict(rows)
    for number, row in list(rows.items()) if body else ():
        is_as_wide = len(row) == len(body[-1]) and len(_filled(row)) > 1
        # A title may hold a year, but a case that is cut short is no title.
        is_case = _has_values(row) and (
            len(_filled(row)) > 2 or heads[row[0]] > 1 or _VALUE.fullmatch(row[0])
        )
        if is_as_wide or is_case:
            break
        warn(
            AmbiguousInputWarning,
            f"title of {path}",
            f"{path}, line {number}: {row[_filled(row)[0]][:40]!r} seems to be a "
            "title, and is skipped. To be explicit, begin it with #.",
        )
        del rows[number]
    return rows


def _separator(lines: list[str], spaces: bool) -> str:
    """Of the marks in the first line, take the first that leaves about most numbers."""
    bare = [re.sub(r'"[^"]*"', "0", line.strip()) for line in lines]
    marks = [mark for mark in "\t;," + " " * spaces if bare and mark in bare[0]]

    def share_of_numbers(mark: str) -> float:
        rows = (line.split(None if mark == " " else mark)[1:] for line in bare)
        fields = [field.strip() for row in rows for field in row]
        return sum(bool(_VALUE.fullmatch(f)) for f in fields) / max(len(fields), 1)

    shares = list(map(share_of_numbers, marks))
    good = (
        m for m, share in zip(marks, shares, strict=True) if share >= 0.7 * max(shares)
    )
    return next(good, " " if spaces else ",")

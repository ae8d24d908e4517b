"""The values and labels that all formats are made of."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from aeon_pf2._runtime.types import Array

GAPS = frozenset({"", "?", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"})
MAX_TABLE_CLASSES = 64  # more distinct numbers than these may be targets
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", re.I | re.A)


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

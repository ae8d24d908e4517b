"""The .ts format.

aeon's loader lower-cases labels, misreads time-stamped values, and takes a stray
separator for data.
"""

import collections
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aeon_pf2._data.reading.frames import read_cells
from aeon_pf2._runtime.types import Array
from aeon_pf2.benchmark._files import read_lines
from aeon_pf2.benchmark._formats.fields import (
    checked_target,
    declared_label,
    line_error,
    read_numbers,
    stack_cases,
    stack_channels,
)
from aeon_pf2.benchmark._tasks import Task

_PAIR = re.compile(r"\(([^(),]*),([^(),]*)\)")


def read_ts(path: Path, task: Task) -> tuple[Any, list[str]]:
    lines = [(n, line.strip()) for n, line in read_lines(path)]
    lines = [(n, line) for n, line in lines if line[0] not in "#%"]
    words = [line.split() for _, line in lines if line[0] == "@"]
    values = {name.lower(): rest for name, *rest in words}
    tags = {name: rest[0].lower() for name, rest in values.items() if rest}
    body = lines[len(words) :]
    label_tag, other_tag = "@classLabel", "@targetLabel"
    if task.is_regression:
        label_tag, other_tag = other_tag, label_tag
    is_tagged = tags.get(label_tag.lower()) == "true"
    if tags.get(other_tag.lower()) == "true" and not is_tagged:
        raise task.mismatch(path, f"it has '{other_tag} true'")
    if "@data" not in values or not body or not is_tagged:
        raise ValueError(
            f"{path} needs a '{label_tag} true' line, '@data' and then cases."
        )

    cases, labels, declared = [], [], values[label_tag.lower()][1:]
    for number, line in body:
        text, _, written = line.rpartition(":")
        label = declared_label(written.strip(), declared)
        label = label or _multiword_label(written, declared)
        if task.is_regression and text:
            label = checked_target(written.strip(), path, number)
        if label is None or not text:
            raise line_error(
                path,
                number,
                f"it ends in {written[-40:]!r}, not in a colon and a label of "
                f"{label_tag}. Is it cut off?",
            )
        is_stamped = tags.get("@timestamps") == "true" or text[0] == "("
        read_case = _read_stamped if is_stamped else _read_plain
        cases.append((number, read_case(text, path, number)))
        labels.append(label)
    if not task.is_regression:
        _check_words([number for number, _ in body], labels, declared, path)
    _check_shapes(cases, tags, path)
    return stack_cases(cases, path), labels


def _multiword_label(written: str, declared: list[str]) -> str | None:
    """Find a label of several words, which the list's spaces have cut apart."""
    words = written.split()
    runs = (declared[at : at + len(words)] for at in range(len(declared)))
    spellings = [" ".join(run) for run in runs if len(run) == len(words) > 1]
    return declared_label(" ".join(words), list(dict.fromkeys(spellings)))


def _check_words(
    line_numbers: list[int], labels: list[str], declared: list[str], path: Path
) -> None:
    """Refuse labels that share a declared word, as "sit down" and "sit" do."""
    unused = collections.Counter(declared)
    for label, _ in collections.Counter(labels).most_common():
        unused.subtract(label.split())
        if min(unused.values()) < 0:
            raise line_error(
                path,
                line_numbers[labels.index(label)],
                f"{label!r} is part of another label. Is it cut off? Spaces part the "
                "labels of @classLabel, so write those within a label as _.",
            )


def _read_plain(text: str, path: Path, number: int) -> Array:
    channels = (part.strip().removesuffix(",").strip() for part in text.split(":"))
    fields = (re.split(r"\s*,\s*|\s+", channel) for channel in channels)
    return stack_channels([read_numbers(f, path, number) for f in fields], path, number)


def _read_stamped(text: str, path: Path, number: int) -> Array:
    """Read channels of (time,value) pairs, in the order of their times."""
    channels = []
    for part in re.split(r"(?<=[),])\s*:\s*", text):
        pairs = [(time.strip(), value.strip()) for time, value in _PAIR.findall(part)]
        if not pairs or _PAIR.sub("", part).strip(", \t"):
            raise line_error(path, number, "expected pairs such as (time,value).")
        times, fields = zip(*pairs, strict=True)
        channels.append(pd.Series(read_numbers(fields, path, number), list(times)))
    return np.array(read_cells(channels, f"{path}, line {number}")[0])


def _check_shapes(
    cases: list[tuple[int, Array]], tags: dict[str, str], path: Path
) -> None:
    """Hold each case to what the header says. It may leave any of that unsaid."""
    claims = []  # of an axis, its size and the tag
    if tags.get("@univariate") == "true":
        claims.append((0, 1, "@univariate true"))
    elif tags.get("@dimensions", "").isdecimal():
        claims.append(
            (0, int(tags["@dimensions"]), f"@dimensions {tags['@dimensions']}")
        )
    length = tags.get("@serieslength", "")
    if length.isdecimal() and int(length) and tags.get("@equallength") != "false":
        claims.append((1, int(length), f"@seriesLength {length}"))
    elif tags.get("@equallength") == "true":
        claims.append((1, cases[0][1].shape[1], "@equalLength true"))
    for number, case in cases:
        for axis, size, tag in claims:
            if case.shape[axis] != size:
                unit = ("channels", "values")[axis]
                raise line_error(
                    path,
                    number,
                    f"{case.shape[axis]} {unit}, where '{tag}' calls for {size}. Is it "
                    "cut off, or does it have decimal commas?",
                )

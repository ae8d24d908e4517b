"""Weka's ARFF, with an attribute for each time, or a relational one for all channels.

SciPy's reader drops a row's surplus values without a word, fails on labels beyond
ASCII, and names no line.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aeon_pf2._runtime.warnings import warn
from aeon_pf2.benchmark._files import read_lines
from aeon_pf2.benchmark._formats.fields import (
    are_fractions,
    checked_target,
    declared_label,
    line_error,
    read_numbers,
    stack_cases,
)
from aeon_pf2.benchmark._tasks import Task
from aeon_pf2.exceptions import LostDataWarning

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_FIELD = re.compile(rf"(?:^|[,\t])[ ]*({_QUOTED}|[^,\t]*)[ ]*(?=[,\t]|$)")
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.I)
_DATA = re.compile(r"@data\s*(%.*)?", re.I)
_WEIGHT = re.compile(r"(?:\s*,\s*|\s+)(\{\s*[\d.eE+-]+\s*\})$")
_NUMERIC = ("numeric", "real", "integer")


class _Attribute(NamedTuple):
    name: str
    kind: str
    inner: list["_Attribute"]  # of a relational one


def read_arff(path: Path, task: Task) -> tuple[Any, list[str]]:
    lines = [(n, line.strip()) for n, line in read_lines(path)]
    lines = [(n, line) for n, line in lines if line[0] != "%"]
    data_tags = [i for i, (_, line) in enumerate(lines) if _DATA.fullmatch(line)]
    if not data_tags or data_tags[0] + 1 == len(lines):
        raise ValueError(f"{path} needs '@attribute' lines, '@data' and then cases.")
    attributes = _read_header(lines[: data_tags[0]], path)
    n_attributes, label_column = len(attributes), _label_column(attributes, path, task)
    kind = attributes.pop(label_column).kind
    declared = _fields(kind.strip("{} \t")) if kind[0] == "{" else None
    inner = attributes[0].inner if len(attributes) == 1 else []
    for attribute in inner or attributes:
        if attribute.kind.lower() not in _NUMERIC:
            raise ValueError(
                f"{path}: the attribute {attribute.name!r} is not numeric."
            )

    cases, labels = [], []
    for number, line in lines[data_tags[0] + 1 :]:
        line = _uncommented(line, [label for label in declared or () if "%" in label])
        if weight := _WEIGHT.search(line):
            line = line[: weight.start()]
            warn(
                LostDataWarning,
                f"weights of {path}",
                f"{path}, line {number}: instance weights such as {weight[1]} are "
                "ignored, and each case counts once. Remove them to be explicit.",
            )
        if line[0] == "{":
            raise line_error(path, number, "sparse ARFF is not read. Save it as dense.")
        fields = _checked_fields(line, n_attributes, path, number)
        written, channels = fields.pop(label_column), [fields]
        label = written if declared is None else declared_label(written, declared)
        if task.is_regression:
            checked_target(written, path, number)
        if label is None or label in ("", "?"):
            raise line_error(
                path, number, f"{written[:40]!r} is none of the declared labels."
            )
        if inner:
            rows = filter(str.strip, fields[0].split("\n"))
            channels = [_checked_fields(row, len(inner), path, number) for row in rows]
        cases.append(
            (number, np.array([read_numbers(c, path, number) for c in channels]))
        )
        labels.append(label)
    if declared is None and not task.is_regression and are_fractions(labels):
        raise task.mismatch(path, "its numeric target has fractions")
    return stack_cases(cases, path), labels


def _read_header(lines: list[tuple[int, str]], path: Path) -> list[_Attribute]:
    attributes: list[_Attribute] = []
    siblings = attributes
    for number, line in lines:
        if match := _ATTRIBUTE.fullmatch(line):
            kind = _uncommented(match[2], re.findall(r"^\{.*?\}", match[2])) or "none"
            siblings.append(_Attribute(_unquoted(match[1]), kind, []))
            if kind.lower() == "relational":
                siblings = siblings[-1].inner
        elif line.lower().startswith("@end"):
            siblings = attributes
        elif not line.lower().startswith("@relation"):
            raise line_error(path, number, "expected '@attribute', a name and a type.")
    return attributes


def _uncommented(text: str, kept: list[str]) -> str:
    """Cut at the first % that is neither in quotes nor in one of the `kept` fields."""
    if "%" not in text:
        return text
    longest_first = sorted(kept, key=len, reverse=True)
    spared = (rf"(?<![^,\t]) *{re.escape(field)}" for field in longest_first)
    matches = re.finditer("|".join([_QUOTED, *spared, "(%)"]), text)
    return text[: next((m.start() for m in matches if m[1]), None)].strip()


def _label_column(attributes: list[_Attribute], path: Path, task: Task) -> int:
    """Find the nominal attribute, or else the one that is named as the target."""
    columns = [
        i for i, attribute in enumerate(attributes) if attribute.kind[0] == "{"
    ] or [
        i
        for i, attribute in enumerate(attributes)
        if attribute.name.lower() in ("class", "target", "label")
    ]
    if task.is_regression and len(attributes) > 1:
        if any(attribute.kind[0] == "{" for attribute in attributes):
            raise task.mismatch(path, "it has a nominal attribute")
        return columns[0] if len(columns) == 1 else len(attributes) - 1  # as in Weka
    if len(columns) != 1 or len(attributes) < 2:
        raise ValueError(
            f"{path} needs numeric attributes and one nominal one for the label, such "
            "as '@attribute target {1,2}'."
        )
    return columns[0]


def _checked_fields(text: str, count: int, path: Path, number: int) -> list[str]:
    fields = _fields(text.removesuffix(","))
    if len(fields) != count:
        fault = f"{len(fields)} values for {count} attributes. Is it cut off?"
        raise line_error(path, number, fault)
    return fields


def _fields(text: str) -> list[str]:
    return [_unquoted(field.strip()) for field in _FIELD.findall(text)]


def _unquoted(text: str) -> str:
    if len(text) < 2 or text[0] not in "'\"" or text[-1] != text[0]:
        return text
    return re.sub(r"\\(.)", lambda m: {"n": "\n", "r": ""}.get(m[1], m[1]), text[1:-1])

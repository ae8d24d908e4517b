"""Finding datasets, and checking local files before aeon's loaders read them.

Those loaders take a stray separator or a cut-off line for data, without a word.
"""

import hashlib
import io
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from aeon.datasets import load_classification, load_from_ts_file, load_from_tsv_file

from aeon_pf2._types import Array
from aeon_pf2.benchmark._files import read_lines

_SUFFIXES = (".ts", ".tsv", ".txt", ".csv", "")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|nan)|\??", re.I | re.A)


class Dataset(NamedTuple):
    X_train: Any
    y_train: Array
    X_test: Any
    y_test: Array

    def fingerprint(self) -> str:
        """Identify the values and labels, however they were stored."""
        digest = hashlib.sha256()
        for X, y in (self[:2], self[2:]):
            digest.update("\n".join(map(str, y)).encode())
            for x in X:
                digest.update(repr(x.shape).encode())
                digest.update(np.where(np.isnan(x), np.nan, x).astype("<f8").tobytes())
        return digest.hexdigest()[:16]


def load_dataset(name: str, data_dir: Path | None) -> Dataset:
    """Look in `data_dir`, then among aeon's bundled and cached sets, then download."""
    train = _find_training_file(name, data_dir) if data_dir else None
    if train is None:
        return _from_aeon(name, data_dir)
    test = train.with_name(f"{name}_TEST{train.name.removeprefix(f'{name}_TRAIN')}")
    if not test.is_file():
        raise ValueError(f"{train} has no {test.name} beside it.")
    read = _read_ts if train.suffix == ".ts" else _read_table
    dataset = Dataset(*read(train), *read(test))
    if not set(dataset.y_train) & set(dataset.y_test):
        raise ValueError(
            f"{train} and {test.name} have no label in common: they start with "
            f"{dataset.y_train[0]!s} and {dataset.y_test[0]!s}."
        )
    return dataset


def _find_training_file(name: str, data_dir: Path) -> Path | None:
    folders = (data_dir / name, data_dir)
    paths = (
        folder / f"{name}_TRAIN{suffix}" for folder in folders for suffix in _SUFFIXES
    )
    return next((path for path in paths if path.is_file()), None)


def _from_aeon(name: str, data_dir: Path | None) -> Dataset:
    try:
        return Dataset(
            *load_classification(name, "train"), *load_classification(name, "test")
        )
    except (ValueError, OSError) as error:
        place = f"in {data_dir}, " if data_dir else ""
        raise ValueError(
            f"{name} is not {place}bundled with aeon or downloadable. Check its "
            f"spelling, or put {name}_TRAIN and {name}_TEST (.ts or .tsv) in "
            f"DIR/{name} and pass --data-dir DIR. aeon said: {error}"
        ) from error


def _check_numbers(fields: list[str], path: Path, number: int) -> None:
    for field in fields:
        if not _NUMBER.fullmatch(field):
            raise ValueError(
                f"{path}, line {number}: {field[:40]!r} is not a number. Use a decimal "
                "point, NaN for a gap, one kind of separator and no header."
            )


def _read_table(path: Path) -> tuple[Array, Array]:
    """Read rows of a label and values, apart by tabs, semicolons, commas or spaces."""
    lines = read_lines(path)
    if not lines:
        raise ValueError(f"{path} is empty.")
    separator = next((mark for mark in "\t;," if mark in lines[0][1].strip()), None)
    rows = []
    for number, line in lines:
        label, *values = (field.strip().strip('"') for field in line.split(separator))
        if not label or not any(values):
            raise ValueError(
                f"{path}, line {number}: expected a label and then values."
            )
        _check_numbers(values, path, number)
        rows.append([label, *values])
    # A separator that ends every line is no value.
    width = max(max(i for i, field in enumerate(row) if field) for row in rows) + 1
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) < width:
            raise ValueError(
                f"{path}, line {number}: {len(row) - 1} values, where other lines have "
                f"{width - 1}. Is it cut off? Pad shorter series with NaN."
            )
    for column in range(1, width):
        if not any(row[column] for row in rows):
            raise ValueError(
                f"{path}: column {column + 1} is empty. Is a separator doubled?"
            )
    is_lone = width > 3 and all(row[0] != rows[0][0] for row in rows[1:])
    if is_lone and rows[0][1:width] in (
        [str(i + n) for i in range(width - 1)] for n in (0, 1)
    ):
        raise ValueError(
            f"{path}, line {lines[0][0]}: a header of column numbers. Remove it."
        )

    body = (
        "\t".join(["0", *(field.strip("?") or "NaN" for field in row[1:width])])
        for row in rows
    )
    X, _ = load_from_tsv_file(io.StringIO("\n".join(body)))
    return X.astype(float), _labels([row[0] for row in rows], path)


def _labels(texts: list[str], path: Path) -> Array:
    """Read whole numbers as such: older files write the label 1 as 1.0000000e+00."""
    numbers = pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(float)
    if np.isnan(numbers).any():
        return np.array(texts)
    if (numbers % 1).any():
        text = texts[np.argmax(numbers % 1 != 0)]
        raise ValueError(
            f"{path}: the first column must be the label, but holds {text}."
        )
    return numbers.astype(np.int64)


def _read_ts(path: Path) -> tuple[Any, Array]:
    lines = [
        (n, line.strip())
        for n, line in read_lines(path)
        if line.lstrip()[0] not in "#%"
    ]
    words = [line.lower().split() for _, line in lines if line[0] == "@"]
    header = {name: values for name, *values in words}
    cases = lines[len(words) :]
    if (
        "@data" not in header
        or not cases
        or header.get("@classlabel", [])[:1] != ["true"]
    ):
        raise ValueError(
            f"{path} needs a '@classLabel true ...' line, '@data' and then cases."
        )
    cleaned = [line for _, line in lines[: len(words)]]
    for number, line in cases:
        values, _, label = line.rpartition(":")
        if label.strip().lower() not in header["@classlabel"][1:]:
            raise ValueError(
                f"{path}, line {number}: it ends in {label[-40:]!r}, which is none of "
                "the labels in @classLabel. Is it cut off?"
            )
        if header.get("@timestamps") != ["true"]:
            channels = [
                re.split(r"\s*,\s*|\s+", part.strip()) for part in values.split(":")
            ]
            for channel in channels:
                _check_numbers(channel, path, number)
            values = ":".join(
                ",".join(field or "?" for field in channel) for channel in channels
            )
        cleaned.append(f"{values}:{label.strip()}")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "clean.ts")
        copy.write_text("\n".join(cleaned), encoding="utf-8")
        try:
            return load_from_ts_file(str(copy))
        except (ValueError, OSError) as error:
            raise ValueError(
                f"{path}: {str(error).replace(str(copy), path.name)}"
            ) from error

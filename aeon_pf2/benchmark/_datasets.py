"""Finding datasets, reading both their splits, and resampling them."""

import hashlib
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from aeon.benchmarking.resampling import resample_data, stratified_resample_data
from aeon.datasets import (
    load_classification,
    load_regression,
    tsc_datasets,
    tser_datasets,
)
from sklearn.model_selection import KFold, StratifiedKFold

from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2._runtime.types import Array
from aeon_pf2._runtime.warnings import one_call, warn
from aeon_pf2.benchmark._formats.arff import read_arff
from aeon_pf2.benchmark._formats.fields import is_number, read_rows
from aeon_pf2.benchmark._formats.table import read_as_released, read_table
from aeon_pf2.benchmark._formats.ts import read_ts
from aeon_pf2.benchmark._tasks import CLASSIFICATION, Task
from aeon_pf2.exceptions import AmbiguousInputWarning

_SUFFIXES = (".ts", ".tsv", ".txt", ".csv", "", ".arff")  # the first one found is read
_READERS = {".ts": read_ts, ".arff": read_arff}  # the others are tables
_SPLIT_FILE = re.compile(r"(.+)_(train|test)(\..*|)", re.I)


class Dataset(NamedTuple):
    X_train: Any
    y_train: Array
    X_test: Any
    y_test: Array

    def resampled(self, resample: int, task: Task = CLASSIFICATION) -> "Dataset":
        if resample == 0:
            return self
        X_train, y_train, X_test, y_test = self
        if not task.is_regression and set(y_train) != set(y_test):
            raise ValueError("Stratified resampling needs every class in both splits.")
        is_ragged = len({x.shape for x in (*X_train, *X_test)}) > 1
        if is_ragged or type(X_train) is not type(X_test):
            X_train, X_test = list(X_train), list(X_test)
        resampler = resample_data if task.is_regression else stratified_resample_data
        return Dataset(*resampler(X_train, y_train, X_test, y_test, resample))

    def fold(self, number: int, n_folds: int, task: Task) -> "Dataset":
        """Pool and shuffle the cases, and test on one fold. Classes are stratified."""
        X, y = [*self.X_train, *self.X_test], np.append(self.y_train, self.y_test)
        max_folds = (
            len(y) if task.is_regression else np.unique(y, return_counts=True)[1].max()
        )
        if n_folds > max_folds:
            raise ValueError(
                f"resamples asks for {n_folds} folds, but the cases allow only "
                f"{max_folds}."
            )
        splitter = KFold if task.is_regression else StratifiedKFold
        splits = list(splitter(n_folds, shuffle=True, random_state=0).split(y, y))
        rng = np.random.RandomState(number)
        train, test = map(rng.permutation, splits[number])
        container: Any = np.array if len({x.shape for x in X}) == 1 else list
        return Dataset(
            container([X[n] for n in train]),
            y[train],
            container([X[n] for n in test]),
            y[test],
        )

    def in_c_order(self) -> "Dataset":
        """Copy to C order, the warm-up's layout: Numba compiles anew for each one."""
        train, test = (
            np.ascontiguousarray(X)
            if isinstance(X, np.ndarray)
            else list(map(np.ascontiguousarray, X))
            for X in (self.X_train, self.X_test)
        )
        return Dataset(train, self.y_train, test, self.y_test)

    @property
    def is_padded(self) -> bool:
        return any(np.isnan(x[:, -1]).all() for x in (*self.X_train, *self.X_test))

    def unpadded(self) -> "Dataset":
        """Drop trailing NaN, which other classifiers would take for gaps."""
        train, test = (
            [
                np.ascontiguousarray(collection.case(case))
                for case in range(len(collection))
            ]
            for collection in map(read_collection, (self.X_train, self.X_test))
        )
        container: Any = np.array if len({x.shape for x in train + test}) == 1 else list
        return Dataset(container(train), self.y_train, container(test), self.y_test)


def fingerprint(dataset: Dataset, source: str) -> str:
    """Identify the values and labels, however they were stored."""
    labels = [list(map(str, y)) for y in (dataset.y_train, dataset.y_test)]
    names = {*labels[0], *labels[1]}
    if source.lower().endswith(".ts") and len({n.lower() for n in names}) == len(names):
        # As aeon's loader spells them, and so as results of format 1 know them.
        labels = [[label.lower() for label in y] for y in labels]
    digest = hashlib.sha256()
    for X, y in zip((dataset.X_train, dataset.X_test), labels, strict=True):
        digest.update("\n".join(y).encode())
        for x in X:
            digest.update(repr(x.shape).encode())
            digest.update(np.where(np.isnan(x), np.nan, x).astype("<f8").tobytes())
    return digest.hexdigest()[:16]


def former_fingerprint(name: str, data_dir: Path | None) -> str | None:
    """Return a table's fingerprint up to version 0.2, if only late digits differ."""
    files = _find_files(name, data_dir) if data_dir else None
    if files is None or files[0].suffix.lower() in _READERS:
        return None
    with warnings.catch_warnings(action="ignore"):  # they were given on first reading
        dataset, source = load_dataset(name, data_dir)
        train, test = map(read_as_released, files)
    pairs = (train, dataset.X_train), (test, dataset.X_test)
    if not all(np.allclose(*pair, rtol=1e-7, atol=0, equal_nan=True) for pair in pairs):
        return None
    return fingerprint(dataset._replace(X_train=train, X_test=test), source)


def names_in_folder(data_dir: Path) -> list[str]:
    """List the datasets with a file in `data_dir`, or in a folder of their name."""
    names = set(_split_files(data_dir.iterdir()).values())
    for folder in filter(Path.is_dir, data_dir.iterdir()):
        if folder.name.lower() in map(
            str.lower, _split_files(folder.iterdir()).values()
        ):
            names.add(folder.name)
    return sorted({name.lower(): name for name in sorted(names)}.values())


def names_with_resamples(data_dir: Path) -> list[str]:
    """List the folders in `data_dir` that hold numbered splits under their own name."""
    return sorted(
        folder.name
        for folder in filter(Path.is_dir, data_dir.iterdir())
        if any(
            re.fullmatch(re.escape(folder.name) + r"\d+", name, re.I)
            for name in _split_files(folder.iterdir()).values()
        )
    )


def names_in_file(path: Path) -> list[str]:
    """Read names, one a line or apart by commas. A # starts a comment line."""
    rows = (row for row in read_rows(path)[1] if not row[0].startswith("#"))
    return [name for row in rows for name in row if name]


def _split_files(paths: Iterable[Path]) -> dict[Path, str]:
    """Return the dataset's name for each path that is named as one of its splits."""
    matches = ((path, _SPLIT_FILE.fullmatch(path.name)) for path in paths)
    return {
        path: m[1]
        for path, m in matches
        if m and path.is_file() and path.name[0] != "."
    }


@one_call()
def load_dataset(
    name: str,
    data_dir: Path | None,
    task: Task = CLASSIFICATION,
    resample: int | None = None,
) -> tuple[Dataset, str]:
    """Return a dataset and its source: a file in `data_dir`, or else aeon.

    With a `resample`, they are the files that have its number after their name.
    """
    files = _find_files(name, data_dir) if data_dir and resample is None else None
    if data_dir and resample is not None:
        files = _find_resample(name, data_dir, resample)
    if files is None:
        return _from_aeon(name, data_dir, task), "aeon"
    train, test = files
    read = _READERS.get(train.suffix.lower(), read_table)
    (X_train, train_labels), (X_test, test_labels) = (read(p, task) for p in files)
    if task.is_regression:
        y_train, y_test = (
            np.array(list(map(float, y))) for y in (train_labels, test_labels)
        )
        if read is read_table and len(y_train) > 3 and (np.diff(y_train) == 1).all():
            raise ValueError(
                f"{train}: the first column must be the target, but counts the rows."
            )
        return Dataset(X_train, y_train, X_test, y_test), str(train.resolve())
    labels = np.array(train_labels + test_labels)
    if read is read_table:
        labels = _as_whole_numbers(labels)
    y_train, y_test = np.split(labels, [len(train_labels)])
    if read is read_table:
        _check_label_column(y_train, y_test, train)
    if not set(y_train) & set(y_test):
        raise ValueError(
            f"{train} and {test.name} have no label in common: they start with "
            f"{y_train[0]!s} and {y_test[0]!s}."
        )
    return Dataset(X_train, y_train, X_test, y_test), str(train.resolve())


def _find_files(name: str, data_dir: Path) -> tuple[Path, Path] | None:
    """Find both splits, in any case. Return None only if nothing has this name."""

    def entries(folder: Path) -> list[Path]:
        pattern = re.compile(
            re.escape(name) + r"([_ -]?(train|test))?(\.[a-z].*)?", re.I
        )
        found = (path for path in folder.iterdir() if pattern.fullmatch(path.name))
        return sorted(found, key=lambda path: (not path.name.startswith(name), path))

    namesakes = entries(data_dir)
    folders = [*filter(Path.is_dir, namesakes), data_dir]
    for folder in folders:
        files = {p.name.lower(): p for p in reversed(entries(folder)) if p.is_file()}
        for suffix in _SUFFIXES:
            train, test = (
                files.get(f"{name}_{s}{suffix}".lower()) for s in ("train", "test")
            )
            if train and test:
                return train, test
            if train:
                raise ValueError(f"{train} has no {name}_TEST{suffix} beside it.")
    if namesakes:
        raise ValueError(
            f"{namesakes[0]} is named like {name}, but is no dataset that can be read. "
            f"That needs {name}_TRAIN and {name}_TEST, as .ts, .tsv, .csv or .arff."
        )
    return None


def _find_resample(name: str, data_dir: Path, resample: int) -> tuple[Path, Path]:
    folders = sorted(p for p in data_dir.iterdir() if p.name.lower() == name.lower())
    for folder in [*filter(Path.is_dir, folders), data_dir]:
        if files := _find_files(f"{name}{resample}", folder):
            return files
    raise ValueError(
        f"The predefined split {data_dir / name / f'{name}{resample}_TRAIN'} is "
        "missing. It may be a .ts, .tsv, .csv or .arff file."
    )


def _from_aeon(name: str, data_dir: Path | None, task: Task) -> Dataset:
    load, of_other_task = load_classification, getattr(tser_datasets, "tsr_zenodo", ())
    if task.is_regression:
        load, of_other_task = load_regression, getattr(tsc_datasets, "tsc_zenodo", ())
    try:
        return Dataset(*load(name, "train"), *load(name, "test"))
    except (ValueError, OSError) as error:
        if name in of_other_task or "You have tried to load a" in str(error):
            raise task.mismatch(name, "aeon lists it as one") from error
        place = f"in {data_dir}, " if data_dir else ""
        raise ValueError(
            f"{name} is not {place}bundled with aeon or downloadable. Check its "
            f"spelling, or put {name}_TRAIN and {name}_TEST (.ts, .tsv or .arff) in "
            f"DIR/{name} and pass --data-dir DIR. aeon said: {error}"
        ) from error


def _as_whole_numbers(labels: Array) -> Array:
    """Read labels such as 1.0000000e+00 as integers. But "01" and "1" stay apart."""
    texts = set(labels.tolist())
    if not all(is_number(text) and abs(float(text)) < 2**53 for text in texts):
        return labels
    digits = [text for text in texts if text.isdecimal()]
    if len(set(map(int, digits))) < len(digits):
        return labels
    return labels.astype(float).astype(np.int64)


def _check_label_column(y_train: Array, y_test: Array, path: Path) -> None:
    """Tell row numbers or values from labels, which repeat in one split at least."""
    distinct_share = min(len(set(y)) / len(y) for y in (y_train, y_test))
    advice = "The first column must be the label: not a row number, an id or a value."
    if distinct_share == 1 and len(y_train) > 3:
        raise ValueError(f"{path}: every case has a label of its own. {advice}")
    if distinct_share > 0.5 and len(y_train) > 3 and len(y_test) > 10:
        warn(
            AmbiguousInputWarning,
            "labels",
            f"{path}: many cases have a label of their own. {advice}",
        )

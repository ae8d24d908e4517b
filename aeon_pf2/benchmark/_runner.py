"""Running every estimator on every resample of every dataset."""

import itertools
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from tqdm import tqdm

from aeon_pf2.benchmark._datasets import (
    Dataset,
    fingerprint,
    former_fingerprint,
    load_dataset,
    names_in_folder,
)
from aeon_pf2.benchmark._estimators import (
    build_estimators,
    describe,
    is_ours,
    seeded,
    task_of,
)
from aeon_pf2.benchmark._measuring import measure, warm_up
from aeon_pf2.benchmark._predictions import write_predictions
from aeon_pf2.benchmark._references import read_references
from aeon_pf2.benchmark._report import write_report
from aeon_pf2.benchmark._store import load_result, save_result, stored_resamples
from aeon_pf2.benchmark._tasks import Task

_Row = dict[str, Any]


def run_benchmark(
    datasets: str | Sequence[str] | None = None,
    *,
    estimators: str | Sequence[str] | Mapping[str, Any] = ("ProximityForest2",),
    data_dir: str | Path | None = None,
    resamples: int = 1,
    only_resample: int | None = None,
    out: str | Path = "results",
    n_jobs: int = 1,
    reference: str | Path | Sequence[str | Path] | None = None,
    params: Mapping[str, Any] | None = None,
    verbose: bool = True,
) -> pd.DataFrame:
    """Score classifiers or regressors on datasets, reusing the results in `out`.

    Parameters
    ----------
    datasets : sequence of str or None, default=None
        Names of datasets in `data_dir`, bundled with aeon, or for aeon to download.
        None runs all in `data_dir`.
    estimators : sequence of str, or dict, default=("ProximityForest2",)
        Class names from this package or aeon, each perhaps as ``LABEL=CLASS``; or
        instances by label. The others are compared with the first.
    data_dir : path or None, default=None
        A folder of ``Name/Name_TRAIN`` and ``Name/Name_TEST`` files.
    resamples : int, default=1
        Resample 0 is the default split; the others are aeon's resamples, which are
        stratified for classifiers.
    only_resample : int or None, default=None
        Run just this one, in place of `resamples`. The tables also hold the others
        that are finished in `out`.
    out : path, default="results"
        The folder for results, tables and plots.
    n_jobs : int, default=1
        Set on each estimator that has it.
    reference : path, sequence of paths or None, default=None
        CSVs of published accuracies or RMSEs: a row for each dataset, and a column for
        each resample (headed 0, 1, ...) or for each method on the default split.
    params : dict or None, default=None
        Set on each estimator that has them, or as ``LABEL.NAME`` on one. A seed left
        at None becomes the resample's number.
    verbose : bool, default=True
        Whether to show a progress bar.

    Returns
    -------
    pd.DataFrame
        A row for each estimator, dataset and resample, as in ``results.csv``. A run
        that failed has a message in ``error`` and is tried again next time.

    Examples
    --------
    >>> from aeon_pf2.benchmark import run_benchmark
    >>> results = run_benchmark("UnitTest", resamples=2, out="results", verbose=False)
    >>> results["resample"].tolist()
    [0, 1]
    """
    folder, out = None if data_dir is None else Path(data_dir), Path(out)
    if folder and not folder.is_dir():
        raise ValueError(f"The data folder {folder} does not exist.")
    if datasets is None:
        datasets = names_in_folder(folder) if folder else []
    names = list(dict.fromkeys(_listed(datasets)))
    models = build_estimators(_listed(estimators), params or {}, n_jobs)
    if not names or not models:
        raise ValueError(
            "Name at least one dataset, or a folder that holds some, and one estimator."
        )
    numbers, task = _resample_numbers(resamples, only_resample), task_of(models)
    published = read_references([Path(path) for path in _listed(reference or [])], task)
    out.mkdir(parents=True, exist_ok=True)

    runner, rows = _Runner(models, task, folder, out), []
    with tqdm(
        total=len(names) * len(numbers) * len(models), disable=not verbose, unit="run"
    ) as bar:
        for name in names:
            bar.set_description(name)
            for row in runner.run(name, numbers):
                rows.append(row)
                bar.update()
    results = reported = pd.DataFrame(rows, columns=_columns(task))
    if only_resample is not None:
        reported = pd.DataFrame(
            [*rows, *runner.finished_by_others(only_resample)], columns=_columns(task)
        )
    write_report(reported, published, out, task)
    return results


def _columns(task: Task) -> list[str]:
    return [
        *(
            "estimator",
            "dataset",
            "resample",
            task.score,
            "fit_seconds",
            "predict_seconds",
        ),
        *("n_jobs", "version", "aeon_version", "error", *task.scores[1:], "source"),
    ]


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | Path) else value


def _resample_numbers(resamples: Any, only: Any) -> Sequence[int]:
    if not isinstance(resamples, Integral) or int(resamples) < 1:
        raise ValueError(f"resamples must be an integer from 1 up; got {resamples!r}.")
    if only is None:
        return range(resamples)
    if not isinstance(only, Integral) or int(only) < 0:
        raise ValueError(f"only_resample must be an integer from 0 up; got {only!r}.")
    return [int(only)]


def _attempt(what: str, step: Callable[..., Any], *args: Any) -> Any:
    """Return the step's result, or a row that holds its error."""
    try:
        return step(*args)
    except Exception as error:
        message = " ".join(f"{type(error).__name__}: {error}".split())
        tqdm.write(f"{what} failed. {message}", file=sys.stderr)
        return {"error": message}


class _Known(NamedTuple):
    """What names a dataset's results, and outlives its values."""

    source: str
    fingerprint: str
    is_padded: bool


@dataclass
class _Runner:
    models: dict[str, Any]
    task: Task
    data_dir: Path | None
    out: Path
    known: dict[str, _Known] = field(default_factory=dict)
    former: dict[str, str | None] = field(default_factory=dict)  # fingerprints
    warm: set[tuple[Any, ...]] = field(default_factory=set)

    def run(self, name: str, resamples: Sequence[int]) -> Iterator[_Row]:
        """Yield a row for each resample and estimator on one dataset."""
        dataset = _attempt(name, self._load, name)
        for resample, label in itertools.product(resamples, self.models):
            outcome = dataset
            if isinstance(dataset, Dataset):
                what = f"{label} on {name}, resample {resample}"
                outcome = _attempt(what, self._result, label, name, resample, dataset)
            yield self._row(label, name, resample, outcome)

    def finished_by_others(self, own: int) -> Iterator[_Row]:
        """Yield the stored rows of these datasets and estimators on other resamples."""
        for name, label in itertools.product(self.known, self.models):
            others = stored_resamples(self.out, self._settings(label, name, own)) - {
                own
            }
            for resample in sorted(others):
                settings = self._settings(label, name, resample)
                if outcome := _attempt(name, self._stored, settings):
                    yield self._row(label, name, resample, outcome)

    def _load(self, name: str) -> Dataset:
        dataset, source = load_dataset(name, self.data_dir, self.task)
        self.known[name] = _Known(
            source, fingerprint(dataset, source), dataset.is_padded
        )
        return dataset

    def _row(self, label: str, name: str, resample: int, outcome: _Row) -> _Row:
        source = self.known[name].source if name in self.known else None
        row = outcome | {
            "estimator": label,
            "dataset": name,
            "resample": resample,
            "source": source,
        }
        return {
            column: row[column]
            for column in _columns(self.task)
            if row.get(column) is not None
        }

    def _settings(self, label: str, name: str, resample: int) -> dict[str, Any]:
        settings = {
            "estimator": describe(seeded(self.models[label], resample)),
            "dataset": name,
            "data": self.known[name].fingerprint,
            "resample": resample,
        }
        if self.known[name].is_padded and not is_ours(self.models[label]):
            settings["padding"] = "dropped"
        return settings

    def _stored(self, settings: dict[str, Any]) -> _Row | None:
        found, name = load_result(self.out, settings), settings["dataset"]
        has_others = settings["resample"] in stored_resamples(self.out, settings)
        if found is None and has_others and not self.task.is_regression:
            if name not in self.former:
                self.former[name] = former_fingerprint(name, self.data_dir)
            found = load_result(self.out, settings | {"data": self.former[name]})
        return found

    def _result(self, label: str, name: str, resample: int, dataset: Dataset) -> _Row:
        settings = self._settings(label, name, resample)
        measurements = self._stored(settings)
        if measurements is None:
            estimator = seeded(self.models[label], resample)
            split = dataset.resampled(resample, self.task).in_c_order()
            if "padding" in settings:
                split = split.unpadded()
            X = split.X_train
            kind = label, type(X), len(X[0]) > 1, len(set(split.y_train)) > 2
            # What ours compile also depends on the size of the data.
            occasion = (label, name) if is_ours(estimator) else kind
            if occasion not in self.warm:
                warm_up(estimator, X, split.y_train, self.task)
                self.warm.add(occasion)
            measurements = measure(estimator, split, self.task) | {
                "source": self.known[name].source
            }
            save_result(self.out, settings, measurements)
        write_predictions(self.out, label, settings, measurements)
        return measurements

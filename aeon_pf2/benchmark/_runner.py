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

from aeon_pf2._runtime.validation import check_parameters, one_of, several
from aeon_pf2.benchmark._datasets import (
    Dataset,
    fingerprint,
    former_fingerprint,
    load_dataset,
    names_in_folder,
    names_with_resamples,
)
from aeon_pf2.benchmark._estimators import (
    build_estimators,
    describe,
    is_ours,
    seeded,
    task_of,
)
from aeon_pf2.benchmark._measuring import measure, measure_on_training, warm_up
from aeon_pf2.benchmark._plots import FORMATS
from aeon_pf2.benchmark._references import read_references
from aeon_pf2.benchmark._report import write_report
from aeon_pf2.benchmark._store import (
    load_result,
    remove_other_splits,
    save_result,
    stored_resamples,
    write_predictions,
)
from aeon_pf2.benchmark._tasks import SPLITS, Splits, Task

_Row = dict[str, Any]
_ALLOWED = {"splits": one_of(SPLITS), "plot_formats": several(one_of(FORMATS))}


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
    splits: str = "resamples",
    train_files: bool = False,
    plot_formats: str | Sequence[str] = ("png",),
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
        The number of `splits` of each dataset.
    only_resample : int or None, default=None
        Run just this one, in place of `resamples`, which then only counts the folds.
        The tables also hold the others that are finished in `out`.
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
    splits : {"resamples", "predefined", "folds"}, default="resamples"
        With "resamples", 0 is the default split, and the others are aeon's resamples.
        "predefined" reads resample r from the files ``Name/Name{r}_TRAIN`` and
        ``Name/Name{r}_TEST``. "folds" cross-validates on the pooled and shuffled cases.
        Resamples and folds are stratified for classifiers.
    train_files : bool, default=False
        Whether to write tsml-eval's ``trainResample`` files too, from each estimator's
        ``fit_predict_proba`` or ``fit_predict``. That takes another fit or more.
    plot_formats : sequence of str, default=("png",)
        Any of "png", "pdf" and "svg".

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
    formats = list(dict.fromkeys(_as_list(plot_formats)))
    check_parameters({"splits": splits, "plot_formats": formats}, _ALLOWED)
    if splits == "predefined" and folder is None:
        raise ValueError("Predefined splits are files, so they need a data folder.")
    if datasets is None:
        list_names = names_with_resamples if splits == "predefined" else names_in_folder
        datasets = list_names(folder) if folder else []
    names = list(dict.fromkeys(_as_list(datasets)))
    models = build_estimators(_as_list(estimators), params or {}, n_jobs)
    if not names or not models:
        raise ValueError(
            "Name at least one dataset, or a folder that holds some, and one "
            "estimator. A folder is searched for Name/Name_TRAIN, or with predefined "
            "splits for Name/Name0_TRAIN."
        )
    resample_numbers = _resample_numbers(resamples, only_resample)
    task = task_of(models)
    splitting = Splits(splits, int(resamples) if splits == "folds" else 0)
    if splits == "folds" and splitting.n_folds <= max(1, *resample_numbers):
        raise ValueError(
            "With splits='folds', resamples is the number of folds. It must be at "
            f"least 2, and above any only_resample, which counts from 0; got "
            f"{resamples}."
        )
    published = read_references(
        [Path(path) for path in _as_list(reference or [])], task
    )
    out.mkdir(parents=True, exist_ok=True)

    remove_other_splits(out, splitting.label)
    benchmark = _Benchmark(models, task, splitting, bool(train_files), folder, out)
    rows = []
    with tqdm(
        total=len(names) * len(resample_numbers) * len(models),
        disable=not verbose,
        unit="run",
    ) as bar:
        for name in names:
            bar.set_description(name)
            for row in benchmark.run(name, resample_numbers):
                rows.append(row)
                bar.update()
    results = reported = pd.DataFrame(rows, columns=_columns(task))
    if only_resample is not None:
        reported = pd.DataFrame(
            [*rows, *benchmark.finished_by_others(only_resample)],
            columns=_columns(task),
        )
    write_report(reported, published, out, task, splitting, formats)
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


def _as_list(value: Any) -> Any:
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


class _DatasetInfo(NamedTuple):
    """What names a dataset's results, and is kept after its series are freed."""

    source: str
    fingerprint: str
    is_padded: bool


@dataclass
class _Benchmark:
    """Runs the estimators on one dataset after another, or loads their stored runs."""

    models: dict[str, Any]
    task: Task
    splits: Splits
    train_files: bool
    data_dir: Path | None
    out: Path
    dataset_info: dict[tuple[str, int | None], _DatasetInfo] = field(
        default_factory=dict
    )
    former_fingerprints: dict[str, str | None] = field(default_factory=dict)
    warmed_up: set[tuple[Any, ...]] = field(default_factory=set)

    def run(self, name: str, resamples: Sequence[int]) -> Iterator[_Row]:
        """Yield a row for each resample and estimator on one dataset."""
        for file_number, numbers in itertools.groupby(resamples, self._file_number):
            dataset = _attempt(name, self._load, name, file_number)
            for resample, label in itertools.product(numbers, self.models):
                outcome = dataset
                if isinstance(dataset, Dataset):
                    what = f"{label} on {name}, resample {resample}"
                    outcome = _attempt(
                        what, self._result, label, name, resample, dataset
                    )
                yield self._row(label, name, resample, outcome)

    def finished_by_others(self, only_resample: int) -> Iterator[_Row]:
        """Yield the stored rows of these datasets and estimators on other resamples."""
        for (name, _), label in itertools.product(list(self.dataset_info), self.models):
            others = stored_resamples(
                self.out, self._settings(label, name, only_resample)
            )
            for resample in sorted(others - {only_resample}):
                if (name, self._file_number(resample)) not in self.dataset_info:
                    try:
                        self._load(name, resample)
                    except ValueError:  # so that run was of other splits
                        continue
                settings = self._settings(label, name, resample)
                if outcome := _attempt(name, self._stored, settings):
                    yield self._row(label, name, resample, outcome)

    def _file_number(self, resample: int) -> int | None:
        """Return the number in the names of a resample's files, if they have one."""
        return resample if self.splits.kind == "predefined" else None

    def _load(self, name: str, file_number: int | None) -> Dataset:
        dataset, source = load_dataset(name, self.data_dir, self.task, file_number)
        info = _DatasetInfo(source, fingerprint(dataset, source), dataset.is_padded)
        self.dataset_info[name, file_number] = info
        return dataset

    def _row(self, label: str, name: str, resample: int, outcome: _Row) -> _Row:
        info = self.dataset_info.get((name, self._file_number(resample)))
        row = outcome | {
            "estimator": label,
            "dataset": name,
            "resample": resample,
            "source": info and info.source,
        }
        return {
            column: row[column]
            for column in _columns(self.task)
            if row.get(column) is not None
        }

    def _settings(self, label: str, name: str, resample: int) -> dict[str, Any]:
        info = self.dataset_info[name, self._file_number(resample)]
        settings = {
            "estimator": describe(seeded(self.models[label], resample)),
            "dataset": name,
            "data": info.fingerprint,
            "resample": resample,
        }
        if self.splits.kind != "resamples":  # which earlier formats do not name
            settings["splits"] = self.splits.label
        if info.is_padded and not is_ours(self.models[label]):
            settings["padding"] = "dropped"
        return settings

    def _stored(self, settings: dict[str, Any]) -> _Row | None:
        measurements, name = load_result(self.out, settings), settings["dataset"]
        has_others = settings["resample"] in stored_resamples(self.out, settings)
        may_be_old = not self.task.is_regression and "splits" not in settings
        if measurements is None and has_others and may_be_old:
            if name not in self.former_fingerprints:
                self.former_fingerprints[name] = former_fingerprint(name, self.data_dir)
            measurements = load_result(
                self.out, settings | {"data": self.former_fingerprints[name]}
            )
        return measurements

    def _result(self, label: str, name: str, resample: int, dataset: Dataset) -> _Row:
        settings = self._settings(label, name, resample)
        measurements = self._stored(settings) or {}
        lacks_training = self.train_files and "train" not in measurements
        if lacks_training or not measurements:
            estimator = seeded(self.models[label], resample)
            split = self._split(dataset, resample).in_c_order()
            if "padding" in settings:
                split = split.unpadded()
            X = split.X_train
            kind = label, type(X), len(X[0]) > 1, len(set(split.y_train)) > 2
            # What ours compile also depends on the size of the data.
            warm_up_key = (label, name) if is_ours(estimator) else kind
            if warm_up_key not in self.warmed_up:
                warm_up(estimator, X, split.y_train, self.task)
                self.warmed_up.add(warm_up_key)
            if not measurements:
                source = self.dataset_info[name, self._file_number(resample)].source
                measurements = measure(estimator, split, self.task) | {"source": source}
                save_result(self.out, settings, measurements)
            if lacks_training:
                estimator = seeded(self.models[label], resample)
                measurements["train"] = measure_on_training(estimator, split, self.task)
                save_result(self.out, settings, measurements)
        write_predictions(self.out, label, settings, measurements)
        return measurements

    def _split(self, dataset: Dataset, resample: int) -> Dataset:
        if self.splits.kind == "folds":
            return dataset.fold(resample, self.splits.n_folds, self.task)
        if self.splits.kind == "predefined":
            return dataset
        return dataset.resampled(resample, self.task)

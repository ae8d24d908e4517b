"""Running every estimator on every resample of every dataset."""

import functools
import sys
import time
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

import aeon
import numpy as np
import pandas as pd
from aeon.benchmarking.resampling import stratified_resample_data
from tqdm import tqdm

import aeon_pf2
from aeon_pf2.benchmark._comparison import read_reference
from aeon_pf2.benchmark._datasets import Dataset, load_dataset
from aeon_pf2.benchmark._estimators import build_estimators, describe, seeded, warm_up
from aeon_pf2.benchmark._report import write_report
from aeon_pf2.benchmark._store import load_result, save_result

_COLUMNS = [
    "estimator",
    "dataset",
    "resample",
    "accuracy",
    "fit_seconds",
    "predict_seconds",
    "n_jobs",
    "version",
    "aeon_version",
    "error",
]


def run_benchmark(
    datasets: str | Sequence[str],
    *,
    estimators: str | Sequence[str] | Mapping[str, Any] = ("ProximityForest2",),
    data_dir: str | Path | None = None,
    resamples: int = 1,
    out: str | Path = "results",
    n_jobs: int = 1,
    reference: str | Path | None = None,
    params: Mapping[str, Any] | None = None,
    verbose: bool = True,
) -> pd.DataFrame:
    """Score classifiers on datasets, reusing the results already in `out`.

    Parameters
    ----------
    datasets : sequence of str
        Names of datasets in `data_dir`, bundled with aeon, or for aeon to download.
    estimators : sequence of str, or dict of str to estimator
        Class names from this package or aeon, or instances by label. The others are
        compared with the first.
    data_dir : path or None, default=None
        A folder of ``Name/Name_TRAIN`` and ``Name/Name_TEST`` files, .ts or .tsv.
    resamples : int, default=1
        Resample 0 is the default split; the others are aeon's stratified resamples.
    out : path, default="results"
        The folder for results, tables and plots.
    n_jobs : int, default=1
        Set on each estimator that has it.
    reference : path or None, default=None
        A CSV of published accuracies: a row for each dataset, and a column for each
        resample (headed 0, 1, ...) or for each method on the default split.
    params : dict or None, default=None
        Set on each estimator that has them. A seed left at None becomes the
        resample's number.
    verbose : bool, default=True
        Whether to show a progress bar.

    Returns
    -------
    pd.DataFrame
        A row for each estimator, dataset and resample, as in ``results.csv``. A run
        that failed has a message in ``error`` and is tried again next time.
    """
    names = list(dict.fromkeys([datasets] if isinstance(datasets, str) else datasets))
    models = build_estimators(
        [estimators] if isinstance(estimators, str) else estimators,
        params or {},
        n_jobs,
    )
    if not names or not models:
        raise ValueError("Name at least one dataset and one estimator.")
    if not isinstance(resamples, Integral) or resamples < 1:
        raise ValueError(f"resamples must be an integer from 1 up; got {resamples!r}.")
    folder, out = None if data_dir is None else Path(data_dir), Path(out)
    if folder and not folder.is_dir():
        raise ValueError(f"The data folder {folder} does not exist.")
    published = None if reference is None else read_reference(Path(reference))
    out.mkdir(parents=True, exist_ok=True)

    rows = []
    runs = [(label, resample) for resample in range(resamples) for label in models]
    with tqdm(total=len(names) * len(runs), disable=not verbose, unit="run") as bar:
        for name in names:
            bar.set_description(name)
            dataset = _attempt(name, functools.partial(load_dataset, name, folder))
            for label, resample in runs:
                row = dataset
                if isinstance(dataset, Dataset):
                    run = functools.partial(
                        _result, models[label], name, dataset, resample, out
                    )
                    row = _attempt(f"{label} on {name}, resample {resample}", run)
                rows.append(
                    {"estimator": label, "dataset": name, "resample": resample, **row}
                )
                bar.update()
    results = pd.DataFrame(rows, columns=_COLUMNS)
    write_report(results, published, out)
    return results


def _attempt(what: str, step: functools.partial[Any]) -> Any:
    """Return the step's result, or a row that holds its error."""
    try:
        return step()
    except Exception as error:
        message = " ".join(f"{type(error).__name__}: {error}".split())
        tqdm.write(f"{what} failed. {message}", file=sys.stderr)
        return {"error": message}


def _result(
    estimator: Any, name: str, dataset: Dataset, resample: int, out: Path
) -> dict[str, Any]:
    estimator = seeded(estimator, resample)
    settings = {
        "estimator": describe(estimator),
        "dataset": name,
        "data": dataset.fingerprint(),
        "resample": resample,
    }
    measurements = load_result(out, settings)
    if measurements is None:
        measurements = _measure(estimator, _resampled(dataset, resample))
        save_result(out, settings, measurements)
    return measurements


def _resampled(dataset: Dataset, resample: int) -> Dataset:
    if resample == 0:
        return dataset
    X_train, y_train, X_test, y_test = dataset
    if set(y_train) != set(y_test):
        raise ValueError("Stratified resampling needs every class in both splits.")
    if len({x.shape for x in (*X_train, *X_test)}) > 1 or type(X_train) is not type(
        X_test
    ):
        X_train, X_test = list(X_train), list(X_test)
    return Dataset(
        *stratified_resample_data(X_train, y_train, X_test, y_test, resample)
    )


def _measure(estimator: Any, dataset: Dataset) -> dict[str, Any]:
    warm_up(estimator, dataset.X_train, dataset.y_train)
    start = time.perf_counter()
    estimator.fit(dataset.X_train, dataset.y_train)
    fitted = time.perf_counter()
    predictions = estimator.predict(dataset.X_test)
    return {
        "accuracy": float(np.mean(predictions == dataset.y_test)),
        "fit_seconds": fitted - start,
        "predict_seconds": time.perf_counter() - fitted,
        "n_jobs": describe(getattr(estimator, "n_jobs", 1)),
        "version": aeon_pf2.__version__,
        "aeon_version": aeon.__version__,
    }

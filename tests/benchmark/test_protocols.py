"""Predefined splits, folds, the paper's figures, training files and the clock."""

import functools
import json
import shutil
import time

import matplotlib
import numpy as np
import pandas as pd
import pytest
from aeon.classification import DummyClassifier
from helpers import STORED, small, waves
from numba.core.compiler_lock import global_compiler_lock
from scipy import stats
from sklearn.base import BaseEstimator, RegressorMixin

from aeon_pf2.benchmark import _runner, run_benchmark
from aeon_pf2.benchmark.__main__ import _main
from aeon_pf2.benchmark._datasets import Dataset
from aeon_pf2.benchmark._estimators import describe
from aeon_pf2.benchmark._tasks import CLASSIFICATION, REGRESSION

pytestmark = pytest.mark.usefixtures("offline")


def write(folder, name="A1", resample="", n_cases=30):
    (folder / name).mkdir(exist_ok=True)
    for seed, split in enumerate(["TRAIN", "TEST"]):
        X, y = waves(n_cases, noise=1.5, seed=seed + n_cases)
        path = folder / name / f"{name}{resample}_{split}.csv"
        np.savetxt(path, np.c_[y, X[:, 0]], delimiter=",")


def run(folder, **options):
    defaults = {"estimators": {"forest": small(n_trees=2)}, "out": folder / "out"}
    return run_benchmark(data_dir=folder, verbose=False, **defaults | options)


def files(folder, side="test"):
    paths = sorted((folder / "out").rglob(f"{side}Resample*.csv"))
    return [path.read_text().splitlines() for path in paths]


def summary(folder):
    return (folder / "out/summary.md").read_text()


def test_predefined_splits(tmp_path):
    for resample, n_cases in {0: 30, 1: 33, 10: 39}.items():
        write(tmp_path, "A1", resample, n_cases)
    results = run(tmp_path, splits="predefined", resamples=3)
    assert [len(lines) - 3 for lines in files(tmp_path)] == [30, 33]
    assert results["source"][1].endswith("A11_TRAIN.csv")
    assert "A12_TRAIN is missing" in results["error"][2]
    assert "splits are predefined" in summary(tmp_path)
    run(tmp_path, splits="predefined", only_resample=10)
    assert pd.read_csv(tmp_path / "out/results.csv")["resample"].tolist() == [10, 0, 1]


@pytest.mark.parametrize("task", [CLASSIFICATION, REGRESSION])
@pytest.mark.parametrize("is_ragged", [False, True])
def test_each_case_is_tested_once_and_never_trained_on_then(task, is_ragged):
    X = [np.full((1, 4 + is_ragged * n % 2), n) for n in range(60)]
    y = np.arange(60) // 20
    folds = [Dataset(X[:25], y[:25], X[25:], y[25:]).fold(n, 5, task) for n in range(5)]
    tested = [[x[0, 0] for x in fold.X_test] for fold in folds]
    assert sorted(np.concatenate(tested)) == list(range(60))
    for fold, cases in zip(folds, tested, strict=True):
        trained = [x[0, 0] for x in fold.X_train]
        assert sorted(trained + cases) == list(range(60))
        np.testing.assert_array_equal(y[trained + cases], [*fold.y_train, *fold.y_test])
        assert task.is_regression or np.bincount(fold.y_test).tolist() == [4, 4, 4]


def test_splits_never_mix_and_all_resume(tmp_path, monkeypatch):
    write(tmp_path)
    write(tmp_path, resample=0, n_cases=36)
    plans = [
        ("folds", 5, 12),
        ("folds", 3, 20),
        ("resamples", 2, 30),
        ("predefined", 1, 36),
    ]
    for _ in range(2):
        for splits, count, n_tested in plans:
            assert run(tmp_path, splits=splits, resamples=count)["error"].isna().all()
            assert [len(lines) - 3 for lines in files(tmp_path)] == [n_tested] * count
            assert splits in summary(tmp_path)
        monkeypatch.setattr(_runner, "measure", None)
    run(tmp_path, splits="folds", resamples=3, only_resample=1)
    assert len(pd.read_csv(tmp_path / "out/results.csv")) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"splits": "cv"}, "splits must be one of"),
        ({"splits": "folds"}, "number of folds"),
        ({"splits": "folds", "resamples": 3, "only_resample": 3}, "number of folds"),
        ({"splits": "predefined"}, "need a data folder"),
        ({"plot_formats": "jpg"}, "plot_formats must be"),
    ],
)
def test_bad_options(options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        run_benchmark("UnitTest", out=tmp_path, **options)


def test_training_files_are_added_to_stored_runs(tmp_path, monkeypatch):
    write(tmp_path)
    run(tmp_path)
    assert not files(tmp_path, "train")
    monkeypatch.setattr(_runner, "measure", None)
    run(tmp_path, train_files=True)
    ((about, _, totals, *rows),) = files(tmp_path, "train")
    X, y = waves(30, noise=1.5, seed=30)
    expected = small(n_trees=2).fit_predict_proba(X, y)
    np.testing.assert_allclose(
        np.double([row.split(",")[3:] for row in rows]), expected
    )
    assert about.startswith("A1,forest,TRAIN,0,")
    assert float(totals.split(",")[0]) == np.mean(expected.argmax(axis=1) == y)


class Mean(RegressorMixin, BaseEstimator):
    def fit(self, X, y):
        self.mean_ = np.mean(y)
        return self

    def predict(self, X):
        return np.full(len(X), self.mean_)


def test_training_files_of_a_regressor_with_no_estimate_of_its_own(tmp_path):
    run(tmp_path, datasets="Covid3Month", estimators={"mean": Mean()}, train_files=True)
    ((_, _, totals, *rows),) = files(tmp_path, "train")
    assert "10F-CV" in totals
    assert len({row.split(",")[1] for row in rows}) > 1


def test_the_figures_in_other_formats(tmp_path):
    for name, n_cases in {"A": 30, "B": 33}.items():
        write(tmp_path, name, n_cases=n_cases)
    out, settings = tmp_path / "out", dict(matplotlib.rcParams)
    command = ["--data-dir", str(tmp_path), "--out", str(out), "--param", "n_trees=2"]
    command += [
        "--estimators",
        "ProximityForest2",
        "ProximityForest1",
        "DummyClassifier",
    ]
    assert _main([*command, "--plot-formats", "pdf", "svg"]) == 0
    for name in "multi_comparison_matrix", "critical_difference":
        assert (out / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert "DummyClassifier" in (out / f"{name}.svg").read_text()
    assert matplotlib.rcParams["figure.autolayout"] == settings["figure.autolayout"]
    shutil.copy(out / "critical_difference.pdf", out / "mine.pdf")
    _main(command)
    assert [path.name for path in out.glob("*.[ps][dv][fg]")] == ["mine.pdf"]


class Compiling(DummyClassifier):
    """It holds Numba's lock on each call, as if it compiled."""

    def _predict(self, X):
        with global_compiler_lock:
            CLOCK[0] += 100
        CLOCK[0] += 2
        return super()._predict(X)


CLOCK = [0.0]


def test_times_leave_out_compilation(tmp_path, monkeypatch):
    write(tmp_path)
    monkeypatch.setattr(time, "perf_counter", lambda: CLOCK[0])
    monkeypatch.setattr("numba.core.event.timer", lambda: CLOCK[0])
    assert run(tmp_path, estimators={"slow": Compiling()})["predict_seconds"][0] == 2


def test_an_earlier_table_as_a_reference(tmp_path):
    write(tmp_path)
    (tmp_path / "old.csv").write_text("dataset,Old\nA1,0.8\n")
    run(tmp_path, resamples=2, reference=tmp_path / "old.csv", out=tmp_path / "first")
    run(tmp_path, reference=tmp_path / "first/accuracy.csv")
    assert len(pd.read_csv(tmp_path / "out/summary.csv")) == 3


def test_the_summary_names_a_folder_that_differs_from_its_label(tmp_path):
    write(tmp_path)
    run(tmp_path, estimators={"K=2": small(n_trees=2)})
    (folder,) = (tmp_path / "out/predictions").iterdir()
    assert folder.name in summary(tmp_path)


def test_stored_results_of_format_4_resume(tmp_path, monkeypatch):
    shutil.copytree(STORED / "results_format_4", tmp_path / "out")
    monkeypatch.setattr(_runner, "measure", None)
    monkeypatch.setattr(_runner, "measure_on_training", None)
    options = {"splits": "folds", "resamples": 2, "train_files": True, "verbose": False}
    results = run_benchmark("UnitTest", out=tmp_path / "out", **options)
    records = sorted((STORED / "results_format_4").rglob("*.json"))
    expected = [json.loads(path.read_text())["measurements"] for path in records]
    assert results["accuracy"].tolist() == [run["accuracy"] for run in expected]
    assert len(files(tmp_path, "train")) == 2


class Scaling:
    def __init__(self, factor):
        self.factor = factor

    def __call__(self, x):
        return x * self.factor


@pytest.mark.parametrize(
    "make",
    [
        lambda n: lambda x: x * n,
        lambda n: lambda x, factor=n: x * factor,
        lambda n: np.vectorize(lambda x: x * n),
        lambda n: functools.partial(lambda x, factor: x * factor, factor=n),
        lambda n: Scaling(n).__call__,
        lambda n: stats.rv_histogram(([1, 1], [0, n, 9]), density=True)(),
        Scaling,
    ],
)
def test_runs_are_named_by_what_a_function_holds_and_not_by_its_address(make):
    first, again, other = make(1), make(1), make(2)
    assert json.dumps(describe(first)) == json.dumps(describe(again))
    assert describe(first) != describe(other)

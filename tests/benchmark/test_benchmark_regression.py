"""The benchmark, with regressors."""

import shutil

import numpy as np
import pandas as pd
import pytest
from aeon.benchmarking.resampling import resample_data
from aeon.datasets import load_regression
from helpers import STORED

from aeon_pf2 import ProximityKernelRegressor
from aeon_pf2.benchmark import run_benchmark
from aeon_pf2.benchmark.__main__ import _main
from aeon_pf2.benchmark._datasets import load_dataset
from aeon_pf2.benchmark._references import read_references
from aeon_pf2.benchmark._tasks import CLASSIFICATION, REGRESSION

pytestmark = pytest.mark.usefixtures("offline")

OURS = "ProximityKernelRegressor"
FILES = {
    ".ts": "@targetLabel true\n@data\n1,2:0.5\n3,4:-1.25e3\n5,6:7",
    ".csv": "0,5;1;2\n-1250;3;4\n7;5;6",
    ".arff": "@attribute a real\n@attribute b real\n@attribute target real\n@data\n"
    "1,2,0.5\n3,4,-1250\n5,6,7",
}


def load(folder, text, suffix, task):
    for split in ("TRAIN", "TEST"):
        (folder / f"D_{split}{suffix}").write_text(text)
    return load_dataset("D", folder, task)[0]


def test_scores_predictions_and_references(tmp_path):
    reference = tmp_path / "Rival_rmse.csv"
    reference.write_text("folds:,0,1\nCovid3Month,0.5,0.6\nCardanoSentiment,1500.5,2\n")
    arguments = ["Covid3Month", "CardanoSentiment", "--resamples", "2", "--quiet"]
    arguments += ["--estimators", OURS, "DummyRegressor", "--out", str(tmp_path)]
    assert _main([*arguments, "--reference", str(reference)]) == 0

    splits = [load_regression("Covid3Month", split) for split in ("train", "test")]
    X, y, queries, truth = resample_data(*splits[0], *splits[1], random_state=1)
    expected = ProximityKernelRegressor(random_state=1).fit(X, y).predict(queries)
    results = pd.read_csv(tmp_path / "results.csv", index_col=[0, 1, 2])
    errors = expected - truth
    np.testing.assert_allclose(
        results.loc[(OURS, "Covid3Month", 1), ["rmse", "mae", "r2"]].astype(float),
        [
            np.mean(errors**2) ** 0.5,
            np.abs(errors).mean(),
            1 - np.mean(errors**2) / truth.var(),
        ],
    )
    path = tmp_path / f"predictions/{OURS}/Predictions/Covid3Month/testResample1.csv"
    totals = path.read_text().splitlines()[2].split(",")
    assert (len(totals), float(totals[0])) == (8, pytest.approx(np.mean(errors**2)))
    np.testing.assert_array_equal(
        np.loadtxt(path, delimiter=",", skiprows=3).T, [truth, expected]
    )

    rival = pd.read_csv(tmp_path / "summary.csv", index_col=0).loc["Rival (published)"]
    means = pd.read_csv(tmp_path / "rmse.csv", index_col=0)
    assert (rival["wins"], rival["losses"]) == (0, 2)
    assert rival["rmse_ratio"] == pytest.approx(
        (0.55 * 751.25 / means[OURS].prod()) ** 0.5
    )
    assert len(list(tmp_path.glob("*.png"))) == 4


@pytest.mark.parametrize("suffix", FILES)
def test_each_format(suffix, tmp_path):
    X, y, _, _ = load(tmp_path, FILES[suffix], suffix, REGRESSION)
    assert (X[:, 0].tolist(), y.tolist()) == ([[1, 2], [3, 4], [5, 6]], [0.5, -1250, 7])
    with pytest.raises(
        ValueError, match=r"line \d: the target '\?' is no finite number"
    ):
        load(tmp_path, FILES[suffix].replace("7", "?"), suffix, REGRESSION)
    with pytest.raises(ValueError, match=r"a regression set .* given to a classifier"):
        load(tmp_path, FILES[suffix].replace("0,5", "0.5"), suffix, CLASSIFICATION)


@pytest.mark.parametrize(
    ("text", "suffix"),
    [
        ("@classLabel true 1 2\n@data\n1,2:1\n3,4:2", ".ts"),
        ("1\t3\t4\n2\t5\t1\n" * 2, ".tsv"),
        ("up,3,4\ndown,5,1", ".csv"),
        ("@attribute a real\n@attribute c {1,2}\n@data\n1,2", ".arff"),
    ],
)
def test_classes_given_to_a_regressor(text, suffix, tmp_path):
    with pytest.raises(
        ValueError, match=r"a classification set .* given to a regressor"
    ):
        load(tmp_path, text, suffix, REGRESSION)


def test_the_wrong_kind_of_bundled_set_estimator_or_reference(tmp_path):
    options = {"out": tmp_path, "verbose": False}
    assert "is a regression set" in run_benchmark("Covid3Month", **options).error[0]
    assert (
        "is a classification set"
        in run_benchmark("GunPoint", estimators=OURS, **options).error[0]
    )
    with pytest.raises(ValueError, match="mix regressors"):
        run_benchmark("GunPoint", estimators=[OURS, "ProximityForest2"], **options)
    for name, value, task, message in [
        ("A_accuracy", 0.5, REGRESSION, "accuracy, not of rmse"),
        ("A_mae", 0.5, REGRESSION, "mae, not of rmse"),
        ("A_rmse", 0.5, CLASSIFICATION, "rmse, not of accuracy"),
        ("A", '"1,281"', REGRESSION, "'1,281' is no RMSE"),
    ]:
        (tmp_path / f"{name}.csv").write_text(f"folds:,0\nD,{value}\n")
        with pytest.raises(ValueError, match=message):
            read_references([tmp_path / f"{name}.csv"], task)


def test_stored_results_of_format_3_resume(tmp_path, monkeypatch):
    shutil.copytree(STORED / "results_format_3", tmp_path / "out")
    monkeypatch.delattr("aeon_pf2.benchmark._runner.measure")
    found = run_benchmark(
        "CardanoSentiment", estimators=OURS, out=tmp_path / "out", verbose=False
    )
    assert 0.2 < found.rmse[0] < 0.4

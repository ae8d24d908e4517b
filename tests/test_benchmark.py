"""The benchmark runner. No test here reaches the network."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from aeon.benchmarking.resampling import stratified_resample_data
from aeon.datasets import load_classification
from helpers import run_python, small, waves
from scipy.stats import wilcoxon

from aeon_pf2.benchmark import _runner, run_benchmark
from aeon_pf2.benchmark.__main__ import _main
from aeon_pf2.benchmark._comparison import shared_means
from aeon_pf2.benchmark._datasets import load_dataset

TABLE = "1\t0.5\t-1.5\t2\n2\t1e-3\tNaN\t4\n"
TS = """@problemName D
@univariate true
@equalLength true
@classLabel true 1 2
@data
0.5,-1.5,2:1
1e-3,?,4:2
"""


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    def refuse(*_, **__):
        raise OSError("no network")

    monkeypatch.setattr("socket.getaddrinfo", refuse)
    monkeypatch.setattr("socket.socket.connect", refuse)
    monkeypatch.setattr(
        "aeon.datasets._data_loaders._get_data_home",
        lambda: str(tmp_path / "aeon"),
        raising=False,  # older aeon has no such folder
    )


def write_dataset(folder, name, seed=0):
    (folder / name).mkdir(exist_ok=True)
    for split, offset in (("TRAIN", 0), ("TEST", 100)):
        X, y = waves(noise=1.2, seed=seed + offset)
        np.savetxt(
            folder / name / f"{name}_{split}.tsv", np.c_[y, X[:, 0]], delimiter="\t"
        )


def run(folder, datasets="A", **options):
    defaults = {
        "data_dir": folder,
        "out": folder / "out",
        "params": {"n_trees": 3},
        "verbose": False,
    }
    return run_benchmark(datasets, **defaults | options)


def test_resamples_are_aeons_and_seeded_by_their_number(tmp_path):
    results = run(tmp_path, "ItalyPowerDemand", resamples=2)
    default = [
        *load_classification("ItalyPowerDemand", "train"),
        *load_classification("ItalyPowerDemand", "test"),
    ]
    for resample, data in enumerate([default, stratified_resample_data(*default, 1)]):
        expected = (
            small(n_trees=3, random_state=resample).fit(*data[:2]).score(*data[2:])
        )
        assert results["accuracy"][resample] == expected
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "out/results.csv")["accuracy"], results["accuracy"]
    )


def test_resumes_without_loss_repeats_or_mixing(tmp_path, monkeypatch):
    write_dataset(tmp_path, "A")
    measure, calls = _runner._measure, []

    def counted(*args):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return measure(*args)

    monkeypatch.setattr(_runner, "_measure", counted)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, resamples=3)
    first = run(tmp_path, resamples=3)
    assert len(calls) == 4
    run(tmp_path, params={"n_trees": 4})
    assert len(calls) == 5
    pd.testing.assert_frame_equal(run(tmp_path, resamples=3, n_jobs=2), first)
    assert len(calls) == 5
    write_dataset(tmp_path, "A", seed=1)
    run(tmp_path)
    assert len(calls) == 6


def test_a_write_that_fails_leaves_no_result(tmp_path, monkeypatch):
    def kill(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.fsync", kill)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, "UnitTest")
    assert not [path for path in (tmp_path / "out").rglob("*") if path.is_file()]


def test_results_stored_in_format_1_are_reused(tmp_path):
    shutil.copytree(Path(__file__).parent / "stored/results_format_1", tmp_path / "out")
    (path,) = (tmp_path / "out").rglob("*.json")
    record = json.loads(path.read_text())
    assert (
        run(tmp_path, "UnitTest")["fit_seconds"][0]
        == record["measurements"]["fit_seconds"]
    )
    path.write_text(json.dumps(record | {"format_version": 2}))
    assert "newer format" in run(tmp_path, "UnitTest")["error"][0]


def test_failures_are_reported_and_the_rest_runs(tmp_path, capsys):
    arguments = [
        "Adiac",
        "Nonesuch",
        "UnitTest",
        "--out",
        str(tmp_path),
        "--param",
        "n_trees=2",
    ]
    assert _main(arguments) == 1
    printed = capsys.readouterr()
    assert "FAILED: ProximityForest2 on Adiac" in printed.out
    assert "--data-dir" in printed.err
    assert "3/3" in printed.err
    assert pd.read_csv(tmp_path / "results.csv")["accuracy"].notna().tolist() == [
        False,
        False,
        True,
    ]
    assert _main(["Nonesuch", "--out", str(tmp_path)]) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--estimators", "ProximityForest3"], "Did you mean"),
        (["--param", "trees=2"], "parameter 'trees'"),
        (["--param", "n_trees=0"], "n_trees must be"),
        (["--resamples", "0"], "resamples must be"),
        (["--data-dir", "nowhere"], "does not exist"),
        (["--reference", "nowhere.csv"], "nowhere.csv"),
    ],
)
def test_bad_arguments(arguments, message, tmp_path, capsys):
    assert _main(["UnitTest", "--out", str(tmp_path), *arguments]) == 2
    assert message in capsys.readouterr().err


def test_command_with_an_aeon_classifier(tmp_path):
    arguments = "UnitTest GunPoint --estimators ProximityForest2 DummyClassifier"
    arguments += " TunedNearestNeighbor --n-jobs 2 --param n_trees=5"
    run_python("-m", "aeon_pf2.benchmark", *arguments.split(), "--out", tmp_path)
    row = pd.read_csv(tmp_path / "summary.csv", index_col=0).loc["DummyClassifier"]
    assert row[["wins", "draws", "losses"]].tolist() == [0, 0, 2]
    assert {path.name for path in tmp_path.glob("*.png")} == {
        "scatter_DummyClassifier.png",
        "scatter_TunedNearestNeighbor.png",
        "critical_difference.png",
    }


@pytest.mark.parametrize(
    ("header", "name"), [("folds:,0,1", "paper"), ("dataset,HC2,PF", "HC2")]
)
def test_reference(header, name, tmp_path):
    names = list("ABCDEFG")
    for seed, dataset in enumerate(names):
        write_dataset(tmp_path, dataset, seed)
    ours = run(tmp_path, names)["accuracy"][:6]
    gaps = np.array([0.01, 0.02, 0.03, 0.04, -0.05, 0])
    lines = [
        f"{dataset},{value:.6f},0.1"
        for dataset, value in zip(names, ours + gaps, strict=False)
    ]
    (tmp_path / "paper.csv").write_text(
        "\ufeff" + "\r\n".join([header, *lines, "Z,1,1"]), "utf-8"
    )
    run(tmp_path, names, reference=tmp_path / "paper.csv")
    row = pd.read_csv(tmp_path / "out/summary.csv", index_col=0).loc[
        f"{name} (published)"
    ]
    assert row[["datasets", "wins", "draws", "losses"]].tolist() == [6, 4, 1, 1]
    assert row["first_accuracy"] == pytest.approx(ours.mean())
    assert row["wilcoxon_p"] == pytest.approx(wilcoxon(gaps).pvalue)


def test_rounding_is_a_draw_in_the_plots_too():
    scores = pd.DataFrame(
        {"ours": [2 / 3, 0.5], "theirs": [0.666667, 0.6], "third": [0.7, 0.6 + 1e-15]},
        index=pd.Index(["A", "B"], name="dataset"),
    )
    means = shared_means(scores, list(scores))
    assert means.to_numpy().tolist() == [[2 / 3, 2 / 3, 0.7], [0.5, 0.6, 0.6]]


def test_a_reference_that_does_not_fit_says_so(tmp_path):
    reference = tmp_path / "paper.csv"
    reference.write_text("dataset,PF\nAdiac,0.7\n")
    run(tmp_path, "UnitTest", reference=reference)
    assert "none of these datasets" in (tmp_path / "out/summary.md").read_text()
    reference.write_text('dataset,PF\n"Unit\nTest",0.7\n')
    with pytest.raises(ValueError, match="line 2: expected a new dataset"):
        run(tmp_path, "UnitTest", reference=reference)


def load(folder, text, suffix=".tsv", encoding="utf-8"):
    for split in ("TRAIN", "TEST"):
        (folder / f"D_{split}{suffix}").write_bytes(text.encode(encoding))
    return load_dataset("D", folder)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "suffix"),
    [
        *(
            (TABLE.replace("\t", mark), ".tsv")
            for mark in ("\t", ",", ", ", ";", "   ")
        ),
        *(
            (text.replace("\n", end), suffix)
            for text, suffix in ((TABLE, ".tsv"), (TS, ".ts"))
            for end in ("\r\n", "\r", "\n \n", " \n")
        ),
        (TABLE.replace("\n", "\t\n"), ".tsv"),
        (TABLE.replace("NaN", ""), ".csv"),
        ("  1.0000000e+00  0.5 -1.5 2\n  2.0000000e+00  .001 nan +4", ""),
        (TS.replace(",", " "), ".ts"),
        ("# a comment\n\n" + TS, ".ts"),
    ],
)
def test_files_as_people_save_them(text, suffix, encoding, tmp_path):
    X, y, _, _ = load(tmp_path, text, suffix, encoding)
    np.testing.assert_array_equal(X, [[[0.5, -1.5, 2]], [[0.001, np.nan, 4]]])
    assert list(map(str, y)) == ["1", "2"]


@pytest.mark.parametrize(
    ("text", "suffix", "message"),
    [
        ("", ".tsv", "empty"),
        (TABLE.replace(".", ","), ".tsv", "line 1: '0,5' is not a number"),
        (
            TABLE.replace(".", ",").replace("\t", " "),
            ".tsv",
            "line 1: .* is not a number",
        ),
        ("label\ta\tb\tc\n" + TABLE, ".tsv", "line 1: 'a' is not a number"),
        ("label\t0\t1\t2\n" + TABLE, ".tsv", "line 1: a header"),
        ("title\t\t\t\n" + TABLE, ".tsv", "line 1: expected a label and then values"),
        (TABLE[:-3], ".tsv", "line 2: 2 values"),
        (TABLE.replace("\t", "\t\t"), ".tsv", "column 2 is empty"),
        ("0.5\t1\n0.7\t2\n", ".tsv", "must be the label"),
        ("é\t1\n", ".tsv", "save it as UTF-8"),
        (TS[:-3], ".ts", "line 7: .* cut off"),
        (TS.replace("-1.5", "x"), ".ts", "line 6: 'x' is not a number"),
        (TS.replace(",4", ""), ".ts", "D_TRAIN.ts"),
        (TABLE, ".ts", "@classLabel"),
    ],
)
def test_files_that_cannot_be_read_safely(text, suffix, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        load(tmp_path, text, suffix, "latin-1")

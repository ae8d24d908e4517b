"""The benchmark runner. No test here reaches the network."""

import json
import shutil
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from aeon.benchmarking.resampling import stratified_resample_data
from aeon.classification import DummyClassifier
from aeon.datasets import load_classification
from helpers import STORED, run_python, small, waves
from scipy.stats import wilcoxon
from sklearn import metrics

import aeon_pf2
from aeon_pf2.benchmark import _runner, run_benchmark
from aeon_pf2.benchmark.__main__ import _main
from aeon_pf2.benchmark._comparison import shared_means
from aeon_pf2.benchmark._measuring import warm_up
from aeon_pf2.benchmark._references import read_references
from aeon_pf2.benchmark._tasks import CLASSIFICATION

pytestmark = pytest.mark.usefixtures("offline")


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
    measure, calls = _runner.measure, []

    def counted(*args):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return measure(*args)

    monkeypatch.setattr(_runner, "measure", counted)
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


@pytest.mark.parametrize("version", [1, 2])
def test_stored_results_are_reused(version, tmp_path):
    shutil.copytree(STORED / f"results_format_{version}", tmp_path / "out")
    (path,) = (tmp_path / "out").rglob("*.json")
    record = json.loads(path.read_text())
    row = run(tmp_path, "UnitTest").iloc[0]
    assert row["fit_seconds"] == record["measurements"]["fit_seconds"]
    assert row[["balanced_accuracy", "log_loss", "auroc"]].isna().all() == (
        version == 1
    )
    assert (tmp_path / "out/predictions").exists() == (version == 2)
    path.write_text(json.dumps(record | {"format_version": 5}))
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
        (["--param", "B.n_trees=2"], "none of the estimators"),
        (["--param", "ProximityForest2.trees=2"], "no parameter 'trees'"),
        (["--estimators", "A=ProximityForest1", "A=ProximityForest2"], "label 'A'"),
        (["--only-resample", "-1"], "only_resample must be"),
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
        "multi_comparison_matrix.png",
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
    means = shared_means(scores, list(scores), CLASSIFICATION)
    assert means.to_numpy().tolist() == [[2 / 3, 2 / 3, 0.7], [0.5, 0.6, 0.6]]


def test_a_reference_that_does_not_fit_says_so(tmp_path):
    reference = tmp_path / "paper.csv"
    reference.write_text("dataset,PF\nAdiac,0.7\n")
    run(tmp_path, "UnitTest", reference=reference)
    assert "none of these datasets" in (tmp_path / "out/summary.md").read_text()
    reference.write_text('dataset,PF\n"Unit\nTest",0.7\n')
    with pytest.raises(ValueError, match="line 2: expected a new dataset"):
        run(tmp_path, "UnitTest", reference=reference)


def test_a_job_array_shares_one_folder(tmp_path):
    for seed, name in enumerate("ABC"):
        write_dataset(tmp_path, name, seed)
    (tmp_path / "names.txt").write_text("\ufeff# chosen\r\nA\r\n\r\nC \r\n", "utf-8")
    shared = [
        "--data-dir",
        str(tmp_path),
        "--out",
        str(tmp_path / "out"),
        "--param",
        "n_trees=3",
    ]
    for resample in "20":
        assert (
            _main(
                [
                    *shared,
                    "--list",
                    str(tmp_path / "names.txt"),
                    "--only-resample",
                    resample,
                ]
            )
            == 0
        )
    jobs = pd.read_csv(tmp_path / "out/results.csv").set_index(["dataset", "resample"])
    assert sorted(jobs.index) == [("A", 0), ("A", 2), ("C", 0), ("C", 2)]
    everything = run(tmp_path, None, resamples=3).set_index(["dataset", "resample"])
    assert len(everything) == 9
    np.testing.assert_allclose(
        everything.loc[jobs.index, "fit_seconds"], jobs["fit_seconds"]
    )
    assert everything.loc[("B", 0), "source"] == str(
        (tmp_path / "B/B_TRAIN.tsv").resolve()
    )


def test_two_settings_of_one_class_with_their_scores_and_predictions(tmp_path):
    estimators = ["one=ProximityForest2", "v1.5=ProximityForest2"]
    params = {"n_trees": 5, "one.n_trees": 1}
    results = run(tmp_path, "ArrowHead", estimators=estimators, params=params)
    X, y = load_classification("ArrowHead", "test")
    for row, n_trees in zip(results.itertuples(), (1, 5), strict=True):
        model = small(n_trees=n_trees).fit(*load_classification("ArrowHead", "train"))
        probabilities = model.predict_proba(X)
        assert row.source == "aeon"
        assert [row.balanced_accuracy, row.log_loss, row.auroc] == pytest.approx(
            [
                metrics.balanced_accuracy_score(y, model.predict(X)),
                metrics.log_loss(y, probabilities),
                metrics.roc_auc_score(
                    y, probabilities, average="weighted", multi_class="ovr"
                ),
            ]
        )
        path = (
            tmp_path
            / "out/predictions"
            / row.estimator
            / "Predictions/ArrowHead/testResample0.csv"
        )
        about, _, totals, *cases = (
            line.split(",") for line in path.read_text().splitlines()
        )
        assert about[:5] == ["ArrowHead", row.estimator, "TEST", "0", "MILLISECONDS"]
        assert (float(totals[0]), int(totals[5]), len(totals)) == (row.accuracy, 3, 9)
        np.testing.assert_array_equal(
            model.classes_[[int(case[0]) for case in cases]], y
        )
        np.testing.assert_array_equal(
            np.array([case[3:] for case in cases], float), probabilities
        )


class Spy(DummyClassifier):
    lengths: ClassVar = []

    def _fit(self, X, y):
        assert not any(np.isnan(x).any() for x in X)
        self.lengths.append([x.shape[1] for x in X])
        return super()._fit(X, y)


def test_rivals_are_warmed_and_get_padding_as_unequal_lengths(tmp_path):
    for split in ("TRAIN", "TEST"):
        (tmp_path / f"A_{split}.csv").write_text("1,5,6,7\n2,1,4,NaN\n" * 6)
    assert run(tmp_path, estimators={"spy": Spy()}, params={})["error"].isna().all()
    assert Spy.lengths == [[3] * 5 + [2] * 5, [3, 2] * 6]


def test_a_rival_is_warmed_on_the_memory_layout_that_it_is_timed_on(tmp_path):
    class Layouts(DummyClassifier):
        seen: ClassVar = []

        def _fit(self, X, y):
            self.seen.append((X.dtype, X.flags.c_contiguous))
            return super()._fit(X, y)

    for split in ("TRAIN", "TEST"):
        (tmp_path / f"A_{split}.csv").write_text("1,5,6,7\n2,1,4,3\n" * 6)
    run(tmp_path, estimators={"spy": Layouts()}, params={})
    assert Layouts.seen == [(float, True)] * 2


def test_only_its_own_plots_are_deleted(tmp_path):
    out = tmp_path / "out"
    run(tmp_path, "UnitTest", estimators=["ProximityForest2", "DummyClassifier"])
    shutil.copy(out / "scatter_DummyClassifier.png", out / "scatter_mine.png")
    (out / "critical_difference.png").write_text("mine")
    run(tmp_path, "UnitTest")
    assert {path.name for path in out.glob("*.png")} == {
        "scatter_mine.png",
        "critical_difference.png",
    }


def test_several_references_and_what_they_lack(tmp_path):
    write_dataset(tmp_path, "A")
    write_dataset(tmp_path, "B", seed=1)
    (tmp_path / "HC2_accuracy.csv").write_text("Resamples:,0,1\nA,0.5,0.7\nB,0.2,0.4\n")
    (tmp_path / "old.csv").write_text("dataset,HC2\nA,0.9\n")
    references = [
        f"--reference={tmp_path / name}.csv" for name in ("HC2_accuracy", "old")
    ]
    options = [
        "--data-dir",
        str(tmp_path),
        "--out",
        str(tmp_path / "out"),
        "--resamples",
        "2",
    ]
    assert _main([*options, *references, "--param", "n_trees=2"]) == 0
    row = pd.read_csv(tmp_path / "out/accuracy.csv", index_col=0).loc["A"]
    assert row[["HC2 (published)", "HC2 (published, old)"]].tolist() == [0.6, 0.9]
    assert row.filter(like="resamples averaged").tolist() == [2, 2, 1]
    assert (
        "1 of 2 datasets. It leaves out B," in (tmp_path / "out/summary.md").read_text()
    )


def test_users_text_stays_text(tmp_path):
    write_dataset(tmp_path, "=A")
    (tmp_path / "odd.csv").write_text("dataset,=1+1,a|b,a b,$x^$\n=A,0.5,0.6,0.7,0.8\n")
    run(tmp_path, "=A", reference=tmp_path / "odd.csv")
    for path in (tmp_path / "out").rglob("*.csv"):
        assert not any(
            cell.startswith("=")
            for cell in path.read_text().replace("\n", ",").split(",")
        )
    assert r"| a\|b (published) " in (tmp_path / "out/summary.md").read_text()
    assert len(list((tmp_path / "out").glob("scatter_*.png"))) == 4


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("dataset,fold0,Fold1\nA,0.5,0.6", [("r", 0, 0.5), ("r", 1, 0.6)]),
        ("folds:,0.0,1.0,\nA,0.5,NA,", [("r", 0, 0.5)]),
        (",dataset,HC1,HC2\n0,A,50,0.6", [("HC1", 0, 0.5), ("HC2", 0, 0.6)]),
        ("dataset;X;Y\nA;0,5;0.6 %", [("X", 0, 0.5), ("Y", 0, 0.006)]),
        ("# by us, 2024\n,dataset,X\n,A,0.5\n# end", [("X", 0, 0.5)]),
        ("# a remark\n# dataset,X\nA,0.5", [("X", 0, 0.5)]),
        ("# a, b\nfolds:,0\nA,0.5", [("r", 0, 0.5)]),
        ("#,0,1\nA,0.5,0.6", [("r", 0, 0.5), ("r", 1, 0.6)]),
        ("A,0.5\nB,0.6", "no header"),
        ("folds:,1,2\nA,0.5,0.6", "0 is the default split"),
        ("folds:,0,1,mean\nA,0.5,0.7,0.6", "no header"),
        ("folds:,,1\nA,0.5,0.6", "r.csv: column 2 has no heading"),
        ("dataset,X\nA,0.5\nB,60", "line 3: '60' is no accuracy"),
        ("dataset,X\nA,0.5\nA,0.6", "line 3: expected a new dataset"),
    ],
)
def test_references_as_people_have_them(text, expected, tmp_path):
    (tmp_path / "r.csv").write_text(text)
    if isinstance(expected, str):
        with pytest.raises(ValueError, match=expected):
            read_references([tmp_path / "r.csv"])
    else:
        assert read_references([tmp_path / "r.csv"]).to_numpy()[:, :4].tolist() == [
            [f"{method} (published)", "A", resample, value]
            for method, resample, value in expected
        ]


def test_the_warm_up_loads_the_kernels_that_larger_data_gets(monkeypatch):
    loaded = []
    monkeypatch.setattr(
        "aeon_pf2._forest.pool.with_narrow",
        lambda kernels, _: loaded.append(kernels) or kernels,
    )
    warm_up(aeon_pf2.ProximityForest2(), *waves(40, 300))
    assert loaded


def test_ours_are_warmed_on_every_dataset(tmp_path, monkeypatch):
    warmed = []
    monkeypatch.setattr(
        "aeon_pf2.benchmark._runner.warm_up",
        lambda _, X, *__: warmed.append(X[0, 0, 0]),
    )
    write_dataset(tmp_path, "A")
    write_dataset(tmp_path, "B", seed=1)
    run(tmp_path, ["A", "B"], resamples=2)
    assert len(warmed) == len(set(warmed)) == 2

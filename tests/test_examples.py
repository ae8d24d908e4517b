"""The scripts in examples/ and tests/performance/ run."""

import json
import re
import runpy

import pytest
from helpers import ROOT, run_here, run_python


def run_example(name, folder):
    return run_here((ROOT / f"examples/{name}.py").read_text("utf-8"), folder)


@pytest.mark.parametrize(
    ("name", "least", "written"),
    [
        ("quick_start", 0.98, []),
        ("own_data", 0.9, ["model.joblib"]),
        ("compare", 0.85, ["results/summary.md", "results/critical_difference.png"]),
        (
            "explain",
            0.8,
            [
                "tree.png",
                "alignment.png",
                "importances.png",
                "prediction.png",
                "time.png",
            ],
        ),
        ("suspects", 0.9, ["map.png", "suspect.png"]),
        ("recordings", 0.9, ["recordings.png"]),
        ("events", 0.85, ["events.png"]),
        ("sounds", 0.95, ["sounds.png"]),
        ("clustering", 0.8, []),
    ],
)
def test_example(name, least, written, tmp_path):
    printed = run_example(name, tmp_path)
    assert min(map(float, re.findall(r"accuracy: ([\d.]+)", printed))) >= least
    assert all((tmp_path / file).is_file() for file in written)


def test_regression_example(tmp_path):
    printed = run_example("regression", tmp_path)
    rmse, coverage = map(float, re.findall(r"\d\.\d+", printed))
    assert rmse < 0.045
    assert coverage > 0.8
    assert (tmp_path / "regression.png").is_file()


def test_live_model_example(tmp_path):
    printed = run_example("live_model", tmp_path)
    r2, usual, faulty = map(float, re.findall(r"\d\.\d+", printed))
    assert r2 > 0.95
    assert usual < 0.6 < 0.95 < faulty
    assert (tmp_path / "live_model.png").is_file()


def test_speed_script(tmp_path):
    (tmp_path / "times.csv").write_text(
        "dataset,fit_yardsticks,predict_yardsticks\nGunPoint,8,8\n"
    )
    arguments = [
        "--reference",
        "times.csv",
        "--parts",
        "panel",
        "kernels",
        "single_query",
        "--only",
        "GunPoint",
        "lcss 1",
    ]
    printed = run_python(ROOT / "examples/speed.py", ".", *arguments, cwd=tmp_path)
    results = json.loads((tmp_path / "results/speed.json").read_text())
    assert [list(rows) for rows in results.values()] == [
        ["GunPoint"],
        ["lcss 1"],
        ["GunPoint"],
    ]
    assert "Geometric mean" in printed


def test_speed_script_beside_another_checkout(tmp_path):
    arguments = "--parts", "panel", "--only", "GunPoint", "--baseline", ROOT
    run_python(ROOT / "tests/performance/speed.py", ".", *arguments, cwd=tmp_path)
    row = json.loads((tmp_path / "results/speed.json").read_text())["panel"]["GunPoint"]
    assert row["gain"] == row["baseline"] / row["total"]
    assert (tmp_path / "results/gain.png").is_file()


@pytest.mark.parametrize(
    ("flags", "part"),
    [([], "elastic"), (["--hybrid"], "long shapelets"), (["--kernel"], "spectra")],
)
def test_ablation_script_and_the_chart_of_a_run(flags, part, tmp_path):
    arguments = "UnitTest", "--resamples", "2", *flags
    printed = run_python(ROOT / "examples/ablation.py", *arguments, cwd=tmp_path)
    assert re.search(rf"no {part} +[01]\.\d+", printed)
    run_python(ROOT / "tests/performance/tradeoff.py", "results", cwd=tmp_path)
    assert (tmp_path / "results/tradeoff.png").is_file()


def test_the_papers_ablation(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples/ablation.py"))["ablate"](["UnitTest"], 2)
    assert "5 folds" in (tmp_path / "ablation/summary.md").read_text()
    assert (tmp_path / "ablation/multi_comparison_matrix.pdf").is_file()


def test_chart_against_the_number_of_cases(tmp_path):
    arguments = "GunPoint", "--sizes", "10", "40", "--estimators", "ProximityForest2"
    run_python(ROOT / "tests/performance/growth.py", *arguments, cwd=tmp_path)
    runs = json.loads((tmp_path / "results/growth.json").read_text())
    assert runs["ProximityForest2"]["40"]["accuracy"] > 0.85
    assert (tmp_path / "results/growth.png").is_file()

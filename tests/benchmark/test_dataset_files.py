"""The benchmark's readers, on files as people have them."""

import numpy as np
import pytest
from aeon.datasets import load_from_ts_file, load_from_tsv_file
from helpers import warns_once

from aeon_pf2.benchmark import _runner, run_benchmark
from aeon_pf2.benchmark._datasets import (
    Dataset,
    fingerprint,
    former_fingerprint,
    load_dataset,
)

pytestmark = pytest.mark.usefixtures("offline")

TABLE = "1\t0.5\t-1.5\t2\n2\t1e-3\tNaN\t4\n"
TS = """@problemName D
@univariate true
@equalLength true
@classLabel true 1 2
@data
0.5,-1.5,2:1
1e-3,?,4:2
"""
STAMPED = """@timeStamps true
@classLabel true 1 2
@data
(2020-01-01 00:00:00.500,0.5),(2020-01-01 00:00:01,2),(2020-01-01 00:00:00.75,-1.5):1
(8,1.0e-3),(9,?),(10,4):2
"""
ARFF = """% a comment
@relation D
@attribute 'first one' numeric
@ATTRIBUTE b REAL
@attribute c numeric
@attribute target {1, '2'}
@data
0.5, -1.5,2,1
1e-3,?,4,'2'
"""
RELATIONAL = r"""@relation D
@attribute series relational
@attribute a numeric
@attribute b numeric
@end series
@attribute class {'sit, down',Gehen_ü}
@data
'1,2\n3,4','sit, down'
"5,?\n7,-8",Gehen_ü
"""
SPACED = "@classLabel true sit down up\n@data\n1,2:sit down\n2,1:up\n3,1:sit  down\n"
ROWS = "0,0.1,0.5,0.3\n0,0.2,0.7,0.4\n1,0.9,0.2,0.7\n1,0.8,0.1,0.6\n"


def load(folder, text, suffix=".tsv", encoding="utf-8"):
    for split in ("TRAIN", "TEST"):
        (folder / f"D_{split}{suffix}").write_bytes(text.encode(encoding))
    return load_dataset("D", folder)[0]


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
        (TABLE.replace("NaN", "NA"), ".TSV"),
        ('1,"0,5","-1,5",2\n2,"0,001",#N/A,4', ".csv"),
        ("sep=;\n1;0,5;-1,5;2\n2;0,001;;4", ".csv"),
        (TS.replace(":", ",:").replace("@data", "@seriesLength 3\n@data"), ".ts"),
        (TS.replace(":1", ":1.0"), ".ts"),
        (STAMPED, ".ts"),
        (ARFF, ".arff"),
        (ARFF.replace("\n", " % it's {a}, 5%\n"), ".arff"),
        (ARFF.replace("2,1\n", "2,1%first\n"), ".arff"),
        *((TABLE.replace(".", ",").replace("\t", mark), ".tsv") for mark in "\t "),
        ("# a comment\n\n" + TS, ".ts"),
        *(
            (text.replace("-", "\u2212"), end)
            for text, end in ((TABLE, ""), (TS, ".ts"))
        ),
        *(
            (
                (top + TABLE.replace("\n2", middle + "\n2") + bottom).replace(
                    "\t", mark
                ),
                "",
            )
            for mark in "\t,; "
            for top, middle, bottom in (
                ("# made on 1, 2 and 3 May; v2\n#\n", "", ""),
                ("# label\ta\tb\tc\n", "", ""),
                ("# label\t0\t1\t2\n", "", ""),
                ("#2024\n", "\n# second run", "# the end\n"),
            )
        ),
        *(
            (f"\t{TABLE[:-1]}".replace("\n", "\n\t").replace("\t", m), "")
            for m in "\t,;"
        ),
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
        ("sit, down,1,2\nwalk,3,4", ".csv", "line 1: 'down' .* in quotes"),
        ("1\t1,281\n2\t1,399", ".tsv", "line 1: '1,281' is ambiguous"),
        (SPACED + "1,2:sit", ".ts", "line 6: 'sit' is part of another label"),
        ("label\ta\tb\tc\n" + TABLE, ".tsv", "line 1: 'a' is not a number"),
        ("label\t0\t1\t2\n" + TABLE, ".tsv", "line 1: a header"),
        (TABLE + "title\t\t\t\n", ".tsv", "line 3: expected a label and then values"),
        (TABLE[:-3], ".tsv", "line 2: 2 values"),
        (TABLE.replace("\t", "\t\t"), ".tsv", "column 2 is empty"),
        ("0.5\t1\n0.7\t2\n", ".tsv", "must be the label"),
        ("\x81\t1\n", ".tsv", "save it as UTF-8"),
        ("Ã©\t1\né\t2", ".tsv", "save it as UTF-8"),
        (TS[:-3], ".ts", "line 7: .* cut off"),
        (TS.replace("-1.5", "x"), ".ts", "line 6: 'x' is not a number"),
        (TS.replace(",4", ""), ".ts", "D_TRAIN.ts"),
        (TABLE, ".ts", "@classLabel"),
        ('1,0.5,"1,281"\n2,0.7,"1,399"', ".csv", "line 1: '1,281' is ambiguous"),
        ('1,5,"1,281"\n2,7,"1,399"', ".csv", "ambiguous"),
        ("0,1,2,3\n" + ROWS, ".csv", "line 1: a header"),
        ("0,0,1,2\n" + ROWS, ".csv", "line 1: a header"),
        ("Hz,0.0,0.5,2.0\n" + ROWS, ".csv", "line 1: a header"),
        ("0,1,0.1\n1,1,0.2\n2,2,0.9\n3,2,0.8", ".csv", "a label of its own"),
        (TABLE.replace("2\t1e", "NA\t1e"), ".tsv", "line 2: .* must be the label"),
        (
            TS.replace(".", ",").replace("@data", "@seriesLength 3\n@data"),
            ".ts",
            "line 7: 5 values",
        ),
        (
            STAMPED.replace("(9,", "(8,"),
            ".ts",
            "line 5 has more than one value at time '8'",
        ),
        (STAMPED.replace("(9,?)", "(9,?"), ".ts", "line 5: expected pairs"),
        (ARFF.replace("?,", "?,7,"), ".arff", "line 9: 5 values for 4"),
        (ARFF.replace("2,1", "2,3"), ".arff", "line 8: '3' is none of the declared"),
        (ARFF.replace("b REAL", "b string"), ".arff", "'b' is not numeric"),
        (TABLE, ".xlsx", "D_TEST.xlsx is named like D"),
    ],
)
def test_files_that_cannot_be_read_safely(text, suffix, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        load(tmp_path, text, suffix, "latin-1")


@pytest.mark.parametrize("mark", "\t,;")
@pytest.mark.parametrize(
    "title", ["title\t\t\t", "Gait study, spring", "Run 7", "Run\t2024", "\tRun"]
)
def test_a_title_is_skipped_with_a_warning(title, mark, tmp_path):
    with pytest.warns(UserWarning, match="line 1: .* a title"):
        X, *_ = load(tmp_path, f"{title}\n{TABLE}".replace("\t", mark), ".csv")
    np.testing.assert_array_equal(X, [[[0.5, -1.5, 2]], [[0.001, np.nan, 4]]])


@pytest.mark.parametrize("label", ["#1", "# 1", "#", "A\u22121"])
def test_labels_that_look_like_comments_stay_labels(label, tmp_path):
    _, y, _, _ = load(tmp_path, f"{label},1,2\nb,3,5\n{label},4,4\nb,9,1\n", ".csv")
    assert y.tolist() == [label, "b"] * 2


def test_channels_lengths_and_labels_need_no_tags(tmp_path):
    X, y, _, _ = load(tmp_path, "@classLabel true A a\n@data\n1,2:3,4:A\n5:6:a", ".ts")
    assert [x.tolist() for x in X] == [[[1, 2], [3, 4]], [[5], [6]]]
    assert y.tolist() == ["A", "a"]


def test_a_relational_attribute_holds_the_channels(tmp_path):
    X, y, _, _ = load(tmp_path, RELATIONAL, ".arff")
    np.testing.assert_array_equal(X, [[[1, 2], [3, 4]], [[5, np.nan], [7, -8]]])
    assert y.tolist() == ["sit, down", "Gehen_ü"]


@pytest.mark.parametrize("labels", [['"sit, down"', "walk"], ["01", "1"]])
def test_labels_stay_as_written(labels, tmp_path):
    _, y, _, _ = load(tmp_path, f"{labels[0]},1,2\n{labels[1]},3,4", ".csv")
    assert y.tolist() == [label.strip('"') for label in labels]


def test_a_local_file_is_never_passed_over(tmp_path):
    (tmp_path / "gunpoint").mkdir()
    (tmp_path / "gunpoint/GunPoint_test.Arff").write_text(ARFF)
    with pytest.raises(ValueError, match="no dataset that can be read"):
        load_dataset("GunPoint", tmp_path)
    (tmp_path / "gunpoint/GunPoint_train.Arff").write_text(ARFF)
    dataset, source = load_dataset("GunPoint", tmp_path)
    assert (len(dataset.y_train), source[-10:]) == (2, "train.Arff")


def test_a_ts_file_keeps_the_fingerprint_that_aeons_loader_gave_it(tmp_path):
    text = TS.replace("1 2", "Up Down").replace(":1", ":Up").replace(":2", ":Down")
    ours = load(tmp_path, "@timeStamps false\n" + text, ".ts")
    theirs = Dataset(*load_from_ts_file(str(tmp_path / "D_TRAIN.ts")) * 2)
    assert ours.y_train.tolist() == ["Up", "Down"]
    assert fingerprint(ours, "D_TRAIN.ts") == fingerprint(theirs, "aeon")


def test_values_are_as_written_to_the_last_digit(tmp_path):
    texts = [
        "0.00000000000000001234",
        "0.12345678901234567890",
        "123456789012345678901",
    ]
    X = load(tmp_path, f"a,{','.join(texts)}\nb,1,2,3", ".csv").X_train
    assert X[0, 0].tolist() == list(map(float, texts))
    assert former_fingerprint("D", tmp_path) is None  # it read the first value as 0


def test_results_stored_for_a_table_with_late_digits_are_found(tmp_path, monkeypatch):
    values = np.random.default_rng(0).normal(size=(8, 20)).tolist()
    text = "\n".join(
        "\t".join(map(repr, [n % 2, *row])) for n, row in enumerate(values)
    )
    exact = load(tmp_path, text)
    rough = load_from_tsv_file(str(tmp_path / "D_TRAIN.tsv"))[0]
    assert (rough != exact.X_train).any()
    options = {"data_dir": tmp_path, "out": tmp_path / "out", "verbose": False}
    with monkeypatch.context() as patch:
        former = exact._replace(X_train=rough, X_test=rough), "D_TRAIN.tsv"
        patch.setattr(_runner, "load_dataset", lambda *_: former)
        first = run_benchmark("D", **options)
    assert run_benchmark("D", **options).fit_seconds[0] == first.fit_seconds[0]


@pytest.mark.parametrize(
    "times", [("09:00:00", "09:00:01", "09:00:02"), ("9:59", "10:00", "10:01")]
)
def test_channels_with_other_clock_times(times, tmp_path):
    line = "({0},1),({2},3):({1},20),({2},30):a\n".format(*times)
    X = load(tmp_path, "@classLabel true a\n@data\n" + line, ".ts").X_train
    np.testing.assert_array_equal(X[0], [[1, np.nan, 3], [np.nan, 20, 30]])


def test_clock_times_past_midnight(tmp_path):
    text = "@classLabel true a\n@data\n(23:59:59,1),(00:00:00,2),(00:00:01,3):a"
    with warns_once("midnight"):
        assert load(tmp_path, text, ".ts").X_train.tolist() == [[[1, 2, 3]]]


@pytest.mark.parametrize(
    ("text", "line", "n_cases"),
    [
        (ROWS + "Total,2,1.5,2", "line 5", 4),
        (ROWS + "2,2,1.5,2", "line 5", 4),
        (ROWS + "Sum:,2,1.5,2\nAverage,0.5,0.375,0.5", "line 5.*line 6", 4),
        ("Mean,0.5,0.375,0.5\n" + ROWS, "line 1", 4),
        (ROWS + "Total,0.3,0.1,0.2", "line 5.*read as a case", 5),
    ],
)
def test_rows_of_totals(text, line, n_cases, tmp_path):
    with pytest.warns(UserWarning, match=line):
        assert len(load(tmp_path, text, ".csv").X_train) == n_cases


def test_a_code_page_is_named(tmp_path):
    with pytest.warns(UserWarning, match="Windows-1252"):
        y = load(tmp_path, "été,1,2\n5 €,2,1", ".csv", "cp1252").y_train
    assert y.tolist() == ["été", "5 €"]


@pytest.mark.parametrize(("inner", "mark"), [";,", ",;", ",\t", ";\t", " ,", ", "])
def test_another_separator_in_a_label(inner, mark, tmp_path):
    rows = [f"up{inner}fast", "1.5", "2"], ["down", "3", "4.5"]
    X, y, _, _ = load(tmp_path, "\n".join(map(mark.join, rows)), ".csv")
    assert (X.tolist(), y[0]) == ([[[1.5, 2]], [[3, 4.5]]], rows[0][0])


def test_arff_weights_and_percent_signs_in_labels(tmp_path):
    text = (
        "@attribute a% real\n@attribute c {5%,'%'} % x\n@data\n1,5%,{2} % y\n2,'%' {.5}"
    )
    with pytest.warns(UserWarning, match="line 4: instance weights"):
        X, y, _, _ = load(tmp_path, text, ".arff")
    assert (X.ravel().tolist(), y.tolist()) == ([1, 2], ["5%", "%"])


def test_ts_labels_with_spaces(tmp_path):
    assert load(tmp_path, SPACED, ".ts").y_train.tolist() == [
        "sit down",
        "up",
        "sit down",
    ]

"""Polars, objects with ``__array__``, and scikit-learn's metadata routing."""

import dask.array
import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import small, waves
from sklearn import config_context
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sktime.classification.model_selection import TSCGridSearchCV

from aeon_pf2 import (
    ProximityKernelClassifier,
    ProximityKernelRegressor,
    sktime,
)
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2.recordings import Windows

X, Y = waves(noise=1)


class Arraylike:
    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.values, dtype)


@pytest.mark.parametrize("wrap", [Arraylike, dask.array.from_array])
@pytest.mark.parametrize("model", [small(), sktime.ProximityForest2(8, random_state=0)])
def test_anything_with_an_array(wrap, model):
    expected = small().fit(X, Y).predict_proba(-X)
    found = model.fit(wrap(X), wrap(Y)).predict_proba(wrap(-X))
    np.testing.assert_array_equal(found, expected)
    windows = Windows(wrap(X[0]), wrap(np.ones(24)), length=12, step=12)
    np.testing.assert_array_equal(np.hstack(windows.X), X[0])


def test_a_wide_polars_frame_is_matched_by_its_column_names():
    frame = pl.DataFrame(X[:, 0], schema=[f"t{n}" for n in range(24)])
    model = small().fit(frame, pl.Series(Y))
    expected = small().fit(X, Y).predict_proba(X)
    np.testing.assert_array_equal(model.predict_proba(frame[:, ::-1]), expected)
    assert model.score(frame, pl.DataFrame({"y": Y})) == 1


def test_a_polars_log():
    clock = pd.date_range("2024", periods=60, freq="s", tz="Asia/Tokyo").delete(30)
    log = pl.DataFrame(
        {
            "a": [None, *range(58)],
            "time": clock.to_pydatetime().tolist(),
            "b": -np.arange(59.0),
            "state": ["on"] * 20 + [None] * 10 + ["off"] * 29,
        }
    )
    windows = Windows(log, "state", length="20s", step=20)
    assert windows.y.tolist() == ["on", "off", "off"]
    assert windows.times["first"].tolist() == clock[[0, 30, 39]].tolist()
    assert small().fit(windows.X, windows.y).channel_names_ == ["a", "b"]


@pytest.mark.parametrize(
    "model",
    [
        small(),
        small(ProximityKernelClassifier),
        small(ProximityKernelRegressor),
        sktime.ProximityForest2(3, random_state=0),
    ],
)
def test_metadata_routing_passes_groups_to_the_splitter(model):
    groups, folds = np.arange(30) // 5, GroupKFold(2)
    pipeline = make_pipeline(FunctionTransformer(), model)
    expected = cross_validate(pipeline, X, Y, cv=folds, groups=groups)["test_score"]
    with config_context(enable_metadata_routing=True):
        for whole in (pipeline, model):
            found = cross_validate(whole, X, Y, cv=folds, params={"groups": groups})
            np.testing.assert_array_equal(found["test_score"], expected)
        search = GridSearchCV(model, {"n_jobs": [1]}, cv=folds)
        assert search.fit(X, Y, groups=groups).best_score_ == expected.mean()
        assert len(pipeline.fit(X, Y).predict(X)) == 30


def test_windows_in_the_sktime_classes():
    log = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=[*"ab"])
    windows, swapped = (
        Windows(table, np.arange(300) // 100, length=20, step=20)
        for table in (log, log[["b", "a"]])
    )
    model = sktime.ProximityForest2(8, random_state=0).fit(windows.X, windows.y)
    np.testing.assert_array_equal(
        model.predict_proba(swapped.X),
        small().fit(windows.X, windows.y).predict_proba(windows.X),
    )


def test_sktime_intervals_are_for_one_target():
    model = sktime.ProximityKernelRegressor(random_state=0).fit(X, np.c_[Y, -Y] * 1.0)
    with pytest.raises(ValueError, match="several targets"):
        model.predict_interval(X)


def test_sktime_folds_that_lack_a_class():
    y, model = np.append([2, 2], np.arange(28) % 2), sktime.ProximityForest2(3)
    found = model.fit_predict_proba(X, y, cv=2, groups=np.arange(30) // 10)
    np.testing.assert_allclose(found.sum(axis=1), 1)
    assert found[:2, 2].tolist() == [0, 0]


def test_polars_decimals_dates_and_nulls():
    days = pd.date_range("2024", periods=40).delete(20)
    values, labels = np.arange(39) / 4, [None, *(np.arange(38) // 19).tolist()]
    log = pl.DataFrame({"day": days.to_numpy(), "x": values, "y": labels})
    log = log.cast({"day": pl.Date, "x": pl.Decimal(6, 2)})
    expected = Windows(pd.Series(values, days), pd.array(labels), length=5)
    for windows in (
        Windows(log, "y", length=5),
        Windows(log.drop("y"), log["y"], length=5),
    ):
        np.testing.assert_array_equal(windows.X, expected.X)
        np.testing.assert_array_equal(windows.y, expected.y, strict=True)
        assert windows.y.dtype.kind == "i"
    table = log.select(id=1, t="day", variable=pl.lit("a"), value="x")[:20]
    assert read_collection(table).case(0).tolist() == [values[:20].tolist()]


def test_a_masked_dask_array_keeps_its_gaps():
    masked = dask.array.ma.masked_greater(dask.array.from_array(X, chunks=9), 3)
    found = read_collection(masked)
    np.testing.assert_array_equal(found.series, np.where(X > 3, np.nan, X))
    assert found.has_gaps


def test_labels_in_numpys_strings_of_any_length():
    names = np.array(["rest", "run", "walk"], np.dtypes.StringDType())
    found = small().fit(X, names[Y]).predict(X)
    assert found.tolist() == names[small().fit(X, Y).predict(X)].tolist()


def test_one_hot_labels():
    with pytest.raises(TypeError, match="argmax"):
        small().fit(X, np.eye(3)[Y])


@pytest.mark.parametrize("metric", ["f1_macro", "recall_weighted", "roc_auc_ovr"])
def test_a_named_metric_has_scikit_learns_settings(metric):
    model, (queries, y) = small().fit(X, Y), waves(31, noise=2, seed=1)
    found = model.score(queries, y, metric, use_proba="auc" in metric)
    assert found == pytest.approx(get_scorer(metric)(model, queries, y))


def test_sktimes_search_takes_stacked_windows():
    series, y = waves(noise=0.1)
    windows = Windows(list(series[:, 0]), y, length=12)
    folds = list(GroupKFold(2).split(windows.X, groups=windows.groups))
    search = TSCGridSearchCV(
        sktime.ProximityForest2(5, random_state=0), {"max_depth": [0, 9]}, cv=folds
    )
    assert search.fit(np.stack(windows.X), windows.y).best_params_ == {"max_depth": 9}


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical, pl.Enum(list("zba"))])
def test_polars_text_of_every_kind(kind):
    table = pl.DataFrame(
        {"id": list("bbaa"), "t": [0, 1] * 2, "variable": "b", "value": [1, 2, 3, 4]}
    ).cast({"id": kind, "variable": kind})
    found = read_collection(table)
    assert np.ravel(found.series).tolist() == [1, 2, 3, 4]
    assert (found.axis_names.cases.tolist(), found.axis_names.channels) == (
        ["b", "a"],
        ["b"],
    )
    labels = pl.Series(["a", "a", None, "b"]).cast(kind)
    assert Windows(np.arange(4.0), labels, length=1).y.tolist() == list("aab")

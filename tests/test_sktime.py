"""Life inside sktime."""

import inspect

import numpy as np
import pandas as pd
import pytest
from helpers import ESTIMATORS, run_python, small, warns_once, waves
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    cross_val_predict,
    cross_val_score,
)
from sktime.base import load
from sktime.classification.model_evaluation import evaluate
from sktime.classification.model_selection import TSCGridSearchCV
from sktime.datatypes import convert, convert_to
from sktime.regression.model_selection import TSRGridSearchCV
from sktime.transformations.exponent import ExponentTransformer
from sktime.utils.estimator_checks import check_estimator

import aeon_pf2.sktime
from aeon_pf2._data.reading.names import AxisNames, labelled

ADAPTERS = [getattr(aeon_pf2.sktime, kind.__name__) for kind in ESTIMATORS]


def adapted(kind=ESTIMATORS[0]):
    return getattr(aeon_pf2.sktime, kind.__name__)(**small(kind).get_params())


@pytest.mark.parametrize(
    "adapter",
    [
        *ADAPTERS,
        aeon_pf2.sktime.ElasticKNeighborsClassifier,
        aeon_pf2.sktime.ProximityKernelRegressor,
    ],
)
def test_sktime_checks(adapter):
    assert set(
        check_estimator(adapter, raise_exceptions=True, verbose=False).values()
    ) == {"PASSED"}


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_a_seed_gives_the_same_answers_and_they_are_saved(kind, tmp_path):
    X, y = waves(60, n_channels=2, noise=1.2)
    X[3, 0, 4] = X[5, :, 20:] = np.nan
    model = adapted(kind).fit(X[:30], y[:30])
    assert inspect.signature(type(model)) == inspect.signature(kind)
    model.save(tmp_path / "model")
    expected = small(kind).fit(X[:30], y[:30]).predict_proba(X)
    for copy in (model, load(tmp_path / "model.zip"), load(model.save())):
        np.testing.assert_array_equal(copy.predict_proba(X), expected)


@pytest.mark.parametrize(
    "mtype",
    [
        "numpy3D",
        "numpyflat",
        "nested_univ",
        "pd-multiindex",
        "df-list",
        "pd-long",
        "pd-wide",
    ],
)
def test_each_panel_format(mtype):
    X, y = waves(n_channels=1 if mtype in ("numpyflat", "pd-wide") else 2, noise=1.2)
    panel = convert_to(convert_to(X, "nested_univ"), mtype)
    found = adapted().set_params(max_depth=1).fit(panel, y).predict_proba(panel)
    np.testing.assert_array_equal(found, small(max_depth=1).fit(X, y).predict_proba(X))


def test_long_and_wide_frames_are_read_by_their_labels():
    X, y = waves(noise=1.2)
    expected = small(max_depth=1).fit(X, y).predict_proba(X)
    wide = pd.DataFrame(X[:, 0]).add_prefix("t")
    with warns_once("y is aligned by it"):
        model = adapted().set_params(max_depth=1).fit(wide, pd.Series(y)[::-1])
    np.testing.assert_array_equal(model.predict_proba(wide.iloc[:, ::-1]), expected)
    long = convert_to(convert_to(X, "nested_univ"), "pd-long")
    long = long.sort_values(["reading_id", "case_id"], ascending=[False, True])
    model.fit(long, pd.Series(y)[::-1])
    np.testing.assert_array_equal(model.predict_proba(long), expected)
    with pytest.raises(ValueError, match="more than one row for case 0"):
        model.predict(pd.concat([long, long[:1]]))


def test_unequal_lengths_ids_and_channel_names():
    X, y = waves(n_channels=2, noise=1.2)
    X, ids = (
        [x[:, case % 5 :] for case, x in enumerate(X)],
        [f"run{i}" for i in range(30)],
    )
    frames = [pd.DataFrame(x.T, columns=["a", "b"]) for x in X]
    panel = pd.concat(frames, keys=ids)
    model = adapted().set_params(max_depth=1).fit(panel, pd.Series(y, ids).sort_index())
    expected = small(max_depth=1).fit(X, y).predict_proba(X)
    for queries in (panel[["b", "a"]], frames):
        np.testing.assert_array_equal(model.predict_proba(queries), expected)


def test_pipelines_and_tuners():
    (X, y), test = waves(), waves(seed=1)
    for model in (
        ExponentTransformer(power=1) * adapted(),
        TSCGridSearchCV(adapted(), {"n_splitters": [2, 3]}, cv=2),
    ):
        assert model.fit(X, y).score(*test) > 0.9


def test_sktime_is_optional():
    script = """
import sys
import aeon_pf2, aeon_pf2.inspection
print("sktime" in sys.modules)
sys.modules["sktime"] = None
try:
    import aeon_pf2.sktime
except ImportError as error:
    print(error)
"""
    imported, message = run_python("-c", script).splitlines()
    assert imported == "False"
    assert "pip install sktime" in message


IDS = {
    "spaced": np.arange(0, 300, 10),
    "shuffled": np.random.default_rng(0).permutation(30),
    "reversed": np.arange(30)[::-1],
    "strings": [f"run{case}" for case in range(30)],
    "dates": pd.date_range("2024-01-01", periods=30)[::-1],
}


def panel(X, ids):
    return pd.concat([pd.DataFrame(x.T) for x in X], keys=ids, names=["id", "t"])


@pytest.mark.parametrize("ids", IDS.values(), ids=IDS)
@pytest.mark.parametrize("cv", [KFold(3), KFold(3, shuffle=True, random_state=0)])
def test_searches_and_folds_give_the_score_of_plain_arrays(ids, cv):
    X, y = waves(noise=1.3)
    frame, y = panel(X, ids), np.array(["a", "b", "c"])[y]
    expected = cross_val_predict(small(), X, y, cv=cv)
    score = pytest.approx(np.mean(expected == y))
    for model in (adapted(), ExponentTransformer(power=1, offset=0) * adapted()):
        search = TSCGridSearchCV(model, {}, cv=cv, error_score="raise")
        assert search.fit(frame, y).best_score_ == score
    for labels in (y, pd.Series(y, ids)):
        folds = evaluate(adapted(), cv, frame, labels, error_score="raise")
        assert folds["test_accuracy_score"].mean() == score
    found = adapted().fit_predict(frame, pd.Series(y, ids).sample(frac=1), cv=cv)
    np.testing.assert_array_equal(found, expected)


def test_the_same_y_names_cases_from_a_user_and_positions_from_sktime():
    (X, labels), ids = waves(), IDS["shuffled"]
    frame, y = panel(X, ids + 1), pd.Series(labels, np.arange(30) + 1)
    model = aeon_pf2.sktime.TunedNearestNeighbor("direct")
    np.testing.assert_array_equal(model.clone().fit(frame, y).predict(X), labels[ids])
    pipeline = ExponentTransformer(power=1, offset=0) * model
    np.testing.assert_array_equal(pipeline.fit(frame, y).predict(frame), labels)


@pytest.mark.parametrize("names", [["id", "t"], [None, None]])
def test_the_long_form_that_sktime_makes_of_a_multi_index(names):
    X, y = waves(n_channels=2, noise=1.2)
    frame = panel(X, IDS["strings"]).rename_axis(names)
    long = convert(frame, "pd-multiindex", "pd-long", "Panel")
    expected = small(max_depth=1).fit(X, y).predict_proba(X)
    for model in (adapted().set_params(max_depth=1), small(max_depth=1)):
        model.fit(long, pd.Series(y, IDS["strings"]))
        np.testing.assert_array_equal(model.predict_proba(long), expected)


def test_each_doubt_is_raised_once_here_too():
    X, y = waves()
    frame = panel(X, range(30))
    model, expected = adapted().fit(frame, y), small().fit(X, y).score(X, y)
    with warns_once("time and then case"):
        assert model.score(frame.swaplevel().sort_index(), y) == expected
    with warns_once("length far from"):
        model.predict(X[..., :12])
    with warns_once("lacks readings"):
        model.fit(frame.drop(frame.index[5:7]), y)
    with warns_once("out of order"):
        days = pd.date_range("2024-01-01", periods=24)
        model.fit(pd.DataFrame(X[:, 0], columns=days).iloc[:, ::-1], y)
    assert model.score(X, y) == expected


def test_groups():
    X, y = waves(noise=1.3)
    groups = np.arange(30) // 5
    np.testing.assert_array_equal(
        adapted().fit_predict_proba(X, y, groups=groups),
        small().fit_predict_proba(X, y, groups=groups),
    )
    np.testing.assert_array_equal(
        adapted().fit_predict(X, y, cv=3, groups=groups),
        cross_val_predict(small(), X, y, groups=groups, cv=GroupKFold(3)),
    )
    with warns_once("copies"):
        adapted().fit_predict(np.vstack([X, X]), np.tile(y, 2), cv=3)


def test_the_regressor_follows_ids_and_works_in_a_search():
    X, _ = waves(noise=1)
    y, frame = X[:, 0].max(axis=1), panel(X, IDS["spaced"])
    model = aeon_pf2.sktime.ProximityKernelRegressor(random_state=0)
    plain = aeon_pf2.ProximityKernelRegressor(random_state=0).fit(X, y)
    model.fit(frame, pd.Series(y, IDS["spaced"])[::-1])
    np.testing.assert_array_equal(
        model.predict_interval(frame), plain.predict_interval(X)
    )
    search = TSRGridSearchCV(model, {}, cv=KFold(3), scoring="r2", error_score="raise")
    expected = cross_val_score(plain, X, y, cv=KFold(3)).mean()
    assert search.fit(frame, y).best_score_ == pytest.approx(expected)


@pytest.mark.parametrize("method", ["fit_predict", "fit_predict_proba"])
@pytest.mark.parametrize("change_state", [True, False])
def test_a_list_is_cross_validated_as_an_array_is(method, change_state):
    X, y = waves()
    models = adapted(), adapted()
    found = [
        getattr(model, method)(cases, y, cv=3, change_state=change_state)
        for model, cases in zip(models, (X, list(X)), strict=True)
    ]
    np.testing.assert_array_equal(*found)
    assert models[1].is_fitted == change_state
    with pytest.raises(ValueError, match="Mismatch in number of cases"):
        getattr(adapted(), method)(list(X), y[1:], cv=3, change_state=change_state)


def test_a_list_of_one_class():
    X, _ = waves()
    with pytest.warns(UserWarning, match="single label"):
        model = adapted().fit(list(X), np.ones(len(X), int))
    assert model.predict(list(X[:3])).tolist() == [1, 1, 1]


def test_a_transformers_output_is_cross_validated_with_y_by_id():
    X, y = waves()
    ids = pd.Index(np.arange(len(X))[::-1] + 100)
    named = labelled(X, AxisNames(ids, levels=[]))
    found = adapted().fit_predict(named, pd.Series(y, ids).sort_index(), cv=2)
    np.testing.assert_array_equal(found, adapted().fit_predict(X, y, cv=2))

"""ElasticKNeighborsClassifier, against aeon's class and against whole matrices."""

import pickle
import tracemalloc

import joblib
import numpy as np
import own_measures
import pandas as pd
import pytest
from aeon.classification.distance_based import KNeighborsTimeSeriesClassifier
from helpers import dask_client, stored, warns_once, waves
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut, cross_val_predict

import aeon_pf2.sktime
from aeon_pf2 import ElasticKNeighborsClassifier as KNN
from aeon_pf2 import distances
from aeon_pf2._neighbors.training_set import BuiltIn, read_distance

X, Y = waves(37, n_channels=2, noise=1)
QUERIES = waves(19, n_channels=2, noise=1, seed=1)[0]
X[:, 1], QUERIES[:, 1] = 9 * X[:, 1] + 3, 9 * QUERIES[:, 1] + 3

FAST = [
    ("dtw", None),
    ("dtw", {"window": 0.1, "itakura_max_slope": None}),
    ("ddtw", {"window": 0.2}),
    ("wdtw", {"g": 0.2}),
    ("wddtw", None),
    ("adtw", {"warp_penalty": 4}),
    ("msm", {"c": 0.3}),
    ("msm", {"independent": False}),
    ("twe", {"nu": 0.1}),
    ("euclidean", None),
    ("squared", None),
    ("manhattan", None),
    ("minkowski", {"p": 3}),
]
SLOW = [
    ("dtw", {"itakura_max_slope": 0.2}),
    (own_measures.squared, None),
]


def ragged(series):
    return [x[:, : 20 + n % 5].copy() for n, x in enumerate(series)]


def assert_as_aeon(distance, options, X=X, queries=QUERIES):
    ours, theirs = (
        kind(distance, options, 4, "distance").fit(X, Y)
        for kind in (KNN, KNeighborsTimeSeriesClassifier)
    )
    np.testing.assert_allclose(
        ours.predict_proba(queries), theirs.predict_proba(queries)
    )
    for given in queries, None:
        np.testing.assert_allclose(ours.kneighbors(given), theirs.kneighbors(given))


@pytest.mark.parametrize(("distance", "options"), FAST + SLOW)
def test_the_answers_are_aeons(distance, options):
    assert_as_aeon(distance, options)


@pytest.mark.parametrize("distance", ["dtw", "ddtw", "euclidean"])
def test_so_they_are_on_unequal_lengths(distance):
    assert_as_aeon(distance, None, ragged(X), ragged(QUERIES))


def test_which_distances_are_fast():
    for distance, options in [*FAST, (distances.cdtw_distance, {"cost_exponent": 1})]:
        assert isinstance(read_distance(distance, options or {}, True), BuiltIn)
    for distance, options in [
        *SLOW,
        ("sbd", None),
        (distances.dtw_distance, {"cutoff": 1}),
    ]:
        assert not isinstance(read_distance(distance, options or {}, True), BuiltIn)


@pytest.mark.parametrize("is_ragged", [False, True])
@pytest.mark.parametrize("name", ["adtw", "dtw", "lcss", "wdtw", "erp", "msm", "twe"])
def test_against_a_matrix_with_ties(name, is_ragged):
    random = np.random.default_rng(0)
    for n_cases, window in (3, None), (17, 0), (131, 0.2), (270, None):
        series = list(random.integers(3, size=(n_cases + 18, 1, 9)) * 1.5)
        if is_ragged:
            series = [x[:, : 7 + n % 3] for n, x in enumerate(series)]
        cases, queries = series[:n_cases], series[n_cases - 1 :]
        model = KNN(name, {"window": window}).fit(cases, np.arange(n_cases) % 2)
        pairwise = getattr(distances, f"{name}_pairwise_distance")
        among = pairwise(cases, window=window) + np.diag([np.inf] * n_cases)
        for given, matrix in (
            (queries, pairwise(queries, cases, window=window)),
            (None, among),
        ):
            for k in 1, 2, n_cases - 1:
                order = np.argsort(matrix, kind="stable")[:, :k]
                found = model.kneighbors(given, k)
                np.testing.assert_array_equal(found[1], order)
                np.testing.assert_array_equal(found[0], np.sort(matrix)[:, :k])


def test_a_value_for_each_channel():
    for cases in X, ragged(X):
        expected = distances.erp_pairwise_distance(QUERIES, cases, g_arr=[1, -2])
        found = KNN("erp", {"g_arr": [1, -2]}).fit(cases, Y).kneighbors(QUERIES)[0]
        np.testing.assert_allclose(found[:, 0], expected.min(axis=1))


def test_weights_by_a_function():
    ours, theirs = (
        kind(n_neighbors=5, weights=lambda d: np.exp(-d / d.max())).fit(X, Y)
        for kind in (KNN, KNeighborsTimeSeriesClassifier)
    )
    np.testing.assert_allclose(
        ours.predict_proba(QUERIES), theirs.predict_proba(QUERIES)
    )
    with pytest.raises(ValueError, match="weights must return"):
        KNN(n_neighbors=2, weights=np.sum).fit(X, Y).predict(QUERIES)


def test_frames_gaps_and_a_constant_channel():
    filled, gappy = X.copy(), X.copy()
    filled[3, 0, 5], gappy[3, 0, 5] = X[3, 0, [4, 6]].mean(), np.nan
    index = pd.MultiIndex.from_product([range(37), range(24)])
    frame = pd.DataFrame(np.hstack(gappy).T, index, ["a", "b"])
    model = KNN().fit(frame, Y)
    np.testing.assert_allclose(
        model.kneighbors(frame[["b", "a"]], 3),
        KNN().fit(filled, Y).kneighbors(filled, 3),
    )
    assert np.isnan(gappy[3, 0, 5])
    model = KNN("squared").fit(X * [[1], [0]], Y)
    with warns_once("unlike the training data"):
        assert model.kneighbors(X[:1] * [[1], [0]] + [[0], [1]])[0] == 24


@pytest.mark.parametrize("cases", [X, ragged(X)])
def test_the_training_estimate_holds_groups_out(cases):
    groups, model = np.arange(37) % 4, KNN(n_neighbors=3, weights="distance")
    folds = {"groups": groups, "cv": LeaveOneGroupOut(), "method": "predict_proba"}
    expected = cross_val_predict(model, cases, Y, **folds)
    np.testing.assert_allclose(
        model.fit_predict_proba(cases, Y, groups=groups), expected
    )
    # The other group has fewer cases than there are votes.
    found = model.fit_predict_proba(cases, Y, groups=np.arange(37) == 1)
    assert found[0].tolist() == [0, 1, 0]


@pytest.mark.parametrize("distance", ["dtw", own_measures.squared])
def test_workers_and_storage_change_nothing(distance, tmp_path):
    cases, y = waves(200, length=60, noise=1)
    model = KNN(distance, n_neighbors=3).fit(cases, y)
    expected = model.kneighbors()
    assert b"aeon_pf2._" not in pickle.dumps(model)
    joblib.dump(model, tmp_path / "model")
    model = joblib.load(tmp_path / "model", mmap_mode="r").set_params()
    for backend in None, "loky", "dask":
        model.n_jobs, model.parallel_backend = 2, backend
        with dask_client(n_workers=1, processes=False):
            np.testing.assert_array_equal(model.kneighbors(), expected)


def test_stored_models_still_answer_alike():
    for model, queries, expected in stored("6_neighbors"):
        np.testing.assert_allclose(model.predict_proba(queries), expected)


def test_memory_does_not_grow_with_queries_times_cases():
    cases, y = waves(3000, length=8)
    model = KNN().fit(cases, y)
    model.predict(cases[:9])
    tracemalloc.start()
    model.predict(cases)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * 3000 / 2


def test_in_a_search_and_in_sktime():
    grid = {"distance_params": [{"window": 0}, {"window": 0.2}]}
    scores = GridSearchCV(KNN(), grid, cv=2).fit(X, Y).cv_results_["mean_test_score"]
    assert scores[0] != scores[1]
    adapter = aeon_pf2.sktime.ElasticKNeighborsClassifier("msm").fit(X, Y)
    expected = KNN("msm").fit(X, Y).kneighbors(QUERIES, 2)
    np.testing.assert_array_equal(adapter.kneighbors(QUERIES, 2), expected)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"distance": "dwt"}, "distance must be a function or one of"),
        ({"distance_params": {"window": 3}}, "window must be"),
        ({"distance_params": {"widow": 0.1}}, "widow"),
        ({"distance_params": [0.1]}, "distance_params must be"),
        ({"distance": "erp", "distance_params": {"g_arr": [1]}}, "g_arr has 1"),
        ({"n_neighbors": 38}, "n_neighbors must be an integer from 1 to 37"),
        ({"weights": "inverse"}, "weights must be"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        KNN(**settings).fit(X, Y).predict(X)


def test_a_function_is_tried_in_fit_and_infinite_distances_are_named():
    with pytest.raises(ValueError, match="itakura_max_slope"):
        KNN("dtw", {"itakura_max_slope": 5.0}).fit(X, Y)
    with warns_once("infinite distance"):
        KNN(distances.dtw_distance, {"cutoff": 0.01}).fit(X, Y).predict(QUERIES)

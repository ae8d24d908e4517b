"""Copies, weights and groups in the kernel estimators."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from helpers import walks, waves
from kernel_helpers import KINDS, QUERIES, answer, sums
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.metrics import root_mean_squared_error

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor, sktime

RANDOM = np.random.default_rng
X, Y = waves(150, n_channels=2, noise=1.2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("has_groups", [False, True])
def test_a_weight_is_a_number_of_copies(kind, has_groups, leaves):
    weights = RANDOM(0).integers(4, size=150)
    cases = np.arange(150).repeat(weights)
    groups = np.arange(150) % 10 if has_groups else None
    weighted = kind(random_state=0).fit_with(X, Y, groups=groups, sample_weight=weights)
    copied = kind(random_state=0).fit_with(
        X[cases], Y[cases], groups=groups[cases] if has_groups else None
    )
    queries = np.concatenate([QUERIES, X[:20]])
    np.testing.assert_array_equal(answer(weighted, queries), answer(copied, queries))
    np.testing.assert_array_equal(weighted.groups_[cases], copied.groups_)


@pytest.mark.parametrize("kind", KINDS)
def test_a_case_without_a_weight_has_no_say(kind):
    spoilt = [*X[:100], *np.full((5, 2, 300), -9999.0)]
    weights, y = np.arange(105) < 100, np.append(Y[:100], [2] * 5)
    model = kind(random_state=0).fit_with(spoilt, y, sample_weight=weights)
    plain = kind(random_state=0).fit(X[:100], Y[:100])
    np.testing.assert_array_equal(answer(model), answer(plain))
    assert model.groups_[100:].tolist() == [-1] * 5
    assert model.kneighbors(None, 99)[1].max() == 99
    with pytest.raises(ValueError, match="from 1 to 100"):
        model.kneighbors(X, 101)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scale", [2.0**-40, 2.0**40])
def test_the_weights_unit_changes_nothing_for_new_series(kind, scale):
    weights = RANDOM(0).lognormal(size=150)
    models = [
        kind(random_state=0).fit_with(X, Y, sample_weight=weights * s)
        for s in (1, scale)
    ]
    np.testing.assert_allclose(*map(answer, models), atol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("share", [0.15, 0.5])
def test_the_heavy_cases_win_a_conflict(kind, share, leaves):
    X, y = waves(600, noise=0.5, n_classes=2)
    is_heavy = np.arange(600) < share * 600
    model = kind(random_state=0).fit_with(
        X, np.where(is_heavy, y, 1 - y), sample_weight=np.where(is_heavy, 1, 1e-3)
    )
    assert model.score(*waves(200, noise=0.5, n_classes=2, seed=1)) > 0.85


def test_class_weights_are_weights_of_cases():
    by_class = ProximityKernelClassifier(random_state=0, class_weight={1: 4, 2: 0.5})
    by_case = ProximityKernelClassifier(random_state=0).fit_with(
        X, Y, sample_weight=np.array([1, 4, 0.5])[Y]
    )
    np.testing.assert_allclose(answer(by_case, X), answer(by_class.fit(X, Y), X))


@pytest.mark.parametrize("n_left", [1, 2])
def test_a_class_without_a_weight_is_never_predicted(n_left):
    model = ProximityKernelClassifier(random_state=0, class_weight="balanced")
    found = model.fit_with(X, Y, sample_weight=n_left > Y).predict_proba(QUERIES)
    assert not found[:, n_left:].any()
    np.testing.assert_allclose(found.sum(axis=1), 1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 1, 1], r"sample_weight must hold one number for each of the 4 cases"),
        (2.0, "one number for each"),
        (np.ones((4, 2)), r"shape \(4, 2\)"),
        ([1, -1, 1, 1], "sample_weight of case 1 is negative"),
        ([1, 1, np.nan, 1], "sample_weight of case 2 is missing"),
        ([1, 1, 1, np.inf], "sample_weight of case 3 is infinite"),
        ([1, "2", 1, 1], "sample_weight of case 1 is text"),
        ([0, 0, 0, 0], "above 0 for 0 case"),
    ],
)
def test_bad_weights_are_named(kind, weights, message):
    model = kind().fit(X[:4], Y[:4])
    with pytest.raises(ValueError, match=message):
        model.fit_with(X[:4], Y[:4], sample_weight=weights)
    assert not model.is_fitted


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("in_sktime", [False, True])
def test_weights_and_groups_follow_the_case_ids(kind, in_sktime):
    ids = RANDOM(0).permutation(60) + 100
    frame = pd.concat([pd.DataFrame(x.T) for x in X[:60]], keys=ids)
    y, groups, weights = Y[:60], np.arange(60) // 6, RANDOM(1).integers(3, size=60)
    expected = kind(random_state=0).fit_with(
        X[:60], y, groups=groups, sample_weight=weights
    )
    y, groups, weights = (pd.Series(a, ids).sort_index() for a in (y, groups, weights))
    model = (getattr(sktime, kind.__name__) if in_sktime else kind)(random_state=0)
    assert model.fit_with(frame, y, groups=groups, sample_weight=weights) is model
    np.testing.assert_array_equal(answer(model), answer(expected))
    np.testing.assert_array_equal(model.groups_, expected.groups_)
    assert len(set(model.fit(frame, y).groups_)) == 60


def test_sktimes_estimate_leaves_a_model_that_knows_its_groups():
    model, groups = sktime.ProximityKernelClassifier(random_state=0), np.arange(60) % 4
    model.fit_predict(X[:60], Y[:60], groups=groups)
    np.testing.assert_array_equal(model.groups_, groups)


@pytest.mark.parametrize("kind", KINDS)
def test_groups_show_the_recordings_and_the_copies(kind):
    recordings = RANDOM(0).normal(size=(12, 50))
    X = sliding_window_view(recordings, 20, axis=1)[:, ::5].reshape(-1, 20)
    model = kind(random_state=0).fit(X, np.arange(84) % 2)
    np.testing.assert_array_equal(model.groups_, np.arange(84) // 7)
    model.fit(recordings[[0, 1, 2, 1, 3]], [0, 1, 0, 1, 1])
    assert pickle.loads(pickle.dumps(model)).groups_.tolist() == [0, 1, 2, 1, 3]


@pytest.mark.parametrize("n_groups", [2, 5, 40])
def test_groups_that_mean_nothing_cost_nothing(n_groups):
    (X, y), (queries, truth) = sums(300, 0), sums(500, 1)
    model, found = ProximityKernelRegressor(random_state=0), []
    for groups in (None, np.arange(300) % n_groups):
        model.fit_with(X, np.cos(y), groups=groups)
        error = root_mean_squared_error(np.cos(truth), model.predict(queries))
        found.append((error, np.diff(model.predict_interval(queries)).mean()))
    assert found[1][0] < 1.05 * found[0][0]
    assert found[1][1] < 1.25 * found[0][1]


def test_memory_grows_slowly_with_the_classes(monkeypatch):
    monkeypatch.setattr("aeon_pf2._ridge.validation.SAMPLE_SIZE", 200)
    monkeypatch.setattr("aeon_pf2._ridge.trees.LEAF_SIZE", 200)
    y, peaks = np.arange(3000), []
    for n_classes in (300, 300, 1500):  # the first fit also compiles
        X = walks(y % n_classes)
        tracemalloc.start()
        ProximityKernelClassifier(random_state=0).fit(X, y % n_classes)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


def test_groups_that_decide_everything_beside_constant_series():
    X, groups = [np.ones(length) for length in range(5, 25)], np.arange(20) // 10
    model = ProximityKernelRegressor(random_state=0).fit_with(X, groups, groups=groups)
    np.testing.assert_allclose(model.predict(X), 0.5, atol=0.01)


def test_a_spread_among_copies_alone_reaches_the_intervals_of_new_series():
    model = ProximityKernelRegressor(random_state=0)
    model.fit(X[:60].repeat(2, axis=0), np.tile([-1.0, 1.0], 60))
    low, high = model.predict_interval(QUERIES).T
    assert low.max() < -0.9 and high.min() > 0.9

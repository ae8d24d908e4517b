"""The kernel regressor, with one leaf and with many."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import warns_once
from sklearn.metrics import r2_score

from aeon_pf2 import ProximityKernelRegressor, inspection, plotting
from aeon_pf2.recordings import Windows

RANDOM = np.random.default_rng
NOISE = RANDOM(0).normal(size=(700, 3, 40))
WALKS = NOISE.cumsum(axis=2)
LEVEL = WALKS[:, 1, 20:].mean(axis=1) + RANDOM(1).normal(size=700)


def regressor(**params):
    return ProximityKernelRegressor(random_state=0, **params)


@pytest.mark.parametrize("X", [NOISE, 1e4 + WALKS / 100], ids=["white", "walks"])
@pytest.mark.parametrize(
    "target",
    [
        lambda x: x.mean(axis=1),
        lambda x: x.max(axis=1),
        lambda x: np.polyfit(np.arange(40), x.T, 1)[0],
    ],
    ids=["mean", "peak", "slope"],
)
def test_a_summary_of_one_channel(X, target, leaves):
    y = target(X[:, 2])
    model = regressor().fit(X[:300], y[:300])
    assert model.score(X[300:], y[300:]) > 0.95
    assert model.channel_importances_[2] > 0.8


@pytest.mark.parametrize(
    ("scale", "shift"), [(1e9, 0), (1, 1e9), (-1e-9, 0), (1e300, 0)]
)
def test_other_units_change_nothing_else(scale, shift, leaves):
    plain, other = (
        regressor().fit(WALKS[:200], y[:200]) for y in (LEVEL, LEVEL * scale + shift)
    )
    found = (other.predict_interval(WALKS[200:]) - shift) / scale
    np.testing.assert_allclose(
        np.sort(found), plain.predict_interval(WALKS[200:]), atol=1e-4
    )


def test_a_few_huge_targets_do_not_ruin_the_rest():
    y = np.exp(LEVEL / 4)
    model = regressor().fit(WALKS[:300], y[:300])
    assert y.max() > 20 * np.median(y)
    assert model.score(WALKS[300:], y[300:]) > 0.6
    is_usual = y[300:] < np.quantile(y, 0.9)
    assert r2_score(y[300:][is_usual], model.predict(WALKS[300:][is_usual])) > 0.4


@pytest.mark.parametrize(
    "wrap",
    [
        list,
        np.uint8,
        pd.DataFrame,
        lambda y: pd.array(y, "Int64"),
        lambda y: y.astype(object),
    ],
)
def test_whole_targets_in_any_container(wrap):
    y = (LEVEL[:40] > 0) * 200
    expected = regressor().fit(WALKS[:40], y * 1.0).predict(WALKS[40:50])
    np.testing.assert_array_equal(
        regressor().fit(WALKS[:40], wrap(y)).predict(WALKS[40:50]), expected
    )


def test_a_constant_target_or_series(leaves):
    model = regressor()
    assert (model.fit_predict(WALKS[:100], np.full(100, 0.1)) == 0.1).all()
    assert (model.predict_interval(WALKS[100:110]) == 0.1).all()
    found = model.fit(np.ones((100, 20)), LEVEL[:100]).predict(np.ones((1, 20)))
    assert found == pytest.approx(LEVEL[:100].mean(), abs=0.3 * LEVEL.std())


def test_two_cases():
    model = regressor()
    np.testing.assert_allclose(model.fit_predict(WALKS[:2], [1, 3]), [3, 1])
    assert (np.abs(model.predict(WALKS[:20]) - 2) <= 2).all()
    with warns_once("needs 9 held-out cases, and there were 2"):
        assert np.isfinite(model.predict_interval(WALKS[:3])).all()


@pytest.mark.parametrize("copies", [1, 2])
def test_noise_is_not_learnt(copies, leaves):
    X, y = (
        np.tile(NOISE[:200], (copies, 1, 1)),
        np.tile(RANDOM(5).normal(size=200), copies),
    )
    model = regressor()
    assert r2_score(y, model.fit_predict(X, y)) == pytest.approx(0, abs=0.1)
    assert np.std(model.predict(NOISE[200:])) < 0.3


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([1, 2, None, 4], "case 2 is missing"),
        (np.array([1, np.nan, 3, 4]), "case 1 is missing"),
        (np.ma.masked_equal([1, 2, 3, 4], 4), "case 3 is missing"),
        ([1, 2, 3, -np.inf], "case 3 is infinite"),
        (np.array([1, 2, "high", 4]), r"case 2 is text \('high'\)"),
        (pd.Series([1, "2", 3, 4]), r"case 1 is text \('2'\)"),
        (pd.date_range("2024", periods=4), "case 0 is a datetime64"),
        (np.ones((4, 2)), r"shape \(4, 2\)"),
        ([1, 2, 3], r"4 cases, but has the shape \(3,\)"),
    ],
)
def test_bad_targets_are_named(y, message):
    model = regressor()
    with pytest.raises(ValueError, match=message):
        model.fit(WALKS[:4], y)
    assert not model.is_fitted


def test_intervals_cover_what_was_asked(leaves):
    covered = {0.5: [], 0.9: []}
    for seed in range(8):  # one draw's coverage varies by up to 0.05
        X = RANDOM(seed).normal(size=WALKS.shape).cumsum(axis=2)
        y = X[:, 1, 20:].mean(axis=1) + RANDOM(seed + 10).normal(size=len(X))
        model = regressor().fit(X[:300], y[:300])
        for coverage, found in covered.items():
            low, high = model.predict_interval(X[300:], coverage).T
            found.append((low <= y[300:]) & (y[300:] <= high))
    for coverage, found in covered.items():
        assert np.mean(found) == pytest.approx(coverage, abs=0.04)
    assert (high - low).mean() < 4.2  # the noise alone calls for 3.3
    for bad in (0, 1, 90, "0.9"):
        with pytest.raises(ValueError, match="coverage must be"):
            model.predict_interval(WALKS, bad)


def test_groups_keep_the_estimate_and_the_intervals_honest(leaves):
    """Each person has their own shape, and a level that partly explains the target."""

    def people(count, seed):
        random, groups = RANDOM(seed), np.repeat(np.arange(count), 4)
        level, unexplained = random.normal(size=(2, count))
        X = random.normal(size=(count, 2, 36))[groups]
        X += random.normal(0, 0.1, X.shape) + 2 * level[groups, None, None]
        return X, (level + 0.7 * unexplained)[groups], groups

    (X, y, groups), (X_new, y_new, _) = people(50, 0), people(200, 1)
    model = regressor()
    assert r2_score(y, model.fit_predict(X, y)) > 0.85
    narrow = np.diff(model.predict_interval(X_new)).mean()
    estimates = model.fit_predict_groups(X, y, groups)
    assert 0.3 < r2_score(y, estimates) < 0.75
    assert model.score(X_new, y_new) > 0.55  # of 0.67 that can be had
    low, high = model.predict_interval(X_new).T
    assert np.mean((low <= y_new) & (y_new <= high)) > 0.8
    assert (high - low).mean() > 1.5 * narrow
    scores = inspection.label_outlier_scores(model, X, y, groups=groups)
    np.testing.assert_array_equal(scores, np.abs(estimates - y))


def test_answers_depend_on_neither_batch_nor_workers_nor_storage(leaves):
    X = [x[:, case % 4 :].copy() for case, x in enumerate(WALKS[:300])]
    X[3][0, 5] = np.nan
    model = regressor().fit(X[:200], LEVEL[:200])
    expected = model.predict(X)
    assert r2_score(LEVEL[200:300], expected[200:]) > 0.85
    np.testing.assert_array_equal(model.predict(X[-1:]), expected[-1:])
    parallel = regressor(n_jobs=2, parallel_backend="loky").fit(X[:200], LEVEL[:200])
    for other in (parallel, pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(other.predict(X), expected)


def test_targets_follow_ids_and_a_dead_channel_decides_nothing():
    ids = [f"run{case}" for case in range(60)]
    frame = pd.concat([pd.DataFrame(x.T) for x in WALKS[:60]], keys=ids).assign(
        dead=0.0
    )
    y = pd.Series(LEVEL[:60], ids).sort_index()
    model = regressor().fit(frame, y)
    assert model.score(frame, y) > 0.9
    with warns_once("'dead'.*constant in training"):
        assert model.score(frame.assign(dead=frame[0]), y) == model.score(frame, y)


def test_it_explains_itself():
    model = regressor().fit(WALKS[:300], LEVEL[:300])
    X, y = WALKS[300:400], LEVEL[300:400]
    assert r2_score(y, LEVEL[model.kneighbors(X)[1]].mean(axis=1)) > 0.8
    importances = inspection.permutation_importance(model, X, y, 2, random_state=0)
    assert importances.stack().argmax() == 3
    assert importances.iloc[1, 1] > 1
    assert len(plotting.plot_time_importances(importances, X, y).lines) == 3
    title = plotting.plot_prediction(model, X[0]).get_title()
    assert title == f"Predicted {model.predict(X[:1])[0]:.4g}"


def test_a_number_along_a_recording():
    load = 2 + np.sin(np.arange(6000) / 90)
    shaking = load * RANDOM(0).normal(size=6000)
    windows = Windows(shaking[:4000], load[:4000], length=60, target="mean")
    later = Windows(shaking[4000:], length=60, step=10)
    found = later.to_timepoints(regressor().fit(windows.X, windows.y).predict(later.X))
    assert r2_score(load[4000:], found) > 0.8

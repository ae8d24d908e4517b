"""The kernel estimators on data with drift, few groups, idle stretches and outliers."""

import numpy as np
import pytest
from helpers import warns_once
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter
from sklearn.linear_model import RidgeCV
from sklearn.metrics import mean_squared_error

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor
from aeon_pf2._ridge import fitting as estimate

RANDOM = np.random.default_rng


def classifier():
    return ProximityKernelClassifier(random_state=0)


def regressor(seed=0):
    return ProximityKernelRegressor(random_state=seed)


def covered(model, X, y):
    low, high = model.predict_interval(X).T
    return (low <= y) & (y <= high)


def test_a_forecast_of_a_drifting_recording(leaves):
    def windows(seed, shift):
        x = lfilter([1], [1, -0.998], RANDOM(seed).normal(size=3000)) + shift
        return sliding_window_view(x[:-5], 20)[::4], x[24::4]

    (X, y), (X_later, y_later) = windows(0, 0), windows(1, 25)
    order = RANDOM(0).permutation(len(y))
    model, ridge = regressor().fit(X[order], y[order]), RidgeCV().fit(X, y)
    ours, theirs = (
        mean_squared_error(y_later, m.predict(X_later)) for m in (model, ridge)
    )
    assert ours < 1.1**2 * theirs
    assert covered(model, X_later, y_later).mean() > 0.8


@pytest.mark.parametrize("noise", [0, 1])
def test_a_level_far_beyond_the_training_range(noise, leaves):
    random = RANDOM(3)
    level = np.append(random.uniform(10, 20, 200), [-20, 50])
    X = level[:, None] + random.normal(0, 0.3, (202, 24))
    model = regressor().fit(X[:200], level[:200] + noise * random.normal(size=200))
    with pytest.warns(UserWarning, match="unlike the training data"):
        np.testing.assert_allclose(model.predict(X[200:]), [-20, 50], atol=5)


def test_a_glitch_is_not_followed_as_a_trend():
    random = RANDOM(0)
    X = random.normal(size=(201, 20))
    y = X[:, 4] - X[:, 9] + random.normal(size=201)
    X[-1, 4] = 300
    with pytest.warns(UserWarning, match="unlike the training data"):
        assert abs(regressor().fit(X[:200], y[:200]).predict(X[-1:])[0]) < 30


def test_levels_with_a_heavy_tail(leaves):
    X = RANDOM(0).lognormal(0, 2, (400, 1)) * RANDOM(1).normal(1, 0.1, (400, 16))
    y = X.mean(axis=1)
    assert regressor().fit(X[:300], y[:300]).score(X[300:], y[300:]) > 0.99


def test_an_ingredient_of_spectra_on_a_drifting_baseline():
    random, axis = RANDOM(0), np.linspace(0, 1, 150)
    bands = np.exp(-(((axis - np.linspace(0, 1, 10)[:, None]) / 0.2) ** 2))
    amounts = random.uniform(size=(200, 10))
    X = (
        amounts @ bands
        + random.normal(0, 3, (200, 1))
        + random.normal(0, 1e-4, (200, 150))
    )
    y = amounts[:, 4]
    assert regressor().fit(X[:100], y[:100]).score(X[100:], y[100:]) > 0.98


def test_classes_that_differ_only_in_how_channels_go_together():
    X, y = RANDOM(0).normal(size=(260, 12, 100)), np.arange(260) % 2
    X[:, 7] += 0.3 * (2 * y[:, None] - 1) * X[:, 2]
    assert classifier().fit(X[:160], y[:160]).score(X[160:], y[160:]) > 0.9


@pytest.mark.parametrize("target", [lambda X: X[:, 3], lambda X: X.std(axis=1)])
def test_two_unlike_groups_leave_the_model_whole_and_the_intervals_rough(
    target, leaves
):
    groups = np.arange(300) // 150
    X = RANDOM(0).normal(size=(300, 20)) * (1 + groups[:, None]) + 6 * groups[:, None]
    model, y = regressor(), target(X) + RANDOM(1).normal(0, 0.05, 300)
    model.fit_predict_groups(X, y, groups)
    assert model.score(X, y) > 0.9
    with warns_once("rough.* only 2 independent groups"):
        assert covered(model, X, y).mean() > 0.9


def test_intervals_hold_for_new_people():
    def people(count, each, seed):
        random, groups = RANDOM(seed), np.repeat(np.arange(count), each)
        age = random.normal(size=count)
        level = age + random.normal(0, 0.4, count)
        X = level[groups, None] + random.normal(0, 0.2, (len(groups), 12))
        return X, age[groups], groups

    (X, y, _), shares = people(300, 1, 50), []
    for seed in range(6):
        model = regressor(seed)
        model.fit_predict_groups(*people(10, 20, seed))
        shares.append(covered(model, X, y).mean())
    assert np.mean(shares) > 0.8


@pytest.mark.parametrize("follows_target", [True, False])
def test_intervals_follow_the_noise(follows_target):
    random = RANDOM(0)
    level, other = random.uniform(size=(2, 3000))
    X = np.stack([level, other], axis=1)[..., None] + random.normal(
        0, 0.1, (3000, 2, 12)
    )
    cause = level if follows_target else other
    y = 10 * level + (0.3 + 3 * cause**2) * random.normal(size=3000)
    is_covered = covered(regressor().fit(X[:1000], y[:1000]), X[1000:], y[1000:])
    for quarter in range(4):
        assert 0.82 < is_covered[cause[1000:] // 0.25 == quarter].mean() < 0.98


def test_intervals_are_skewed_hold_the_prediction_and_widen():
    X = RANDOM(0).normal(size=(700, 12))
    y = 3 * X[:, 5] + RANDOM(1).exponential(size=700)
    model = regressor().fit(X[:600], y[:600])
    coverages, predictions = [1e-6, 0.05, 0.5, 0.9, 0.99], model.predict(X[600:])
    ends = np.array([model.predict_interval(X[600:], c) for c in coverages])
    reaches = (ends - predictions[:, None]) * [-1, 1]
    assert (reaches >= 0).all()
    assert (np.diff(reaches, axis=0) >= 0).all()
    assert reaches[3, :, 1].mean() > 1.4 * reaches[3, :, 0].mean()
    np.testing.assert_array_equal(model.predict_interval(X[-1:]), ends[3, -1:])


@pytest.mark.parametrize("n_idle", [1988, 1989, 20_000])
@pytest.mark.parametrize("hum", [0, 0.01])
def test_events_among_idle_windows(n_idle, hum):
    kinds = 1 + np.arange(120) % 2
    events = np.sin(np.arange(12) * kinds[:, None] / 2) + RANDOM(0).normal(
        0, 0.2, (120, 12)
    )
    n_idle = min(n_idle, 4000) if hum else n_idle
    X = np.vstack([RANDOM(1).normal(0, hum, (n_idle, 12)), events[:60]])
    model = classifier().fit(X, np.append(np.zeros(n_idle, int), kinds[:60]))
    found = model.predict_proba(np.vstack([X[:1], events[60:]]))
    assert found[0, 0] > 0.9
    assert found[np.arange(1, 61), kinds[60:]].mean() > 0.85


def test_a_small_class_keeps_its_own_channel():
    def cases(n, n_faults, seed):
        y, t = np.where(np.arange(n) < n_faults, 2, np.arange(n) % 2), np.arange(16)
        X = RANDOM(seed).normal(0, 0.5, (n, 4, 16))
        X[:, 1] += np.cos(t * (np.arange(n)[:, None] % 2 + 1) / 2)
        X[:n_faults, 2] += 3 * np.sin(t)
        return X, y

    assert classifier().fit(*cases(2500, 8, 0)).score(*cases(40, 40, 1)) > 0.9


@pytest.mark.parametrize("n_classes", [70, 300])
def test_each_of_many_classes_keeps_its_channel(n_classes):
    def cases(each, seed):
        y = np.repeat(np.arange(n_classes), each)
        X = RANDOM(seed).normal(0, 0.2, (len(y), 2, 20))
        X[np.arange(len(y)), 1 * (y > n_classes - 9)] += RANDOM(9).normal(
            size=(n_classes, 20)
        )[y]
        return X, y

    X, y = cases(1, 1)
    assert classifier().fit(*cases(4, 0)).score(X[-8:], y[-8:]) > 0.8


def test_channels_rank_by_what_they_tell():
    random = RANDOM(0)
    y = random.normal(size=400)
    X = random.normal(size=(400, 3, 20))
    X[:, 0] += 2 * y[:, None]
    X[:, 1, -4:] += 0.7 * y[:, None]
    X[:, 2] = (y + 1.5 * random.normal(size=400) > 1)[:, None]  # nearly constant
    importances = regressor().fit(X, y).channel_importances_
    assert importances[0] > importances[1] > importances[2]


def test_a_fill_value_among_the_targets_is_named():
    X = RANDOM(0).normal(size=(50, 12))
    with warns_once("target of case 7 is -9999"):
        regressor().fit(X, np.where(np.arange(50) == 7, -9999, X[:, 0]))


def test_the_folds_of_an_estimate_use_the_method_that_is_fitted(monkeypatch):
    def spy(*arguments):
        fit = fit_model(*arguments)
        n_leaves.append(fit.ensemble.model.trees.n_leaves)
        return fit

    fit_model, n_leaves = estimate.fit_model, []
    monkeypatch.setattr(estimate, "fit_model", spy)
    monkeypatch.setattr("aeon_pf2._ridge.trees.LEAF_SIZE", 110)
    classifier().fit_predict(RANDOM(0).normal(size=(120, 12)), np.arange(120) % 2)
    assert n_leaves == [2] * 5


def test_a_small_change_counts_beside_large_levels_whatever_the_seed():
    """Each run has its own levels. In a fault the first channel dips a little."""

    def runs(count, seed):
        random, y = RANDOM(seed), np.arange(count * 30) % 2
        levels = random.normal(size=(count, 4, 1)).repeat(30, axis=0)
        levels[:, 0] = np.where(np.arange(len(y)) // 30 % 5, 30, 130)[:, None]
        X = levels + random.normal(0, 0.3, (len(y), 4, 20))
        X[:, 0] -= y[:, None]
        return X, y

    (X, y), shares = runs(15, 0), []
    for seed in range(3):
        model = ProximityKernelClassifier(random_state=seed)
        model.fit_with(X, y, groups=np.arange(450) // 30)
        shares.append(model.channel_importances_[0])
        assert model.score(*runs(10, 1)) > 0.9
    assert min(shares) > 0.8


@pytest.mark.filterwarnings("ignore:In validation, no case")
@pytest.mark.parametrize("scale", [0, 1], ids=["constant", "noise"])
def test_importances_sum_to_one_if_no_channel_tells(scale):
    X = scale * RANDOM(1).normal(size=(40, 2, 12))
    model = classifier().fit(X, np.arange(40) % 2)
    assert model.channel_importances_.sum() == pytest.approx(1)

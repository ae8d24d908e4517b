"""Bad readings and targets are set aside, and real extremes are not."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import warns_once, waves
from kernel_helpers import KINDS, answer, sums
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter
from sklearn.metrics import root_mean_squared_error

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor
from aeon_pf2._kernel.extremes import excess

RANDOM = np.random.default_rng
QUERIES, TRUTH = sums(600, 1)


def regressor():
    return ProximityKernelRegressor(random_state=0)


def assert_whole(model, most_error=0.23):
    found, low, high = answer(model, QUERIES).T
    assert root_mean_squared_error(TRUTH, found) < most_error
    assert 0.8 < np.mean((low <= TRUTH) & (high >= TRUTH)) < 0.98


@pytest.mark.parametrize("size", [300, -1e30])
@pytest.mark.parametrize("n_cases", [100, 400])
def test_a_bad_reading_or_target(n_cases, size, leaves, monkeypatch):
    monkeypatch.setattr("aeon_pf2._kernel.validation.SAMPLE_SIZE", 200)
    X, y = sums(n_cases, 0)
    y[9] = size
    with warns_once("case 9. The target of case 9 is"):
        assert_whole(regressor().fit(X, y), 0.25)
    X[[5, 70], -1] = size, 2 * size
    with warns_once("cases 5, 9, 70. Case 5 holds .* in channel 0"):
        assert_whole(regressor().fit(X, y), 0.25)


@pytest.mark.parametrize("is_target", [False, True])
def test_a_bad_value_that_only_the_held_out_errors_show(is_target):
    X, y = sums(400, 0)
    case = y.argmin()
    if is_target:
        y[case] = y.max()
    else:
        X[case, -1] = 6
    with warns_once(f"set aside as outliers: case {case}\\."):
        assert_whole(regressor().fit(X, y))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("stuck", [0, 5000])
def test_a_stuck_channel_is_named_and_leaves_no_trace(kind, stuck):
    X, y = waves(90, n_channels=2, noise=0.6)
    X[:, 1] += 1000
    X[4, 1] = stuck
    ids = [f"run {case}" for case in range(90)]
    frame = pd.concat([pd.DataFrame(x.T, columns=["a", "b"]) for x in X], keys=ids)
    with warns_once(f"case 4 .*'run 4'.* holds {stuck} in channel 'b'"):
        model = kind(random_state=0).fit(frame, pd.Series(y, ids))
    others = np.arange(90) != 4
    expected = kind(random_state=0).fit(X[others], y[others]).score(X[5:], y[5:])
    assert model.score(X[5:], y[5:]) == pytest.approx(expected, abs=0.02)


def test_one_bad_reading_in_many_windows():
    def windows(x):
        return sliding_window_view(x[:-3], 30), x[32:]

    clean, later = lfilter([1], [1, -0.95], RANDOM(0).normal(size=(2, 600)))
    spoilt = np.where(np.arange(600) == 300, 2000, clean)
    with warns_once("31 training case.*cases 268, 271, 272"):
        model = regressor().fit(*windows(spoilt))
    expected = regressor().fit(*windows(clean)).score(*windows(later))
    assert model.score(*windows(later)) > expected - 0.03


def test_a_bad_target_among_idle_windows():
    X, y = sums(900, 0)
    X[300:], y[400] = 0, 1e6
    with warns_once("case 400. The target"):
        found = regressor().fit(X, y).predict(X[-1:])
    assert found == pytest.approx(np.delete(y, 400)[300:].mean(), abs=0.01)


def test_the_folds_of_an_estimate_set_it_aside_too():
    X, y = sums(150, 0)
    y[0] = 1e4
    with warns_once("case 0"):
        found = regressor().fit_predict(X, y)
    assert root_mean_squared_error(y[1:], found[1:]) < 0.25


@pytest.mark.parametrize("n_rare", [1, 3, 12])
def test_a_rare_class_with_extreme_readings_is_kept(n_rare):
    def cases(count, seed):
        X, y = waves(300, noise=0.5, seed=seed)
        X[:count], y[:count] = 200 * RANDOM(seed).normal(size=X[:count].shape), 3
        return X, y

    model = ProximityKernelClassifier(random_state=0).fit(*cases(n_rare, 0))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "X is unlike the training data")
        assert model.score(*cases(100, 1)) > 0.93


def test_rare_bursts_with_large_targets_are_kept():
    def cases(count, seed):
        X, y = sums(400, seed)
        X[:count, :2] = RANDOM(seed).uniform(80, 100, (count, 2))
        y[:count] += 60
        return X, y

    X, _ = cases(50, 1)
    assert regressor().fit(*cases(5, 0)).predict(X[:50]).mean() > 45


@pytest.mark.parametrize("is_smooth", [False, True])
def test_a_heavy_tail_keeps_its_mean(is_smooth):
    X, random = sums(1200, 0)[0], RANDOM(2)
    y = (
        random.lognormal(0, 1.5, 1200)
        if is_smooth
        else 100 * (random.random(1200) < 0.03)
    )
    found = regressor().fit(X, y + X[:, 0]).predict(QUERIES)
    assert found.mean() == pytest.approx(y.mean(), rel=0.2)


@pytest.mark.parametrize("n_sizes", [60, 400, 3000])
@pytest.mark.parametrize("law", ["normal", "exponential", "lognormal"])
def test_real_tails_are_seldom_cut_and_a_far_value_always_is(law, n_sizes):
    samples = np.abs(getattr(RANDOM(0), law)(size=(100, n_sizes)))
    groups = np.arange(n_sizes)
    assert sum(excess(s, groups, np.cbrt).max() > 1 for s in samples) <= 2
    samples[:, 0] = 1000 * samples.std(axis=1)
    assert all(excess(s, groups, np.cbrt)[0] > 1 for s in samples)

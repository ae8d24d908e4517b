"""Bad readings and targets are set aside, and real extremes are not."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import warns_once, waves
from kernel_helpers import KINDS, answer, sums
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter
from sklearn.metrics import root_mean_squared_error

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor, sktime
from aeon_pf2._ridge.outliers import excess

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
    monkeypatch.setattr("aeon_pf2._ridge.validation.SAMPLE_SIZE", 200)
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


def faults(n_cases, n_faults, seed, lift=4, size=50):
    """A fault lifts four readings, and its target."""
    X, y = sums(n_cases, seed)
    X[:n_faults, 4:8] += lift
    y[:n_faults] += size
    return X, y


@pytest.mark.parametrize("n_faults", [3, 6, 7])
@pytest.mark.parametrize("size", [8, 50, -5000])
def test_like_faults_are_learnt(n_faults, size, leaves):
    model = regressor().fit(*faults(300, n_faults, 0, size=size))
    assert model.outliers_.tolist() == []
    assert model.predict(faults(100, 100, 1)[0]).mean() / size > 0.4


@pytest.mark.parametrize("slip", [55, -400, 1e9])
@pytest.mark.parametrize("sample_size", [150, 2048])
def test_a_slip_among_real_faults(slip, sample_size, monkeypatch):
    monkeypatch.setattr("aeon_pf2._ridge.validation.SAMPLE_SIZE", sample_size)
    X, y = faults(300, 6, 0)
    y[77] = slip
    with warns_once("case 77. The target.*outliers_.*outliers='keep'"):
        model = regressor().fit(X, y)
    assert model.outliers_.tolist() == [77]
    assert model.predict(faults(100, 100, 1)[0]).mean() > 25


@pytest.mark.parametrize("n_slips", [2, 6])
def test_like_targets_that_the_readings_do_not_show(n_slips):
    with warns_once(f"{n_slips} training case"):
        model = regressor().fit(*faults(300, n_slips, 0, lift=0))
    assert model.outliers_.tolist() == list(range(n_slips))
    assert_whole(model)


def test_a_lone_flood_that_follows_the_trend_is_kept():
    X, y = sums(300, 0)
    X[0], y[0] = 40 * X[0], 40 * (X[0, -1] + X[0, 3] / 2)
    assert regressor().fit(X, y).outliers_.tolist() == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [3, 4, 5])
def test_extreme_readings_that_agree_on_their_target_are_kept(kind, n):
    X, y = waves(300, noise=0.5)
    y = y + (kind is ProximityKernelRegressor) * RANDOM(0).normal(0, 0.3, 300)
    X[:n, :, 5:9], y[:n] = RANDOM(1).uniform(80, 100, (n, 1, 4)), 2
    assert kind(random_state=0).fit(X, y).outliers_.tolist() == []


@pytest.mark.parametrize("kind", KINDS)
def test_every_case_that_is_set_aside_is_listed_and_can_be_kept(kind):
    X, y = waves(90, noise=0.6)
    X[4, 0, 7] = 300
    cases, weights = np.append(np.arange(90), [4, 4]), np.arange(92) != 91
    with warns_once("2 training case.*cases 4, 90"):
        model = kind(random_state=0).fit_with(X[cases], y[cases], sample_weight=weights)
    assert pickle.loads(pickle.dumps(model)).outliers_.tolist() == [4, 90]
    adapter = getattr(sktime, kind.__name__)(random_state=0, outliers="keep")
    assert adapter.fit(X, y).outliers_.tolist() == []
    with pytest.raises(ValueError, match="outliers must be one of 'auto', 'keep'"):
        kind(outliers=False).fit(X, y)


def test_a_lone_fault_that_is_kept_is_learnt():
    model = ProximityKernelRegressor(random_state=0, outliers="keep")
    assert model.fit(*faults(300, 1, 0)).predict(faults(50, 50, 1)[0]).mean() > 3


@pytest.mark.parametrize("n_cases", [6, 10])
def test_a_few_clean_cases_are_all_kept(n_cases):
    for seed in range(40):
        assert regressor().fit(*sums(n_cases, seed)).outliers_.tolist() == []


def test_an_ordinary_value_in_a_sparse_channel_is_kept():
    X, y = waves(200, n_channels=2)
    X[16:, 1], X[:16, 1] = np.nan, np.repeat([2.5, 2.6, 5], [12, 3, 1])[:, None]
    assert ProximityKernelClassifier().fit(X, y).outliers_.tolist() == []

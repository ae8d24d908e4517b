"""Series that recur are ordinary cases, and duplicated rows are one observation."""

import pickle

import numpy as np
import pytest
from helpers import waves
from kernel_helpers import KINDS, RANDOM, answer, sums
from sklearn.metrics import log_loss, r2_score, root_mean_squared_error

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor
from aeon_pf2._data.holdout.copies import number_near_copies, number_observations
from aeon_pf2._data.reading.collection import read_collection


@pytest.mark.parametrize("share", [0.1, 0.9])
@pytest.mark.parametrize("level", [0, 500])
@pytest.mark.parametrize("law", ["even", "skewed", "constant"])
def test_idle_windows_keep_their_mean_and_spread(share, level, law):
    def mixed(n_cases, seed):
        (X, y), random = sums(n_cases, seed), RANDOM(seed + 9)
        is_idle, draws = random.random(n_cases) < share, random.random(n_cases)
        X[is_idle] = level
        idle = (
            3 + {"even": 4 * draws, "skewed": 20 * (draws < 0.04), "constant": 0}[law]
        )
        return X, np.where(is_idle, idle, y), is_idle

    (X, y, is_idle), (queries, truth, stays_idle) = mixed(1500, 0), mixed(3000, 1)
    model = ProximityKernelRegressor(random_state=0, outliers="keep").fit(X, y)
    found, low, high = answer(model, queries.astype(np.float32) + 1e-9).T
    tolerance = 0.25 + y[is_idle].std() / np.sqrt(is_idle.sum())
    np.testing.assert_allclose(found[stays_idle], y[is_idle].mean(), atol=tolerance)
    # No one line fits both kinds, so the busy cases are learnt by the other members.
    assert r2_score(truth[~stays_idle], found[~stays_idle]) > 0.75
    for subset in (stays_idle, ~stays_idle):
        assert ((low <= truth) & (truth <= high))[subset].mean() > 0.82
    assert ((low <= found) & (found <= high)).all()
    stored = pickle.loads(pickle.dumps(model))
    case = stays_idle.argmax()
    assert stored.predict(queries[case : case + 1]) == pytest.approx(found[case])


@pytest.mark.parametrize(("n_idle", "tolerance"), [(100, 0.07), (5000, 0.01)])
def test_idle_windows_keep_their_class_shares(n_idle, tolerance):
    """The cases are in order of kind and class, which the trees' leaves must not be."""
    (X, y), (queries, truth) = (waves(150, noise=0.3, seed=seed) for seed in (0, 1))
    idle = np.zeros((n_idle, *X.shape[1:]))
    model = ProximityKernelClassifier(random_state=0).fit(
        np.concatenate([idle, X]), np.append(np.arange(n_idle) < n_idle / 10, y)
    )
    np.testing.assert_allclose(
        model.predict_proba(idle[:1]), [[0.9, 0.1, 0]], atol=tolerance
    )
    assert log_loss(truth, model.predict_proba(queries)) < 0.05


@pytest.mark.parametrize("is_even", [True, False])
def test_few_patterns_seen_often_are_learnt_by_heart(is_even):
    count = 9 if is_even else 30
    patterns = RANDOM(0).integers(2, size=(count, 16))
    means = RANDOM(1).normal(size=count)
    cases = np.arange(900) % 9 if is_even else RANDOM(2).integers(count, size=600)
    model = ProximityKernelRegressor(random_state=0).fit(patterns[cases], means[cases])
    found, low, high = answer(model, patterns).T
    np.testing.assert_allclose(found, means, atol=0.01)
    assert ((low <= means) & (means <= high)).all()


@pytest.mark.parametrize("idle_class", [0, 3])
@pytest.mark.parametrize("hum", [0, 1e-6])
def test_the_estimate_for_an_idle_state_holds_for_new_cases(idle_class, hum):
    X, y = waves(800, noise=1.2)
    is_idle = RANDOM(0).random(800) < 0.5
    X[is_idle], y[is_idle] = hum * X[is_idle], idle_class
    model = ProximityKernelClassifier(random_state=0)
    estimate = np.mean(model.fit_predict(X[:200], y[:200]) == y[:200])
    assert estimate == pytest.approx(model.score(X[200:], y[200:]), abs=0.05)


DUPLICATIONS = {
    "the whole set": np.tile(np.arange(80), 12),
    "a bootstrap sample": RANDOM(0).integers(80, size=300),
    "a third": np.append(np.arange(80), np.arange(26).repeat(8)),
    "a rare class": np.append(np.arange(80), RANDOM(0).integers(8, size=64) * 10),
}


@pytest.mark.filterwarnings("ignore:In validation, no case")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("nudge", [0, 1e-7])
@pytest.mark.parametrize("name", DUPLICATIONS)
def test_duplicated_rows_do_not_flatter_the_estimate(kind, nudge, name):
    cases, random = DUPLICATIONS[name], RANDOM(1)
    X = random.normal(size=(80, 20))[cases] + random.normal(0, nudge, (len(cases), 20))
    if kind is ProximityKernelRegressor:
        y = random.normal(size=80)[cases]
        y[::2] = y[::2].astype(np.float32 if nudge else float)
        found = kind(random_state=0).fit_predict(X, y)
        assert root_mean_squared_error(y, found) > 0.9 * y.std()
    else:
        y = cases % (10 if name == "a rare class" else 2) == 0
        found = kind(random_state=0).fit_predict(X, y)
        assert (found[y].mean() + 1 - found[~y].mean()) / 2 < 0.68


@pytest.mark.parametrize("kind", KINDS)
def test_an_idle_state_in_every_group_joins_none_of_them(kind):
    (X, y), groups = waves(200, noise=0.5), np.arange(200) // 20
    X[::2], y[::2] = 0, 1
    model = kind(random_state=0).fit_with(X, y, groups=groups)
    np.testing.assert_array_equal(model.groups_, groups)


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([1] * 30 + [3], 31),
        ([1] * 30 + [6], 36),
        ([1] * 30 + [9] * 10, 40),
        ([9] * 30 + [90], 120),
        ([4, 4, 4], 12),
    ],
)
def test_a_series_recurs_if_it_comes_far_more_often_than_others(counts, expected):
    copies = np.repeat(np.arange(len(counts)), counts)
    for targets, are_classes in (0 * copies, True), (copies / 7, False):
        assert number_observations(copies, targets, are_classes).max() + 1 == expected


def test_copies_with_other_targets_are_separate_observations():
    copies = np.append([0, 0, 0], np.arange(1, 9))
    classes = np.append([0, 0, 1], np.arange(8) % 2)
    assert number_observations(copies, classes, True)[:3].tolist() == [0, 1, 2]
    numbers = np.append([0.3, 0.3, 0.5], np.arange(8))  # these do not agree by chance
    assert number_observations(copies, numbers, False)[:3].tolist() == [0, 0, 1]


@pytest.mark.parametrize("seed", range(5))
def test_near_copies_against_all_distances(seed):
    random = RANDOM(seed)
    sizes = random.lognormal(0, 1, (60, 1, 1)) * [[1e-6], [1e5]]
    X = (random.normal(size=(60, 2, 12)) * sizes + [[7], [0]])[random.choice(60, 200)]
    X += random.normal(0, 1e-9, X.shape) * [[1e-6], [1e5]]
    gaps = np.abs(X[:, None] - X).max(axis=3) / [1e-6, 1e5]
    series, centres = read_collection(X), np.array([7.0, 0])
    found = number_near_copies(series, np.arange(200), centres, np.ones(2))
    np.testing.assert_array_equal(found[:, None] == found, gaps.max(axis=2) < 1e-6)

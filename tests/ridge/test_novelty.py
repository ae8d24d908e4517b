"""Scores for cases of a new kind."""

import pickle

import numpy as np
import pytest
from aeon.datasets import load_classification
from helpers import small, stored, waves
from sklearn.metrics import roc_auc_score

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor
from aeon_pf2._ridge import novelty
from aeon_pf2._ridge.novelty import Ranges
from aeon_pf2.inspection import novelty_scores

KINDS = [ProximityKernelClassifier, ProximityKernelRegressor]


@pytest.mark.parametrize("kind", KINDS)
def test_a_tenth_of_usual_cases_and_all_of_a_new_class_score_high(kind, leaves):
    model = kind(random_state=0).fit(*waves(240, 40))
    queries, y = waves(800, 40, n_classes=4, seed=1)
    scores = novelty_scores(model, queries)
    assert 0.05 < np.mean(scores[y < 3] > 0.9) < 0.17
    assert 0.4 < scores[y < 3].mean() < 0.6
    assert np.mean(scores[y == 3] > 0.9) > 0.95

    copy = pickle.loads(pickle.dumps(model)).set_params(n_jobs=2)
    np.testing.assert_array_equal(novelty_scores(copy, queries[::-1])[::-1], scores)
    for case in range(5):
        assert novelty_scores(model, queries[case : case + 1]) == scores[case]


def test_a_left_out_class_of_real_data():
    X, y = load_classification("BasicMotions", split="train")
    queries, truth = load_classification("BasicMotions", split="test")
    model = small(ProximityKernelClassifier).fit(X[y != "running"], y[y != "running"])
    assert roc_auc_score(truth == "running", novelty_scores(model, queries)) > 0.95


def test_held_out_variances_against_a_refit_without_the_group():
    table = np.random.default_rng(0).integers(-100, 100, (30, 64), np.int8)
    groups = np.arange(30) // 4
    process = novelty._GaussianProcess.of(table, groups)
    kernel = process.metric.kernel(process.points, process.points).astype(float)
    kernel += novelty._PENALTY * np.eye(30)
    for case, log_variance in enumerate(process.log_variances):
        others = groups != groups[case]
        row = kernel[case, others]
        explained = row @ np.linalg.solve(kernel[np.ix_(others, others)], row)
        assert np.exp(log_variance) == pytest.approx(
            kernel[case, case] - explained, 1e-4
        )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n_distinct", [1, 2, 3])
def test_few_distinct_series(kind, n_distinct):
    X, y = waves(12)
    model = small(kind).fit(X[np.arange(12) % n_distinct], y)
    scores = novelty_scores(model, X)
    assert ((scores >= 0) & (scores <= 1)).all()
    assert scores[0] == scores.min()


def test_other_models_are_refused():
    X, y = waves()
    with pytest.raises(TypeError, match="a kernel classifier or regressor"):
        novelty_scores(small().fit(X, y), X)
    with pytest.raises(Exception, match="not been fitted"):
        novelty_scores(ProximityKernelClassifier(), X)
    model, queries, _ = stored("3_kernel")[0]
    with pytest.raises(ValueError, match=r"[Ff]it it again"):
        novelty_scores(model, queries)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("channel", "values"),
    [(5, 50.0), (5, np.sin(np.arange(40) / 3)), (11, np.arange(40) / 40)],
    ids=["far away", "as large but smooth", "constant before"],
)
def test_a_channel_that_does_not_predict_counts_too(kind, channel, values):
    X, y = np.random.default_rng(0).normal(size=(400, 12, 40)), np.arange(400) % 2
    X[y == 1, 0] += 2 * np.sin(np.arange(40) / 3)
    X[:, 11] = 0
    model = kind(random_state=0).fit(X[:200], y[:200])
    assert 0.03 < np.mean(novelty_scores(model, X[200:]) > 0.9) < 0.2
    X[200:, channel] = values
    assert np.median(novelty_scores(model, X[200:])) > 0.9


def test_held_out_ranges_against_those_of_the_other_groups():
    rows, groups = np.random.default_rng(0).normal(size=(30, 7)), np.arange(30) // 4
    for case, found in enumerate(Ranges.of(rows, groups)[1]):
        others = rows[groups != groups[case]]
        ranges = Ranges(others.min(axis=0), others.max(axis=0))
        assert found == ranges.excess(rows[case : case + 1])


def test_raw_scores_rank_what_the_shares_tie():
    random = np.random.default_rng(0)
    usual, mild, gross = (
        np.sin(np.arange(48) / 4) + random.normal(0, noise, (count, 48))
        for noise, count in [(0.1, 200), (0.25, 40), (3, 40)]
    )
    model = ProximityKernelRegressor(random_state=0).fit(usual, usual.mean(axis=1))
    queries = np.vstack([usual[:20], mild, gross])
    with pytest.warns(UserWarning, match="unlike the training data"):
        shares, raw = (novelty_scores(model, queries, raw=r) for r in (False, True))
    assert (shares[20:] == 1).all()
    assert raw[20:60].max() < raw[60:].min()
    assert (np.diff(shares[np.argsort(raw)]) >= 0).all()

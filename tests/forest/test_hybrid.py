"""The hybrid's linear part, and how its two parts decide together."""

import numpy as np
import pytest
import threadpoolctl
from aeon.datasets import load_classification
from helpers import small, walks, warns_once, waves
from sklearn.metrics import log_loss

from aeon_pf2 import ExtendedProximityForest, HybridProximityForest
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2._forest import hybrid_ridge as ridge
from aeon_pf2._ridge import solvers as solver
from aeon_pf2._runtime.parallel import Workers


def hybrid(**params):
    return small(HybridProximityForest, **params)


def test_closed_form_leave_one_out_equals_refitting():
    random = np.random.default_rng(0)
    features, targets = random.normal(size=(25, 60)) / 8, np.eye(3)[np.arange(25) % 3]
    gram = features @ features.T + 100

    def left_out(penalty):
        for case in range(25):
            rest = np.arange(25) != case
            system = gram[rest][:, rest] + penalty * np.eye(24)
            yield gram[case, rest] @ np.linalg.solve(system, targets[rest])

    options = [np.array(list(left_out(penalty))) for penalty in solver.PENALTIES]
    expected = min(options, key=lambda scores: ((scores - targets) ** 2).sum())
    residuals = solver.solve_tuned(gram, targets).residuals
    np.testing.assert_allclose(targets - residuals, expected, atol=1e-8)


@pytest.mark.parametrize("shard", [2048, 12])
def test_no_held_out_score_has_seen_its_own_label(shard, monkeypatch):
    monkeypatch.setattr(ridge, "MAX_SHARD", shard)
    monkeypatch.setattr(solver, "PENALTIES", [0.1])
    X, y = waves(noise=1)
    training = hybrid()._training(read_collection(X), y.astype(np.int32))
    data = hybrid()._examples(training), training.order
    job = ridge._Ridge.of(*data, training.deadline)
    monkeypatch.setattr(ridge._Ridge, "of", lambda *_: job)  # the same shards again
    _, before = ridge.fit_ridge(*data, Workers(), training.deadline)
    training.labels[4] = 0
    _, after = ridge.fit_ridge(*data, Workers(), training.deadline)
    np.testing.assert_allclose(after[4], before[4], atol=1e-4)
    assert np.abs(after - before).max() > 0.01


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_scores_equal_a_matrix_product(dtype):
    X, y = waves(37, noise=1)
    model = hybrid(dtype=dtype).fit(X[:20], y[:20])._model
    table = model.forest.router.encoder.encode(read_collection(9 * X))
    linear = model.linear
    features = table[:37, linear.bundles[:, None] + np.arange(4)] - linear.means
    assert features.max() > 3
    expected = np.einsum(
        "nbf,bcf->nc", features.clip(-3, 3), linear.weights, dtype=float
    )
    np.testing.assert_allclose(
        linear.scores(table, 37), expected + linear.intercepts, atol=1e-4
    )


def test_shards_are_solved_apart_on_one_blas_thread_each(monkeypatch):
    X, y = waves(200, noise=1)
    monkeypatch.setattr(ridge, "MAX_SHARD", 40)
    solve, seen = ridge.solve_tuned, []

    def blas_threads():
        return {
            p["num_threads"]
            for p in threadpoolctl.threadpool_info()
            if p["user_api"] == "blas"
        }

    def spy(gram, *rest):
        seen.append((len(gram), *blas_threads()))
        return solve(gram, *rest)

    monkeypatch.setattr(ridge, "solve_tuned", spy)
    before = blas_threads()
    one, three = (
        hybrid(n_jobs=n).fit(X[:120], y[:120]).predict_proba_parts(X[120:])
        for n in (1, 3)
    )
    assert seen == [(40, 1)] * 6
    assert blas_threads() == before
    np.testing.assert_array_equal(one["linear"], three["linear"])
    assert np.mean(one["linear"].argmax(axis=1) == y[120:]) > 0.85
    seen.clear()
    assert hybrid(time_limit_in_minutes=1e-9).fit(X, y).n_trees_ == len(seen) == 1


def test_both_parts_decide():
    X, y = waves(400, noise=1.6)
    model = hybrid(n_trees=30).fit(X[:30], y[:30])
    parts, probabilities = model.predict_proba_parts(X), model.predict_proba(X)
    product = (parts["forest"] + 0.2) * parts["linear"] ** 0.75
    np.testing.assert_allclose(
        probabilities, product / product.sum(axis=1, keepdims=True)
    )
    np.testing.assert_array_equal(model.predict(X), probabilities.argmax(axis=1))
    np.testing.assert_allclose(
        parts["forest"], model._forest.predict_proba(read_collection(X), Workers())
    )
    assert all(
        (part.argmax(axis=1) != model.predict(X)).any() for part in parts.values()
    )


def test_probabilities_and_the_training_estimate_on_real_data():
    train, test = (load_classification("OSULeaf", split) for split in ("train", "test"))
    model = HybridProximityForest(random_state=0)
    estimate = np.mean(model.fit_predict(*train) == train[1])
    assert estimate == pytest.approx(model.score(*test), abs=0.04)
    extended = ExtendedProximityForest(50, random_state=0).fit(*train)
    ours, theirs = (
        log_loss(test[1], m.predict_proba(test[0])) for m in (model, extended)
    )
    assert ours < theirs


def test_a_class_with_one_case():
    X, y = waves()
    X[0], y[0] = 3 * np.sign(X[0]), 3
    model = hybrid(n_trees=30)
    assert model.fit_predict_proba(X, y)[0].argmax() != 3
    assert model.predict(X[:1]) == 3


def test_identical_series_give_about_the_label_shares():
    X, y = np.ones((400, 1, 30)), np.arange(400) % 4 == 0
    with warns_once("399 of the 400 series in X are copies"):
        parts = hybrid().fit(X, y).predict_proba_parts(X[:1])
    np.testing.assert_allclose(list(parts.values()), [[[0.75, 0.25]]] * 2, atol=0.01)


@pytest.mark.parametrize(("n_classes", "n_each", "noise"), [(700, 2, 1), (200, 5, 2)])
def test_hundreds_of_classes_get_probabilities_near_the_accuracy(
    n_classes, n_each, noise
):
    y, asked = np.arange(n_classes * n_each) % n_classes, np.arange(700) % n_classes
    model = hybrid(n_trees=20).fit(walks(y, noise), y)
    found = model.predict_proba(walks(asked, noise, seed=1))
    accuracy = np.mean(found.argmax(axis=1) == asked)
    assert accuracy > 0.6
    assert found.max(axis=1).mean() == pytest.approx(accuracy, abs=0.15)


def test_classes_of_three_are_not_lost_in_the_shards(monkeypatch):
    monkeypatch.setattr(ridge, "MAX_SHARD", 400)
    y, asked = np.repeat(range(4), [797, 797, 3, 3]), np.repeat(range(4), 40)
    found = hybrid(n_trees=20).fit(walks(y, 2), y).predict(walks(asked, 2, seed=1))
    assert np.mean(found[80:] == asked[80:]) > 0.75
    np.testing.assert_array_equal(found[:80], asked[:80])

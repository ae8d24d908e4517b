"""The kernel classifier, with one leaf and with many."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from aeon.datasets import load_classification
from helpers import walks, waves
from sklearn.metrics import log_loss

from aeon_pf2 import HybridProximityForest, ProximityKernelClassifier
from aeon_pf2._ridge import trees
from aeon_pf2.plotting import plot_prediction


def kernel(**params):
    return ProximityKernelClassifier(random_state=0, **params)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def test_real_data_against_the_hybrid():
    train, test = (load_classification("OSULeaf", split) for split in ("train", "test"))
    model, hybrid = kernel(), HybridProximityForest(random_state=0).fit(*train)
    estimate = np.mean(model.fit_predict(*train) == train[1])
    assert model.score(*test) > 0.95
    assert estimate == pytest.approx(model.score(*test), abs=0.05)
    ours, theirs = (
        log_loss(test[1], m.predict_proba(test[0])) for m in (model, hybrid)
    )
    assert ours < 1.2 * theirs


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("n_channels", [1, 6])
def test_noise_is_not_learnt(n_channels, copies, leaves):
    X, y = (
        np.tile(noise(200, n_channels, 30), (copies, 1, 1)),
        np.arange(200 * copies) % 2,
    )
    model = kernel()
    assert np.mean(model.fit_predict(X, y) == y) < 0.6
    fresh = noise(300, n_channels, 30, seed=1)
    for fitted in (model, kernel().fit(X, y)):
        assert fitted.predict_proba(fresh).max(axis=1).mean() < 0.62


def test_one_channel_among_64_is_found():
    def padded(split):
        X, y = load_classification("GunPoint", split)
        return np.insert(noise(len(X), 63, 150, seed=len(X)), [40], X, axis=1), y

    model = kernel().fit(*padded("train"))
    assert model.score(*padded("test")) > 0.97
    assert model.channel_importances_[40] > 0.8
    assert model.channel_importances_.sum() == pytest.approx(1)


def test_channels_that_all_tell_something_are_kept_under_their_names():
    X, y = waves(45, n_channels=3, noise=0.6)
    frame = pd.concat(
        [pd.DataFrame(x.T, columns=list("abc")) for x in X], keys=range(45)
    )
    model = kernel().fit(frame.assign(dead=1.0), y)
    assert model._model.encoder.channels.tolist() == [0, 1, 2]
    assert model.channel_importances_[list("abc")].min() > 0.15
    assert model.channel_importances_["dead"] == 0


def test_answers_depend_on_neither_batch_nor_workers_nor_storage(leaves, recwarn):
    X, y = waves(500, noise=1.3)
    X[-1] *= 1e4  # far from all
    model = kernel().fit(X[:250], y[:250])
    expected = model.predict_proba(X)
    assert np.mean(expected.argmax(axis=1)[250:] == y[250:]) > 0.8
    for size in (1, 7, 65):
        np.testing.assert_array_equal(model.predict_proba(X[-size:]), expected[-size:])
    for other in (
        kernel(n_jobs=3).fit(X[:250], y[:250]),
        pickle.loads(pickle.dumps(model)),
    ):
        np.testing.assert_array_equal(other.predict_proba(X[::-1]), expected[::-1])
    np.testing.assert_array_equal(model.predict(X), expected.argmax(axis=1))


def test_memory_does_not_grow_with_the_batch(leaves):
    X, y = waves(12_000)
    model, peaks = kernel().fit(X[:200], y[:200]), []
    for size in (3000, 12_000):
        tracemalloc.start()
        model.predict(X[:size])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_no_drop_where_the_method_changes(monkeypatch):
    (X, y), test = waves(400, noise=1.8), waves(1500, noise=1.8, seed=1)
    one = kernel().fit(X, y).score(*test)
    monkeypatch.setattr(trees, "LEAF_SIZE", 399)
    assert kernel().fit(X, y).score(*test) > one - 0.025


@pytest.mark.parametrize("n_each", [2, 4])
def test_700_classes(n_each):
    y = np.arange(700 * n_each) % 700
    found = kernel().fit(walks(y), y).predict_proba(walks(y[:700], seed=1))
    accuracy = np.mean(found.argmax(axis=1) == y[:700])
    assert accuracy > 0.75
    assert found.max(axis=1).mean() == pytest.approx(accuracy, abs=0.15)


@pytest.mark.parametrize("n_common", [500, 1500, 4000])
def test_classes_of_three_and_of_one(n_common):
    y, asked = (
        np.repeat(range(5), [n_common, n_common, 3, 3, 1]),
        np.repeat(range(4), 40),
    )
    X = walks(y, 2)
    model = kernel().fit(X, y)
    found = model.predict(walks(asked, 2, seed=1))
    assert np.mean(found[80:] == asked[80:]) > 0.8
    np.testing.assert_array_equal(found[:80], asked[:80])
    assert model.predict(X[-1:]) == 4


def test_neighbours_are_the_nearest_in_the_kernel(leaves, monkeypatch):
    monkeypatch.setattr("aeon_pf2._ridge.trees._SEARCH", (16, 64))
    X, y = waves(240, noise=0.8)
    model = kernel().fit(X[:200], y[:200])
    fitted = model._model.kernel.trees
    points = fitted.metric.points(fitted.table[:, : len(fitted.metric.centre)])
    points = points.coordinates.astype(float)
    full = (
        np.linalg.norm(points[:, None] - points, axis=2)
        / fitted.metric.mean_square**0.5
    )
    assert np.mean(full**2) == pytest.approx(1, abs=0.05)
    distances, cases = model.kneighbors(X[:200], 4)
    np.testing.assert_array_equal(cases, np.argsort(full, kind="stable")[:, :4])
    np.testing.assert_allclose(distances, np.sort(full)[:, :4], atol=1e-5)
    np.testing.assert_array_equal(model.kneighbors(None, 3, False), cases[:, 1:])
    assert np.mean(y[model.kneighbors(X[200:])[1]] == y[200:, None]) > 0.85
    with pytest.raises(
        ValueError, match="n_neighbors must be an integer from 1 to 200"
    ):
        model.kneighbors(X, 201)


def test_a_prediction_is_drawn_beside_its_neighbours(monkeypatch):
    X, y = waves(40)
    model = kernel().fit(X[:30], y[:30])
    cases = model.kneighbors(X[-1:], 3, return_distance=False)[0]
    drawn = [line.get_ydata() for line in plot_prediction(model, X[-1]).lines]
    np.testing.assert_array_equal(drawn, X[[-1, *cases], 0])
    monkeypatch.setattr("aeon_pf2._ridge.base._MAX_KEPT_VALUES", 9)
    model.fit(X[:30], y[:30])
    assert len(plot_prediction(model, X[-1], X[:30]).lines) == 4
    with pytest.raises(ValueError, match="pass X_train"):
        plot_prediction(model, X[-1])


def test_a_time_limit_leaves_one_whole_tree_of_small_leaves(monkeypatch, capsys):
    monkeypatch.setattr(trees, "LEAF_SIZE", 600)
    X, y = waves(1300, noise=0.8)
    model = kernel(time_limit_in_minutes=1e-9, verbose=True).fit(X[:1200], y[:1200])
    (tree,) = model._model.kernel.trees.trees
    assert [len(cases) for cases in tree.members] == [200, 200]
    assert model.score(X[1200:], y[1200:]) > 0.9
    shown = capsys.readouterr().err
    assert all(label in shown for label in ("fit: features", "fit: tree 1", "predict"))


def test_the_stored_size_is_as_stated(leaves):
    X, y = waves(300, 128, noise=1)
    model = kernel().fit(X, y)
    assert len(pickle.dumps(model)) < 300 * 6144 + X.nbytes + 1.5e6

"""Held-out proximities, wrong labels, importances along time, and their pictures."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import ESTIMATORS, FORESTS, PLAIN_FORESTS, small, waves
from matplotlib import pyplot
from sklearn.metrics import roc_auc_score

from aeon_pf2 import HybridProximityForest, TunedNearestNeighbor
from aeon_pf2.inspection import (
    held_out_proximity,
    label_outlier_scores,
    permutation_importance,
)
from aeon_pf2.plotting import plot_proximity_map, plot_suspect, plot_time_importances


@pytest.fixture(autouse=True)
def drawn():
    yield
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()


def awkward(X):
    X = [x[:, : x.shape[1] - case % 4].copy() for case, x in enumerate(X)]
    X[2][0, 5] = X[3][-1] = np.nan
    return X


@pytest.mark.parametrize("kind", PLAIN_FORESTS)
@pytest.mark.parametrize("form", [np.round, awkward])
def test_a_vote_weighted_by_proximity_is_the_held_out_prediction(kind, form):
    X, y = waves(60, 8, n_channels=2, noise=1)
    X[:6] = X[6]  # equal series tie, and leave branches empty
    model = small(kind, n_trees=40)
    proximity = held_out_proximity(model, form(X), y, n_jobs=2)
    assert not proximity.diagonal().any()
    assert not model.is_fitted
    np.testing.assert_allclose(
        proximity @ np.eye(3)[y], model.fit_predict_proba(form(X), y)
    )


@pytest.mark.parametrize("kind", FORESTS)
def test_random_labels_show_no_classes(kind):
    X, y = waves(150)
    y = np.random.default_rng(0).permutation(y)
    model, is_same = small(kind, n_trees=30), y[:, None] == y
    assert held_out_proximity(model, X, y).multiply(is_same).sum() / 150 < 0.4
    assert model.fit(X, y).proximity(X).multiply(~is_same).sum() == 0


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_wrong_labels_score_highest(kind):
    X, y = waves(100, n_channels=2)
    is_wrong = np.arange(100) % 13 == 0
    model = small(kind, **({"n_trees": 30} if kind in FORESTS else {})).fit(X, y)
    stored = pickle.dumps(model)
    labels = np.array(list("abc"))[(y + is_wrong) % 3]
    scores = label_outlier_scores(model, awkward(X), labels, random_state=1, n_jobs=2)
    assert roc_auc_score(is_wrong, scores) > 0.9
    assert pickle.dumps(model) == stored


def planted(n_cases, seed):
    X = np.random.default_rng(seed).normal(size=(n_cases, 3, 40))
    y = np.arange(n_cases) % 2
    X[y == 1, 1, 24:32] += 2.5
    return X, y


@pytest.mark.parametrize(
    "kind", [FORESTS[0], HybridProximityForest, TunedNearestNeighbor]
)
@pytest.mark.parametrize("form", [np.array, awkward])
def test_importance_finds_a_planted_signal(kind, form):
    (X, y), (queries, truth) = planted(80, 0), planted(120, 1)
    model, queries = small(kind).fit(form(X), y), form(queries)
    stored = pickle.dumps((model, queries))
    drops = permutation_importance(model, queries, truth, 5, random_state=0).to_numpy()
    assert drops[1, 3] > 0.15
    assert np.abs(np.delete(drops, 8)).max() < 0.4 * drops[1, 3]
    assert pickle.dumps((model, queries)) == stored


def test_importance_of_noise_is_about_zero_and_channels_keep_their_names(capfd):
    X, y = planted(200, 0)
    frames = [pd.DataFrame(x[::2], ["left", "right"]) for x in X]
    model = small(n_trees=30).fit(frames[:60], y[:60])
    turned = [frame[::-1] for frame in frames[60:]]
    drops = permutation_importance(
        model, turned, y[60:], 4, random_state=0, verbose=True
    )
    assert "importance: 100%" in capfd.readouterr().err
    assert drops.index.tolist() == ["left", "right"]
    assert drops.columns.left.tolist() == [0, 10, 20, 30]
    assert drops.abs().max(axis=None) < 0.025
    again = permutation_importance(
        model, frames[60:], y[60:], 4, random_state=0, n_jobs=2
    )
    pd.testing.assert_frame_equal(drops, again)


def test_refusals():
    X, y = waves()
    model = small().fit(X, y)
    with pytest.raises(TypeError, match="proximity forest"):
        held_out_proximity(TunedNearestNeighbor(), X, y)
    for arguments, message in (
        ((X, y, 25), "n_intervals must be .* to 24"),
        ((X, y + 1), "class 3, which the model never saw"),
        ((X, y[1:]), "30 cases"),
        ((X[:1], y[:1]), "at least 2"),
    ):
        with pytest.raises(ValueError, match=message):
            permutation_importance(model, *arguments)


@pytest.mark.parametrize("form", [np.array, awkward])
def test_plot_time_importances(form):
    X, y = planted(40, 0)
    X, y = form(X), np.array(["$a^$", "b"])[y]
    drops = permutation_importance(small().fit(X, y), X, y, 5, random_state=0)
    ax = plot_time_importances(drops, X, y)
    assert (ax.get_title(), len(ax.lines)) == ("Channel 1", 2)
    assert [bar.get_height() for bar in ax.child_axes[0].patches] == drops.loc[
        1
    ].tolist()
    with pytest.raises(ValueError, match="channel must be"):
        plot_time_importances(drops, X, y, channel="z")


def test_pictures_of_a_suspect():
    X, y = waves(70)
    y[9] = 1
    proximity = held_out_proximity(small(n_trees=40), X, y)
    ax = plot_proximity_map(proximity, y, n_suspects=1)
    assert [text.get_text() for text in ax.texts] == ["9"]
    points = np.concatenate([dots.get_offsets() for dots in ax.collections[:3]])
    labels, gaps = np.sort(y), np.linalg.norm(points[:, None] - points, axis=2)
    assert np.mean(labels[gaps.argsort()[:, 1]] == labels) > 0.9
    ax = plot_suspect(proximity, X, y, 9, n_neighbors=2)
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), X[proximity[9].argmax(), 0])
    assert ax.get_title().endswith("to class 0")
    with pytest.raises(ValueError, match="69 cases"):
        plot_suspect(proximity, X[1:], y[1:], 9)

"""Leaves, proximities, importances and their pictures."""

import numpy as np
import pandas as pd
import pytest
from helpers import FORESTS, small, waves
from matplotlib import pyplot
from scipy import sparse
from sklearn.exceptions import NotFittedError

from aeon_pf2 import ProximityKernelClassifier, TunedNearestNeighbor
from aeon_pf2.plotting import (
    plot_alignment,
    plot_importances,
    plot_prediction,
    plot_tree,
)


@pytest.fixture
def ax():
    figure, axes = pyplot.subplots()
    yield axes
    figure.canvas.draw()


@pytest.mark.parametrize("kind", FORESTS)
def test_proximity_is_the_share_of_common_leaves(kind):
    X, y = waves(70, noise=1.2)
    model = small(kind).fit(X[:40], y[:40])
    leaves, proximity = model.apply(X), model.proximity(X)
    assert leaves.shape == (70, 8)
    assert sparse.issparse(proximity)
    np.testing.assert_array_equal(
        proximity.toarray(), (leaves[:, None] == leaves[:40]).mean(axis=2)
    )


@pytest.mark.parametrize("kind", FORESTS)
def test_gains_add_up_to_the_roots_impurity(kind):
    model = small(kind).fit(*waves(noise=1.2))
    assert model._forest.router.trees.joined.splitters["gain"].sum() == pytest.approx(
        8 * 20
    )
    assert model.measure_importances_.sum() == pytest.approx(1)
    assert model.measure_importances_.index.names == [
        "measure",
        "transform",
        "exponent",
    ]


def test_importances_find_the_transform_that_holds_the_class():
    X, y = waves(60, noise=0.05)
    X += np.random.default_rng(0).normal(0, 50, (60, 1, 1))
    shares = small(n_trees=20).fit(X, y).measure_importances_
    assert len(shares) == 14
    assert shares.groupby("transform").sum()["derivative"] > 0.9
    assert small(max_depth=0).fit(X, y).measure_importances_.sum() == 0


@pytest.mark.parametrize("kind", FORESTS)
def test_plot_tree_draws_each_exemplar(kind, ax):
    X, y = waves(n_channels=2, noise=1.5)
    X[:, 1, 5] = X[4, :, 15:] = np.nan
    model = small(kind).fit(X, y)
    assert plot_tree(model, 2, max_depth=99, channel=1, ax=ax) is ax
    assert len(ax.patches) == np.diff(model._forest.router.trees.starts[:, 0])[2] - 1
    assert sum(text.get_text().startswith("30 cases") for text in ax.texts) == 1
    pruned = plot_tree(model, max_depth=1, max_branches=2)
    assert len(pruned.patches) == 2
    assert any("not shown" in text.get_text() for text in pruned.texts)


def test_plot_importances(ax):
    model = small().fit(*waves(noise=1))
    assert plot_importances(model, ax=ax) is ax
    assert [
        bar.get_width() for bar in ax.patches
    ] == model.measure_importances_.tolist()


def test_plot_prediction_shows_the_closest_series(ax):
    X, y = waves(61, noise=1)
    model = small().fit(X[:60], y[:60])
    shares = model.proximity(X[60:]).toarray()[0]
    assert plot_prediction(model, X[60], X[:60], n_neighbors=2, ax=ax) is ax
    np.testing.assert_array_equal(
        [line.get_ydata() for line in ax.lines[:2]], X[[60, shares.argmax()], 0]
    )
    exemplars = model._forest.exemplar_cases
    closest = exemplars[shares[exemplars].argmax()]
    np.testing.assert_array_equal(
        plot_prediction(model, X[60, 0]).lines[1].get_ydata(), X[closest, 0]
    )


def test_refusals():
    X, y = waves()
    for call in (
        lambda m: m.apply(X),
        lambda m: m.proximity(X),
        lambda m: m.measure_importances_,
        plot_tree,
    ):
        with pytest.raises(NotFittedError):
            call(small())
    with pytest.raises(TypeError, match="proximity forest"):
        plot_importances(TunedNearestNeighbor())
    with pytest.raises(ValueError, match="tree must be an integer from 0 to 7"):
        plot_tree(small().fit(X, y), 8)
    with pytest.raises(ValueError, match="fitted on 30"):
        plot_prediction(small().fit(X, y), X[0], X[:5])


def test_plots_take_a_frame_of_one_case_and_a_channels_name():
    X, y = waves(n_channels=2)
    X[:, 1, np.arange(24) % 4 > 0] = np.nan
    index = pd.MultiIndex.from_product([range(30), range(24)])
    frame = pd.DataFrame(X.transpose(0, 2, 1).reshape(-1, 2), index, ["a", "$b$"])
    model = small().fit(frame, y)
    ax = plot_prediction(model, frame.loc[[3]], channel="$b$")
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), X[3, 1])
    assert ax.get_ylabel() == r"\$b\$"
    assert all(line.get_markevery().sum() == 6 for line in ax.lines)
    assert plot_alignment(model, frame.loc[[3]], channel="a").lines
    with pytest.raises(ValueError, match=r"one of \['a', .*got 'c'"):
        plot_tree(model, channel="c")
    with pytest.raises(ValueError, match="one series, but holds 30"):
        plot_prediction(model, frame)


@pytest.mark.filterwarnings("ignore:In validation, no case")
def test_importances_where_nothing_tells_the_classes_apart():
    X, y = np.zeros((30, 2, 20)), np.arange(30) % 2
    assert not small().fit(X, y).measure_importances_.any()
    kernel = small(ProximityKernelClassifier).fit(X, y)
    assert kernel.channel_importances_.tolist() == [0.5, 0.5]

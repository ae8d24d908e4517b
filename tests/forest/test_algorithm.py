"""The engine grows the paper's trees, with or without its shortcuts."""

import dataclasses
import itertools

import numpy as np
import pytest
from helpers import FORESTS, assert_same_forest, small, warns_once, waves
from naive_forest import PlainTree, derive, nested

from aeon_pf2 import ProximityForest2
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._forest import splitting
from aeon_pf2._forest.effort import quickest_first
from aeon_pf2._forest.growing import Training


@pytest.mark.parametrize("calibration", ["tree", "node"])
def test_engine_makes_the_splits_of_a_plain_tree(calibration):
    X, y = waves(36, 14, noise=1.2)
    X = 50 * X + 300
    model = small(n_trees=4, dtype="float64", calibration=calibration).fit(X, y)
    seed = model._draw_seed()
    order = np.random.RandomState(seed % 2**32).permutation(len(y))
    for index in range(4):
        plain = PlainTree(X, y, order, derive(seed, index), calibration == "node")
        assert plain.n_nodes > 10
        assert nested(model._model, index) == plain.root


def test_each_tree_calibrates_on_its_own_4000_pairs():
    # With a one-point series and one penalty left, a root's penalty is the mean itself.
    X, y = waves(200, 1, noise=1)
    adtw = MEASURES["adtw"]
    only_one = adtw._replace(parameters=(adtw.parameters[0]._replace(grid=(1.0,)),))
    with pytest.MonkeyPatch.context() as patch, warns_once("1 time point"):
        patch.setitem(MEASURES, "adtw", only_one)
        model = small(
            n_trees=300,
            max_depth=2,
            measures="adtw",
            transforms="raw",
            cost_exponents=2,
        ).fit(X, y)
    trees = model._model.router.trees
    penalties = [
        set(trees.tree(index).splitters["parameter_1"]) for index in range(300)
    ]
    assert all(len(found) == 1 for found in penalties)
    means = np.array([found.pop() for found in penalties])
    z = X.ravel() / X.std()
    costs = ((z[:, None] - z) ** 2)[~np.eye(200, dtype=bool)]
    assert means.mean() == pytest.approx(costs.mean(), rel=0.01)
    assert means.std() == pytest.approx(costs.std() / 4000**0.5, rel=0.15)


def test_draws_cover_the_papers_ranges():
    X, y = waves(6, 23)
    forest = small(n_trees=3000, n_splitters=1, max_depth=1).fit(X, y)._model
    splitters = forest.router.trees.joined.splitters
    names = np.array([kind.measure for kind in forest.router.kinds])[
        splitters["recipe"]
    ]
    assert len(set(splitters["recipe"])) == 14
    for name in ("adtw", "cdtw", "lcss"):
        assert np.mean(names == name) == pytest.approx(1 / 3, abs=0.04)
    assert set(splitters["window"][names != "adtw"]) == set(range(7))
    epsilons = splitters["parameter_1"][names == "lcss"]
    assert [epsilons.min(), epsilons.max()] == pytest.approx([0.2, 1], abs=0.01)


@pytest.mark.parametrize("kind", FORESTS)
@pytest.mark.parametrize("n_classes", [2, 3, 5])
@pytest.mark.parametrize(("n_channels", "whole"), [(1, False), (1, True), (3, False)])
def test_shortcuts_change_nothing(kind, n_classes, n_channels, whole, monkeypatch):
    X, y = waves(170, 30, n_classes, n_channels, noise=0.9)
    X = X.round() if whole else X
    quick = small(kind, n_trees=4).fit(X, y)
    prepare = Training.prepare
    monkeypatch.setattr(
        Training,
        "prepare",
        lambda *args: dataclasses.replace(prepare(*args), shortcuts=False),
    )
    assert_same_forest(quick, small(kind, n_trees=4).fit(X, y))


@pytest.mark.parametrize("n_trees", [1, 2, 7, 40])
@pytest.mark.parametrize("max_depth", [3, None])
def test_predict_stops_early_but_is_the_argmax(n_trees, max_depth):
    X, y = waves(400, noise=1.5)
    model = small(n_trees=n_trees, max_depth=max_depth).fit(X[:60], y[:60])
    np.testing.assert_array_equal(
        model.predict(X), model.predict_proba(X).argmax(axis=1)
    )


def test_narrow_windows_are_asked_first_unless_a_leaf_is_mixed():
    X, y = waves(12, 200, n_classes=2, noise=0.05)
    model = small(n_trees=20, measures="cdtw", transforms="raw", cost_exponents=2)

    def order():
        router = model._forest.router
        return quickest_first(router.trees, router.kinds, router.encoder, router.table)

    windows = model.fit(X, y)._forest.router.trees.joined.splitters["window"]
    assert windows[order()].tolist() == sorted(windows) != windows.tolist()
    model.fit(X[[*range(12), 0]], np.append(y, 1))
    np.testing.assert_array_equal(order(), np.arange(20))


@pytest.mark.parametrize("n_classes", [2, 3, 4])
def test_no_placing_of_the_remaining_cases_beats_the_lower_bound(n_classes):
    random = np.random.default_rng(0)

    def counts(cells, remaining):
        return splitting.Counts(
            n_classes, remaining, cells.sum(1), (cells**2).sum(1), cells.ravel()
        )

    for _ in range(30):
        cells = random.integers(0, 4, (n_classes, n_classes))
        rest = random.integers(0, n_classes, 4)
        finals = []
        for branches in itertools.product(range(n_classes), repeat=4):
            final = cells.copy()
            np.add.at(final, (list(branches), rest), 1)
            finals.append(splitting.impurity(counts(final, None)))
        bound = splitting.lower_bound(
            counts(cells, np.bincount(rest, minlength=n_classes))
        )
        assert bound <= min(finals) + 1e-12
        assert n_classes > 3 or bound == pytest.approx(min(finals))


def test_the_batch_size_of_candidates_changes_nothing(monkeypatch):
    X, y = waves(90, noise=1.2)
    expected = small(n_splitters=7).fit(X.round(), y)
    for size in (1, 3):
        monkeypatch.setattr("aeon_pf2._forest.splitting._MAX_BATCH", size)
        assert_same_forest(expected, small(n_splitters=7).fit(X.round(), y))


def test_ties_favour_no_class():
    # No point of the query matches anything, so LCSS ties at every node.
    X, y = waves(30)
    model = ProximityForest2(
        600, measures="lcss", transforms="raw", random_state=0
    ).fit(X, y)
    with warns_once("unlike the training data"):
        np.testing.assert_allclose(model.predict_proba(X[:1] + 100), 1 / 3, atol=0.07)

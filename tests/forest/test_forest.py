"""The forests' parameters and behaviour."""

import inspect
import re

import numpy as np
import pytest
from aeon.classification.distance_based import ProximityForest
from aeon.datasets import load_classification
from helpers import ESTIMATORS, FORESTS, assert_same_forest, small, waves

from aeon_pf2 import ProximityForest1, ProximityForest2
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.workspace import keep_rows, new_table
from aeon_pf2._forest import growing
from aeon_pf2._forest.router import poll_batch


@pytest.mark.parametrize("kind", ESTIMATORS)
@pytest.mark.parametrize(
    ("name", "least"),
    [("GunPoint", 0.92), ("BasicMotions", 0.95), ("JapaneseVowels", 0.9)],
)
def test_accuracy_on_real_data(kind, name, least):
    model = small(kind, **({"n_trees": 20} if kind in FORESTS else {}))
    model.fit(*load_classification(name, "train"))
    assert model.score(*load_classification(name, "test")) >= least


@pytest.mark.parametrize("kind", [ProximityForest1, ProximityForest2])
def test_takes_aeons_parameters_in_order(kind):
    theirs, ours = (
        [(p.name, p.default) for p in inspect.signature(cls).parameters.values()]
        for cls in (ProximityForest, kind)
    )
    assert ours[: len(theirs)] == theirs


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_a_query_does_not_depend_on_its_batch(kind, monkeypatch):
    X, y = waves(200, noise=1.2)
    model = small(kind).fit(X[:40].round(), y[:40])
    X = X.round()
    whole, order = model.predict_proba(X), np.random.default_rng(0).permutation(200)
    np.testing.assert_array_equal(model.predict_proba(X[order]), whole[order])
    np.testing.assert_array_equal(
        [model.predict_proba(x[None])[0] for x in X[:50]], whole[:50]
    )
    monkeypatch.setattr("aeon_pf2._base.querying._BATCH_VALUES", 2000)
    np.testing.assert_array_equal(model.predict_proba(X), whole)


@pytest.mark.parametrize("ragged", [False, True])
def test_predicting_in_parts_changes_nothing(ragged, monkeypatch):
    X, y = waves(50, noise=1.2)
    X[-1, 0, 5] = np.nan
    if ragged:
        X = [x[:, : 15 + case % 9] for case, x in enumerate(X)]
    model = small().fit(X[:20], y[:20])
    monkeypatch.setattr("aeon_pf2._forest.forest._MAX_VOTES", 3 * 7)
    expected = model.predict_proba(X).argmax(axis=1)
    np.testing.assert_array_equal(model.predict(X), expected)


def test_seeds_matter_and_trees_do_not_depend_on_their_number():
    X, y = waves(noise=1)
    leaves = small().fit(X, y).apply(X)
    np.testing.assert_array_equal(small(n_trees=3).fit(X, y).apply(X), leaves[:, :3])
    np.testing.assert_array_equal(
        small(random_state=np.random.RandomState(0)).fit(X, y).apply(X), leaves
    )
    assert (small(random_state=1).fit(X, y).apply(X) != leaves).any()


@pytest.mark.parametrize("measure", MEASURES)
def test_each_measure_alone_learns(measure):
    X, y = waves(90)
    model = small(measures=measure, cost_exponents=2).fit(X[:30], y[:30])
    assert model.score(X[30:], y[30:]) > 0.9
    assert set(model.measure_importances_.index.get_level_values("measure")) == {
        measure
    }


@pytest.mark.parametrize("measure", ["msm", "twe"])
def test_parameters_in_the_datas_units_survive_rescaling(measure):
    X, y = waves(noise=1)
    X = 40 * X + 7
    model = small(measures=measure, transforms="raw").fit(X, y)
    drawn = model._model.router.trees.joined.splitters["parameter_1"] * X.std()
    grid = np.array(MEASURES[measure].parameters[0].grid)
    assert np.abs(drawn[:, None] / grid - 1).min(axis=1).max() < 1e-5


def test_depth_and_size_limits():
    X, y = waves(40, n_classes=2, noise=2)
    assert small(max_depth=1).fit(X, y).apply(X).max() == 2
    for params in ({"max_depth": 0}, {"min_samples_split": 41}):
        np.testing.assert_array_equal(small(**params).fit(X, y).predict_proba(X), 0.5)
    assert small(min_samples_split=40).fit(X, y).apply(X).max() == 2
    assert small().fit(X[:2], y[:2]).score(X[:2], y[:2]) == 1


def test_a_tree_that_outgrows_its_arrays_is_grown_again(monkeypatch):
    X, y = waves(60, noise=2)
    roomy, make_room, sizes = small().fit(X, y), growing.TreeGrower._make_room, []

    def cramped(self, n_nodes):
        sizes.append(n_nodes if sizes else 4)
        return make_room(self, sizes[-1])

    monkeypatch.setattr(growing.TreeGrower, "_make_room", cramped)
    assert_same_forest(roomy, small().fit(X, y))
    assert len(sizes) > 1


def test_time_limit_and_its_cap():
    X, y = waves()
    assert small(n_trees=10**9, time_limit_in_minutes=1e-9).fit(X, y).n_trees_ == 1
    assert_same_forest(small(time_limit_in_minutes=60).fit(X, y), small().fit(X, y))


@pytest.mark.parametrize("kind", FORESTS)
def test_train_estimate_is_held_out_and_leaves_the_same_model(kind):
    X, y = waves(90)
    model = small(kind, n_trees=20)
    probabilities = model.fit_predict_proba(X, y)
    assert_same_forest(model, small(kind, n_trees=20).fit(X, y))
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    np.testing.assert_array_equal(
        model.set_params(n_jobs=2).fit_predict_proba(X, y), probabilities
    )
    assert np.mean(probabilities.argmax(axis=1) == y) > 0.9
    shuffled = np.random.default_rng(0).permutation(y)
    assert np.mean(model.fit_predict(X, shuffled) == shuffled) < 0.55


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_only_verbose_prints(kind, capfd):
    X, y = waves()
    quiet = small(kind).fit(X, y).predict(X)
    assert capfd.readouterr() == ("", "")
    np.testing.assert_array_equal(small(kind, verbose=True).fit(X, y).predict(X), quiet)
    printed = capfd.readouterr().err
    assert re.search("fit: (features: )?100%", printed)
    assert "predict: 100%" in printed


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("n_trees", 0),
        ("n_trees", 2.5),
        ("n_trees", True),
        ("n_splitters", -1),
        ("max_depth", -1),
        ("min_samples_split", "2"),
        ("measures", ()),
        ("measures", ["adtw", "edr"]),
        ("transforms", "fourier"),
        ("cost_exponents", (1, 0)),
        ("cost_exponents", np.nan),
        ("n_calibration_pairs", 0),
        ("calibration", "forest"),
        ("dtype", "float16"),
        ("dtype", None),
        ("class_weight", "even"),
        ("time_limit_in_minutes", -2),
        ("random_state", "seed"),
        ("n_jobs", 1.5),
        ("parallel_backend", "cloud"),
        ("verbose", "yes"),
    ],
)
def test_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be .+; got "):
        small(**{name: value}).fit(*waves())


@pytest.mark.parametrize("n_rows", [10, 90])
def test_exemplar_rows_are_kept_in_place_if_they_are_most(n_rows, monkeypatch):
    monkeypatch.setattr("aeon_pf2._distances.workspace._MOVED_VALUES", 50)
    random, table = np.random.default_rng(0), new_table(100, 7, "float32")
    table[:] = random.normal(size=table.shape)
    rows = np.sort(random.permutation(100)[:n_rows])
    expected, kept = table[rows], keep_rows(table, rows)
    np.testing.assert_array_equal(kept[:n_rows], expected)
    assert (kept is table) == (n_rows == 90)


@pytest.mark.parametrize("n_classes", [2, 5])
@pytest.mark.parametrize("n_trees", [1, 2, 7, 40])
def test_polling_stops_early_with_the_winners_of_all_votes(n_trees, n_classes):
    random = np.random.default_rng(0)
    chances = random.dirichlet([0.4] * n_classes, 200)
    ballots = random.multinomial(1, chances, (n_trees, 200))
    votes = np.zeros(chances.shape)

    def ask(rows, which):
        votes[rows] += ballots[which][:, rows].sum(axis=0)

    poll_batch(ask, votes, n_trees)
    np.testing.assert_array_equal(votes.argmax(1), ballots.sum(axis=0).argmax(1))
    assert n_trees < 40 or votes.sum() < 0.9 * ballots.sum()


@pytest.mark.parametrize("most_answers", [1, 100, 1 << 21])
def test_one_thread_polls_as_several_do(most_answers, monkeypatch):
    monkeypatch.setattr("aeon_pf2._forest.router.MAX_ANSWERS", most_answers)
    model, queries = small(n_trees=21).fit(*waves(noise=2)), waves(noise=2, seed=1)[0]
    expected = model.predict_proba(queries).argmax(axis=1)
    for n_jobs in (1, 2):
        found = model.set_params(n_jobs=n_jobs).predict(queries)
        np.testing.assert_array_equal(found, expected)

"""The parts of the kernel engine, against plain NumPy."""

import numpy as np
import pytest
from helpers import waves
from scipy import optimize

from aeon_pf2 import ProximityKernelClassifier
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2._features.preprocessing import fit_normaliser
from aeon_pf2._ridge import solvers as ridge
from aeon_pf2._ridge.banks import UNIT, Featuriser
from aeon_pf2._ridge.leaves import LeafTask, solve_leaf
from aeon_pf2._ridge.solvers import exact_product, round_weights
from aeon_pf2._ridge.targets import Targets, centred, relevance
from aeon_pf2._ridge.trees import Partition
from aeon_pf2._runtime.parallel import Workers

RANDOM = np.random.default_rng


def levels(shape, seed=0):
    return (RANDOM(seed).normal(size=shape).clip(-3, 3) * 42).astype(np.int8)


def refitted(gram, targets, penalty, is_out):
    seen = ~is_out
    system = gram[seen][:, seen] + (penalty * np.eye(len(gram)))[seen][:, seen]
    return gram[is_out][:, seen] @ np.linalg.solve(system, targets[seen])


@pytest.mark.parametrize("width", [3, 20, 50])
@pytest.mark.parametrize("seed", range(3))
def test_closed_forms_equal_refitting(seed, width):
    random = RANDOM(seed)
    rows, targets = random.normal(size=(30, width)) / 7, random.normal(size=(30, 2))
    rows[:, 2] = rows[:, 0] - rows[:, 1]
    weights = random.lognormal(size=30) if seed else np.ones(30)
    rows -= np.average(rows, axis=0, weights=weights)
    roots = np.sqrt(weights)
    gram, groups = rows @ rows.T + ridge.INTERCEPT, random.integers(12, size=30)
    path = ridge.RidgePath.of_rows(rows * roots[:, None], targets, roots)
    for penalty in (1e-5, 0.3):
        order = np.argsort(groups >= 8, kind="stable")
        last = order[groups[order] >= 8]
        system = gram[order][:, order]
        fixed = ridge.solve_fixed(
            system, targets[order], penalty, groups[last], weights[order]
        )
        solution, expected = path.solve(penalty, groups), np.empty_like(targets)
        for group in set(groups):
            expected[groups == group] = refitted(
                gram, targets, penalty / weights, groups == group
            )
        np.testing.assert_allclose(targets - solution.residuals, expected, atol=1e-5)
        np.testing.assert_allclose(
            targets[last] - fixed.residuals, expected[last], atol=1e-5
        )
        duals = np.linalg.solve(gram + np.diag(penalty / weights), targets)
        np.testing.assert_allclose(
            solution.duals * roots[:, None], duals, atol=1e-6 / penalty
        )
        np.testing.assert_allclose(fixed.duals, duals[order], atol=1e-6 / penalty)


def test_relevance_is_explained_over_unexplained_variance():
    table, y = levels((40, 9)), np.arange(40) % 3
    weights = RANDOM(1).integers(1, 4, 40)
    features, _, variances = centred(table, weights)
    found = relevance(features, variances, Targets(y, weights, 5).directions())
    by_number = relevance(features, variances, Targets(y + 7.0, weights).directions())

    table, y = table.repeat(weights, axis=0), y.repeat(weights)
    means = np.array([table[y == label].mean(axis=0) for label in y])
    expected = means.var(axis=0) / (table - means).var(axis=0)
    np.testing.assert_allclose(found, expected, atol=1e-5)
    shares = np.corrcoef(y, table.T)[0, 1:] ** 2
    np.testing.assert_allclose(by_number, shares / (1 - shares), atol=1e-5)


def test_products_round_nothing():
    whole = levels((5, 3000))
    weights = RANDOM(0).normal(size=(3000, 2)) * 10.0 ** RANDOM(1).integers(
        -9, 3, (3000, 1)
    )
    rounded = round_weights(weights, 127)
    np.testing.assert_allclose(rounded, weights, rtol=1e-6, atol=1e-8)
    order = RANDOM(2).permutation(3000)
    np.testing.assert_array_equal(
        exact_product(whole, rounded), exact_product(whole[:, order], rounded[order])
    )


@pytest.mark.parametrize("penalty", [1e-3, 0.1])
def test_a_leaf_is_a_gaussian_kernel_ridge_that_is_honest_about_hidden_cases(penalty):
    table, y, groups = levels((70, 400)), np.arange(50) % 3, np.arange(12) // 3

    def solved(y):
        cases, is_judged = np.arange(50), np.ones(12, bool)
        return solve_leaf(
            LeafTask(
                cases,
                table[:50],
                Targets(y, np.ones(50), 3),
                groups,
                is_judged,
                penalty,
            )
        )

    leaf, _, judged, held_out = solved(y)
    squares = ((table[:, None].astype(float) - table[:50]) ** 2) @ leaf.metric.scales**2
    kernel, shares = np.exp(-squares / squares[:50].mean()), np.bincount(y) / 50
    columns = np.eye(3)[y] - shares
    duals = np.linalg.solve(kernel[:50] + penalty * np.eye(50), columns)
    found = leaf.answer(table, leaf.metric.points(table[:50]))
    np.testing.assert_allclose(found, kernel @ duals + shares, atol=3e-3)
    expected = refitted(kernel[:50], columns, penalty, np.arange(50) >= 47) + shares
    np.testing.assert_allclose(held_out[-3:], expected, atol=3e-3)
    assert judged.tolist() == list(range(38, 50))
    swapped = solved(np.append(y[:47], y[:46:-1]))
    np.testing.assert_allclose(swapped.held_out[-3:], held_out[-3:], atol=1e-4)


@pytest.mark.parametrize("n_leaves", [1, 2, 3, 7, 12])
def test_a_tree_parts_cases_evenly_and_sends_them_the_same_way_again(n_leaves):
    table, random = levels((200, 300)), np.random.RandomState(n_leaves)
    tree, members = Partition.grow(
        table, np.arange(200), slice(20, 290), n_leaves, random
    )
    assert sorted(np.concatenate(members)) == list(range(200))
    assert np.ptp([len(cases) for cases in members]) <= 1
    for rows in (np.arange(200), np.array([5, 77])):
        for leaf, found in tree.route(table, table[rows]):
            assert set(rows[found]) == set(members[leaf]) & set(rows)
    if n_leaves == 2:
        near, far, _ = tree.splits[0]
        gaps = table[:, None, 20:290].astype(int) - table[[near, far], 20:290]
        leanings = np.diff((gaps**2).sum(axis=2)).ravel()
        assert leanings[members[0]].max() <= leanings[members[1]].min()
    equal = Partition.grow(table * 0, np.arange(200), slice(0, 9), n_leaves, random)[1]
    assert np.ptp([len(cases) for cases in equal]) <= 1


def test_kept_features_are_the_same_from_fewer_groups():
    X, _ = waves(40, 50, n_channels=2)
    series, cases = (
        read_collection([x[:, n % 3 :] for n, x in enumerate(X)]),
        np.arange(40),
    )
    normaliser, ordinary = fit_normaliser(series)
    random, banks = np.random.RandomState(0), ProximityKernelClassifier._banks
    blank = Featuriser(normaliser, 50, np.arange(2))
    full, table = blank.fitted(banks, series, cases, ordinary, random, Workers())
    assert np.median(table.std(axis=0)) == pytest.approx(UNIT, rel=0.02)
    columns = random.permutation(table.shape[1])[:60]
    narrow = full.keeping(columns)
    assert sum(narrow.widths()) <= 60 * 32
    np.testing.assert_array_equal(
        narrow.encode(series, cases, Workers()), table[:, columns]
    )


@pytest.mark.parametrize("noise", [0.8, 1.6])
def test_the_calibration_is_the_most_likely_one(noise, monkeypatch):
    def checked(loss, start, **options):
        for steps in RANDOM(0).normal(size=(5, len(start))):
            expected = optimize.approx_fprime(steps, lambda point: loss(point)[0], 1e-7)
            np.testing.assert_allclose(loss(steps)[1], expected, rtol=1e-3, atol=1e-3)
        return optimize.minimize(loss, start, **options)

    monkeypatch.setattr("aeon_pf2._ridge.calibration.minimize", checked)
    model = ProximityKernelClassifier(random_state=0).fit(*waves(300, noise=noise))
    X, y = waves(900, noise=noise, seed=1)
    confidence = model.predict_proba(X).max(axis=1).mean()
    assert confidence == pytest.approx(model.score(X, y), abs=0.05)

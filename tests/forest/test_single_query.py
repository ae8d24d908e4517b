"""One query a call takes its own paths, and gets its batch's answer to the last bit."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import naive
import numpy as np
import pytest
from helpers import waves

from aeon_pf2 import (
    ExtendedProximityForest,
    ProximityForest1,
    ProximityForest2,
    ProximityKernelClassifier,
    ProximityKernelRegressor,
)
from aeon_pf2._distances.kernels import mixed_sweep
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.mixed import compare_mixed, new_mixed_lanes, set_lane
from aeon_pf2._distances.workspace import new_table
from aeon_pf2._forest.single_query import SingleQueryRouter
from aeon_pf2._ridge import trees
from aeon_pf2._runtime.compiled.compiler import EntryPoint
from aeon_pf2._runtime.compiled.lanes import lane_count


@EntryPoint
def _compare(mixed, kernel, exponent, length, n_lanes, searches, windows, parameters):
    for lane in range(n_lanes):
        set_lane(mixed, lane, searches[lane], lane, 0, windows[lane], parameters[lane])
    compare_mixed(mixed, kernel, exponent, length, n_lanes)


@pytest.mark.parametrize("name", ["adtw", "cdtw", "lcss"])
def test_mixed_lanes_against_full_matrices(name):
    recurrence, lanes = MEASURES[name].recurrence, lane_count(4)
    kernel, random = mixed_sweep(recurrence, 1, "float32"), np.random.default_rng(0)
    for _ in range(60):
        length, n_lanes = random.integers(1, 20), random.integers(1, lanes + 1)
        query, table = (new_table(n, length, "float32") for n in (1, lanes))
        query[0] = random.integers(-3, 4, length)  # whole numbers tie, and are exact
        table[:lanes] = random.integers(-3, 4, (lanes, length))
        searches = np.sort(random.integers(0, 4, n_lanes))
        windows = random.integers(0, length + 1, 4)[searches]
        windows[:] = length if name == "adtw" else windows
        parameters = random.integers(0, 3, 4)[searches].astype(float)
        mixed = new_mixed_lanes(query, table, length)
        _compare(mixed, kernel, 1.0, length, n_lanes, searches, windows, parameters)
        found = mixed.workspace.results[:n_lanes]
        full = getattr(naive, recurrence.name)
        expected = np.array(
            [
                full(query[:1], row[None], window, 1, value)
                for row, window, value in zip(table, windows, parameters, strict=False)
            ]
        )
        for search in np.unique(searches):
            in_search = searches == search
            assert found[in_search].argmin() == expected[in_search].argmin()
        is_finite = np.isfinite(found)
        np.testing.assert_array_equal(found[is_finite], expected[is_finite])


def awkward(seed):
    """Return data with many ties or impure leaves, of any length, and queries."""
    random = np.random.default_rng(seed)
    length, n_classes = random.choice([1, 2, 7, 33, 70]), random.choice([2, 3, 9])
    X, y = waves(60, length, n_classes, 1 + (seed == 3), noise=1, seed=seed)
    X = X.round() if seed % 2 else X
    if seed % 3 == 2:
        X = [x[:, : max(1, length - n % 4)] for n, x in enumerate(X)]
    return X[:45], y[:45], X[40:]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("kind", "params", "seed"),
    [(ProximityForest2, {}, seed) for seed in range(12)]
    + [
        (ProximityForest2, {"max_depth": 2}, 12),
        (ProximityForest2, {"dtype": "float64", "cost_exponents": 2}, 13),
        (ProximityForest1, {}, 15),
        (ExtendedProximityForest, {}, 16),
    ],
)
def test_a_forest_sends_a_single_query_as_it_sends_a_batch(kind, params, seed):
    X, y, queries = awkward(seed)
    model = kind(n_trees=31, random_state=seed, **params).fit(X, y)
    router = model._forest.router
    table = new_table(1, router.table.shape[1], router.encoder.dtype)
    single, rows = SingleQueryRouter(router, table), model._read_queries(queries)
    encoded = router.encoder.encode(rows)[: len(rows)]
    for row, leaves in zip(encoded, model.apply(queries), strict=True):
        table[0] = row
        single.route(0, 31)
        np.testing.assert_array_equal(single.leaves, leaves)
        single.route(20, 25)
        np.testing.assert_array_equal(single.leaves[:5], leaves[20:25])
    assert_one_by_one(model.predict, queries)
    assert_one_by_one(model.predict_proba, queries)


def assert_one_by_one(method, queries, size=1):
    parts = (queries[begin : begin + size] for begin in range(0, len(queries), size))
    np.testing.assert_array_equal(
        np.concatenate([method(part) for part in parts]), method(queries)
    )


@pytest.mark.parametrize("leaf_size", [2048, 40])
@pytest.mark.parametrize("n_channels", [1, 3])
def test_kernel_estimators(leaf_size, n_channels, monkeypatch):
    monkeypatch.setattr(trees, "LEAF_SIZE", leaf_size)
    X, y = waves(150, 37, n_channels=n_channels, noise=1)
    classifier = ProximityKernelClassifier(random_state=0).fit(X[:120], y[:120])
    regressor = ProximityKernelRegressor(random_state=0).fit(X[:120], X[:120, 0, 3])
    for size in (1, 2, 6, 7):
        assert_one_by_one(classifier.predict_proba, X[120:], size)
        assert_one_by_one(regressor.predict_interval, X[120:], size)


def test_a_thinned_model_answers_alike_alone_and_when_stored():
    X, y = waves(24, 4200)
    model = ProximityKernelClassifier(random_state=0).fit(X[:15], y[:15])
    assert any(part.strides is not None for part in model._model.encoder.parts)
    assert model.score(X[15:], y[15:]) == 1
    assert_one_by_one(model.predict_proba, X[15:])
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(model)).predict_proba(X), model.predict_proba(X)
    )


@pytest.mark.parametrize("kind", [ProximityForest2, ProximityKernelClassifier])
def test_threads_do_not_share_buffers(kind):
    X, y = waves(230, 40, noise=1.5)
    model = kind(random_state=0).fit(X[:30], y[:30])
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(model.predict_proba, X[30:, None]))
    np.testing.assert_array_equal(np.concatenate(found), model.predict_proba(X[30:]))

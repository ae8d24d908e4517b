"""Other ranges for the built-in measures, and transforms that are functions."""

import dataclasses
import pickle

import naive
import numpy as np
import own_measures
import pytest
from helpers import assert_same_forest, dask_client, small, stored, waves
from scipy import stats

from aeon_pf2 import ElasticEnsemble2, ProximityForest2, TunedNearestNeighbor, distances
from aeon_pf2._forest.growing import Training
from aeon_pf2.distances import Measure
from aeon_pf2.plotting import plot_alignment, plot_tree

X, Y = waves(noise=1)
X = 30 * X + 5
QUERIES = 30 * waves(noise=1, seed=1)[0] + 5
SETTINGS = [
    ("adtw", {"warp_penalty": 40, "window": 0.1, "cost_exponent": 1}),
    ("adtw", {"warp_penalty": 900, "cost_exponent": 2}),
    ("cdtw", {"window": 0.6, "cost_exponent": 0.5}),
    ("dtw", {"window": 0.1, "cost_exponent": 2}),
    ("lcss", {"window": None, "epsilon": 9}),
    ("wdtw", {"g": -0.1, "window": 0.2}),
    ("erp", {"g": -8, "window": 0.5}),
    ("msm", {"c": 7, "window": 0.1}),
    ("twe", {"nu": 0.5, "lmbda": 4}),
]


@pytest.mark.parametrize("transform", ["raw", own_measures.running_sum])
@pytest.mark.parametrize(("name", "values"), SETTINGS)
def test_the_units_are_those_of_the_distance_function(name, values, transform):
    sides = (X, QUERIES) if transform == "raw" else (X.cumsum(2), QUERIES.cumsum(2))
    pairwise = getattr(distances, f"{name}_pairwise_distance")
    matrix, measure = pairwise(sides[1], sides[0], **values), Measure(name, **values)
    options = {"transforms": transform, "cost_exponents": 2, "dtype": "float64"}
    tuned = TunedNearestNeighbor(measure, **options).fit(X, Y)
    np.testing.assert_allclose(tuned.kneighbors(QUERIES)[0][:, 0], matrix.min(axis=1))
    given = {key: 1 if value is None else value for key, value in values.items()}
    assert given.items() <= tuned.best_params_.items()

    stump = small(measures=measure, n_trees=1, max_depth=1, **options).fit(X, Y)
    nodes = stump._forest.router.trees.tree(0).nodes
    exemplars = stump._forest.exemplar_cases[nodes["exemplar"][1:]]
    expected = 1 + matrix[:, exemplars].argmin(axis=1)
    np.testing.assert_array_equal(stump.apply(QUERIES)[:, 0], expected)


def test_lists_and_distributions_are_drawn_from():
    measures = [
        Measure("cdtw", window=[0.4, 0.5], cost_exponent=[1, 2]),
        Measure("cdtw", "wide", window=stats.uniform(0.6, 0.4)),
        "cdtw",
    ]
    forest = small(n_trees=60, measures=measures, n_splitters=1).fit(X, Y)
    splitters = forest._forest.router.trees.joined.splitters
    names = np.array([kind.name for kind in forest._forest.router.kinds])
    for name, windows in {"cdtw (2)": {9, 12}, "wide": {*range(14, 24)}}.items():
        assert set(splitters["window"][names[splitters["recipe"]] == name]) == windows
    shares = forest.measure_importances_
    assert set(shares["cdtw (2)"].index.get_level_values("exponent")) == {1, 2}
    assert set(shares.index.get_level_values("measure")) == {"cdtw", "cdtw (2)", "wide"}


def test_a_measure_with_no_ranges_is_the_built_in_one():
    measures = [Measure(name) for name in ("adtw", "cdtw", "lcss")]
    assert_same_forest(small(measures=measures).fit(X, Y), small().fit(X, Y))


@pytest.mark.parametrize("shape", [(1, 150), (2, 30)])
def test_shortcuts_and_single_queries_change_nothing(shape, monkeypatch):
    cases, y = waves(170, shape[1], n_channels=shape[0], noise=0.9)
    measures = [
        Measure("adtw", window=[0, 0.05, 0.5], warp_penalty=[0, 0.01, 3, np.inf]),
        Measure("adtw", window=[0.02, 0.1]),
        Measure("cdtw", window=[0.7, 1]),
        Measure("lcss", window=[0.1, 1], epsilon=[0, 1e-6, 0.3, 1e9]),
    ]
    quick = small(measures=measures).fit(cases, y)
    queries = -cases[:12]
    singles = [quick.predict_proba(query[None])[0] for query in queries]
    np.testing.assert_array_equal(singles, quick.predict_proba(queries))
    prepare = Training.prepare
    monkeypatch.setattr(
        Training,
        "prepare",
        lambda *a: dataclasses.replace(prepare(*a), shortcuts=False),
    )
    assert_same_forest(quick, small(measures=measures).fit(cases, y))


def test_leave_one_out_tries_every_combination():
    windows, penalties = [0.05, 0.2, 1], [0, 300, 9000]
    measure = Measure("adtw", window=windows, warp_penalty=penalties, cost_exponent=2)
    scores = [
        np.mean(Y[np.argsort(matrix)[:, 1]] == Y)
        for window in windows
        for penalty in penalties
        for matrix in [
            distances.adtw_pairwise_distance(X, window=window, warp_penalty=penalty)
        ]
    ]
    assert TunedNearestNeighbor(measure).fit(X, Y).best_score_ == max(scores)
    with pytest.raises(ValueError, match="is a distribution"):
        ElasticEnsemble2(Measure("cdtw", window=stats.uniform())).fit(X, Y)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("cdtw", {"window": 5}, "window must be from 0 to 1"),
        ("cdtw", {"window": stats.norm()}, "window must be from 0 to 1"),
        ("cdtw", {"window": []}, "empty"),
        ("cdtw", {"epsilon": 1}, r"not \['epsilon'\]"),
        ("direct", {"window": 0.1}, r"not \['window'\]"),
        ("lcss", {"epsilon": [1, -1]}, "epsilon must be"),
        ("msm", {"c": "1"}, "c must be"),
        ("adtw", {"cost_exponent": 0}, "cost_exponent must be"),
    ],
)
def test_bad_ranges(name, values, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Measure(name, **values)


@pytest.mark.parametrize("measures", ["adtw", "lcss", own_measures.squared])
@pytest.mark.parametrize("kind", [ProximityForest2, ElasticEnsemble2])
def test_a_function_is_like_transforming_the_data_first(kind, measures):
    def shifted(x):  # beyond what float32 could hold as it is
        return naive.derivative(x) + 2.0**40

    X, y = waves(n_channels=2, noise=1)
    cases = [x[:, : 20 + n % 5] for n, x in enumerate(X)]
    changed = list(map(shifted, cases))
    ours = small(kind, measures=measures, transforms=shifted).fit(cases[:20], y[:20])
    plain = small(kind, measures=measures, transforms="raw").fit(changed[:20], y[:20])
    np.testing.assert_array_equal(
        ours.predict_proba(cases), plain.predict_proba(changed)
    )


def test_each_series_is_transformed_once_as_it_was_given():
    seen = []

    def raw(x):
        seen.append(x.copy())
        x[:] = 0  # which must not reach the user's data or the other transforms
        return seen[-1][0]

    cases = [x[:, : 20 + n % 5].copy() for n, x in enumerate(X)]
    options = {"measures": ["adtw", "lcss", own_measures.squared], "n_jobs": 2}
    forest = small(transforms=["raw", raw], **options).fit(cases, Y)
    assert sorted(x.tobytes() for x in seen) == sorted(x.tobytes() for x in cases)
    forest.predict(QUERIES)
    assert len(seen) == 60
    names = forest.measure_importances_.index.get_level_values("transform")
    assert set(names) == {"raw", "raw (2)"}
    with pytest.raises(pickle.PicklingError, match="transform 'raw'"):
        pickle.dumps(forest)


def test_pictures_name_both():
    measure = Measure("adtw", "banded", window=0.2)
    forest = small(measures=measure, transforms=np.abs).fit(X, Y)
    ax = plot_alignment(forest, X[0])
    assert "banded, absolute" in ax.texts[0].get_text()
    assert "window 4" in ax.texts[0].get_text()
    assert ax.collections
    assert any(
        "banded, absolute" in text.get_text() for text in plot_tree(forest).texts
    )


def test_storage_and_workers():
    transforms = [own_measures.running_sum, own_measures.compiled_square]
    options = {"measures": Measure("cdtw", window=[0.4, 0.5]), "transforms": transforms}
    forest = small(**options).fit(X, Y)
    expected, data = forest.predict_proba(QUERIES), pickle.dumps(forest)
    assert b"aeon_pf2._" not in data
    assert b"numba" not in data
    np.testing.assert_array_equal(pickle.loads(data).predict_proba(QUERIES), expected)
    options["transforms"] = [lambda x: x.cumsum(axis=1), transforms[1]]
    for backend in "loky", "dask":
        with dask_client(n_workers=1, processes=False):
            model = small(n_jobs=2, parallel_backend=backend, **options).fit(X, Y)
            np.testing.assert_array_equal(model.predict_proba(QUERIES), expected)


def test_stored_models_still_answer_alike():
    for model, queries, expected in stored("6_ranges"):
        np.testing.assert_allclose(model.predict_proba(queries), expected)


@pytest.mark.parametrize(
    ("transform", "message"),
    [
        (np.diff, r"'diff' returned the shape \(1, 23\)"),
        (np.transpose, "shape"),
        (np.sum, "shape"),
        (np.ma.log, "NaN or infinity"),
        (np.fft.fft, "complex128 values"),
        (lambda x: None, "object values"),
        (lambda x: np.where(x > 0, x, np.nan), "case 0.*NaN or infinity"),
    ],
)
def test_bad_results(transform, message):
    with pytest.raises((TypeError, ValueError), match=message):
        small(transforms=transform).fit(X, Y)

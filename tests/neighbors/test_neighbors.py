"""The tuned 1-NN and the elastic ensembles."""

import numpy as np
import pytest
from aeon.classification.distance_based import ElasticEnsemble
from helpers import waves

from aeon_pf2 import ElasticEnsemble2, TunedNearestNeighbor, distances
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.workspace import pair_distances
from aeon_pf2._features.encoder import Encoder
from aeon_pf2._neighbors import tuning as leave_one_out
from aeon_pf2._neighbors.settings import Setting, grid
from aeon_pf2._runtime.compiled.memory import new_stop_flag


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("measure", MEASURES)
def test_leave_one_out_equals_brute_force(measure, whole, monkeypatch):
    monkeypatch.setattr(leave_one_out, "_PAIRS_PER_STEP", 200)
    X, _ = waves(40, 45, noise=0.8)
    X[7] = X[20] = X[31]
    encoder, table, _ = Encoder.fit(
        read_collection(X.round() if whole else X), ["raw"], "float32", may_pad=False
    )
    workspace = encoder.workspace(table, table, 1, new_stop_flag())
    settings = grid(
        Setting(measure, 0, 2.0, 0, (0.0, 0.0)), MEASURES[measure], encoder, 50.0
    )
    found = dict(
        leave_one_out.nearest_others(workspace, encoder, np.arange(40), settings)
    )
    assert set(found) == set(settings)
    for setting, neighbours in found.items():
        pairs = np.indices((40, 40)).reshape(2, -1)
        full = pair_distances(
            workspace, setting.comparison(encoder), *pairs, np.inf
        ).reshape(40, 40)
        np.fill_diagonal(full, np.inf)
        np.testing.assert_array_equal(neighbours, full.argmin(axis=1))


@pytest.mark.parametrize("measure", ["adtw", "cdtw"])
def test_what_it_shows_is_what_it_uses(measure):
    X, y = waves(100, noise=1.3)
    X = 30 * X + 5
    model = TunedNearestNeighbor(
        measure, cost_exponents=(0.5, 2), dtype="float64", random_state=0
    )
    estimates = model.fit_predict(X[:40], y[:40])
    params = model.best_params_
    assert (params.pop("measure"), params.pop("transform")) == (measure, "raw")
    matrix = getattr(distances, f"{measure}_pairwise_distance")(X, X[:40], **params)
    np.fill_diagonal(matrix, np.inf)
    nearest = y[matrix.argmin(axis=1)]
    np.testing.assert_array_equal(model.predict(X[40:]), nearest[40:])
    np.testing.assert_array_equal(estimates, nearest[:40])
    assert model.best_score_ == np.mean(estimates == y[:40]) < 1


def test_the_best_exponent_wins():
    X, y = waves(45, noise=1.3)
    scores = [
        TunedNearestNeighbor(cost_exponents=exponents, random_state=0)
        .fit(X, y)
        .best_score_
        for exponents in (0.5, 2, (0.5, 2), (2, 0.5))
    ]
    assert scores[0] != scores[1]
    assert scores[2] == scores[3] == max(scores[:2])


def test_votes_are_weighted_by_accuracy():
    X, y = waves(90, noise=1.3)
    measures, train = ("cdtw", "lcss", "msm"), (X[:45], y[:45])
    shared = {"transforms": "raw", "cost_exponents": 2, "random_state": 0}
    ensemble = ElasticEnsemble2(measures, **shared).fit(*train)
    members = [
        TunedNearestNeighbor(measure, **shared).fit(*train) for measure in measures
    ]
    weights = [member.best_score_ for member in members]
    assert ensemble.members_["accuracy"].tolist() == weights
    expected = np.average([member.predict_proba(X) for member in members], 0, weights)
    np.testing.assert_allclose(ensemble.predict_proba(X), expected)


@pytest.mark.parametrize(
    ("params", "n_members", "n_derivatives", "n_exponents"),
    [
        ({}, 6, 3, 3),
        ({"measures": "ee"}, 11, 3, 1),
        ({"measures": "ee+"}, 11, 3, 5),
        ({"measures": "ts-quad"}, 4, 1, 1),
    ],
)
def test_presets(params, n_members, n_derivatives, n_exponents):
    model = ElasticEnsemble2(**params).fit(*waves())
    assert len(model.members_) == n_members
    assert (model.members_["transform"] == "derivative").sum() == n_derivatives
    assert {len(member.exponents) for member in model._members()} == {n_exponents}
    assert model.score(*waves(seed=1)) > 0.9


@pytest.mark.parametrize(
    ("measure", "aeon_name"),
    [
        ("cdtw", "dtw"),
        ("wdtw", "wdtw"),
        ("lcss", "lcss"),
        ("erp", "erp"),
        ("msm", "msm"),
    ],
)
def test_grids_are_aeons(measure, aeon_name):
    X = 3 * waves(length=400)[0] + 2
    encoder, _, _ = Encoder.fit(read_collection(X), ["raw"], "float64", may_pad=False)
    ours = [
        s.describe(encoder)
        for s in grid(
            Setting(measure, 0, 2.0, 0, (0.0, 0.0)), MEASURES[measure], encoder, 0
        )
    ]
    theirs = ElasticEnsemble._get_100_param_options(aeon_name, X)["distance_params"]
    found, expected = (
        sorted([round(row[name], 7) for name in theirs[0]] for row in rows)
        for rows in (ours, theirs)
    )
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_refusals():
    with pytest.raises(ValueError, match="transforms must be None"):
        ElasticEnsemble2("ee", transforms="raw").fit(*waves())
    with pytest.raises(ValueError, match=r"measures must be .*'ts-quad'"):
        ElasticEnsemble2("all").fit(*waves())
    with pytest.raises(ValueError, match="50,000"):
        TunedNearestNeighbor().fit(*waves(50_001, 2))


@pytest.mark.parametrize(
    "measure", ["adtw", "cdtw", "wdtw", "lcss", "erp", "msm", "twe"]
)
def test_kneighbors_gives_the_public_distances(measure):
    X, y = waves(50, noise=1.3)
    X = 30 * X + 5
    exponents = 2 if measure == "wdtw" else 0.5
    model = TunedNearestNeighbor(
        measure, cost_exponents=exponents, dtype="float64", random_state=0
    )
    params = model.fit(X[:30], y[:30]).best_params_
    dropped = ["measure", "transform"] + ["cost_exponent"] * (measure == "wdtw")
    params = {name: params[name] for name in params if name not in dropped}
    matrix = getattr(distances, f"{measure}_pairwise_distance")(X, X[:30], **params)
    np.fill_diagonal(matrix, np.inf)
    for queries, rows in ((X[30:], matrix[30:]), (None, matrix[:30])):
        found, cases = model.kneighbors(queries, n_neighbors=4)
        np.testing.assert_allclose(found, np.sort(rows)[:, :4], rtol=1e-9)
        np.testing.assert_allclose(found, np.take_along_axis(rows, cases, 1), rtol=1e-9)
    first = model.set_params(n_jobs=2).kneighbors(X, return_distance=False)
    np.testing.assert_array_equal(y[first[:, 0]], model.predict(X))
    with pytest.raises(ValueError, match=r"n_neighbors must be .* to 30"):
        model.kneighbors(X, 31)

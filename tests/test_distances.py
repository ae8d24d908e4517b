"""The public distance functions."""

import tracemalloc

import naive
import numpy as np
import pytest
from aeon import distances as aeon

from aeon_pf2 import distances
from aeon_pf2._distances import matrix

CASES = [
    ("adtw", "adtw", {}),
    ("adtw", "adtw", {"warp_penalty": 0.1}),
    ("adtw", "adtw", {"window": 0.1, "warp_penalty": 0.1}),
    ("dtw", "dtw", {"window": 0.1}),
    ("cdtw", "dtw", {}),
    ("cdtw", "dtw", {"window": 0.0}),
    ("cdtw", "dtw", {"window": 0.23}),
    ("lcss", "lcss", {}),
    ("lcss", "lcss", {"window": 0.2, "epsilon": 0.4}),
    ("wdtw", "wdtw", {}),
    ("wdtw", "wdtw", {"window": 0.2, "g": 0.4}),
    ("msm", "msm", {}),
    ("msm", "msm", {"window": 0.2, "c": 0.1}),
    ("msm", "msm", {"independent": False, "c": 0.3}),
    ("twe", "twe", {}),
    ("twe", "twe", {"window": 0.2, "nu": 0.1, "lmbda": 0.2}),
]


def functions(name):
    return getattr(distances, f"{name}_distance"), getattr(
        distances, f"{name}_pairwise_distance"
    )


@pytest.mark.parametrize("shape", [(30,), (3, 21)])
@pytest.mark.parametrize(("name", "aeon_name", "params"), CASES)
def test_agrees_with_aeon(name, aeon_name, params, shape):
    X = np.random.default_rng(0).normal(size=(11, *shape))
    theirs = getattr(aeon, f"{aeon_name}_distance")
    expected = np.array([[theirs(a, b, **params) for b in X] for a in X])
    single, pairwise = functions(name)
    assert single(X[0], X[1], **params) == pytest.approx(expected[0, 1], abs=1e-9)
    np.testing.assert_allclose(pairwise(X, **params), expected, atol=1e-9, rtol=0)
    np.testing.assert_allclose(
        pairwise(X, X[:3], **params), expected[:, :3], atol=1e-9, rtol=0
    )
    np.testing.assert_allclose(
        pairwise(X[0], X, **params), expected[:1], atol=1e-9, rtol=0
    )


@pytest.mark.parametrize(
    "params", [{}, {"g": 0.5, "window": 0.2}, {"g_arr": np.array([1, -2, 0.5])}]
)
def test_erp_agrees_with_aeon_where_the_first_points_match(params):
    X = np.random.default_rng(0).normal(size=(5, 3, 21))
    X[..., 0] = 100
    expected = aeon.erp_pairwise_distance(X, **params)
    np.testing.assert_allclose(
        distances.erp_pairwise_distance(X, **params), expected, atol=1e-9
    )
    assert distances.erp_distance(X[0], X[1], **params) == pytest.approx(expected[0, 1])


def full_matrix(name, x, y, window):
    n, m = x.shape[1], y.shape[1]
    w = int(window * min(n, m))
    if name == "lcss":
        return 1 - naive.lcss_matches(x, y, w, 1) / min(n, m)
    if name == "wdtw":
        return naive.wdtw(x, y, w, 2, 0.05) * naive.wdtw_weight(0, max(n, m), 0.05)
    parameters = {
        "adtw": (1, 0),
        "cdtw": (0, 0),
        "erp": (0, 0),
        "msm": (1, 0),
        "twe": (0.001, 1),
    }
    return naive.distance(name.removeprefix("c"), x, y, w, 2, parameters[name])


@pytest.mark.parametrize("name", ["adtw", "cdtw", "lcss", "wdtw", "erp", "msm", "twe"])
def test_each_lane_keeps_its_own_lengths_and_window(name):
    random, (single, pairwise) = np.random.default_rng(5), functions(name)
    for window in 0, 0.1, 0.4, 1:
        params = {"window": window}
        n_channels = 2 if window == 0.4 and name in ("cdtw", "msm") else 1
        X = [
            random.normal(size=(n_channels, n)).cumsum(1)
            for n in random.integers(1, 26, 14)
        ]
        expected = np.array([[full_matrix(name, a, b, window) for b in X] for a in X])
        found = pairwise(X, **params)
        np.testing.assert_allclose(found, expected, atol=1e-10)
        np.testing.assert_array_equal(pairwise(X[:5], X[3:], **params), found[:5, 3:])
        assert [single(X[0], x, **params) for x in X] == found[0].tolist()


def test_padding_and_threads_change_nothing():
    random = np.random.default_rng(6)
    X = [random.normal(size=length) for length in random.integers(60, 150, 50)]
    padded = np.array([np.pad(x, (0, 150 - len(x)), constant_values=np.nan) for x in X])
    expected = distances.cdtw_pairwise_distance(X)
    np.testing.assert_array_equal(
        distances.cdtw_pairwise_distance(padded, n_jobs=3), expected
    )
    assert distances.cdtw_distance(padded[0], padded[1]) == expected[0, 1]


def test_a_symmetric_matrix_computes_each_pair_once(monkeypatch):
    compare, counts = matrix._compare, []
    monkeypatch.setattr(
        matrix, "_compare", lambda *a: counts.append(a[3]) or compare(*a)
    )
    distances.cdtw_pairwise_distance(np.eye(20))
    assert sum(counts) == 190


@pytest.mark.parametrize(("name", "_", "params"), [*CASES, ("erp", "erp", {})])
def test_inf_exactly_beyond_the_cutoff(name, _, params):
    random = np.random.default_rng(1)
    X = [random.normal(size=length) for length in (1, 9, 9, 14, 30, 30)]
    single, pairwise = functions(name)
    full = pairwise(X, **params)
    for value in np.unique(full):
        for cutoff in (value, np.nextafter(value, -1)):
            np.testing.assert_array_equal(
                pairwise(X, cutoff=cutoff, **params),
                np.where(full <= cutoff, full, np.inf),
            )
    assert single(X[3], X[4], cutoff=full[3, 4], **params) == full[3, 4]


def test_unequal_lengths_widen_the_window():
    random = np.random.default_rng(2)
    x, y = random.normal(size=(2, 20)), random.normal(size=(2, 33))
    for a, b in ((x, y), (y, x)):
        assert distances.cdtw_distance(
            a, b, window=0.1, cost_exponent=0.7
        ) == pytest.approx(naive.dtw(x, y, 2, 0.7), rel=1e-12)
        assert (
            distances.lcss_distance(a, b, window=0.1)
            == 1 - naive.lcss_matches(x, y, 2, 1) / 20
        )


def test_lcss_without_a_window_counts_every_diagonal_match():
    assert distances.lcss_distance([0, 0, 5, 0], [0, 0, 0, 0], window=0) == 0.25


def test_strided_and_integer_arrays():
    X = np.random.default_rng(3).integers(0, 256, (2, 40)).astype(np.uint8)
    expected = naive.adtw(X[:1, ::-2] * 1.0, X[1:, ::2] * 1.0, 20, 2, 1)
    assert distances.adtw_distance(X[0, ::-2], X[1, ::2]) == expected


@pytest.mark.parametrize("gap", [0, 1e-200, 1e-9, 1, 7.5, 1e150])
@pytest.mark.parametrize("exponent", [0.01, 0.9, 1.9])
def test_any_exponent_at_any_scale(gap, exponent):
    found = distances.cdtw_distance([0.0], [gap], cost_exponent=exponent)
    assert found == pytest.approx(gap**exponent, rel=1e-12, abs=0)


def test_memory_is_linear_in_the_length():
    x = np.random.default_rng(4).normal(size=100_000)
    distances.cdtw_distance(x[:9], x[:9])
    tracemalloc.start()
    found = distances.cdtw_distance(x, x + 1e-3, window=1e-4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == pytest.approx(0.1)
    assert peak < 400 * len(x)


@pytest.mark.parametrize(
    ("name", "x", "params", "message"),
    [
        ("adtw", [np.nan, 1], {}, "NaN"),
        ("adtw", np.array([1, np.nan, 2]), {}, "NaN"),
        ("erp", [1], {"g_arr": [1, 2]}, "g_arr"),
        ("msm", [1], {"c": -1}, "c must"),
        ("twe", [1], {"nu": None}, "nu must"),
        ("wdtw", [1], {"g": np.inf}, "g must"),
        ("adtw", [1, np.inf], {}, "infinity"),
        ("adtw", [], {}, "no values"),
        ("adtw", np.ones((2, 3)), {}, "channels"),
        ("adtw", np.ones((1, 1, 3)), {}, "dimensions"),
        ("adtw", [1], {"warp_penalty": -1}, "warp_penalty"),
        ("adtw", [1], {"cost_exponent": 0}, "cost_exponent"),
        ("cdtw", [1], {"window": 3}, "window"),
        ("cdtw", [1], {"cutoff": np.nan}, "cutoff"),
        ("lcss", [1], {"epsilon": "wide"}, "epsilon"),
    ],
)
def test_bad_input(name, x, params, message):
    with pytest.raises(ValueError, match=message):
        functions(name)[0](x, np.array([1, 2]), **params)

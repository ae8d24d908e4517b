"""The public distance functions."""

import tracemalloc

import naive
import numpy as np
import pytest
from aeon import distances as aeon

from aeon_pf2 import distances

CASES = [
    ("adtw", "adtw", {}),
    ("adtw", "adtw", {"warp_penalty": 0.1}),
    ("cdtw", "dtw", {}),
    ("cdtw", "dtw", {"window": 0.0}),
    ("cdtw", "dtw", {"window": 0.23}),
    ("lcss", "lcss", {}),
    ("lcss", "lcss", {"window": 0.2, "epsilon": 0.4}),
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


@pytest.mark.parametrize(("name", "_", "params"), CASES)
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
        ("adtw", [1, np.nan], {}, "NaN"),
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
        functions(name)[0](x, [1, 2], **params)

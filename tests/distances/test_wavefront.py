"""One pair across the lanes, against the naive matrix and against the sweep."""

import inspect

import naive
import numpy as np
import pytest
from helpers import run_python

from aeon_pf2 import distances
from aeon_pf2._distances.measures._metrics import METRICS

# For each measure: its options, and the exponent and parameters of its naive version.
CASES = [
    ("adtw", {"warp_penalty": 0.3, "cost_exponent": 0.7}, 0.7, (0.3, 0)),
    ("dtw", {}, 2, (0, 0)),
    ("lcss", {"epsilon": 0.8}, 1, (0.8, 0)),
    ("wdtw", {"g": 0.1}, 2, (0.1, 1)),
    ("erp", {"g": 0.4}, 1, (0.4, 0)),
    ("msm", {"c": 0.3}, 1, (0.3, 0)),
    ("twe", {"nu": 0.05, "lmbda": 0.2}, 1, (0.05, 0.2)),
]
# On both sides of a strip, and of one and two bands of 8, 16 or 32 rows.
LENGTHS = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65]


def walks(random, n_channels, *lengths):
    return [random.normal(size=(n_channels, n)).cumsum(axis=1) for n in lengths]


def in_lanes(name, x, y, **options):
    """Ask for so many pairs that each gets one lane."""
    pairwise = getattr(distances, f"{name}_pairwise_distance")
    return pairwise([x], [y] * 8, **options)[0, 0]


@pytest.mark.parametrize(("name", "options", "exponent", "parameters"), CASES)
def test_against_the_naive_matrix(name, options, exponent, parameters):
    random, single = np.random.default_rng(0), getattr(distances, f"{name}_distance")
    for n in LENGTHS:
        for m, window in [(n, 0), (n, 0.15), (n, 1), (random.choice(LENGTHS), 0.3)]:
            x, y = walks(random, 1, n, m)
            cells = int(window * min(n, m))
            expected = naive.distance(name, x, y, cells, exponent, parameters)
            if name == "lcss":
                expected = 1 - (n + m - expected) / 2 / min(n, m)
            found = single(x, y, window=window, **options)
            assert found == pytest.approx(expected, rel=1e-11, abs=1e-12)
            path = distances.alignment_path(x, y, name, window=window, **options)
            assert path[1] == found


@pytest.mark.parametrize(
    ("name", "options"),
    [*(case[:2] for case in CASES), ("msm", {"independent": False})],
)
def test_the_same_bits_as_the_sweep_under_any_cutoff(name, options):
    random, single = np.random.default_rng(1), getattr(distances, f"{name}_distance")
    for trial in range(120):
        n, m = random.integers(3, 140, 2)
        x, y = walks(random, 1 + trial % 2, n, m if trial % 3 else n)
        if trial % 6 == 0:  # alike, so that most cells are pruned
            y = np.roll(x, trial % 5, axis=1) + y / 50
        chosen = {"window": random.choice([None, 0, 0.02, 0.2, 0.6]), **options}
        exact = in_lanes(name, x, y, **chosen)
        assert single(x, y, **chosen) == single(y, x, **chosen) == exact
        for cutoff in exact, exact * 1.3, np.nextafter(exact, -1), exact / 2 - 1e-9:
            expected = exact if exact <= cutoff else np.inf
            assert single(x, y, cutoff=cutoff, **chosen) == expected


@pytest.mark.parametrize("shape", [(1, 2048), (1, 2049), (45, 45), (45, 46), (1, 3200)])
@pytest.mark.parametrize(("name", "options"), [case[:2] for case in CASES])
def test_both_sides_of_the_short_way_in(name, options, shape):
    x, y = walks(np.random.default_rng(2), shape[0], shape[1], shape[1])
    options = options | {"window": 0.05}
    exact = in_lanes(name, x, y, **options)
    assert getattr(distances, f"{name}_distance")(x, y, **options) == exact
    if name != "msm" or len(x) == 1:
        assert distances.alignment_path(x, y, name, **options)[1] == exact


def test_a_matrix_of_any_few_pairs():
    X = walks(np.random.default_rng(3), 2, *range(40, 55))
    expected = distances.twe_pairwise_distance(X)
    for count in range(1, 15):
        for n_jobs in 1, 2:
            found = distances.twe_pairwise_distance(X[:1], X[-count:], n_jobs=n_jobs)
            np.testing.assert_array_equal(found, expected[:1, -count:])


def test_the_short_way_in_loses_no_check():
    x = np.arange(6.0)
    expected = distances.dtw_distance(list(x), list(x[::-1]))
    for kind in ">f8", "f4", "u1", "f2", np.longdouble:
        assert distances.dtw_distance(x.astype(kind), x.astype(kind)[::-1]) == expected
    assert distances.dtw_distance(x[None], x[::-1]) == expected
    pair = np.asfortranarray([x, x])
    assert distances.dtw_distance(pair, pair[:, ::-1]) == 2 * expected
    assert distances.dtw_distance(np.append(x, np.nan), x[::-1]) == expected
    assert distances.msm_distance(x, x, independent=True) == 0
    for call in (
        distances.msm_distance,
        lambda *a, **k: distances.alignment_path(*a, "msm", **k),
    ):
        for bad, options in [
            (x, {"independent": 1}),
            (x, {"window": [0.1]}),
            (x + np.inf, {}),
            (x + 1j, {}),
            (x[:0], {}),
            (x[None, None], {}),
            (pair, {}),
        ]:
            with pytest.raises((TypeError, ValueError)):
                call(x, bad, **options)


@pytest.mark.parametrize("name", METRICS)
def test_names_have_the_defaults_of_the_public_functions(name):
    parameters = inspect.signature(getattr(distances, f"{name}_distance")).parameters
    defaults = {key: value.default for key, value in parameters.items()}
    assert list(defaults.items())[2:-1] == list(METRICS[name][1].items())


def test_another_width_of_vectors():
    script = """
import numpy as np
from aeon_pf2 import distances
x, y = np.random.default_rng(0).normal(size=(2, 90)).cumsum(axis=1)
print(distances.alignment_path(x, y[:70], "twe", window=0.1))
"""
    assert run_python("-c", script) == run_python(
        "-c", script, NUMBA_CPU_NAME="generic"
    )

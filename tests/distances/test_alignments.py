"""Alignment paths, and the picture of a query's way down a tree."""

import itertools
import re

import naive
import numpy as np
import own_measures
import pytest
from aeon import distances as aeon_distances
from helpers import FORESTS, small, waves

from aeon_pf2 import distances
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._forest.explaining import decisions
from aeon_pf2.distances import alignment_path
from aeon_pf2.plotting import plot_alignment

NORM = np.linalg.norm


def moves(path):
    """Yield each cell, and whether the step into it advanced x and y."""
    for (a, b), (i, j) in itertools.pairwise([(-1, -1), *path]):
        assert (i - a, j - b) in {(1, 1), (1, 0), (0, 1)}
        yield i, j, i > a, j > b


def adtw_cost(x, y, path, cost_exponent, warp_penalty=0, **_):
    return sum(
        (abs(x[i] - y[j]) ** cost_exponent).sum() + warp_penalty * (down != right)
        for i, j, down, right in moves(path)
    )


def wdtw_cost(x, y, path, g, **_):
    length = max(len(x), len(y))
    return sum(
        NORM(x[i] - y[j]) ** 2 * naive.wdtw_weight(abs(i - j), length, g)
        for i, j, _, _ in moves(path)
    )


def lcss_cost(x, y, path, epsilon, **_):
    assert all(NORM(x[i] - y[j]) <= epsilon for i, j in path)
    assert all(a < i and b < j for (a, b), (i, j) in itertools.pairwise(path))
    return 1 - len(path) / min(len(x), len(y))


def erp_cost(x, y, path, g, **_):
    """Of the first pairs, which share an index of 0, the cheapest is the match."""

    def gain(i, j):
        return NORM(x[i] - g) + NORM(y[j] - g) - NORM(x[i] - y[j])

    first = max(0, *(gain(i, j) for i, j in path if min(i, j) == 0))
    later = sum(gain(i, j) for i, j, down, right in moves(path) if down and right and i)
    return NORM(x - g, axis=1).sum() + NORM(y - g, axis=1).sum() - first - later


def msm_cost(x, y, path, c, independent, **_):
    power = 1 if independent else 2

    def edit(new, a, b):
        is_between = (new - a) @ (new - b) <= 0
        return c + (not is_between) * min(NORM(new - a), NORM(new - b)) ** power

    return sum(
        NORM(x[i] - y[j]) ** power
        if down and right
        else edit(x[i], x[i - 1], y[j])
        if down
        else edit(y[j], y[j - 1], x[i])
        for i, j, down, right in moves(path)
    )


def twe_cost(x, y, path, nu, lmbda, **_):
    x, y, total = np.vstack([x, x[:1] * 0]), np.vstack([y, y[:1] * 0]), 0
    for i, j, down, right in moves(path):
        if down and right:
            total += NORM(x[i] - y[j]) + NORM(x[i - 1] - y[j - 1]) + 2 * nu * abs(i - j)
        else:
            total += NORM(x[i] - x[i - 1] if down else y[j] - y[j - 1]) + nu + lmbda
    return total


CASES = [
    *(("adtw", adtw_cost, {"warp_penalty": 0.3, "cost_exponent": e}) for e in (0.5, 2)),
    *(("cdtw", adtw_cost, {"cost_exponent": e}) for e in (0.7, 1)),
    ("wdtw", wdtw_cost, {"g": 0.3}),
    ("lcss", lcss_cost, {"epsilon": 1.0}),
    ("erp", erp_cost, {"g": 0.4}),
    ("msm", msm_cost, {"c": 0.3, "independent": True}),
    ("msm", msm_cost, {"c": 0.3, "independent": False}),
    ("twe", twe_cost, {"nu": 0.05, "lmbda": 0.2}),
]


@pytest.mark.parametrize(("name", "cost", "parameters"), CASES)
def test_the_paths_cost_is_the_distance(name, cost, parameters):
    random = np.random.default_rng(0)
    for trial in range(150):
        n_channels = 1 if parameters.get("independent") else 1 + trial % 2
        n, m = random.integers(n_channels, 15 if trial < 100 else 110, 2)
        x, y = (random.normal(size=(n_channels, k)).cumsum(axis=1) for k in (n, m))
        x, y = (x.round(), y.round()) if trial % 3 == 0 else (x, y)  # for ties
        chosen = dict(parameters)
        chosen["window"] = random.choice([None, 0, 0.2, 0.5])
        path, distance = alignment_path(x, y, name, **chosen)
        expected = getattr(distances, f"{name}_distance")(x, y, **chosen)
        assert distance == pytest.approx(expected, rel=1e-12, abs=1e-12)
        assert cost(x.T, y.T, path, **chosen) == pytest.approx(distance, abs=1e-9)
        assert name == "lcss" or path[-1] == (n - 1, m - 1)
        if (window := chosen.get("window")) is not None:
            cells = int(window * min(n, m))
            assert all(naive.inside(i, j, n, m, cells) for i, j in path)


def test_as_in_aeon():
    x, y = np.random.default_rng(0).normal(size=(2, 3, 40)).cumsum(axis=2)
    path, distance = aeon_distances.dtw_alignment_path(x, y[:, :31])
    assert alignment_path(x, y[:, :31], "dtw") == (path, pytest.approx(distance))


def test_a_value_for_each_channel_and_costs_that_overflow():
    x, y = np.random.default_rng(0).normal(size=(2, 2, 9))
    expected = distances.erp_distance(x, y, g_arr=[1, -2])
    assert alignment_path(x, y, "erp", g_arr=[1, -2])[1] == pytest.approx(expected)
    path, distance = alignment_path(x * 1e200, y[:, :4] * 1e200, "cdtw")
    assert (path[0], path[-1], distance) == ((0, 0), (8, 3), np.inf)


@pytest.mark.parametrize(
    ("x", "measure", "parameters", "message"),
    [
        (np.arange(20_001), "cdtw", {}, "too long to align.*400,000,000"),
        (np.eye(2, 5), "msm", {}, "independent=False"),
        ([1, 2], "sbd", {}, "must be one of"),
        ([1, 2], "adtw", {"cutoff": 1}, r"not \['cutoff'\]"),
        ([1, 2], "lcss", {"epsilon": -1}, "epsilon must be"),
        ([1, np.nan, 2], "lcss", {}, "holds NaN"),
    ],
)
def test_bad_input(x, measure, parameters, message):
    with pytest.raises((ValueError, TypeError), match=message):
        alignment_path(x, x, measure, **parameters)


@pytest.mark.parametrize("n_channels", [1, 3])
@pytest.mark.parametrize("kind", FORESTS)
def test_the_picture_follows_the_forests_own_way(kind, n_channels):
    X, y = waves(n_channels=n_channels, noise=1.2)
    model, queries = small(kind).fit(X, y), -X[:5]
    router, leaves = model._forest.router, model.apply(queries)
    for case, tree in np.ndindex(leaves.shape):
        query = router.encoder.encode(read_collection(queries[case : case + 1]))
        steps = list(decisions(router, router.trees.tree(tree), query))
        assert steps[-1].nodes[0] == leaves[case, tree]
    assert len(plot_alignment(model, queries[-1], 7).lines) == 2 * len(steps)


@pytest.mark.parametrize("name", sorted(set(MEASURES) - {"direct", "dtw"}))
def test_the_picture_gives_distances_in_the_datas_units(name):
    X, y = waves(n_classes=2)
    X, options = X * 30 + 5, {"cost_exponents": 2, "transforms": "raw", "max_depth": 1}
    model = small(measures=name, dtype="float64", **options).fit(X, y)
    forest, x = model._forest, X[0] + np.linspace(0, 9, 24)
    splitter = forest.router.trees.tree(0).splitters[0]
    units = forest.encoder.units(forest.encoder.views[0])
    values = splitter["parameter_1"], splitter["parameter_2"]
    parameters = MEASURES[name].in_data_units(values, 2, units)
    if name != "adtw":
        parameters["window"] = min((splitter["window"] + 0.5) / 24, 1)
    exemplars = forest.exemplar_cases[forest.router.trees.tree(0).nodes["exemplar"][1:]]
    found = [alignment_path(x, X[case], name, **parameters) for case in exemplars]
    found.sort(key=lambda own: own[1])

    ax = plot_alignment(model, x)
    shown = re.findall(r"(\S+) to class", ax.texts[0].get_text())
    np.testing.assert_allclose(np.double(shown), [own[1] for own in found], rtol=1e-3)
    drawn = [tuple(line[:, 0]) for line in ax.collections[0].get_segments()]
    assert set(drawn) <= set(found[0][0]) if name == "erp" else drawn == found[0][0]


def test_an_own_measure_gets_no_lines_and_a_stump_no_rows():
    X, y = waves()
    ax = plot_alignment(small(measures=own_measures.squared).fit(X, y), X[0])
    assert "squared" in ax.texts[0].get_text()
    assert len(ax.lines) >= 2
    assert not ax.collections
    assert not plot_alignment(small(max_depth=0).fit(X, y), X[0]).lines
    with pytest.raises(ValueError, match="tree must be"):
        plot_alignment(small().fit(X, y), X[0], 8)


@pytest.mark.parametrize("fill", [9.97e36, -9999])
def test_a_fill_value_is_named_whatever_the_distance_is(fill):
    x = np.sin(np.arange(100.0))
    x[1] = fill
    with pytest.warns(UserWarning, match="fill value"):
        alignment_path(x, np.zeros(100), "lcss")

"""Bounds from 16-bit lanes, and the search that uses them, against full matrices."""

import naive
import numpy as np
import pytest
from helpers import assert_same_forest, set_up, waves

from aeon_pf2 import ProximityForest2
from aeon_pf2._distances import narrowing
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.narrow import (
    MAX_LENGTH,
    bounds,
    new_narrow,
    set_pair,
    sweep_pairs,
)
from aeon_pf2._distances.nearest import nearest_references, new_search
from aeon_pf2._distances.workspace import pair_distances
from aeon_pf2._runtime.compiled.compiler import EntryPoint

KERNELS = [("adtw", 1), ("adtw", 2), ("dtw", 1), ("dtw", 2), ("lcss", 1)]
N_PAIRS = 11  # no whole vector


def walks(random, shape):
    return random.normal(size=shape).cumsum(axis=2)


def rounded_apart(random, shape):
    """Under a shared peak, all gaps round the same way, and by almost a whole unit."""
    X = np.zeros(shape)
    X[..., 0] = 16_000
    X[: shape[0] // 2, :, 1:] = random.choice([0.499, 0.501])
    X[shape[0] // 2 :, :, 1:] = -X[0, 0, 1] - random.choice([0, 3])
    return X


def with_spikes(random, shape):
    """Gaps between opposite spikes saturate."""
    spikes = random.choice([-1e3, 0, 1e3], shape, p=[0.02, 0.96, 0.02])
    return walks(random, shape) + spikes


SERIES = {
    "walks": walks,
    "whole": lambda random, shape: walks(random, shape).round(),
    "flat": lambda random, shape: (
        np.ones(shape) * random.integers(0, 3, (shape[0], 1, 1))
    ),
    "zero": lambda random, shape: np.zeros(shape),
    "huge": lambda random, shape: walks(random, shape) * 1e13,
    "tiny": lambda random, shape: walks(random, shape) * 1e-20,
    "offset": lambda random, shape: walks(random, shape) + 1e5,
    "close": lambda random, shape: (
        walks(random, (1, *shape[1:])) + 1e-4 * walks(random, shape)
    ),
    "spikes": with_spikes,
    "rounded apart": rounded_apart,
}


@EntryPoint
def bound_pairs(narrow, workspace, comparison, peaks, cutoffs, count, found):
    for lane in range(count):
        start = lane * workspace.n_columns
        set_pair(narrow, lane, start, start, peaks[lane], cutoffs[lane])
    sweep_pairs(narrow, workspace, comparison, count)
    for lane in range(count):
        found[2 * lane], found[2 * lane + 1] = bounds(narrow, lane)


def draw_setting(random, name, exponent, xs, ys):
    gaps = np.abs(xs.astype(float) - ys)
    if name == "lcss":  # often exactly one of the gaps
        parameter = np.float32(
            random.choice(gaps.ravel()) * random.choice([1, 1, 0.3, 1e6])
        )
    else:
        penalty = np.mean(gaps**exponent) * random.choice([0, 1e-4, 0.1, 3, 1e6])
        parameter = penalty * (name == "adtw")
    return random.choice([4, 9, xs.shape[2]]), exponent, (parameter, 0)


def narrow_set_up(name, xs, ys, setting):
    recurrence = MEASURES["cdtw" if name == "dtw" else name].recurrence
    return set_up(recurrence, xs, ys, *setting, False, narrow=True)


def found_bounds(workspace, comparison, xs, ys, cutoffs):
    found = np.empty((len(xs), 2))
    peaks = np.maximum(np.abs(xs), np.abs(ys)).max(axis=(1, 2))
    narrow = new_narrow(workspace)
    bound_pairs(narrow, workspace, comparison, peaks, cutoffs, len(xs), found)
    return found.T


@pytest.mark.parametrize("kind", SERIES)
@pytest.mark.parametrize(("name", "exponent"), KERNELS)
def test_bounds_hold_at_every_cutoff(name, exponent, kind):
    random, pairs = np.random.default_rng(5), np.arange(N_PAIRS)
    for length in (32, 33, 47, 130, 130, 130, 600, MAX_LENGTH):
        X = SERIES[kind](random, (2 * N_PAIRS, 1, length)).astype("f4")
        xs, ys = X[:N_PAIRS], X[N_PAIRS:]
        setting = draw_setting(random, name, exponent, xs, ys)
        workspace, comparison = narrow_set_up(name, xs, ys, setting)
        exact = pair_distances(workspace, comparison, pairs, pairs, np.inf)
        if name != "lcss" and length < 100:  # LCSS's gaps must round as in float32
            full = naive.distance(name, *X[::N_PAIRS].astype(float), *setting, False)
            assert exact[0] == pytest.approx(full, rel=1e-5, abs=1e-30)
        for factors in (1, 1.5, 1e3, random.choice([0, 0.01, 0.9, 1, 4], N_PAIRS)):
            cutoffs = (exact * factors).astype("f4")
            if name == "lcss":
                cutoffs = np.minimum(cutoffs.round(), 2 * length)
            low, high = found_bounds(workspace, comparison, xs, ys, cutoffs)
            assert (low <= exact)[exact <= cutoffs].all()
            assert name == "lcss" or (exact <= high).all()


@pytest.mark.parametrize(("name", "exponent"), KERNELS)
def test_bounds_are_close_around_the_full_matrix(name, exponent):
    xs, ys = (
        walks(np.random.default_rng(6), (8, 1, 60)).astype("f4").reshape(2, 4, 1, -1)
    )
    setting = 12, exponent, (0.5 * (name != "dtw"), 0)
    full = np.array(
        [
            naive.distance(name, x.astype(float), y.astype(float), *setting, False)
            for x, y in zip(xs, ys, strict=True)
        ]
    )
    arguments = *narrow_set_up(name, xs, ys, setting), xs, ys
    low, high = found_bounds(*arguments, (full * 1.2).round().astype("f4"))
    assert ((low <= full) & (full <= high) & (high - low < 0.03 * full)).all()
    assert np.isinf(found_bounds(*arguments, (full * 0.8).astype("f4"))).all()


@pytest.mark.parametrize("kind", SERIES)
@pytest.mark.parametrize(("name", "exponent"), KERNELS)
def test_search_finds_the_first_nearest(name, exponent, kind):
    random, rows = np.random.default_rng(7), np.arange(200, dtype=np.int32)
    for n_queries, n_exemplars, length in (
        *((1, 70, 40), (9, 2, 300), (140, 3, 32), (30, 35, 51), (20, 9, 150)) * 2,
        (5, 12, 1500),
    ):
        X = SERIES[kind](random, (n_queries + n_exemplars, 1, length)).astype("f4")
        xs, ys = np.split(random.permutation(X), [n_queries])
        ys[-1] = ys[0]
        setting = draw_setting(random, name, exponent, xs[:1], ys)
        workspace, comparison = narrow_set_up(name, xs, ys, setting)
        pairs = np.indices((n_queries, n_exemplars)).reshape(2, -1)
        full = pair_distances(workspace, comparison, *pairs, np.inf)
        search = new_search(workspace, comparison, n_exemplars)
        winners = np.empty(n_queries, np.int32)
        nearest_references(search, n_queries, rows, n_exemplars, winners)
        np.testing.assert_array_equal(winners, full.reshape(n_queries, -1).argmin(1))


@pytest.mark.parametrize("n_channels", [1, 2])
def test_narrow_lanes_change_no_forest(n_channels, monkeypatch):
    X, y = waves(320, 100, n_classes=8, n_channels=n_channels, noise=1)
    assert narrowing.is_worth_compiling("float32", len(X), X.shape[2])
    narrow = ProximityForest2(n_trees=10, random_state=0).fit(X, y)
    leaves = narrow.apply(X[:50] + 0.3)
    monkeypatch.setattr(narrowing, "_MIN_CELLS", np.inf)
    wide = ProximityForest2(n_trees=10, random_state=0).fit(X, y)
    assert_same_forest(narrow, wide)
    np.testing.assert_array_equal(leaves, wide.apply(X[:50] + 0.3))

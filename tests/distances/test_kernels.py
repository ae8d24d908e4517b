"""Each kernel, and the search over them, against full matrices."""

import dataclasses

import naive
import numpy as np
import pytest
from aeon import distances as aeon
from helpers import set_up

from aeon_pf2._distances.measures import MEASURES
from aeon_pf2._distances.nearest import nearest_references, new_search
from aeon_pf2._distances.workspace import pair_distances

RECURRENCES = {
    measure.recurrence.name: measure.recurrence for measure in MEASURES.values()
}
KERNELS = [
    *((name, exponent, False) for name in ("adtw", "dtw") for exponent in (0.5, 1, 2)),
    ("adtw", 1.5, False),
    ("adtw", 2 / 3, False),
    ("adtw", 3.3, False),
    ("wdtw", 2, False),
    *((name, 1, False) for name in ("lcss", "erp", "msm", "twe")),
    ("adtw", 0.5, True),
    ("dtw", 2, True),
    ("lcss", 1, True),
]


def draw_series(random, shape, dtype, whole):
    walks = random.normal(size=shape).cumsum(axis=2)
    return (walks.round() if whole else walks).astype(dtype)


def draw_parameters(random):
    return random.choice([0, 0.0625, 0.5, 1.0]), random.choice([0, 0.25])


def all_pairs(xs, ys):
    return [index.ravel() for index in np.indices((len(xs), len(ys)))]


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize(("name", "exponent", "joined"), KERNELS)
def test_kernel_equals_full_matrix_at_every_cutoff(name, exponent, joined, dtype):
    random = np.random.default_rng(1)
    for trial in range(30):
        n = random.choice([1, 2, 3, 4, 5, 7, 16, 17, 30])
        m = n if trial % 3 else random.integers(1, 25)
        n_channels = random.choice([1, 1, 3])
        window = random.choice([0, 1, 2, 3, 6, 40])
        xs = draw_series(
            random, (random.integers(1, 7), n_channels, n), dtype, trial % 2
        )
        ys = draw_series(
            random, (random.integers(1, 5), n_channels, m), dtype, trial % 2
        )
        setting = window, exponent, draw_parameters(random)
        workspace, comparison = set_up(RECURRENCES[name], xs, ys, *setting, joined)
        i, j = all_pairs(xs, ys)
        expected = [
            naive.distance(
                name, xs[a].astype(float), ys[b].astype(float), *setting, joined
            )
            for a, b in zip(i, j, strict=True)
        ]
        full = pair_distances(workspace, comparison, i, j, np.inf)
        np.testing.assert_allclose(
            full, expected, rtol=1e-5 if dtype == "float32" else 1e-12
        )

        scattered = full * random.choice([0, 0.5, 0.9, 1, 1.1, 2], len(full)).astype(
            dtype
        )
        for cutoffs in (full, np.nextafter(full, -1), scattered):
            pruned = pair_distances(workspace, comparison, i, j, cutoffs)
            np.testing.assert_array_equal(
                pruned, np.where(full <= cutoffs, full, np.inf)
            )


@pytest.mark.parametrize(("name", "exponent", "joined"), KERNELS)
def test_one_long_pair_survives_a_cutoff_equal_to_its_distance(name, exponent, joined):
    """Alone in the lanes, no neighbour keeps its cells alive for it."""
    random = np.random.default_rng(2)
    for _ in range(60):
        walk = draw_series(random, (1, 2, 260), "float32", False)
        shift, m = random.integers(0, 30), random.choice([200, 200, 181, 223])
        setting = random.choice([9, 50, 300]), exponent, random.uniform(0, 1, 2) ** 3
        workspace, comparison = set_up(
            RECURRENCES[name],
            walk[..., :200],
            walk[..., shift : shift + m],
            *setting,
            joined,
        )
        pair = np.zeros(1), np.zeros(1)
        full = pair_distances(workspace, comparison, *pair, np.inf)
        assert np.isfinite(full)
        assert pair_distances(workspace, comparison, *pair, full) == full


@pytest.mark.parametrize(("name", "exponent", "joined"), KERNELS)
def test_search_finds_the_first_nearest(name, exponent, joined):
    random = np.random.default_rng(3)
    for trial in range(40):
        shape = random.choice([1, 2]), random.choice([1, 6, 19, 40])
        xs = draw_series(
            random, (random.choice([1, 9, 140]), *shape), "float32", trial % 2
        )
        ys = draw_series(
            random, (random.choice([1, 2, 5, 35]), *shape), "float32", trial % 2
        )
        if trial % 4 == 0:  # closer to each other than a draft can tell
            ys = ys[:1] + ys * np.float32(1e-6)
        xs[0] = ys[-1]
        setting = random.choice([0, 2, 40]), exponent, draw_parameters(random)
        workspace, comparison = set_up(RECURRENCES[name], xs, ys, *setting, joined)
        full = pair_distances(
            workspace, comparison, *all_pairs(xs, ys), np.inf
        ).reshape(len(xs), -1)
        rows, winners = np.arange(200, dtype=np.int32), np.empty(len(xs), np.int32)
        search = new_search(workspace, comparison, len(ys))
        nearest_references(search, len(xs), rows, len(ys), winners)
        np.testing.assert_array_equal(winners, full.argmin(axis=1))


@pytest.mark.parametrize("exponent", [0.01, 0.5, 2 / 3, 1.5, 3.3, 16])
def test_a_drafts_cost_is_within_its_stated_error(exponent):
    span = min(30, 30 / exponent)
    gaps = 10 ** np.random.default_rng(4).uniform(-span, span, 50_000)
    xs = (gaps * (-1) ** np.arange(len(gaps))).astype("f4")[:, None, None]
    setting = RECURRENCES["dtw"], xs, np.zeros_like(xs[:1]), 0, exponent, (0, 0), False
    workspace, exact = set_up(*setting)
    fields = {f.name: getattr(exact, f.name) for f in dataclasses.fields(exact)}
    draft = type(exact)(**fields | {"exact": exact.draft})
    pairs = np.arange(len(xs)), np.zeros(len(xs))
    found, expected = (
        pair_distances(workspace, c, *pairs, np.inf) for c in (draft, exact)
    )
    np.testing.assert_allclose(found, expected, rtol=exact.error)


def ours(name, x, y, window, exponent, *parameters):
    setting = window, exponent, (*parameters, 0)[:2]
    workspace, comparison = set_up(
        RECURRENCES[name], x[None, None], y[None, None], *setting, False
    )
    return pair_distances(workspace, comparison, np.zeros(1), np.zeros(1), np.inf)[0]


@pytest.mark.parametrize("seed", range(5))
def test_older_measures_agree_with_aeon(seed):
    x, y = np.random.default_rng(seed).normal(size=(2, 32))
    assert ours("dtw", x, y, 0, 2, 0) == pytest.approx(aeon.squared_distance(x, y))
    assert ours("msm", x, y, 32, 1, 0.3) == pytest.approx(
        aeon.msm_distance(x, y, c=0.3)
    )
    assert ours("twe", x, y, 32, 1, 0.01, 0.1) == pytest.approx(
        aeon.twe_distance(x, y, nu=0.01, lmbda=0.1)
    )
    weighted = ours("wdtw", x, y, 32, 2, 0.2) * naive.wdtw_weight(0, 32, 0.2)
    assert weighted == pytest.approx(aeon.wdtw_distance(x, y, g=0.2))


@pytest.mark.parametrize("seed", range(5))
def test_erp_differs_from_aeon_only_in_skipping_first_points(seed):
    x, y = np.random.default_rng(seed).normal(size=(2, 32))
    assert (
        ours("erp", x, y, 8, 1, 0.5)
        <= aeon.erp_distance(x, y, window=0.25, g=0.5) + 1e-9
    )
    x[0] = y[0] = 100
    assert ours("erp", x, y, 8, 1, 0.5) == pytest.approx(
        aeon.erp_distance(x, y, window=0.25, g=0.5)
    )

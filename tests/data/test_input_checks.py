"""Shapes and values that can be read but were hardly meant, and clean data."""

from pathlib import Path

import aeon.datasets
import numpy as np
import pandas as pd
import pytest
from helpers import ESTIMATORS, small, warns_once, waves

from aeon_pf2 import HybridProximityForest, distances, inspection

BUNDLED = Path(aeon.datasets.__file__).parent / "data"
X, Y = waves(length=40, noise=0.5)


@pytest.mark.parametrize(
    "train", sorted(BUNDLED.glob("*/*_TRAIN.ts")), ids=lambda path: path.stem
)
def test_aeons_datasets_get_no_warning(train):
    test = train.with_name(train.name.replace("_TRAIN", "_TEST"))
    paths = train, test if test.exists() else train
    (X, _), (queries, _) = (aeon.datasets.load_from_ts_file(str(p)) for p in paths)
    model = small(HybridProximityForest, n_trees=1).fit(X, np.arange(len(X)) % 2)
    assert len(model._read_queries(queries)) == len(queries)
    if not model.metadata_["missing_values"]:
        assert distances.cdtw_pairwise_distance(X[:2], X, window=0)[0, 0] == 0


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_lengths_far_from_training(kind):
    model, is_late = small(kind).fit(X, Y), np.arange(40) >= 20
    model.predict(X[..., :36])
    for queries, pattern in [
        (X[..., :20], "case 0 has 20 point.*resized"),
        ([X[0], np.tile(X[1], 2)], "1 series.*case 1 has 80"),
        (np.where(is_late, np.nan, X), "case 0 has 20 point.*resized"),
        (np.where(is_late, X, np.nan), "case 0 has 20 point.*first value"),
        (X[0].T, r"has 1 point.*x\.T"),
    ]:
        with warns_once(pattern):
            model.predict(queries)
    with warns_once("far from any"):
        inspection.permutation_importance(model, X[..., :20], Y, 2, n_repeats=2)


def test_lengths_that_vary_widely_leave_more_room():
    model = small().fit([x[:, : 14 + case] for case, x in enumerate(X)], Y)
    model.predict(X[..., :10])
    with warns_once("length far from any"):
        model.predict(X[..., :6])


def test_a_length_between_far_apart_ones():
    model = small().fit(
        [x[:, :8] if y else np.tile(x, 2) for x, y in zip(X, Y, strict=True)], Y
    )
    model.predict(np.tile(X, 2)[..., :60])
    with warns_once(r"\(8 to 80\)"):
        model.predict(X[..., :25])


@pytest.mark.parametrize("n_channels", [1, 3, 20])
def test_time_down_the_rows(n_channels):
    upright = np.random.default_rng(0).normal(size=(30, n_channels, 90)).cumsum(axis=2)
    turned = upright.transpose(0, 2, 1)
    for call in (
        lambda X: small().fit(X, Y),
        lambda X: inspection.label_outlier_scores(small(), X, Y),
        lambda X: distances.cdtw_pairwise_distance(X[:3], X[3:6]),
        lambda X: distances.msm_distance(X[0], X[1]),
    ):
        call(upright)
        with warns_once(r"x\.T"):
            call(turned)


def test_more_channels_than_points_may_be_meant():
    walks = np.random.default_rng(0).normal(size=(30, 60, 20)).cumsum(axis=2)
    with warns_once("If that is meant, filter this warning"):
        assert small().fit(walks, Y).is_fitted
    index = pd.MultiIndex.from_product([range(30), range(20)])
    small().fit(pd.DataFrame(np.hstack(walks).T, index).add_prefix("sensor "), Y)


@pytest.mark.parametrize("kind", ESTIMATORS)
@pytest.mark.parametrize("constant", [0, -273.15, np.nan])
def test_a_channel_that_was_constant_decides_nothing(kind, constant):
    dead = np.hstack([X, np.full((30, 2, 40), constant)])
    model, alive = small(kind).fit(dead, Y), dead.copy()
    expected = model.predict_proba(dead)
    alive[:, 2] = np.random.default_rng(0).normal(0, 50, (30, 40))
    with warns_once(r"channel\(s\) \[2\] of X were constant"):
        np.testing.assert_array_equal(model.predict_proba(alive), expected)


@pytest.mark.parametrize("fill", [9.96921e36, -3.4e38, 1e20, -9999, -999.9, 123456])
@pytest.mark.parametrize("where", [np.s_[:24, 0, 5], np.s_[:, 0, 8:]])
def test_fill_values_are_named(fill, where):
    filled, model = X.copy(), small().fit(X, Y)
    filled[where] = fill
    pattern = f"holds {fill:g} in channel 0.*NaN".replace("+", r"\+")
    for call in (model.predict, distances.cdtw_pairwise_distance):
        with warns_once(pattern):
            call(filled)
    with warns_once(pattern):
        model.fit(filled, Y)


def test_a_fill_value_in_one_pair_or_a_switch():
    with warns_once("fill value"):
        distances.adtw_distance(np.append(X[0], 1e36), X[1, 0])
    with warns_once("fill value"):
        small().fit(np.where(X > 1, 1e36, X > 0), Y)


def test_spikes_and_heavy_tails_are_no_fill_values():
    for values in (np.exp(3 * X), 9999.0 * (X > 1.2), np.rint(X), X * 1e300):
        assert small().fit(values, Y).is_fitted


@pytest.mark.parametrize("has_levels", [True, False])
def test_the_shape_alone_decides_the_warning(has_levels):
    random = np.random.default_rng(0)
    X = np.sin(0.3 * np.arange(20) + random.uniform(0, 6, (30, 21, 1)))
    X += has_levels * random.uniform(0, 500, (21, 1))
    small().fit(X[:, :20], Y)
    with warns_once("transpose"):
        small().fit(X, Y)


@pytest.mark.parametrize("n_channels", [1, 3])
def test_one_case_that_is_not_in_a_list(n_channels):
    X, y = waves(n_channels=n_channels)
    with pytest.raises(ValueError, match=r"in a list: \[x\]"):
        small().fit(X, y).predict(X[0].squeeze())


def test_a_steady_query_holds_no_fill_value():
    random = np.random.default_rng(0)
    X = random.uniform(40, 160, (40, 1, 1)) + random.normal(size=(40, 1, 48))
    model = small().fit(X, np.arange(40) % 2)
    steady = [95.4, float(np.float32(95.4))]
    model.predict([np.repeat([*steady, 96.4], 16)])
    with warns_once("fill value"):
        model.predict([np.repeat([*steady, -9999], 16)])

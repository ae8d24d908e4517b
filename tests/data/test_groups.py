"""Held-out estimates with groups and with copies."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import ESTIMATORS, FORESTS, small, warns_once, waves

from aeon_pf2 import ElasticEnsemble2, HybridProximityForest, TunedNearestNeighbor
from aeon_pf2._data.holdout.copies import number_copies
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2.distances import cdtw_pairwise_distance
from aeon_pf2.inspection import held_out_proximity, label_outlier_scores

NOISE = np.random.default_rng(0).normal(size=(60, 1, 30))
TWICE, LABELS = np.vstack([NOISE, NOISE]), np.arange(120) % 2
GROUPS = np.repeat(np.arange(40), 4)
WINDOWS = np.array(
    [x[:, at : at + 26] for x in NOISE[:40].cumsum(2) for at in range(4)]
)


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_copies_are_held_out_together(kind):
    assert np.mean(small(kind).fit_predict(TWICE, LABELS) == LABELS) < 0.72


@pytest.mark.parametrize(
    "kind", [HybridProximityForest, TunedNearestNeighbor, ElasticEnsemble2]
)
def test_fits_that_tune_by_leave_one_out_warn_of_copies(kind):
    with warns_once("60 of the 120 series in X are copies"):
        small(kind).fit(TWICE, LABELS)


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_overlapping_windows_are_held_out_by_group(kind):
    model, y = small(kind), GROUPS % 2
    leaky = np.mean(model.fit_predict(WINDOWS, y, groups=np.arange(160)) == y)
    honest = model.fit_predict_proba(WINDOWS, y, groups=[f"p{g}" for g in GROUPS])
    assert np.mean(honest.argmax(axis=1) == y) < min(0.7, leaky - 0.1)
    scores = label_outlier_scores(model, WINDOWS, y, groups=GROUPS)
    np.testing.assert_array_equal(scores, 1 - honest[np.arange(160), y])


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_groups_keep_a_real_signal_and_single_ones_change_nothing(kind):
    X, y = waves(60, noise=0.5)
    assert (
        np.mean(small(kind).fit_predict(X, y, groups=np.arange(60) // 15) == y) > 0.85
    )
    np.testing.assert_array_equal(
        small(kind).fit_predict_proba(X, y, groups=np.arange(60)[::-1]),
        small(kind).fit_predict_proba(X, y),
    )


@pytest.mark.parametrize("kind", FORESTS)
def test_no_proximity_within_a_group_and_the_same_fitted_model(kind):
    rows, columns = held_out_proximity(
        small(kind), WINDOWS, GROUPS % 2, groups=GROUPS
    ).nonzero()
    assert len(rows) > 160
    assert (GROUPS[rows] != GROUPS[columns]).all()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The series in X are overlapping")
        grouped, plain = small(kind), small(kind).fit(WINDOWS, GROUPS % 2)
    grouped.fit_predict(WINDOWS, GROUPS % 2, groups=GROUPS)
    queries = NOISE[..., :26]
    np.testing.assert_array_equal(
        grouped.predict_proba(queries), plain.predict_proba(queries)
    )


def test_a_neighbour_is_the_nearest_case_of_another_group():
    model = TunedNearestNeighbor("direct", cost_exponents=2, dtype="float64")
    distances = cdtw_pairwise_distance(WINDOWS, window=0)
    distances[GROUPS[:, None] == GROUPS] = np.inf
    found = model.fit_predict(WINDOWS, GROUPS % 7, groups=GROUPS)
    np.testing.assert_array_equal(found, GROUPS[distances.argmin(axis=1)] % 7)


def test_copies_are_told_by_their_values_alone():
    series = [
        [0.0, 1, np.nan, 2],
        [-0.0, 1, -np.nan, 2, np.nan],
        [1, 0, np.nan, 2],
        [0, 1],
    ]
    assert number_copies(read_collection(series)).tolist() == [0, 0, 1, 2]


def test_copies_join_groups_unless_too_few_would_be_left():
    found = held_out_proximity(small(), TWICE, LABELS, groups=np.arange(120) // 10)
    assert found.nnz > 120
    assert not found.diagonal(60).any()
    with warns_once("equal series in different groups"):
        small().fit_predict(TWICE, LABELS, groups=np.arange(120) // 60)


@pytest.mark.parametrize("kind", ESTIMATORS)
@pytest.mark.filterwarnings("ignore:In validation, no case")
def test_nothing_is_left_to_ask_when_all_series_are_equal(kind):
    np.testing.assert_allclose(
        small(kind).fit_predict_proba(np.ones((8, 9)), LABELS[:8]), 0.5
    )


def test_groups_follow_the_case_ids():
    ids = [f"case {n}" for n in range(160)]
    frame, groups = (
        pd.DataFrame(WINDOWS[:, 0], ids),
        pd.Series(GROUPS, ids).sort_index(),
    )
    np.testing.assert_array_equal(
        small().fit_predict_proba(frame, GROUPS % 2, groups=groups),
        small().fit_predict_proba(WINDOWS, GROUPS % 2, groups=GROUPS),
    )


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (GROUPS[1:], r"160 cases, but has the shape \(159,\)"),
        ("person", "one value for each"),
        (np.where(GROUPS == 2, np.nan, GROUPS), "group of case 8 is missing"),
        (GROUPS * 0, "one group"),
    ],
)
def test_bad_groups(groups, message):
    model = small()
    with pytest.raises(ValueError, match=message):
        model.fit_predict(WINDOWS, GROUPS % 2, groups=groups)
    assert not model.is_fitted


def test_a_misspelled_keyword_is_named():
    with warns_once(r"\['group'\] are ignored"):
        small().fit_predict(NOISE, LABELS[:60], group=GROUPS[:60])

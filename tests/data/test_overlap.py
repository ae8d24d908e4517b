"""Finding overlapping windows in their values, and holding their recordings out."""

import itertools

import numpy as np
import pandas as pd
import pytest
from aeon.datasets import load_classification
from helpers import ESTIMATORS, small, warns_once
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from aeon_pf2 import (
    ElasticEnsemble2,
    HybridProximityForest,
    ProximityForest2,
    ProximityKernelClassifier,
    TunedNearestNeighbor,
    inspection,
)
from aeon_pf2._data.holdout import overlap
from aeon_pf2._data.holdout.copies import first_copies, number_copies
from aeon_pf2._data.holdout.groups import decide_groups
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2.recordings import Windows

RANDOM = np.random.default_rng


def places(X):
    series = read_collection(X)
    copies = number_copies(series)
    found = overlap.find_places(series, first_copies(copies))
    return found and overlap.Places(found.recordings[copies], found.starts[copies])


def groups(X, labels=None):
    return decide_groups(read_collection(X), labels=labels)


def noise_with_labels():
    """Return shuffled windows of 40 recordings, whose labels mean nothing."""
    recordings = lfilter([1], [1, -0.9], RANDOM(0).normal(size=(40, 72)))
    X = sliding_window_view(recordings, 32, axis=1)[:, ::4].reshape(-1, 32)
    order = RANDOM(1).permutation(len(X))
    return X[order], np.repeat(np.arange(40) % 2, 11)[order]


@pytest.mark.parametrize("few_at_once", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_shuffled_windows_give_back_their_places(seed, few_at_once, monkeypatch):
    if few_at_once:
        monkeypatch.setattr(overlap, "_MAX_HASHES", 500)
    random = RANDOM(seed)
    length, n_channels = random.integers(6, 40), random.integers(1, 4)
    values = random.normal(size=(5, n_channels, 2000)).astype(np.float32)
    values[:, 1:, ::7] = np.nan
    steps = random.integers(2, length - 2, (5, 30))
    cuts = [(r, start) for r in range(5) for start in steps[r].cumsum()]
    cuts = random.permutation(cuts + cuts[:9])  # with some copies
    X = [values[r, :, at : at + length + seed % 2 * (at % 2)] for r, at in cuts]
    found = places(X)
    assert len(set(found.recordings)) == 5
    for recording in range(5):
        is_user_function = cuts[:, 0] == recording
        assert len(set(found.recordings[is_user_function])) == 1
        starts = cuts[is_user_function, 1]
        np.testing.assert_array_equal(
            found.starts[is_user_function], starts - starts.min()
        )


@pytest.mark.parametrize(
    "recording",
    [
        RANDOM(0).integers(2, size=6000),
        np.rint(RANDOM(0).normal(size=6000).cumsum() / 2),
    ],
    ids=["on and off", "coarse"],
)
def test_coarse_readings_are_linked_too(recording):
    X = RANDOM(1).permutation(sliding_window_view(recording, 48)[::8])
    assert places(X).recordings.max() < 5


def test_a_large_collection_is_first_checked_on_a_sample(monkeypatch):
    monkeypatch.setattr(overlap, "_PROBE_POINTS", 100)
    values = RANDOM(0).normal(size=40_008)
    assert not places(sliding_window_view(values, 16)[::8]).recordings.any()
    assert places(values.reshape(-1, 8)) is None


@pytest.mark.parametrize("n_cases", [20, 300, 5000])
@pytest.mark.parametrize("length", [1, 2, 4, 30])
def test_separate_cases_are_not_linked_by_chance(n_cases, length):
    random, shape = RANDOM(n_cases + length), (n_cases, length)
    steps = random.normal(size=shape)
    for X in (steps, steps > 1, random.integers(9, size=shape), steps.cumsum(1) // 2):
        assert places(X) is None


@pytest.mark.parametrize(
    "name", ["GunPoint", "ACSF1", "BasicMotions", "JapaneseVowels"]
)
def test_real_separate_cases(name):
    assert places(load_classification(name)[0]) is None


def test_long_recordings_are_cut_into_blocks_of_time_and_others_stay_whole():
    def windows(*lengths):
        cut = (sliding_window_view(RANDOM(n).normal(size=n), 20)[::5] for n in lengths)
        return np.concatenate(list(cut))

    found = groups(windows(6015))
    np.testing.assert_array_equal(found, np.arange(1200) // 100)
    four = windows(515, 516, 517, 518)
    np.testing.assert_array_equal(groups(four), np.arange(400) // 100)
    assert groups(four, np.arange(400) // 100).max() + 1 == 12  # one for each class
    assert groups(windows(60)).max() + 1 == 2


def test_the_kernel_classifier_holds_recordings_out_unless_it_is_given_groups():
    X, y = noise_with_labels()
    model = ProximityKernelClassifier(random_state=0)
    assert np.mean(model.fit_predict(X, y) == y) < 0.65
    assert model.fit(X, y).predict_proba(X[:, ::-1]).max(axis=1).mean() < 0.7
    assert np.mean(model.fit_predict(X, y, groups=np.arange(len(y))) == y) > 0.7


@pytest.mark.parametrize("kind", [ProximityForest2, ProximityKernelClassifier])
def test_inspection_holds_recordings_out(kind):
    X, y = noise_with_labels()
    assert inspection.label_outlier_scores(small(kind), X, y).mean() > 0.42
    rows, columns = inspection.held_out_proximity(small(), X, y).nonzero()
    assert len(rows) > len(X)
    assert (groups(X)[rows] != groups(X)[columns]).all()


@pytest.mark.parametrize("kind", ESTIMATORS[:-1])
def test_the_other_classifiers_warn_and_keep_their_results(kind):
    X, y = noise_with_labels()
    with warns_once("overlapping windows, and the training estimate"):
        found = small(kind).fit_predict_proba(X, y)
    singly = small(kind).fit_predict_proba(X, y, groups=np.arange(len(y)))
    np.testing.assert_array_equal(found, singly)
    if kind in (HybridProximityForest, TunedNearestNeighbor, ElasticEnsemble2):
        with warns_once("overlapping windows, and the leave-one-out"):
            small(kind).fit(X, y)
    else:
        small(kind).fit(X, y)


def recordings_of(cut):
    """Return the shuffled cases that `cut` makes of 12 recordings, and their owners."""
    cases = [cut(x) for x in RANDOM(0).normal(size=(12, 150)).cumsum(axis=1)]
    owners = np.repeat(np.arange(12), list(map(len, cases)))
    order, cases = RANDOM(1).permutation(len(owners)), list(itertools.chain(*cases))
    return [cases[case] for case in order], owners[order]


def beside(make):
    return lambda x: [
        np.vstack([make(x[at : at + 40], at), x[at : at + 40]])
        for at in range(0, 99, 9)
    ]


CUTS = {
    "a static channel": beside(lambda x, at: np.full(40, at % 24)),
    "one that seldom changes": beside(lambda x, at: np.full(40, at // 30)),
    "a ramp": beside(lambda x, at: np.arange(40)),
    "a normalised channel": beside(lambda x, at: (x - x.mean()) / x.std()),
    "growing histories": lambda x: [x[:end] for end in range(20, 150, 13)],
    "shrinking futures": lambda x: [x[begin:] for begin in range(0, 120, 13)],
    "growing, then sliding": lambda x: [x[:end][-60:] for end in range(20, 150, 13)],
}


@pytest.mark.parametrize("cut", CUTS.values(), ids=CUTS)
def test_other_ways_to_cut_a_recording(cut):
    X, owners = recordings_of(cut)
    np.testing.assert_array_equal(groups(X), pd.factorize(owners)[0])


def test_the_history_of_one_machine_is_cut_in_time():
    x = RANDOM(0).normal(size=200)
    found = groups([x[:end] for end in range(20, 200, 9)])
    np.testing.assert_array_equal(found, np.arange(20) // 10)


@pytest.mark.parametrize("n_levels", [2, 3, 9])
@pytest.mark.parametrize("n_cases", [30, 1000])
def test_short_coarse_cases_do_not_nest_by_chance(n_levels, n_cases):
    random = RANDOM(n_levels)
    X = [random.integers(n_levels, size=n) for n in random.integers(2, 25, n_cases)]
    assert places(X) is None


@pytest.mark.parametrize("periods", [(20, 25, 30, 40), (57,), (90, 100)])
def test_phases_of_a_periodic_shape_are_no_recording(periods):
    random = RANDOM(0)
    shapes = [random.normal(size=period) for period in periods]
    X = [np.resize(np.roll(x, random.integers(99)), 60) for x in shapes * 60]
    assert places(X) is None


def test_inspection_takes_the_groups_that_windows_remember():
    random = RANDOM(0)
    logs = [random.normal(level, 0.02, (3, 100)) for level in random.random((20, 3, 1))]
    windows = Windows(logs, list(np.arange(20) % 2), length=20, step=20)
    data = small(), windows.X, windows.y
    np.testing.assert_array_equal(
        inspection.label_outlier_scores(*data),
        inspection.label_outlier_scores(*data, groups=windows.groups),
    )
    rows, columns = inspection.held_out_proximity(*data).nonzero()
    assert (windows.groups[rows] != windows.groups[columns]).all()

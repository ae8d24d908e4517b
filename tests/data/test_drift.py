"""A model warns of queries that are unlike its training data."""

import pickle

import numpy as np
import pandas as pd
import pytest
from aeon.datasets import load_classification
from helpers import ESTIMATORS, small, warns_once, waves

from aeon_pf2 import ProximityKernelRegressor, sktime
from aeon_pf2._data.drift import _levels_and_spreads
from aeon_pf2._data.reading.collection import read_collection

X, Y = waves(60, n_channels=2)
LATER = waves(30, n_channels=2, seed=1)[0]
FAULTS = {
    "dead": (lambda x: x * np.nan, "is wholly missing in"),
    "kelvin": (lambda x: x + 273.15, r"has a mean of 27\d"),
    "gain": (lambda x: x * 10, "has a (standard deviation|mean) of"),
    "weak": (lambda x: x / 10, r"has a standard deviation of 0\.0"),
    "stuck": (lambda x: x * 0 + 0.3, "has a standard deviation of 0 "),
}


def as_frame(cases):
    frames = [pd.DataFrame(x.T, columns=["flow", "heat"]) for x in cases]
    return pd.concat(frames, keys=range(len(frames)))


def with_fault(name, cases=slice(None)):
    queries = LATER.copy()
    queries[cases, 1] = FAULTS[name][0](queries[cases, 1])
    return queries


@pytest.mark.parametrize("kind", [*ESTIMATORS, ProximityKernelRegressor])
def test_every_estimator_names_the_channel(kind):
    model = pickle.loads(pickle.dumps(small(kind).fit(as_frame(X), Y)))
    model.predict(as_frame(LATER))
    for name, (_, message) in FAULTS.items():
        for queries in (as_frame(with_fault(name)), with_fault(name)[:1]):
            with warns_once(f"training data. Channel 'heat' {message}[^C]*Check"):
                model.predict(queries)


@pytest.mark.parametrize("name", FAULTS)
def test_a_sensor_that_fails_late_in_a_log(name):
    model = small().fit(X, Y)
    with warns_once(f"Channel 1 {FAULTS[name][1]}"):
        model.score(with_fault(name, slice(27, None)), Y[:30])


def test_the_sktime_classes_warn_too():
    model = sktime.ProximityForest2(3, random_state=0).fit(as_frame(X), Y)
    with warns_once("Channel 'heat' has a mean"):
        model.predict(as_frame(with_fault("kelvin")))


@pytest.mark.parametrize("name", FAULTS)
def test_what_training_had_too_is_usual(name):
    model = small().fit(np.vstack([X, with_fault(name)]), np.append(Y, Y[:30]))
    model.predict(with_fault(name, slice(10)))


@pytest.mark.parametrize(
    "name",
    ["GunPoint", "ArrowHead", "ItalyPowerDemand", "BasicMotions", "JapaneseVowels"],
)
def test_clean_data_gets_no_warning(name):
    model = small(n_trees=1).fit(*load_classification(name, split="train"))
    queries, _ = load_classification(name, split="test")
    model.predict(queries)
    for query in queries[:40]:
        model.predict([query])


def test_levels_and_spreads_against_numpy():
    random = np.random.default_rng(0)
    cases = [random.normal(1e6, 3, (2, n)) for n in random.integers(9, 30, 20)]
    for case in cases[::2]:
        case[0, 3:6] = np.nan
    levels, spreads = _levels_and_spreads(read_collection(cases), np.arange(20))
    np.testing.assert_allclose(levels, [np.nanmean(x, axis=1) for x in cases])
    np.testing.assert_allclose(spreads, [np.nanstd(x, axis=1) for x in cases])

"""Windows remember where they are from, and validation uses that."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from distributed.protocol import deserialize, serialize
from helpers import ESTIMATORS, run_python, small, warns_once
from sklearn.model_selection import train_test_split

from aeon_pf2 import ProximityKernelRegressor
from aeon_pf2._data.reading.origins import source_of
from aeon_pf2.recordings import Windows

STATES = np.arange(600) // 100 % 2
LOG = pd.DataFrame(
    np.random.default_rng(0).normal(size=(600, 2)) + np.outer(STATES, [4, 0]),
    pd.date_range("2024", periods=600, freq="20ms"),
    ["a", "b"],
)
PASSAGES = {
    "split": lambda X: train_test_split(X, shuffle=False, test_size=1)[0] + X[-1:],
    "slices": lambda X: X[:5] + X[5:],
    "mask": lambda X: X[np.ones(len(X), bool)],
    "list": list,
    "pickle": lambda X: pickle.loads(pickle.dumps(X)),
    "pickled list": lambda X: pickle.loads(pickle.dumps(list(X))),
    "deepcopy": copy.deepcopy,
    "dask": lambda X: deserialize(*serialize(list(X))),
}


def origins(X):
    return [(source_of(x), x.start) for x in X]


@pytest.mark.parametrize("passage", PASSAGES.values(), ids=PASSAGES)
def test_origins_survive(passage):
    X = Windows(LOG, STATES, length=20, step=7, groups=np.arange(600) // 300).X
    assert origins(passage(X)) == origins(X)
    np.testing.assert_array_equal(passage(X), X)
    assert source_of(X[0])[:4] == (["a", "b"], pytest.approx(0.02), "s", "same")


def test_what_is_computed_from_a_window_has_no_origin():
    x = Windows(LOG, length=20).X[0]
    assert [source_of(own) for own in (x[::-1], x[:, ::2], x * 2)] == [None] * 3
    assert type(x * 2) is np.ndarray
    assert type(x.mean()) is np.float64


def test_a_pickle_holds_each_reading_once():
    windows = Windows(LOG, length=200, step=1)
    stored = pickle.dumps(windows)
    assert len(stored) < 10 * LOG.to_numpy().nbytes
    restored = pickle.loads(stored)
    np.testing.assert_array_equal(restored.X, windows.X)
    assert np.shares_memory(restored.X[0], restored.X[1])


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_channels_are_matched_by_name_after_a_split(kind):
    windows = Windows(LOG, STATES, length=20, step=20)
    X, _, y, _ = train_test_split(windows.X, windows.y, random_state=0)
    model = small(kind).fit(X, y)
    swapped = Windows(LOG[["b", "a"]], STATES, length=20, step=20)
    assert model.channel_names_ == ["a", "b"]
    np.testing.assert_array_equal(
        model.predict_proba(list(swapped.X[:9]) + list(windows.X[9:])),
        model.predict_proba(windows.X),
    )
    with pytest.raises(ValueError, match="'b'"):
        model.predict(Windows(LOG[["a"]], length=20).X)


def test_neighbours_that_do_not_overlap_are_held_out_together():
    """The target is a recording's own number, which only its level gives away."""
    random = np.random.default_rng(0)
    logs = [random.normal(level, 0.02, (3, 200)) for level in random.random((20, 3, 1))]
    windows = Windows(logs, list(random.normal(size=20)), length=20, step=20)
    X, y = train_test_split(windows.X, windows.y, test_size=1, random_state=0)[::2]

    def error(X):
        held_out = ProximityKernelRegressor(random_state=0).fit_predict(X, y)
        return np.std(held_out - y) / y.std()

    assert error(np.array(X)) < 0.7
    assert error(X) > 0.9


def test_times():
    runs = pd.concat([LOG[:50], LOG[100:130]], keys=["x", "y"])
    for X in (
        runs[::-1].sort_index(level=0, sort_remaining=False),
        [LOG[:50], LOG[100:130]],
    ):
        times = Windows(X, length=30, step=30).times
        assert times["first"].tolist() == LOG.index[[0, 20, 100]].tolist()
        assert times["last"].tolist() == LOG.index[[29, 49, 129]].tolist()


@pytest.mark.parametrize("seed", range(6))
def test_a_causal_replay_against_a_naive_one(seed):
    random = np.random.default_rng(seed)
    length, step = random.integers(1, 6), random.integers(1, 8)
    rows = np.delete(np.arange(200), [40, 41, 120, 123])
    log = pd.Series(rows, rows).sample(frac=1, random_state=seed)
    windows = Windows(log, length=length, step=step)
    ends = np.array([x[0, -1] for x in windows.X], float)
    for row, found in windows.to_timepoints(ends, causal=True).items():
        ended = [e for e in ends if e <= row and np.isin(np.arange(e, row), rows).all()]
        np.testing.assert_equal(found, max(ended, default=np.nan))


def test_another_rate_and_another_moment():
    windows = Windows(LOG, STATES, length=20, target="last")
    model = pickle.loads(pickle.dumps(small().fit(windows.X, windows.y)))
    with warns_once(r"every 0\.04 s, but those in training had one every 0\.02 s"):
        model.predict(Windows(LOG[::2], length=20, target="last").X)
    with warns_once("Cut them with target='last'"):
        model.predict(Windows(LOG, length=20).X)
    model.predict(Windows(LOG.to_numpy().T, length=20, target="last").X)


def test_edited_copies_survive_pickling():
    X = Windows(np.arange(50.0), length=20, step=5).X
    edited = copy.deepcopy(list(X))
    for window in edited:
        window += 100
    stored = pickle.loads(pickle.dumps(X + edited))
    np.testing.assert_array_equal(stored, X + edited)
    assert source_of(stored[-1]) == source_of(X[0])


@pytest.mark.parametrize(
    "making",
    [
        "X = list(Windows(log, length=20).X)",
        "X = pickle.loads(Path('windows').read_bytes())",
        "X = [Spectrogram(8).fit_transform(log.reshape(3, 200))]",
    ],
    ids=["cut", "loaded", "transformed"],
)
def test_what_arrays_carry_survives_a_dask_that_is_imported_later(making, tmp_path):
    windows = list(Windows(LOG, length=20).X)
    (tmp_path / "windows").write_bytes(pickle.dumps(windows))
    script = f"""
import pickle, sys
from pathlib import Path
import numpy as np
from aeon_pf2.recordings import Windows
from aeon_pf2.transformers import Spectrogram

log = np.sin(np.arange(600.0))
{making}
assert "distributed" not in sys.modules
from distributed.protocol import deserialize, serialize
from aeon_pf2 import ProximityForest2

ProximityForest2()  # as a search clones its estimator before it sends any data
assert not any("aeon_pf2" in type(finder).__module__ for finder in sys.meta_path)

def carried(x):
    return x.labels.channels if x.ndim == 3 else (x.source.recording, x.start)

print(list(map(carried, deserialize(*serialize(X)))) == list(map(carried, X)))
"""
    assert run_python("-c", script, cwd=tmp_path) == "True\n"

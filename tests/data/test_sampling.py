"""Data that was sampled or cut otherwise than in training, at every door."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import small, warns_once
from sklearn.pipeline import make_pipeline

from aeon_pf2.recordings import Events, Windows
from aeon_pf2.transformers import Spectrogram, TimeGrid

NOISE = np.random.default_rng(0).normal(size=4096)
Y = [0, 1] * 4


def sound(rate):
    return pd.Series(NOISE, pd.to_timedelta(np.arange(4096) / rate, "s"))


def frame(rate):
    index = pd.MultiIndex.from_product([range(8), sound(rate).index[:512]])
    return pd.DataFrame({"x": NOISE}, index)


def windows(rate):
    return Windows(sound(rate), length=512, step=512).X


@pytest.mark.parametrize("steps", [[], [Spectrogram()]])
@pytest.mark.parametrize("door", [frame, windows])
def test_another_rate(door, steps):
    model = make_pipeline(*steps, small(n_trees=1)).fit(door(44_100), Y)
    model.predict(door(44_150))  # a clock that runs a little fast
    for rate in 48_000, 22_050:
        with warns_once("sampling rate.*[Rr]esampl"):
            model.predict(door(rate))


def test_clips_of_two_rates():
    with warns_once("sampling rate"):
        Spectrogram().fit_transform(windows(8000) + windows(48_000))


def log(unit=1, n_cases=20, **options):
    table = pd.DataFrame({"id": np.arange(n_cases).repeat(9), "x": 1.0})
    table["t"] = table.index % 9 * unit * (1 + table["id"] / 20)
    return Events(table, case="id", time="t", **options).X


def test_cases_of_another_span():
    grid = pickle.loads(pickle.dumps(TimeGrid().fit(log())))
    grid.transform(log(2))
    grid.transform(log(0.001, n_cases=2))  # which may just have begun
    for cases in log(1000), log(1000, n_cases=1), log(0.001):
        with warns_once("do not suit the grid"):
            grid.transform(cases)


def test_until_on_one_side_only():
    for first, second in (log(), log(until=9)), (log(until=9), log()):
        grid = TimeGrid().fit(first)
        grid.transform(first[:3])
        with warns_once("until both in training and later"):
            grid.transform(second)


CLIPS = {
    "int16": (NOISE * 4000).astype(np.int16),
    "int32": (NOISE * 4000 * 2**16).astype(np.int32),
    "uint8": (NOISE * 16 + 128).astype(np.uint8),
    "float": NOISE / 8,
}


@pytest.mark.parametrize("other", ["int32", "uint8", "float"])
def test_several_bit_depths(other):
    clips = [CLIPS["int16"], CLIPS[other]]
    with warns_once("bit depths"):
        Spectrogram().fit_transform(clips)
    model = Spectrogram().fit(clips[:1])
    with warns_once("bit depths"):
        model.transform(clips[1:])
    Spectrogram(output="bands").fit_transform(clips)  # which do not depend on loudness


@pytest.mark.parametrize("n_channels", [1, 2, 6])
@pytest.mark.parametrize("container", [np.array, list])
def test_clips_as_audio_libraries_read_them(container, n_channels):
    clips = np.random.default_rng(0).normal(size=(3, n_channels, 900))
    with warns_once(r"\(samples, channels\)"):
        found = Spectrogram().fit_transform(container(clips.swapaxes(1, 2)))
    np.testing.assert_allclose(found, Spectrogram().fit_transform(clips), atol=1e-9)


def test_a_sound_longer_than_an_estimators_series():
    tone = np.sin(np.arange(1_300_000) * np.pi / 8).astype(np.float32)
    found = Spectrogram(output="bands").fit_transform([tone])[0]
    assert found.shape[1] > 10_000
    assert np.ptp(found.argmax(axis=0)) == 0

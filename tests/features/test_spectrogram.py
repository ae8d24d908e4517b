"""Spectrograms, against a loop over the frames, and in pipelines."""

import pickle

import numpy as np
import pandas as pd
import pytest
from aeon.classification.distance_based import KNeighborsTimeSeriesClassifier
from helpers import small, warns_once
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from aeon_pf2 import ProximityKernelClassifier
from aeon_pf2._features.spectrogram import _filters
from aeon_pf2.recordings import Windows
from aeon_pf2.transformers import Spectrogram


def chirps(seed=0, lengths=(1500,) * 20):
    """Return tones that rise or fall, in noise."""
    random, y = np.random.default_rng(seed), np.arange(len(lengths)) % 2
    pitches = [
        np.linspace(0.3, 2, n)[:: 1 - 2 * label]
        for n, label in zip(lengths, y, strict=True)
    ]
    return [np.sin(p.cumsum()) + random.normal(0, 0.5, (1, len(p))) for p in pitches], y


def naive(x, frame, n_averaged, n_bands):
    z, size = (x - x.mean()) / x.std(), min(frame, len(x))
    hann = np.sin(np.pi * np.arange(1, size + 1) / (size + 1)) ** 2
    waves = np.exp(-2j * np.pi * np.outer(range(frame // 2 + 1), range(size)) / frame)
    powers = [
        np.abs(waves @ (z[at : at + size] * hann)) ** 2 / size
        for at in range(0, len(x) - size + 1, frame // 2)
    ]
    means = [
        np.mean(powers[n : n + n_averaged], 0)
        for n in range(0, len(powers), n_averaged)
    ]
    bands = np.log(means @ _filters(frame, n_bands, 8000.0) + 1e-6).T
    cosines = np.cos(
        np.pi * np.outer(range(n_bands), np.arange(n_bands) + 0.5) / n_bands
    )
    cosines /= np.linalg.norm(cosines, axis=1, keepdims=True)
    return np.vstack(
        [bands, (cosines @ bands)[:8], np.full(len(means), np.log(x.std()))]
    )


@pytest.mark.parametrize(
    ("frame", "n_averaged", "n_bands"), [(128, 2, 16), (9, 3, 20), (64, 1, 4)]
)
def test_against_a_loop(frame, n_averaged, n_bands):
    random = np.random.default_rng(0)
    X = [
        5 + 3 * random.normal(size=(2, n)) for n in (2, 63, 64, 65, 128, 129, 700, 700)
    ]
    step = Spectrogram(frame, n_averaged=n_averaged, n_bands=n_bands)
    for x, found in zip(X, step.fit_transform(X), strict=True):
        expected = np.vstack(
            [naive(channel, frame, n_averaged, n_bands) for channel in x]
        )
        np.testing.assert_allclose(found, expected, atol=1e-8)
        np.testing.assert_array_equal(step.transform([x])[0], found)
    assert len(step.channel_names_) == len(found)


@pytest.mark.parametrize("rate", [8000, 44100])
def test_the_bands_follow_the_mel_scale(rate):
    top = 2595 * np.log10(1 + rate / 2 / 700)
    hertz = 700 * (10 ** (np.linspace(0, top, 18)[1:-1] / 2595) - 1)
    tones = np.sin(2 * np.pi * np.outer(hertz, np.arange(2048)) / rate)
    bands = Spectrogram(512, rate=rate, output="bands").fit_transform(tones)
    assert bands[..., 0].argmax(axis=1).tolist() == list(range(16))


@pytest.mark.parametrize("dtype", [np.int16, np.uint8, np.int32, np.float32])
def test_integer_samples_at_full_scale(dtype):
    limits = np.iinfo(np.int16 if dtype is np.float32 else dtype)
    X = (
        np.random.default_rng(0)
        .choice([limits.min, limits.max], (3, 500))
        .astype(dtype)
    )
    np.testing.assert_array_equal(
        Spectrogram().fit_transform(X), Spectrogram().fit_transform(X.astype(float))
    )


@pytest.mark.parametrize("gain", [1e-200, 3, 1e200])
def test_only_the_level_depends_on_loudness(gain):
    X, _ = chirps()
    plain, loud = (
        Spectrogram().fit_transform(np.array(X) * factor) for factor in (1, gain)
    )
    np.testing.assert_allclose(loud[:, :-1], plain[:, :-1], atol=1e-9)
    np.testing.assert_allclose(loud[:, -1], plain[:, -1] + np.log(gain))


def test_silence_is_as_quiet_as_the_quietest_case():
    X, _ = chirps()
    step = Spectrogram().fit([*X, np.zeros(900)])
    silent = step.transform([np.zeros(100), np.full(100, 0.1), [7]])
    assert np.ptp(silent, axis=0).max() == 0
    assert silent[0, -1, 0] == step.transform(X)[:, -1].min()
    assert np.isfinite(Spectrogram().fit_transform(np.zeros((2, 300)))).all()


def test_gaps_are_bridged_and_padding_is_dropped():
    x = np.sin(0.4 * np.arange(2000)) + np.random.default_rng(0).normal(0, 0.3, 2000)
    holed, step = x.copy(), Spectrogram(output="bands").fit([x])
    holed[::97] = holed[700:1200] = np.nan
    whole, bridged, padded = step.transform([x, holed, np.append(x, [np.nan] * 500)])
    assert np.abs(bridged - whole).mean() < 0.3
    np.testing.assert_array_equal(padded, whole)
    lacking = [[x, np.full(2000, np.nan)], [x, np.append(1, np.full(1999, np.nan))]]
    assert np.isfinite(Spectrogram().fit_transform(lacking)).all()


@pytest.mark.parametrize(
    ("model", "lengths"),
    [
        (ProximityKernelClassifier(random_state=0), range(1000, 3000, 100)),
        (small(), [1500] * 20),
        (KNeighborsTimeSeriesClassifier("dtw"), range(1000, 3000, 100)),
        (KNeighborsTimeSeriesClassifier("euclidean"), [1500] * 20),
    ],
)
def test_in_a_pipeline(model, lengths):
    fitted = make_pipeline(Spectrogram(), model).fit(*chirps(0, lengths))
    assert pickle.loads(pickle.dumps(fitted)).score(*chirps(1, lengths)) == 1


@pytest.mark.parametrize("lengths", [[1500] * 20, range(1000, 3000, 100)])
def test_a_frames_labels_pass_through(lengths):
    X, y = chirps(0, lengths)
    frames = {
        f"run {n}": pd.DataFrame({"mic": x[0], "hum": x[0, ::-1] ** 2})
        for n, x in enumerate(X)
    }
    frame, labels = pd.concat(frames, names=["id", "time"]), pd.Series(y, list(frames))
    fitted = make_pipeline(Spectrogram(), small()).fit(frame, labels.sort_index())
    assert fitted[-1].channel_names_[::25] == ["mic: band 0", "hum: band 0"]
    np.testing.assert_array_equal(fitted.predict(frame[["hum", "mic"]]), y)
    with warns_once("sampling rate"):
        fitted.predict(frame.rename(lambda time: 2 * time, level=1))


def recordings():
    """Each recording has a pitch of its own, which says nothing about its label."""
    random = np.random.default_rng(0)
    pitches = random.uniform(0.2, 2.8, (16, 1))
    return np.sin(pitches * np.arange(3000)) + random.normal(0, 0.5, (16, 3000))


def test_windows_keep_their_origins():
    windows = Windows(list(recordings()), np.arange(16) % 2, length=600, step=250)
    found = Spectrogram().fit_transform(windows.X)
    stored = pickle.loads(pickle.dumps(found))
    np.testing.assert_array_equal(stored, found)
    model = ProximityKernelClassifier().fit(list(stored), windows.y)
    assert model.groups_.tolist() == windows.groups.tolist()
    assert model.channel_names_[0] == "band 0"
    with warns_once("overlapping windows"):
        small().fit_predict(found, windows.y)


@pytest.mark.parametrize(
    "settings",
    [
        {"frame": 3},
        {"n_averaged": 0},
        {"n_bands": 1.5},
        {"rate": 0},
        {"output": "mfcc"},
    ],
)
def test_bad_settings_leave_it_unfitted(settings):
    X, _ = chirps()
    step = Spectrogram().fit(X).set_params(**settings)
    with pytest.raises(ValueError, match=f"{next(iter(settings))} must be"):
        step.fit(X)
    with pytest.raises(NotFittedError):
        step.transform(X)


def test_bad_input():
    step = Spectrogram().fit(chirps()[0])
    with pytest.raises(ValueError, match="2 channel"):
        step.transform(np.ones((3, 2, 500)))
    with pytest.raises(ValueError, match="infinity"):
        step.transform([[1, np.inf]])
    with warns_once("transpose"):
        Spectrogram().fit([np.random.default_rng(0).normal(size=(500, 2))])

"""Cutting recordings into windows, and mapping predictions back."""

import numpy as np
import pandas as pd
import pytest
from helpers import small, warns_once
from sklearn.model_selection import GroupKFold, cross_val_score

from aeon_pf2.recordings import Windows

CLOCK = pd.date_range("2024-01-01", periods=60, freq="20ms")
LOG = pd.DataFrame({"a": np.arange(60.0), "b": -np.arange(60.0)}, CLOCK)


def spans(windows):
    return [(x[0, 0], x[0, -1]) for x in windows.X]


@pytest.mark.parametrize("seed", range(12))
def test_against_a_naive_cut(seed, recwarn):
    random = np.random.default_rng(seed)
    length, step = random.integers(2, 7), random.integers(1, 8)
    rows = np.delete(np.arange(300), random.integers(300, size=5))
    run, labels = rows // 110, random.choice(["a", "b", None], 12).repeat(25)[rows]
    index = pd.MultiIndex.from_arrays([run, rows % 110 / 50], names=["run", "t"])
    frame = pd.DataFrame({"row": rows}, index).sample(frac=1, random_state=seed)
    windows = Windows(frame, pd.Series(labels, index), length=length, step=step)

    stretches = []
    for at, row in enumerate(rows):
        follows = at and (rows[at - 1] + 1, run[at - 1], labels[at - 1]) == (
            row,
            run[at],
            labels[at],
        )
        stretches += [] if follows else [(labels[at], run[at], [])]
        stretches[-1][2].append(row)
    expected = {
        (points[start], label, group)
        for label, group, points in stretches
        if label and len(points) >= length
        for start in [*range(0, len(points) - length, step), len(points) - length]
    }
    starts = np.array([x[0, 0] for x in windows.X])
    assert sorted(zip(starts, windows.y, windows.groups, strict=True)) == sorted(
        expected
    )
    assert all((np.diff(x) == 1).all() and x.shape == (1, length) for x in windows.X)
    found = windows.to_timepoints(starts.astype(float))
    assert found.index.equals(frame.index)
    for row, start in zip(frame["row"], found, strict=True):
        holders = starts[(starts <= row) & (row < starts + length)]
        if len(holders):
            gaps = np.abs(np.append(holders, start) + (length - 1) / 2 - row)
            assert gaps[-1] == gaps[:-1].min()
        else:
            assert np.isnan(start)


@pytest.mark.parametrize("recording", [LOG, LOG["a"], LOG.to_numpy().T.copy()])
def test_windows_are_read_only_views(recording):
    windows = Windows(recording, length=25)
    assert spans(windows) == [(0, 24), (12, 36), (24, 48), (35, 59)]
    assert np.shares_memory(windows.X[0], windows.X[1])
    assert np.shares_memory(windows.X[0], np.asarray(recording))
    assert not windows.X[0].flags.writeable
    assert windows.y is None


def test_rows_of_nan_are_an_outage_and_a_gap_in_one_channel_is_not():
    log = LOG.copy()
    log.iloc[20], log.iloc[45, 1] = np.nan, np.nan
    windows = Windows(log, length=20, step=20)
    assert spans(windows) == [(0, 19), (21, 40), (40, 59)]
    for predictions in (["x", "y", "z"], [1, 2, 3], [True, False, True]):
        found = windows.to_timepoints(predictions)
        assert np.flatnonzero(found.isna()).tolist() == [20]
        assert found.iloc[[0, 21, 59]].tolist() == predictions
    assert windows.to_timepoints(np.eye(3)).iloc[30].tolist() == [0, 1, 0]


def test_a_list_of_recordings_and_their_people():
    windows = Windows(
        [LOG, LOG[["b", "a"]][:30]],
        [[1] * 60, 2],
        length=30,
        step=30,
        groups=["Ann", "Bo"],
    )
    assert spans(windows) == [(0, 29), (30, 59), (0, 29)]
    assert (windows.y.tolist(), windows.groups.tolist()) == (
        [1, 1, 2],
        ["Ann", "Ann", "Bo"],
    )
    assert windows.to_timepoints([7, 8, 9]).loc[1].tolist() == [9] * 30
    by_run = Windows(
        pd.concat([LOG, LOG], keys=["x", "y"]),
        length=60,
        groups=pd.Series({"y": 5, "x": 4}),
    )
    assert by_run.groups.tolist() == [4, 5]


def test_numeric_targets():
    last, mean = (Windows(LOG, "a", length=40, target=t) for t in ("last", "mean"))
    assert (last.y.tolist(), mean.y.tolist()) == ([39, 59], [19.5, 39.5])
    assert last.to_timepoints(last.y).tolist() == [39] * 40 + [59] * 20


def test_windows_go_into_estimators_and_folds_with_their_channels_names():
    y = np.arange(600) // 50 % 2
    log = pd.DataFrame(
        np.random.default_rng(0).normal(size=(600, 2)), columns=["a", "b"]
    )
    log["a"] += 4 * y
    labels = pd.Series(y).where(np.arange(600) > 5)  # which makes them floats
    windows = Windows(log, labels, length=20, groups=np.arange(600) // 200)
    folds = {"groups": windows.groups, "cv": GroupKFold(3)}
    assert cross_val_score(small(), windows.X, windows.y, **folds).min() == 1
    model = small().fit(windows.X[windows.groups > 0], windows.y[windows.groups > 0])
    later = Windows(log[["b", "a"]], length=20, step=2)
    assert np.mean(later.to_timepoints(model.predict(later.X)) == y) > 0.85


def test_doubts():
    with warns_once("irregular"):
        times = np.random.default_rng(0).exponential(size=60).cumsum()
        assert len(Windows(LOG.set_axis(times), length=30)) == 3
    with warns_once("index of y"):
        Windows(LOG, pd.Series(np.ones(60), np.arange(5, 65)), length=10)
    with warns_once("67% of the readings"):
        Windows(LOG, np.maximum(np.arange(60), 19), length=10)


@pytest.mark.parametrize(
    ("X", "y", "options", "message"),
    [
        (LOG.to_numpy(), None, {}, r"pass X\.T"),
        (LOG.reset_index(), None, {}, "column 'index'.*Make the clock the index"),
        (pd.concat([LOG, LOG]), None, {}, "more than one row at time 2024"),
        (LOG.rename(index=lambda t: f"at {t}"), None, {}, "must be its clock"),
        (LOG, [1, 2], {}, "each of the 60 time points"),
        (LOG, "a", {}, "No window of 10 points fits.*'last' or 'mean'"),
        (LOG[:5], None, {}, "No window of 10 points fits.* has 5"),
        (LOG, ["a"] * 60, {"target": "mean"}, "needs numbers"),
        (LOG, None, {"step": 0}, "step must be"),
        ([LOG, LOG], [1], {}, "list of 2 recordings"),
        ([LOG, LOG["a"]], None, {}, r"X\[1\] has 1 channel"),
    ],
)
def test_bad_input(X, y, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Windows(X, y, length=10, **options)


def test_predictions_of_other_windows():
    with pytest.raises(ValueError, match="each of the 3 windows"):
        Windows(LOG, length=30).to_timepoints([1, 2])

"""Pairing a recording with its labels, and accounting for what gets no window."""

import numpy as np
import pandas as pd
import pytest
from helpers import warns_once

from aeon_pf2.recordings import Windows

CLOCK = pd.date_range("2024", periods=240, freq="20ms", name="time")
LABELS = np.repeat(list("abab"), 60)
LOG = pd.DataFrame({"is_b": (LABELS == "b") * 1.0, "row": np.arange(240.0)}, CLOCK)
RUNS = LOG.set_axis(
    pd.MultiIndex.from_product([[7, 3], CLOCK[:120]], names=["run", "time"])
)


def assert_all_right(windows):
    assert len(windows) == 12
    assert [x[0].tolist() for x in windows.X] == [[y == "b"] * 20 for y in windows.y]


@pytest.mark.parametrize("frame", [LOG, RUNS, LOG.set_axis(np.arange(240) / 50)])
@pytest.mark.parametrize(
    "labels_for",
    [
        lambda frame: LABELS,
        lambda frame: pd.Series(LABELS),
        lambda frame: pd.DataFrame({"y": LABELS}),
        lambda frame: pd.Categorical(LABELS),
        lambda frame: pd.Series(LABELS, frame.index).sample(frac=1, random_state=0),
    ],
)
def test_labels_in_any_container(frame, labels_for):
    assert_all_right(Windows(frame, labels_for(frame), length=20, step=20))


@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: [f[:120], f[120:]]])
def test_named_columns_are_no_channels(wrap):
    frame = LOG.assign(state=LABELS, person=np.repeat(["Ann", "Bo"], 120))
    windows = Windows(wrap(frame), "state", length=20, step=20, groups="person")
    assert_all_right(windows)
    assert windows.X[0].shape == (2, 20)
    assert windows.groups.tolist() == ["Ann"] * 6 + ["Bo"] * 6


def test_groups_may_name_a_level_of_the_index():
    assert Windows(RUNS, length=120, groups="run").groups.tolist() == [7, 3]


def test_a_misspelt_column():
    with warns_once("no column 'Row'.*Did you mean the column 'row'"):
        Windows(LOG, "Row", length=20)


@pytest.mark.parametrize(
    ("clock", "other"),
    [
        (np.arange(240) / 100, np.arange(240) * 0.01),
        (CLOCK, CLOCK + pd.Timedelta("1ms")),
        (CLOCK.tz_localize("UTC"), CLOCK.tz_localize("UTC").tz_convert("Asia/Tokyo")),
    ],
)
def test_labels_on_a_clock_that_differs_slightly(clock, other):
    labels = pd.Series(LABELS, other)
    assert_all_right(Windows(LOG.set_axis(clock), labels, length=20, step=20))


def test_a_label_for_each_epoch_is_not_taken_for_a_label_of_one_point():
    with pytest.raises(ValueError, match="ffill"):
        Windows(LOG, pd.Series(LABELS, CLOCK)[::60], length=20)


@pytest.mark.parametrize(
    ("X", "y", "options", "message"),
    [
        (
            LOG,
            np.repeat(["walk", "fall", "walk"], [100, 9, 131]),
            {},
            r"class\(es\) \['fall'\], because y changes",
        ),
        (
            LOG,
            np.repeat(["walk", "fall", "walk"], [101, 3, 136]),
            {"target": "last"},
            r"class\(es\) \['fall'\], because no window ends on them",
        ),
        ([LOG, LOG[:9]], None, {}, r"recording\(s\) \[1\], because .* shorter"),
        (RUNS[:129], None, {}, r"recording\(s\) \[3\], because .* shorter"),
        (LOG, None, {"groups": np.arange(240) // 231}, r"group\(s\) \[1\]"),
        (LOG.drop(CLOCK[9:60:10]), None, {}, "23% of the readings, because .*outages"),
        (LOG, pd.Series(LABELS, CLOCK)[:180], {}, "25% of .* y lacks their times"),
    ],
)
def test_losses_are_named_with_their_cause(X, y, options, message):
    with warns_once(message):
        Windows(X, y, length=20, **options)


def test_a_small_loss_and_unlabelled_stretches_get_no_warning():
    assert len(Windows(LOG.drop(CLOCK[9]), length=20, step=20)) == 12
    labels = np.where(LABELS == "a", "a", None)
    assert len(Windows(LOG, labels, length=20, step=20)) == 6


@pytest.mark.parametrize(
    "length", ["400ms", "0.4s", pd.Timedelta("400ms"), np.timedelta64(400, "ms")]
)
def test_durations(length):
    windows = Windows(LOG, length=length, step="100ms")
    expected = Windows(LOG, length=20, step=5)
    np.testing.assert_array_equal(windows.X, expected.X)


@pytest.mark.parametrize(
    ("X", "length", "message"),
    [
        (LOG.reset_index(drop=True), "1s", "holds no dates or durations"),
        (LOG, "1ms", "less than the 0.02 s between readings"),
        (LOG, "soon", "positive duration"),
        (LOG, "-1s", "positive duration"),
        (LOG, "20", "positive duration"),
    ],
)
def test_bad_durations(X, length, message):
    with pytest.raises(ValueError, match=message):
        Windows(X, length=length)


def test_an_arrow_clock_with_a_zone_matches_jittered_labels():
    zoned = CLOCK.tz_localize("UTC")
    y = pd.Series(LABELS, zoned + pd.to_timedelta(np.arange(240) % 3, "ms"))
    log = LOG.set_axis(zoned.astype("timestamp[us, tz=UTC][pyarrow]"))
    assert_all_right(Windows(log, y, length=20, step=20))

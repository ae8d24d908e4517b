"""`Windows` with a period, a longest gap, or labels of intervals."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import warns_once

from aeon_pf2.recordings import Windows

START = pd.Timestamp("2024-03-31 00:59", tz="UTC").tz_convert("Europe/Berlin")


def dated(seconds):
    return START + pd.to_timedelta(np.asarray(seconds) * 1000, "ms")


def uneven_log(seed):
    """Two channels at uneven times, each with rows of its own, and some long pauses."""
    random = np.random.default_rng(seed)
    steps = random.choice(
        [0.25, 0.5, 1, 1.75, 4, 9], 300, p=[0.3, 0.3, 0.2, 0.1, 0.07, 0.03]
    )
    log = pd.DataFrame(random.normal(size=(300, 2)), steps.cumsum(), ["a", "b"])
    log["b"] = log["b"].where(random.random(300) < 0.4)
    log["a"] = log["a"].where(log["b"].isna())
    return log


def naive_value(column, time, max_gap):
    known = column.dropna()
    recent = known[(known.index <= time) & (known.index >= time - max_gap)]
    return recent.iloc[-1] if len(recent) else np.nan


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("period", "max_gap"), [(1, 3), (0.5, 5.25), (2.5, 2)])
def test_against_a_loop(period, max_gap, seed):
    log = uneven_log(seed)
    times = np.arange(log.index[0], log.index[-1] + 0.01, period)
    held = np.array([[naive_value(log[c], t, max_gap) for t in times] for c in "ab"])
    fits = [
        n
        for n in range(len(times) - 2)
        if np.isfinite(held[:, n : n + 3]).any(axis=0).all()
    ]
    timing = {"length": 3, "step": 1, "period": period, "max_gap": max_gap}
    warnings.filterwarnings("ignore", "There is no window for")
    windows = Windows(log.sample(frac=1, random_state=0), **timing)
    np.testing.assert_array_equal(windows.X, [held[:, n : n + 3] for n in fits])
    assert windows.times["first"].tolist() == times[fits].tolist()

    timing |= {"period": f"{period}s", "max_gap": pd.Timedelta(seconds=max_gap)}
    by_date = Windows(log.set_axis(dated(log.index)), **timing)
    np.testing.assert_array_equal(by_date.X, windows.X)
    assert by_date.times["first"].tolist() == dated(times[fits]).tolist()


@pytest.mark.parametrize("timing", [{"period": 1}, {"period": 0.7, "max_gap": 10}])
def test_nothing_comes_from_the_future(timing):
    clock = uneven_log(0).index
    windows = Windows(pd.Series(clock, clock), length=5, step=1, **timing)
    ends = windows.times["last"].to_numpy()
    assert (np.max(windows.X, axis=(1, 2)) <= ends + 1e-9).all()
    spoken = windows.to_timepoints(ends, causal=True)
    assert spoken.index.equals(clock)
    assert spoken.notna().mean() > 0.8
    assert not (spoken > clock + 1e-9).any()


@pytest.mark.parametrize(
    ("clock", "period"),
    [
        (dated(np.arange(200) / 50), "20ms"),
        (dated(np.arange(200)).strftime("%d/%m/%Y %H:%M:%S%z"), "1s"),
        (pd.period_range("2024", periods=200), "1D"),
        (pd.Index(np.full(200, 0.1).cumsum()), 0.1),
        (pd.RangeIndex(200), 1),
    ],
)
def test_a_steady_clock_stays_as_it_is(clock, period):
    values, y = np.arange(200.0), np.arange(200) // 70
    expected = Windows(values, y, length=20)
    windows = Windows(pd.Series(values, clock), y, length=20, period=period)
    np.testing.assert_array_equal(windows.X, expected.X)
    assert windows.to_timepoints(windows.y).tolist() == y.tolist()


def test_recordings_and_groups_have_grids_of_their_own():
    logs = {n: pd.Series(float(n), dated(np.arange(0, 60, n))) for n in (1, 2, 3)}
    frame = pd.concat(logs, names=["id", "time"])
    for X, groups in ((frame, None), (list(logs.values()), [1, 2, 3])):
        windows = Windows(X, [-1, -2, -3], length="10s", period="1s", groups=groups)
        assert np.shape(windows.X) == (33, 1, 10)
        assert np.mean(windows.X, axis=(1, 2)).tolist() == windows.groups.tolist()
        assert windows.to_timepoints(-windows.y).tolist() == frame.tolist()


@pytest.mark.parametrize("slowness", [1.01, 1.03, 1.047])
def test_rounded_stamps_of_a_slow_logger(slowness):
    log = pd.Series(1.0, dated(np.floor(np.arange(1150) * slowness)))
    with warns_once("period= and max_gap="):
        Windows(log, length=20, step=10)
    assert len(Windows(log, length=60, step=10, max_gap="5s")) == 110
    assert len(Windows(log, length=60, step=10, period="1s", max_gap="5s")) > 110


def test_snapshots():
    ticks = np.add.outer(60_000 * np.arange(20), np.arange(100)).ravel()
    log = pd.Series(np.sin(ticks), pd.to_datetime(ticks, unit="ms"))
    with warns_once("bursts, 59.9 s apart.*max_gap="):
        Windows(log, length=64)
    times = Windows(log, length="64ms", max_gap="1s").times
    assert set(times["last"] - times["first"]) == {pd.Timedelta("63ms")}
    assert len(Windows(log, length=200, max_gap="2min")) == 19


def test_a_channel_that_is_read_less_often_than_a_window():
    log = pd.DataFrame({"fast": np.arange(400.0)}, dated(np.arange(400)))
    log["slow"] = log["fast"][::40]
    with warns_once(r"\['slow'\].*max_gap="):
        Windows(log, length=20)
    for timing in ({"max_gap": "40s"}, {"period": "1s"}):
        X = np.array(Windows(log, length=20, **timing).X)
        np.testing.assert_array_equal(X[:, 1], X[:, 0] // 40 * 40)


def test_a_long_outage_is_neither_filled_nor_stored():
    log = pd.Series(1.0, dated([*range(50), *range(10**8, 10**8 + 50)]))
    times = Windows(log, length="5s", period="10ms").times
    assert (times["last"] - times["first"]).max() < pd.Timedelta("5s")


def test_rows_that_share_a_stamp():
    merged = pd.DataFrame({"a": [1, None] * 9, "b": [None, 2] * 9}, np.arange(18) // 2)
    with pytest.raises(ValueError, match="pass period="):
        Windows(merged, length=9)
    assert Windows(merged, length=9, period=1).X[0].tolist() == [[1] * 9, [2] * 9]
    with warns_once("only the last of them is kept"):
        Windows(merged.fillna(0), length=9, period=1)


@pytest.mark.parametrize(
    ("timing", "message"),
    [
        ({"period": 1}, "has no unit"),
        ({"period": "0s"}, "positive duration"),
        ({"max_gap": [1]}, "max_gap must be a positive"),
        ({"period": "1ns"}, "Choose a longer period"),
    ],
)
def test_bad_timing(timing, message):
    with pytest.raises(ValueError, match=message):
        Windows(pd.Series(1.0, dated(range(50))), length=5, **timing)


LOG = pd.Series(np.arange(30.0), dated(range(30)))
TABLE = pd.DataFrame(
    {"start": dated([20, 0, 10]), "end": dated([24, 10, 14]), "label": [3, 1, 2]}
)


def labels(X, y, **timing):
    """Return each time point's label, or 0."""
    windows = Windows(X, y, length=1, **timing)
    assert windows.y.dtype.kind == "i"
    return windows.to_timepoints(windows.y).fillna(0).tolist()


@pytest.mark.parametrize(
    "y",
    [
        TABLE,
        TABLE.set_axis(["Start", "END ", "activity"], axis=1),
        TABLE.assign(note="not read"),
        TABLE.astype({"start": str, "end": str}),
        pl.from_pandas(TABLE),
        pd.concat([TABLE, TABLE[1:2].assign(start=dated([2]), end=dated([3]))]),
        TABLE.label.set_axis(
            pd.IntervalIndex.from_arrays(
                dated([20, 0, 10]), dated([25, 10, 15]), "left"
            )
        ),
        TABLE.label.set_axis(
            pd.IntervalIndex.from_arrays(
                dated([19, -1, 9]), dated([24, 9, 14]), "right"
            )
        ),
    ],
)
@pytest.mark.parametrize("timing", [{}, {"period": "1s"}])
def test_labels_of_intervals(y, timing):
    expected = np.repeat([1, 1, 2, 0, 3, 0], 5).tolist()
    assert labels(LOG, y, **timing) == expected
    assert labels([LOG, LOG], [y, y], **timing) == expected * 2


def test_intervals_label_the_grid_and_not_the_rows():
    windows = Windows(LOG[::7], TABLE, length=5, step=5, period="1s")
    assert windows.y.tolist() == [1, 1, 2, 3]
    assert windows.times["first"].tolist() == dated([0, 5, 10, 20]).tolist()


def test_intervals_of_several_recordings():
    frame = pd.concat({"x": LOG, "y": LOG}, names=["run", "time"])
    table = TABLE.assign(run=list("xyx"))
    expected = np.repeat([0, 0, 2, 0, 3, 0], 5).tolist() + [1] * 11 + [0] * 19
    intervals = pd.IntervalIndex.from_arrays(table.start, table.end, "both")
    series = table.label.set_axis(pd.MultiIndex.from_arrays([table.run, intervals]))
    for y in (table, table.set_index("run"), series):
        assert labels(frame, y) == expected
    with pytest.raises(ValueError, match="do not say which is theirs"):
        Windows(frame, TABLE, length=2)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (TABLE.assign(end=dated([24, 12, 14])), r"overlap .* \[1, 2\]"),
        (TABLE.assign(end=dated([19, 10, 14])), "before its start"),
        (TABLE.assign(start=[20, 0, 10]), "are numbers, but those of X are dates"),
        (TABLE.assign(end=TABLE.end.dt.tz_localize(None)), "no time zone"),
        (TABLE.rename(columns={"label": "a"}).assign(b=1), "one column of labels"),
        (TABLE.rename(columns={"end": "stop"}), "the columns 'start' and 'end'"),
        (TABLE[:0], "y is missing"),
    ],
)
def test_bad_intervals(y, message):
    with pytest.raises(ValueError, match=message):
        Windows(LOG, y, length=2)

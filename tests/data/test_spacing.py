"""A clock with jitter and known outages gives back exactly those."""

import numpy as np
import pandas as pd
import pytest
from helpers import warns_once

from aeon_pf2._data.reading.spacing import Clock, judge_spacing
from aeon_pf2.recordings import Windows

PERIOD = 20_000  # microseconds


def late(random, rows):
    return rows + 0.6 * (random.random(len(rows)) < 0.05)


#: How readings are stamped, in periods, and the fewest readings that an outage takes.
STAMPS = {
    "steady": (lambda random, rows: rows, 1),
    "jitter": (lambda random, rows: rows + random.uniform(-0.1, 0.1, len(rows)), 1),
    "strong": (lambda random, rows: rows + random.uniform(-0.4, 0.4, len(rows)), 2),
    "normal": (lambda random, rows: rows + random.normal(0, 0.1, len(rows)), 1),
    "late": (late, 1),
    "wandering": (
        lambda random, rows: rows + random.normal(0, 0.04, len(rows)).cumsum(),
        1,
    ),
    "rounded": (lambda random, rows: np.floor(rows / 0.7) * 0.7, 2),
    "coarse": (lambda random, rows: np.floor(rows / 1.3) * 1.3, 4),
    "bursts": (lambda random, rows: rows // 5 * 5 + rows % 5 / 100, 15),
}


@pytest.mark.parametrize("kind", STAMPS)
@pytest.mark.parametrize("seed", range(8))
def test_exactly_the_outages_are_found(kind, seed):
    random, (stamp, least) = np.random.default_rng(seed), STAMPS[kind]
    skipped = np.zeros(random.integers(400, 2000), int)
    places = random.choice(
        np.arange(50, len(skipped) - 50, 50), seed % 5, replace=False
    )
    skipped[places] = least * random.choice([1, 2, 3, 10, 500], len(places))
    rows = np.arange(len(skipped)) + skipped.cumsum()
    ticks = np.rint(PERIOD * stamp(random, rows)).astype(np.int64)
    found = judge_spacing(Clock(np.sort(ticks), 1e-6), np.zeros(len(rows), int))
    assert np.flatnonzero(found.follows_outage).tolist() == sorted(places)
    np.testing.assert_allclose(found.periods, PERIOD, rtol=0.02)
    assert found.is_regular
    assert not found.is_surplus.any()


def counted(clock):
    return pd.Series(np.arange(len(clock), dtype=float), clock)


def stretches(clock):
    """Return the rows at which the stretches begin."""
    starts = {x[0, 0] for x in Windows(counted(clock), length=2, step=1).X}
    return sorted(int(start) for start in starts if start - 1 not in starts)


DAYS = pd.bdate_range("2024-01-01", periods=300)


@pytest.mark.parametrize(
    "clock",
    [
        DAYS,
        DAYS + pd.Timedelta(hours=16),
        DAYS.tz_localize("Pacific/Auckland"),
        (DAYS + pd.Timedelta(hours=23)).tz_localize("America/Los_Angeles"),
        pd.date_range("2024", periods=400, freq="D", tz="Europe/Berlin"),
        pd.date_range("1659", periods=200, freq="MS", unit="s"),
        pd.date_range("2500", periods=200, freq="YS", unit="ms"),
        pd.period_range("1659-01", periods=200, freq="M"),
        pd.date_range("2024", periods=200, freq="QE"),
        pd.date_range("2024", periods=200, freq="s").astype(str),
        pd.Index(pd.date_range("2024", periods=200).date),
        pd.timedelta_range(0, periods=200, freq="7ms"),
        pd.Index(np.arange(200, dtype=np.float32) / 100),
    ],
)
def test_calendars_are_steady_and_a_missing_row_is_an_outage(clock):
    assert stretches(clock) == [0]
    assert stretches(clock.delete(102)) == [0, 102]


def test_arrow_stamps_are_read_as_numpys():
    clock = pd.date_range("2024", periods=99, freq="s").delete(40)
    assert stretches(clock.astype("timestamp[ms][pyarrow]")) == [0, 40]


def test_a_night_without_dates():
    night = pd.date_range("2024-01-01 22:00", periods=19, freq="30min")
    with warns_once("midnight"):
        windows = Windows(counted(night.strftime("%H:%M")), length=19)
    assert windows.X[0].tolist() == [list(range(19))]


def test_no_window_spans_a_change_of_rate():
    ticks = np.append(10 * np.arange(200), 2000 + 20 * np.arange(100))
    with warns_once(r"several rates: every 0\.01 s .* every 0\.02 s"):
        assert stretches(pd.to_datetime(ticks, unit="ms")) == [0, 201]


def test_recordings_at_two_rates():
    logs = [counted(pd.date_range("2024", periods=90, freq=f)) for f in ("1s", "4s")]
    with warns_once(r"every 1 s in X\[0\].* every 4 s in X\[1\]"):
        Windows(logs, length=10)


def test_weekends_are_no_gaps_in_daily_periods():
    assert stretches(DAYS.to_period("D").delete(102)) == [0, 102]


@pytest.mark.parametrize("keys", [None, ["id"]])
def test_two_zones_on_the_night_when_the_clocks_go_back(keys):
    clocks = [
        pd.date_range("2023-10-28", periods=480, freq="15min", tz=zone)
        for zone in ("Europe/Berlin", "America/New_York")
    ]
    logs = [counted(clock) for clock in clocks]
    logs = [pd.concat([log], keys=keys) for log in logs] if keys else logs
    windows = Windows(logs, ["a", "b"], length="6h")
    over_time = windows.to_timepoints(windows.y)
    assert over_time.tolist() == ["a"] * 480 + ["b"] * 480
    assert (over_time.index.get_level_values(-1)[480:] == clocks[1]).all()
    assert windows.times["last"].iloc[-1] == clocks[1][-1]


def test_hours_that_have_passed_are_not_a_night():
    assert stretches(
        pd.Index([f"{hour}:30" for hour in (*range(5), *range(19, 48))])
    ) == [0, 5]

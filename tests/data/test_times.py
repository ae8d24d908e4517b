"""Offsets, local days, durations and borders, against pandas where it has them."""

import datetime

import numpy as np
import pandas as pd
import pytest
from helpers import warns_once

from aeon_pf2.recordings import Events, Windows
from aeon_pf2.transformers import TimeGrid

ZONES = ["Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "Asia/Kathmandu"]
ZONES += ["America/Santiago"]  # whose clocks change at midnight


def counts(times, *steps, until=None, **options):
    cases = Events(
        pd.DataFrame({"id": 1, "t": times}), case="id", time="t", until=until
    )
    return TimeGrid(*steps, **options).fit_transform(cases.X)[0, 0].tolist()


def random_clock(zone, seed):
    """Return sorted times over a year, which begin in the daytime."""
    random = np.random.default_rng(seed)
    first = pd.Timestamp("2025-01-10 08:00", tz=zone)
    minutes = np.unique([0, *random.integers(365 * 24 * 4, size=3000) * 15])
    return first + pd.to_timedelta(minutes + 60 * random.integers(12), "min")


SPELLINGS = [lambda times: times, lambda times: times.astype(str)]


@pytest.mark.parametrize("spell", SPELLINGS)
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("zone", ZONES)
def test_days_of_a_grid_are_those_of_pandas(zone, seed, spell):
    times = random_clock(zone, seed)
    local = times.tz_localize(None)
    days = pd.Series(1, local if zone == "America/Santiago" else times).resample("1D")
    assert counts(spell(times), "1D", align="clock") == days.sum().tolist()
    for step, n_days in ("1D", 1), ("2W", 14), (pd.DateOffset(days=3), 3):
        length = pd.Timedelta(days=n_days)
        forward, backward = (local - local[0]) // length, (local[-1] - local) // length
        assert counts(spell(times), step) == np.bincount(forward).tolist()
        assert (
            counts(spell(times), step, align="end")[::-1]
            == np.bincount(backward).tolist()
        )
    assert counts(spell(times), "24h") == counts(times.tz_convert(None), "1D")


@pytest.mark.parametrize("spell", SPELLINGS)
@pytest.mark.parametrize("zone", ZONES)
def test_cut_offs_are_those_of_pandas(zone, spell):
    times = pd.date_range("2025-01-10 12:00", periods=365 * 48, freq="30min", tz=zone)
    for n_days in np.random.default_rng(0).integers(1, 360, 3).tolist():
        end = times[0] + pd.DateOffset(days=n_days)
        for until in f"{n_days}D", end, str(end.tz_convert("Asia/Tokyo")):
            assert sum(counts(spell(times), until=until)) == np.sum(times <= end)
        assert sum(counts(spell(times), until=f"{24 * n_days}h")) == 48 * n_days + 1


def test_a_grid_ends_at_the_local_time_of_until():
    days = pd.date_range("2025-03-25 09:00", periods=4, freq="D", tz="Europe/Berlin")
    until = pd.Timestamp("2025-03-31 07:00", tz="UTC")  # at nine, in summer time
    assert counts(days, "1D", align="end", until=until) == [1, 1, 1, 1, 0, 0, 0]


def test_cases_of_several_zones_keep_their_own_days_in_any_batch():
    clocks = [random_clock(zone, 0) for zone in ZONES[:2]]
    logs = [pd.DataFrame({"id": n, "t": t.astype(str)}) for n, t in enumerate(clocks)]
    together = Events(pd.concat(logs), case="id", time="t").X
    parts = [
        Events(pd.DataFrame({"id": 0, "t": t}), case="id", time="t").X for t in clocks
    ]
    grid = TimeGrid("1D", align="clock").fit(together)
    np.testing.assert_array_equal(grid.transform(parts), grid.transform(together))
    np.testing.assert_array_equal(grid.transform(parts[1]), grid.transform(together[1]))


@pytest.mark.parametrize("spell", SPELLINGS)
@pytest.mark.parametrize("zone", ZONES)
def test_days_of_windows_are_those_of_pandas(zone, spell):
    times = random_clock(zone, 1)
    log = pd.Series(np.arange(len(times)), times)
    days = pd.date_range(times[0], times[-1], freq="D")
    found = Windows(log.set_axis(spell(times)), length=1, period="1D", max_gap="9D")
    assert np.ravel(found.X).tolist() == log.asof(days).tolist()
    assert (found.times["first"] == days).mean() > (
        0.999 if spell is SPELLINGS[0] else 0.99
    )


def test_a_day_of_25_hours_is_no_outage():
    days = pd.date_range("2025-10-20", periods=12, freq="D", tz="Europe/Berlin")
    assert len(Windows(pd.Series(1.0, days), length=12, max_gap="1D")) == 1


@pytest.mark.parametrize(
    ("zone", "hours"),
    [
        ("GMT-0500", -5),
        ("UTC+5:30", 5.5),
        ("GMT+1", 1),
        ("\u221203", -3),
        ("+530", 5.5),
    ],
)
def test_offsets_keep_their_sign(zone, hours):
    texts = [f"Jan 5 2026 {hour}:00 {zone}" for hour in range(24)]
    until = pd.Timestamp("2026-01-05 10:00", tz="UTC") - pd.Timedelta(hours=hours)
    assert sum(counts(texts, until=until)) == 11


@pytest.mark.parametrize(
    "until",
    [
        *("36h", "36H", "1.5d", "1 day, 12:00:00", "1 Days 12 hrs", "2160 mins"),
        *("P1DT12H", "PT36H", "PT2160M", "36:00", " 129600s "),
        *(datetime.timedelta(hours=36), np.timedelta64(36, "h"), pd.offsets.Hour(36)),
        pd.DateOffset(days=1, hours=12),
        *("2026-01-02 12:00", "2 Jan 2026 12:00", "20260102T1200"),
    ],
)
def test_spellings_of_until(until):
    assert sum(counts(pd.date_range("2026", periods=99, freq="h"), until=until)) == 37


@pytest.mark.parametrize(
    "size",
    [
        *("P6M", "P1Y", "P1M2D", "6M", "1ME", "1MS", "6 months", "1y", "2Q", "1,5h"),
        *(np.timedelta64(6, "M"), pd.DateOffset(months=6), pd.offsets.MonthEnd()),
        *(pd.offsets.BDay(), pd.offsets.MonthBegin(), pd.DateOffset(hour=3)),
    ],
)
def test_a_duration_of_no_one_length_is_refused(size):
    days = pd.date_range("2026", periods=10)
    for call in (
        lambda: counts(days, until=size),
        lambda: counts(days, size),
        lambda: Windows(pd.Series(1.0, days), length=size),
        lambda: Windows(pd.Series(1.0, days), length=2, period=size),
    ):
        with pytest.raises(ValueError, match="Months and years"):
            call()


@pytest.mark.parametrize(
    "never", ["9999-12-31", datetime.date.max, pd.Timestamp.max, np.inf]
)
@pytest.mark.parametrize("align", ["start", "end"])
def test_an_open_end(never, align):
    days = pd.date_range("2026", periods=5, unit="ns")
    assert counts(days, "1D", until=never, align=align) == [1] * 5


@pytest.mark.parametrize(
    ("origin", "dtype"),
    [(2.3, float), (-7.7, float), (1.7e9 + 0.3, float), (2.3, "f4")],
)
def test_times_on_a_border_fall_to_its_later_side(origin, dtype):
    times = (origin + np.arange(60) / 10).astype(dtype)
    for n in range(1, 59):
        assert sum(counts(times, until=n / 10)) == n + 1
    for align in "start", "end", "clock":
        assert counts(times, 0.1, align=align) == [1] * 60
    log, edges = pd.Series(np.arange(60.0), times), origin + np.arange(0, 60, 3) * 0.1
    table = pd.DataFrame({"start": edges, "end": edges + 0.3, "label": range(20)})
    for timing in {}, {"period": 0.1}, {"max_gap": 0.1}:
        found = Windows(log, table, length=3, step=3, **timing)
        assert np.ravel(found.X).tolist() == list(range(60))


def test_a_nanosecond_after_until_is_late():
    times = pd.Timestamp("2026") + pd.to_timedelta([0, 86_400 * 10**9 + 1])
    assert sum(counts(times, until="1D")) == 1


@pytest.mark.parametrize("layout", ["%H:%M", "%I:%M:%S %p"])
def test_a_night_is_the_same_at_every_door(layout):
    clock = pd.date_range("2026-01-01 23:55", periods=10, freq="min").strftime(layout)
    log = pd.Series(np.arange(10.0), clock)
    table = pd.DataFrame({"start": clock[[0, 6]], "end": clock[[5, 9]], "y": [1, 2]})
    for timing in {}, {"period": "1min"}:
        with warns_once("midnight"):
            found = Windows(log, table, length=2, step=2, **timing)
        assert np.ravel(found.X).tolist() == list(range(10))
        assert found.y.tolist() == [1, 1, 1, 2, 2]
    with warns_once("midnight"):
        assert counts(clock, "1min") == [1] * 10


@pytest.mark.parametrize("layout", ["%Y%m", "%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M%S"])
@pytest.mark.parametrize("dtype", [int, float])
def test_dates_that_became_numbers(layout, dtype):
    dates = pd.to_datetime(["2023-11-30", "2023-12-31", "2024-01-01"])
    with warns_once(f"look like dates.*{layout}'"):
        counts(dates.strftime(layout).astype(dtype))
    assert sum(counts(20240101 + np.arange(200))) == 200


def test_minutes_and_seconds():
    assert sum(counts([f"00:{s:02}.5" for s in range(60)], until="30s")) == 31
    with pytest.raises(ValueError, match="minutes and seconds"):
        counts(["30:00", "59:59", "1:00:00"])


def test_a_cut_off_after_midnight():
    with warns_once("midnight"):
        assert (
            sum(counts(["22:00", "00:00", "01:00", "02:00"], until={1: "01:00"})) == 3
        )


def test_a_unit_alone_is_one_of_it():
    hours = pd.date_range("2026", periods=48, freq="h")
    assert counts(hours, "D", until={1: np.inf}) == [24, 24]


def test_coarse_floats_keep_a_step_for_each_reading():
    for length in 43, 48, 3000:
        tenths = np.arange(length) / 10
        for times, step in (tenths.astype("f4"), 0.1), (tenths, np.float32(0.1)):
            for align in "start", "end":
                assert counts(times, step, align=align) == [1] * length
    assert sum(counts(np.arange(10) / 10, until={1: np.float32(0.7)})) == 8
    nanoseconds = 1_700_000_000 * 10**9 + np.arange(300) * 100
    assert counts(nanoseconds, 100, align="clock") == [1] * 300


def test_the_ends_of_intervals_show_how_their_starts_are_meant():
    log = pd.Series(1.0, pd.date_range("2024-02-01", periods=20))
    days = {"start": ["01/02/2024", "11/02/2024"], "end": ["10/02/2024", "20/02/2024"]}
    found = Windows(log, pd.DataFrame({**days, "label": [1, 2]}), length=10)
    assert found.y.tolist() == [1, 2]

"""One table in many spellings, through every door. A new spelling is one line."""

import datetime
import decimal
import uuid
import zoneinfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2._data.reading.targets import targets_of
from aeon_pf2.recordings import Events, Windows
from aeon_pf2.transformers import TimeGrid

# Three cases of 30 hourly readings across a month's end, each in shuffled order.
HOURS = pd.date_range("2024-01-31 03:00", periods=30, freq="h")
VALUES = np.random.default_rng(0).integers(-40, 40, (3, 30)) / 4
ROWS = np.concatenate(
    [np.random.default_rng(n).permutation(30) + 30 * n for n in range(3)]
)
CLEAN = pd.DataFrame(
    {"id": ROWS // 30, "t": HOURS[ROWS % 30], "v": VALUES.ravel()[ROWS]}
)
CLEAN["on"] = (CLEAN.v > 0).astype(float).mask(ROWS == 7)
SERIES = np.stack([VALUES, (VALUES > 0) * 1.0], axis=1)
SERIES[0, 1, 7] = np.nan
NEW_YORK = zoneinfo.ZoneInfo("America/New_York")


def text(layout):
    return lambda t: t.dt.strftime(layout)


def arrow(kind):
    return lambda column: pd.arrays.ArrowExtensionArray(pa.array(column).cast(kind))


def boxed(convert):
    return lambda column: pd.Series([convert(x) for x in column], dtype=object)


def hours(layout):
    return boxed(lambda t: layout.format((t - HOURS[0]) // pd.Timedelta("1h")))


def coded(column):
    return pd.arrays.ArrowExtensionArray(
        pa.array(list(map(str, column))).dictionary_encode()
    )


TIMES = {
    "seconds": lambda t: t.astype("M8[s]"),
    "zoned": lambda t: t.dt.tz_localize("Asia/Kathmandu"),
    "Timestamps": boxed(lambda t: t),
    "datetimes": boxed(lambda t: t.to_pydatetime()),
    "zoned datetimes": boxed(lambda t: t.to_pydatetime().replace(tzinfo=NEW_YORK)),
    "several zones": boxed(
        lambda t: t.tz_localize("UTC").tz_convert(f"Etc/GMT+{t.hour % 5}")
    ),
    "NumPy's scalars": boxed(lambda t: t.to_datetime64()),
    "periods": lambda t: t.dt.to_period("h"),
    "boxed periods": boxed(lambda t: t.to_period("h")),
    "intervals": lambda t: pd.arrays.IntervalArray.from_arrays(
        t, t + pd.Timedelta("1h")
    ),
    "durations": lambda t: t - t.min(),
    "timedeltas": boxed(lambda t: (t - HOURS[0]).to_pytimedelta()),
    "Arrow stamps": arrow(pa.timestamp("ms")),
    "zoned Arrow stamps": arrow(pa.timestamp("us", "Europe/Paris")),
    "Arrow durations": lambda t: arrow(pa.duration("s"))(t - t.min()),
    "Arrow text": lambda t: arrow(pa.string())(t.astype(str)),
    "Arrow dictionary": coded,
    "categories": lambda t: t.astype("category"),
    "ordered categories": lambda t: pd.Categorical(t, ordered=True),
    "categories of text": lambda t: t.astype(str).astype("category"),
    "ordered text": lambda t: pd.Categorical(t.astype(str), ordered=True),
    "ISO": text("%Y-%m-%dT%H:%M:%SZ"),
    "ISO with a comma": text("%Y-%m-%dT%H:%M:%S,000+05:30"),
    "basic ISO": text("%Y%m%dT%H%M%S-0800"),
    "whole hours": text("%Y-%m-%d %H"),
    "Java": text("%Y-%m-%dT%H:%M+01:00[Europe/Paris]"),
    "Go": text("%Y-%m-%d %H:%M:%S -0700 MST"),
    "JavaScript": text("%a %b %d %Y %H:%M:%S GMT-0500 (Eastern Standard Time)"),
    "email": text("%a, %d %b %Y %H:%M:%S +0000"),
    "ctime": text("%a %b %d %H:%M:%S %Y"),
    "Twitter": text("%a %b %d %H:%M:%S +0000 %Y"),
    "Apache": text("%d/%b/%Y:%H:%M:%S -0500"),
    "SAS": text("%d%b%Y:%H:%M:%S"),
    "Oracle": text("%d-%b-%Y %I:%M:%S.000000 %p"),
    "day first": text("%d/%m/%Y %H:%M"),
    "German": text(" %d.%m.%Y, %H:%M:%S "),
    "time first": text("%H:%M %d-%m-%Y"),
    "American": text("%m/%d/%Y %I:%M %p"),
    "American spreadsheet": boxed(lambda t: f"{t.month}/{t.day}/24 {t.hour}:00"),
    "prose": text("%A, %B %d, %Y at %I %p UTC+2"),
    "Japanese": boxed(lambda t: f"{t.year}年{t.month}月{t.day}日 {t.hour}:00"),
    "12 digits": text("%Y%m%d%H%M"),
    "14 digits": text("%Y%m%d%H%M%S"),
    "PM and an offset": text("%Y-%m-%d %I:%M:%S %p -0500"),
    "durations as text": lambda t: (t - t.min()).astype(str),
    "Python's durations": boxed(lambda t: str((t - HOURS[0]).to_pytimedelta())),
    "ISO durations": hours("P0DT{}H"),
    "hours in words": hours("{} hours"),
    "hours and minutes": hours("{}:00"),
    "a stopwatch": boxed(lambda t: f"{(t - HOURS[0]) // pd.Timedelta('1min'):02}:00.0"),
    "no leading zeros": boxed(lambda t: f"{t.year}-{t.month}-{t.day} {t.hour}:0:0"),
    "a file's name": text("%Y%m%d-%H%M"),
}
SPELLINGS = {name: ("t", spell) for name, spell in TIMES.items()} | {
    "nullable floats": ("v", lambda v: v.astype("Float32")),
    "boxed floats": ("v", lambda v: v.astype(object)),
    "decimals": ("v", boxed(decimal.Decimal)),
    "Arrow decimals": ("v", arrow(pa.decimal128(9, 2))),
    "sparse floats": ("v", lambda v: v.astype(pd.SparseDtype(float, 0))),
    "numbers as text": ("v", boxed(lambda v: f" {v}".replace("-", "\u2212"))),
    "nullable booleans": ("on", lambda on: on.astype("boolean")),
    "boxed booleans": ("on", lambda on: on.map({0: False, 1: True})),
    "Arrow booleans": ("on", arrow(pa.bool_())),
    "text ids": ("id", boxed("unit {}".format)),
    "float ids": ("id", lambda ids: ids / 2),
    "categorical ids": ("id", lambda ids: pd.Categorical(ids, [9, 2, 1, 0])),
    "Arrow ids": ("id", arrow(pa.uint8())),
    "Arrow dictionary ids": ("id", coded),
    "UUIDs": ("id", boxed(lambda n: uuid.UUID(int=n))),
    "dates as ids": ("id", boxed(lambda n: datetime.date(2020, 1, 1 + n))),
    "pairs as ids": ("id", boxed(lambda n: ("site", n))),
}


def labels(table):
    """Map each id to a label, in another order than the table's."""
    return dict(zip(table["id"].tolist()[::-30], "cba", strict=True))


def estimator(table):
    series = read_collection(table.set_index(["id", "t"]))
    assert series.axis_names.period.length == 3600
    return series.series, targets_of(series, labels(table))


def melted(table):
    long = table.melt(["id", "t"])
    return read_collection(long).series, "abc"


def windows(table, **options):
    found = Windows(
        table.set_index(["id", "t"]), labels(table), length="30h", **options
    )
    if options:  # which hold the last value over the blank
        series = np.array(found.X)
        assert series[0, 1, 7] == series[0, 1, 6]
        series[0, 1, 7] = np.nan
        return series, found.y
    return found.X, found.y


def named_clock(table):
    found = Windows(table, time="t", groups="id", length="30h")
    return found.X, "abc"


def by_intervals(table):
    """The table of intervals is spelt as the clock is."""
    ends = [table["t"][np.isin(ROWS, [row])].array for row in (0, 29)]
    spans = pd.DataFrame({"start": ends[0], "end": ends[1], "label": "a"})
    found = Windows(table[:30].drop(columns="id"), spans, time="t", length=30)
    return [*found.X, *SERIES[1:]], [*found.y, "b", "c"]


def events(table, y=None):
    found = Events(table, y, case="id", time="t", until="29h")
    grid = TimeGrid("1h")
    values = np.asarray(grid.fit_transform(found.X))
    values = values[:, [grid.channel_names_.index(name) for name in ("v", "on")]]
    return (values, "abc") if y is None else (values[::-1], found.y[::-1])


def converted(convert, door):
    def through(table):
        try:
            other = convert(table)
        except (pa.ArrowException, TypeError, ValueError):
            pytest.skip("That library has no such type.")
        return door(other)

    return through


def to_arrow(table):
    if isinstance(table["t"].array[0], pd.Period | pd.Interval):
        raise TypeError("These are pandas' own.")
    if isinstance(table["id"][0], tuple | uuid.UUID):
        raise TypeError("These would become lists or bytes.")
    return pa.Table.from_pandas(table)


def to_polars(table):
    return pl.from_arrow(to_arrow(table))


DOORS = {
    "estimator": estimator,
    "melted": melted,
    "Windows": windows,
    "Windows on a grid": lambda table: windows(table, period="1h"),
    "Windows with a gap": lambda table: windows(table, max_gap="1h"),
    "time=": named_clock,
    "time= in Polars": converted(to_polars, named_clock),
    "time= in Arrow": converted(to_arrow, named_clock),
    "intervals": by_intervals,
    "Events": lambda table: events(table, labels(table)),
    "Events in Polars": converted(to_polars, events),
    "Events in Arrow": converted(to_arrow, events),
}


@pytest.mark.parametrize("door", DOORS)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_door_reads_every_spelling(spelling, door):
    column, spell = SPELLINGS[spelling]
    if spell is coded and pd.__version__.startswith("2."):
        pytest.skip("This pandas cannot index a frame by such a column.")
    series, y = DOORS[door](CLEAN.assign(**{column: spell(CLEAN[column])}))
    np.testing.assert_array_equal(series, SERIES)
    assert list(y) == list("abc")


REFUSALS = {
    "day or month": (
        lambda t: text("%d/%m/%Y %H:%M")(t + pd.Timedelta("3D")),
        "day first",
    ),
    "day or year": (text("%d.%m.%y %H:%M"), "four-digit year"),
}
UNREADABLE = {
    "a zone's initials": (text("%Y-%m-%d %H:%M IST"), "must be UTC or an offset"),
    "months": (hours("P{}M"), "without months"),
    "a decimal comma": (hours("{},5h"), "not a number"),
    "a 13th month": (text("%Y-13-%m %I:%M %p"), "2024-13"),
    "minutes or an offset": (text("%Y-%m-%d %H-05"), "like the others"),
    "an offset of 30 hours": (text("%Y-%m-%d %H:%M-30"), "like the others"),
    "a fraction of a minute": (text("%Y-%m-%d %H:%M.5"), "like the others"),
    "an offset and no time": (text("%Y-%m-%d+%H:00"), "like the others"),
    "25 o'clock": (text("%Y-%m-%d 25:%H"), "25:"),
}


@pytest.mark.parametrize("door", DOORS)
@pytest.mark.parametrize("spelling", REFUSALS | UNREADABLE)
def test_no_door_guesses(spelling, door):
    spell, message = (REFUSALS | UNREADABLE)[spelling]
    table = CLEAN.assign(t=spell(CLEAN["t"]))
    if spelling in UNREADABLE and door in ("estimator", "melted"):  # need only an order
        table = table.drop_duplicates(["id", "t"])
        with pytest.warns(UserWarning, match="read in the order given"):
            read_collection(table.set_index(["id", "t"]))
    else:
        with pytest.raises(ValueError, match=message):
            DOORS[door](table)


def test_an_estimator_needs_no_reading_of_dates_that_are_in_order():
    table = CLEAN.sort_values(["id", "t"])
    table["t"] = REFUSALS["day or month"][0](table["t"])
    with pytest.warns(UserWarning, match="read in the order given"):
        found = read_collection(table.set_index(["id", "t"]))
    np.testing.assert_array_equal(found.series, SERIES)

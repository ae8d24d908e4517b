"""Reading a table of readings into cases."""

import copy
import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import ESTIMATORS, small, warns_once
from sklearn.linear_model import Ridge

from aeon_pf2 import ProximityKernelRegressor
from aeon_pf2 import sktime as adapters
from aeon_pf2.recordings import Events
from aeon_pf2.transformers import Spectrogram, TimeGrid

HOURS = np.array([0, 2, 30, 300, 301, 301, 7, 55])
DATES = pd.Series(pd.Timestamp("2024-03-12") + pd.to_timedelta(HOURS, "h"))
LOG = pd.DataFrame(
    {
        "stay": list("bbbaaacc"),
        "at": DATES,
        "item": ["pulse", "pH", "pulse", "pH", "pulse", "pH", "pulse", "pulse"],
        "value": [60, 7.25, 80, 7.5, 90, 7, 70, 75],
    }
)
Y = pd.Series([0, 1, 0], list("abc"))
NAMES = {"case": "stay", "time": "at", "channel": "item", "value": "value"}


def events(log=LOG, y=Y, **changes):
    return Events(log, y, **NAMES | changes)


def grid(cases, step="1h", **settings):
    return TimeGrid(step, **settings).fit_transform(cases.X)


def totals(cases, **settings):
    """Return a frame of each case's sum in each channel."""
    step = TimeGrid(**settings)
    sums = np.nansum(step.fit_transform(cases.X), axis=2)
    return pd.DataFrame(sums, cases.cases, step.channel_names_)


def assert_as_clean(cases, **settings):
    np.testing.assert_array_equal(grid(cases, **settings), grid(events()))


@pytest.mark.parametrize(
    "log",
    [
        LOG.sample(frac=1, random_state=0),
        LOG.set_index(["stay", "at"]),
        LOG.set_index("stay"),
        LOG.set_axis([0] * len(LOG)),
        LOG.convert_dtypes(),
        LOG.convert_dtypes(dtype_backend="pyarrow"),
        LOG.astype({"stay": "category", "item": "category"}),
        LOG.astype(object),
        LOG.astype(str),
        LOG.assign(value=LOG.value.map(Decimal)),
        LOG.assign(other="not read"),
        pl.from_pandas(LOG),
        pl.from_pandas(LOG).cast({"value": pl.Decimal(9, 2), "item": pl.Categorical}),
        pl.from_pandas(LOG).cast({"stay": pl.Enum(list("cbaz"))}),
    ],
)
def test_logs_as_people_have_them(log):
    before = copy.deepcopy(log)
    assert_as_clean(events(log))
    assert log.equals(before)


def test_each_other_column_is_a_channel():
    wide = LOG.pivot(index=["stay", "at"], columns="item", values="value").reset_index()
    wide["outcome"] = wide.stay.map(Y)
    blank = pd.DataFrame({"stay": ["a"], "at": [pd.Timestamp("2020")]})
    assert_as_clean(Events(pd.concat([wide, blank]), "outcome", case="stay", time="at"))
    only = Events(wide, Y, case="stay", time="at", value="pH")
    assert totals(only).columns.tolist() == ["pH", "pH (count)"]


def test_rows_with_no_value_are_counted():
    assert totals(events(value=None)).to_dict("list") == {
        "pH": [2, 1, 0],
        "pulse": [1, 2, 2],
    }
    bare = Events(LOG[["stay", "at"]], Y, case="stay", time="at")
    assert totals(bare).to_dict("list") == {"events": [3, 3, 2]}
    mixed = events(LOG.assign(value=LOG.value.where(LOG["item"] == "pH")))
    assert totals(mixed)["pulse"].tolist() == [1, 2, 2]


BERLIN = DATES.dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin")


@pytest.mark.parametrize(
    "times",
    [
        DATES.dt.as_unit("s"),
        DATES.dt.as_unit("s") + np.timedelta64(365 * 900, "D"),
        DATES - DATES.min(),
        (DATES - DATES.min()).astype(str),
        BERLIN,
        BERLIN.astype("timestamp[us, tz=UTC][pyarrow]"),
        BERLIN.astype(str),
        [time.tz_convert(f"Etc/GMT+{n}") for n, time in enumerate(BERLIN)],
        DATES.dt.to_period("h"),
        DATES.astype(str).astype("category"),
        [f"{hours:02}:00" for hours in HOURS],
        *(
            DATES.dt.strftime(layout)
            for layout in (
                "%Y-%m-%dT%H:%M:%SZ",
                "%Y/%m/%d %H:%M",
                "%d/%m/%Y %H:%M",
                " %d.%m.%Y, %H:%M:%S ",
                "%m/%d/%Y %I:%M %p",
                "%d %b %Y %H:%M",
                "%a, %d %B %Y %H:%M:%S GMT",
            )
        ),
    ],
)
def test_times_of_every_kind(times):
    assert_as_clean(events(LOG.assign(at=times)))


@pytest.mark.parametrize(
    "times",
    [HOURS, HOURS + 0.5, HOURS + 2**60, HOURS.astype(np.uint16), HOURS.astype(str)],
)
def test_times_that_are_numbers(times):
    assert_as_clean(events(LOG.assign(at=times)), step=1)


@pytest.mark.parametrize("spell", [lambda day: day, lambda day: f"{day:%Y%m%d}"])
def test_days_pass_the_end_of_a_month(spell):
    days = [datetime.date(2024, 1, 31), datetime.date(2024, 2, 2)]
    log = pd.DataFrame({"id": 1, "day": list(map(spell, days))})
    for table in (log, pl.DataFrame(log.to_dict("list"))):
        found = grid(Events(table, case="id", time="day"), "1D")
        assert found.tolist() == [[[1, 0, 1]]]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2024", "03/04/2024"], "day first or the month first"),
        (["13/02/2024", "02/14/2024"], "day first or the month first"),
        (["13/02/24", "14/02/24"], "four-digit year"),
        (["2024-01-02", "03/04/2024"], "'03/04/2024'"),
        (["2024-01-02", "2024-13-01"], "'2024-13-01'"),
        (["2024-01-02", "now"], "'now'"),
        (["1.5", "soon"], "'soon'"),
        (["1h", "5"], "'5'"),
        (["2024-01-02 10:00+01:00", "2024-01-02 11:00"], "some have none"),
        (["2024-01-02", " "], "no time"),
        ([1, np.nan], "Row 1 .* no time"),
        ([1, np.inf], "infinite"),
    ],
)
def test_times_with_no_certain_reading(times, message):
    with pytest.raises(ValueError, match=message):
        Events(pd.DataFrame({"id": 1, "t": times}), case="id", time="t")


def test_times_of_day_that_may_pass_midnight():
    log = pd.DataFrame({"id": 1, "t": ["23:10", "23:50", "00:20"]})
    with warns_once("may pass midnight"):
        Events(log, case="id", time="t")


@pytest.mark.parametrize(
    "y",
    [
        Y.to_dict(),
        Y.to_frame(),
        Y.rename_axis("stay").reset_index(),
        pl.DataFrame({"stay": list("abc"), "died": [0, 1, 0]}),
        Y.astype("Int64"),
        Y.set_axis(pd.CategoricalIndex(Y.index)),
    ],
)
def test_cases_come_in_the_order_of_y(y):
    found = events(y=y)
    assert (found.cases.tolist(), found.y.tolist()) == (list("abc"), [0, 1, 0])
    assert found.y.dtype.kind == "i"
    assert_as_clean(found)


def test_otherwise_cases_come_as_they_first_appear():
    log = LOG.assign(died=["no", None, None, None, "yes", "yes", "no", "no"], ward=7)
    found = events(log, "died", groups="ward")
    assert found.cases.tolist() == events(y=None).cases.tolist() == list("bac")
    assert (found.y.tolist(), found.groups.tolist()) == (["no", "yes", "no"], [7] * 3)
    assert events(y=None).y is None
    with warns_once("order of first appearance"):
        assert events(y=[5, 6, 7]).y.tolist() == [5, 6, 7]


def test_cases_without_readings_are_kept_and_those_without_a_label_are_not():
    with warns_once(r"2 case\(s\) have no label.*\['b', 'c'\]"):
        found = events(y=pd.Series({"z": 1, "a": 0, "c": np.nan}))
    assert found.cases.tolist() == ["z", "a"]
    assert totals(found)["pH (count)"].tolist() == [0, 2]


NUMBERED = LOG.assign(stay=[2, 2, 2, 1, 1, 1, 3, 3])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"case": "Stay"}, "case='Stay' names no column.*'stay'"),
        ({"y": "value"}, r"one value for each case.*for case 'b'"),
        ({"y": pd.Series([0, 1], ["a", "a"])}, "'a' is repeated in y"),
        ({"y": pd.Series({1: 0})}, "No case of the log has a label"),
        ({"y": [0, 1]}, "the log has 3 cases"),
        ({"y": pd.DataFrame({"u": Y, "v": Y})}, "one value for each case"),
        ({"log": NUMBERED, "y": NUMBERED.value}, "does not seem to hold the case ids"),
        ({"log": NUMBERED, "y": pd.Series([0, 1, 0])}, "does not seem to hold"),
        (
            {"groups": {"a": 1, "b": 2}},
            r"groups has no value for the case\(s\) \['c'\]",
        ),
        ({"log": LOG.assign(stay=[None, *"bbaaacc"])}, "Row 0 .* no case id"),
        ({"log": LOG.assign(item=[*"abcdefg", None])}, "Row 7 .* no channel"),
        ({"log": LOG.assign(value=np.inf)}, "'pH' of the log holds infinity"),
        ({"log": LOG[:0], "y": None}, "no rows"),
        ({"until": 48}, "has no unit"),
        ({"until": "48"}, "positive duration"),
        ({"until": "-1h"}, "positive duration"),
        ({"log": LOG.assign(at=HOURS), "until": "48h"}, "times are plain numbers"),
        ({"until": BERLIN[0]}, "with a time zone, but .* with no time zone"),
        ({"until": {"a": DATES[0]}}, "until has no value"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(ValueError, match=message):
        events(**changes)


def test_bad_types():
    with pytest.raises(TypeError, match="Collect it first"):
        events(pl.from_pandas(LOG).lazy())
    with pytest.raises(TypeError, match="'born' of static holds datetime"):
        events(static=pd.DataFrame({"born": DATES[0]}, Y.index))


ENDS = pd.Series(DATES[[3, 1, 7]].to_numpy(), Y.index)


@pytest.mark.parametrize(
    ("until", "counts"),
    [
        ("2h", [3, 2, 1]),
        (datetime.timedelta(minutes=119), [3, 1, 1]),
        (ENDS, [1, 2, 2]),
        (ENDS.astype(str).to_dict(), [1, 2, 2]),
        ("end", [1, 2, 2]),
        (pd.to_timedelta(pd.Series({"c": "48h", "b": "1h", "a": "1min"})), [1, 1, 2]),
        (DATES[2], [0, 3, 1]),
    ],
)
def test_until(until, counts):
    found = events(LOG.assign(end=LOG.stay.map(ENDS)), until=until, value=None)
    assert totals(found).sum(axis=1).tolist() == counts


def test_nothing_after_until_leaves_a_trace():
    late = pd.DataFrame(
        {"stay": "a", "at": pd.Timestamp("2030"), "item": ["died", "PH", "pH"]}
    )
    found = events(pd.concat([LOG, late.assign(value="<7")]), until="100h")
    assert_as_clean(found)
    assert b"died" not in pickle.dumps(TimeGrid().fit(found.X))


def test_static_features():
    static = pd.DataFrame(
        {"age": [70, None, 50], "ward": ["x", "y", None], "pulse": True}, list("cab")
    )
    step = TimeGrid()
    found = step.fit_transform(events(static=static).X)
    assert step.channel_names_[4:] == ["age", "pulse (2)", "ward=x", "ward=y"]
    expected = [[np.nan, 1, 0, 1], [50, 1, 0, 0], [70, 1, 1, 0]]
    np.testing.assert_array_equal(found[:, 4:], np.dstack([expected] * 48))
    in_log = LOG.join(static[["age", "ward"]], on="stay")
    columns = TimeGrid().fit_transform(events(in_log, static=["age", "ward"]).X)
    np.testing.assert_array_equal(columns, np.delete(found, 5, axis=1))
    with warns_once(r"static has no row for 1 of the 3 cases: \['b'\]"):
        events(static=static[:2])


def test_values_that_are_categories():
    log = LOG.assign(value=["low", 7, "high", 7, "low", 7, "low", "low"])
    found = totals(events(log))
    assert found["pulse=low"].tolist() == [1, 1, 2]
    assert found["pH"].tolist() == [14, 7, 0]
    codes = totals(events(LOG.assign(value=pd.Categorical([401.0] * 7 + [250]))))
    assert codes["pulse=250"].tolist() == [0, 0, 1]


def test_text_among_numbers_is_named_and_kept():
    log = LOG.assign(value=[60, "<0.1", 80, " 7.5", 90, "\u22127", "", 75])
    with warns_once(r"'pH' has \['<0.1'\]\."):
        found = totals(events(log))
    assert found["pH=<0.1"].tolist() == [0, 1, 0]
    assert found["pH"].tolist() == [0.5, 0, 0]


def test_names_that_differ_in_case_or_spaces():
    with warns_once(r"\[\['Pulse ', 'pulse'\]\]"):
        events(LOG.assign(item=["Pulse ", *LOG["item"][1:]]))


def test_codes_of_channels_are_one_name_in_any_type():
    step = TimeGrid().fit(events(LOG.assign(item=220045)).X)
    for code in (220045.0, "220045"):
        assert step.transform(events(LOG.assign(item=code)).X)[:, 1].sum() == len(LOG)


@pytest.mark.parametrize(
    "key",
    [
        slice(1, None),
        slice(None, None, -2),
        [2, 2, 0],
        np.array([-1]),
        np.array([True, False, True]),
        pd.Series([False, True, True]),
    ],
)
def test_choosing_cases(key):
    X = events(static=Y, groups=Y).X
    step = TimeGrid().fit(X)
    expected = np.asarray(step.transform(X))[key]
    for chosen in (X[key], list(X[key]), pickle.loads(pickle.dumps(X[key]))):
        np.testing.assert_array_equal(step.transform(chosen), expected)
    assert len(X[key]) == len(expected)


def test_the_ends_of_a_collection():
    X = events().X
    assert len(X[5:]) == len(X[2:1]) == len(X[[]]) == 0
    with pytest.raises(IndexError):
        X[3]


def test_cases_of_separate_logs_join():
    parts = [events(LOG[LOG.stay == stay], None).X for stay in "abc"]
    np.testing.assert_array_equal(TimeGrid("1h").fit_transform(parts), grid(events()))


@pytest.mark.parametrize(
    "model",
    [
        *map(small, ESTIMATORS),
        ProximityKernelRegressor(),
        adapters.ProximityForest2(),
        Spectrogram(),
        Ridge(),
    ],
)
def test_an_estimator_asks_for_the_grid(model):
    found = events()
    is_adapter = isinstance(model, adapters.ProximityForest2)
    for X in (found.X, found) if is_adapter else (found.X, found, list(found.X)):
        with pytest.raises(TypeError, match="TimeGrid"):
            model.fit(X, found.y)

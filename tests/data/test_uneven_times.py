"""Frames whose times the estimators would lose get a warning that names `Events`."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import small, warns_once, waves

from aeon_pf2 import sktime as adapters
from aeon_pf2._data.reading.collection import read_collection

X, Y = waves()
STEADY = np.tile(np.arange(24.0), (30, 1))
UNEVEN = np.random.default_rng(0).exponential(size=(30, 24)).cumsum(axis=1)


def as_list(times):
    return [pd.Series(x[0], stamps) for x, stamps in zip(X, times, strict=True)]


def as_long(times):
    return pd.concat(dict(enumerate(as_list(times))), names=["id", "time"]).to_frame(
        "a"
    )


def as_melted(times):
    return as_long(times).reset_index().melt(["id", "time"])


def as_nested(times):
    return pd.DataFrame({"a": as_list(times)})


def as_frames(times):
    return [series.to_frame("a").T for series in as_list(times)]


def in_seconds(times):
    return [pd.to_timedelta(seconds, "s") for seconds in times]


FORMS = [as_list, as_long, as_melted, as_nested, as_frames]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", [np.asarray, in_seconds])
@pytest.mark.parametrize(
    ("times", "finding"),
    [(UNEVEN, "uneven"), (STEADY * (1 + Y)[:, None], "several sampling rates")],
)
def test_uneven_times(times, finding, kind, form):
    with warns_once(f"{finding}.*Events"):
        np.testing.assert_array_equal(read_collection(form(kind(times))).series, X)


def test_one_slow_case_among_many():
    times = np.tile(np.arange(4), (900, 1))
    times[700] *= 3
    index = pd.MultiIndex.from_arrays([np.arange(900).repeat(4), times.ravel()])
    with warns_once("every 1 index units to one every 3"):
        read_collection(pd.DataFrame({"a": 1.0}, index))


def as_wide(times):
    return pd.DataFrame(X[:, 0], columns=times[0])


def as_cube(times):
    return xr.DataArray(X, {"time": times[0]}, ["case", "band", "time"])


@pytest.mark.parametrize(
    ("model", "form"),
    [
        *((small(), form) for form in (*FORMS, as_wide, as_cube)),
        *(
            (adapters.ProximityForest2(2), form)
            for form in (as_long, as_melted, as_cube)
        ),
    ],
)
def test_another_rate_than_in_training(model, form):
    model.fit(form(in_seconds(STEADY)), Y)
    jitter = np.random.default_rng(0).uniform(-0.05, 0.05, STEADY.shape)
    model.predict(form(in_seconds(STEADY + 100 + jitter)))
    with warns_once("every 2 s, but those in training had one every 1 s.*Events"):
        model.predict(form(in_seconds(2 * STEADY)))


def test_uneven_columns_are_times_only_if_their_type_says_so():
    read_collection(as_wide(UNEVEN))
    with warns_once("uneven"):
        read_collection(as_wide(in_seconds(UNEVEN)))


@pytest.mark.parametrize("names", [["id", "time"], ["patient", "hour"]])
def test_a_table_of_readings_is_not_taken_for_cases_in_silence(names):
    table = as_long(STEADY).rename_axis(names).reset_index()
    with warns_once(f"{names[0]}.*set_index.*Events"):
        read_collection(table)
    with pytest.raises(TypeError, match=r"text .'a'. in the column 'kind'.*Events"):
        read_collection(table.assign(kind="a"))
    with pytest.raises(TypeError, match=f"a time .* in the column '{names[1]}'"):
        read_collection(table.assign(**{names[1]: pd.Timestamp(0)}))


def test_time_points_may_be_named_by_words():
    read_collection(pd.DataFrame(X[:, 0, :3], columns=["jan", "feb", "mar"]))
    read_collection(pd.DataFrame(X[:, 0, :3], columns=["time a", "time b", "time c"]))

"""Labels, groups and weights at every door, and channels that give the target away."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from helpers import small, warns_once

from aeon_pf2 import ProximityKernelRegressor
from aeon_pf2.recordings import Events, Windows
from aeon_pf2.transformers import TimeGrid

LOG = pd.DataFrame({"id": np.arange(240) // 12, "t": np.arange(240) % 12})
LOG["x"] = np.random.default_rng(0).normal(size=240)
LOG["state"] = LOG["id"] % 2
Y = LOG.groupby("id")["state"].first()
INDEXED = LOG.set_index(["id", "t"])
NAMES = {"case": "id", "time": "t"}
MELTED = {**NAMES, "channel": "variable", "value": "value"}

WITH_THE_TARGET = {
    "multi-index": lambda: small().fit(INDEXED, Y),
    "regressor": lambda: ProximityKernelRegressor(random_state=0).fit(INDEXED, Y * 1.0),
    "array": lambda: small().fit(INDEXED.to_numpy().reshape(20, 12, 2).mT, Y),
    "float32": lambda: Events(
        LOG, Y + 0.1, value="x", static=(Y + 0.1).astype("f4").to_frame(), **NAMES
    ),
    "melted": lambda: small().fit(LOG.melt(["id", "t"]), Y),
    "wide": lambda: small().fit(
        INDEXED["x"].unstack().add_prefix("t").assign(state=Y), Y
    ),
    "Windows": lambda: Windows(INDEXED, INDEXED["state"], length=4),
    "Windows by id": lambda: Windows(INDEXED, Y, length=4),
    "Windows on a grid": lambda: Windows(INDEXED, Y, length=4, period=1),
    "Events": lambda: Events(LOG, Y, **NAMES),
    "Events of text": lambda: Events(
        LOG.assign(state=LOG["state"].map({0: "a", 1: "b"})),
        Y.map({0: "a", 1: "b"}),
        **NAMES,
    ),
    "long Events": lambda: Events(LOG.melt(["id", "t"]), Y, **MELTED),
    "static": lambda: Events(LOG, Y, value="x", static="state", **NAMES),
}


@pytest.mark.parametrize("door", WITH_THE_TARGET)
def test_a_channel_that_equals_the_target_is_named(door):
    with warns_once(r"\[('state'|1)\].*equal the target"):
        WITH_THE_TARGET[door]()


def test_a_column_that_is_named_as_the_target_is_no_channel():
    assert Windows(INDEXED, "state", length=4).X[0].shape == (1, 4)
    events = Events(LOG, "state", **NAMES)
    assert all("state" not in name for name in TimeGrid().fit(events.X).channel_names_)


@pytest.mark.parametrize("role", ["y", "groups"])
def test_a_text_that_names_no_column(role):
    with warns_once("no column 'State'.*'state'"):
        Windows(INDEXED, length=4, **{role: "State"})
    with pytest.raises(ValueError, match="'State' names no column"):
        Events(LOG, **{role: "State"}, **NAMES)


BY_CASE = {
    "shuffled": Y.sample(frac=1, random_state=0),
    "a mapping": dict(Y[::-1]),
    "a table": Y[::-1].reset_index(),
    "Polars": pl.from_pandas(Y[::-1].reset_index()),
    "Arrow": pa.Table.from_pandas(Y[::-1].reset_index()),
    "xarray": Y[::-1].to_xarray(),
    "categorical ids": Y[::-1].set_axis(pd.CategoricalIndex(Y.index[::-1])),
    "in order": Y.to_numpy(),
    "unmasked": np.ma.array(Y),
}


@pytest.mark.parametrize("form", BY_CASE)
def test_every_door_pairs_alike(form):
    given, X = BY_CASE[form], INDEXED[["x"]]
    windows = Windows(X, given, groups=given, length=12)
    assert windows.y.tolist() == windows.groups.tolist() == Y.tolist()
    events = Events(X, given, groups=given, **NAMES)
    assert events.y.tolist() == events.groups.tolist() == Y[events.cases].tolist()
    assert small().fit(X, given).predict(X).tolist() == Y.tolist()


def test_masked_labels_are_missing():
    masked = np.ma.array(Y, mask=Y.index == 3)
    with pytest.raises(ValueError, match=r"label.*3"):
        small().fit(INDEXED[["x"]], masked)
    with warns_once("no label.*3"):
        assert len(Events(INDEXED[["x"]], masked, **NAMES)) == 19
    rows = np.ma.array(np.ones(10, int), mask=np.arange(10) > 3)
    assert Windows(np.arange(10.0), rows, length=4).y.tolist() == [1]


def test_cases_that_until_leaves_empty_need_no_label():
    log = LOG.assign(t=pd.Timestamp("2026") + pd.to_timedelta(LOG.index, "h"))
    events = Events(log, Y[:10], value="x", until=log["t"][119], **NAMES)
    assert events.cases.tolist() == list(range(10))


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
def test_windows_name_their_clock(convert):
    table = convert(LOG.sample(frac=1, random_state=0))
    found = Windows(table, "state", time="t", groups="id", length=12)
    expected = LOG["x"].to_numpy().reshape(20, 1, 12)
    np.testing.assert_array_equal(found.X, expected[found.groups])
    assert found.y.tolist() == Y[found.groups].tolist()


def test_labels_keep_their_rows_when_the_clock_is_named():
    log = LOG.assign(t=LOG.index * 0.5).sample(frac=1, random_state=0)
    found = Windows(log[["t", "x"]], log["state"].sort_index(), time="t", length=12)
    assert found.y.tolist() == Y.tolist()


def test_coordinates_are_columns():
    coordinates = {"t": ("row", LOG["t"]), "id": ("row", LOG["id"])}
    data = xr.Dataset({"x": ("row", LOG["x"])}, coordinates)
    data = data.assign_coords(state=("row", LOG["state"]))
    found = Windows(data, "state", time="t", groups="id", length=12)
    np.testing.assert_array_equal(np.ravel(found.X), LOG["x"])
    assert found.y.tolist() == Events(data, "state", **NAMES).y.tolist() == Y.tolist()


def test_only_the_columns_in_use_are_converted():
    log = pl.from_pandas(LOG).with_columns(
        junk=pl.Series([object()] * 240, dtype=pl.Object), wide=pl.lit(1, pl.Int128)
    )
    assert Events(log, "state", value="x", **NAMES).y.tolist() == Y.tolist()


def test_one_case_of_a_multi_index_frame():
    X = INDEXED[["x"]].assign(z=INDEXED["x"] ** 2)
    model = small().fit(X, Y)
    assert model.predict(X.loc[3]).tolist() == model.predict(X.loc[[3]]).tolist()


def test_a_number_beside_nested_series_is_named():
    nested = pd.DataFrame({"x": [pd.Series([1.0, 2, 3])] * 2, "age": [30, 40]})
    with pytest.raises(TypeError, match=r"'age'.*one value for each case"):
        small().fit(nested, [0, 1])


@pytest.mark.parametrize(
    ("column", "cells", "message"),
    [
        ("value", ["1,5", "2,25"], "decimal comma"),
        ("variable", ["caf\u00e9", "cafe\u0301"], "Unicode form"),
    ],
)
def test_text_that_may_mean_something_else(column, cells, message):
    log = pd.DataFrame({"id": 1, "t": [0, 1], "variable": "x", "value": 1.0})
    with warns_once(message):
        Events(log.assign(**{column: cells}), **MELTED)


def test_a_grid_too_fine_for_memory_is_refused():
    with pytest.raises(ValueError, match="GB of memory"):
        Windows(pd.Series(1.0, [0, 1e6]), length=2, period=1e-9, max_gap=1e7)


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pydict])
def test_a_table_with_no_index_is_not_aligned_by_row_numbers(convert):
    log = LOG.assign(t=pd.to_timedelta(LOG.index, "s"))[::-1]
    table = convert(
        log[["t", "x"]] if convert is pl.from_pandas else dict(log[["t", "x"]])
    )
    with warns_once("in their order"):
        assert Windows(table, log["state"], time="t", length=12).y.tolist() == list(Y)


def test_an_index_that_was_saved_in_a_csv_file():
    saved = pd.read_csv(io.StringIO(LOG.assign(t=LOG.index).to_csv()))
    for call in (
        lambda: Events(saved, "state", **NAMES),
        lambda: Windows(saved, "state", time="t", groups="id", length=12),
        lambda: small().fit(saved.set_index(["id", "t"]).drop(columns="state"), Y),
    ):
        with warns_once("'Unnamed: 0'.*index_col=0"):
            call()
    Events(saved, "state", value="x", **NAMES)


def test_an_estimator_takes_no_name_of_a_column():
    with pytest.raises(ValueError, match="Only Windows and Events"):
        small().fit(INDEXED, "state")

"""xarray's containers are read by their labels."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import small, warns_once, waves

from aeon_pf2 import sktime as adapters
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2.recordings import Windows

X, Y = waves(n_channels=3, noise=1)
DAYS = pd.date_range("2020", periods=24)
CUBE = xr.DataArray(
    X, {"plot": [f"p{n}" for n in range(30)], "band": list("abc"), "day": DAYS}
)
LABELS = xr.DataArray(Y, {"plot": CUBE["plot"]})


@pytest.mark.parametrize(
    "cube",
    [
        CUBE.sel(band=list("cab")),
        CUBE.transpose("day", "plot", "band"),
        CUBE.transpose("band", "day", "plot"),
        CUBE.to_dataset("band")[list("bca")],
        CUBE.chunk(plot=7),
        list(CUBE.sel(band=list("cab")).transpose(..., "band")),
        xr.DataArray(X),
    ],
)
def test_dimensions_and_channels_in_any_order(cube):
    model = small().fit(CUBE, LABELS[::-1])
    assert model.channel_names_ == list("abc")
    np.testing.assert_array_equal(
        model.predict_proba(cube), small().fit(X, Y).predict_proba(X)
    )


def test_sktime_reads_them_alike():
    model = adapters.ProximityForest2(8, random_state=0).fit(CUBE, LABELS[::-1])
    np.testing.assert_array_equal(
        model.predict_proba(CUBE.sel(band=list("cab"))),
        small().fit(X, Y).predict_proba(X),
    )


def test_the_times_are_checked():
    with warns_once("out of order"):
        np.testing.assert_array_equal(read_collection(CUBE[..., ::-1]).series, X)
    with warns_once("lacks readings"):
        read_collection(CUBE.drop_isel(day=5))


def test_two_dimensions():
    one = CUBE.sel(band="a")
    for table in (one, one.T):
        np.testing.assert_array_equal(read_collection(table).series, X[:, :1])
    by_day = xr.DataArray(X[:24, 0], {"date": DAYS}, ["date", "hour"])
    np.testing.assert_array_equal(read_collection(by_day).series, X[:24, :1])
    rolled = one[0].rolling(day=4).construct("window")[3:]
    assert np.shape(read_collection(rolled).series) == (21, 1, 4)


LOG = pd.DataFrame(X[0].T, DAYS.rename("day"), list("abc")).drop(DAYS[10:13])


@pytest.mark.parametrize(
    ("recording", "expected"),
    [
        (LOG["a"].to_xarray(), LOG["a"]),
        (LOG.to_xarray(), LOG),
        (LOG.to_xarray().to_dataarray(), LOG),
        (LOG.to_xarray().to_dataarray().T, LOG),
        (xr.DataArray(X[0]), X[0]),
        (CUBE[:2].transpose("day", ...), list(X[:2])),
    ],
)
def test_windows(recording, expected):
    np.testing.assert_array_equal(
        Windows(recording, length=4).X, Windows(expected, length=4).X
    )


def test_a_variable_of_labels():
    log = LOG.assign(state=["on"] * 10 + ["off"] * 11)
    expected = Windows(log, "state", length=4).y
    np.testing.assert_array_equal(
        Windows(log.to_xarray(), "state", length=4).y, expected
    )
    backward = log["state"].to_xarray()[::-1]
    np.testing.assert_array_equal(Windows(LOG, backward, length=4).y, expected)

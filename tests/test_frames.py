"""pandas input is read by its labels, not its positions."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import ESTIMATORS, small, waves

from aeon_pf2._series.collection import read_collection

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X, Y = waves(n_channels=3, noise=1)
IDS = [f"run{case}" for case in range(30)]  # sorted, run10 comes before run2
LABELS = pd.Series(Y, index=IDS)


def long(times=range(24)):
    index = pd.MultiIndex.from_product([IDS, times], names=["id", "t"])
    return pd.DataFrame(X.transpose(0, 2, 1).reshape(-1, 3), index, list("abc"))


def nested():
    cells = [[pd.Series(channel)[::-1] for channel in x] for x in X]
    return pd.DataFrame(cells, IDS, list("abc"))


def listed():
    return [pd.DataFrame(x, list("abc")) for x in X]


def assert_plain_answers(model, queries):
    expected = small(type(model)).fit(X, Y).predict_proba(X)
    np.testing.assert_array_equal(model.predict_proba(queries), expected)


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_labels_follow_ids_and_channels_follow_names(kind):
    model = pickle.loads(pickle.dumps(small(kind).fit(long(), LABELS.sort_index())))
    assert model.channel_names_ == list("abc")
    for queries in (
        X,
        long()[list("cab")],
        nested()[list("cab")],
        [x[::-1] for x in listed()],
    ):
        assert_plain_answers(model, queries)
    assert model.score(long(), LABELS[::-1].to_frame()) == model.score(X, Y)


@pytest.mark.parametrize(
    "times",
    [
        range(24),
        np.arange(24) / 8 - 1,
        pd.date_range("2020-10-24 20:00", periods=24, freq="h", tz="Europe/Paris"),
        [str(t) for t in range(24)],
        [f"2020-01-{day:02}" for day in range(1, 25)],
        pd.Categorical(
            [f"t{t}" for t in range(24)], [f"t{t}" for t in range(24)], True
        ),
    ],
)
def test_rows_follow_their_times_in_any_order(times):
    shuffled = long(times).sample(frac=1, random_state=0)
    order = [IDS.index(case) for case in shuffled.index.unique("id")]
    np.testing.assert_array_equal(read_collection(shuffled).series, X[order])


def test_times_with_no_order_warn():
    with pytest.warns(UserWarning, match="text such as 't0'"):
        series = read_collection(long([f"t{t}" for t in range(24)])).series
    np.testing.assert_array_equal(series, X)


def test_a_repeated_time_is_named():
    with pytest.raises(ValueError, match="case 'run1' at time 6"):
        read_collection(pd.concat([long(), long()[30:31]]))


def test_nested_channels_are_aligned_by_time():
    frame = pd.DataFrame([[pd.Series([1, 2], [20, 10]), pd.Series([3, 4], [20, 30])]])
    np.testing.assert_array_equal(
        read_collection(frame).case(0), [[2, 1, np.nan], [np.nan, 3, 4]]
    )


@pytest.mark.parametrize("y", [Y, pd.Series(Y), LABELS.rename(str.upper)])
def test_labels_without_the_ids_go_by_appearance_and_warn(y):
    with pytest.warns(UserWarning, match="order"):
        assert_plain_answers(small().fit(long(), y), X)


def test_sorted_ids_and_wide_frames_need_no_warning():
    assert small().fit(long().sort_index(), Y).is_fitted
    assert small().fit(pd.DataFrame(X[:, 0], IDS), Y).is_fitted


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (
            LABELS.rename({"run7": "other"}),
            r"no label: \['run7'\].*no series: \['other'\]",
        ),
        (LABELS[1:], r"no label: \['run0'\]"),
        (pd.concat([LABELS, LABELS[:1]]), "'run0' is repeated in y"),
    ],
)
def test_ids_that_partly_match(y, message):
    with pytest.raises(ValueError, match=message):
        small().fit(long(), y)


def test_a_wide_frames_rows_and_columns_follow_their_labels():
    wide = pd.DataFrame(X[:, 0], IDS).add_prefix("t")
    model = small().fit(wide, LABELS.sort_index())
    np.testing.assert_array_equal(
        model.predict_proba(wide.sort_index(axis=1)),
        small().fit(X[:, 0], Y).predict_proba(X[:, 0]),
    )


def test_missing_and_renamed_channels_are_named():
    model = small().fit(long(), LABELS)
    with pytest.raises(ValueError, match=r"lacks the channel\(s\) \['b'\]"):
        model.predict(long()[list("ac")])
    with pytest.raises(ValueError, match=r"unknown channel\(s\) \['d'\]"):
        model.predict(long().assign(d=0))
    with pytest.warns(UserWarning, match=r"\['b'\].*\['B'\].*renamed"):
        assert_plain_answers(model, long()[list("bca")].rename(columns={"b": "B"}))


@pytest.mark.parametrize("turned", [[x[:1].T for x in X], [x.T for x in listed()]])
def test_time_down_the_rows_warns(turned):
    with pytest.warns(UserWarning, match=r"x\.T"):
        small().fit(turned, Y)


@pytest.mark.parametrize(
    "y",
    [
        pd.array(Y.astype(str), "string"),
        pd.Categorical(Y.astype(str)),
        pd.Index(Y),
        pd.array(Y, "Int64"),
        pd.Series(Y > 0, dtype="boolean"),
        Y[:, None],
        pd.DataFrame({"label": Y}, dtype="UInt8"),
    ],
)
def test_labels_in_any_container(y):
    model = small().fit(X, y)
    assert model.predict(X).tolist() == np.ravel(y).tolist()
    assert model.score(X, y) == 1


@pytest.mark.parametrize("wrap", [list, pd.Series, lambda y: np.array(y, object)])
def test_mixed_labels_are_named(wrap):
    with pytest.raises(
        ValueError, match=r"mixed types: numbers \(1\) and text \('a'\)"
    ):
        small().fit(X, wrap([1, "a"] * 15))


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_score_of_one_class(kind):
    model = small(kind).fit(X, Y)
    assert model.score(X[:1], Y[:1]) == 1
    assert model.score(X[Y == 1], Y[Y == 2]) == 0

"""pandas input is read by its labels, not its positions."""

import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from helpers import ESTIMATORS, small, warns_once, waves

from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2._data.reading.names import AxisNames
from aeon_pf2.recordings import Windows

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


DAYS = pd.date_range("2024-01-01", periods=24)
NAMES = [f"t{t}" for t in range(24)]
SHUFFLE = np.random.default_rng(0).permutation(24)


def wide(columns=None):
    return pd.DataFrame(X[:, 0], columns=columns)


def read(frame, **fitted):
    return read_collection(frame, fitted=AxisNames(**fitted)).series[:, 0]


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_shuffled_rows_beside_unshuffled_labels(kind):
    frame, model = wide().sample(frac=1, random_state=0), small(kind)
    with warns_once("aligned by it"):
        model.fit(frame, pd.Series(Y))
    expected = small(kind).fit(X[frame.index, 0], Y[frame.index]).predict_proba(X[:, 0])
    np.testing.assert_array_equal(model.predict_proba(wide()), expected)
    with warns_once("not the case ids"):
        model.fit(frame[:20], pd.Series(Y[:20]))


@pytest.mark.parametrize(
    "columns",
    [
        DAYS,
        DAYS.to_period("D"),
        DAYS.date,
        DAYS - DAYS[0],
        DAYS.strftime("%Y-%m-%d"),
        pd.period_range("2020", periods=24, freq="Q"),
        pd.date_range("2024-01-01", periods=24, freq="MS"),
        pd.bdate_range("2024-01-01", periods=24),
        pd.MultiIndex.from_product([["load"], DAYS]),
        np.arange(24) / 10,
        list(range(24)),
        [str(t) for t in range(24)],
        [f"{t}:00" for t in range(24)],
    ],
)
def test_columns_follow_their_times(columns):
    np.testing.assert_array_equal(read(wide(columns)), X[:, 0])
    with warns_once("out of order.*from the earliest"):
        np.testing.assert_array_equal(read(wide(columns).iloc[:, SHUFFLE]), X[:, 0])


@pytest.mark.parametrize(
    "columns", [np.arange(24)[::-1] * 4.0, sorted(NAMES), [*range(12)] * 2]
)
def test_columns_whose_order_may_be_meant_keep_it(columns):
    with warns_once("out of order.*in the order given"):
        model = small().fit(wide(columns), Y)
    assert model.score(wide(columns), Y) == model.score(X[:, 0], Y) == 1


def test_a_list_of_series_with_numbers_out_of_order():
    with warns_once("out of order"):
        found = read_collection([pd.Series(x).iloc[SHUFFLE] for x in X[:, 0]])
    np.testing.assert_array_equal(found.series, X[:, :1])


def test_named_columns_that_differ_from_training():
    frame = wide(NAMES)
    for queries, fault, expected in [
        (frame[sorted(NAMES[1:])], r"lacks the column\(s\) \['t0'\]", X[:, 0, 1:]),
        (frame.assign(id=1).iloc[:, ::-1], r"unknown column\(s\) \['id'\]", X[:, 0]),
        (frame.rename(columns={"t3": "x"}).iloc[:, ::-1], "renamed", X[:, 0]),
        (frame.add_prefix("a").iloc[:, SHUFFLE], "their numbers", X[:, 0]),
    ]:
        with warns_once(fault):
            np.testing.assert_array_equal(read(queries, times=NAMES), expected)
    later = small().fit(wide(DAYS), Y).predict(wide(DAYS + pd.Timedelta(days=9)))
    np.testing.assert_array_equal(later, Y)


def test_frames_that_hold_something_else_than_cases_by_time():
    with warns_once("several levels"):
        read(long().unstack())
    with warns_once("row for each time"):
        read(pd.DataFrame(X[0].T, DAYS, ["speed", "load", "heat"]))


@pytest.mark.parametrize("names", [["id", "t"], ["pump", "when"], [None, None]])
def test_time_before_case_in_the_index(names):
    frame = long(DAYS).rename_axis(names)
    model = small().fit(frame, LABELS)
    with warns_once("time and then case"):
        assert_plain_answers(
            model, frame.swaplevel().iloc[np.arange(720).reshape(30, 24).T.ravel()]
        )


def test_time_before_case_in_training():
    with warns_once("time and then case"):
        assert_plain_answers(small().fit(long().swaplevel(), LABELS), X)


@pytest.mark.parametrize("times", [DAYS, DAYS.to_period("D"), np.arange(24) / 50])
def test_rows_missing_from_a_regular_clock(times):
    kept = np.delete(np.arange(24), [5, 6])
    series = [pd.Series(x, times).iloc[kept] for x in X[:, 0]]
    forms = (
        series,
        pd.DataFrame({"a": series}),
        pd.DataFrame(series),
        long(times).drop(long(times).index[5:7]),
    )
    for form in forms:
        with warns_once("lacks readings of an otherwise regular clock"):
            np.testing.assert_array_equal(
                read_collection(form).case(0)[0], X[0, 0, kept]
            )


def test_a_clock_that_only_jitters_lacks_nothing():
    steps = np.random.default_rng(0).uniform(0.85, 1.15, 24)
    np.testing.assert_array_equal(read_collection(long(steps.cumsum())).series, X)


def test_a_melted_case_may_lack_a_channel_alone_as_in_a_batch():
    melted = long().reset_index().melt(["id", "t"])
    model = small().fit(melted, LABELS)
    melted = melted[(melted["id"] != "run3") | (melted["variable"] != "b")]
    with warns_once("'b' is wholly missing in 1 of the 30"):
        expected = model.predict_proba(melted)[3]
    with warns_once("'b' is wholly missing in 1 of the 1"):
        alone = model.predict_proba(melted[melted["id"] == "run3"])
    np.testing.assert_array_equal(alone[0], expected)


def test_decimals_are_numbers():
    frame = long().map(Decimal)
    frame.iloc[5, 1] = None
    expected = X.copy()
    expected[0, 1, 5] = np.nan
    np.testing.assert_array_equal(read_collection(frame).series, expected)
    np.testing.assert_array_equal(Windows(frame, length=24).X, expected)


@pytest.mark.parametrize("kind", ["category", "str", object])
def test_a_channel_of_words_is_named(kind):
    frame = long().assign(gear="low").astype({"gear": kind})
    with pytest.raises(TypeError, match=r"'low'.*'gear'.*get_dummies"):
        read_collection(frame)

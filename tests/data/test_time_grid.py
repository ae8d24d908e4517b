"""Putting events on a grid, against a loop over the readings, and in pipelines."""

import copy
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from aeon.classification.distance_based import KNeighborsTimeSeriesClassifier
from aeon.transformations.collection import SimpleImputer
from helpers import dask_client, small, warns_once
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    cross_val_predict,
    cross_val_score,
    train_test_split,
)
from sklearn.pipeline import make_pipeline

from aeon_pf2 import ProximityKernelClassifier, ProximityKernelRegressor
from aeon_pf2 import sktime as adapters
from aeon_pf2._data.reading.names import AxisNames, axis_names_of, labelled
from aeon_pf2.exceptions import AmbiguousInputWarning
from aeon_pf2.inspection import permutation_importance
from aeon_pf2.plotting import plot_prediction
from aeon_pf2.recordings import Events
from aeon_pf2.transformers import TimeGrid

NAMES = {"case": "id", "time": "t", "channel": "item", "value": "value"}


def random_log(seed, n_rows=600, n_cases=25):
    random = np.random.default_rng(seed)
    log = pd.DataFrame(
        {
            "id": random.integers(n_cases, size=n_rows),
            "t": random.integers(400, size=n_rows) / 4,
            "item": random.choice(list("abc"), n_rows),
            "value": random.normal(size=n_rows),
        }
    )
    log.loc[(log["item"] == "c") | (random.random(n_rows) < 0.1), "value"] = np.nan
    return log


def cases(log, y=None, **options):
    return Events(log, y, **NAMES, **options)


def naive_grid(log, step, n_steps, align, is_cut):
    found = []
    for _, case_log in log.groupby("id", sort=False):
        cells = {(item, n): [] for item in "abc" for n in range(n_steps)}
        for t, item, value in zip(
            case_log.t, case_log["item"], case_log.value, strict=True
        ):
            distance = {
                "start": t - case_log.t.min(),
                "end": case_log.t.max() - t,
                "clock": t - log.t.min() // step * step,
            }[align]
            place = int(distance // step)
            if place < n_steps or not is_cut:
                place = min(place, n_steps - 1)
                cells[item, n_steps - 1 - place if align == "end" else place].append(
                    value
                )
        rows = []
        for item in "abc":
            steps = [np.array(cells[item, n]) for n in range(n_steps)]
            numbers = [x[~np.isnan(x)] for x in steps]
            mean, least, most = (
                [summary(x) if len(x) else np.nan for x in numbers]
                for summary in (np.mean, np.min, np.max)
            )
            counts = list(map(len, steps))
            rows += {
                "a": [mean, counts, least, most],
                "b": [mean, counts],
                "c": [counts],
            }[item]
        found.append(rows)
    return found


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("align", "span"),
    [("start", None), ("start", 60), ("end", None), ("end", 60), ("clock", 60)],
)
def test_against_a_loop(align, span, seed):
    log, step = random_log(seed, 3000), TimeGrid(2.5, span, align)
    log = log[(log["item"] == "a") | (log.index % 5 == 0)]
    found = step.fit_transform(cases(log).X)
    assert step.channel_names_ == [
        *("a", "a (count)", "a (min)", "a (max)"),
        *("b", "b (count)", "c"),
    ]
    expected = naive_grid(log, 2.5, step.n_steps_, align, span is not None)
    np.testing.assert_allclose(found, expected, atol=1e-14)


@pytest.mark.parametrize("align", ["start", "end", "clock"])
def test_neither_the_batch_nor_the_order_of_rows_changes_a_bit(align):
    log, y = random_log(0, 6000), pd.Series(0, pd.RangeIndex(25, name="id"))
    step = TimeGrid(align=align)
    whole = step.fit_transform(cases(log, y).X)
    assert whole.shape == (25, 9, 48)
    assert whole[:, [1, 5, 8]].sum() == len(log)
    np.testing.assert_array_equal(step.transform(cases(log[::-1], y).X), whole)
    for case in (0, 7):
        alone = step.transform(cases(log[log.id == case]).X)
        np.testing.assert_array_equal(alone[0], whole[case])


def test_sums_lose_nothing_to_rounding():
    log = pd.DataFrame({"id": 0, "t": 0, "x": [1e17, 3, -1e17]})
    assert TimeGrid(1).fit_transform(Events(log, case="id", time="t").X)[0, 0, 0] == 1


def test_decimal_times_fall_into_their_own_steps():
    log = pd.DataFrame({"id": 0, "t": 58863 + np.arange(300) / 10, "x": np.arange(300)})
    found = TimeGrid(0.1).fit_transform(Events(log, case="id", time="t").X)
    assert found[0, 0].tolist() == list(range(300))


def test_a_grid_ends_at_until():
    log = pd.DataFrame({"id": list("aab"), "t": [0, 1, 5]})
    found = Events(log, case="id", time="t", until={"a": 3, "b": 5})
    assert TimeGrid(1, align="end").fit_transform(found.X).tolist() == [
        [[1, 1, 0, 0]],
        [[0, 0, 0, 1]],
    ]


@pytest.mark.parametrize("align", ["start", "end", "clock"])
@pytest.mark.parametrize("wrong", [-1e9, 1e9])
def test_one_wrong_time_does_not_stretch_the_grid(align, wrong):
    log = random_log(0, n_cases=40)
    log.loc[0, "t"] = wrong
    assert TimeGrid(align=align).fit(cases(log).X).step_ < 100 / 48


def test_cases_of_one_moment():
    found = TimeGrid().fit_transform(cases(random_log(0).assign(t=5)).X)
    assert found[:, [1, 3, 4], 0].sum() == 600


def test_cases_of_another_period_than_the_clock_covers():
    log = random_log(0)
    step = TimeGrid(align="clock").fit(cases(log).X)
    with warns_once("25 of the 25 cases lie wholly outside"):
        step.transform(cases(log.assign(t=log.t + 500)).X)


def test_unknown_channels_and_categories_leave_no_trace():
    log, static = random_log(0), pd.Series("x", range(25), name="ward")
    step = TimeGrid().fit(cases(log, static=static).X)
    expected = np.array(step.transform(cases(log, static=static).X))
    expected[:, -1] = 0
    new = pd.DataFrame({"id": 3, "t": [-50], "item": "d", "value": 1})
    with warns_once(r"never saw: \['d', 'ward=y'\]"):
        found = step.transform(
            cases(pd.concat([log, new]), static=static.replace("x", "y")).X
        )
    np.testing.assert_array_equal(found, expected)


def test_a_case_with_only_unknown_channels():
    step = TimeGrid().fit(cases(random_log(0)).X)
    with warns_once("never saw"):
        found = step.transform(cases(random_log(1).assign(item="d")).X)
    assert np.nansum(found) == 0


def test_values_of_a_channel_that_had_none():
    step = TimeGrid().fit(cases(random_log(0)).X)
    with warns_once("never saw.*the numbers of c"):
        step.transform(cases(random_log(0).assign(value=1.0)).X)


def test_rare_codes_share_a_channel():
    log = random_log(0, 6000).assign(value=np.nan)
    log.loc[1000:, "item"] = [f"code {n}" for n in range(5000)]
    step = TimeGrid(max_channels=3)
    with warns_once("5,003 channels and categories, and max_channels is 3"):
        found = step.fit_transform(cases(log).X)
    assert step.channel_names_ == ["a", "b", "c", "others (count)"]
    assert found.sum(axis=(0, 2))[3] == 5000
    assert len(TimeGrid(max_channels=5003).fit(cases(log).X).channel_names_) == 5003


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"step": 1e-9}, "GB, and max_gigabytes is 4"),
        ({"step": 1e-300, "span": 1e300}, "max_gigabytes"),
        ({"max_gigabytes": 1e-5}, r"25 case\(s\), 5 channel\(s\) and 48 steps"),
        ({"step": 0}, "step must be a positive"),
        ({"span": "2h"}, "times are plain numbers"),
        ({"align": "middle"}, "align must be"),
        ({"max_channels": 0}, "max_channels must be"),
    ],
)
def test_bad_settings_leave_it_unfitted(settings, message):
    X = cases(random_log(0)).X
    step = TimeGrid().fit(X).set_params(**settings)
    with pytest.raises(ValueError, match=message):
        step.fit(X)
    with pytest.raises(NotFittedError):
        step.transform(X)


def test_bad_input():
    log = random_log(0)
    with pytest.raises(TypeError, match=r"Pass Events\("):
        TimeGrid().fit(log)
    with pytest.raises(ValueError, match=r"are durations, but .* numbers"):
        dated = log.assign(t=pd.to_timedelta(log.t, "h"))
        TimeGrid().fit(cases(log).X).transform(cases(dated).X)


def fades(seed=0, n_cases=60):
    """Return light curves that fade in 30 or 90 days, beside a channel of noise."""
    random, rows = np.random.default_rng(seed), []
    y = pd.Series(np.arange(n_cases) % 2, [f"star {n}" for n in range(n_cases)])
    for star, kind in y.items():
        days = (30, 90)[kind] * np.append(0, random.random(39))
        flux = np.exp(-days / (10, 30)[kind]) + random.normal(0, 0.05, 40)
        rows += [(star, t, "flux", x) for t, x in zip(days, flux, strict=True)]
        rows += [(star, 90 * random.random(), "sky", random.normal()) for _ in range(9)]
    return pd.DataFrame(rows, columns=["id", "t", "item", "value"]), y


def pipeline(model=None):
    return make_pipeline(TimeGrid(), model or ProximityKernelClassifier(random_state=0))


@pytest.mark.parametrize(
    "model",
    [
        None,
        small(),
        ProximityKernelRegressor(random_state=0),
        adapters.ProximityKernelClassifier(random_state=0),
    ],
)
def test_a_slow_fade_is_told_from_a_fast_one(model):
    train, test = cases(*fades()), cases(*fades(1))
    fitted = pipeline(model).fit(train.X, train.y)
    assert fitted.score(test.X, test.y) > 0.9
    assert getattr(fitted[-1], "model_", fitted[-1]).channel_names_[0] == "flux"
    np.testing.assert_allclose(
        fitted.predict(test.X[3]), fitted.predict(test.X)[3], atol=1e-5
    )


def test_names_reach_importances_and_plots():
    train, test = cases(*fades()), cases(*fades(1))
    step, model = pipeline().fit(train.X, train.y)
    queries = step.transform(test.X)
    assert model.channel_importances_.idxmax().startswith("flux")
    table = permutation_importance(model, queries, test.y, 2, n_repeats=1)
    assert table.index.tolist() == step.channel_names_
    assert plot_prediction(model, queries[0], channel="sky").get_ylabel() == "sky"


def test_groups_reach_the_validation_through_choices_and_copies():
    log, y = fades()
    found = cases(log, y, groups=pd.Series(np.arange(60) // 6, y.index))
    assert (
        pipeline().fit(found.X, found.y)[-1].groups_.tolist() == found.groups.tolist()
    )
    grid = pickle.loads(pickle.dumps(TimeGrid().fit_transform(found.X)))
    X, _, y, _ = train_test_split(copy.deepcopy(grid), found.y, shuffle=False)
    for model in (ProximityKernelClassifier(), adapters.ProximityKernelClassifier()):
        assert model.fit(X, y).groups_.tolist() == found.groups[:45].tolist()
    plain = small().fit_predict_proba(np.array(X), y, groups=found.groups[:45])
    np.testing.assert_array_equal(small().fit_predict_proba(X, y), plain)
    assert ProximityKernelClassifier().fit(X[:6], y[:6]).groups_.max() == 5
    assert small().fit(X + 1, y).channel_names_ is None


def swap_two(X, random):
    X[0], X[5] = X[5], X[0]


def assign_a_choice(X, random):
    X[:] = X[random.permutation(len(X))]


@pytest.mark.parametrize(
    ("is_list", "move"),
    [
        (False, lambda X, random: random.shuffle(X)),
        (False, assign_a_choice),
        (True, lambda X, random: random.shuffle(X)),
        (True, lambda X, random: X.reverse()),
        (True, lambda X, random: X.append(X.pop(0))),
        (True, swap_two),
    ],
)
def test_ids_and_groups_are_dropped_when_cases_move_in_place(is_list, move):
    values = np.random.default_rng(0).normal(size=(9, 2, 5))
    names = AxisNames(pd.Index(list("abcdefghi")), ["x", "y"], groups=np.arange(9) // 3)
    X = labelled(list(values) if is_list else values, names)
    for case in range(len(X)):
        X[case] = X[case] * 2
        X[case] *= 2
        X[case][0] = X[case][1]
    X[2:] = [series + 1 for series in X[2:]]
    assert axis_names_of(X).groups.tolist() == names.groups.tolist()
    move(X, np.random.default_rng(0))
    for kept in map(axis_names_of, (X, pickle.loads(pickle.dumps(X)))):
        assert (kept.cases, kept.groups, kept.channels) == (None, None, ["x", "y"])
    y = pd.Series(np.arange(9) % 2, names.cases)
    with pytest.warns(AmbiguousInputWarning, match="lost their ids"):
        small().fit(X, y)


def test_a_y_by_case_id_is_aligned_behind_the_grid():
    log, y = fades()
    X = cases(log).X
    fitted = pipeline(small()).fit(X, y.sample(frac=1, random_state=0))
    np.testing.assert_array_equal(fitted.predict(X), y)


def test_searches_and_workers():
    log, y = fades()
    found = cases(log, y, groups=pd.Series(np.arange(60) // 6, y.index))
    search = GridSearchCV(
        pipeline(small()), {"timegrid__step": [5, 500]}, cv=GroupKFold(2)
    )
    assert search.fit(found.X, found.y, groups=found.groups).best_params_ == {
        "timegrid__step": 5
    }
    expected = cross_val_predict(pipeline(small()), found.X, found.y, cv=2)
    with dask_client(n_workers=1, processes=False), joblib.parallel_config("dask"):
        there = cross_val_predict(pipeline(small()), found.X, found.y, cv=2, n_jobs=2)
    np.testing.assert_array_equal(there, expected)


def test_before_aeons_own_estimators():
    found = cases(*fades())
    filler = SimpleImputer("constant", fill_value=0)
    model = make_pipeline(
        TimeGrid(), filler, KNeighborsTimeSeriesClassifier("euclidean")
    )
    assert cross_val_score(model, found.X, found.y, cv=2).mean() > 0.8
    assert clone(TimeGrid("1h", align="end")).get_params()["align"] == "end"


def test_a_case_may_lack_a_channel_but_a_whole_log_may_not():
    log, y = fades()
    model = pipeline(small()).fit(cases(log).X, y)
    model.predict(cases(log[(log["item"] == "flux") & (log.id == "star 1")]).X)
    assert len(model.predict(cases(log[:0], {"star 99": 0}).X)) == 1
    with warns_once("'sky' is wholly missing in 60 of the 60"):
        model.predict(cases(log[log["item"] == "flux"]).X)
    with warns_once("'sky' has a mean of"):
        model.predict(cases(log.assign(value=log.value + 273)).X[0])

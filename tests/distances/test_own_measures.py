"""Users' own distance functions, in the forest and the 1-NN classes."""

import _thread
import copy
import functools
import pickle
import sys
import textwrap
import threading
import time
import traceback
from pathlib import Path

import naive
import numba
import numpy as np
import own_measures
import pytest
from aeon.distances import sbd_distance
from helpers import ROOT, dask_client, run_python, small, waves
from naive_forest import PlainTree, derive, nested
from scipy import stats
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from aeon_pf2 import ElasticEnsemble2, ProximityForest2, TunedNearestNeighbor, sktime
from aeon_pf2._distances.measures import MEASURES
from aeon_pf2.benchmark._estimators import describe
from aeon_pf2.distances import Measure
from aeon_pf2.inspection import held_out_proximity, permutation_importance
from aeon_pf2.plotting import plot_importances, plot_tree

KINDS = [ProximityForest2, TunedNearestNeighbor, ElasticEnsemble2]
X, Y = waves(24, 12, noise=0.8)
QUERIES = waves(12, 12, noise=0.8, seed=1)[0]


def model_of(kind, measure, **params):
    name = "measure" if kind is TunedNearestNeighbor else "measures"
    return small(kind, **{name: measure}, **params)


class LopsidedTree(PlainTree):
    def draw_candidate(self, classes):
        X = self.views[("raw", "derivative")[self.stream.below(2)]]
        weight, exemplars = (0.5, 3.0, 9.0)[self.stream.below(3)], []
        for members in classes:
            exemplars.append(members[self.stream.below(len(members))])
            place = self.stream.below(len(exemplars))
            exemplars[place], exemplars[-1] = exemplars[-1], exemplars[place]
        return exemplars, lambda a, b: own_measures.lopsided(X[a], X[b], weight)


@pytest.mark.parametrize(
    "function", [own_measures.lopsided, own_measures.lopsided.py_func]
)
@pytest.mark.parametrize("seed", range(3))
def test_against_a_naive_forest(function, seed):
    X, y = waves(45, 9, n_channels=1 + seed, noise=1, seed=seed)
    X = X * 40 + 7
    measure = Measure(function, weight=[0.5, 3.0, 9.0])
    model = ProximityForest2(3, measures=measure, random_state=seed)
    forest, seed = model.fit(X, y)._forest, model._draw_seed()
    order = np.random.RandomState(seed % 2**32).permutation(45)
    for index in range(3):
        expected = LopsidedTree(X, y, order, derive(seed, index), False).root
        assert nested(forest, index) == expected
    np.testing.assert_array_equal(model.apply(X), forest.leaves.T)


@pytest.mark.parametrize(
    ("name", "twin"),
    [
        ("direct", own_measures.squared),
        ("dtw", own_measures.dtw),
        ("cdtw", Measure(own_measures.dtw, window=range(4))),
        ("msm", Measure(own_measures.msm, c=MEASURES["msm"].parameters[0].grid)),
    ],
)
def test_a_python_copy_makes_the_same_splits(name, twin):
    a, b = (
        small(measures=[measure, "adtw"], cost_exponents=2, dtype="float64").fit(X, Y)
        for measure in (name, twin)
    )
    assert [nested(a._forest, n) for n in range(8)] == [
        nested(b._forest, n) for n in range(8)
    ]
    np.testing.assert_array_equal(a.apply(QUERIES), b.apply(QUERIES))


def test_leave_one_out_against_a_naive_one():
    weights, views = (
        [0.1, 1.0, 9.0],
        {"raw": lambda x: x, "derivative": naive.derivative},
    )
    measure = Measure(own_measures.lopsided, "mine", weight=weights)
    model = TunedNearestNeighbor(measure, transforms=list(views)).fit(X, Y)

    def matrix(queries, transform, weight):
        view = views[transform]
        return np.array(
            [
                [own_measures.lopsided(view(a), view(b), weight) for b in X]
                for a in queries
            ]
        )

    scores = {
        (view, weight): np.mean(
            Y[(matrix(X, view, weight) + np.diag([np.inf] * 24)).argmin(axis=1)] == Y
        )
        for view in views
        for weight in weights
    }
    view, weight = max(scores, key=scores.get)
    assert model.best_params_ == {
        "measure": "mine",
        "transform": view,
        "weight": weight,
    }
    assert model.best_score_ == scores[view, weight]
    expected = matrix(QUERIES, view, weight)
    np.testing.assert_array_equal(model.predict(QUERIES), Y[expected.argmin(axis=1)])
    distances, cases = model.kneighbors(QUERIES, 3)
    np.testing.assert_allclose(distances, np.sort(expected)[:, :3])
    np.testing.assert_array_equal(cases, expected.argsort()[:, :3])
    assert (model.kneighbors()[1][:, 0] != np.arange(24)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_the_function_gets_copies_in_the_datas_own_units(kind):
    X = waves(12, 8, n_channels=2)[0] * [[1e-3], [1e20]] + [[1e9], [0]]
    seen = set()

    def vandal(x, y):
        seen.update({x.tobytes(), y.tobytes()})
        assert x.shape == y.shape == (2, 8)
        distance, x[:], y[:] = own_measures.squared(x, y), 0, 0
        return distance

    model = model_of(kind, vandal, transforms="raw").fit(X, Y[:12])
    assert model.score(X, Y[:12]) == 1
    assert seen == {x.tobytes() for x in X}


def test_gaps_and_unequal_lengths_are_mended_in_the_datas_own_units():
    cases = [x[:, : 9 + n % 4] + 100 for n, x in enumerate(waves(n_channels=2)[0])]
    cases[0][0, 3] = cases[1][1] = np.nan

    def checking(x, y):
        assert x.shape == y.shape == (2, 12)
        assert (np.abs(x - 100) < 5).all()
        return own_measures.squared(x, y)

    y = np.arange(30) % 3
    assert small(measures=checking, transforms="raw").fit(cases, y).score(cases, y) == 1


def test_parameters_are_drawn_with_the_forests_seed_and_stored():
    def three(x, y, p, shift, norm):
        drawn.append((p, shift, norm))
        return own_measures.minkowski(x, np.roll(y, shift), p)

    spread = {
        "p": stats.uniform(1, 2),
        "shift": stats.randint(0, 2),
        "norm": ["a", None],
    }
    runs = []
    for seed in (0, 0, 1):
        drawn = []
        model = small(measures=Measure(three, **spread), random_state=seed).fit(X, Y)
        runs.append(set(drawn))
    assert runs[0] == runs[1] != runs[2]
    p, shifts, norms = zip(*runs[2], strict=True)
    assert (round(min(p)), round(max(p))) == (1, 3)
    assert (set(shifts), set(norms)) == ({0, 1}, {"a", None})
    spread["p"].rvs = None
    assert model.score(X, Y) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_workers_copies_and_storage_change_nothing(kind):
    measure = Measure(own_measures.lopsided, weight=[0.5, 2.0])
    measures = (
        measure
        if kind is TunedNearestNeighbor
        else [measure, "cdtw", own_measures.squared]
    )
    model = model_of(kind, measures).fit(X, Y)
    expected = model.predict_proba(QUERIES)
    assert b"lopsided" in pickle.dumps(model)
    assert b"numba" not in pickle.dumps(model)
    for twin in (
        pickle.loads(pickle.dumps(model)),
        copy.deepcopy(model),
        clone(model).set_params(n_jobs=2).fit(X, Y),
        clone(model).set_params(n_jobs=2, parallel_backend="loky").fit(X, Y),
    ):
        np.testing.assert_array_equal(twin.predict_proba(QUERIES), expected)


def test_dask_grid_search_and_sktime():
    model = small(measures=own_measures.squared)
    expected = clone(model).fit(X, Y).predict_proba(QUERIES)
    with dask_client(n_workers=1, processes=False):
        on_dask = clone(model).set_params(n_jobs=2, parallel_backend="dask").fit(X, Y)
        np.testing.assert_array_equal(on_dask.predict_proba(QUERIES), expected)
        with pytest.raises(own_measures.Broken):
            on_dask.set_params(measures=own_measures.failing).fit(X, Y)
    twin = sktime.ProximityForest2(**model.get_params()).fit(X, Y)
    np.testing.assert_array_equal(twin.predict_proba(QUERIES), expected)
    grid = {"measures": [Measure(own_measures.minkowski, p=[0]), own_measures.squared]}
    search = GridSearchCV(model, grid, cv=2, n_jobs=2).fit(X, Y)
    assert search.best_params_["measures"] is own_measures.squared


def test_aeons_own_distance():
    model = small(measures=sbd_distance, n_trees=2).fit(X, Y)
    restored = pickle.loads(pickle.dumps(model))
    assert restored.measures is sbd_distance
    plain = small(measures=lambda x, y: sbd_distance(x, y), n_trees=2).fit(X, Y)
    np.testing.assert_array_equal(restored.apply(QUERIES), plain.apply(QUERIES))


@pytest.mark.parametrize("kind", KINDS)
def test_a_lambda_works_until_it_is_stored(kind):
    model = model_of(kind, lambda x, y: own_measures.squared(x, y)).fit(X, Y)
    assert copy.deepcopy(model).score(X, Y) == 1
    assert permutation_importance(model, X, Y, n_intervals=2).shape == (1, 2)
    with pytest.raises(pickle.PicklingError, match=r"measure '<lambda>'.*top level"):
        pickle.dumps(model)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "function", [own_measures.failing, own_measures.compiled_failing]
)
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_exception_reaches_the_caller(kind, function, n_jobs):
    model = model_of(kind, function, n_jobs=n_jobs)
    with pytest.raises(own_measures.Broken, match="on purpose") as caught:
        model.fit(X, Y)
    assert not model.is_fitted
    if function is own_measures.failing:
        assert traceback.extract_tb(caught.tb)[-1].name == "failing"


@pytest.mark.parametrize("kind", KINDS)
def test_an_exception_in_predict_leaves_the_model_whole(kind):
    def picky(x, y):
        return (
            own_measures.failing(x, y) if (x == 0).all() else own_measures.squared(x, y)
        )

    model = model_of(kind, picky).fit(X, Y)
    with pytest.raises(own_measures.Broken):
        model.predict(np.vstack([X, X[:1] * 0]))
    assert model.score(X, Y) == 1


@pytest.mark.parametrize("kind", KINDS[:2])
@pytest.mark.parametrize("compiler", [lambda function: function, numba.njit])
@pytest.mark.parametrize("result", [np.nan, None, "1.5", 1j, np.ones(1)])
def test_a_result_that_is_no_number(kind, compiler, result):
    model = model_of(kind, Measure(compiler(lambda x, y: result), "mine"))
    with pytest.raises((ValueError, TypeError), match="The measure 'mine'"):
        model.fit(X, Y)


@pytest.mark.parametrize("kind", KINDS[:2])
def test_ctrl_c(kind):
    calls = []

    def slow(x, y):
        calls.append(1)
        if len(calls) == 5:
            _thread.interrupt_main()
        time.sleep(0.02)
        return own_measures.squared(x, y)

    model = model_of(kind, slow)
    with pytest.raises(KeyboardInterrupt):
        model.fit(X, Y)
    assert not model.is_fitted
    assert len(calls) < 200


@pytest.mark.parametrize(
    "function",
    [
        own_measures.compiled_minkowski,
        functools.partial(own_measures.compiled_minkowski, p=1),
    ],
)
def test_a_compiled_function_is_called_from_compiled_code(function):
    model, called = small(measures=function), []
    model.fit(X, Y)
    threading.setprofile(lambda frame, *_: called.append(frame.f_code.co_name))
    try:
        model.fit(X, Y)
    finally:
        threading.setprofile(sys.getprofile())
    assert "_fill_without_gil" in called
    assert "_fill" not in called


def test_they_are_named():
    measures = [
        Measure(own_measures.minkowski, "$mine$", p=[1.5]),
        lambda x, y: own_measures.squared(x, y),
        lambda x, y: own_measures.minkowski(x, y, 1),
        "dtw",
        own_measures.dtw,
    ]
    model = small(measures=measures, n_trees=20).fit(X, Y)
    names = {"$mine$", "<lambda>", "<lambda> (2)", "dtw", "dtw (2)"}
    assert set(model.measure_importances_.index.unique("measure")) == names
    assert len(plot_importances(model).patches) == 14
    assert held_out_proximity(model, X, Y).shape == (24, 24)
    texts = plot_tree(small(measures=measures[0]).fit(X, Y)).texts
    assert any(r"\$mine\$" in t.get_text() and "p 1.5" in t.get_text() for t in texts)
    members = ElasticEnsemble2(measures[:2], transforms="raw").fit(X, Y).members_
    assert members["measure"].tolist() == ["$mine$", "<lambda>"]


def test_the_benchmark_tells_measures_apart_and_knows_them_again():
    a, b, c = (
        Measure(own_measures.minkowski, p=stats.uniform(1, n)) for n in (1, 1, 2)
    )
    assert describe(a) == describe(b) != describe(c)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Measure("dwt"), "must be callable"),
        (lambda: Measure(own_measures.minkowski, p=2), "list of values or a SciPy"),
        (lambda: Measure(own_measures.minkowski, p="12"), "list of values or a SciPy"),
        (lambda: Measure(own_measures.minkowski, p=[]), "empty list"),
        (lambda: Measure(own_measures.minkowski, q=[1]), "'minkowski'.*argument 'q'"),
        (lambda: small(measures=own_measures.msm).fit(X, Y), "'msm'.*argument: 'c'"),
        (lambda: small(measures=[3]).fit(X, Y), "a function or a distances.Measure"),
        (
            lambda: TunedNearestNeighbor(
                Measure(own_measures.minkowski, p=stats.uniform())
            ).fit(X, Y),
            "p of the measure 'minkowski' is a distribution",
        ),
    ],
)
def test_bad_measures(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


SCRIPT = """
import pickle, joblib, numba, numpy as np
from helpers import dask_client, waves
from sklearn.model_selection import cross_validate
from aeon_pf2 import ProximityForest2, TunedNearestNeighbor

X, y = waves(24, 12)

def in_script(x, y):
    return abs(x - y).sum()

@numba.njit(parallel=True)
def parallel(x, y):
    total = 0.0
    for t in numba.prange(x.shape[1]):
        total += abs(x[0, t] - y[0, t])
    return total

def leaves(measure, **options):
    forest = ProximityForest2(6, measures=measure, random_state=0, **options)
    return forest.fit(X, y).apply(X).tolist()

def validated(measure, n_jobs):
    model = TunedNearestNeighbor(measure, random_state=0)
    return cross_validate(
        model, X, y, cv=2, n_jobs=n_jobs, return_estimator=True, error_score="raise"
    )
"""


def run_script(body, tmp_path, **environment):
    (tmp_path / "script.py").write_text(SCRIPT + textwrap.dedent(body))
    path = str(Path(own_measures.__file__).parent)
    run_python(tmp_path / "script.py", PYTHONPATH=path, **environment)


def test_a_scripts_functions_go_to_workers_and_come_back(tmp_path):
    body = """
    def check():
        for measure in (lambda x, y: in_script(x, y), in_script):
            found = validated(measure, 2)
            assert found["test_score"].tolist() == expected
            assert leaves(measure, n_jobs=2) == leaves(in_script, n_jobs=1)
        stored = pickle.dumps(found["estimator"][0])
        assert pickle.loads(stored).measure is in_script

    expected = validated(in_script, 1)["test_score"].tolist()
    with joblib.parallel_config("loky"):
        check()
    with dask_client(n_workers=1, threads_per_worker=2, processes=False):
        with joblib.parallel_config("dask"):
            check()
    """
    run_script(body, tmp_path)


def test_dasks_workers_see_a_scripts_present_globals(tmp_path):
    """Each worker imports the script, and gets the job from the other."""
    script = """
from helpers import dask_client, small, waves
POWER = 1.0
def gap(x, y):
    return (abs(x - y) ** POWER).sum()
def answers(**options):
    forest = small(measures=gap, **options).fit(*waves(40, noise=2))
    forest.set_params(n_jobs=1, parallel_backend=None)
    return forest.predict_proba(waves(seed=1)[0]).tolist()
if __name__ == "__main__":
    POWER = 4.0
    with dask_client(n_workers=2, threads_per_worker=1):
        for _ in range(3):
            assert answers(n_jobs=2, parallel_backend="dask") == answers()
    print("done")
"""
    (tmp_path / "job.py").write_text(script)
    assert run_python(tmp_path / "job.py", PYTHONPATH=str(ROOT / "tests")) == "done\n"


def test_parallel_functions_take_turns_under_numbas_workqueue(tmp_path):
    body = """
    X, y = waves(60, 500)
    found = leaves(parallel, n_jobs=2)
    assert numba.threading_layer() == "workqueue"
    assert found == leaves(lambda x, y: parallel(x, y), n_jobs=2) == leaves(parallel)
    """
    run_script(body, tmp_path, NUMBA_THREADING_LAYER="workqueue")


@pytest.mark.parametrize("kind", [TunedNearestNeighbor, sktime.TunedNearestNeighbor])
@pytest.mark.parametrize("wrap", [lambda f: f, Measure])
@pytest.mark.parametrize(
    "function",
    [own_measures.lopsided, functools.partial(own_measures.lopsided, weight=2.0)],
)
def test_compiled_functions_are_stored_by_name(function, wrap, kind):
    model = kind(wrap(function), random_state=0).fit(X, Y)
    stored = pickle.dumps(model)
    assert b"numba" not in stored
    for twin in (pickle.loads(stored), copy.copy(model), copy.deepcopy(model)):
        np.testing.assert_array_equal(twin.predict(QUERIES), model.predict(QUERIES))
        assert type(twin.measure) is type(model.measure)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_scipys_newer_distributions():
    seen = []

    def noting(x, y, p, n):
        seen.append((p, n))
        return own_measures.minkowski(x, y, p)

    measure = Measure(noting, p=stats.Uniform(a=1, b=2), n=stats.Binomial(n=3, p=0.5))
    assert small(measures=measure).fit(X, Y).score(X, Y) == 1
    p, n = zip(*seen, strict=True)
    assert 1 <= min(p) < 1.1 < 1.9 < max(p) <= 2
    assert set(map(repr, n)) == {"0", "1", "2", "3"}
    with pytest.raises(ValueError, match="is a distribution"):
        TunedNearestNeighbor(measure).fit(X, Y)

"""Threads, processes, Dask and Ctrl-C."""

import _thread
import dataclasses
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import joblib
import numpy as np
import pytest
from distributed import WorkerPlugin
from helpers import ESTIMATORS, assert_same_forest, dask_client, small, waves
from sklearn.model_selection import GridSearchCV

from aeon_pf2 import ProximityKernelClassifier, TunedNearestNeighbor, distances
from aeon_pf2._data.reading.collection import read_collection
from aeon_pf2._forest import growing as training
from aeon_pf2._ridge import trees
from aeon_pf2._runtime.parallel import Deadline, Workers


@pytest.mark.parametrize("kind", ESTIMATORS)
@pytest.mark.parametrize(
    ("n_jobs", "backend"), [(3, None), (-1, "threading"), (None, None), (2, "loky")]
)
def test_workers_change_nothing(kind, n_jobs, backend):
    X, y = waves(120, noise=1.2)
    expected = small(kind).fit(X[:60], y[:60]).predict_proba(X)
    model = small(kind, n_jobs=n_jobs, parallel_backend=backend).fit(X[:60], y[:60])
    np.testing.assert_array_equal(model.predict_proba(X), expected)


def test_threads_share_one_model():
    X, y = waves(200, noise=1.2)
    model = small().fit(X[:60], y[:60])
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(model.predict_proba, np.split(X, 20)))
    np.testing.assert_array_equal(np.concatenate(found), model.predict_proba(X))


def interrupt(call):
    """Send Ctrl-C into a call that would run for hours; check that its workers end."""
    timer = threading.Timer(0.5, _thread.interrupt_main)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        timer.cancel()
    for thread in threading.enumerate():
        if thread.name == "aeon_pf2":
            thread.join(30)
            assert not thread.is_alive()


@pytest.mark.parametrize(
    "model",
    [small(measures="dtw", cost_exponents=2, n_jobs=n) for n in (1, 2)]
    + [TunedNearestNeighbor("dtw", cost_exponents=2)],
)
def test_ctrl_c_inside_one_distance_leaves_it_unfitted(model):
    X, y = waves(4, 500_000, 2)
    model.fit(X[..., :9], y)
    interrupt(lambda: model.fit(X, y))
    assert not model.is_fitted
    assert not hasattr(model, "_model")


def test_ctrl_c_in_predict_and_in_a_distance():
    X, y = waves(4, 500_000, 2)
    model = small(measures="direct", cost_exponents=2).fit(X, y)
    small(measures="dtw", cost_exponents=2).fit(X[..., :9], y).predict(X[..., :9])
    model._model.router.trees.joined.splitters["window"] = 500_000  # now it is full DTW
    interrupt(lambda: model.predict(X[..., ::-1]))
    assert model.is_fitted
    distances.cdtw_distance([1], [1])
    interrupt(lambda: distances.cdtw_distance(X[0], X[1]))
    interrupt(lambda: distances.cdtw_pairwise_distance(X, n_jobs=2))


def test_a_workers_error_reaches_the_caller(monkeypatch):
    def fail(*_):
        raise MemoryError("no room")

    monkeypatch.setattr(training.TreeGrower, "grow", fail)
    model = small(n_jobs=2)
    with pytest.raises(MemoryError, match="no room"):
        model.fit(*waves())
    assert (model.is_fitted, model.metadata_) == (False, {})


@pytest.fixture(scope="module")
def client():
    with dask_client(n_workers=2, threads_per_worker=1) as connection:
        yield connection


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_dask_gives_the_local_answers(client, kind):
    X, y = waves(120, noise=1.2)
    expected = small(kind).fit(X[:60], y[:60]).predict_proba(X)
    with joblib.parallel_config(backend="dask"):
        model = small(kind, n_jobs=-1).fit(X[:60], y[:60])
        np.testing.assert_array_equal(model.predict_proba(X), expected)
    assert model._n_jobs == 2


def test_on_dask_a_leaf_is_a_task_that_brings_only_its_own_cases(client, monkeypatch):
    monkeypatch.setattr(trees, "LEAF_SIZE", 100)
    X, y = waves(800, noise=1.2)
    expected = small(ProximityKernelClassifier).fit(X, y).predict_proba(X[:200])
    sent, delayed = [], joblib.delayed

    def spy(function):
        def call(job, task):
            sent.append(len(cloudpickle.dumps(task)))
            return delayed(function)(job, task)

        return call

    monkeypatch.setattr(joblib, "delayed", spy)
    model = small(ProximityKernelClassifier, n_jobs=-1, parallel_backend="dask")
    before = client.run(lambda dask_worker: dask_worker.state.executed_count)
    table = model.fit(X, y)._model.kernel.trees.table
    after = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(after.values()) >= sum(before.values()) + 3 * 8
    assert all(after[worker] > before[worker] + 2 for worker in after)
    assert len(sent) == 3 * 8
    np.testing.assert_array_equal(model.predict_proba(X[:200]), expected)
    assert max(sent) < table.nbytes / 6


def test_dask_uses_every_worker_and_sends_the_data_once(client):
    def counts(dask_worker):
        received = sum(item["total"] for item in dask_worker.transfer_incoming_log)
        return dask_worker.state.executed_count, received

    X, y = waves(1500, 100, noise=1.2)
    model = small(n_trees=24, parallel_backend="dask")
    for step in (lambda: model.fit(X, y), lambda: model.predict(X)):
        before = client.run(counts)
        step()
        for worker, (n_tasks, received) in client.run(counts).items():
            assert n_tasks >= before[worker][0] + 2
            assert received - before[worker][1] < 2.5 * X.nbytes


def test_a_search_around_a_forest_does_not_deadlock_on_dask(client):
    X, y = waves(60, noise=1.2)
    grid = {"n_splitters": [1, 2, 3]}
    expected = GridSearchCV(small(), grid, cv=2).fit(X, y)
    with joblib.parallel_config(backend="dask"):
        found = GridSearchCV(small(n_jobs=-1), grid, cv=2, n_jobs=-1).fit(X, y)
    np.testing.assert_array_equal(
        *(s.cv_results_["mean_test_score"] for s in (found, expected))
    )


@pytest.mark.parametrize("backend", ["threading", "loky", "dask"])
def test_trees_handed_out_early_are_not_begun_after_the_time_limit(backend, client):
    X, y = waves()
    job = small()._training(read_collection(X), y.astype(np.int32))
    job, grown = dataclasses.replace(job, deadline=Deadline(time.time())), []
    Workers.choose(2, backend, False).run(
        job, range(6), grown.append, label="", total=6
    )
    assert [tree is not None for tree in grown] == [True] + [False] * 5


def test_dask_survives_a_lost_worker(client, tmp_path):
    marker = tmp_path / "lost"

    class DieOnce(WorkerPlugin):
        name = "die-once"

        def transition(self, key, start, finish, **_):
            if finish == "executing" and "_do_task" in str(key):
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os._exit(1)

    X, y = waves(200, noise=1.2)
    client.register_plugin(DieOnce())
    assert_same_forest(small(parallel_backend="dask").fit(X, y), small().fit(X, y))
    assert marker.exists()


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_between_leaves(n_jobs, monkeypatch):
    def endless(task):
        time.sleep(0.2)
        return solve(task)

    solve = trees.solve_leaf
    monkeypatch.setattr(trees, "LEAF_SIZE", 4)
    X, y = waves(400)
    model = small(ProximityKernelClassifier, n_jobs=n_jobs).fit(X[:9], y[:9])
    monkeypatch.setattr(trees, "solve_leaf", endless)
    interrupt(lambda: model.fit(X, y))
    assert not model.is_fitted

"""A child that is forked while other threads are at work."""

import os

import pytest
from helpers import run_python

SCRIPT = """
import os, signal, threading, time
import numpy as np
import threadpoolctl
from aeon_pf2 import ProximityForest2, ProximityKernelRegressor

def gap(x, y):
    return abs(x - y).sum()

def limits():
    return [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]

def serve():
    while not stop.is_set():
        for model in models:
            model.predict(X[:1])

X = np.random.default_rng(0).normal(size=(60, 24))
models = [
    ProximityKernelRegressor(random_state=0).fit(X, X.std(axis=1)),
    ProximityForest2(2, measures=gap, random_state=0).fit(X, X[:, 0] > 0),
]
expected, before = [model.predict(X[:1]) for model in models], limits()
stop = threading.Event()
thread = threading.Thread(target=serve)
thread.start()
try:
    for _ in range(40):
        time.sleep(0.003)
        if not (child := os.fork()):
            signal.alarm(30)
            found = [model.predict(X[:1]) for model in models]
            os._exit(found != expected or limits() != before)
        assert os.waitpid(child, 0)[1] == 0
finally:
    stop.set()
    thread.join()
print("done")
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_it_predicts_and_gets_its_blas_threads_back():
    assert run_python("-c", SCRIPT) == "done\n"

"""The limit on BLAS's threads."""

from concurrent.futures import ThreadPoolExecutor

import threadpoolctl
from helpers import waves

from aeon_pf2 import ProximityKernelClassifier
from aeon_pf2._ridge.leaves import FeatureMetric
from aeon_pf2._runtime.blas import one_blas_thread


def blas_threads():
    pools = threadpoolctl.threadpool_info()
    return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}


def test_the_first_thread_to_enter_may_leave_first():
    with (
        threadpoolctl.threadpool_limits(2, "blas"),
        ThreadPoolExecutor(1) as first,
        ThreadPoolExecutor(1) as second,
    ):
        limits = {first: one_blas_thread(), second: one_blas_thread()}
        for thread, limit in limits.items():
            thread.submit(limit.__enter__).result()
        for thread, limit in limits.items():
            assert thread.submit(blas_threads).result() == {1}
            thread.submit(limit.__exit__, None, None, None).result()
        assert blas_threads() == {2}


def test_the_kernel_engine_computes_on_one_blas_thread(leaves, monkeypatch):
    seen, kernel = set(), FeatureMetric.kernel
    monkeypatch.setattr(
        FeatureMetric,
        "kernel",
        lambda *args: seen.update(blas_threads()) or kernel(*args),
    )
    X, y = waves(100)
    with threadpoolctl.threadpool_limits(2, "blas"):
        ProximityKernelClassifier(n_jobs=2).fit(X, y).predict(X)
        assert (seen, blas_threads()) == ({1}, {2})

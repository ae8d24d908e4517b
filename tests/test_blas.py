"""The limit on BLAS's threads."""

from concurrent.futures import ThreadPoolExecutor

import threadpoolctl

from aeon_pf2._blas import one_blas_thread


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

from concurrent.futures import ThreadPoolExecutor

import scipy.linalg  # noqa: F401

from netadj.cluster.threads import blas_threads, thread_pools


def threads():
    return {pool["num_threads"] for pool in thread_pools().select(user_api="blas").info()}


def test_tasks_that_overlap_in_one_worker_each_have_one_blas_thread():
    with blas_threads(2), ThreadPoolExecutor(1) as other_thread:
        first, second = blas_threads(1), blas_threads(1)
        other_thread.submit(first.__enter__).result()
        assert threads() == {1}
        with second:
            other_thread.submit(first.__exit__, None, None, None).result()
            assert threads() == {1}
        assert threads() == {2}

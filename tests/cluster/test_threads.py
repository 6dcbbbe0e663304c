from threadpoolctl import threadpool_limits

from netadj.engine.tasks import _one_thread, _thread_pools


def test_tasks_that_overlap_in_one_worker_each_have_one_blas_thread():
    def threads():
        return {pool["num_threads"] for pool in _thread_pools().select(user_api="blas").info()}

    with threadpool_limits(2):
        first, second = _one_thread(), _one_thread()
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert threads() == {1}
        assert threads() == {2}

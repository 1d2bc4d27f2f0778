"""A batch's threads end with it, however it ends."""

import threading
from concurrent.futures import Future

import numpy as np
import pytest

import pinsot
from pinsot._support.parallel import map_on_threads


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_failure_stops_the_work_that_has_begun(error):
    before, begun = set(threading.enumerate()), threading.Barrier(3, timeout=30)

    def work(k, checkpoint):
        begun.wait()
        if k == 0 if error is ValueError else threading.current_thread() is threading.main_thread():
            raise error
        while True:
            checkpoint()

    with pytest.raises(error):
        map_on_threads(work, range(9), 3)
    assert set(threading.enumerate()) <= before


def test_the_first_bad_item_is_reported_though_a_later_one_fails_sooner():
    later_failed = threading.Event()

    def work(k, checkpoint):
        if k == 0:
            later_failed.wait(30)
        later_failed.set()
        raise ValueError(k)

    with pytest.raises(ValueError, match="0"):
        map_on_threads(work, range(2), 2)


def test_no_thread_outlives_a_failed_batch(rng):
    before, costs = set(threading.enumerate()), rng.random((4, 600, 600))
    costs[0, 0, 0] = np.nan
    with pytest.raises(ValueError, match=r"problems\[0\]"):
        pinsot.solve_many([(cost, None, None) for cost in costs], reg=1e-3, threads=2)
    assert set(threading.enumerate()) <= before


def test_a_failed_batch_withdraws_its_work_from_an_executor():
    futures = []

    class FirstFails:
        def submit(self, task):
            futures.append(Future())
            if len(futures) == 1:
                futures[0].set_exception(ValueError("failed"))
            return futures[-1]

    with pytest.raises(ValueError, match="failed"):
        pinsot.solve_many([([[1.0]], None, None)] * 40, executor=FirstFails())
    assert [future.cancelled() for future in futures] == [False, True, True]


def test_a_thread_that_outlives_the_main_script_gets_its_results(run_python):
    script = """
        import threading, pinsot

        def late():
            threading.main_thread().join()
            print(len(pinsot.solve_many([([[0, 1], [1, 0]], None, None)] * 8, reg=0.1, threads=2)))

        threading.Thread(target=late).start()
    """
    assert run_python(script) == "8"

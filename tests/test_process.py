"""Behaviour inside someone else's program: signals, threads, forks, other libraries and memory."""

import importlib.util
import os
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import pinsot
from bench.kinds import KINDS
from pinsot import _core
from pinsot._support.config import resolve_threads

FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc, or needs fork and Linux limits")

PRELUDE = """
        import os, resource, signal, threading
        import numpy as np
        import pinsot

        rng = np.random.default_rng(0)

        def memory(field):
            with open("/proc/self/status") as lines:
                return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(field))

        def thread_count():
            return len(os.listdir("/proc/self/task"))

        def in_child(work):
            if (child := os.fork()) == 0:
                signal.alarm(30)
                os._exit(0 if work() else 1)
            return os.waitpid(child, 0)[1] == 0
"""

two_cores = pytest.mark.skipif(resolve_threads(2) < 2, reason="needs two cores")
with_torch = pytest.mark.skipif(not importlib.util.find_spec("torch"), reason="needs PyTorch")


@pytest.fixture(params=["default", "pool"])
def runtime(request):
    """OpenMP where the build has it, then the pool of threads that stands in for it."""
    _core.prefer_pool(request.param == "pool")
    yield
    _core.prefer_pool(False)


def helped(solve):
    """The answer of a run in which a second thread did some of the work. A busy machine may need several."""
    for _ in range(30):
        before = _core.helped_shards()
        answer = solve()
        if _core.helped_shards() > before:
            return answer
    pytest.fail("this problem never reaches threaded code")


def bits(result):
    plan = result.plan if result.reg else result.sparse_plan.toarray()
    return result.value, plan.tobytes(), np.concatenate(result.potentials).tobytes()


@linux_only
@pytest.mark.parametrize("arguments", ["method='pins'", "method='simplex'", "reg=1e-4, method='sinkhorn'"])
def test_ctrl_c_interrupts_a_long_solve_and_the_next_one_works(run_python, arguments):
    # Left alone, this solve far outlasts the limit on processor time, which then kills the process.
    script = f"""{PRELUDE}
        signal.signal(signal.SIGINT, signal.default_int_handler)
        cloud = pinsot.PointCloud(*rng.random((2, 200_000, 30)))
        used = sum(resource.getrusage(resource.RUSAGE_SELF)[:2])
        resource.setrlimit(resource.RLIMIT_CPU, (int(used) + 10, resource.getrlimit(resource.RLIMIT_CPU)[1]))
        threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            pinsot.solve(cloud, threads=2, {arguments})
        except KeyboardInterrupt:
            print(pinsot.solve([[1, 2], [2, 5]], method="pins").value)
    """
    assert run_python(script) == "2.0"


@linux_only
def test_ctrl_c_reaches_a_child_that_another_thread_forked(run_python):
    script = f"""{PRELUDE}
        def interrupted():
            signal.signal(signal.SIGINT, signal.default_int_handler)
            resource.setrlimit(resource.RLIMIT_CPU, (5, 5))
            cost = pinsot.PointCloud(*rng.random((2, 400_000, 30)))
            threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                pinsot.solve(cost, reg=1e-4, method="sinkhorn")
            except KeyboardInterrupt:
                return True

        forker = threading.Thread(target=lambda: print(in_child(interrupted)))
        forker.start()
        forker.join()
    """
    assert run_python(script) == "True"


@pytest.mark.skipif(FREE_THREADED, reason="needs a GIL")
def test_the_gil_is_released(rng, method, monkeypatch):
    # Python 3.10's profiler sees a compiled function, but not the same function called as a bound method.
    compiled_round = _core.Finish.round.__func__
    monkeypatch.setattr(_core.Finish, "round", lambda *arguments: compiled_round(*arguments))
    cost, done = rng.random((1500, 1500)), threading.Event()
    in_core, seen = False, False

    def note_core_calls(frame, event, function):
        nonlocal in_core
        in_core = event == "c_call" and (getattr(function, "__module__", None) or "").startswith("pinsot")

    def look():
        nonlocal seen
        while not done.wait(1e-4):
            seen |= in_core

    # With no forced switches, the other thread can run inside a compiled call only if that call lets go.
    interval, watcher = sys.getswitchinterval(), threading.Thread(target=look)
    sys.setswitchinterval(1000)
    watcher.start()
    sys.setprofile(note_core_calls)
    try:
        pinsot.solve(cost, method=method, threads=1)
    finally:
        sys.setprofile(None)
        done.set()
        sys.setswitchinterval(interval)
        watcher.join()
    assert seen


@two_cores
def test_solves_from_several_threads_at_once(rng, method, runtime):
    problems = [
        KINDS[kind](rng, 300, 250).problem for kind in ["random", "plane", "sparse", "point_cloud"] * 2
    ]

    def solve(problem):
        return bits(pinsot.solve(*problem, method=method, threads=2))

    with ThreadPoolExecutor(4) as pool:
        assert helped(lambda: list(pool.map(solve, problems))) == list(map(solve, problems))


@pytest.mark.parametrize("arguments", [{}, {"reg": 0.3}, {"unbalanced": 1.0}, {"finish": False}], ids=str)
@pytest.mark.parametrize(
    ("kind", "size"), [("random", 12), ("point_cloud", 600), ("sparse", 200), ("grid", 400)]
)
def test_threads_may_share_a_cost_and_a_result(rng, kind, size, arguments):
    problem = KINDS[kind](rng, size, size).problem
    earlier, together = pinsot.solve(*problem, **arguments), threading.Barrier(4, timeout=60)

    def solve():
        again = pinsot.solve(*problem, warm_start=earlier, **arguments)
        return bits(earlier), bits(again), bool(pinsot.verify(*problem, earlier))

    def solve_at_once(_):
        together.wait()
        return solve()

    with ThreadPoolExecutor(together.parties) as pool:
        answers = set(pool.map(solve_at_once, range(together.parties)))
    assert answers == {solve()}
    assert answers.pop()[-1]


@pytest.mark.skipif(not FREE_THREADED, reason="needs a free-threaded Python")
def test_a_free_threaded_python_stays_so(run_python):
    script = "import pinsot, sys; pinsot.solve([[1.0]], reg=1); print(sys._is_gil_enabled())"
    assert run_python(script) == "False"


@two_cores
@pytest.mark.parametrize("kind", ["plane", "cityblock", "point_cloud", "sparse"])
@pytest.mark.parametrize("arguments", [{"method": "pins"}, {"method": "simplex"}, {"reg": 0.3}], ids=str)
def test_the_same_bits_for_any_thread_count(rng, kind, arguments, runtime):
    problem = KINDS[kind](rng, 700, 600).problem
    alone = bits(pinsot.solve(*problem, threads=1, **arguments))
    for count in (2, 7):
        assert bits(helped(partial(pinsot.solve, *problem, threads=count, **arguments))) == alone


def test_far_more_threads_than_cores_add_no_work(rng):
    cost = rng.random((800, 800))
    few, many = (pinsot.solve(cost, method="pins", threads=count) for count in (1, 64))
    assert many.stats["counts"] == few.stats["counts"]
    assert bits(many) == bits(few)


@linux_only
@two_cores
def test_forked_children_and_theirs_solve_on_threads(run_python):
    script = f"""{PRELUDE}
        cost = rng.random((1200, 1200))
        value = pinsot.solve(cost, method="pins", threads=2).value

        def solves():
            return pinsot.solve(cost, method="pins", threads=2).value == value and thread_count() > 1

        print(in_child(lambda: solves() and in_child(solves) and solves()), solves())
    """
    assert run_python(script) == "True True"


@linux_only
@two_cores
@with_torch
def test_a_child_can_run_pytorch_after_its_parent_solved(run_python):
    script = f"""{PRELUDE}
        import torch

        torch.set_num_threads(2)
        pinsot.solve(rng.random((1200, 1200)), method="pins", threads=2)
        print(in_child(lambda: torch.ones(1 << 20).sum() == 1 << 20))
    """
    assert run_python(script) == "True"


@linux_only
@two_cores
@with_torch
def test_a_child_can_first_import_pinsot_after_its_parent_ran_pytorch(run_python):
    script = f"""{PRELUDE.replace("import pinsot", "import torch")}
        torch.set_num_threads(2)
        torch.ones(1 << 20).sum()

        def solves():
            import pinsot

            result = pinsot.solve(rng.random((1200, 1200)), method="pins", threads=2)
            return result.status == "optimal" and thread_count() > 1 and in_child(lambda: True)

        print(in_child(solves))
    """
    assert run_python(script) == "True"


@linux_only
@two_cores
def test_a_fork_while_another_thread_solves(run_python):
    script = f"""{PRELUDE}
        cost, done = rng.random((700, 700)), threading.Event()
        value = pinsot.solve(cost, method="pins", threads=1).value

        def solves():
            return pinsot.solve(cost, method="pins", threads=2).value == value

        def keep_solving():
            while not done.is_set():
                solves()

        def forks():
            done.clear()
            threading.Thread(target=keep_solving).start()
            right = all(in_child(solves) for _ in range(4))
            done.set()
            return right

        print(in_child(forks), forks())  # on the pool, then on OpenMP
    """
    assert run_python(script) == "True True"


DAEMONS = {
    "a metric in Python": "pinsot.solve(pinsot.PointCloud(*rng.random((2, 700, 3)), lambda x, y: x @ y.T), "
    "method='simplex')",
    "short calls": "pinsot.solve(rng.random((300, 300)), method='pins')",
    "long calls": "pinsot.solve(pinsot.PointCloud(*rng.random((2, 30_000, 30))), threads=2)",
    "simplex": "pinsot.solve(rng.random((1500, 1500)), method='simplex')",
    "batch": "pinsot.solve_many([(rng.random((40, 40)), None, None)] * 50, threads=1)",
}


@pytest.mark.parametrize("name", DAEMONS)
def test_the_interpreter_can_exit_while_a_daemon_thread_solves(run_python, name):
    script = f"""
        import sys, threading, time, types
        import numpy as np
        import pinsot

        def keep_solving(rng=np.random.default_rng(0)):
            while True:
                {DAEMONS[name]}

        held = threading.Lock()  # to wait on, since on Windows time.sleep fails during the exit
        held.acquire()

        class SlowExit:  # gives the threads time to ask for the GIL while the interpreter is finalising
            def __del__(self, wait=held.acquire, write=sys.stdout.write):
                wait(timeout=0.4)
                write("ended")

        sys.modules["slow_exit"] = types.ModuleType("slow_exit")
        sys.modules["slow_exit"].witness = SlowExit()
        for _ in range(3):
            threading.Thread(target=keep_solving, daemon=True).start()
        time.sleep(0.4)
    """
    assert run_python(script) == "ended"


@linux_only
@two_cores
@pytest.mark.parametrize("setting", [{"OMP_PROC_BIND": "true"}, {"OMP_PLACES": "threads"}], ids=str)
@pytest.mark.parametrize("copy_first", [False, True], ids=["alone", "after another OpenMP"])
def test_binding_leaves_every_core_in_use(run_python, setting, copy_first):
    first = ""
    if copy_first:  # scikit-learn's wheel has a runtime of its own
        site = Path(pytest.importorskip("sklearn").__file__).parents[1]
        copies = list(site.glob("scikit_learn.libs/libgomp*")) or pytest.skip("needs a second GNU OpenMP")
        first = f"import ctypes; ctypes.CDLL('{copies[0]}')"
    script = f"""
        {first}{PRELUDE}
        before = set(os.listdir("/proc/self/task"))
        pinsot.solve(rng.random((1200, 1200)), method="pins")
        helpers = set(os.listdir("/proc/self/task")) - before
        cores = os.sched_getaffinity(0).union(*(os.sched_getaffinity(int(helper)) for helper in helpers))
        print(pinsot._support.config.resolve_threads(64), len(cores))
    """
    threads, cores = map(int, run_python(script, OMP_NUM_THREADS="2", **setting).split())
    assert threads == resolve_threads(64)
    assert cores > 1


@linux_only
@pytest.mark.skipif(not _core.HAS_OPENMP, reason="needs a build with OpenMP")
def test_a_single_place_means_one_thread(run_python):
    script = "import pinsot; print(pinsot._support.config.resolve_threads(None))"
    assert run_python(script, OMP_PLACES=f"{{{min(os.sched_getaffinity(0))}}}") == "1"


@pytest.mark.parametrize("order", ["{}, pinsot", "pinsot, {}"])
def test_the_order_of_imports_changes_nothing(run_python, order):
    others = [
        name for name in ("torch", "sklearn.cluster", "ot") if importlib.util.find_spec(name.split(".")[0])
    ]
    if not others:
        pytest.skip("needs PyTorch, scikit-learn or POT")
    script = f"""
        import {order.format(", ".join(others))}, numpy
        print(pinsot.solve(numpy.random.default_rng(0).random((700, 700)), method="pins", threads=2).value)
    """
    expected = pinsot.solve(np.random.default_rng(0).random((700, 700)), method="pins").value
    assert float(run_python(script)) == expected


def test_importing_pinsot_loads_no_optional_library(run_python):
    script = "import pinsot, sys; print({'torch', 'jax', 'dask', 'ot', 'matplotlib'} & set(sys.modules))"
    assert run_python(script) == "set()"


@linux_only
@pytest.mark.parametrize("limit", ["threadpoolctl", "OMP_NUM_THREADS", "affinity"])
def test_a_limit_of_one_thread_is_honoured(run_python, limit):
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs two cores")
    if limit == "threadpoolctl":
        if not _core.HAS_OPENMP:
            pytest.skip("needs a build with OpenMP")
        pytest.importorskip("threadpoolctl")
    impose = {
        "threadpoolctl": "import threadpoolctl; threadpoolctl.threadpool_limits(1)",
        "affinity": "os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})",
    }
    script = f"""{PRELUDE}
        {impose.get(limit, "")}
        cost, counts = rng.random((1500, 1500)), []

        def count(record=None):
            counts.append(thread_count())

        for threads in (None, 2):
            count()
            pinsot.solve(cost, method="pins", threads=threads, callback=count)
            print(max(counts) - counts[0])
    """
    by_default, on_request = map(int, run_python(script, **({} if limit in impose else {limit: "1"})).split())
    assert by_default == 0
    assert on_request > 0 or limit != "OMP_NUM_THREADS"  # shows that this count sees the solver's threads


@linux_only
def test_ten_thousand_solves_do_not_grow_the_process(run_python):
    script = f"""{PRELUDE}
        modes = [{{"method": "pins"}}, {{"reg": 0.5}}] + [{{}}] * 8
        infeasible = np.where(np.arange(12) < 2, np.ones((12, 12)), np.inf)

        def solve(count):
            for k in range(count):
                try:
                    pinsot.solve(infeasible if k % 47 == 0 else rng.random((12, 12)), **modes[k % 10])
                except pinsot.InfeasibleError:
                    pass
            return memory("VmRSS")

        settled = solve(1000)
        print(solve(10_000) - settled)
    """
    assert int(run_python(script)) < 2 << 20


@linux_only
@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_dense_cost_is_read_in_place(run_python, dtype, order):
    script = f"""{PRELUDE}
        cost = rng.random((4000, 4000), dtype="{dtype}"){".T" if order == "F" else ""}
        before = memory("VmRSS")
        pinsot.solve(cost)
        print((memory("VmHWM") - before) / (8 * cost.size))
    """
    assert float(run_python(script)) < 0.5


@linux_only
def test_under_a_memory_cap_a_solve_raises_and_the_process_lives(run_python, method):
    script = f"""{PRELUDE}
        cost, small = rng.random((300_000, 6)), rng.random((1000, 1000))
        value = pinsot.solve(small, method={method!r}, threads=2).value
        original = resource.getrlimit(resource.RLIMIT_AS)
        for megabytes in (1, 4, 8, 16, 24, 32, 48):  # each cap is met at a different allocation
            resource.setrlimit(resource.RLIMIT_AS, (memory("VmSize") + (megabytes << 20), original[1]))
            try:
                outcome = pinsot.solve(cost, method={method!r}, threads=2).status.value
            except MemoryError:
                outcome = "MemoryError"
            resource.setrlimit(resource.RLIMIT_AS, original)
            print(outcome)
        assert pinsot.solve(small, method={method!r}, threads=2).value == value
    """
    outcomes = run_python(script).split()
    assert outcomes[0] == "MemoryError"
    assert set(outcomes) <= {"MemoryError", "optimal"}

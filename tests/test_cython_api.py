"""A Cython module, compiled here with no link step, solves problems without the GIL."""

import importlib.machinery
import importlib.util
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

ot = pytest.importorskip("ot")
pytest.importorskip("Cython")

CALLER = """
# cython: language_level=3
cimport pinsot.cython_api as api

STATUS = {api.OPTIMAL: "optimal", api.INVALID: "invalid", api.INFEASIBLE: "infeasible"}

def solve(int m, int n, double[::1] a, double[::1] b, double[::1] cost, double[::1] out):
    cdef double* plan = &out[0]
    cdef double* u = plan + m * n
    cdef int status
    with nogil:
        status = api.emd(m, n, &a[0], &b[0], &cost[0], plan, u, u + m, u + m + n)
    return STATUS[status]

def value_alone(double[::1] a, double[::1] b, double[:, ::1] cost):
    cdef double value = -1
    api.emd(<int>len(a), <int>len(b), &a[0], &b[0], &cost[0, 0], NULL, NULL, NULL, &value)
    return value
"""


@pytest.fixture(scope="module")
def caller(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cython")
    (folder / "caller.pyx").write_text(CALLER.lstrip())
    command = [sys.executable, "-m", "Cython.Build.Cythonize", "--inplace", "caller.pyx"]
    subprocess.run(command, cwd=folder, env=os.environ | {"CFLAGS": "-O0 -g0"}, check=True, timeout=300)
    spec = importlib.machinery.PathFinder.find_spec("caller", [str(folder)])
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def solve(caller, a, b, cost):
    m, n = len(a), len(b)
    out = np.full(m * n + m + n + 1, np.nan)
    status = caller.solve(m, n, *(np.asarray(x, dtype=float).ravel() for x in (a, b, cost)), out)
    plan, u, v, (value,) = np.split(out, np.cumsum([m * n, m, n]))
    return status, plan.reshape(m, n), u, v, value


def problem(rng, m, n):
    return rng.dirichlet(np.ones(m)), rng.dirichlet(np.ones(n)), rng.random((m, n))


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (7, 1), (30, 30), (13, 150), (200, 90)])
def test_the_answer_is_that_of_pot(caller, rng, shape):
    a, b, cost = problem(rng, *shape)
    status, plan, u, v, value = solve(caller, a, b, cost)
    assert status == "optimal"
    np.testing.assert_allclose(plan, ot.emd(a, b, cost), atol=1e-12)
    assert value == pytest.approx(ot.emd2(a, b, cost), rel=1e-12)
    assert a @ u + b @ v == pytest.approx(value, rel=1e-12)
    assert (cost - u[:, None] - v).min() > -1e-13


def test_threads_that_want_the_value_alone(caller, rng):
    problems = [problem(rng, 40, 30) for _ in range(64)]
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda each: caller.value_alone(*each), problems))
    np.testing.assert_allclose(values, [ot.emd2(*each) for each in problems], rtol=1e-12)


@pytest.mark.parametrize(
    ("a", "cost", "status"),
    [
        ([1, 1], [[np.inf, 1], [2, np.inf]], "optimal"),
        ([2, 0], [[0, 1], [2, 3]], "optimal"),
        ([1, 1], [[np.inf, 1], [np.inf, 3]], "infeasible"),
        ([1, 1], [[0, 1], [np.nan, 3]], "invalid"),
        ([1, 1], [[0, 1], [-np.inf, 3]], "invalid"),
        ([3, -1], [[0, 1], [2, 3]], "invalid"),
        ([1, np.nan], [[0, 1], [2, 3]], "invalid"),
        ([1, 2], [[0, 1], [2, 3]], "invalid"),
    ],
)
def test_status(caller, a, cost, status):
    assert solve(caller, a, [1, 1], cost)[0] == status


@pytest.mark.parametrize("gate", [1e9, 1e15, 1e300])
def test_a_gate_that_must_be_used_spoils_no_other_pair(caller, rng, gate):
    cost, weights = rng.random((40, 40)), np.ones(40)
    cost[:21, 20:] = cost[21:, :20] = gate
    status, plan, u, v, value = solve(caller, weights, weights, cost)
    assert status == "optimal"
    np.testing.assert_array_equal(plan, ot.emd(weights, weights, np.minimum(cost, 80)))
    assert (value, u.sum() + v.sum()) == pytest.approx(((plan * cost).sum(),) * 2, rel=1e-12)

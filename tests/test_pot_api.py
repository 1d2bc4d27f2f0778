"""emd, emd2, sinkhorn and sinkhorn2 against POT's functions of the same names."""

import inspect
import subprocess
import sys
import warnings

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import pinsot
from pinsot._support.extras import require

METHODS = ["sinkhorn", "sinkhorn_log", "greenkhorn", "sinkhorn_stabilized", "sinkhorn_epsilon_scaling"]


@pytest.fixture
def ot():
    return pytest.importorskip("ot")


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    return rng.dirichlet(np.full(12, 5)), rng.dirichlet(np.full(9, 5)), rng.random((12, 9))


@pytest.fixture
def columns():
    return np.random.default_rng(1).dirichlet(np.full(9, 5), size=3).T


@pytest.mark.parametrize("name", ["emd", "emd2", "sinkhorn", "sinkhorn2"])
def test_parameters_are_pots(ot, name):
    theirs = inspect.signature(getattr(ot, name)).parameters.values()
    expected = [
        (p.name, None if p.name in ("numItermax", "numThreads") else p.default)
        for p in theirs
        if p.kind != p.VAR_KEYWORD
    ]
    assert [
        (p.name, p.default) for p in inspect.signature(getattr(pinsot, name)).parameters.values()
    ] == expected


def test_emd_plan_and_log(ot, problem):
    (plan, log), (expected, expected_log) = pinsot.emd(*problem, log=True), ot.emd(*problem, log=True)
    assert_allclose(plan, expected, atol=1e-14)
    assert log.keys() == expected_log.keys()
    assert (log["warning"], log["result_code"]) == (None, 1)
    for key in ("cost", "u", "v"):
        assert_allclose(log[key], expected_log[key], atol=1e-12)
    assert all(array.flags.writeable for array in (plan, log["u"], log["v"]))


@pytest.mark.parametrize("flags", [{"log": True}, {"return_matrix": True}])
def test_emd2_log(ot, problem, flags):
    ours, theirs = pinsot.emd2(*problem, **flags), ot.emd2(*problem, **flags)
    assert type(ours) is type(theirs)
    assert ours[0] == pytest.approx(theirs[0], rel=1e-13)
    assert ours[1].keys() == theirs[1].keys()


@pytest.mark.parametrize("empty", [[], (), np.array([]), None])
def test_empty_weights_are_uniform(ot, problem, empty):
    _, b, M = problem
    assert pinsot.emd2(empty, b, M) == pytest.approx(ot.emd2([], b, M), rel=1e-13)
    assert_allclose(pinsot.sinkhorn(empty, empty, M, 0.1), ot.sinkhorn([], [], M, 0.1), atol=1e-8)


def test_emd2_solves_each_column(ot, problem, columns):
    a, _, M = problem
    assert pinsot.emd2(a, columns, M) == pytest.approx(ot.emd2(a, columns, M), rel=1e-13)
    for (_, log), b in zip(pinsot.emd2(a, columns, M, return_matrix=True), columns.T, strict=True):
        assert_allclose(log["G"], ot.emd(a, b.copy(), M), atol=1e-14)


@pytest.mark.parametrize("weights_type", [np.float32, np.float64])
@pytest.mark.parametrize("cost_type", [np.float32, np.float64])
def test_output_types(ot, problem, weights_type, cost_type):
    a, b, M = (x.astype(t) for x, t in zip(problem, (weights_type, weights_type, cost_type), strict=True))
    plan, log = pinsot.emd(a, b, M, log=True)
    assert plan.dtype == log["u"].dtype == ot.emd(a, b, M).dtype
    assert type(pinsot.emd2(a, b, M)) is type(ot.emd2(a, b, M))
    assert pinsot.sinkhorn(a, b, M, 0.5).dtype == ot.sinkhorn(a, b, M, 0.5, stopThr=1e-5).dtype
    assert type(pinsot.sinkhorn2(a, b, M, 0.5)) is type(ot.sinkhorn2(a, b, M, 0.5, stopThr=1e-5))


def test_integers_do_not_truncate_the_plan():
    assert pinsot.emd([], [], np.array([[0, 1], [1, 0]])).tolist() == [[0.5, 0], [0, 0.5]]
    assert pinsot.emd(np.array([2, 1]), np.array([1, 2]), np.array([[0, 1], [1, 0]])).dtype == np.float64


def test_sparse_cost(ot, problem):
    a, b, M = problem
    sparse = scipy.sparse.coo_array(np.where(M > 0.15, M, 0))
    plan, expected = pinsot.emd(a, b, sparse), ot.emd(a, b, sparse)
    assert type(plan) is type(expected)
    assert_allclose(plan.toarray(), expected.toarray(), atol=1e-14)


def test_repeated_sparse_entries_are_parallel_edges(ot):
    M = scipy.sparse.coo_array(([5.0, 2.0, 0.0, 7.0], ([0, 0, 1, 0], [0, 0, 1, 0])), shape=(2, 2))
    half = np.full(2, 0.5)
    assert pinsot.emd2(half, half, M) == ot.emd2(half, half, M) == 1.0
    assert M.nnz == 4


def test_unequal_totals(ot, problem):
    a, b, M = problem
    with pytest.raises(ValueError):
        pinsot.emd(a, 2 * b, M)
    for source in (a, []):
        expected = ot.emd2(source, 2 * b, M, check_marginals=False)
        assert pinsot.emd2(source, 2 * b, M, check_marginals=False) == pytest.approx(expected, rel=1e-13)


def test_potentials_init_keeps_the_value(problem):
    value, log = pinsot.emd2(*problem, log=True)
    assert pinsot.emd2(*problem, potentials_init=(log["u"], log["v"])) == pytest.approx(value, rel=1e-13)


def test_cap_is_reported():
    M = np.random.default_rng(0).random((100, 100))
    with pytest.warns(pinsot.ConvergenceWarning):
        _, log = pinsot.emd([], [], M, numItermax=1, log=True)
    assert log["result_code"] == 3
    assert "numItermax" in log["warning"]
    assert pinsot.emd([], [], M, numItermax=1e6, numThreads="max", log=True)[1]["result_code"] == 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore:Sinkhorn did not converge")
def test_sinkhorn_methods(ot, problem, method):
    plan, log = pinsot.sinkhorn(*problem, 0.1, method, log=True)
    assert_allclose(plan, ot.sinkhorn(*problem, 0.1, stopThr=1e-13), atol=1e-9)
    assert log.keys() == ot.sinkhorn(*problem, 0.1, method, log=True)[1].keys()
    f, g = (log["alpha"] / 0.1, log["beta"] / 0.1) if "alpha" in log else (np.log(log["u"]), np.log(log["v"]))
    assert_allclose(np.exp(f[:, None] + g - problem[2] / 0.1), plan, rtol=1e-10)


@pytest.mark.parametrize("method", ["sinkhorn_log", "sinkhorn_stabilized"])
def test_warmstart_has_pots_units(problem, method):
    a, b, M = problem
    a = np.append(0, a[1:] / a[1:].sum())
    plan, log = pinsot.sinkhorn(a, b, M, 0.02, method, stopThr=1e-12, log=True)
    start = log.get("warmstart") or (log["log_u"], log["log_v"])
    assert_allclose(pinsot.sinkhorn(a, b, M, 0.02, method, numItermax=1, warmstart=start), plan, atol=1e-9)


@pytest.mark.parametrize("name", ["sinkhorn", "sinkhorn2"])
def test_sinkhorn_losses_of_columns(ot, problem, columns, name):
    a, _, M = problem
    ours = getattr(pinsot, name)
    losses, log = ours(a, columns, M, 0.1, log=True)
    assert_allclose(losses, getattr(ot, name)(a, columns, M, 0.1), rtol=1e-7)
    assert (log["u"].shape, log["v"].shape) == ((12, 3), (9, 3))
    assert_allclose(
        ours(a, columns, M, 0.1, warmstart=(np.log(log["u"]), np.log(log["v"]))), losses, rtol=1e-7
    )


def test_sinkhorn2_leaves_the_entropy_out(ot, problem):
    assert pinsot.sinkhorn2(*problem, 0.1) == pytest.approx(ot.sinkhorn2(*problem, 0.1), rel=1e-7)


def test_warn_flag(problem):
    with pytest.warns(pinsot.ConvergenceWarning):
        pinsot.sinkhorn(*problem, 1e-3, numItermax=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pinsot.sinkhorn(*problem, 1e-3, numItermax=1, warn=False)


@pytest.mark.parametrize(
    ("name", "keywords", "error", "message"),
    [
        ("emd", {"numItermax": 0.5}, ValueError, "numItermax is 0.5"),
        ("emd", {"numThreads": "all"}, TypeError, "numThreads is 'all'"),
        ("emd2", {"numThreads": 0}, ValueError, "numThreads is 0"),
        ("sinkhorn", {"reg": 0}, ValueError, "reg is 0"),
        ("sinkhorn", {"reg": 1, "method": "newton"}, ValueError, "method is 'newton'"),
        ("sinkhorn", {"reg": 1, "warmstart": ([0], [0])}, ValueError, r"warmstart\[0\] has shape"),
        ("sinkhorn2", {"reg": 1, "stopthr": 1e-3}, TypeError, "stopthr"),
    ],
)
def test_bad_arguments(problem, name, keywords, error, message):
    with pytest.raises(error, match=message):
        getattr(pinsot, name)(*problem, **keywords)


def test_no_optional_library_is_imported():
    script = (
        "import sys, pinsot, pinsot.plot; pinsot.emd2([], [], [[1.0]]);"
        "print(*{'ot', 'torch', 'jax', 'matplotlib', 'dask'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_missing_extra_is_named():
    with pytest.raises(ImportError, match=r"pinsot\[plot\]"):
        require("not_an_installed_package.pyplot", "plot")


@pytest.mark.parametrize("name", ["sinkhorn", "sinkhorn2"])
def test_a_stall_is_never_silent(problem, name):
    with pytest.warns(pinsot.ConvergenceWarning, match="stalled"):
        getattr(pinsot, name)(*problem, 1e-300, warn=False)


def test_weights_in_a_column(ot, problem):
    a, b, M = problem
    (plan, log), (expected, expected_log) = (
        f(a[:, None], b, M, 0.1, log=True) for f in (pinsot.sinkhorn, ot.sinkhorn)
    )
    assert_allclose(plan, expected, atol=1e-8)
    assert (log["u"].shape, log["v"].shape) == (expected_log["u"].shape, expected_log["v"].shape)
    start = np.log(log["u"]), np.log(log["v"])
    assert_allclose(pinsot.sinkhorn(a[:, None], b, M, 0.1, warmstart=start), expected, atol=1e-8)

"""What a `Result` offers."""

import gc
import pickle
import weakref

import numpy as np
import pytest
import scipy.sparse

import pinsot
from bench.kinds import KINDS

MODES = {"exact": {}, "no_finish": {"finish": False}, "entropic": {"reg": 0.05}}


@pytest.fixture
def problem(rng):
    return KINDS["zero_weights"](rng, 30, 20).problem


@pytest.fixture(params=MODES.values(), ids=MODES)
def result(request, problem):
    return pinsot.solve(*problem, **request.param)


def test_the_figures_are_python_floats_that_the_plan_gives(problem, result):
    cost, a, b = problem
    for name in ("value", "value_linear", "lower_bound", "gap", "marginal_error"):
        assert type(getattr(result, name)) is float
    plan = result.plan
    assert (type(plan), plan.dtype, plan.shape) == (np.ndarray, np.float64, cost.shape)
    assert result.value_linear == pytest.approx((cost * plan).sum(), rel=1e-12)
    assert result.gap == pytest.approx(result.value - result.lower_bound, abs=1e-15)
    error = np.abs(plan.sum(axis=1) - a).sum() + np.abs(plan.sum(axis=0) - b).sum()
    assert result.marginal_error == pytest.approx(error, abs=1e-13)


def test_potentials_are_finite_and_centred(problem, result):
    _, a, b = problem
    u, v = result.potentials
    assert np.isfinite(np.r_[u, v]).all()
    assert a @ u == pytest.approx(b @ v, abs=1e-13)


def test_the_status_is_a_string_enum(result):
    assert result.status is pinsot.Status("optimal")
    assert isinstance(result.status, str)
    assert {status.value for status in pinsot.Status} == {
        "optimal",
        "max_iter",
        "time_limit",
        "stopped",
        "stalled",
        "stationary",
    }


@pytest.mark.parametrize(
    ("arguments", "reg", "tol"),
    [
        ({}, None, None),
        ({"finish": False}, None, 1e-10),
        ({"reg": 0.1}, 0.1, 1e-9),
        ({"reg": 1, "tol": 1e-4}, 1, 1e-4),
    ],
)
def test_reg_and_tol_say_what_was_used(problem, arguments, reg, tol):
    result = pinsot.solve(*problem, **arguments)
    assert (result.reg, result.tol) == (reg, tol)


def test_fields_are_read_only(result):
    with pytest.raises(AttributeError):
        result.value = 0.0


def test_the_repr_is_a_short_summary(result):
    assert "optimal" in repr(result)
    assert len(repr(result)) < 300


def test_a_pickled_result_is_the_same(problem, result):
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.value, copy.status, len(copy.history)) == (result.value, result.status, len(result.history))
    np.testing.assert_array_equal(copy.plan, result.plan)
    assert pinsot.verify(*problem, copy)


def test_the_sparse_plan_is_the_plan_with_no_stored_zeros(problem):
    result = pinsot.solve(*problem)
    assert isinstance(result.sparse_plan, scipy.sparse.csr_array)
    assert (result.sparse_plan.data > 0).all()
    np.testing.assert_array_equal(result.sparse_plan.toarray(), result.plan)


def test_an_entropic_result_has_no_sparse_plan(problem):
    with pytest.raises((ValueError, AttributeError), match="entropic"):
        _ = pinsot.solve(*problem, reg=0.1).sparse_plan


def test_a_plan_too_large_for_memory_points_to_the_sparse_one():
    result = pinsot.solve(scipy.sparse.identity(1_000_000, format="csr"))
    with pytest.raises(MemoryError, match="sparse_plan") as caught:
        _ = result.plan
    assert any(unit in str(caught.value) for unit in ("GB", "GiB", "TB", "TiB"))


@pytest.mark.parametrize("finish", [True, False])
def test_an_exact_result_lets_go_of_the_cost(rng, finish):
    cost = rng.random((30, 30))
    result, reference = pinsot.solve(cost, finish=finish), weakref.ref(cost)
    del cost
    gc.collect()
    assert reference() is None
    assert result.plan.sum() == pytest.approx(1)


def test_an_entropic_plan_notices_a_changed_cost(rng):
    cost = rng.random((30, 30))
    result = pinsot.solve(cost, reg=0.1)
    cost[17, 11] += 0.01
    with pytest.raises((ValueError, RuntimeError), match="changed"):
        _ = result.plan


def test_changing_the_weights_later_does_not_change_the_result(problem, result):
    _, a, b = problem
    expected = a.copy()
    a[:] = b[:] = 1
    np.testing.assert_allclose(result.plan.sum(axis=1), expected, atol=1e-9)


def test_the_permutation_of_a_matching(rng, method):
    order = rng.permutation(40)
    permutation = pinsot.solve(1 - np.eye(40)[order], method=method).permutation
    assert permutation.dtype.kind == "i"
    np.testing.assert_array_equal(permutation, order)


@pytest.mark.parametrize(
    "arguments",
    [{"cost": np.ones((2, 3))}, {"cost": np.eye(2), "a": [0.3, 0.7]}, {"cost": np.eye(2), "reg": 1}],
    ids=["not square", "split mass", "entropic"],
)
def test_other_plans_have_no_permutation(arguments):
    result = pinsot.solve(**arguments)
    with pytest.raises(ValueError, match=r"matching|permutation"):
        _ = result.permutation


@pytest.mark.parametrize("shape", [(20,), (20, 3)])
def test_the_barycentric_map_is_the_mean_target(rng, problem, result, shape):
    y, a = rng.normal(size=shape), problem[1]
    mapped, plan = result.barycentric_map(y), result.plan[a > 0]
    assert mapped.shape == (30, *shape[1:])
    np.testing.assert_allclose(mapped[a > 0], (plan / plan.sum(axis=1, keepdims=True)) @ y, atol=1e-7)


def test_the_barycentric_map_needs_one_target_for_each_column(result):
    with pytest.raises(ValueError, match="20"):
        result.barycentric_map(np.ones((21, 2)))


def test_stats_count_what_the_history_shows(rng):
    result = pinsot.solve(*KINDS["plane"](rng, 400, 400).problem, method="pins")
    assert result.stats["method"] == "pins"
    assert {"sweep", "simplex", "pricing"} <= set(result.stats["seconds"])
    for name in ("sweeps", "newton_steps", "cg_steps"):
        assert result.stats["counts"].get(name, 0) >= sum(getattr(record, name) for record in result.history)
    assert result.stats["counts"]["sweeps"] > 0
    assert result.stats["counts"]["passes"] > 0

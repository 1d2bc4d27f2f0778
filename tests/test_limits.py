"""History, callbacks, limits and progress, for every method. A solve that ends early says so."""

import warnings
from unittest.mock import Mock

import numpy as np
import pytest

import pinsot
from bench.kinds import KINDS
from bench.soak import OPTIMALITY
from pinsot._costs.cloud import CloudCost
from pinsot._model.run import Run

pytestmark = pytest.mark.filterwarnings("error::pinsot.ConvergenceWarning")

MODES = {
    "pins": {"method": "pins"},
    "simplex": {"method": "simplex"},
    "proximal_sinkhorn": {"method": "proximal_sinkhorn"},
    "pins_alone": {"method": "pins", "finish": False},
    "proximal_sinkhorn_alone": {"method": "proximal_sinkhorn", "finish": False, "tol": 1e-4},
    "newton": {"method": "newton", "reg": 0.005},
    "sinkhorn": {"method": "sinkhorn", "reg": 0.005},
}


@pytest.fixture(params=MODES.values(), ids=MODES)
def mode(request):
    return request.param


@pytest.fixture
def problem(rng):
    return KINDS["plane"](rng, 90, 70).problem


def assert_true_bounds(problem, result):
    if result.reg:
        assert result.lower_bound <= pinsot.solve(*problem, reg=result.reg).value + 1e-9
        assert set(pinsot.verify(*problem, result).failures) <= {"marginals"}
    else:
        least = pinsot.solve(*problem).value
        assert result.lower_bound - 1e-12 <= least <= result.value + 1e-12
        assert set(pinsot.verify(*problem, result).failures) <= OPTIMALITY


def test_the_history_tells_the_story_of_the_solve(problem, mode):
    result = pinsot.solve(*problem, **mode)
    history = result.history
    assert (result.status, result.stats["method"]) == ("optimal", mode["method"])
    assert isinstance(history, tuple)
    assert all(isinstance(record, pinsot.Record) for record in history)
    first = "entropic" if "reg" in mode else "finish" if mode["method"] == "simplex" else "proximal"
    last = "finish" if result.tol is None else first
    assert (history[0].phase, history[-1].phase) == (first, last)
    assert history[-1].value == pytest.approx(result.value, rel=1e-6)
    assert (np.diff([0, *(record.seconds for record in history)]) >= 0).all()
    assert max(record.lower_bound for record in history) <= result.value + 1e-9
    if mode["method"] not in ("pins", "newton"):
        assert not any(record.newton_steps for record in history)


def test_the_callback_sees_each_record(problem, mode):
    seen = []
    history = pinsot.solve(*problem, callback=seen.append, **mode).history
    assert list(map(repr, seen)) == list(map(repr, history))


def test_a_true_return_stops_the_solve_without_a_warning(problem, mode):
    result = pinsot.solve(*problem, callback=lambda record: True, **mode)
    assert (result.status, len(result.history)) == ("stopped", 1)
    assert_true_bounds(problem, result)


def test_an_error_in_the_callback_reaches_the_caller(problem, mode):
    with pytest.raises(ZeroDivisionError):
        pinsot.solve(*problem, callback=lambda record: 1 / 0, **mode)


def test_max_iter_counts_records(problem, mode):
    needed = len(pinsot.solve(*problem, **mode).history)
    assert pinsot.solve(*problem, max_iter=needed, **mode).status == "optimal"
    for cap in {1, needed // 2}:
        with pytest.warns(pinsot.ConvergenceWarning, match="max_iter"):
            result = pinsot.solve(*problem, max_iter=cap, **mode)
        assert (result.status, len(result.history)) == ("max_iter", cap)
        assert_true_bounds(problem, result)


def test_a_time_limit_that_has_already_passed(problem, mode):
    with pytest.warns(pinsot.ConvergenceWarning, match="time_limit"):
        result = pinsot.solve(*problem, time_limit=1e-9, **mode)
    assert result.status == "time_limit"
    assert_true_bounds(problem, result)


def test_limits_that_are_not_reached_change_nothing(problem, mode):
    limited = pinsot.solve(*problem, max_iter=10**9, time_limit=1e6, **mode)
    assert limited.value == pinsot.solve(*problem, **mode).value


@pytest.mark.parametrize(
    "kind", ["point_cloud", "grid", "sparse", "staircase", "parts_forbidden", "most_huge"]
)
@pytest.mark.parametrize("limit", [{"max_iter": 1}, {"time_limit": 1e-9}], ids=str)
def test_an_early_end_has_a_feasible_plan_or_admits_to_none(rng, kind, limit, method):
    case = KINDS[kind](rng, 200, 200)
    if kind == "grid" and method is None and "time_limit" in limit:
        method = "pins"  # or else its few lit cells are solved before the clock is read
    with pytest.warns(pinsot.ConvergenceWarning):
        result = pinsot.solve(*case.problem, method=method, **limit)
    if result.value < np.inf:
        assert set(pinsot.verify(*case.problem, result).failures) <= OPTIMALITY
        return
    assert np.isinf(case.matrix()).any()
    assert (result.status, result.gap) == (next(iter(limit)), np.inf)
    assert not pinsot.verify(*case.problem, result)
    for name in ("plan", "sparse_plan"):
        with pytest.raises((ValueError, RuntimeError), match="plan"):
            getattr(result, name)


def test_progress_goes_to_standard_error_and_only_on_request(problem, mode, capfd):
    pinsot.solve(*problem, **mode)
    assert capfd.readouterr() == ("", "")
    result = pinsot.solve(*problem, verbose=True, **mode)
    out, err = capfd.readouterr()
    assert out == ""
    assert "gap" in err
    assert result.history[-1].phase in err


def test_a_problem_too_large_for_memory_is_refused_with_its_size(rng, monkeypatch):
    monkeypatch.setattr("pinsot._solver.strategy.available_memory", lambda: 2**27)
    cloud, records = pinsot.PointCloud(*rng.random((2, 500_000, 2))), []
    with pytest.raises(MemoryError, match=r"500000 x 500000 needs a workspace of about 1\.\d+ GiB"):
        pinsot.solve(cloud, callback=records.append)
    assert not records


@pytest.mark.parametrize("max_iter", [1, 2])
def test_an_early_end_has_bounds_for_columns_too_light_to_pivot_on(max_iter, method):
    cost = np.array([[1.77, 2.44, 0.2, np.inf], [1.36, 2.03, 0.61, 0.41], [np.inf, np.inf, 1e12, np.inf]])
    a, b = [0, 0.4537, 0.5463], [1.7e-145, 6.4e-37, 1, 6.4e-37]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pinsot.ConvergenceWarning)
        result = pinsot.solve(cost, a, b, max_iter=max_iter, method=method)
    assert np.isfinite(np.concatenate(result.potentials)).all()
    assert result.lower_bound <= (0.4537 * 0.61 + 0.5463e12) * (1 + 1e-15)


def test_a_deadline_leaves_a_compiled_pass_and_is_then_lifted():
    x, y = np.random.default_rng(0).normal(size=(2, 500, 3))
    cost, run, reached = CloudCost(x, y, "sqeuclidean", 1), Run(1, time_limit=0), False
    with run.interruptible():
        cost.price(np.zeros(500), np.full(500, np.inf), 0, 1)
        reached = True
    assert not reached
    assert run.stop == "time_limit"
    least = cost.price(np.zeros(500), np.full(500, np.inf), 0, 1).least
    np.testing.assert_allclose(least, ((x[:, None] - y) ** 2).sum(axis=2).min(axis=1))


@pytest.mark.parametrize("penalties", [1.0, (np.inf, 1.0), (1.0, np.inf)])
def test_a_penalised_cloud_has_true_bounds_with_no_time_for_a_pass(rng, monkeypatch, penalties, method):
    cloud = pinsot.PointCloud(*rng.normal(size=(2, 500, 3)))
    best = pinsot.solve(cloud, unbalanced=penalties).value
    monkeypatch.setattr(CloudCost, "price", Mock(side_effect=pinsot._core.OutOfTime))
    with pytest.warns(pinsot.ConvergenceWarning, match="time_limit"):
        result = pinsot.solve(cloud, unbalanced=penalties, method=method, time_limit=1e-9)
    assert 0 == result.lower_bound < best < result.value < np.inf
    assert set(pinsot.verify(cloud, None, None, result).failures) <= OPTIMALITY


def test_the_potentials_of_an_interrupted_finish_are_centred(rng):
    cloud = pinsot.PointCloud(*rng.normal(size=(2, 200, 5)), "cosine")
    a, b = rng.dirichlet(np.ones(200), 2)  # an assignment can end in the first round
    with pytest.warns(pinsot.ConvergenceWarning, match="time_limit"):
        u, v = pinsot.solve(cloud, a, b, time_limit=1e-9).potentials
    assert a @ u == pytest.approx(b @ v, abs=1e-12)


def test_an_early_plan_whose_cost_overflows_is_worth_infinity():
    """Its terms are finite, and only their sum is not."""
    nodes, weights = np.arange(3), np.full(3, 0.5)
    plan = pinsot._core.Coupling(nodes, nodes, weights, np.full(3, np.finfo(float).max), 3, 3)
    marginals = pinsot._core.Marginals(weights, weights, 1.5, 1.0)
    assert plan.certify(marginals, np.zeros(3), np.zeros(3), -np.inf).value == np.inf

"""The steps on a list, the levels that feed them, and the uneven data that they are for."""

import numpy as np
import ot
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import pinsot
from bench.wild_kinds import KINDS
from pinsot import _core

EXACT = np.inf, np.inf


def every_entry(values):
    m, n = values.shape
    return _core.Entries(n * np.arange(m + 1), np.tile(np.arange(n), m), values.ravel(), n)


def dense(entries, values):
    matrix = np.zeros((entries.starts.size - 1, entries.width))
    np.add.at(matrix, (np.repeat(np.arange(len(matrix)), np.diff(entries.starts)), entries.columns), values)
    return matrix


def interior_point(cost, a, b):
    entries, masses = every_entry(cost), np.outer(a, b).ravel()
    return _core.BarrierPlan(entries, entries, masses, (a, b), (a, b), 0 * b, 1.0, 0.5, 4, False, 14, 2)


def cooled(plan, steps, penalties=EXACT, preconditioner="cholesky"):
    linear = _core.LinearSettings(1e-6, 500, getattr(_core.Preconditioning, preconditioner))
    for _ in range(steps):
        plan.step(0.5, 1e-9, penalties, linear)
    return dense(*plan.read())


@pytest.fixture
def problem(rng):
    a, b = rng.uniform(0.2, 1, 41), rng.uniform(0.2, 1, 33)
    return rng.random((41, 33)), a / a.sum(), b / b.sum()


@pytest.mark.parametrize("preconditioner", ["jacobi", "cholesky", "ldlt"])
def test_the_steps_alone_reach_the_optimum(problem, preconditioner):
    ot = pytest.importorskip("ot")
    cost, a, b = problem
    plan = cooled(interior_point(*problem), 45, preconditioner=preconditioner)
    np.testing.assert_allclose(plan, ot.emd(a, b, cost), atol=1e-4)


def test_penalised_targets_follow_their_potentials(problem):
    _, a, b = problem
    point = interior_point(*problem)
    plan = cooled(point, 45, (0.3, 0.1))
    for sums, weights in (plan.sum(1), a * np.exp(-point.u / 0.3)), (plan.sum(0), b * np.exp(-point.v / 0.1)):
        np.testing.assert_allclose(sums / sums.sum(), weights / weights.sum(), rtol=0.02)


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_the_list_gives_back_each_cost_once_and_to_the_bit(problem, scale):
    cost, a, b = scale * problem[0], *problem[1:]
    entries = every_entry(cost)
    plan = _core.BarrierPlan(
        entries, entries, 0 * cost.ravel(), (a, b), (a, b), 0 * b, scale, 0.5, 4, False, 14, 1
    )
    plan.add(entries)
    costs, _ = plan.read()
    np.testing.assert_array_equal(dense(costs, costs.values), cost)


def test_no_group_lies_across_a_gap(rng):
    """A median would cut the larger cluster, and join half of it to the smaller."""
    points = np.vstack([rng.random((900, 2)), rng.random((100, 2)) + 50])
    group_of = np.arange(1000)
    for level in _core.group_levels(points, np.ones(1000), 4, 2):
        group_of = level.parents[group_of]
        assert not set(group_of[:900]) & set(group_of[900:])


def test_a_lifted_plan_shares_each_mass_by_weight(rng):
    coarse, a, b = rng.random((2, 3)), rng.random(5), rng.random(4)
    row_parents, column_parents = np.array([1, 0, -1, 1, 0]), np.array([2, 0, 1, 2])
    rows, columns = (
        a[:, None] * (row_parents[:, None] == np.arange(2)),
        b[:, None] * np.eye(3)[column_parents],
    )
    lifted = _core.lift(every_entry(coarse), row_parents, a, column_parents, b, 1)
    expected = (rows / rows.sum(0)) @ coarse @ (columns / columns.sum(0)).T
    np.testing.assert_allclose(dense(lifted, lifted.values), expected)


@pytest.mark.parametrize("kind", ["clusters", "cauchy", "missing_values", "spirals", "linked_rings", "stars"])
def test_uneven_data_takes_few_steps_and_passes(kind, rng):
    problem = KINDS[kind](4000, rng)
    result = pinsot.solve(*problem)
    assert pinsot.verify(*problem, result)
    assert result.stats["counts"]["passes"] <= 25
    assert result.stats["counts"]["pivots"] <= 20_000


@pytest.mark.parametrize(("kind", "most_pivots"), [("reweighted", 8000), ("narrow_bells", 8000)])
def test_small_flows_and_light_nodes_are_steered_too(kind, most_pivots, rng):
    problem = KINDS[kind](6000, rng)
    result = pinsot.solve(*problem)
    assert pinsot.verify(*problem, result)
    assert result.stats["counts"]["pivots"] <= most_pivots


@pytest.mark.parametrize("dimension", [2, 3])
def test_pivots_do_not_chase_the_rounding_of_city_block_ties(dimension, rng):
    x, y = rng.normal(size=(2, 2000, dimension))
    a, b = rng.dirichlet(np.full(2000, 5.0), 2)
    cloud = pinsot.PointCloud(x, y + 1, "cityblock")
    result = pinsot.solve(cloud, a, b)
    assert pinsot.verify(cloud, a, b, result)
    assert result.value == pytest.approx(
        ot.emd2(a, b, cdist(x, y + 1, "cityblock"), numItermax=10**7), rel=1e-12
    )
    assert result.stats["counts"]["pivots"] <= 5000


def test_a_matching_that_runs_out_of_time_leaves_true_bounds(rng, monkeypatch):
    cloud = pinsot.PointCloud(*rng.normal(size=(2, 1500, 2)))
    best, start = pinsot.solve(cloud).value, _core.Finish.start_from_masses

    def start_unless_last(finish, costs, *rest):
        if costs.width == 1500:
            raise _core.OutOfTime
        start(finish, costs, *rest)

    monkeypatch.setattr(_core.Finish, "start_from_masses", start_unless_last)
    with pytest.warns(pinsot.ConvergenceWarning, match="time_limit"):
        result = pinsot.solve(cloud, time_limit=100)
    assert 0 < result.lower_bound <= best <= result.value < np.inf


@pytest.mark.parametrize("kind", ["far_apart", "crossed_lines"])
def test_clouds_that_are_aligned_first_have_scipys_matching(kind, rng, monkeypatch):
    monkeypatch.setattr("pinsot._presolve.affine.FEWEST_POINTS", 512)
    cloud, _, _ = KINDS[kind](600, rng)
    result = pinsot.solve(cloud)
    assert result.stats["reduction"] == "aligned clouds"
    assert pinsot.verify(cloud, None, None, result)
    x, y = cloud.x - cloud.x.mean(0), cloud.y - cloud.y.mean(0)
    best = linear_sum_assignment(cdist(x / x.std(0), y * x.std(0), "sqeuclidean"))[1]
    assert result.value == pytest.approx(np.square(cloud.x - cloud.y[best]).sum(1).mean(), rel=1e-13)


@pytest.mark.parametrize("limits", [{"time_limit": 1e-9}, {"max_iter": 1}], ids=str)
def test_an_early_bound_is_never_below_that_of_zero_potentials(limits, rng):
    problem = KINDS["cauchy"](3000, rng)
    with pytest.warns(pinsot.ConvergenceWarning):
        result = pinsot.solve(*problem, **limits)
    assert 0 <= result.lower_bound <= pinsot.solve(*problem).value <= result.value < np.inf

"""A warm start changes the work, never the value."""

import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import pinsot
from bench.kinds import KINDS
from bench.problems import moved, plane
from pinsot._api.solve import solve_quietly
from pinsot._model.settings import check_settings
from pinsot._solver.solver import Solver

MODES = [{"method": "pins"}, {"method": "simplex"}, {"finish": False}, {"reg": 0.05}]
STARTS = {
    "its own result": lambda rng, cold: cold,
    "its own potentials": lambda rng, cold: cold.potentials,
    "lists": lambda rng, cold: [side.tolist() for side in cold.potentials],
    "shifted": lambda rng, cold: (cold.potentials[0] + 1e15, cold.potentials[1] - 1e15),
    "zeros": lambda rng, cold: tuple(np.zeros_like(side) for side in cold.potentials),
    "noise": lambda rng, cold: tuple(rng.normal(size=side.size) for side in cold.potentials),
    "huge noise": lambda rng, cold: tuple(1e300 * rng.normal(size=side.size) for side in cold.potentials),
    "another problem's result": lambda rng, cold: pinsot.solve(rng.random(cold.plan.shape)),
    "an entropic result": lambda rng, cold: pinsot.solve(rng.random(cold.plan.shape), reg=1.0),
}


def assert_same_answer(problem, start, cold, **arguments):
    warm = pinsot.solve(*problem, warm_start=start, **arguments)
    assert warm.status == "optimal"
    assert pinsot.verify(*problem, warm)
    assert warm.value == pytest.approx(cold.value, rel=1e-11 if warm.tol is None else 1e-7)
    return warm


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("arguments", MODES, ids=str)
def test_any_start_gives_the_same_value(rng, start, arguments):
    problem = KINDS["plane"](rng, 110, 90).problem
    cold = pinsot.solve(*problem, **arguments)
    assert_same_answer(problem, STARTS[start](rng, cold), cold, **arguments)


@pytest.mark.parametrize("arguments", [{"reg": 0.05}, {"reg": 0.05, "mass": 0.7}, {"finish": False}], ids=str)
def test_an_exact_start_does_not_make_the_answer_a_vertex(rng, arguments):
    problem = rng.random((40, 30)), rng.dirichlet([9] * 40), rng.dirichlet([9] * 30)
    exact, cold = pinsot.solve(*problem, mass=arguments.get("mass")), pinsot.solve(*problem, **arguments)
    assert assert_same_answer(problem, exact, cold, **arguments).stats["method"] == cold.stats["method"]


@pytest.mark.parametrize("kind", ["point_cloud", "grid", "sparse", "zero_weights", "most_huge", "fortran"])
def test_each_kind_of_cost_takes_a_start_and_leaves_it_alone(rng, kind, method):
    problem = KINDS[kind](rng, 150, 120).problem
    cold = pinsot.solve(*problem)
    start = tuple(side + 0.01 * rng.normal(size=side.size) for side in cold.potentials)
    before = np.concatenate(start)
    assert_same_answer(problem, start, cold, method=method)
    np.testing.assert_array_equal(np.concatenate(start), before)


@pytest.mark.parametrize(
    ("arguments", "work"),
    [({}, "sweeps"), ({"method": "simplex"}, "pivots"), ({"reg": 0.003}, "sweeps")],
    ids=str,
)
def test_a_start_from_before_a_small_move_saves_work(rng, arguments, work):
    x, y = rng.random((2, 1000, 2))
    earlier = pinsot.solve(cdist(x, y, "sqeuclidean"), **arguments)
    problem = cdist(x + 1e-5 * rng.normal(size=x.shape), y, "sqeuclidean"), None, None
    cold = pinsot.solve(*problem, **arguments)
    warm = assert_same_answer(problem, earlier, cold, **arguments)
    assert warm.stats["counts"].get(work, 0) < cold.stats["counts"][work]


@pytest.mark.parametrize(
    "start",
    [
        (np.zeros(4), np.zeros(3)),
        (np.zeros(3), [0, 0, np.nan, 0]),
        ([np.inf, 0, 0], np.zeros(4)),
        (np.zeros(3),),
        1.0,
    ],
    ids=["shapes", "nan", "inf", "one side", "a number"],
)
def test_a_bad_start_is_named(start):
    with pytest.raises((ValueError, TypeError), match="warm_start"):
        pinsot.solve(np.ones((3, 4)), warm_start=start)


@pytest.mark.parametrize("moved", [0, 1])
def test_a_start_serves_whichever_side_has_moved(rng, moved):
    """Far apart, a small move changes the moved side's potentials by many times their differences."""
    points = [rng.random((900, 2)), rng.random((900, 2)) + 30]
    earlier = pinsot.solve(cdist(*points, "sqeuclidean"))
    points[moved] = points[moved] + 1e-3 * rng.normal(size=(900, 2))
    problem = cdist(*points, "sqeuclidean"), None, None
    warm = assert_same_answer(problem, earlier, pinsot.solve(*problem))
    assert "coarse" not in warm.stats["seconds"]


def test_an_assignment_with_no_geometry_is_matched_straight_from_a_close_start(rng):
    cost = rng.random((1100, 1100))
    problem = cost + 1e-6 * rng.random(cost.shape), None, None
    cold = pinsot.solve(*problem)
    warm = assert_same_answer(problem, pinsot.solve(cost), cold)
    assert (cold.stats["method"], warm.stats["method"]) == ("pins", "simplex")


@pytest.mark.parametrize("layout", ["C", "F", "cloud"])
def test_an_earlier_plan_is_the_first_basis(rng, layout):
    x, y, a, b = (
        rng.random((700, 2)),
        rng.random((900, 2)),
        rng.dirichlet([9] * 700),
        rng.dirichlet([9] * 900),
    )

    def cost(x):
        return (
            pinsot.PointCloud(x, y)
            if layout == "cloud"
            else np.array(cdist(x, y, "sqeuclidean"), order=layout)
        )

    earlier = pinsot.solve(cost(x), a, b)
    assert pinsot.solve(cost(x), a, b, warm_start=earlier).stats["counts"]["pivots"] == 0
    problem = cost(x + 1e-4 * rng.normal(size=x.shape)), a, b
    cold = pinsot.solve(*problem)
    warm = assert_same_answer(problem, earlier, cold)
    assert warm.stats["counts"]["pivots"] < cold.stats["counts"]["pivots"] / 4
    reweighted = problem[0], rng.dirichlet([9] * 700), b
    assert_same_answer(reweighted, earlier, pinsot.solve(*reweighted))


@pytest.mark.parametrize("share", [0.05, 0.3])
def test_a_start_from_before_a_large_move_is_dropped_for_a_cold_one(share):
    points = plane(2000, 0)
    earlier = pinsot.solve(*points.without_matrix)
    problem = moved(points, share, 0).without_matrix
    cold = pinsot.solve(*problem)
    warm = assert_same_answer(problem, earlier, cold)
    assert warm.stats["counts"]["pivots"] == cold.stats["counts"]["pivots"]


def repeated(rng):
    x, y = rng.integers(0, 25, (1500, 2)) + 0.0, rng.random((900, 2))[rng.integers(0, 900, 1600)] * 25
    return pinsot.PointCloud(x, y), rng.dirichlet([9] * 1500), rng.dirichlet([9] * 1600)


def far_apart(rng):
    x, y = rng.random((2, 2100, 2))
    return pinsot.PointCloud(x, y + 1000), *rng.dirichlet([9] * 2100, 2)


def on_one_set(rng):
    return pinsot.PointCloud(rng.random((1400, 2)), metric="euclidean"), *rng.dirichlet([9] * 1400, 2)


def mostly_empty(rng):
    weights = rng.random((2, 1500)) * (rng.random((2, 1500)) < 0.4)
    return pinsot.PointCloud(*rng.random((2, 1500, 2))), *(weights / weights.sum(axis=1, keepdims=True))


@pytest.mark.parametrize(
    ("make", "reduction"),
    [
        (repeated, "repeated points"),
        (far_apart, "aligned clouds"),
        (on_one_set, "shared mass"),
        (mostly_empty, "empty cells"),
    ],
)
def test_an_earlier_plan_passes_through_a_reduction(rng, make, reduction):
    problem = make(rng)
    cold = pinsot.solve(*problem)
    warm = assert_same_answer(problem, cold, cold)
    assert (warm.stats["reduction"], warm.stats["method"]) == (reduction, "simplex")
    assert warm.stats["counts"]["pivots"] < cold.stats["counts"]["pivots"] / 10


@pytest.mark.parametrize("kind", ["cloud", "matrix", "partial"])
def test_a_solver_follows_changes_of_the_cost_the_weights_and_the_shape(rng, kind):
    x, y, b = rng.random((600, 2)), rng.random((800, 2)), rng.dirichlet([9] * 800)
    solver, mass, passes = Solver(), 0.8 if kind == "partial" else None, []
    nudged = b * (1 + 1e-7 * rng.random(800))
    changes = [(x, b), (x + 1e-7, b), (x + 2e-7, b), (x, nudged / nudged.sum()), (x[::-1], b), (x[:500], b)]
    for points, weights in changes:
        cost = cdist(points, y, "sqeuclidean") if kind == "matrix" else pinsot.PointCloud(points, y)
        a = np.linspace(1, 2, len(points)) ** 0.5
        problem = cost, a / a.sum(), weights
        result = solve_quietly(*problem, check_settings(mass=mass), solver)
        assert result.status == "optimal"
        assert pinsot.verify(*problem, result)
        passes.append(result.stats["counts"]["passes"])
        solver = pickle.loads(pickle.dumps(solver))
    assert kind == "partial" or passes[1:4] == [2, 1, 1]

"""Partial transport and total variation, against HiGHS, POT and closed forms."""

import dataclasses
import pickle

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

import pinsot
from bench.wild_kinds import KINDS
from pinsot._costs import bordered

TV = {"unbalanced_type": "TV"}


def by_highs(C, a, b, mass=None, unbalanced=None, unbalanced_type=None):
    i, j = np.nonzero(np.isfinite(C))
    ends = np.r_[i, len(a) + j], np.tile(np.arange(i.size), 2)
    sums, weights = scipy.sparse.coo_array((np.ones(2 * i.size), ends), (sum(C.shape), i.size)), np.r_[a, b]
    if unbalanced is None:
        mass = min(a.sum(), b.sum()) if mass == "max" else mass
        return linprog(C[i, j], sums, weights, np.ones((1, i.size)), [mass]).fun
    prices = np.repeat(np.broadcast_to(unbalanced, 2), C.shape)
    slack, prices = scipy.sparse.eye(prices.size).tocsc()[:, prices < np.inf], prices[prices < np.inf]
    return linprog(
        np.r_[C[i, j], prices, prices], A_eq=scipy.sparse.hstack([sums, slack, -slack]), b_eq=weights
    ).fun


def draw(rng, kind="matrix", m=23, n=31):
    """A cost, its matrix, and weights of unequal totals with some zeros."""
    x, y = rng.normal(size=(m, 2)), rng.normal(size=(n, 2)) + 0.5
    C = cdist(x, y, "sqeuclidean")
    if kind == "sparse":
        C[rng.random(C.shape) < 0.4] = np.inf
    allowed = np.nonzero(np.inf > C)
    cost = {
        "matrix": lambda: C,
        "by columns": lambda: np.asfortranarray(C),
        "cloud": lambda: pinsot.PointCloud(x, y),
        "function": lambda: pinsot.PointCloud(x, y, lambda p, q: cdist(p, q, "sqeuclidean")),
        "sparse": lambda: scipy.sparse.coo_array((C[allowed], allowed), C.shape),
    }[kind]()
    return cost, C, rng.random(m) * (np.arange(m) % 7 > 0), rng.random(n) * (np.arange(n) % 5 > 0)


def checked(cost, a, b, **settings):
    result = pinsot.solve(cost, a, b, **settings)
    assert result.status == "optimal"
    assert pinsot.verify(cost, a, b, result).failures == {}
    return result


@pytest.fixture
def uncopied(monkeypatch):
    """Small problems go through the bordered cost's own passes, as large ones do."""
    monkeypatch.setattr(bordered, "MOST_COPIED", 0)


MARGINALS = [
    {"mass": 4.0},
    {"mass": "max"},
    {"unbalanced": 0.3, **TV},
    {"unbalanced": (0.1, 2.0), **TV},
    {"unbalanced": (np.inf, 0.5), **TV},
]


@pytest.mark.parametrize("kind", ["matrix", "by columns", "cloud", "function", "sparse"])
@pytest.mark.parametrize("marginals", MARGINALS, ids=str)
def test_every_cost_and_method_matches_highs(rng, uncopied, kind, marginals):
    cost, C, a, b = draw(rng, kind)
    expected = by_highs(C, a, b, **marginals)
    for settings in ({}, {"method": "pins"}, {"finish": False}):
        assert checked(cost, a, b, **marginals, **settings).value == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("marginals", MARGINALS, ids=str)
def test_negative_costs_and_warm_starts(rng, marginals):
    _, C, a, b = draw(rng)
    earlier, C = pinsot.solve(C, a, b, **marginals), C - 0.4
    for start in (None, earlier, earlier.potentials):
        result = checked(C, a, b, warm_start=start, **marginals)
        assert result.value == pytest.approx(by_highs(C, a, b, **marginals), rel=1e-9)


def test_a_larger_cloud_matches_pot(rng):
    ot = pytest.importorskip("ot")
    cost, C, a, b = draw(rng, "cloud", 700, 900)
    result = checked(cost, a, b, mass=200.0)
    expected = ot.partial.partial_wasserstein2(a, b, C, m=200.0, numItermax=10**7)
    assert result.value == pytest.approx(expected, rel=1e-10)
    assert C[result.plan > 0].max() <= result.threshold * (1 + 1e-12)
    # At half the threshold for each end, total variation drops the same pairs.
    priced = checked(cost, a, b, unbalanced=result.threshold / 2, unbalanced_type="tv")
    assert priced.value == pytest.approx(
        expected + result.threshold / 2 * (a.sum() + b.sum() - 400), rel=1e-10
    )


def test_a_grid_and_a_dask_array(rng):
    a, b = rng.random((2, 6, 5))
    cells = np.indices((6, 5)).reshape(2, -1).T
    C = cdist(cells, cells, "cityblock")
    expected = by_highs(C, a.ravel(), b.ravel(), mass=12.0)
    assert checked(pinsot.Grid((6, 5), "cityblock"), a, b, mass=12.0).value == pytest.approx(expected)
    chunked = pytest.importorskip("dask.array").from_array(C, chunks=16)
    assert checked(chunked, a.ravel(), b.ravel(), mass=12.0).value == pytest.approx(expected)


def test_the_result_says_what_was_solved():
    result = pickle.loads(pickle.dumps(checked([[1, 5], [4, 2]], None, [3, 3], mass=0.75)))
    assert (result.mass, result.threshold, result.value, result.unbalanced_type) == (0.75, 2.0, 1.0, None)
    assert result.plan.tolist() == [[0.5, 0], [0, 0.25]]
    priced = checked([[1, 5], [4, 2]], [1, 1], [1, 2], unbalanced=0.75, **TV)
    assert (priced.value, priced.value_linear, priced.unbalanced_type, priced.threshold) == (
        3.25,
        1,
        "TV",
        None,
    )
    assert pinsot.solve([[1.0]]).mass is None


@pytest.mark.parametrize(
    "marginals", [{"mass": 77}, {"mass": "max"}, {"unbalanced": (0.2, 1.1), **TV}], ids=str
)
def test_whole_weights_give_a_whole_plan(rng, marginals):
    cost = draw(rng, "cloud", 300, 280)[0]
    plan = checked(cost, rng.integers(1, 9, 300), rng.integers(1, 5, 280), **marginals).sparse_plan
    assert (plan.data == plan.data.round()).all()


@pytest.mark.parametrize("finish", [True, False])
def test_huge_capacities_and_a_tiny_mass_keep_their_digits(rng, finish):
    _, C, a, b = draw(rng)
    unlimited = checked(C, a, np.full(b.size, 1e18), mass="max", finish=finish)
    assert unlimited.value == pytest.approx(a @ C.min(axis=1), rel=1e-9)
    assert unlimited.lower_bound == pytest.approx(unlimited.value, rel=1e-9)
    tiny = checked(C, a, b, mass=1e-30, finish=finish)
    assert tiny.value == pytest.approx(1e-30 * C[a > 0][:, b > 0].min(), rel=1e-8, abs=0)


def test_a_huge_penalty_gives_the_balanced_answer(rng):
    _, C, a, b = draw(rng)
    a, b = a / a.sum(), b / b.sum()
    assert checked(C, a, b, unbalanced=1e15, **TV).value == pytest.approx(by_highs(C, a, b, "max"), rel=1e-9)


def test_gates_that_no_plan_needs_change_nothing(rng):
    _, C, a, b = draw(rng, "sparse")
    gated = np.minimum(C, 1e30)
    assert checked(gated, a, b, mass=5.0).value == pytest.approx(by_highs(C, a, b, 5.0), rel=1e-9)


@pytest.mark.parametrize("marginals", MARGINALS, ids=str)
def test_an_early_end_gives_a_feasible_plan_and_true_bounds(rng, marginals):
    _, C, a, b = draw(rng, m=60, n=70)
    with pytest.warns(pinsot.ConvergenceWarning):
        result = pinsot.solve(C, a, b, method="pins", max_iter=1, **marginals)
    assert result.lower_bound <= by_highs(C, a, b, **marginals) <= result.value
    assert set(pinsot.verify(C, a, b, result).failures) <= {"slackness", "targets", "vertex"}


def test_batches(rng):
    C, rows = rng.random((12, 12)), rng.random((3, 12)) * (rng.random((3, 12)) < 0.4) + np.eye(3, 12)
    for marginals in ({"mass": 0.5}, {"unbalanced": (0.05, 2.0), **TV}):
        expected = np.array([[by_highs(C, a, b, **marginals) for b in rows] for a in rows])
        assert pinsot.pairwise(rows, C, **marginals) == pytest.approx(expected)
        results = pinsot.solve_many([(C, rows[0], b) for b in rows], **marginals)
        assert [result.value for result in results] == pytest.approx(expected[0])


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"mass": 0}, ValueError, "a sums to 2 and b to 3"),
        ({"mass": np.nan}, ValueError, "a sums to 2 and b to 3"),
        ({"mass": 2.001}, ValueError, "a sums to 2 and b to 3"),
        ({"mass": "all"}, ValueError, "'max'"),
        ({"mass": [1]}, TypeError, "mass is"),
        ({"mass": 1, "unbalanced": 1}, ValueError, "mass and unbalanced"),
        ({"unbalanced": 1, "unbalanced_type": "L2"}, ValueError, "'KL', 'TV'"),
        ({"unbalanced": 1, **TV}, ValueError, r"cost\[1, 0\] is -3 .* unbounded"),
        ({}, ValueError, 'mass="max"'),
    ],
)
def test_bad_input(settings, error, message):
    with pytest.raises(error, match=message):
        pinsot.solve([[1, 2], [-3, 4]], [1, 1], [1, 2], **settings)


def test_a_mass_above_the_total_by_rounding_is_the_total():
    assert checked([[1, 2], [3, 4]], [0.1, 0.7], [1, 1], mass=0.8).mass == 0.1 + 0.7


@pytest.mark.parametrize("order", "CF")
def test_forbidden_pairs_say_how_much_they_carry(order):
    C = np.array([[1, np.inf, np.inf], [2, np.inf, np.inf], [3, 4, 5]], order=order)
    with pytest.raises(pinsot.InfeasibleError, match=r"can carry only 3\.5") as caught:
        pinsot.solve(C, [2, 2, 1.5], [2, 2, 2], mass=4)
    assert (caught.value.rows.tolist(), caught.value.columns.tolist()) == ([0, 1], [0])


@pytest.mark.parametrize("marginals", MARGINALS[:4], ids=str)
def test_verify_refuses_what_is_false(rng, marginals):
    _, C, a, b = draw(rng)
    result = checked(C, a, b, **marginals)
    (u, v), (i, j) = result.potentials, np.argwhere(result.plan > 0)[0]

    def fails(cost=C, a=a, **changes):
        return pinsot.verify(cost, a, b, dataclasses.replace(result, **changes)).failures

    dearer, cheaper = C.copy(), C.copy()
    dearer[i, j] += 1e-9
    cheaper[i, j] -= 1e-9
    assert "slackness" in fails(dearer)
    assert "feasibility" in fails(cheaper)
    assert {"marginals", "targets", "settings"} & set(fails(a=a * (1 - 1e-9)))
    assert "potentials" in fails(potentials=(u + 100, v - 100))
    assert "value" in fails(value=result.value * (1 + 1e-9))
    assert "lower_bound" in fails(lower_bound=result.lower_bound * (1 + 1e-9))


def test_verify_refuses_a_threshold_that_hides_a_poor_plan():
    C, ones = np.array([[1.0, 2.0], [2.0, 1.0]]), np.ones(2)
    poor = pinsot.solve(C[::-1], ones, ones, mass="max")
    inflated = {"potentials": (np.full(2, -1e16), np.zeros(2)), "threshold": 1e16, "lower_bound": 4.0}
    forged = dataclasses.replace(poor, value=4.0, value_linear=4.0, **inflated)
    assert set(pinsot.verify(C, ones, ones, forged).failures) == {"inflation"}


def test_the_picture_crosses_out_only_the_points_that_stay():
    pytest.importorskip("matplotlib").use("Agg")
    plot = pytest.importorskip("pinsot.plot")

    x, y = np.array([[0.0, 0], [1, 0], [9, 9]]), np.array([[0.0, 1], [1, 1.1]])
    result = pinsot.solve(pinsot.PointCloud(x, y), [1e-3, 1, 1], [1, 0.9], mass=0.5)
    drawn = {points.get_label(): points for points in plot.matching(result, x, y).collections}
    assert drawn["source, left out"].get_offsets().tolist() == [[9, 9]]
    assert len(drawn["source"].get_offsets()) == 2


@pytest.mark.parametrize("marginals", [{"mass": 700}, {"unbalanced": (0.5, 4), **TV}], ids=str)
def test_repeated_points_are_merged(rng, marginals):
    x, y = rng.normal(size=(2, 20, 2))
    i, j = rng.integers(20, size=800), rng.integers(20, size=900)
    result = checked(pinsot.PointCloud(x[i], y[j]), np.ones(800), np.ones(900), **marginals)
    expected = by_highs(cdist(x, y, "sqeuclidean"), np.bincount(i), np.bincount(j), **marginals)
    assert (result.value, result.stats["reduction"]) == (pytest.approx(expected), "repeated points")
    assert (result.sparse_plan.data == 1).all()


def test_a_gate_that_must_be_used_leaves_the_rest_optimal(rng):
    C = rng.random((40, 50))
    C[0] = 1e15
    result = checked(C, np.ones(40), np.ones(50), mass="max")
    rest = by_highs(C[1:], np.ones(39), np.ones(50), "max")
    assert (C * result.plan)[1:].sum() == pytest.approx(rest)
    # The threshold's rounding is as large as those costs, and must not excuse another order of the rows.
    shuffled = C[np.r_[0, 1 + rng.permutation(39)]]
    assert "inflation" in pinsot.verify(shuffled, np.ones(40), np.ones(50), result).failures


def test_an_exact_side_far_heavier_than_the_other(rng):
    C, a, b = rng.random((6, 5)), rng.random(6), 1e6 * rng.random(5)
    settings = {"unbalanced": (0.1, np.inf), **TV}
    assert checked(C, a, b, **settings).value == pytest.approx(by_highs(C, a, b, **settings))


def test_only_faint_weights_are_worth_moving():
    C = np.array([[0, 0.25, 1], [0.25, 0, 0.25], [1, 0.25, 0]])
    result = checked(C, [1, 1e-145, 0], [0, 1e-144, 4], unbalanced=0.01, **TV)
    assert result.value == pytest.approx(0.05)


@pytest.mark.parametrize("problem", [{"mass": 0.76}, {"unbalanced": 700.0, **TV}], ids=["mass", "TV"])
def test_points_too_light_to_count_may_stay_where_they_are(problem):
    """Their best entry is then the dummy's, which a pass lists after the best of the real ones."""
    grid, a, b = KINDS["narrow_bells"](33**2, None)
    result = pinsot.solve(grid, a, b, **problem)
    assert result.status == "optimal"
    assert pinsot.verify(grid, a, b, result)
    i, j = np.flatnonzero(a > 1e-9), np.flatnonzero(b > 1e-9)
    pixels = np.indices(a.shape).reshape(2, -1).T
    expected = by_highs(cdist(pixels[i], pixels[j], "sqeuclidean"), a.ravel()[i], b.ravel()[j], **problem)
    assert result.value == pytest.approx(expected, rel=1e-4)

"""Inputs on which huge entries, slivers of mass or rounded weights can spoil an answer or its check."""

from dataclasses import replace

import numpy as np
import ot
import pytest
import scipy.sparse
from scipy.linalg import block_diag
from scipy.spatial.distance import cdist
from test_verify_forgeries import forge

import pinsot
from pinsot._certificate.certify import blurring_levels

FORMS = {
    "matrix": lambda cost: cost,
    "sparse": scipy.sparse.csr_array,
    "dask": lambda cost: pytest.importorskip("dask.array").from_array(
        cost, chunks=(len(cost) // 2, len(cost))
    ),
}


def solved(cost, a=None, b=None, **arguments):
    result = pinsot.solve(cost, a, b, **arguments)
    assert result.status == "optimal"
    assert not pinsot.verify(cost, a, b, result).failures
    return result


def gated(rng, n, gate):
    """Two blocks, of which the first has one row too many."""
    cost = rng.random((n, n))
    cost[: n // 2 + 1, n // 2 :] = cost[n // 2 + 1 :, : n // 2] = gate
    return cost


def ungated_cost(cost, plan):
    return (plan * cost)[cost < 2].sum()


@pytest.mark.parametrize("gate", [1e9, 1e15, 1e300])
@pytest.mark.parametrize(
    ("n", "form", "method"),
    [
        (4, "matrix", None),
        (30, "sparse", None),
        (30, "dask", None),
        (60, "matrix", "pins"),
        (300, "matrix", None),
    ],
)
def test_a_gate_that_must_be_used_spoils_no_other_pair(rng, n, form, method, gate):
    cost = gated(rng, n, gate)
    plan = solved(FORMS[form](cost), method=method).plan
    best = ot.emd([], [], np.minimum(cost, 2.0 * n))  # so low a gate is still never traded for other pairs
    assert np.count_nonzero(plan[cost == gate]) == 1
    assert ungated_cost(cost, plan) == pytest.approx(ungated_cost(cost, best), rel=1e-11)


def test_many_gates_spoil_none_of_the_few_other_pairs(rng):
    cost = np.full((100, 100), 1e18)
    cost[:5, :8] = rng.random((5, 8))
    best = ot.emd([], [], np.minimum(cost, 100))
    assert ungated_cost(cost, solved(cost).plan) == pytest.approx(ungated_cost(cost, best), rel=1e-11)


@pytest.mark.parametrize("gates", [(1e15, 1e15), (1e14, 1e200)])
def test_weighted_blocks_behind_gates_of_two_sizes(rng, gates):
    cost, a, b = rng.random((3, 60, 60))
    a, b = a[0] / a[0].sum(), b[0] / b[0].sum()
    lowered, block = cost.copy(), np.arange(60) // 20
    for k in (0, 1):
        across = (block[:, None] <= k) != (block <= k)
        cost[across], lowered[across] = gates[k], 100.0 if gates[k] == gates[0] else 1e4
    best = ot.emd(a, b, lowered)
    assert ungated_cost(cost, solved(cost, a, b).plan) == pytest.approx(ungated_cost(cost, best), rel=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_verify_refuses_a_poor_plan_beside_a_gate(rng, form):
    cost, weights = gated(rng, 40, 1e15), np.full(40, 1 / 40)
    u, v = np.where(np.arange(40) <= 20, 5e14, -5e14), np.where(np.arange(40) < 20, -5e14, 5e14)
    forged = forge(cost, weights, weights, np.eye(40) / 40, u, v, None)
    assert set(pinsot.verify(FORMS[form](cost), None, None, forged).failures) == {"inflation"}


@pytest.mark.parametrize("tol", [None, 1e-10])
def test_an_entry_that_no_plan_can_use_excuses_no_potentials(rng, tol):
    blocks = rng.random((2, 30, 30))
    cost = np.where(block_diag(*blocks) > 0, block_diag(*blocks), np.inf)
    cost[0, 30] = -1e12
    assert solved(cost).value == pytest.approx(sum(ot.emd2([], [], block) for block in blocks) / 2, rel=1e-12)
    weights, u = np.full(60, 1 / 60), np.repeat([-1e14, 1e14], 30)
    report = pinsot.verify(cost, None, None, forge(cost, weights, weights, np.eye(60) / 60, u, -u, tol))
    assert set(report.failures) == {"inflation"}


@pytest.mark.parametrize("tol", [None, 1e-10])
def test_a_sliver_on_a_huge_entry_excuses_no_other_part(rng, tol):
    blocks, sliver = rng.random((3, 20, 20)), 2e-12
    cost = np.where(block_diag(*blocks) > 0, block_diag(*blocks), np.inf)
    cost[0, 20] = 1e12
    a, b, plan = np.full(60, 1 / 60), np.full(60, 1 / 60), np.eye(60) / 60
    a[0], b[20], plan[0, 20] = a[0] + sliver, b[20] + sliver, sliver
    result = solved(cost, a, b)
    rest = sum(ot.emd2([], [], block) for block in blocks) / 3
    assert ungated_cost(np.minimum(cost, 9), result.plan) == pytest.approx(rest, rel=1e-9)
    plan[:40, :40] = result.plan[:40, :40]
    u, v = (
        np.append(side[:40], np.full(20, sign * 1e14))
        for side, sign in zip(result.potentials, (1, -1), strict=True)
    )
    assert "inflation" in pinsot.verify(cost, a, b, forge(cost, a, b, plan, u, v, tol)).failures


@pytest.mark.parametrize("seed", [17, 24])
def test_no_residue_reaches_a_cell_by_a_slack_entry(seed):
    x, width = np.linspace(-1, 1, 16), 0.05 + 0.05 * (seed % 4)
    a = np.exp(-(x[:, None] ** 2 + x**2) / (2 * width**2))
    b = a * (1 + 0.1 * np.random.default_rng(seed).standard_normal(a.shape))
    a, b, cells = a / a.sum(), b / b.sum(), np.argwhere(a > -1) * [1, 1e6]
    result = solved(pinsot.Grid((16, 16), "euclidean", (1, 1e6)), a, b)
    assert result.value == pytest.approx(ot.emd2(a.ravel(), b.ravel(), cdist(cells, cells)), rel=1e-9)


@pytest.mark.parametrize("digits", [11, 12, 13])
def test_weights_that_went_through_text(digits):
    for seed in range(300):
        rng = np.random.default_rng(seed)
        x, a = rng.random((10, 2)), rng.random(10)
        a, cost = a / a.sum(), cdist(x, x, ["euclidean", "sqeuclidean"][seed % 2])
        assert 0 <= solved(cost, a, a.round(digits)).value <= 10 * 10.0**-digits


def test_a_faint_node_pays_for_its_huge_entry():
    cost, a = np.array([[1], [1e18]]), np.array([1, 1e-17])
    result = solved(cost, a, reg=1)
    assert (result.value, result.value_linear) == pytest.approx((11, 11), rel=1e-12)
    u, v = result.potentials
    for value in (45, 11.001, 1, -25):
        stated = replace(result, value=value, value_linear=value, lower_bound=value)
        moved = replace(stated, potentials=(np.array([u[0], (value - 1) * 1e17]), v))
        assert not pinsot.verify(cost, a, None, stated)
        assert not pinsot.verify(cost, a, None, moved)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(("huge", "weight", "reg"), [(1e18, 1e-17, 1), (1e14, 1e-15, 1e-3)])
def test_the_plan_gives_a_faint_node_its_weight(huge, weight, reg, transposed):
    cost, a = np.array([[1, 1], [huge, 2 * huge]]), np.array([1, weight])
    plan = solved(cost.T.copy(), None, a, reg=reg).plan.T if transposed else solved(cost, a, reg=reg).plan
    assert (plan * cost).sum() == pytest.approx(1 + huge * weight, rel=1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("unbalanced", [None, 1e30])
@pytest.mark.parametrize("reg", [1e12, 1e16, 1e18])
def test_a_huge_reg_excuses_no_value(reg, unbalanced, form):
    cost = FORMS[form](np.array([[1.0, 2, 5], [2, 1, 2], [5, 2, 1]]))
    result = solved(cost, reg=reg, unbalanced=unbalanced)
    assert result.value == pytest.approx(7 / 3, rel=1e-11)
    u, v = result.potentials
    for rise in (2, -7 / 3, 0.01):  # no mass changes by more than a rounding at the larger two
        forged = replace(result, potentials=(u + rise, v), value=7 / 3 + rise, lower_bound=7 / 3 + rise)
        assert "lower_bound" in pinsot.verify(cost, None, None, forged).failures
        assert not pinsot.verify(cost, None, None, replace(result, value_linear=7 / 3 + rise))


def test_tails_near_underflow_change_no_penalised_value():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        x, y = np.sort(rng.random(31)), np.sort(rng.random(45))
        a, b = (np.exp(-690 * (z / np.abs(z).max()) ** 2) for z in (x - rng.random(), y - rng.random()))
        a, b, cost = a / a.sum(), b / b.sum(), rng.random((31, 45)) if seed % 2 else (x[:, None] - y) ** 2
        plain = solved(cost, a * (a > 1e-100), b * (b > 1e-100), unbalanced=(np.inf, 1e5))
        assert solved(cost, a, b, unbalanced=(np.inf, 1e5)).value == pytest.approx(plain.value, rel=1e-10)


def test_a_weak_penalty():
    cost = cdist(*np.random.default_rng(0).random((2, 1000, 2)), "sqeuclidean")
    penalty = 0.01 * np.median(cost.min(axis=1))
    result = solved(cost, unbalanced=penalty)
    u, v = result.potentials
    assert (cost - u[:, None] - v).min() > -1e-15
    assert result.value == pytest.approx(
        -penalty * np.expm1(np.append(u, v) / -penalty).sum() / 1000, rel=1e-12
    )


def test_large_potentials_under_a_strong_penalty_do_not_round_the_linear_value():
    cost = np.array([[0.97, 0.72, 0.97], [0.83, 0.53, 0.82], [0.79, 0.3, 0.8], [np.inf, np.inf, 0.35]])
    result = solved(cost, [0.08, 0.23, 0.08, 0.45], [0.68, 1.16, 0.15], reg=80.0, unbalanced=7e9)
    assert result.value_linear == pytest.approx((result.plan * np.minimum(cost, 1)).sum(), rel=1e-7)


def test_a_strong_penalty_on_light_columns_needs_no_finish():
    x, y = np.linspace(0, 1, 9), np.linspace(0, 1, 10)
    a, b = np.exp(-37.037 * (np.arange(9) - 1) ** 2), np.exp(-30.0 * (np.arange(10) - 6) ** 2)
    result = solved((x[:, None] - y) ** 2, a / a.sum(), b / b.sum(), unbalanced=(np.inf, 2.3e9), finish=False)
    assert result.value == pytest.approx((x[1] - y[6]) ** 2, rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_identical_sides_under_a_penalty_need_no_finish(seed):
    rng = np.random.default_rng(seed)
    cost, a = cdist(*[rng.random((8, 2))] * 2), rng.random(8)
    assert 0 <= solved(cost, a, a, unbalanced=(0.5, 2), finish=False).value < 1e-28


def test_the_cost_that_a_faint_node_pays_explains_the_potentials():
    cost, a = np.array([[1e12], [0.25]]), np.array([1e-8, 1 - 1e-8])
    assert solved(cost, a, reg=6e-7, tol=1e-6).value == pytest.approx(a @ cost[:, 0], rel=1e-9)


def test_the_entropy_of_a_faint_node_is_no_linear_cost():
    cost, b = np.array([[1, 1e100], [2, 3]]), np.array([1, 1e-50])
    assert solved(cost, None, b, reg=1e94).value_linear == pytest.approx(1.5, rel=1e-9)


def test_a_blur_is_noticed_in_a_small_part_of_the_plan(rng):
    nodes, costs = np.arange(100), rng.uniform(0.5, 1, 100)
    plan = pinsot._core.Coupling(nodes, nodes, np.where(nodes < 3, 1e-9, 1), costs, 100, 100)
    levels = np.where(nodes < 3, 1e12, 0)
    assert blurring_levels(plan, costs + levels, -levels) == pytest.approx(np.tile(levels, 2))
    assert blurring_levels(plan, costs + levels / 1e9, -levels / 1e9) is None


@pytest.mark.parametrize("gap", [1e4, 1e7])
def test_a_gap_that_mass_must_cross_spoils_no_pair_of_a_large_cloud(rng, gap):
    x, y = rng.random((2, 1100, 2))
    x[:551, 0] += gap
    y[:550, 0] += gap
    chosen = solved(pinsot.PointCloud(x, y)).permutation
    for rows in (np.flatnonzero(chosen < 550), 551 + np.arange(549)):
        part = cdist(x[rows], y[chosen[rows]], "sqeuclidean")
        assert part.trace() == pytest.approx(ot.emd2([], [], part) * rows.size, rel=1e-11)


def test_the_status_tells_of_a_blur_that_is_too_wide_to_mend(rng, monkeypatch):
    monkeypatch.setattr("pinsot._presolve.levels.MOST_COPIED", 1000)
    with pytest.warns(pinsot.ConvergenceWarning, match="huge cost"):
        assert pinsot.solve(gated(rng, 40, 1e15), unbalanced=1e18).status == "stalled"


@pytest.mark.parametrize("gate", [1e9, 1e15])
@pytest.mark.parametrize("n", [10, 100])
def test_a_gate_spoils_no_other_pair_under_a_penalty(rng, n, gate):
    cost = gated(rng, n, gate)
    plan = solved(cost, unbalanced=1e3 * gate).plan
    for part in (np.s_[: n // 2 + 1, : n // 2], np.s_[n // 2 + 1 :, n // 2 :]):
        best = ot.emd2(plan[part].sum(axis=1), plan[part].sum(axis=0), cost[part].copy())
        assert (plan * cost)[part].sum() == pytest.approx(best, rel=1e-11)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("marginals", [{}, {"unbalanced": 1e8, "unbalanced_type": "TV"}], ids=str)
@pytest.mark.parametrize("light", [(0, 1e-10), (3e-11, 1e-10), (1e-10, 3e-11)])
def test_a_node_lighter_than_tol_is_served_and_paid_for(light, marginals, transposed):
    cost, (a, b) = np.array([[0, 1e7], [1e7, 0]]), (np.array([weight, 1 - weight]) for weight in light)
    result = solved(cost, *((b, a) if transposed else (a, b)), reg=1, **marginals)
    assert result.value_linear == pytest.approx(1e7 * abs(light[0] - light[1]), rel=0.15)


def test_verify_refuses_a_plan_that_leaves_out_a_light_node():
    cost, b = np.array([[0, 1e7], [0, 1e7]]), np.array([1 - 1e-10, 1e-10])
    result = solved(cost, None, b, reg=1)
    u, v = result.potentials
    report = pinsot.verify(cost, None, b, replace(result, potentials=(u, np.array([v[0], 0]))))
    assert "column 1 misses its target" in report.failures["marginals"]


@pytest.mark.parametrize("kind", ["KL", "TV"])
@pytest.mark.parametrize("penalty", [1e6, 1e10, 1e14])
def test_a_strong_penalty_does_not_magnify_tol(rng, penalty, kind):
    cost, weights = rng.random((8, 8)), np.full(8, 1 / 8)
    plan = ot.sinkhorn(weights, weights, cost, 0.05, stopThr=1e-15, numItermax=10**5)
    result = solved(cost, reg=0.05, tol=1e-5, unbalanced=penalty, unbalanced_type=kind)
    assert result.value == pytest.approx((plan * (cost + 0.05 * np.log(64 * plan))).sum(), rel=1e-4)

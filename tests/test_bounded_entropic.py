"""Partial transport and total variation with entropy, against plain coordinate ascent and the exact limit."""

import dataclasses

import numpy as np
import pytest
from scipy.special import kl_div
from test_bounded import MARGINALS, by_highs, checked, draw

import pinsot


def by_ascent(C, a, b, reg, mass=None, unbalanced=None, unbalanced_type=None):
    """The plan and its objective."""
    penalties = np.broadcast_to(0.0 if unbalanced is None else unbalanced, 2)
    lowest = -penalties if mass is None else (-np.inf, -np.inf)
    mass = min(a.sum(), b.sum()) if mass == "max" else mass
    kernel, u, v, t = np.exp(-C / reg), np.zeros(a.size), np.zeros(b.size), 0.0
    last = np.inf
    while np.abs(v + t - last).max() > 1e-13:
        last = v + t
        u = np.clip(-t - reg * np.log(kernel @ (b * np.exp(v / reg))), lowest[0], penalties[0])
        v = np.clip(-t - reg * np.log((a * np.exp(u / reg)) @ kernel), lowest[1], penalties[1])
        plan = np.outer(a * np.exp(u / reg), b * np.exp((v + t) / reg)) * kernel
        t += reg * np.log(mass / plan.sum()) if mass else 0.0
    off = np.abs(plan.sum(axis=1) - a).sum(), np.abs(plan.sum(axis=0) - b).sum()
    paid = sum(penalty * amount for penalty, amount in zip(penalties, off, strict=True) if penalty < np.inf)
    return plan, (C[plan > 0] * plan[plan > 0]).sum() + paid + reg * kl_div(plan, np.outer(a, b)).sum()


@pytest.mark.parametrize("kind", ["by columns", "cloud", "function", "sparse"])
@pytest.mark.parametrize("marginals", MARGINALS, ids=str)
def test_the_plan_is_the_one_that_ascent_converges_to(rng, kind, marginals):
    cost, C, a, b = draw(rng, kind)
    plan, value = by_ascent(C, a, b, 0.5, **marginals)
    for method in (None, "sinkhorn"):
        result = checked(cost, a, b, reg=0.5, method=method, **marginals)
        assert result.plan == pytest.approx(plan, abs=1e-7)
        assert result.value == pytest.approx(value, rel=1e-7)


@pytest.mark.parametrize("marginals", MARGINALS[:3], ids=str)
def test_a_small_reg_nears_the_exact_value_and_restarts_at_once(rng, marginals):
    cost, C, a, b = draw(rng, "cloud", 60, 70)
    result = checked(cost, a, b, reg=1e-4, **marginals)
    assert 0 < result.value - by_highs(C, a, b, **marginals) < 1e-4 * (a.sum() * b.sum() + 10 * a.sum())
    assert len(checked(cost, a, b, reg=1e-4, warm_start=result, **marginals).history) == 1


def test_limits_and_infeasibility(rng):
    _, C, a, b = draw(rng)
    with pytest.warns(pinsot.ConvergenceWarning):
        early = pinsot.solve(C, a, b, mass=9.0, reg=1e-3, max_iter=2)
    assert len(early.history) == 2
    assert early.lower_bound <= pinsot.solve(C, a, b, mass=9.0, reg=1e-3).value
    assert "marginals" in pinsot.verify(C, a, b, early).failures
    with pytest.raises(pinsot.InfeasibleError, match="can carry only 1"):
        pinsot.solve([[1, np.inf], [2, np.inf]], [1, 1], [1, 1], mass=1.5, reg=0.1)


@pytest.mark.parametrize("marginals", MARGINALS[:3], ids=str)
def test_verify_refuses_what_is_false(rng, marginals):
    _, C, a, b = draw(rng)
    result = checked(C, a, b, reg=0.1, **marginals)
    assert "marginals" in pinsot.verify(C + 1e-7, a, b, result).failures
    for name in ("value", "value_linear", "lower_bound"):
        forged = dataclasses.replace(result, **{name: getattr(result, name) * (1 + 1e-8)})
        assert name in pinsot.verify(C, a, b, forged).failures


def test_mass_that_is_made_at_a_faint_row():
    C, a, b = [[0, 251001], [111556, 27889], [446224, 27889]], [1e-117, 1e-32, 1], [0.25, 0.75]
    result = checked(C, a, b, reg=1.0, unbalanced=(0.5, np.inf), unbalanced_type="TV")
    assert result.plan == pytest.approx(np.array([[0.25, 0], [0, 0], [0, 0.75]]), abs=1e-8)


def test_mass_that_must_cross_a_wide_gap():
    result = checked([[1, 1e4], [1e4, 0.5]], [0.7, 0.3], [0.5, 0.5], reg=0.1, mass=0.99)
    assert result.plan[0, 1] == pytest.approx(0.19)

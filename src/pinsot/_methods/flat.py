"""A reg so large that the plan is nearly ``a b'``.

A sweep rounds each potential by about ``1e-16 reg``, which can exceed the costs. These Sinkhorn steps work
with the plan's departure from ``a b'`` instead, and two of them settle it.
"""

from __future__ import annotations

import math

import numpy as np

from pinsot._costs.base import Absorbed
from pinsot._methods.answer import Answer, Exponents
from pinsot._methods.run import Run
from pinsot._problem import Problem
from pinsot._result import Status
from pinsot._types import EPSILON, Floats, dot
from pinsot._unbalanced import dual_objective

FLAT = 1e6  # times the costs: below this reg, the loop's value keeps about ten digits
MOST_STEPS = 4
SETTLED = 16 * EPSILON  # of the mass


def log_total(weights: Floats) -> float:
    """Weights that sum to 1 but for rounding are meant to. Their excess, times reg, would swamp the value."""
    total = float(weights.sum())
    return 0.0 if abs(total - 1) < SETTLED else math.log(total)


def flat_answer(problem: Problem, run: Run, reg: float, tol: float) -> Answer | None:
    """None unless reg dwarfs the costs, and a few steps settle."""
    cost, a, b = problem.cost, problem.a, problem.b
    weighted = cost if a.all() and b.all() else cost.take(np.flatnonzero(a), np.flatnonzero(b))
    sizes = np.abs(weighted.sample())
    if not FLAT * sizes.max(where=sizes < np.inf, initial=0) < reg or cost.may_forbid(run.threads):
        return None
    (row_penalty, penalty), shares = problem.penalties or (math.inf, math.inf), b / b.sum()
    u, v, log_a, log_b = np.zeros(a.size), np.zeros(b.size), log_total(a), log_total(b)
    for step in range(MOST_STEPS):
        excess, linear = np.zeros(b.size), 0.0  # of each column over a b', and <C, X>
        for rows, block in cost.row_blocks():
            if run.stop:
                return None
            gains = np.expm1((v - block) / reg)
            u[rows] = -(log_b + np.log1p(np.einsum("ij,j->i", gains, shares))) / (1 / reg + 1 / row_penalty)
            gains += (1 + gains) * np.expm1(u[rows, None] / reg)
            excess += np.einsum("i,ij->j", a[rows], gains)
            linear += float(np.einsum("i,ij,j->", a[rows], block * (1 + gains), b))
        run.counts["sweeps"] += 1
        run.counts["passes"] += 1
        run.lap("sweep")
        misfit = log_a + np.log1p(excess / a.sum()) + v / penalty  # the logarithm of a sum over its target
        targets = b * np.exp(-v / penalty)
        error = dot(targets, np.abs(np.expm1(misfit)))
        if step and error <= SETTLED * targets.sum():
            break
        v = v - misfit / (1 / reg + 1 / penalty)
    else:
        return None
    if problem.penalties is None:
        value, shift = dot(a, u) + dot(b, v), (dot(a, u) - dot(b, v)) / (2 * problem.total)
        u, v = u - shift, v + shift
    else:
        value = dual_objective(problem, u, v) - reg * dot(b, excess)
    if not np.isfinite(np.concatenate([[value, linear], u, v])).all():
        return None
    run.record("entropic", value, value, error, reg)
    status = Status.OPTIMAL if tol >= 2 * SETTLED else Status.STALLED
    return Answer(status, value, linear, value, error, u, v, None, Exponents(None, Absorbed(u, v)))

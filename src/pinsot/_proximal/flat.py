"""A reg so large that the plan is nearly ``a b'``.

A sweep rounds each potential by about ``1e-16 reg``, which can exceed the costs. These Sinkhorn steps work
with the plan's departure from ``a b'`` instead, and two of them settle it.
"""

from __future__ import annotations

import math

import numpy as np

from pinsot._certificate import Evidence, certify_entropic
from pinsot._certificate.objective import dual_objective
from pinsot._costs.base import Absorbed
from pinsot._model.answer import Answer, Exponents
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._support.types import EPSILON, Floats, dot

FLAT = 1e-5  # of reg: with larger potentials on the mean, the loop's value keeps about ten digits
NEAR = 0.01  # of reg: a smaller potential may be nothing but rounding, and starts from zero
LARGEST_EXPONENT = 700.0
LOG_SPAN = 1500.0  # times reg: a larger potential is a cost, since no two weights have so much entropy
MOST_STEPS = 4
SETTLED = 16 * EPSILON  # of the mass


def log_total(weights: Floats) -> float:
    """Weights that sum to 1 but for rounding are meant to. Their excess, times reg, would swamp the value."""
    total = float(weights.sum())
    return 0.0 if abs(total - 1) < SETTLED else math.log(total)


def _gains(reduced: Floats, reg: float) -> Floats:
    """``X / (a b') - 1``. The cap keeps it finite where a weight is zero."""
    return np.asarray(np.expm1(np.minimum(reduced / reg, LARGEST_EXPONENT)))


def _misfit(gains: Floats, log_other: float, potentials: Floats, reg: float, penalty: float) -> Floats:
    """The logarithm of each sum over its target. It is zero where a potential is too large to be refined."""
    misfit = log_other + np.log1p(gains) + potentials / penalty
    return np.where(np.isfinite(misfit) & (np.abs(potentials) < LOG_SPAN * reg), misfit, 0.0)


def _hidden(weights: Floats, sums: Floats, potentials: Floats, reg: float) -> float:
    """What the faint nodes that miss their weights would pay, since they count at those."""
    missed = (weights < EPSILON * weights.sum()) & ~np.isclose(sums, weights, rtol=1e-9, atol=0)
    missed &= np.abs(potentials) > LOG_SPAN * reg
    return dot((weights - sums)[missed], potentials[missed])


def refined_if_flat(problem: Problem, answer: Answer, run: Run, reg: float, tol: float) -> Answer:
    """The loop's answer, or a more exact one if reg dwarfs its potentials on the mean."""
    cost, a, b = problem.cost, problem.a, problem.b
    size = dot(a, np.abs(answer.u)) / a.sum() + dot(b, np.abs(answer.v)) / b.sum()
    if problem.bounded or not size < FLAT * reg:
        return answer
    (row_penalty, penalty), shares = (side.penalty for side in problem.marginals), b / b.sum()
    u, v = (np.where(np.abs(side) < NEAR * reg, 0.0, side) for side in (answer.u, answer.v))
    log_a, log_b, row_sums = log_total(a), log_total(b), np.zeros(a.size)
    for step in range(MOST_STEPS):
        excess, linear = np.zeros(b.size), 0.0  # of each column over a b', and <C, X>
        for rows, block in cost.row_blocks():
            if run.stop:
                return answer._replace(status=run.stop)
            means = np.einsum("ij,j->i", _gains(u[rows, None] + v - block, reg), shares)
            u[rows] -= _misfit(means, log_b, u[rows], reg, row_penalty) / (1 / reg + 1 / row_penalty)
            reduced = u[rows, None] + v - block
            excess += np.einsum("i,ij->j", a[rows], _gains(reduced, reg))
            # Not 1 + gains, which would lose a faint mass that may carry a huge cost.
            masses = a[rows, None] * np.exp(np.minimum(reduced / reg, LARGEST_EXPONENT)) * b
            linear += float((np.where(masses > 0, block, 0.0) * masses).sum())
            row_sums[rows] = masses.sum(axis=1)
        run.counts["sweeps"] += 1
        run.counts["passes"] += 1
        run.lap("sweep")
        misfit, targets = (
            _misfit(excess / a.sum(), log_a, v, reg, penalty),
            b * np.exp(-v / penalty * (b > 0)),
        )
        error = dot(targets, np.abs(np.expm1(misfit)))
        if step and error <= SETTLED * targets.sum():
            break
        v = v - misfit / (1 / reg + 1 / penalty)
    else:
        return answer
    linear += _hidden(a, row_sums, u, reg) if row_penalty == math.inf else 0.0
    linear += _hidden(b, b * (a.sum() + excess), v, reg) if penalty == math.inf else 0.0
    if problem.balanced:
        value, shift = dot(a, u) + dot(b, v), (dot(a, u) - dot(b, v)) / (2 * problem.total)
        u, v = u - shift, v + shift
    else:
        value = dual_objective(problem, u, v) - reg * dot(b, excess)
    if not np.isfinite(np.concatenate([[value, linear], u, v])).all():
        return answer
    answer = Answer(Status.STALLED, value, linear, value, error, u, v, None, Exponents(None, Absorbed(u, v)))
    return certify_entropic(answer, Evidence(float(targets.sum()), SETTLED), run, tol)

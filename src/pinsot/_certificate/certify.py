"""The rules of docs/guarantees.md, for the solver. `cpp/certificate/certify.hpp` has those of a vertex."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pinsot import _core
from pinsot._certificate.objective import penalised_answer, sums_of
from pinsot._certificate.potentials import completed, marginals_of, mended
from pinsot._model.answer import Answer
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._support.types import EPSILON, Floats, dot

INFLATION = 8  # times the nodes and the mean cost used: no path of the plan explains larger potentials
PENALISED_GAP = 1e-11  # of the objective's terms: far above their rounding
PENALISED_MISFIT = 2.0**-40  # of each weight: the rounding that a penalty may turn into a cost


class Candidate(NamedTuple):
    """A feasible plan, and potentials for it. Those that are -inf are left to be completed."""

    plan: _core.Coupling
    u: Floats
    v: Floats
    feasible: bool = False  # whether a pass or a theorem has shown that no pair is violated
    lowest_cost: float = 0.0  # that the method has met: a negative entry can force potentials apart


class Tolerance(NamedTuple):
    """The rule with no finish: ``value - lower bound <= tol * sum(|C| X)``, or nearly so if that is zero."""

    tol: float
    least_cost: float  # the size of the smallest entries

    def allowed_gap(self, problem: Problem, magnitude: float, u: Floats, v: Floats) -> float:
        """Potentials as large as a huge unused entry must not raise the floor until any gap passes."""
        v = np.where(problem.b > 0, v, 0.0)
        shift = (dot(problem.a, u) - dot(problem.b, v)) / (2 * problem.total) if problem.balanced else 0.0
        sides = zip(problem.marginals, (u - shift, v + shift), strict=True)
        size = sum(dot(side.targets(own), np.abs(own)) for side, own in sides)
        ordinary = sum(problem.shape) * (magnitude or problem.total * self.least_cost)
        if size > INFLATION * ordinary and problem.balanced:
            return self.tol * magnitude - 3 * _core.CERTAIN_SLACK * size  # their rounding could hide as much
        # A penalty turns the rounding of its marginal into a cost.
        stiffness = sum(side.penalty for side in problem.marginals if not side.exact)
        floor = _core.CERTAIN_SLACK * (min(size, ordinary) + magnitude)
        return self.tol * magnitude + floor + stiffness * problem.total * (2 * EPSILON) ** 2


def is_inflated(problem: Problem, answer: Answer, tol: float) -> bool:
    """Whether a bounded answer's potentials dwarf its value, so that their rounding shows in `tol`.

    They are measured from the dummies', which may lie far from all others in a problem that was centred.
    """
    size = dot(problem.a, np.abs(answer.u)) + dot(problem.b, np.abs(answer.v))
    value = abs(answer.value)
    return size > INFLATION * sum(problem.shape) * value > 0 and 16 * _core.CERTAIN_SLACK * size > tol * value


def _balanced(problem: Problem, candidate: Candidate, status: Status) -> tuple[Answer, _core.Certificate]:
    plan, u, v = candidate[:3]
    found = plan.certify(marginals_of(problem), u, v, candidate.lowest_cost)
    entries, error = (
        (plan.starts(), np.array(plan.columns), plan.masses),
        found.row_error + found.column_error,
    )
    return Answer(status, found.value, found.value, found.lower_bound, error, u, v, entries), found


def blurring_levels(plan: _core.Coupling, u: Floats, v: Floats) -> Floats | None:
    """Those of `cpp/certificate/certify.hpp`, for a vertex of the problem whose weights are its own sums."""
    a, b = sums_of(plan.rows, plan.masses, u.size), sums_of(plan.columns, plan.masses, v.size)
    if not a.any():
        return None
    levels = plan.certify(_core.Marginals(a, b, _core.total_of(a), 1.0), u, v, -math.inf).levels
    return levels if levels.size else None


def measured(problem: Problem, candidate: Candidate, status: Status) -> Answer:
    """The answer of a solve that has not proved its plan optimal. The potentials are feasible."""
    if problem.balanced:
        return _balanced(problem, candidate, status)[0]
    return penalised_answer(problem, status, *candidate[:3])


def _closes_penalised_gap(problem: Problem, plan: _core.Coupling, answer: Answer) -> bool:
    """False if the penalties are so strong that the masses' rounding shows in the value."""
    terms = np.abs(plan.costs) + np.abs(answer.u[plan.rows]) + np.abs(answer.v[plan.columns])
    size = dot(terms, plan.masses) + abs(answer.value)
    floor = sum(side.price(side.weights * (1 + PENALISED_MISFIT)) for side in problem.marginals)
    return -math.inf < answer.value - answer.lower_bound <= PENALISED_GAP * size + floor < math.inf


def certify(
    problem: Problem, candidate: Candidate, run: Run, tolerance: Tolerance | None = None
) -> Answer | None:
    """The optimal answer, if the candidate is one: as a vertex, or else to the tolerance."""
    plan = candidate.plan
    if not (candidate.u.max() < np.inf and candidate.v.max() < np.inf):
        return None
    potentials = completed(problem, candidate.u, candidate.v, run)
    if (feasible := potentials if candidate.feasible else mended(problem, plan, potentials, run)) is None:
        return None
    u, v = feasible
    if problem.balanced:
        answer, found = _balanced(problem, candidate._replace(u=u, v=v), Status.OPTIMAL)
        holds, magnitude = found.holds, found.mean_cost * problem.total
        if tolerance is None and found.levels.size:
            answer = answer._replace(levels=found.levels)
    else:
        answer = penalised_answer(problem, Status.OPTIMAL, plan, u, v)
        holds, magnitude = (
            plan.is_tight(u, v) and _closes_penalised_gap(problem, plan, answer),
            abs(answer.value),
        )
    if tolerance is not None:
        holds = (
            answer.value - answer.lower_bound <= tolerance.allowed_gap(problem, magnitude, u, v) < math.inf
        )
    run.lap("pricing")
    return answer if holds else None

"""A warm start from an earlier plan: the first basis if it is still nearly optimal, or else a list."""

from __future__ import annotations

import math

import numpy as np

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._costs.sparse import rows_of, with_more_entries
from pinsot._crossover.finish import finish_from
from pinsot._model.answer import Answer, Handover, Pattern, WarmStart
from pinsot._model.problem import Problem
from pinsot._model.run import Run
from pinsot._proximal.dual import size_over_cache
from pinsot._proximal.shortlist import Guess
from pinsot._proximal.starts import fit_of
from pinsot._support.types import Floats


def _with_todays_costs(problem: Problem, start: WarmStart) -> tuple[_core.Entries, Floats, float] | None:
    """The plan's entries, their shares of its mass, and its marginal error. None if it no longer fits."""
    if start.plan is None or problem.penalties is not None:
        return None
    starts, columns, masses = start.plan
    if not masses.any():
        return None
    rows, shares = rows_of(starts), masses / masses.sum()
    sides = (rows, problem.a), (columns, problem.b)
    misfit = sum(np.abs(np.bincount(nodes, shares, w.size) - w / problem.total).sum() for nodes, w in sides)
    if not misfit <= tuning.WARM_MISFIT:
        return None
    costs = problem.cost.pairs(rows, columns)
    return (
        (_core.Entries(starts, columns, costs, problem.b.size), shares, misfit)
        if np.isfinite(costs).all()
        else None
    )


def _tight_potentials(
    problem: Problem, plan: _core.Entries, shares: Floats, v: Floats, threads: int
) -> Floats:
    """The v that makes the plan's entries tight. Each tree of the plan stays at its earlier level."""
    finish = _core.Finish(problem.a, problem.b, problem.allowance, threads)
    finish.start_from_masses(plan, shares, v, tuning.SMALLEST_EPS)
    return finish.basis_v()


def _slack(problem: Problem, plan: _core.Entries, v: Floats, threads: int) -> tuple[float, float]:
    """How far the plan's entries lie above their rows' best, in gaps; and the gap."""
    fit = fit_of(problem.cost, problem.a, problem.b, v, threads)
    first = plan.starts[fit.rows].clip(max=plan.size - 1)
    slack = float(np.mean(plan.values[first] - v[plan.columns[first]] - fit.least))
    return (
        slack / fit.gap if tuning.SMALLEST_EPS < fit.gap < math.inf and slack < math.inf else math.inf
    ), fit.gap


def _kept_list(problem: Problem, listed: Pattern | None) -> _core.Entries | None:
    """The last solve's list with today's costs, unless those forbid some of it."""
    if listed is None:
        return None
    costs = problem.cost.pairs(rows_of(listed[0]), listed[1])
    return _core.Entries(*listed, costs, problem.b.size) if np.isfinite(costs).all() else None


def _from_the_basis(problem: Problem, basis: Handover, listed: Pattern | None, run: Run) -> Answer:
    """The finish alone. If one round ends it, the list is good for the next solve too."""
    if (near := _kept_list(problem, listed)) is None:
        a, b = problem.a / problem.total, problem.b / problem.total
        near = problem.cost.shortlist(
            basis.v, a, b, np.full(a.size, basis.eps), tuning.BASIS_NEAREST, run.threads
        )
        run.counts["passes"] += 1
    run.lap("shortlist")
    run.method, records = "simplex", len(run.history)
    costs, masses = with_more_entries(basis.costs, basis.masses, near)
    answer = finish_from(problem, run, Handover(costs, masses, basis.v, tuning.DROP * basis.eps))
    return answer._replace(listed=(near.starts, near.columns)) if len(run.history) == records + 1 else answer


def from_earlier_plan(problem: Problem, start: WarmStart, run: Run) -> Answer | Guess | None:
    """The answer if no loop is needed, a guess if no coarse start is, or else None."""
    if (found := _with_todays_costs(problem, start)) is None:
        return None
    (plan, shares, misfit), cost, threads = found, problem.cost, run.threads
    v = _tight_potentials(problem, plan, shares, start.v, threads)
    if not np.isfinite(v).all():
        return None
    slack, gap = _slack(problem, plan, v, threads)
    run.lap("setup")
    if (
        slack * size_over_cache(cost.shape) <= tuning.BASIS_SLACK
        and misfit * size_over_cache(cost.shape) <= tuning.BASIS_MISFIT
    ):
        return _from_the_basis(
            problem, Handover(plan, shares, v, max(slack, tuning.BASIS_EPS) * gap), start.listed, run
        )
    # Errors add up along the paths of a large tree, but not on a side that has not moved.
    # Where both have moved, each bears about half of the change in a used entry.
    from_u = start.v.copy()
    from_u[plan.columns] = plan.values - start.u[rows_of(plan.starts)]
    for other in (start.v, from_u, (start.v + from_u) / 2):
        if (other_slack := _slack(problem, plan, other, threads)[0]) < slack:
            v, slack = other, other_slack
    if not slack <= tuning.WARM_SLACK:
        return None
    heat = min(max(tuning.WARM_HEAT * (slack + misfit), tuning.LEAST_HEAT), tuning.HEAT)
    return Guess(v, _core.Entries(plan.starts, plan.columns, shares, plan.width), heat)

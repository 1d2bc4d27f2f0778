"""The exact finish: rounds of an active-set method and of pricing, until a pass finds nothing.

`cpp/unbalanced/active_set.hpp` describes the method.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinsot import _core
from pinsot import _tuning as tuning
from pinsot._certificate import Candidate, certify, measured
from pinsot._certificate.certify import blurring_levels
from pinsot._certificate.objective import penalised_answer
from pinsot._costs.sparse import rows_of, with_more_entries
from pinsot._model.answer import Answer, Handover
from pinsot._model.marginal import Marginal
from pinsot._model.problem import Problem
from pinsot._model.result import Status
from pinsot._model.run import Run
from pinsot._support.types import EPSILON, Floats
from pinsot._unbalanced.bounds import bounded_unbalanced, feasible_potentials
from pinsot._unbalanced.reach import (
    TIGHT,
    best_u,
    best_v,
    entries_for_columns,
    entries_for_rows,
    require_reachable,
    where_weighted,
)

KEEP = 6  # entries for each node, that a pass may add
FAR_SHIFT = 1e3  # typical costs: a common shift of the potentials beyond this would cost them their digits
LIGHTEST = 1e-300  # of the total: a positive weight is not scaled below it
LIGHTEST_EXACT = 1e-240  # likewise, on an exact side: less would be lost in the other side's allowance
WEIGHTLESS = 1e-270  # of the total: near the allowance of cpp/unbalanced/marginals.hpp, so as good as no mass

Ending = _core.ActiveSetEnding


class Listed(NamedTuple):
    costs: _core.Entries
    masses: Floats


class Frame(NamedTuple):
    """The problem as the compiled method sees it: for ``(u - shift, v + shift)``, and in masses of `unit`.

    Under strong penalties, unequal totals move all potentials far from the costs. The shift takes that out.
    """

    rows: Marginal
    columns: Marginal
    shift: float
    unit: float


def _frame(problem: Problem, shift: float) -> Frame:
    rows, columns = problem.marginals
    a = rows.targets(np.full(problem.a.size, shift))
    b = columns.targets(np.full(problem.b.size, -shift))
    unit = 2.0 ** math.frexp(max(a.sum(), b.sum()))[1]
    with np.errstate(under="ignore"):
        a, b = (
            np.where(
                side.weights > 0, np.maximum(targets / unit, LIGHTEST_EXACT if side.exact else LIGHTEST), 0.0
            )
            for side, targets in ((rows, a), (columns, b))
        )
    return Frame(Marginal(a, rows.penalty), Marginal(b, columns.penalty), shift, unit)


def _common_shift(problem: Problem, costs: _core.Entries) -> float:
    """The shift that gives both sides one total, if it dwarfs the costs."""
    rows, columns = problem.marginals
    totals = _core.total_of(problem.a), _core.total_of(problem.b)
    if not costs.size or abs(totals[0] - totals[1]) <= 8 * EPSILON * totals[0]:
        return 0.0
    shift = (math.log(totals[0]) - math.log(totals[1])) / (1 / rows.penalty + 1 / columns.penalty)
    sample = np.abs(costs.values[:: 1 + costs.size // 256])
    return shift if abs(shift) / FAR_SHIFT > np.sort(sample)[sample.size * 3 // 4] else 0.0


def _keep(problem: Problem) -> int:
    m, n = problem.cost.shape
    return min(KEEP * (m + n) // m, n)


def _with_more(listed: Listed, more: _core.Entries) -> Listed:
    return Listed(*with_more_entries(*listed, more))


def _first_entries(problem: Problem, start: Handover | None, run: Run) -> Listed:
    """The start's entries, and one at least for each node that has any."""
    a, b = problem.a, problem.b
    if start is None:
        v = np.zeros(b.size)
        costs = entries_for_rows(problem, a, v, _keep(problem), run)
        listed = Listed(costs, np.zeros(costs.size))
    else:
        v = start.v
        listed = Listed(
            start.costs, np.where((start.masses > 0) & (start.masses < np.inf), start.masses, 0.0)
        )

    def unlisted() -> tuple[Floats, Floats]:
        rows, columns = rows_of(listed.costs.starts), listed.costs.columns
        if not (a.all() and b.all()):
            usable = (a[rows] > 0) & (b[columns] > 0)
            rows, columns = rows[usable], columns[usable]
        bare_rows, bare_columns = a.copy(), b.copy()
        bare_rows[rows] = 0
        bare_columns[columns] = 0
        return bare_rows, bare_columns

    bare_rows, bare_columns = unlisted()
    if start is not None and bare_rows.any():
        listed = _with_more(listed, entries_for_rows(problem, bare_rows, v, _keep(problem), run))
        bare_rows, bare_columns = unlisted()
    if bare_columns.any():
        listed = _with_more(listed, entries_for_columns(problem, bare_columns, np.zeros(a.size), run))
        bare_rows, bare_columns = unlisted()
    for side, bare in zip(problem.marginals, (bare_rows, bare_columns), strict=True):
        if side.exact and bare.any():
            require_reachable(problem, run)
            raise problem.overflow()
    return listed


def _flows(problem: Problem, frame: Frame, state: _core.ActiveSetSnapshot) -> _core.Coupling:
    children, (m, n) = np.flatnonzero(state.parents >= 0), problem.cost.shape
    parents = state.parents[children]
    rows, columns = np.minimum(children, parents), np.maximum(children, parents) - m
    units = np.full(children.size, frame.unit)
    for nodes, given, side in ((rows, problem.a, frame.rows), (columns, problem.b, frame.columns)):
        if side.exact:  # a weight that the frame raised is lowered again
            units = given[nodes] / side.weights[nodes]
    with np.errstate(under="ignore", over="ignore"):
        masses = state.flows[children] * units
    if not masses.max(initial=0.0) < 1e300:
        raise _too_heavy()
    return _core.Coupling(rows, columns, masses, state.costs[children], m, n)


def _too_heavy() -> ValueError:
    return ValueError(
        "the optimal plan's mass or its potentials overflow, since a cost that it must use is huge or very "
        "negative beside the penalties; raise unbalanced, or scale the cost down"
    )


def _released(problem: Problem, frame: Frame, u: Floats, v: Floats, run: Run) -> tuple[Floats, Floats]:
    """Raises the potentials of nodes with no mass to speak of, until each meets an entry."""
    a, b = problem.a, problem.b
    rows, columns = problem.marginals
    free_rows = (a > 0) & (rows.targets(u) / frame.unit < WEIGHTLESS) & (not rows.exact)
    free_columns = (b > 0) & (columns.targets(v) / frame.unit < WEIGHTLESS) & (not columns.exact)

    def raised(side: Marginal, free: NDArray[np.bool_], own: Floats, largest: Floats, share: float) -> Floats:
        largest = np.where(largest < np.inf, largest, side.ceiling)
        with np.errstate(invalid="ignore"):
            return np.where(free & (largest > own), largest - (1 - share) * (largest - own), own)

    if free_rows.any() and free_columns.any():  # they share the slack between them
        share = rows.penalty / (rows.penalty + columns.penalty)
        u = raised(rows, free_rows, u, best_u(problem, v, run), share)
    if free_columns.any():
        v = raised(columns, free_columns, v, best_v(problem, u, run), 1.0)
    if free_rows.any():
        u = raised(rows, free_rows, u, best_u(problem, v, run), 1.0)
    return u, v


class _Finish:
    """The rounds in one frame."""

    def __init__(self, problem: Problem, frame: Frame, listed: Listed, run: Run) -> None:
        self.problem, self.frame, self.run = problem, frame, run
        rows, columns = frame.rows, frame.columns
        with np.errstate(under="ignore"):
            masses = listed.masses / listed.masses.max(initial=LIGHTEST)
        self.solver = _core.ActiveSet(
            rows.weights, columns.weights, rows.penalty, columns.penalty, listed.costs, masses
        )
        self.pivots = self.balancings = 0

    def _optimise(self, seconds: float) -> Ending:
        solver, counts, m = self.solver, self.run.counts, self.problem.a.size
        ending = solver.optimise(seconds)
        counts["pivots"] += solver.pivots - self.pivots
        counts["balancings"] += solver.balancings - self.balancings
        self.pivots, self.balancings = solver.pivots, solver.balancings
        state = solver.snapshot()
        self.u, self.v = state.potentials[:m], state.potentials[m:]
        if ending == Ending.overflow:
            raise _too_heavy()
        self.flows = _flows(self.problem, self.frame, state)
        self.run.lap("simplex")
        return ending

    def _price(self) -> _core.Entries:
        """The entries that are violated beyond rounding. Records the round."""
        problem, run, shift = self.problem, self.run, self.frame.shift
        v = self.v - TIGHT * np.abs(self.v)
        u, violated = problem.cost.price(v, self.u - TIGHT * np.abs(self.u), _keep(problem), run.threads)
        run.counts["passes"] += 1
        figures = penalised_answer(problem, Status.STALLED, self.flows, u + shift, v - shift)
        run.lap("pricing")
        run.record("finish", figures.value, figures.lower_bound, figures.marginal_error)
        return violated

    def solve(self) -> Status:
        run = self.run
        if run.halted:
            self._optimise(0.0)
            return run.stop or Status.STALLED
        last_pivots = -1
        while True:
            ending = self._optimise(run.seconds_left)
            violated = None
            with run.interruptible(tuning.GRACE / 4):
                violated = self._price()
            if violated is None:
                return Status.TIME_LIMIT
            if ending == Ending.optimal and not violated.size:
                return Status.OPTIMAL
            if run.stop or ending != Ending.optimal or self.pivots == last_pivots:
                return run.stop or Status.STALLED
            last_pivots = self.pivots
            self.solver.offer(violated)

    def cancels(self) -> bool:
        """Whether adding the frame's shift would leave some potential with fewer digits than it needs."""
        shift = self.frame.shift
        return bool(min(np.abs(self.u + shift).min(), np.abs(self.v - shift).min()) < abs(shift) / 2)

    def listed(self) -> Listed:
        flows = self.flows
        return Listed(_core.Entries(flows.starts(), flows.columns, flows.costs, self.v.size), flows.masses)


def finish_unbalanced(problem: Problem, run: Run, start: Handover | None) -> Answer:
    """The optimal plan, on a forest, from any start; or true bounds, if a limit ends the solve."""
    listed = None
    with run.interruptible(tuning.GRACE / 4):
        listed = _first_entries(problem, start, run)
    if listed is None:
        v = np.zeros(problem.b.size) if start is None else start.v
        return bounded_unbalanced(problem, Status.TIME_LIMIT, None, v, run)
    run.lap("pricing")
    finish = _Finish(problem, _frame(problem, _common_shift(problem, listed.costs)), listed, run)
    status = finish.solve()
    if status is Status.STALLED and start is not None:
        # Arcs between very light nodes are only noise in a start, and can keep the steps going in circles.
        return finish_unbalanced(problem, run, None)
    if status is Status.OPTIMAL and finish.cancels():
        finish = _Finish(problem, _frame(problem, 0.0), _with_more(finish.listed(), listed.costs), run)
        status = finish.solve()

    u, v = finish.u + finish.frame.shift, finish.v - finish.frame.shift
    if status is Status.OPTIMAL:
        u, v = _released(problem, finish.frame, u, v, run)
        candidate = Candidate(finish.flows, where_weighted(problem.a, u), where_weighted(problem.b, v), True)
        if answer := certify(problem, candidate, run):
            # The frame's potentials chose the plan, and have no common shift to blur it.
            return answer._replace(levels=blurring_levels(finish.flows, finish.u, finish.v))
        figures = measured(problem, candidate, status)
        if not (math.isfinite(figures.value) and math.isfinite(figures.lower_bound)):
            raise _too_heavy()
    candidate = Candidate(finish.flows, *feasible_potentials(problem, v, run))
    run.lap("pricing")
    return measured(problem, candidate, Status.STALLED if status is Status.OPTIMAL else status)

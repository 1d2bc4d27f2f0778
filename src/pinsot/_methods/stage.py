"""One loose proximal step: Sinkhorn sweeps, then Newton steps, on a shortlist wherever that pays."""

from __future__ import annotations

from pinsot import _core
from pinsot._costs.base import Cost
from pinsot._costs.sparse import SparseCost
from pinsot._methods.inner import THETA, InnerSolver, Iterate, Marginals
from pinsot._methods.run import Run
from pinsot._methods.shortlist import Shortlister
from pinsot._options import Options
from pinsot._types import Floats

ACCEPTABLE = 0.1  # the marginal error beyond which a stage has failed
NEGLECTED = 0.015  # the share of the mass that a shortlist may misplace
BROAD = 20  # the spread at which a shortlist is only a thin sample of the plan
LOOSE = 1.3  # the spread at which a plan falls apart, and Newton has nothing to carry mass along
MOST_STEPS, MOST_BRIDGES = 8, 2
FIRST_SWEEPS, LATER_SWEEPS = 14, 8  # at most: at a new eps or on a new list, and after a step
LEAST_RADIUS, MOST_RADIUS = 0.25, 12.0


class Stages:
    def __init__(
        self,
        cost: Cost,
        weights: Marginals,
        run: Run,
        options: Options,
        tolerance: float,
        *,
        newton: bool,
        share: float,
    ) -> None:
        self.inner = InnerSolver(cost, weights, run, options, newton=newton, tight=False, share=share)
        self._lister = Shortlister(cost, weights, run, share)
        self._weights, self._run, self._tolerance, self._newton = weights, run, tolerance, newton
        self._as_prescribed = options != Options(coarse_start=options.coarse_start)
        self._listed: SparseCost | None = None
        self._sampled_eps = 0.0  # at which the list was drawn, if it is only a sample
        self._first = self._wary = False
        self._quick = False  # the last sweeps converged too fast for any error to reach far
        self._radius = 4.0

    def shortlist(self, point: Iterate) -> _core.Entries:
        return (self._listed or self._lister.draw(point.v, point.eps)).entries

    def begin(self, v: Floats, eps: float, *, wary: bool = False) -> None:
        """If `wary`, the first stage fails as soon as v looks poor."""
        self._first, self._wary, self._sampled_eps = True, wary, 0.0
        if self._lister.pays:
            self._draw(v, eps)

    def solve(self, v: Floats, eps: float) -> tuple[Iterate, bool]:
        """The iterate at eps, and whether it is close enough to go on from."""
        if eps < self._sampled_eps / 2.5:
            self.begin(v, eps)
        point = self._smooth(v, eps, FIRST_SWEEPS)
        if not (self._wary and self._stored and point.error > 2 * ACCEPTABLE):
            point = self._improve(self._bridge(point))
        if self._first and self._listed and point.spread > BROAD:
            self._sampled_eps = eps
        self._first = self._wary = False
        return point, point.error <= ACCEPTABLE

    def _improve(self, point: Iterate) -> Iterate:
        best, misses = point.error, 0
        for step in range(MOST_STEPS):
            # However small, an error that reaches far would cost many pivots. So one step is the rule.
            settled = step > 0 or self._quick or point.spread < LOOSE
            if self._run.stop or (settled and point.error <= self._tolerance):
                break
            point = self._step(point)
            if self._listed and self._lister.neglect(point) > max(NEGLECTED, point.error / 2):
                self._draw(point.v, point.eps, beside=self._listed)
                point = self._smooth(point.v, point.eps, FIRST_SWEEPS)
                best, misses = point.error, 0
            elif point.error < 0.8 * best:
                best, misses = point.error, 0
            elif (misses := misses + 1) > (1 if point.error > ACCEPTABLE / 2 else 0):
                break
        return point

    def _draw(self, v: Floats, eps: float, beside: SparseCost | None = None) -> None:
        self._listed = self.inner.cost = self._lister.draw(v, eps, beside)
        self.inner.share = 0

    @property
    def _stored(self) -> SparseCost | None:
        """The cost, if sweeps may run on its stored kernel."""
        cost = self.inner.cost
        return cost if isinstance(cost, SparseCost) and not self._as_prescribed else None

    def _smooth(self, v: Floats, eps: float, most_sweeps: int) -> Iterate:
        a, b, run = self._weights.a, self._weights.b, self._run
        if cost := self._stored:
            v, sweeps = _core.smooth(
                cost.source, v, a, b, eps, 0.7 * self._tolerance, most_sweeps, run.threads
            )
            self._quick = sweeps <= most_sweeps / 2
            run.counts["sweeps"] += sweeps
            run.lap("sweep")
        return self.inner.evaluate(v, eps)

    def _bridge(self, point: Iterate) -> Iterate:
        """Brings outlying islands within reach, so that Newton's step can carry mass to them."""
        a, b, cost = self._weights.a, self._weights.b, self._stored
        for _ in range(MOST_BRIDGES):
            if not (cost and self._newton) or self._quick or point.spread < LOOSE:
                break
            sweep, two_nodes = point.sweep, 2 / min(cost.shape)
            v, mass = _core.bridge(
                cost.entries,
                sweep.hessian,
                THETA,
                sweep.u,
                point.v,
                a,
                b,
                point.eps,
                two_nodes,
                self._run.threads,
            )
            if not mass:
                break
            point = self._smooth(v, point.eps, LATER_SWEEPS)
            self._quick = False
        return point

    def _step(self, point: Iterate) -> Iterate:
        """A bold Newton step for the error that reaches far, then sweeps for the local one that it causes."""
        if not self._stored:
            return self.inner.solve(point, self._tolerance, 3)
        if not self._newton:
            return self._smooth(point.v, point.eps, 3 * FIRST_SWEEPS)
        sinkhorn, newton, length = self.inner.direction(point, self._radius)
        trial = self._smooth(point.v + point.eps * (sinkhorn + newton), point.eps, LATER_SWEEPS)
        rose = trial.dual > point.dual
        self._radius = min(max(self._radius * (2 * length if rose else 0.25), LEAST_RADIUS), MOST_RADIUS)
        return trial if rose else point

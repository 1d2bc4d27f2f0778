"""PINS, Algorithm 2 of Wu, Liang and Yang: proximal iterations, each solved by Sinkhorn and then Newton.

Step k solves the entropic problem for the cost ``C - eta_k log X^k``. From ``X^0 = a b'`` its solution is
the entropic plan of C itself at ``1 / eps_(k+1) = 1 / eps_k + 1 / eta_k``, so the state is v and eps, and
no matrix is stored. Exact, certified, entropic and the paper's solves are this loop under different
stopping rules.
"""

from __future__ import annotations

from typing import Any, TypeVar

from pinsot._proximal.dual import Dual, Iterate
from pinsot._proximal.stopping import StoppingRule
from pinsot._support.types import Floats

Point = TypeVar("Point", bound=Iterate)


def pins(dual: Dual[Point, Any], rule: StoppingRule[Point], v: Floats, eps: float) -> Point:
    """The iterate at which `rule` ends the loop."""
    last = None
    while True:
        point = rule.observe(dual.evaluate(v, eps, rule.begin_step(eps)))
        while rule.wants_sweep(point):
            point = rule.observe(dual.sinkhorn(point), sweeps=1)
        while rule.wants_newton_step(point):
            direction = dual.newton_direction(point)
            point = rule.observe(dual.line_search(point, direction), newton_steps=1)

        rule.end_step(point, multiplier=extrapolate(last, point, 0.0))
        if rule.is_met(point):
            return point
        eps = rule.next_eps(point)
        v = extrapolate(last, point, eps)
        last = point


def extrapolate(last: Iterate | None, point: Iterate, temperature: float) -> Floats:
    """v at a lower temperature, on the line through two iterates.

    At zero this is the inner problem's own multiplier, which tends to an optimal v far sooner than v does.
    """
    if last is None or not temperature < point.temperature < last.temperature:
        return point.v
    reach = (point.temperature - temperature) / (last.temperature - point.temperature)
    return point.v + reach * (point.v - last.v)

"""The entropic proximal point iteration, in the compact form that needs no matrix.

Step k solves the entropic problem for the cost ``C - eta_k log X^k``. From ``X^0 = a b'`` its solution is the
entropic plan of C itself at ``1 / eps_(k+1) = 1 / eps_k + 1 / eta_k``, so the state is v and eps.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from pinsot._methods.inner import Iterate
from pinsot._options import Options
from pinsot._types import Floats

SMALLEST_EPS = 1e-300


def proximal_steps(
    v: Floats,
    eps: float,
    options: Options,
    solve: Callable[[Floats, float], tuple[Iterate, bool]],
    shrink: float = 2.0,
    floor: float = SMALLEST_EPS,
) -> Iterator[tuple[Iterate, Floats]]:
    """Yields each iterate with its inner problem's own multiplier, which tends to an optimal v much sooner.

    `solve` solves an inner problem from v at eps, and tells whether it got close enough.
    """
    eta, multiplier, last = eps, v, None
    while True:
        point, converged = solve(v, eps)
        multiplier = point.v if last is None else point.v + eta / last.eps * (point.v - last.v)
        yield point, multiplier
        if eps <= floor:
            return
        # Shrinking eps fast before the marginals are close never recovers.
        if options.schedule == "geometric":
            eta = eps / (shrink - 1) if converged else max(eta, 4 * eps)
        last, eps = point, max(eps / (1 + eps / eta), floor)
        # The next inner problem starts from this one's multiplier.
        v = point.v + (1 - eps / last.eps) * (multiplier - point.v)

"""Options: the method's own settings."""

from __future__ import annotations

from dataclasses import dataclass

from pinsot._support.checks import check_choice, check_count, check_flag, check_number


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings of the proximal iterations and their inner solves. ``None`` means chosen from the problem.

    No setting changes what ``"optimal"`` promises. Marginal errors are L1 errors over the total mass.

    Attributes
    ----------
    eta : float
        The first proximal step's regularisation, in the cost's units.
    rho : float
        The share of the m x n Hessian entries to keep. Giving it selects the published Newton step, which
        keeps the largest ones. By default, entries are sampled by their size.
    schedule : {"geometric", "constant"}
        Whether ``eta`` shrinks so that each step halves ``eps``, or stays so that ``eps = eta / k``.
    coarse_start : bool
        Whether the first inner problem starts from the solution of a coarser one, or from zero.
    preconditioner : {"jacobi", "cholesky", "ldlt"}
        For conjugate gradients. By default Jacobi while it converges quickly, then approximate Cholesky.
    sinkhorn_tol, max_sinkhorn : float, int
        An inner solve sweeps until the marginal error is at most ``sinkhorn_tol``, or ``max_sinkhorn`` times.
        By default, Newton takes over as soon as sweeps slow down.
    newton_tol, max_newton : float, int
        It then takes Newton steps until the error is at most ``newton_tol``, or ``max_newton`` of them.
        Proximal Sinkhorn instead sweeps on to the smaller tolerance, at most 5,000 times a step.
    cg_tol : float
        Conjugate gradients stop when the preconditioned residual has fallen by this factor.
    outer_tol, max_outer : float, int
        The proximal iterations stop when a step changes the cost by at most ``outer_tol`` of it, or after
        ``max_outer`` steps. Without the finish the status is then ``"stalled"``, unless the gap is certified.

    Examples
    --------
    >>> Options(eta=0.01, schedule="constant").eta
    0.01
    """

    eta: float | None = None
    rho: float | None = None
    schedule: str = "geometric"
    coarse_start: bool = True
    preconditioner: str | None = None
    sinkhorn_tol: float | None = None
    max_sinkhorn: int | None = None
    newton_tol: float | None = None
    max_newton: int | None = None
    cg_tol: float | None = None
    outer_tol: float | None = None
    max_outer: int | None = None

    def __post_init__(self) -> None:
        check_choice("schedule", self.schedule, ("geometric", "constant"))
        check_flag("coarse_start", self.coarse_start)
        if self.preconditioner is not None:
            check_choice("preconditioner", self.preconditioner, ("jacobi", "cholesky", "ldlt"))
        for name in ("eta", "sinkhorn_tol", "newton_tol", "outer_tol"):
            if (value := getattr(self, name)) is not None:
                check_number(name, value)
        for name in ("rho", "cg_tol"):
            if (value := getattr(self, name)) is not None:
                check_number(name, value, most=1)
        for name, least in (("max_sinkhorn", 0), ("max_newton", 0), ("max_outer", 1)):
            if (value := getattr(self, name)) is not None:
                check_count(name, value, least=least)

    @classmethod
    def paper(cls, eta: float) -> Options:
        """The published settings (Wu, Liang and Yang, arXiv 2502.03749), for use with ``finish=False``."""
        return cls(
            eta=eta,
            rho=0.1,
            schedule="constant",
            coarse_start=False,
            sinkhorn_tol=6.3e-4,
            max_sinkhorn=50_000,
            newton_tol=1e-8,
            max_newton=20,
            outer_tol=1e-4,
            max_outer=500,
        )

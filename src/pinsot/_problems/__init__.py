"""Problems that are solved by calling the solver again and again. None is convex."""

from pinsot._problems.gromov import GromovResult, solve_gromov

__all__ = ["GromovResult", "solve_gromov"]

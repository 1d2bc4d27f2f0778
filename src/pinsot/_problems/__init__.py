"""Problems that are solved by calling the solver again and again. None is convex."""

from pinsot._problems.barycenters import Barycenter, barycenter
from pinsot._problems.gromov import GromovResult, solve_gromov

__all__ = ["Barycenter", "GromovResult", "barycenter", "solve_gromov"]

"""Transport with KL penalties on the marginals: the exact finish, and the bounds of any iterate."""

from pinsot._certificate.objective import dual_objective, stranded_potentials
from pinsot._unbalanced.bounds import bounded_unbalanced
from pinsot._unbalanced.finish import finish_unbalanced
from pinsot._unbalanced.reach import require_reachable

__all__ = [
    "bounded_unbalanced",
    "dual_objective",
    "finish_unbalanced",
    "require_reachable",
    "stranded_potentials",
]

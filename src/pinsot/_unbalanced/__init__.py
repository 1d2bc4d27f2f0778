"""Transport with KL penalties on the marginals: the exact finish, and the bounds of any iterate."""

from pinsot._unbalanced.bounds import bounded_unbalanced
from pinsot._unbalanced.finish import finish_unbalanced
from pinsot._unbalanced.reach import require_reachable

__all__ = ["bounded_unbalanced", "finish_unbalanced", "require_reachable"]

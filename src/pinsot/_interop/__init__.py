"""Other libraries' interfaces, served by this solver."""

from pinsot._interop.assignment import linear_sum_assignment
from pinsot._interop.distance import wasserstein_distance_nd
from pinsot._interop.entropic import sinkhorn, sinkhorn2
from pinsot._interop.exact import emd, emd2
from pinsot._interop.patch import patch_pot, unpatch_pot
from pinsot._interop.unbalanced import sinkhorn_unbalanced, sinkhorn_unbalanced2

__all__ = [
    "emd",
    "emd2",
    "linear_sum_assignment",
    "patch_pot",
    "sinkhorn",
    "sinkhorn2",
    "sinkhorn_unbalanced",
    "sinkhorn_unbalanced2",
    "unpatch_pot",
    "wasserstein_distance_nd",
]

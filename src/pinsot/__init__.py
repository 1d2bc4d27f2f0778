"""Exact optimal transport, fast, with a proof of optimality in every answer. Start at `solve`."""

import importlib as _importlib
import typing as _typing

from pinsot import _moved  # noqa: F401
from pinsot._api.batch import pairwise, solve_many
from pinsot._api.solve import solve
from pinsot._api.transport_map import transport_map
from pinsot._costs import Grid, PointCloud
from pinsot._interop import (
    emd,
    emd2,
    linear_sum_assignment,
    patch_pot,
    sinkhorn,
    sinkhorn2,
    sinkhorn_unbalanced,
    sinkhorn_unbalanced2,
    unpatch_pot,
    wasserstein_distance_nd,
)
from pinsot._model.options import Options
from pinsot._model.result import Record, Result, Status
from pinsot._problems import Barycenter, GromovResult, barycenter, solve_gromov
from pinsot._support.config import __version__, show_config
from pinsot._support.errors import ConvergenceWarning, InfeasibleError
from pinsot._verify import verify

__all__ = [
    "Barycenter",
    "ConvergenceWarning",
    "Grid",
    "GromovResult",
    "InfeasibleError",
    "Options",
    "PointCloud",
    "Record",
    "Result",
    "Status",
    "__version__",
    "barycenter",
    "emd",
    "emd2",
    "linear_sum_assignment",
    "pairwise",
    "patch_pot",
    "show_config",
    "sinkhorn",
    "sinkhorn2",
    "sinkhorn_unbalanced",
    "sinkhorn_unbalanced2",
    "solve",
    "solve_gromov",
    "solve_many",
    "transport_map",
    "unpatch_pot",
    "verify",
    "wasserstein_distance_nd",
]


def __getattr__(name: str) -> _typing.Any:
    """The modules that need an optional library load on first use."""
    if name in ("plot", "torch", "jax"):
        return _importlib.import_module(f"pinsot.{name}")
    raise AttributeError(f"module 'pinsot' has no attribute {name!r}")

"""What a solve can raise or warn of, beyond Python's own exceptions."""

from __future__ import annotations

import os
import sys
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


class InfeasibleError(ValueError):
    """No plan has the given marginals on the allowed pairs.

    Attributes
    ----------
    rows, columns : ndarray of int
        The proof: these rows reach only these columns, which take less mass than the rows hold.
    """

    def __init__(self, message: str, rows: ArrayLike = (), columns: ArrayLike = ()) -> None:
        super().__init__(message)
        self.rows = np.asarray(rows, dtype=np.intp)
        self.columns = np.asarray(columns, dtype=np.intp)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.rows, self.columns)


class ConvergenceWarning(UserWarning):
    """A solve ended before it could certify its answer. The result's status says why."""


def warn_of_convergence(message: str) -> None:
    """The warning points at the first line outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(os.path.dirname(__file__)):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ConvergenceWarning, stacklevel=level)

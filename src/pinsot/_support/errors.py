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


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warns at the caller's line, past our own frames and those that keep PyTorch's compiler out of them."""
    ours, compiler = os.path.dirname(os.path.dirname(__file__)), os.path.join("torch", "_dynamo")
    level, frame = 1, sys._getframe()
    while frame.f_back and ((file := frame.f_code.co_filename).startswith(ours) or compiler in file):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def warn_of_convergence(message: str) -> None:
    warn_caller(message, ConvergenceWarning)

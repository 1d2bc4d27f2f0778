"""A matrix in memory, or mapped into it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinsot import _core
from pinsot._costs.base import Cost, NativeCost, compose
from pinsot._support.types import Floats, Indices


def readable_in_place(matrix: NDArray[Any]) -> bool:
    return matrix.dtype.char in "df" and matrix.dtype.isnative and matrix.flags.aligned


def readable(matrix: NDArray[Any]) -> NDArray[Any]:
    """The matrix itself, or a copy in the narrowest native float type that loses nothing."""
    if readable_in_place(matrix):
        return matrix
    return matrix.astype(np.float32 if np.can_cast(matrix.dtype, np.float32) else np.float64)


class DenseCost(NativeCost):
    """Some rows and columns of a float64 or float32 matrix, which is never copied."""

    def __init__(
        self, matrix: NDArray[Any], rows: Indices | None = None, columns: Indices | None = None
    ) -> None:
        self.matrix, self._rows, self._columns = matrix, rows, columns
        m, n = matrix.shape
        self.shape = (m if rows is None else rows.size, n if columns is None else columns.size)
        self.source = _core.dense_source(matrix, rows, columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return DenseCost, (self.matrix, self._rows, self._columns)

    def block(self, rows: Indices | None, columns: Indices | None, threads: int = 1) -> Floats:
        part = _core.dense_source(self.matrix, compose(self._rows, rows), compose(self._columns, columns))
        return _core.read_block(part, threads)

    def pairs(self, rows: Indices, columns: Indices) -> Floats:
        return np.asarray(self.matrix[compose(self._rows, rows), compose(self._columns, columns)], np.float64)

    def take(self, rows: Indices | None, columns: Indices | None) -> Cost:
        return DenseCost(self.matrix, compose(self._rows, rows), compose(self._columns, columns))

    def may_forbid(self, threads: int) -> bool:
        return not _core.plain_read(self.matrix, threads) < np.inf

    def checksum(self, threads: int) -> int:
        return _core.checksum(self.matrix, threads)

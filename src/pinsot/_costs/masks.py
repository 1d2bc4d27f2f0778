"""A Dask array's blocks get the checks that a NumPy array gets. Its passes would drop a mask unseen."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinsot._support.checks import first_where, masked_error, real_array

Corner = tuple[int, int]  # where a block starts in the whole array


def _first_masked(block: Any, corner: Corner) -> list[Corner]:
    if not np.ma.is_masked(block):
        return []
    row, column = first_where(np.ma.getmaskarray(block))
    return [(corner[0] + row, corner[1] + column)]


def _checked_block(block: Any, starts: list[list[int]], block_id: tuple[int, int]) -> NDArray[Any]:
    for index in _first_masked(block, (starts[0][block_id[0]], starts[1][block_id[1]])):
        raise masked_error("cost", index)
    return real_array("cost", block)


def without_masks(array: Any) -> Any:
    """The same 2-D Dask array, whose blocks are plain and real, or raise when they are computed."""
    dtype = real_array("cost", np.empty(0, array.dtype)).dtype
    starts = [np.cumsum([0, *sizes]).tolist() for sizes in array.chunks]
    if isinstance(array._meta, np.ma.MaskedArray):  # Blocks finish in any order: look now, to name the first.
        dask = sys.modules["dask"]
        searches = [
            dask.delayed(_first_masked)(block, (starts[0][i], starts[1][j]))
            for (i, j), block in np.ndenumerate(array.to_delayed())
        ]
        if masked := [index for found in dask.compute(*searches) for index in found]:
            raise masked_error("cost", min(masked))
    return array.map_blocks(_checked_block, starts=starts, dtype=dtype, meta=np.empty((0, 0), dtype))

"""No call from Python reaches the compiled core with a wrong shape, type or index."""

import gc

import numpy as np
import pytest

from pinsot import _core
from pinsot._costs.base import Prices, SweepTask

MATRIX, A, B = np.arange(12.0).reshape(3, 4) % 5, np.full(3, 1 / 3), np.full(4, 1 / 4)
SQUARED = _core.Metric.sqeuclidean
NEWTON = ((0.0, 0.0), _core.LinearSettings(0.1, 5, _core.Preconditioning.jacobi), 1)


def source():
    return _core.dense_source(MATRIX)


def entries(starts=(0, 1, 2, 3), columns=(0, 1, 3), values=(1.0, 1.0, 1.0), width=4):
    return _core.Entries(starts, columns, values, width)


def listed(v=B, heat=0.1):
    return _core.BarrierPlan(
        entries(), entries(), entries().values ** 2, (A, B), (A, B), v, 1.0, heat, 1, False, 2, 1
    )


def finish():
    return _core.Finish(A, B, 1e-12, 1)


def started():
    begun = finish()
    begun.round(source(), np.inf, 1)
    return begun


class Liar:
    """A Python cost whose passes answer with the given things."""

    def __init__(self, least, listed):
        self.price = lambda *_: Prices(least, listed)
        self.column_softmin = lambda *_: B


BAD_CALLS = {
    "integer matrix": lambda: _core.dense_source(MATRIX.astype(int)),
    "swapped bytes": lambda: _core.dense_source(MATRIX.astype(MATRIX.dtype.newbyteorder())),
    "unaligned": lambda: _core.dense_source(np.zeros(97, np.uint8)[1:].view(np.float64).reshape(3, 4)),
    "vector": lambda: _core.dense_source(A),
    "empty": lambda: _core.dense_source(MATRIX[:0]),
    "row out of range": lambda: _core.dense_source(MATRIX, [3]),
    "negative column": lambda: _core.dense_source(MATRIX, None, [-1]),
    "no rows": lambda: _core.dense_source(MATRIX, np.arange(0)),
    "falling starts": lambda: entries(starts=(0, 5, 2, 3)),
    "starts past the end": lambda: entries(starts=(0, 1, 2, 4)),
    "column past the width": lambda: entries(width=3),
    "too few values": lambda: entries(values=(1.0,)),
    "union of two widths": lambda: entries().united(entries(width=5)),
    "short v": lambda: _core.price(source(), A, A, 1, 1),
    "long limit": lambda: _core.price(source(), B, B, 1, 1),
    "negative keep": lambda: _core.price(source(), B, A, -1, 1),
    "NaN potentials": lambda: _core.price(source(), B * np.nan, A, 1, 1),
    "no nearest": lambda: _core.shortlist(source(), B, A, B, A, 0, 1),
    "zero eps": lambda: _core.sweep(source(), SweepTask(B, A, B, 0.0, 0.1, 30.0), 1),
    "negative weights": lambda: _core.sweep(source(), SweepTask(B, -A, B, 1.0, 0.1, 30.0), 1),
    "long f": lambda: _core.column_softmin(source(), B, None, 30.0, 1),
    "short sums": lambda: _core.sinkhorn_step(A, B),
    "hessian shape": lambda: _core.newton_step(entries(), B, B, B, 1.0, 0, *NEWTON),
    "NaN hessian": lambda: _core.newton_step(entries(values=A * np.nan), B, A, B, 1.0, 0, *NEWTON),
    "dimensions": lambda: _core.cloud_source(MATRIX, MATRIX.T.copy(), SQUARED, False, 1),
    "deep tree": lambda: _core.cloud_source(np.ones((2, 9)), np.ones((2, 9)), SQUARED, True, 1),
    "NaN points": lambda: _core.spatial_order(MATRIX * np.nan, 1),
    "coarse weights": lambda: _core.group_levels(MATRIX, B, 1, 1),
    "totals": lambda: _core.Finish(A, 2 * B, 1e-12, 1),
    "no mass": lambda: _core.Finish(0 * A, 0 * B, 1e-12, 1),
    "start shape": lambda: finish().start_from_masses(entries(width=5), A, B, 1.0),
    "infinite start": lambda: finish().start_from_masses(entries(values=A * np.inf), A, B, 1.0),
    "short guess": lambda: finish().start_from_potentials(A),
    "another cost": lambda: finish().round(_core.dense_source(MATRIX.T), np.inf, 1),
    "short answer": lambda: finish().round(Liar(A[:2], entries()), np.inf, 1),
    "wide answer": lambda: finish().round(Liar(A, entries(width=9)), np.inf, 1),
    "no start": lambda: finish().complete(source(), 1),
    "early suggestion": lambda: finish().suggest(entries()),
    "wide suggestion": lambda: started().suggest(entries(width=9)),
    "block of a sparse cost": lambda: _core.read_block(_core.sparse_source(entries()), 1),
    "Sinkhorn start of another shape": lambda: finish().start_from_sinkhorn(MATRIX.T, source(), 1),
    "list of another width": lambda: listed().add(entries(width=5)),
    "plan with a short v": lambda: listed(v=A),
    "plan with no heat": lambda: listed(heat=0.0),
    "limit of no row": lambda: listed().limits(np.array([3])),
    "parent of no group": lambda: _core.lift(entries(), np.array([0, 1, 3]), A, np.arange(4), B, 1),
    "basis before the start": lambda: finish().basis_v(),
}


@pytest.mark.parametrize("name", BAD_CALLS)
def test_a_bad_call_raises(name):
    with pytest.raises((ValueError, TypeError)) as raised:
        BAD_CALLS[name]()
    assert "incompatible function arguments" not in str(raised.value)  # the call must reach the guard


def test_sources_and_views_keep_their_memory_alive():
    dense, sparse, values = (
        _core.dense_source(MATRIX.copy()),
        _core.sparse_source(entries()),
        entries().values,
    )
    gc.collect()
    assert _core.price(dense, 0 * B, A + np.inf, 0, 1).least.tolist() == MATRIX.min(axis=1).tolist()
    assert _core.price(sparse, 0 * B, A + np.inf, 0, 1).least.tolist() == values.tolist() == [1, 1, 1]
    assert not values.flags.writeable

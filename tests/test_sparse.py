"""SciPy sparse costs: an absent entry forbids the pair, and a stored zero is free."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

import pinsot
from bench.kinds import KINDS, stored


def with_diagonal(rng, n, per_row):
    """A random square cost that is feasible for uniform weights."""
    rows = np.repeat(np.arange(n), per_row)
    columns = rng.integers(n, size=rows.size)
    columns[::per_row] = np.arange(n)
    return scipy.sparse.csr_array((1 + rng.random(rows.size), (rows, columns)), shape=(n, n))


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil", "dok", "bsr"])
@pytest.mark.parametrize("family", ["array", "matrix"])
def test_every_format(rng, layout, family, method):
    case = KINDS["sparse"](rng, 13, 17)  # prime sides keep the blocks of "bsr" at one entry
    cost = getattr(scipy.sparse, f"{layout}_{family}")(case.cost)
    result = pinsot.solve(cost, case.a, case.b, method=method)
    assert case.has_value(result.value)
    assert pinsot.verify(cost, case.a, case.b, result)


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil", "dok", "bsr"])
def test_a_stored_zero_is_free_and_an_absent_entry_is_not(layout, method):
    cost = scipy.sparse.csr_array(np.diag([9.0, 9.0, 9.0]) + np.diag([1.0, 1.0], 1))
    assert pinsot.solve(cost.asformat(layout), method=method).value == pytest.approx(9)
    cost.data[cost.data == 9] = 0
    held = cost.tobsr((1, 1)) if layout == "bsr" else cost.asformat(layout)
    assert pinsot.solve(held.astype(np.float32), method=method).value == 0


DOORS = {
    "solve": lambda cost: pinsot.solve(cost).value,
    "emd2": lambda cost: pinsot.emd2([], [], cost),
    "sinkhorn2": lambda cost: pinsot.sinkhorn2([], [], cost, 0.01),
}


@pytest.mark.parametrize("door", DOORS.values(), ids=DOORS)
@pytest.mark.parametrize("pad", [lambda c: c.todia(), lambda c: c.tobsr((2, 2))], ids=["dia", "bsr"])
def test_zeros_that_may_be_padding_are_refused(door, pad):
    padded = pad(scipy.sparse.csr_array([[9, 1, 0, 0], [1, 9, 0, 0], [0, 0, 9, 0], [0, 0, 0, 9]]))
    with pytest.raises(ValueError, match=r"ambiguous.*eliminate_zeros"):
        door(padded)
    mended = padded.tocsr()
    mended.eliminate_zeros()
    assert door(mended) == pytest.approx(5)


@pytest.mark.parametrize("door", DOORS.values(), ids=DOORS)
def test_full_diagonals_and_blocks_are_not_ambiguous(door):
    assert door(scipy.sparse.csr_array([[9, 1, 0], [1, 9, 1], [0, 1, 9]]).todia()) == pytest.approx(11 / 3)
    assert door(
        scipy.sparse.bsr_array(np.kron(np.eye(2), [[9, 1], [1, 9]]), blocksize=(2, 2))
    ) == pytest.approx(1)


def test_a_stored_infinity_forbids_the_pair(method):
    assert pinsot.solve(scipy.sparse.csr_array([[np.inf, 4], [6, 1]]), method=method).value == 5


@pytest.mark.parametrize("layout", ["coo", "csr"])
def test_duplicates_add_up_and_the_callers_arrays_stay(layout, method):
    data, columns = np.array([3, 2, 2, 3, 3]), np.array([1, 0, 0, 1, 0])
    if layout == "coo":
        cost = scipy.sparse.coo_array((data, ([0, 0, 0, 1, 1], columns)), copy=True)
    else:
        cost = scipy.sparse.csr_array((data, columns, [0, 3, 5]), copy=True)
    result = pinsot.solve(cost, method=method)
    assert result.value == 3
    assert pinsot.verify(cost, None, None, result)
    np.testing.assert_array_equal(cost.data, data)


@pytest.mark.parametrize(
    "arguments", [{"method": "pins"}, {"method": "simplex"}, {"finish": False}, {"reg": 0.1}], ids=str
)
def test_disconnected_parts(rng, arguments):
    matrix, a, b = KINDS["parts_forbidden"](rng, 120, 90).problem
    result = pinsot.solve(stored(matrix), a, b, **arguments)
    assert result.status == "optimal"
    assert pinsot.verify(stored(matrix), a, b, result)
    assert result.value == pytest.approx(pinsot.solve(matrix, a, b, **arguments).value, rel=1e-7)
    assert not result.plan[np.isinf(matrix)].any()


def test_an_empty_row_or_column_is_fine_at_zero_weight(method):
    cost, weights = scipy.sparse.csr_array([[2, 0, 1], [0, 0, 0], [3, 0, 5]]), [1, 0, 1]
    result = pinsot.solve(cost, weights, weights, method=method)
    assert result.value == 4
    assert pinsot.verify(cost, weights, weights, result)


def test_against_scipys_sparse_matching(rng, method):
    cost = with_diagonal(rng, 1000, 8)
    cost.data = np.round(cost.data * 1000)
    narrow = cost.data, cost.indices.astype(np.int32), cost.indptr.astype(np.int32)  # for older SciPy
    rows, columns = min_weight_full_bipartite_matching(scipy.sparse.csr_array(narrow))
    assert pinsot.solve(cost, method=method).value == pytest.approx(cost[rows, columns].mean(), rel=1e-12)


def test_memory_follows_the_entries(resident_growth):
    setup = """
    n = 30_000
    columns = np.column_stack([np.arange(n), rng.integers(n, size=(n, 6))])
    cost = scipy.sparse.csr_array((1 + rng.random(7 * n), (np.repeat(np.arange(n), 7), columns.ravel())))
    """
    assert (
        resident_growth(setup, "assert pinsot.verify(cost, None, None, pinsot.solve(cost))")
        < 1000 * 7 * 30_000
    )


def test_an_infeasible_pattern_is_proved_so(rng, method):
    cost = with_diagonal(rng, 2000, 6).tolil()
    cost[[5, 700, 1500], :] = 0
    cost[np.ix_([5, 700, 1500], [3, 9])] = 1
    with pytest.raises(pinsot.InfeasibleError) as caught:
        pinsot.solve(cost, method=method)
    rows, columns = caught.value.rows, caught.value.columns
    assert set(cost.tocsr()[rows].indices) <= set(columns)
    assert len(rows) > len(columns)


def test_a_cost_with_no_entries_is_infeasible(method):
    with pytest.raises(pinsot.InfeasibleError):
        pinsot.solve(scipy.sparse.csr_array((3, 4)), method=method)


@pytest.mark.parametrize(
    ("bad", "fact"), [(np.nan, r"cost\[2, 3\]"), (-np.inf, r"cost\[2, 3\]"), (1j, "real")]
)
def test_a_bad_entry_is_named(bad, fact):
    matrix = np.ones((4, 5), dtype=type(bad))
    matrix[2, 3] = bad
    with pytest.raises((ValueError, TypeError), match=fact):
        pinsot.solve(scipy.sparse.csc_array(matrix))

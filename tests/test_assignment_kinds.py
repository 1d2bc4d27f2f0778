"""Matchings on clouds, on sparse matrices and on matrices of ties, against SciPy."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.spatial.distance import cdist

import pinsot


def assert_as_good_as_scipy(pairs, C, maximize=False):
    rows, columns = pairs
    assert rows.dtype == columns.dtype == np.intp
    assert (np.diff(rows) > 0).all()
    assert rows.size == np.unique(columns).size == min(C.shape)
    assert C[pairs].sum() == pytest.approx(
        C[scipy.optimize.linear_sum_assignment(C, maximize)].sum(), rel=1e-12
    )


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", [(1, 4), (40, 40), (300, 340), (340, 300)], ids=str)
class TestNoMatrix:
    def test_cloud(self, rng, shape, maximize):
        x, y = rng.normal(size=(shape[0], 2)), rng.normal(size=(shape[1], 2))
        pairs = pinsot.linear_sum_assignment(pinsot.PointCloud(x, y, "euclidean"), maximize)
        assert_as_good_as_scipy(pairs, cdist(x, y), maximize)

    def test_sparse(self, rng, shape, maximize):
        C = rng.integers(0, 50, shape).astype(np.uint8)
        stored = (rng.random(shape) < 0.1) | np.eye(*shape, dtype=bool)
        pairs = pinsot.linear_sum_assignment(
            scipy.sparse.coo_array((C[stored], stored.nonzero()), shape), maximize
        )
        assert_as_good_as_scipy(pairs, np.where(stored, C, -np.inf if maximize else np.inf), maximize)


def test_an_infeasible_or_empty_sparse_matrix():
    with pytest.raises(pinsot.InfeasibleError, match="cost matrix is infeasible"):
        pinsot.linear_sum_assignment(scipy.sparse.csr_array([[1, 0, 0], [2, 0, 0]]))
    assert [side.size for side in pinsot.linear_sum_assignment(scipy.sparse.csr_array((0, 3)))] == [0, 0]


def test_a_matrix_of_mostly_zeros_is_read_once(rng):
    C = rng.random((800, 800)) * (rng.random((800, 800)) > 0.95)
    result = pinsot.solve(C)
    assert (result.value, result.stats["counts"]["passes"]) == (0, 1)
    assert pinsot.verify(C, None, None, result)


@pytest.mark.parametrize("flaw", ["a row with no zero", "a few lower entries"])
def test_zeros_that_are_not_the_optimum(rng, flaw):
    C = rng.random((800, 800)) * (rng.random((800, 800)) > 0.95)
    if flaw == "a row with no zero":
        C[123] += 1 + rng.random(800)
    else:
        C[rng.integers(0, 800, 30), rng.integers(0, 800, 30)] = -rng.random(30)
    assert_as_good_as_scipy(pinsot.linear_sum_assignment(C), C)


def test_a_large_matching_with_long_searches_is_optimal_on_any_number_of_threads():
    x, y = np.random.default_rng(0).normal(size=(2, 6100, 3))
    cost = pinsot.PointCloud(x, y + 1, "euclidean")
    one, two = (pinsot.solve(cost, threads=threads) for threads in (1, 2))
    assert pinsot.verify(cost, None, None, one)
    assert np.array_equal(one.potentials, two.potentials)

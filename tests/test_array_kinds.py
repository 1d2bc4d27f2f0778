"""Every public function, with every kind of array: the answer for clean float64, or a clear error."""

import re

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import pinsot

# Every number is exact in every float type, so that all kinds pose one problem.
COST = np.array([[3, 1, 7, 12], [2, 9, 4, 6], [11, 5, 8, 1.5], [6.5, 10, 2.5, 13]])
A, B = np.array([1, 2, 4, 9]) / 16, np.array([5, 3, 6, 2]) / 16
X, Y = COST[:, :2].copy(), COST[:, 2:].copy()
need = pytest.importorskip


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def table(array):
    return need("pandas").DataFrame(array) if array.ndim == 2 else need("pandas").Series(array)


def tensor(dtype, **keywords):
    return lambda array: need("torch").tensor(array, dtype=getattr(need("torch"), dtype), **keywords)


KINDS = {
    "list": np.ndarray.tolist,
    "tuple_of_rows": tuple,
    "fortran": np.asfortranarray,
    "reversed": lambda array: array[::-1].copy()[::-1],
    "read_only": read_only,
    "big_endian": lambda array: array.astype(">f8"),
    "objects": lambda array: array.astype(object),
    "float16": np.float16,
    "float32": np.float32,
    "longdouble": np.longdouble,
    "nothing_masked": lambda array: np.ma.masked_less(array, -1),
    "pandas": table,
    "pandas_nullable": lambda array: table(array).astype("Float64"),
    "dask": lambda array: need("dask.array").from_array(array, chunks=3),
    "torch": tensor("float64"),
    "torch_float16": tensor("float16"),
    "torch_bfloat16": tensor("bfloat16"),
    "torch_requires_grad": tensor("float32", requires_grad=True),
    "torch_rows": lambda array: list(tensor("bfloat16", requires_grad=True)(array)),
    "torch_sparse": lambda array: tensor("float16")(array).to_sparse(),
    "jax": lambda array: need("jax.numpy").asarray(array, "float32"),
    "jax_bfloat16": lambda array: need("jax.numpy").asarray(array, "bfloat16"),
    "numpy_bfloat16": lambda array: array.astype(need("ml_dtypes").bfloat16),
}


def verified(hold):
    return bool(pinsot.verify(hold(COST), hold(A), hold(B), pinsot.solve(COST, A, B)))


def without_gradients(array):
    if isinstance(array, list):
        return [without_gradients(item) for item in array]
    return array.detach() if hasattr(array, "detach") else array


def pot_style(name, *more):
    return lambda hold: getattr(pinsot, name)(hold(A), hold(B), hold(COST), *more)


def pot_style_plan(name, *more):
    return lambda hold: pot_style(name, *more)(lambda array: without_gradients(hold(array)))


DOORS = {
    "solve": lambda hold: pinsot.solve(hold(COST), hold(A), hold(B)).plan,
    "solve_entropic": lambda hold: pinsot.solve(hold(COST), hold(A), hold(B), reg=1).plan,
    "warm_start": lambda hold: pinsot.solve(COST, A, B, warm_start=(hold(A), hold(B))).value,
    "solve_many": lambda hold: [r.value for r in pinsot.solve_many([(hold(COST), hold(A), hold(B))] * 2)],
    "pairwise": lambda hold: pinsot.pairwise(hold(np.stack([A, B])), hold(COST)),
    "PointCloud": lambda hold: pinsot.solve(pinsot.PointCloud(hold(X), hold(Y)), hold(A), hold(B)).value,
    "Grid": lambda hold: pinsot.solve(pinsot.Grid((2, 2)), hold(A.reshape(2, 2)), hold(B)).value,
    "barycentric_map": lambda hold: pinsot.solve(COST, A, B).barycentric_map(hold(Y)),
    "verify": verified,
    "linear_sum_assignment": lambda hold: pinsot.linear_sum_assignment(hold(COST))[1],
    "emd": pot_style("emd"),
    "emd2": pot_style("emd2"),
    "sinkhorn": pot_style_plan("sinkhorn", 1.0),
    "sinkhorn2": pot_style("sinkhorn2", 1.0),
    "sinkhorn_unbalanced": pot_style_plan("sinkhorn_unbalanced", 1.0, 5.0),
    "sinkhorn_unbalanced2": pot_style_plan("sinkhorn_unbalanced2", 1.0, 5.0),
    "torch.emd2": lambda hold: need("pinsot.torch").emd2(hold(A), hold(B), hold(COST)),
    "jax.emd2": lambda hold: need("pinsot.jax").emd2(hold(A), hold(B), hold(COST)),
    "torch.transport_cost": lambda hold: need("pinsot.torch").transport_cost(*map(hold, (X, Y, A, B))),
    "jax.transport_cost": lambda hold: need("pinsot.jax").transport_cost(*map(hold, (X, Y, A, B))),
}


def as_floats(answer):
    if hasattr(answer, "detach"):
        return answer.detach().to_dense().double().numpy()
    return np.asarray(answer.toarray() if scipy.sparse.issparse(answer) else answer, np.float64)


def rounding_of(answer):
    """Some functions answer in the type of their inputs."""
    name = str(getattr(answer, "dtype", ""))
    return 2.0**-7 if "float16" in name else 1e-6


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("door", DOORS)
def test_every_kind_at_every_door(door, kind):
    if kind == "torch_sparse" and door in ("linear_sum_assignment", "warm_start"):
        with pytest.raises(TypeError, match="sparse"):
            DOORS[door](KINDS[kind])
        return
    answer, expected = DOORS[door](KINDS[kind]), as_floats(DOORS[door](np.array))
    assert expected.any()
    assert_allclose(as_floats(answer), expected, rtol=rounding_of(answer), atol=1e-7)


def masked(array):
    """From the second entry of the last row on, in C order."""
    first = array.size - array.shape[-1] + 1
    return np.ma.array(array, mask=np.arange(array.size).reshape(array.shape) >= first)


def masked_unannounced(array):
    """Dask does not know that these blocks have masks, as with a file read by a delayed function."""
    return need("dask.array").from_delayed(need("dask").delayed(masked)(array), array.shape, float)


HOLES = {
    "masked": masked,
    "masked_rows": lambda array: list(masked(array)),
    "dask": lambda array: need("dask.array").from_array(masked(array), chunks=2, asarray=False),
    "dask_unannounced": masked_unannounced,
    "pandas_na": lambda array: table(masked(array).filled(np.nan)).astype("Float64"),
}


@pytest.mark.parametrize("hole", HOLES)
@pytest.mark.parametrize("door", [door for door in DOORS if door != "verify"])
def test_no_door_drops_a_mask(door, hole):
    with pytest.raises(ValueError, match=r"\[(\d, )?1\] is (masked|missing|NaN|nan)"):
        DOORS[door](HOLES[hole])


@pytest.mark.parametrize("hole", HOLES)
@pytest.mark.parametrize(
    "door", ["solve", "solve_many", "pairwise", "emd", "emd2", "sinkhorn2", "torch.emd2"]
)
def test_no_door_drops_the_mask_of_a_cost(door, hole):
    with pytest.raises(ValueError, match=re.escape("[3, 1] is m")):
        DOORS[door](lambda array: HOLES[hole](array) if array is COST else array)


@pytest.mark.parametrize("hole", HOLES)
def test_nothing_masked_is_verified(hole):
    try:
        accepted = verified(lambda array: HOLES[hole](array) if array is COST else array)
    except (TypeError, ValueError):
        accepted = False
    assert not accepted


def softmaxes(rng, library, dtype, size):
    logits = rng.normal(size=(2, size))
    if library == "torch":
        return tensor(dtype)(logits).softmax(1)
    if library == "jax":
        return need("jax.nn").softmax(need("jax.numpy").asarray(logits, dtype))
    weights = np.exp(logits).astype(dtype)
    return weights / weights.cumsum(axis=1)[:, -1:]  # a sum taken one number at a time


@pytest.mark.parametrize(
    ("library", "dtype"),
    [("torch", "bfloat16"), ("torch", "float16"), ("jax", "bfloat16"), ("numpy", "float16")],
)
def test_weights_normalised_in_half_precision(rng, library, dtype):
    weights, cost = softmaxes(rng, library, dtype, 12), rng.random((12, 12))
    a, b = as_floats(weights)
    with pytest.raises(ValueError, match="totals must agree"):
        pinsot.solve(cost, a, b)
    expected = pinsot.solve(cost, a, b * a.sum() / b.sum()).value
    result = pinsot.solve(cost, *weights)
    assert pinsot.verify(cost, *weights, result)
    values = [
        result.value,
        pinsot.solve(cost, *map(list, weights)).value,
        pinsot.solve_many([(cost, *weights)] * 2)[0].value,
        pinsot.pairwise(weights, cost)[0, 1],
    ]
    assert values == pytest.approx([expected] * 4, rel=1e-12)
    assert float(pinsot.emd2(*weights, cost)) == pytest.approx(expected, rel=2.0**-7)
    with pytest.raises(ValueError, match="totals must agree"):
        pinsot.solve(cost, weights[0], weights[1] * 1.25)


def test_a_long_softmax_in_float32(rng):
    a = max(softmaxes(rng, "numpy", "float32", 1_000_000), key=lambda side: abs(side.sum(dtype=float) - 1))
    assert abs(a.sum(dtype=float) - 1) > 1e-5
    cost = np.ones((a.size, 1), np.float32)
    assert pinsot.solve(cost, a, [1.0]).value == pytest.approx(a.sum(dtype=float), rel=1e-12)
    with pytest.raises(ValueError, match="totals must agree"):
        pinsot.solve(cost, a, [1.02])


def test_a_short_float32_vector_gets_no_more_room():
    with pytest.raises(ValueError, match="totals must agree"):
        pinsot.solve(COST, np.float32(A), np.float32(B * 1.0001))


@pytest.mark.filterwarnings("ignore:Sparse .* tensor support is in beta")
def test_sparse_tensors_forbid_what_is_absent():
    dense = tensor("float32")([[9, 1, 0, 0], [1, 9, 0, 0], [0, 0, 9, 0], [0, 0, 0, 9]])
    for cost in (dense.to_sparse(), dense.to_sparse_csr(), dense.to_sparse_csc()):
        assert pinsot.solve(cost).value == pinsot.emd2([], [], cost) == 5
    for cost in (dense.to_sparse_bsr((2, 2)), dense.to_sparse(1)):
        with pytest.raises(ValueError, match="pad"):
            pinsot.solve(cost)


def test_a_setting_may_be_a_tensor():
    assert pinsot.solve(COST, reg=tensor("float32")(0.5)).reg == 0.5

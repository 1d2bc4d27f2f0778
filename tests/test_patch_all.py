"""`patch_pot(solvers="all")`, against POT unpatched."""

import inspect
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pinsot
from pinsot._interop import stand_ins

ot = pytest.importorskip("ot", minversion="0.9.7")

pytestmark = pytest.mark.filterwarnings("ignore:If reg_type = entropy", "ignore::DeprecationWarning:ot")

RNG = np.random.default_rng(0)
X, Y = RNG.random((7, 2)), RNG.random((6, 2))
A, B, M = RNG.dirichlet(np.full(7, 5)), RNG.dirichlet(np.full(6, 5)), ot.dist(X, Y)
C1, C2, BATCH = ot.dist(X), ot.dist(Y, metric="euclidean"), RNG.random((3, 7, 6))
TIGHT = {"numItermax": 10**4, "stopThr": 1e-12, "log": True}


@pytest.fixture
def served(monkeypatch):
    """The functions whose stand-ins have answered. Small problems reach them too."""
    names = []

    def noting(name, stand_in):
        return lambda call: (stand_in(call), names.append(name))[0]

    for name, (stand_in, parameters) in stand_ins.STAND_INS.items():
        monkeypatch.setitem(stand_ins.STAND_INS, name, (noting(name, stand_in), parameters))
    for limit in ("SMALL_KERNEL", "SMALL_IN_BATCH", "SMALL_GROMOV"):
        monkeypatch.setattr(stand_ins, limit, 0)
    return names


def in_batch(result):
    return result.plan, {
        "value": result.value,
        "sums": result.potentials[0][:, :, None] + result.potentials[1][:, None],
    }


CALLS = {
    **{
        method: lambda method=method: ot.sinkhorn(A, B, M, 0.2, method, **TIGHT)
        for method in (
            "sinkhorn",
            "sinkhorn_log",
            "sinkhorn_stabilized",
            "sinkhorn_epsilon_scaling",
            "greenkhorn",
        )
    },
    **{
        f"unbalanced {method}, {kind}": lambda method=method, kind=kind: ot.sinkhorn_unbalanced(
            A, 2 * B, M, 0.2, 1.0 if "invariant" in method else (1.0, 2.0), method, kind, **TIGHT
        )
        for method in ("sinkhorn", "sinkhorn_stabilized", "sinkhorn_translation_invariant")
        for kind in ("kl", "entropy")
    },
    "columns": lambda: ot.sinkhorn(A, np.column_stack([B, B[::-1]]), M, 0.2, **TIGHT),
    "mm": lambda: ot.unbalanced.mm_unbalanced(A, 2 * B, M, 0.1, **TIGHT),
    "mm, entropic": lambda: ot.unbalanced.mm_unbalanced([], 2 * B, M, (1.0, 0.5), reg=0.2, **TIGHT),
    "lbfgsb": lambda: ot.unbalanced.lbfgsb_unbalanced(A, 2 * B, M, 1.0, 1.0, log=True),
    "batch": lambda: in_batch(ot.solve_batch(BATCH, 0.2, tol=1e-12)),
    "batch of kernels": lambda: (ot.solve_batch(BATCH, 0.2, tol=1e-12, method="sinkhorn").plan, {}),
    "gromov": lambda: ot.gromov.gromov_wasserstein(C1, C2, A, B, log=True),
    "gromov, one step": lambda: ot.gromov.gromov_wasserstein(C1, C2, A, B, max_iter=1, log=True),
    "fused": lambda: ot.gromov.fused_gromov_wasserstein(M, np.triu(C1), C2, A, B, alpha=0.8, log=True),
}


@pytest.mark.parametrize("name", CALLS)
def test_outputs_are_pots(name, served):
    theirs, their_log = CALLS[name]()
    with pinsot.patch_pot(solvers="all"):
        ours, log = CALLS[name]()
    assert len(served) == 1
    assert (type(ours), ours.dtype, log.keys()) == (type(theirs), theirs.dtype, their_log.keys())
    assert_allclose(ours, theirs, atol=1e-6)
    same = {"total_cost", "value", "sums", "gw_dist", "fgw_dist"}
    if name != "gromov, one step":  # POT's last linear step is then the one before ours
        same |= {"cost", "u", "v"} if name in ("gromov", "fused") else {"cost"}
    if name.startswith("unbalanced"):  # POT leaves terms out of this figure, which is then always zero
        assert their_log["total_cost"] == pytest.approx(0, abs=1e-6)
        same.remove("total_cost")
    for key in same & log.keys():
        assert_allclose(log[key], their_log[key], atol=1e-6, err_msg=key)


@pytest.mark.parametrize("options", [{"reg": 0.1}, {"unbalanced": 0.1}])
def test_solve_has_pots_value(options, served):
    expected = ot.solve(M, A, B, max_iter=10**4, **options).value
    with pinsot.patch_pot(solvers="all"):
        assert ot.solve(M, A, B, **options).value == pytest.approx(expected, rel=1e-6)
    assert served


def test_the_entropic_unbalanced_value_is_the_objective(served):
    expected = ot.unbalanced.mm_unbalanced2(A, B, M, 1.0, reg=0.1, returnCost="total")
    with pinsot.patch_pot(solvers="all"):
        assert ot.solve(M, A, B, reg=0.1, unbalanced=1.0).value == pytest.approx(expected, rel=1e-6)


def test_exact_batches_and_total_variation():
    """POT's own answers to these are far from optimal, so its simplex is the reference."""
    with pinsot.patch_pot(solvers="all"):
        values = ot.solve_batch(BATCH).value
        variation = ot.solve(M, A, B, unbalanced=0.05, unbalanced_type="TV").value
    assert_allclose(values, [ot.emd2([], [], cost) for cost in BATCH], rtol=1e-12)
    assert variation == pytest.approx(ot.emd2(A, B, np.minimum(M, 0.1)), rel=1e-12)


DECLINED = {
    "few steps": lambda: ot.sinkhorn(A, B, M, 0.01, numItermax=3, warn=False),
    "unequal totals": lambda: ot.sinkhorn(A, 2 * B, M, 0.1, warn=False),
    "a reference plan": lambda: ot.sinkhorn_unbalanced(A, B, M, 0.1, 1.0, c=M + 1),
    "a quadratic penalty": lambda: ot.unbalanced.mm_unbalanced(A, B, M, 1.0, div="l2"),
    "a start with zeros": lambda: ot.unbalanced.mm_unbalanced(A, B, M, 1.0, G0=np.triu(M)),
    "another loss": lambda: ot.gromov.gromov_wasserstein(C1 + 1, C2 + 1, A, B, "kl_loss").round(12),
}


@pytest.mark.parametrize("name", DECLINED)
def test_what_we_cannot_serve_runs_in_pot(name, served):
    expected = DECLINED[name]()
    with pinsot.patch_pot(solvers="all"):
        assert np.array_equal(DECLINED[name](), expected)
    assert not served


def test_gradients_are_pots(served):
    torch = pytest.importorskip("torch")
    losses = {
        "through the plan": lambda a, b, M, C1: ot.sinkhorn2(a, b, M, 0.2),
        "envelope": lambda a, b, M, C1: ot.solve(M, a, b, reg=0.2, grad="envelope").value,
        "batch": lambda a, b, M, C1: ot.solve_batch(M[None], 0.2, tol=1e-10).value.sum(),
        "fused": lambda a, b, M, C1: ot.gromov.fused_gromov_wasserstein2(M, C1, torch.tensor(C2), a, b),
    }
    inputs = [torch.tensor(x, requires_grad=True) for x in (A, B, M, C1)]
    for name, loss in losses.items():
        expected = torch.autograd.grad(loss(*inputs), inputs, allow_unused=True)
        served.clear()
        with pinsot.patch_pot(solvers="all"):
            ours = torch.autograd.grad(loss(*inputs), inputs, allow_unused=True)
        torch.testing.assert_close(ours, expected)
        assert bool(served) == (name != "through the plan")


def test_patches_nest_and_reach_a_name_imported_earlier():
    from ot.bregman import sinkhorn_knopp

    def is_served():  # POT's own kernel underflows
        return sinkhorn_knopp(A, B, M + 1, 1e-3).sum() == pytest.approx(1)

    before = sinkhorn_knopp.__code__, inspect.signature(sinkhorn_knopp)
    with pinsot.patch_pot(solvers="all"):
        with (
            pinsot.patch_pot(),
            pytest.warns(UserWarning, match="numerical errors"),
            np.errstate(all="ignore"),
        ):
            assert not is_served()
        assert is_served()
        assert inspect.signature(sinkhorn_knopp) == before[1]
        assert pickle.loads(pickle.dumps(sinkhorn_knopp)) is sinkhorn_knopp
    pinsot.patch_pot(solvers="all")
    pinsot.unpatch_pot()
    assert (sinkhorn_knopp.__code__, inspect.signature(sinkhorn_knopp)) == before


def test_a_function_with_other_parameters_stays_as_it_is(monkeypatch):
    monkeypatch.setattr(ot.unbalanced, "mm_unbalanced", lambda a, b, M, reg_m, novel=None: "POT's")
    with pinsot.patch_pot(solvers="all"):
        assert ot.unbalanced.mm_unbalanced.__code__.co_filename == __file__


def test_a_misspelt_setting_raises():
    with pytest.raises(ValueError, match="solvers is 'every'; allowed are 'exact', 'all'"):
        pinsot.patch_pot(solvers="every")

"""Unchanged POT programs give the same answers with the patch on, and do reach our solver.

`python tests/pot_suite/releases.py` runs this file on each release of POT.
"""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import pinsot
from pinsot._interop import replacements

ot = pytest.importorskip("ot")
simplex = getattr(ot.lp, "_network_simplex", ot.lp)

rng = np.random.default_rng(0)
X, Y = rng.normal(size=(30, 2)), rng.normal(size=(25, 2)) + 1
A, B = rng.dirichlet(np.full(30, 5)), rng.dirichlet(np.full(25, 5))
M, CX, CY = ot.dist(X, Y), ot.dist(X), ot.dist(Y)
SPARSE = scipy.sparse.coo_array(M * (rng.random(M.shape) < 0.7))

LARGE = rng.random((600, 500))
NEWEST_ONLY = ["warm start", "sparse", "lazy", "lazy plan", "forbidden pairs"]
PROGRAMS = {
    "dense": lambda: ot.emd(A, B, M),
    "potentials": lambda: ot.emd(A, B, M, log=True)[1]["u"],
    "zero weights": lambda: ot.emd(np.append(0, A[1:] / A[1:].sum()), B, M),
    "warm start": lambda: ot.emd2(A, B, M, potentials_init=(np.ones(30), np.zeros(25))),
    "sparse": lambda: ot.emd(A, B, SPARSE).toarray(),
    "lazy": lambda: ot.lp.emd2_lazy(X, Y, A, B, metric="cityblock")[0],
    "lazy plan": lambda: ot.lp.emd2_lazy(X, Y, A, B)[1]["G"].toarray(),
    "large": lambda: ot.emd2(np.full(600, 1 / 600), np.full(500, 1 / 500), LARGE),
    "columns": lambda: ot.emd2(A, np.column_stack([B, B[::-1]]), M),
    "solve": lambda: ot.solve(M, A, B).plan,
    "partial": lambda: ot.partial.partial_wasserstein(A, B, M, m=0.5),
    "gromov": lambda: ot.gromov.gromov_wasserstein(CX, CY, A, B),
    "fused gromov": lambda: ot.gromov.fused_gromov_wasserstein2(M, CX, CY, A, B),
    "gromov barycentre": lambda: ot.gromov.gromov_barycenters(
        8, [CX, CY], [A, B], max_iter=3, random_state=0
    ),
    "barycentre": lambda: ot.lp.free_support_barycenter([X, Y], [A, B], X[:10].copy()),
}


def skip_if_absent(feature):
    if feature in NEWEST_ONLY and not hasattr(simplex, "emd_c_sparse"):
        pytest.skip(f"POT {ot.__version__} lacks this")


@pytest.fixture
def solves(monkeypatch):
    """The threads of each solve that reaches us."""
    seen = []

    def spy_on(name):
        function = getattr(replacements.Replacements, name)

        def spy(self, *arguments):
            seen.append(self.threads)
            return function(self, *arguments)

        monkeypatch.setattr(replacements.Replacements, name, spy)

    with pinsot.patch_pot():  # the first patch solves some problems of its own
        pass
    for name in ("emd_c", "emd_c_sparse", "emd_c_lazy"):
        spy_on(name)
    yield seen
    pinsot.unpatch_pot()


@pytest.mark.parametrize("name", PROGRAMS)
def test_same_answer(solves, name):
    skip_if_absent(name)
    expected = PROGRAMS[name]()
    assert not solves
    with pinsot.patch_pot():
        assert_allclose(PROGRAMS[name](), expected, rtol=1e-8, atol=1e-11)
    assert solves


def test_patches_nest_and_undo(solves):
    original = simplex.emd_c
    pinsot.patch_pot(threads=1)
    with pytest.raises(KeyError), pinsot.patch_pot(threads=2):
        ot.emd(A, B, M)
        raise KeyError
    ot.emd(A, B, M)
    assert solves == [2, 1]
    pinsot.unpatch_pot()
    pinsot.unpatch_pot()
    assert simplex.emd_c is original


def test_a_tiny_problem_skips_the_general_path_and_its_arrays_can_be_changed(monkeypatch):
    expected = ot.emd(A, B, M)
    with pinsot.patch_pot():
        monkeypatch.delattr(replacements, "solve")
        plan, _, u, v, _ = simplex.emd_c(A, B, M, 100_000, 1)
    assert_allclose(plan, expected, atol=1e-15)
    assert all(array.flags.writeable for array in (plan, u, v))


def test_pivot_caps_do_not_cut_the_solve_short():
    cost = np.random.default_rng(1).random((300, 300))
    with pinsot.patch_pot():
        value, log = ot.emd2([], [], cost, numItermax=50, log=True)
    assert log["warning"] is None
    assert value == pytest.approx(ot.emd2([], [], cost), rel=1e-12)


def test_a_cap_of_one_gives_pots_warning():
    with pinsot.patch_pot(), pytest.warns(Warning) as caught:
        ot.emd(A, B, M, numItermax=1)
    assert "numItermax" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("a", "cost"),
    [([0.75, 0.25], scipy.sparse.coo_array(np.eye(2))), ([1.5, -0.5], np.eye(2))],
    ids=["forbidden pairs", "negative weight"],
)
def test_infeasible_is_reported_as_pot_does(request, a, cost):
    skip_if_absent(request.node.callspec.id)
    with pinsot.patch_pot(), pytest.warns(UserWarning, match="infeasible"):
        _, log = ot.emd(np.array(a), np.full(2, 0.5), cost, log=True)
    assert log["result_code"] == 0


def test_nan_raises():
    with pinsot.patch_pot(), pytest.raises(ValueError, match=r"(?i)nan"):
        ot.emd(A, B, np.where(M.max() == M, np.nan, M))


@pytest.mark.parametrize("function", ["emd", "emd2"])
@pytest.mark.parametrize(("a", "b"), [(0, 0), (0, 1), (1, 0)], ids=["both", "rows", "columns"])
def test_weights_that_are_all_zero_end_as_in_pot(function, a, b):
    # POT 0.9.7's own solver crashes on some of these, so its answer to the others is written out.
    with pinsot.patch_pot(), np.errstate(all="ignore"), pytest.warns(UserWarning, match="infeasible"):
        answer, log = getattr(ot, function)(a * A, b * B, M, log=True, check_marginals=False)
    assert not np.any(answer)
    assert log["result_code"] == 0


@pytest.mark.parametrize("side", [0, 1])
def test_a_nan_weight_is_never_solved(side):
    weights = [A.copy(), B.copy()]
    weights[side][3] = np.nan
    with pinsot.patch_pot():
        if side == 0:
            with pytest.raises(ValueError, match=r"a\[3\]"):
                ot.emd(*weights, M, check_marginals=False)
        else:  # POT has spread it over all of b, which then looks like a side of no mass
            with pytest.warns(UserWarning, match="infeasible"):
                ot.emd(*weights, M, check_marginals=False)

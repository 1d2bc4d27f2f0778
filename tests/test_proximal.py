"""The proximal iterations with no finish, and the options that steer them."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp

import pinsot
from bench.kinds import KINDS
from bench.problems import tiling
from bench.soak import OPTIMALITY


def literal_iterates(cost, a, b, eta, steps):
    """The published outer loop on dense arrays: each plan is the entropic one for ``C - eta log X``."""
    log_plan = np.log(np.outer(a, b))
    for _ in range(steps):
        shifted = cost - eta * log_plan
        f, g = np.zeros(len(a)), np.zeros(len(b))
        for _ in range(100_000):
            f += eta * (np.log(a) - logsumexp((np.add.outer(f, g) - shifted) / eta - 1, axis=1))
            g += eta * (np.log(b) - logsumexp((np.add.outer(f, g) - shifted) / eta - 1, axis=0))
            log_plan = (np.add.outer(f, g) - shifted) / eta - 1
            if np.abs(np.exp(log_plan).sum(axis=1) - a).sum() < 1e-13:
                break
        yield np.exp(log_plan)


def first_records(problem, steps, eta, method="pins"):
    """The first outer steps at a constant `eta`, each inner problem solved tightly."""
    tight = {"newton_tol": 1e-12, "max_newton": 200}
    if method == "proximal_sinkhorn":
        tight = {"sinkhorn_tol": 1e-12, "max_sinkhorn": 100_000}
    options = pinsot.Options(eta=eta, schedule="constant", coarse_start=False, **tight)
    with pytest.warns(pinsot.ConvergenceWarning):
        result = pinsot.solve(*problem, method=method, finish=False, max_iter=steps, options=options)
    assert len(result.history) == steps
    return result.history


@pytest.mark.parametrize("proximal", ["pins", "proximal_sinkhorn"])
@pytest.mark.parametrize(("kind", "eta"), [("random", 0.5), ("plane", 0.2)])
def test_the_outer_loop_follows_the_literal_one_iterate_by_iterate(rng, kind, eta, proximal):
    cost, a, b = problem = KINDS[kind](rng, 14, 11).problem
    records = first_records(problem, 8, eta, proximal)
    expected = [(cost * plan).sum() for plan in literal_iterates(cost, a, b, eta, 8)]
    np.testing.assert_allclose([record.value for record in records], expected, rtol=1e-7)
    np.testing.assert_allclose([record.eps for record in records], eta / np.arange(1, 9), rtol=1e-12)


@pytest.mark.parametrize("kind", ["random", "plane"])
def test_the_cost_falls_monotonically_towards_the_optimum(rng, kind):
    problem = KINDS[kind](rng, 40, 40).problem
    values = np.array([record.value for record in first_records(problem, 25, 0.1)])
    excess = values - pinsot.solve(*problem).value
    assert (np.diff(values) < 0).all()
    assert 0 < excess[-1] < excess[0] / 20


def test_the_hessian_grows_sparser(rng):
    records = first_records(KINDS["random"](rng, 60, 60).problem, 30, 0.05)
    sizes = [record.hessian_nnz for record in records if record.newton_steps]
    assert 0 < sizes[-1] < sizes[0] / 2


@pytest.mark.parametrize("kind", ["random", "plane", "cityblock", "identical", "point_cloud", "grid"])
@pytest.mark.parametrize("size", [10, 200])
def test_pins_alone_certifies_its_default_gap(rng, kind, size):
    problem = KINDS[kind](rng, size, size).problem
    result = pinsot.solve(*problem, finish=False)
    assert (result.status, result.stats["method"]) == ("optimal", "pins")
    assert result.stats["counts"].get("pivots", 0) == 0
    assert pinsot.verify(*problem, result)
    assert result.value == pytest.approx(pinsot.solve(*problem).value, rel=2e-10, abs=1e-13)


@pytest.mark.parametrize(
    "options",
    [
        *({"eta": eta} for eta in (1e-3, 1e-2, 1e-1, 1)),
        *({"preconditioner": name} for name in ("jacobi", "cholesky", "ldlt")),
        {"rho": 0.1},
        {"rho": 1},
        {"coarse_start": False},
    ],
    ids=str,
)
def test_options_change_the_route_and_not_the_answer(rng, options):
    problem = KINDS["random"](rng, 50, 50).problem
    result = pinsot.solve(*problem, finish=False, options=pinsot.Options(**options))
    assert result.status == "optimal"
    assert pinsot.verify(*problem, result)
    assert result.sparse_plan.nnz < 10 * 50


@pytest.mark.parametrize("size", [12, 150, 700])
@pytest.mark.parametrize("arguments", [{}, {"finish": False}, {"reg": 0.01}, {"unbalanced": 1.0}], ids=str)
def test_equal_settings_take_equal_steps(rng, size, arguments):
    problem = KINDS["plane"](rng, size, size + 9).problem
    plain, *others = (
        pinsot.solve(*problem, **arguments),
        pinsot.solve(*problem, options=pinsot.Options(), **arguments),
        pinsot.solve(*problem, options=pinsot.Options(max_outer=10_000), **arguments),
        *pinsot.solve_many([problem, problem], **arguments),
    )
    for other in others:
        assert other.stats["method"] == plain.stats["method"]
        assert other.stats["counts"] == plain.stats["counts"]
        np.testing.assert_array_equal(other.potentials[1], plain.potentials[1])


def test_a_looser_tol_takes_fewer_steps(rng):
    problem = KINDS["plane"](rng, 80, 80).problem
    loose, tight = (pinsot.solve(*problem, finish=False, tol=tol) for tol in (1e-2, 1e-10))
    assert len(loose.history) < len(tight.history)
    assert pinsot.verify(*problem, loose)


@pytest.mark.parametrize("arguments", [{}, {"finish": False, "tol": 1e-4}], ids=str)
def test_proximal_sinkhorn_reaches_the_optimum_with_no_newton_step(rng, arguments):
    problem = KINDS["plane"](rng, 30, 25).problem
    result = pinsot.solve(*problem, method="proximal_sinkhorn", **arguments)
    assert result.status == "optimal"
    assert result.stats["counts"].get("newton_steps", 0) == 0
    assert pinsot.verify(*problem, result)


def test_the_published_settings():
    options = pinsot.Options.paper(0.01)
    assert (options.eta, options.rho, options.schedule, options.coarse_start) == (
        0.01,
        0.1,
        "constant",
        False,
    )
    assert (options.outer_tol, options.max_outer) == (1e-4, 500)


def test_the_published_stopping_rule_fires_before_the_gap_closes(rng):
    problem = KINDS["random"](rng, 50, 50).problem
    with pytest.warns(pinsot.ConvergenceWarning, match="stalled"):
        result = pinsot.solve(*problem, finish=False, options=pinsot.Options.paper(0.01))
    assert result.status == "stalled"
    assert set(pinsot.verify(*problem, result).failures) <= OPTIMALITY
    assert result.value == pytest.approx(pinsot.solve(*problem).value, abs=1e-3)


POSITIVE = ["eta", "rho", "sinkhorn_tol", "newton_tol", "cg_tol", "outer_tol"]
COUNTS = ["max_sinkhorn", "max_newton", "max_outer"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, value) for name in POSITIVE + COUNTS for value in (-1, np.nan, "1")),
        *((name, 2.5) for name in COUNTS),
        *[("eta", 0), ("eta", np.inf), ("rho", 0), ("rho", 1.5), ("etta", 1)],
    ],
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        pinsot.Options(**{name: value})


@pytest.mark.parametrize(("name", "allowed"), [("schedule", "geometric"), ("preconditioner", "jacobi")])
def test_a_misspelt_choice_lists_what_is_allowed(name, allowed):
    with pytest.raises(ValueError, match=allowed):
        pinsot.Options(**{name: "other"})


def test_options_are_frozen():
    with pytest.raises(AttributeError):
        pinsot.Options().eta = 1.0


@pytest.mark.parametrize(
    "arguments",
    [{"finish": False, "options": pinsot.Options(eta=0.1), "max_iter": 40}, {"reg": 0.1, "max_iter": 100}],
    ids=["no finish", "entropic"],
)
def test_newton_converges_where_parts_of_the_plan_are_nearly_separate(shared_data, arguments):
    shared_data("mnist_5k.npz")
    tiles = tiling(3, 42, Path(__file__).parents[2] / "shared" / "data")
    result = pinsot.solve(tiles.cost, tiles.a, tiles.b, **arguments)
    assert result.status == "optimal"
    assert pinsot.verify(tiles.cost, tiles.a, tiles.b, result)


@pytest.mark.parametrize("huge", [1e14, 1e16, 1e20])
def test_rounding_in_the_weights_is_not_sent_across_a_huge_entry(huge):
    problem = [[0.5, huge], [huge, 0.25]], [0.1 + 0.2, 0.7], [0.3, 0.7]
    result = pinsot.solve(*problem, finish=False)
    assert result.status == "optimal"
    assert result.value == pytest.approx(0.325, rel=1e-9)
    assert pinsot.verify(*problem, result)

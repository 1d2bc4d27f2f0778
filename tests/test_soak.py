"""The soak passes, and can fail."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import pinsot
from bench import soak
from bench.kinds import Case

SWAP, HALVES = np.array([[0.0, 1], [1, 0]]), np.full(2, 0.5)


@pytest.mark.parametrize(
    "mode",
    [["--solves", "300"], ["--solves", "150", "--unbalanced"], ["--solves", "150", "--bounded"]],
    ids=" ".join,
)
def test_a_short_soak_finds_no_failure(capsys, mode):
    assert soak.main([*mode, "--workers", "2"]) == 0, capsys.readouterr().out


def test_half_of_the_solves_are_entropic_or_have_no_finish():
    assert sum(share for share, given in soak.METHODS if {"entropic", "finish"} & given.keys()) > 0.5


@pytest.mark.parametrize(
    ("offset", "reg", "excused"),
    [(0, 1e-3, False), (3e7, 1.0, False), (1e12, 1e-6, True), (0, None, False), (1e12, None, False)],
)
def test_only_a_floor_excuses_a_stall(offset, reg, excused):
    case = Case(SWAP + offset, np.array([0.999, 0.001]), np.array([0.998, 0.002]))
    assert soak.out_of_reach(case, reg, 1e-9) is excused


@pytest.mark.parametrize(
    ("change", "verdict"), [({"value": 1.0}, "wrong"), ({"status": pinsot.Status.STALLED}, "stalled")]
)
def test_a_faulty_solver_fails_it(monkeypatch, capsys, change, verdict):
    solve = pinsot.solve

    def faulty(*problem, **arguments):
        result = solve(*problem, **arguments)
        if result.reg and "status" in change:
            soak.warnings.warn("stalled", pinsot.ConvergenceWarning, stacklevel=1)
        return replace(result, **change) if result.reg else result

    trial = soak.Trial("swap", Case(SWAP, HALVES, HALVES), {"reg": 1.0})
    monkeypatch.setattr(pinsot, "solve", faulty)
    monkeypatch.setattr(soak, "draw", lambda *_: trial)
    assert soak.main(["--case", "0"]) == 1
    assert f"{verdict}: swap" in capsys.readouterr().out


@pytest.mark.parametrize(
    "asked",
    [{"reg": 0.5}, {"unbalanced": (1.0, 2.0)}, {"reg": 0.5, "unbalanced": (1.0, np.inf)}],
    ids=str,
)
@pytest.mark.parametrize("flaw", [None, "cost", "weights", "value"])
def test_the_oracles_catch_what_verify_lets_pass(monkeypatch, asked, flaw):
    cost, b = np.array([[0.1, 1], [0.7, 0.2]]), np.array([0.4, 0.6])
    trial = soak.Trial("swap", Case(cost, HALVES, b, unbalanced=asked.get("unbalanced")), asked)
    nudge = np.array([1e-4, -1e-4])
    result = pinsot.solve(
        cost + np.diag(abs(nudge)) * (flaw == "cost"), HALVES, b + nudge * (flaw == "weights"), **asked
    )
    monkeypatch.setattr(
        pinsot, "solve", lambda *_, **__: replace(result, value=result.value + 1e-4 * (flaw == "value"))
    )
    monkeypatch.setattr(pinsot, "verify", lambda *_, **__: SimpleNamespace(failures={}))
    assert soak.judge(trial)[0] == ("wrong" if flaw else "optimal")


def test_stored_inputs_are_those_that_were_drawn(tmp_path):
    for seed in range(20):
        trial = soak.draw(seed, "unbalanced")
        trial.save(tmp_path / "trial.npz")
        stored = soak.Trial.load(tmp_path / "trial.npz")
        assert (stored.arguments, stored.case.marginals) == (trial.arguments, trial.case.marginals)
        np.testing.assert_equal(*((each.matrix(), each.a, each.b) for each in (stored.case, trial.case)))


# To add one, run `python -m bench soak --case SEED --save tests/regressions/NAME.npz`.
@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("sunken_potentials", "optimal"),  # they sank by 1e32, and must come back to the centre
        ("light_row", "optimal"),  # too light for its huge potential to resolve
        ("value_on_light_row", "optimal"),
        ("huge_shift", "optimal"),  # whose rounding could pass for a bound
        ("light_row_and_column", "optimal"),  # only that column can take the row
        ("overflowing_temperature", "optimal"),
        ("huge_marginal_error", "max_iter"),  # far above the total
        ("blurred_by_outlier", "floor"),  # whose potential is huge
        ("faint_columns", "optimal"),  # under a strong penalty
        ("tiny_weights", "optimal"),  # down to 1e-300, in a start
        ("magnified_error", "optimal"),  # by a penalty of 6e9, to 2e-3 of the value
        ("cold_variation", "optimal"),  # at a reg of 4e-7
        ("mass_through_gates", "optimal"),  # under a broad blur
        ("cost_below_the_cutoff", "optimal"),  # on columns that a penalty has nearly emptied
        ("far_dummies", "optimal"),  # whose potentials shift all others by 500 times the costs
        ("inflated_chain", "optimal"),  # of forbidden pairs, under total variation
        ("faint_mass_on_a_huge_cost", "optimal"),  # at a reg of 1e98, where it is nearly all of <C, X>
        ("rounded_leftovers", "optimal"),  # which the plan does not have, and must not pay for
        ("unequal_totals_at_the_floor", "optimal"),  # where the weights' size excused too large a gap
        ("light_columns_under_a_strong_penalty", "optimal"),  # too light for a sweep, but dear to leave out
    ],
)
def test_rare_cases(name, verdict):
    found, detail = soak.judge(soak.Trial.load(Path(__file__).parent / "regressions" / f"{name}.npz"))
    assert found == verdict, detail

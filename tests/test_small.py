"""Small dense problems, which one compiled call solves by whichever door they come."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse import csgraph

import pinsot
from bench.kinds import KINDS, LAYOUTS, mixed
from pinsot import _core
from pinsot._api import solve as solving
from pinsot._api.small import emd_arrays


def bits(result):
    return result.value, result.lower_bound, *(x.tobytes() for x in (result.plan, *result.potentials))


@pytest.fixture(params=_core.instruction_sets())
def instruction_set(request):
    before = _core.instruction_set()
    _core.choose_instruction_set(request.param)
    yield
    _core.choose_instruction_set(before)


@pytest.fixture
def no_general_path(monkeypatch):
    monkeypatch.setattr(solving.Solver, "solve", lambda *_: pytest.fail("the general path ran"))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_the_oracles_value(rng, kind):
    for m, n in (3, 2), (9, 9), (13, 21):
        case = KINDS[kind](rng, m, n)
        result = pinsot.solve(*case.problem)
        assert pinsot.verify(*case.problem, result)
        assert case.has_value(result.value)


def test_hardships_combine(rng):
    for _ in range(100):
        case = mixed(rng, *rng.integers(1, 40, 2).tolist())
        result = pinsot.solve(*case.problem)
        assert result.status == "optimal"
        assert pinsot.verify(*case.problem, result)


@pytest.mark.parametrize("shape", [(15, 17), (64, 64), (65, 70), (129, 128), (256, 256), (30, 2000)], ids=str)
@pytest.mark.parametrize("kind", ["random", "plane", "integer", "cityblock", "zero_weights"])
def test_every_width_is_certified(rng, shape, kind, instruction_set, no_general_path):
    problem = KINDS[kind](rng, *shape).problem
    result = pinsot.solve(*problem)
    assert pinsot.verify(*problem, result)
    assert result.stats["counts"]["sweeps"] == 0  # only the fallback sweeps


@pytest.mark.parametrize("kind", ["random", "plane", "zero_weights", "float32_weights", "forbidden", "tails"])
def test_every_door_gives_the_same_bits(rng, kind, no_general_path):
    cost, a, b = KINDS[kind](rng, 23, 23).problem
    result = pinsot.solve(cost, a, b)
    unreached = [{"max_iter": 2}, {"time_limit": 1e6}, {"callback": [].append}, {"options": pinsot.Options()}]
    for options in {}, {"verbose": True}, {"threads": 1}, {"tol": 0.1}, *unreached:
        assert bits(pinsot.solve(cost, a, b, **options)) == bits(result)
        assert bits(pinsot.solve_many([(cost, a, b)] * 5, **options)[4]) == bits(result)
    held = [(layout(cost), a, b) for name, layout in LAYOUTS.items() if name != "pandas"]
    for problem, member in zip(held, pinsot.solve_many(held), strict=True):
        assert bits(pinsot.solve(*problem)) == bits(member) == bits(result)
    assert pinsot.emd2(a, b, cost) == pinsot.emd2(a, b, cost, log=True)[0] == result.value
    assert_array_equal(pinsot.emd(a, b, cost), result.plan.astype(a.dtype), strict=True)
    for ours, expected in zip(
        emd_arrays(a, b, cost), (result.plan, result.value, *result.potentials), strict=True
    ):
        assert_array_equal(ours, expected)


@pytest.mark.parametrize("dtype", [np.uint8, np.int64, np.float16, np.float32])
def test_the_type_of_the_cost_changes_no_bit(rng, dtype, no_general_path):
    cost, a, b = KINDS["integer"](rng, 12, 19).problem
    assert bits(pinsot.solve(cost.astype(dtype), a, b)) == bits(pinsot.solve(cost.astype(float), a, b))


@pytest.mark.parametrize("entry", [np.nan, -np.inf])
@pytest.mark.parametrize("where", [(0, 0), (1, 2), (2, 1), (1, 1), (19, 19)], ids=str)
@pytest.mark.parametrize("weights", [None, np.r_[1.0, 0, np.ones(18)], np.arange(1.0, 21)])
def test_a_bad_entry_is_found_wherever_it_is(entry, where, weights, instruction_set):
    cost = np.ones((20, 20))
    cost[where] = entry
    assert emd_arrays(weights, weights, cost) is None
    with pytest.raises(ValueError, match=rf"cost\[{where[0]}, {where[1]}\]"):
        pinsot.emd2(weights, weights, cost)


@pytest.mark.parametrize(
    ("a", "fact"),
    [
        (np.array([1.5, -0.5]), "negative"),
        (np.array([np.nan, 1]), "NaN"),
        (np.array([np.inf, 1]), "finite"),
        (np.zeros(2), "all zero"),
        (np.ones(2), "totals"),
        (np.ones(3) / 3, "needs 2"),
        (np.ma.array([0.5, 0.5], mask=[0, 1]), "masked"),
    ],
)
def test_bad_weights_get_the_general_errors(a, fact):
    for weights in (a, np.full(2, 0.5)), (np.full(2, 0.5), a):
        with pytest.raises(ValueError, match=fact):
            pinsot.emd2(*weights, np.eye(2))


def test_the_one_record_reaches_the_callback(rng):
    seen = []
    result = pinsot.solve(*KINDS["plane"](rng, 20, 30).problem, callback=seen.append)
    assert seen == list(result.history)
    assert [(record.phase, record.value) for record in seen] == [("finish", result.value)]


@pytest.mark.parametrize("limit", [{"max_iter": 1}, {"time_limit": 0}], ids=str)
def test_a_limit_that_leaves_no_room_ends_the_solve(rng, limit):
    with pytest.warns(pinsot.ConvergenceWarning):
        result = pinsot.solve(*KINDS["plane"](rng, 200, 200).problem, **limit)
    assert result.status == next(iter(limit))


def test_a_result_built_on_first_use_can_be_replaced_and_pickled(rng):
    problem = KINDS["plane"](rng, 9, 7).problem
    assert pinsot.verify(*problem, pickle.loads(pickle.dumps(pinsot.solve(*problem))))
    assert pinsot.verify(*problem, dataclasses.replace(pinsot.solve(*problem)))
    assert not pinsot.verify(*problem, dataclasses.replace(pinsot.solve(*problem), value=-1.0))


@pytest.mark.parametrize("method", [None, "simplex"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_the_sparse_plan_has_indices_that_any_scipy_takes(rng, method, order):
    plan = pinsot.solve(np.asarray(rng.random((9, 9)), order=order), method=method).sparse_plan
    assert plan.indices.dtype == plan.indptr.dtype == np.int32
    assert_array_equal(csgraph.maximum_bipartite_matching(plan, "column"), plan.indices)


def test_potentials_of_none_are_no_warm_start():
    cost = [[0.0, 1.0], [1.0, 0.0]]
    assert pinsot.emd2([0.75, 0.25], [0.25, 0.75], cost, potentials_init=(None, None)) == 0.5
    assert pinsot.emd([], [], cost, potentials_init=(None, None)).tolist() == [[0.5, 0], [0, 0.5]]


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ({"reg": 0.25, "tol": 1e-9}, r"tol=1e-09 .*\(at the floor\)\. Raise tol, raise reg above 0.25"),
        ({"tol": 1e-10}, r"tol=1e-10 \(at the floor\).*finish=True"),
        ({}, r"double precision \(at the floor\)"),
    ],
)
def test_a_stall_says_what_was_reached_and_what_to_change(fields, advice):
    stalled = dataclasses.replace(
        pinsot.solve(np.eye(2)),
        status=pinsot.Status.STALLED,
        marginal_error=0.125,
        stats={"stalled": "at the floor"},
        **fields,
    )
    with pytest.warns(pinsot.ConvergenceWarning, match=f"'stalled'.* marginal error 0.125.*{advice}"):
        solving.warn_if_unfinished(stalled)


@pytest.mark.parametrize(("raised", "shown"), [("a problem of 9 GiB", "^a problem of 9 GiB$"), ("", "2 x 2")])
def test_running_out_of_memory_gives_the_size(monkeypatch, raised, shown):
    def fail(*_):
        raise MemoryError(raised)

    monkeypatch.setattr(solving.Solver, "solve", fail)
    with pytest.raises(MemoryError, match=shown):
        pinsot.solve(np.eye(2), method="simplex")

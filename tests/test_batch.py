"""Many problems at once: `solve_many` and `pairwise`."""

import multiprocessing
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import pinsot
from bench.kinds import KINDS, dense
from bench.oracle import optimum


@pytest.fixture(scope="module", params=["none", "threads", "processes"])
def executor(request):
    if request.param == "none":
        yield None
        return
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) if request.param == "threads" else ProcessPoolExecutor(2, spawn) as pool:
        yield pool


def test_results_come_in_order_for_every_kind(rng, executor):
    cases = [kind(rng, *rng.integers(1, 12, 2).tolist()) for kind in KINDS.values()]
    cases.insert(3, KINDS["plane"](rng, 500, 400))
    results = pinsot.solve_many((case.problem for case in cases), executor=executor)
    for case, result in zip(cases, results, strict=True):
        assert result.status == "optimal"
        assert pinsot.verify(*case.problem, result)


@pytest.mark.parametrize(
    "arguments", [{"reg": 0.1}, {"method": "pins"}, {"finish": False, "tol": 1e-6}], ids=str
)
def test_options_reach_each_solve(rng, executor, arguments):
    problems = [(rng.random((12, 9)), None, None) for _ in range(4)]
    for problem, result in zip(
        problems, pinsot.solve_many(problems, executor=executor, **arguments), strict=True
    ):
        alone = pinsot.solve(*problem, **arguments)
        assert (result.reg, result.tol, result.stats["method"]) == (
            alone.reg,
            alone.tol,
            alone.stats["method"],
        )
        np.testing.assert_allclose(result.plan, alone.plan, atol=1e-12)


def test_the_thread_count_changes_no_bit(rng):
    problems = [KINDS["plane"](rng, 30, 30).problem for _ in range(200)]
    one, many = ([result.value for result in pinsot.solve_many(problems, threads=count)] for count in (1, 3))
    assert one == many


def test_no_problems_give_no_results(executor):
    assert list(pinsot.solve_many([], executor=executor)) == []


@pytest.mark.parametrize(
    ("bad", "error", "fact"),
    [
        (([[1, 2], [np.nan, 3]], None, None), ValueError, r"cost\[1, 0\]"),
        ((np.eye(2), [2, -1], None), ValueError, r"a\[1\]"),
        (([[1, np.inf], [2, np.inf]], None, None), pinsot.InfeasibleError, "column"),
    ],
)
def test_an_error_names_the_failing_problem(executor, bad, error, fact):
    problems = [(np.eye(2), None, None)] * 60
    problems[37] = bad
    with pytest.raises(error, match=fact) as caught:
        pinsot.solve_many(problems, executor=executor)
    assert "37" in str(caught.value)


def test_an_early_end_is_reported(rng):
    with pytest.warns(pinsot.ConvergenceWarning):
        results = pinsot.solve_many([KINDS["plane"](rng, 60, 60).problem] * 2, max_iter=1)
    assert [result.status for result in results] == ["max_iter"] * 2


def test_a_misspelt_option_raises():
    with pytest.raises(TypeError, match="max_iters"):
        pinsot.solve_many([(np.eye(2), None, None)], max_iters=3)


def test_progress_goes_to_standard_error_and_only_on_request(capfd):
    problems = [(np.eye(3), None, None)] * 23
    pinsot.solve_many(problems)
    assert capfd.readouterr() == ("", "")
    pinsot.solve_many(problems, verbose=True)
    out, err = capfd.readouterr()
    assert out == ""
    assert "23" in err


@pytest.mark.parametrize("kind", ["asymmetric", "symmetric", "cloud", "grid"])
def test_pairwise_is_a_solve_for_each_ordered_pair(rng, executor, kind):
    points, matrix = rng.random((12, 2)), rng.random((12, 12))
    cost = {
        "asymmetric": matrix,
        "symmetric": matrix + matrix.T,  # its diagonal is not free
        "cloud": pinsot.PointCloud(points, points),
        "grid": pinsot.Grid((3, 4)),
    }[kind]
    weights = rng.dirichlet(np.ones(12), 5) * (rng.random((5, 12)) < 0.7)
    weights /= weights.sum(axis=1, keepdims=True)
    expected = [[pinsot.solve(dense(cost), a, b).value for b in weights] for a in weights]
    np.testing.assert_allclose(
        pinsot.pairwise(weights, cost, executor=executor), expected, rtol=1e-10, atol=1e-14
    )


@pytest.mark.parametrize(
    ("weights", "fact"),
    [(np.ones(3), "weights"), (np.ones((2, 4)), r"\(3, 3\)"), ([[1, 1, 1], [1, 3, -1]], r"weights\[1, 2\]")],
)
def test_pairwise_names_bad_weights(weights, fact):
    with pytest.raises(ValueError, match=fact):
        pinsot.pairwise(weights, np.ones((3, 3)))


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int64])
def test_pairwise_on_the_supports_has_the_oracles_values(rng, dtype):
    cost = rng.random((300, 300))  # too large to be small, but for the zeros
    weights = rng.multinomial(9, np.full(300, 1 / 300), 4)
    values = pinsot.pairwise(weights.astype(dtype), cost)
    for i, j in np.ndindex(4, 4):
        a, b = weights[i], weights[j]
        assert optimum(cost[a > 0][:, b > 0], a[a > 0], b[b > 0]).matches(values[i, j], 9, 1e-12)


@pytest.mark.parametrize(
    ("entry", "weights", "error", "fact"),
    [
        (np.nan, [[1, 0, 0], [1, 0, 0]], ValueError, r"cost\[1, 2\]"),
        (np.inf, [[0, 1, 0], [0, 0, 1]], pinsot.InfeasibleError, r"\[0\] against weights\[1\].* row 1 "),
        (1.0, [[0, 1, 0], [0, 0, 2]], ValueError, r"\[0\] against weights\[1\].*totals"),
        (1.0, [[0, 0, 0], [0, 0, 0]], ValueError, r"\[0\] against weights\[0\].*all zero"),
    ],
)
def test_pairwise_names_the_failing_pair(entry, weights, error, fact):
    cost = np.ones((3, 3))
    cost[1, 2] = entry
    with pytest.raises(error, match=fact):
        pinsot.pairwise(weights, cost)


@pytest.mark.parametrize("dtype", ["float64", "float16", "bfloat16"])
def test_tensors_and_narrow_weights(rng, dtype):
    torch = pytest.importorskip("torch")
    weights = torch.tensor(rng.normal(size=(3, 9))).to(getattr(torch, dtype)).softmax(1)
    cost = torch.tensor(rng.random((9, 9)))
    wide = weights.double().numpy()
    expected = [[pinsot.solve(cost.numpy(), a, b * (a.sum() / b.sum())).value for b in wide] for a in wide]
    np.testing.assert_allclose(pinsot.pairwise(weights, cost), expected, rtol=1e-12)
    results = pinsot.solve_many((cost, a, b) for a in weights for b in weights)
    np.testing.assert_allclose([result.value for result in results], np.ravel(expected), rtol=1e-12)


def test_each_member_has_its_own_time_and_counts(rng):
    problems = [KINDS["plane"](rng, n, n).problem for n in (5, 90, 30)]
    results = pinsot.solve_many(problems)
    for problem, result in zip(problems, results, strict=True):
        assert result.stats["counts"] == pinsot.solve(*problem).stats["counts"]
        assert min(result.stats["seconds"].values()) >= 0
        assert sum(result.stats["seconds"].values()) == pytest.approx(result.history[-1].seconds)
    assert len({result.history[-1].seconds for result in results}) == 3


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_a_signal_ends_a_compiled_batch(rng):
    weights, cost = rng.dirichlet(np.ones(200), 1000), rng.random((200, 200))  # many minutes of work
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            pinsot.pairwise(weights, cost)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert pinsot.pairwise([[1, 0], [0, 1]], [[0, 2], [3, 0]]).tolist() == [[0, 2], [3, 0]]


@pytest.mark.parametrize("penalties", [2.0, (0.5, 3.0), (np.inf, 1.0)], ids=str)
def test_unbalanced_reaches_each_solve(rng, penalties):
    matrix = rng.random((8, 8))
    cost = matrix + matrix.T  # symmetric, though unequal penalties are not
    weights = rng.random((3, 8)) * (rng.permuted(np.tile(np.arange(8), (3, 1)), axis=1) < 3)
    expected = [[pinsot.solve(cost, a, b, unbalanced=penalties).value for b in weights] for a in weights]
    np.testing.assert_allclose(pinsot.pairwise(weights, cost, unbalanced=penalties), expected, rtol=1e-10)
    results = pinsot.solve_many([(cost, a, b) for a in weights for b in weights], unbalanced=penalties)
    assert [result.value for result in results] == np.ravel(expected).tolist()


@pytest.mark.parametrize("options", [{}, {"method": "simplex"}, {"reg": 0.1}])
def test_pairwise_against_other_histograms(rng, options):
    cost, weights, against = rng.random((9, 7)), rng.dirichlet(np.ones(9), 3), np.eye(7)[[4, 1]]
    values = pinsot.pairwise(weights, cost, against=against, **options)
    np.testing.assert_allclose(values, weights @ cost[:, [4, 1]], rtol=1e-8)  # each has only one plan
    assert pinsot.pairwise(weights, cost, against=against[:0], **options).shape == (3, 0)
    with pytest.raises(ValueError, match=r"weights\[0\] and against\[0\]: a sums to 1 and b to 2"):
        pinsot.pairwise(weights, cost, against=2 * against, **options)
    with pytest.raises(ValueError, match=r"against \(2, 6\); cost must be \(9, 6\)"):
        pinsot.pairwise(weights, cost, against=against[:, 1:], **options)


def test_small_supports_under_a_large_matrix(rng):
    cost, weights = rng.random((600, 600)), rng.random((6, 600)) * (rng.random((6, 600)) < 0.1)
    weights /= weights.sum(axis=1, keepdims=True)
    problems = [(cost, a, b) for a, b in zip(weights[:3], weights[3:], strict=True)]
    for problem, result in zip(problems, pinsot.solve_many(problems), strict=True):
        assert result.stats["method"] == "simplex"
        assert pinsot.verify(*problem, result)
    cost[np.argmin(weights[0]), np.argmin(weights[3])] = np.nan  # between two empty bins
    with pytest.raises(ValueError, match=r"problems\[0\]: cost\[.*\] is NaN"):
        pinsot.solve_many(problems)

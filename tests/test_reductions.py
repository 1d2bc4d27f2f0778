"""Problems that reduce to a smaller one or to a closed form, against POT, SciPy and `verify`."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from scipy.stats import wasserstein_distance

import pinsot
from bench.kinds import KINDS

ot = pytest.importorskip("ot")

METRICS = ["sqeuclidean", "euclidean", "cityblock"]
OPTIMALITY = {"vertex", "slackness", "inflation"}

WEIGHTS = {
    "uniform": lambda rng, n: np.ones(n),
    "random": lambda rng, n: rng.random(n) + 0.01,
    "counts": lambda rng, n: rng.integers(1, 4, n).astype(float),
    "some_empty": lambda rng, n: rng.random(n) * (np.arange(n) % 10 != rng.integers(10)),
    "underflowing": lambda rng, n: np.exp(-((np.linspace(-30, 30, n) - rng.normal(0, 2)) ** 2) / 2),
}


def weights(rng, n, kind="random"):
    drawn = WEIGHTS[kind](rng, n)
    return drawn / drawn.sum()


def lit(rng, n, count):
    drawn = np.zeros(n)
    drawn[rng.choice(n, count, replace=False)] = weights(rng, count)
    return drawn


def matrix_of(cost):
    if isinstance(cost, pinsot.Grid):
        points = np.indices(cost.shape).reshape(len(cost.shape), -1).T * np.array(cost.spacing)
        return cdist(points, points, cost.metric)
    if isinstance(cost, pinsot.PointCloud):
        return cdist(cost.x, cost.y, cost.metric)
    return np.ascontiguousarray(cost, float)


def optimum(cost, a, b):
    if not scipy.sparse.issparse(cost):
        return ot.emd2(np.ravel(a), np.ravel(b), matrix_of(cost), numItermax=10**8)
    entries, places = cost.tocoo(), np.arange(cost.nnz)
    ends = np.append(entries.row, cost.shape[0] + entries.col)
    incidence = scipy.sparse.csr_array((np.ones(ends.size), (ends, np.tile(places, 2))))
    return linprog(entries.data, A_eq=incidence, b_eq=np.append(a, b)).fun


def check(reduction, cost, a, b, **arguments):
    """Solves, and holds the result to the whole guarantee."""
    result = pinsot.solve(cost, a, b, **arguments)
    assert (result.status, result.stats.get("reduction")) == ("optimal", reduction)
    assert not pinsot.verify(cost, a, b, result).failures
    assert result.value == pytest.approx(optimum(cost, a, b), rel=1e-8, abs=1e-12)
    assert result.history[-1].value == pytest.approx(result.value, rel=1e-9, abs=1e-12)

    (u, v), plan = result.potentials, result.sparse_plan
    size = np.ravel(a) @ np.abs(u) + np.ravel(b) @ np.abs(v)
    assert abs(np.ravel(a) @ u - np.ravel(b) @ v) <= 1e-12 * size
    trees = connected_components(scipy.sparse.bmat([[None, plan], [plan.T, None]]).toarray() != 0)[0]
    assert plan.nnz == u.size + v.size - trees
    return result


def band(rng, n, width=4):
    """Lower triangular, so that its only matching is its dear diagonal."""
    diagonals = [rng.random(n) + 10] + [rng.random(n - k) for k in range(1, width)]
    return scipy.sparse.csr_array(scipy.sparse.diags(diagonals, -np.arange(width)))


def band_and_core(rng, n=150, free=40):
    core, links = rng.random((free, free)), scipy.sparse.random(free, n, 0.05, random_state=1)
    cost = scipy.sparse.csr_array(scipy.sparse.bmat([[band(rng, n), None], [links, core]]))
    forced = weights(rng, n)
    return cost, np.append(forced, weights(rng, free)), np.append(forced, weights(rng, free))


# Empty cells


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(("shape", "spacing"), [((30, 34), 1), ((9, 10, 11), (0.1, 3, 0.7))])
def test_a_few_lit_cells(rng, shape, spacing, metric):
    a, b = (lit(rng, np.prod(shape), count).reshape(shape) for count in (25, 30))
    grid = pinsot.Grid(shape, metric, spacing)
    u, v = check("empty cells", grid, a, b).potentials
    # The largest feasible potentials are the value's derivatives.
    matrix = matrix_of(grid)
    np.testing.assert_allclose(u, (matrix - v)[:, b.ravel() > 0].min(axis=1), atol=1e-10)
    np.testing.assert_allclose(v, (matrix - u[:, None]).min(axis=0), atol=1e-10)


@pytest.mark.parametrize("metric", [*METRICS, "cosine"])
@pytest.mark.parametrize(("m", "n"), [(500, 300), (300, 500)])
def test_a_cloud_with_many_zero_weights(rng, m, n, metric):
    cloud = pinsot.PointCloud(rng.normal(size=(m, 2)), rng.normal(size=(n, 2)), metric)
    check("empty cells", cloud, lit(rng, m, m // 2), lit(rng, n, n // 3))


def test_half_empty_images_still_keep_their_shared_mass(rng):
    a, b = np.zeros((2, 900))
    a[:400], b[100:500] = weights(rng, 400), weights(rng, 400)
    check("empty cells, shared mass", pinsot.Grid((30, 30), "euclidean"), a, b)


def test_a_large_empty_grid_takes_no_memory_until_asked(rng, peak_bytes):
    a, b = lit(rng, 2**20, 50), lit(rng, 2**20, 50)
    before = peak_bytes()
    result = pinsot.solve(pinsot.Grid((1024, 1024)), a, b)
    assert peak_bytes() - before < a.nbytes / 2
    np.testing.assert_allclose(result.sparse_plan @ np.ones(a.size), a, atol=1e-15)


def test_what_is_built_later_ignores_later_changes_to_the_weights(rng):
    grid, a, b = pinsot.Grid((20, 20)), lit(rng, 400, 30), lit(rng, 400, 30)
    given = a.copy(), b.copy()
    result = pinsot.solve(grid, *given)
    given[0][:] = given[1][:] = 1
    assert pinsot.verify(grid, a, b, pickle.loads(pickle.dumps(result)))


@pytest.mark.parametrize(("bad", "cause"), [(np.nan, "NaN"), (-1.0, "negative"), (np.inf, "inf")])
def test_a_bad_weight_among_empty_cells_is_named_by_its_own_index(rng, bad, cause):
    a, b = lit(rng, 400, 30), lit(rng, 400, 30)
    b[377] = bad
    with pytest.raises(ValueError, match=rf"b\[377\].*{cause}"):
        pinsot.solve(pinsot.Grid((20, 20)), a, b)


# City-block grids


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize(
    ("shape", "spacing"), [((16, 16), 1), ((3, 131), 0.1), ((1, 40), 2), ((5, 8, 7), (0.3, 70, 0.01))]
)
def test_a_cityblock_grid(rng, shape, spacing, kind):
    n = np.prod(shape)
    check("grid flow", pinsot.Grid(shape, "cityblock", spacing), weights(rng, n, kind), weights(rng, n, kind))


def test_a_flow_takes_few_pivots_for_each_cell(rng):
    a = np.pad(rng.random((90, 93)), ((0, 7), (0, 4)))
    result = pinsot.solve(pinsot.Grid(a.shape, "cityblock", (0.1, 0.3)), a, np.roll(a, (7, 4), axis=(0, 1)))
    assert result.value == pytest.approx(1.9 * a.sum(), rel=1e-12)
    assert 0 < result.stats["counts"]["pivots"] < 2 * a.size


@pytest.mark.parametrize("dtype", [float, np.float32])
@pytest.mark.parametrize("shape", [(15, 19), (5, 9, 6)])
def test_the_matrix_of_a_cityblock_grid(rng, shape, dtype):
    matrix = matrix_of(pinsot.Grid(shape, "cityblock")).astype(dtype)
    check("grid flow", matrix, weights(rng, len(matrix)), weights(rng, len(matrix), "some_empty"))


# Lines


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("metric", METRICS)
def test_bins_on_a_line(rng, metric, kind):
    check("line", pinsot.Grid(300, metric, 0.1), weights(rng, 300, kind), weights(rng, 300, kind))


@pytest.mark.parametrize("metric", METRICS[:2])
@pytest.mark.parametrize(("m", "n"), [(1, 1), (1, 9), (200, 300), (300, 300)])
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, n: 1e8 + rng.normal(size=n),
        lambda rng, n: rng.integers(0, 5, n) + 1e-12 * rng.random(n),
        lambda rng, n: rng.standard_cauchy(n).round(1),
    ],
    ids=["far", "near_duplicates", "repeated"],
)
def test_points_on_a_line(rng, draw, m, n, metric):
    cloud = pinsot.PointCloud(draw(rng, m), draw(rng, n), metric)
    check("line", cloud, weights(rng, m, "uniform"), weights(rng, n, "uniform"))


@pytest.mark.parametrize("metric", METRICS[:2])
def test_rounding_is_not_sent_between_far_clusters(metric):
    cloud = pinsot.PointCloud([0, 1, 1e9], [0.5, 1e9 + 0.5], metric)
    a, b = np.array([0.1, 0.2, 0.7]), np.array([0.3 - 1e-13, 0.7 + 1e-13])
    result = pinsot.solve(cloud, a, b)
    assert result.stats["reduction"] == "line"
    assert result.value == pytest.approx(0.25 if metric == "sqeuclidean" else 0.5, rel=1e-11)
    assert pinsot.verify(cloud, a, b, result)


@pytest.mark.parametrize("grid", [pinsot.Grid(144), pinsot.Grid((12, 12), "cityblock")], ids=repr)
def test_tiny_weights_beside_heavy_partners_are_met_to_their_last_digits(rng, grid):
    a, b = weights(rng, 144), weights(rng, 144)
    a[[0, 50, 143]], b[[9, 70, 100]] = [1e-200, 1e-12, 1e-25], [1e-30, 1e-17, 1e-10]
    a, b = a / a.sum(), b / b.sum()
    plan = pinsot.solve(grid, a, b).plan
    np.testing.assert_allclose(plan.sum(axis=1), a, rtol=1e-12)
    np.testing.assert_allclose(plan.sum(axis=0), b, rtol=1e-12)


FORMS = {
    "distance": ("line", lambda x, y: np.abs(x - y)),
    "square": ("line", lambda x, y: (x - y) ** 2),
    "expanded_square": ("line", lambda x, y: x**2 + y**2 - 2 * x * y),
    "product": ("line", lambda x, y: x * y),
    "float32_distance": ("line", lambda x, y: np.abs(x - y).astype(np.float32)),
    "float32_square": ("line", lambda x, y: ((x - y) ** 2).astype(np.float32)),
    "expanded_distance": ("line", lambda x, y: ot.dist(x, y[:, None], "euclidean")),
    "sum": ("sum", lambda x, y: x + y),
}


@pytest.mark.parametrize("kind", ["uniform", "random", "some_empty"])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("spread", "order"), [(0.3, "C"), (3, "F")])
def test_a_matrix_that_hides_a_line(rng, spread, order, form, kind):
    name, formula = FORMS[form]
    m, n = (400, 480) if kind == "some_empty" else (240, 290)  # small supports would go to the simplex
    matrix = np.array(formula(rng.normal(size=(m, 1)), rng.normal(0.2, spread, n)), order=order)
    check(name, matrix, weights(rng, m, kind), weights(rng, n, kind))


def test_far_clusters_are_not_taken_for_a_line(rng):
    problem = KINDS["clusters"](rng, 600, 700).problem
    result = pinsot.solve(*problem)
    assert result.stats.get("reduction") is None
    assert pinsot.verify(*problem, result)


def test_a_matrix_of_distances_needs_no_pivot_wherever_its_extremes_lie(rng):
    for _ in range(20):
        x, y = rng.normal(size=(2, 300))
        a, b = weights(rng, 300), weights(rng, 300)
        result = pinsot.solve(np.abs(x[:, None] - y), a, b)
        assert result.value == pytest.approx(wasserstein_distance(x, y, a, b), rel=1e-11)
        assert not result.stats["counts"].get("pivots")


# Shared mass


@pytest.mark.parametrize("kind", ["random", "counts", "some_empty"])
@pytest.mark.parametrize("hold", [lambda cost: cost, matrix_of], ids=["lazy", "matrix"])
@pytest.mark.parametrize(
    "make",
    [
        lambda rng: pinsot.Grid((15, 20), "euclidean", 0.1),
        lambda rng: pinsot.PointCloud(*[rng.normal(size=(300, 5))] * 2, "euclidean"),
        lambda rng: pinsot.PointCloud(*[rng.integers(0, 12, (300, 2))] * 2, "cityblock"),
    ],
    ids=["grid", "cloud", "repeated"],
)
def test_shared_mass_stays(rng, make, hold, kind):
    a, b = weights(rng, 300, kind), weights(rng, 300, kind)
    result = check("shared mass", hold(make(rng)), a, b)
    np.testing.assert_array_equal(result.plan.diagonal(), np.minimum(a, b))


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("shape", [200, (10, 20)])
def test_identical_sides_cost_exactly_nothing(rng, shape, metric):
    grid, a = pinsot.Grid(shape, metric, 0.1), weights(rng, 200)
    result = pinsot.solve(grid, a, a)
    assert result.value == 0
    assert pinsot.verify(grid, a, a, result)


# Forced entries


@pytest.mark.parametrize("kind", ["uniform", "random", "some_empty"])
def test_a_permuted_band(rng, kind):
    rows, columns, a = rng.permutation(400), rng.permutation(400), weights(rng, 400, kind)
    result = check("forced entries", band(rng, 400)[rows][:, columns], a[rows], a[columns])
    assert result.stats["counts"]["passes"] < 3


def test_a_rectangular_band(rng):
    cost = scipy.sparse.csr_array(scipy.sparse.vstack([band(rng, 100), band(rng, 100), band(rng, 100)]))
    check("forced entries", cost, weights(rng, 300, "uniform"), weights(rng, 100, "uniform"))


def test_a_band_with_a_free_core(rng):
    check("forced entries", *band_and_core(rng))


def test_a_long_band_takes_one_pass(rng):
    cost = band(rng, 20_000)
    result = pinsot.solve(cost)
    assert result.value == pytest.approx(cost.diagonal().mean(), rel=1e-12)
    assert result.stats["counts"]["passes"] == 1
    assert pinsot.verify(cost, None, None, result)


def test_an_infeasible_band_names_the_callers_rows(rng):
    a = np.ones(100)
    a[[40, 70]] = 1.5, 0.5
    cost = band(rng, 100)
    with pytest.raises(pinsot.InfeasibleError) as caught:
        pinsot.solve(cost, a, np.ones(100))
    rows = caught.value.rows
    assert a[rows].sum() > np.unique(cost[rows].indices).size


# All of them


def disguised(rng, name):
    x = rng.normal(size=(270, 2))
    return {
        "line": lambda: np.abs(x[:, :1] - x[:, 1]),
        "sum": lambda: x[:, :1] + x[:, 1],
        "grid flow": lambda: matrix_of(pinsot.Grid((15, 18), "cityblock")),
        "shared mass": lambda: cdist(x, x),
    }[name]()


@pytest.mark.parametrize("name", ["line", "sum", "grid flow", "shared mass"])
def test_one_entry_that_breaks_the_form_is_not_missed(rng, name):
    matrix, a, b = disguised(rng, name), weights(rng, 270), weights(rng, 270)
    plain = check(name, matrix, a, b)
    i, j = np.argmin(a - b), np.argmax(a - b)
    matrix[i, j] -= 50
    result = pinsot.solve(matrix, a, b)
    assert result.value < plain.value - 1e-6
    assert pinsot.verify(matrix, a, b, result)
    matrix[i, j] = np.nan
    with pytest.raises(ValueError, match=rf"cost\[{i}, {j}\] is NaN"):
        pinsot.solve(matrix, a, b)


PROBLEMS = {
    "empty cells": lambda rng: (pinsot.Grid((30, 30)), lit(rng, 900, 200), lit(rng, 900, 200)),
    "grid flow": lambda rng: (pinsot.Grid((20, 20), "cityblock"), weights(rng, 400), weights(rng, 400)),
    "line": lambda rng: (pinsot.Grid(200), weights(rng, 200), weights(rng, 200)),
    "shared mass": lambda rng: (pinsot.Grid((20, 20), "euclidean"), weights(rng, 400), weights(rng, 400)),
    "forced entries": band_and_core,
}


@pytest.mark.filterwarnings("ignore::pinsot.ConvergenceWarning")
@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(
    "limit", [{"max_iter": 1}, {"time_limit": 1e-9}, {"time_limit": 1e-3}, {"callback": lambda record: True}]
)
def test_a_limit_leaves_true_bounds(rng, name, limit):
    problem = PROBLEMS[name](rng)
    result = pinsot.solve(*problem, **limit)
    assert "time_limit" in limit or len(result.history) == 1
    assert result.lower_bound - 1e-9 <= optimum(*problem) <= result.value + 1e-9
    if result.value < np.inf:
        failures = pinsot.verify(*problem, result).failures
        assert set(failures) <= (set() if result.status == "optimal" else OPTIMALITY)


@pytest.mark.parametrize("name", PROBLEMS)
def test_records_and_warm_starts_speak_of_the_whole_problem(rng, name):
    problem, seen = PROBLEMS[name](rng), []
    result = check(name, *problem, callback=seen.append)
    assert list(map(repr, seen)) == list(map(repr, result.history))
    assert max(record.lower_bound for record in seen) <= result.value + 1e-9
    check(name, *problem, warm_start=result)
    with pytest.raises(ValueError, match="warm_start"):
        pinsot.solve(*problem, warm_start=([0.0], [0.0]))


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("arguments", [{"method": "simplex"}, {"reg": 5.0, "max_iter": 3}], ids=str)
@pytest.mark.filterwarnings("ignore::pinsot.ConvergenceWarning")
def test_a_named_method_is_the_one_that_runs(rng, name, arguments):
    assert "reduction" not in pinsot.solve(*PROBLEMS[name](rng), **arguments).stats

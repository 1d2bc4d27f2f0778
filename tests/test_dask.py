"""Dask costs and batches, on a real cluster of worker processes on loopback."""

import contextlib
import os
import pickle
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import pinsot
from bench.kinds import KINDS

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")


@contextlib.contextmanager
def two_workers():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with two_workers() as client:
        yield client


@pytest.fixture
def doomed_cluster():
    """One of its own, since a killed worker may never come back."""
    with two_workers() as client, client.as_current(), dask.config.set(scheduler=client):
        yield client


@pytest.fixture
def cluster(client):
    """The cluster's client, as Dask's scheduler for this test only."""
    with client.as_current(), dask.config.set(scheduler=client):
        yield client


def random_blocks(size, chunks):
    """A cost that the workers make themselves, and can make again."""
    return da.random.default_rng(5).random((size, size), chunks=chunks)


@pytest.mark.parametrize("chunks", [(50, -1), (-1, 40), (64, 50), -1, ((1, 0, 119), (89, 1))], ids=str)
def test_any_chunking_with_no_cluster(rng, chunks, method):
    matrix, a, b = KINDS["plane"](rng, 120, 90).problem
    cost = da.from_array(matrix, chunks=chunks)
    result = pinsot.solve(cost, a, b, method=method)
    assert pinsot.verify(cost, a, b, result)
    assert pinsot.verify(matrix, a, b, result)


@pytest.mark.parametrize("kind", ["forbidden", "most_huge", "zero_weights", "integer", "float32"])
def test_hard_kinds_with_no_cluster(rng, kind):
    matrix, a, b = KINDS[kind](rng, 60, 50).problem
    assert pinsot.verify(matrix, a, b, pinsot.solve(da.from_array(matrix, chunks=32), a, b))


@pytest.mark.parametrize("arguments", [{"method": "pins"}, {"method": "simplex"}, {"reg": 0.1}], ids=str)
def test_on_a_cluster(cluster, arguments):
    cost = random_blocks(300, (160, 200))
    result = pinsot.solve(cost, **arguments)
    assert result.status == "optimal"
    assert pinsot.verify(cost, None, None, result)
    assert result.value == pytest.approx(pinsot.solve(cost.compute(), **arguments).value, rel=1e-7)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_blocks_stay_on_the_workers(client, run_python):
    script = f"""
        import dask.array, distributed, pinsot

        def memory(field):
            with open("/proc/self/status") as lines:
                return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(field))

        with distributed.Client("{client.scheduler.address}"):
            cost = dask.array.random.default_rng(5).random((4000, 4000), chunks=(2000, 4000))
            before = memory("VmRSS")
            result = pinsot.solve(cost)
            assert pinsot.verify(cost, None, None, result)
            counts = result.stats["counts"]
            print((memory("VmHWM") - before) / cost.nbytes, counts["bytes_moved"] / counts["passes"])
    """
    growth, bytes_per_pass = map(float, run_python(script).split())
    assert growth < 0.5  # one block
    assert 0 < bytes_per_pass < 1000 * (4000 + 4000)


def watched_cost(matrix, watch):
    """A lazy cost in four blocks, which calls `watch` whenever one is made."""

    def make(block):
        watch()
        return block

    return da.from_array(matrix, chunks=(len(matrix) // 4, -1)).map_blocks(make, meta=matrix[:0, :0])


def test_the_users_number_of_workers_is_kept(rng):
    # The first three blocks can be made only all at once.
    matrix, meeting, tickets = rng.random((40, 30)), threading.Barrier(3), iter(range(3))
    cost = watched_cost(matrix, lambda: next(tickets, None) is None or meeting.wait(30))
    with dask.config.set(num_workers=3):
        assert pinsot.verify(matrix, None, None, pinsot.solve(cost, threads=1))


def test_with_no_setting_the_solves_threads_limit_dasks(rng):
    makers = set()
    pinsot.solve(watched_cost(rng.random((40, 30)), lambda: makers.add(threading.get_ident())), threads=1)
    assert len(makers) == 1


def test_an_executor_as_the_scheduler(rng):
    matrix, makers = rng.random((40, 30)), set()
    cost = watched_cost(matrix, lambda: makers.add(threading.current_thread().name))
    with ThreadPoolExecutor(1, "chosen") as executor, dask.config.set(scheduler=executor):
        assert pinsot.verify(matrix, None, None, pinsot.solve(cost))
    assert makers == {"chosen_0"}


def test_a_local_scheduler_beside_a_client_keeps_no_blocks(client, rng):
    makers = []
    cost = watched_cost(rng.random((40, 30)), lambda: makers.append(threading.get_ident()))
    with distributed.Client(client.scheduler.address), dask.config.set(scheduler="synchronous"):
        pinsot.solve(cost, method="pins")
    assert set(makers) == {threading.get_ident()}
    assert len(makers) > cost.npartitions  # made again for each pass


def test_a_client_chosen_as_the_scheduler_makes_each_block_once(client, rng, tmp_path):
    def note():
        with open(tmp_path / "made", "a") as file:
            file.write("x")

    with dask.config.set(scheduler=client):
        pinsot.solve(watched_cost(rng.random((40, 30)), note), method="pins")
    assert (tmp_path / "made").read_text() == "xxxx"


def test_a_nan_is_named_by_its_place_in_the_whole_cost(cluster, rng):
    matrix = rng.random((90, 80))
    matrix[61, 72] = matrix[70, 3] = np.nan
    with pytest.raises(ValueError, match=r"cost\[61, 72\]"):
        pinsot.solve(da.from_array(matrix, chunks=45))


def test_an_infeasible_cost():
    cost = da.from_array(np.array([[1, np.inf, np.inf], [2, np.inf, np.inf], [3, 4, 5]]), chunks=2)
    with pytest.raises(pinsot.InfeasibleError) as caught:
        pinsot.solve(cost)
    assert list(caught.value.rows) == [0, 1]


def test_batches_run_on_the_cluster(client, rng):
    problems = [KINDS["plane"](rng, 20, 15).problem for _ in range(10)]
    results = pinsot.solve_many(problems, executor=client)
    assert [result.value for result in results] == [result.value for result in pinsot.solve_many(problems)]
    weights, cost = rng.dirichlet(np.ones(8), 5), rng.random((8, 8))
    np.testing.assert_allclose(
        pinsot.pairwise(weights, cost, executor=client), pinsot.pairwise(weights, cost)
    )


def lazy_points(count, dimension):
    return da.random.default_rng(6).random((count, dimension), chunks=(count // 3, max(dimension // 2, 1)))


@pytest.mark.parametrize(
    ("dimension", "cloud", "arguments"),
    [
        (70, {}, {}),
        (1, {"metric": "euclidean", "power": 3}, {}),
        (2, {"metric": "haversine"}, {"mass": 0.5}),
        (3, {"metric": cdist}, {"method": "pins"}),
        (5, {"metric": "cosine"}, {"reg": 0.1}),
    ],
)
def test_a_cloud_on_a_cluster(cluster, dimension, cloud, arguments, rng):
    m, n = (1200, 1100) if dimension == 70 else (150, 130)
    x, y = lazy_points(m, dimension), rng.random((n, dimension))
    cost = pinsot.PointCloud(x, y, **cloud)
    result = pinsot.solve(cost, **arguments)
    assert result.stats["counts"]["bytes_moved"] > 0
    assert cost._gathered is None
    local = pinsot.PointCloud(x.compute(), y, **cloud)
    assert result.value == pytest.approx(pinsot.solve(local, **arguments).value, rel=1e-7)
    assert pinsot.verify(local, None, None, pickle.loads(pickle.dumps(result)))


def test_a_lazy_cloud_as_a_structure_has_its_true_distortion(cluster, rng):
    x, y = rng.random((2, 30, 2))
    sides = [pinsot.PointCloud(da.from_array(z, chunks=(10, 2)), metric="euclidean") for z in (x, y)]
    result = pinsot.solve_gromov(*sides, starts=1, rank=8)
    errors = cdist(x, x)[:, None, :, None] - cdist(y, y)[None, :, None, :]
    assert result.value == pytest.approx(np.einsum("ijkl,ij,kl", errors**2, result.plan, result.plan))


def test_a_cloud_with_no_cluster_is_solved_here(rng):
    x, y = lazy_points(90, 4), rng.random((80, 4))
    assert (
        pinsot.solve(pinsot.PointCloud(x, y)).value == pinsot.solve(pinsot.PointCloud(x.compute(), y)).value
    )


def test_a_bad_point_on_a_worker_is_named(cluster, rng):
    x = rng.random((90, 3))
    x[61, 2] = np.nan
    with pytest.raises(ValueError, match=r"x\[45:90\]\[16, 2\] is NaN"):
        pinsot.solve(pinsot.PointCloud(da.from_array(x, chunks=20), rng.random((80, 3))))


@pytest.mark.parametrize("points", [False, True])
def test_a_worker_killed_in_mid_solve(doomed_cluster, points, rng):
    cluster = doomed_cluster
    cluster.wait_for_workers(2, timeout=60)
    cost, killed = random_blocks(400, (100, 400)), []
    if points:
        cost = pinsot.PointCloud(lazy_points(400, 20), rng.random((300, 20)))
    workers = cluster.run(os.getpid)

    def kill_one(record):
        if not killed:
            held = cluster.has_what()
            killed.append(workers[max(workers, key=lambda address: len(held[address]))])
            os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    result = pinsot.solve(cost, method="pins", callback=kill_one)
    assert len(result.history) > 1
    assert result.status == "optimal"
    assert pinsot.verify(cost, None, None, result)
    assert killed[0] not in cluster.run(os.getpid).values()

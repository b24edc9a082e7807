"""GPUs that work beside the CPU and beside each other, on two emulated devices."""

import threading

import numpy as np
import pytest

import gpusched as gs
from gpusched.algorithms.branch_and_bound.tree import Tree
from gpusched.algorithms.gpu_islands import beside_the_gpus
from gpusched.evaluator.self_check import trusted_gpu
from gpusched.operators import INSERT, random_moves
from gpusched.search import Budget, Search
from gpusched.search.checkpoint import Branch
from gpusched.search.search import Stop
from tests.emulator.driver import driver
from tests.reference import flow_shop, job_shop, makespan, optimum, population
from tests.runtime.test_resources import fill_after

SHOP = flow_shop(9, 5)
HARD = flow_shop(9, 12, seed=2)


@pytest.fixture
def cupy(emulate):
    cupy = emulate()
    driver.devices = 2
    trusted_gpu(0), trusted_gpu(1)
    driver.launches.clear()
    return cupy


def devices_of(kernel):
    return {launch.device for launch in driver.launches if launch.kernel == kernel}


@pytest.mark.parametrize("device", ["all", [1, 0], np.arange(2)])
@pytest.mark.parametrize("shop", [SHOP, job_shop(4, 3)], ids=["flow", "job"])
def test_a_host_population_is_split_among_the_gpus(cupy, shop, device):
    both, oracle = gs.Evaluator(shop, "cuda", device=device), gs.Evaluator(shop, "numpy")
    for count in (0, 1, 21):
        rows = population(shop, count)
        driver.launches.clear()
        assert np.array_equal(both.costs(rows), oracle.costs(rows))
    sizes = {each.device: each.arguments["rows"] for each in driver.launches}
    assert sorted(sizes.values()) == [10, 11]
    moves = random_moves(np.random.default_rng(0), INSERT, len(shop.genes), (21, 4))
    assert np.array_equal(both.descend(rows, moves)[0], oracle.descend(rows, moves)[0])
    assert np.array_equal(both.timetables(rows).starts, oracle.timetables(rows).starts)
    rows[20, :] = 0
    with pytest.raises(gs.InputError, match="row 20"):
        both.costs(rows)


def test_a_device_array_is_evaluated_where_it_lies(cupy):
    both, rows = gs.Evaluator(SHOP, "cuda", device="all"), population(SHOP, 5)
    for number in (1, 0):
        with cupy.cuda.Device(number):
            there = cupy.asarray(rows)
        costs = both.costs(there)
        assert costs.device.id == driver.launches[-1].device == number
        assert costs.get().tolist() == [makespan(SHOP, row) for row in rows]


@pytest.mark.parametrize(
    ("device", "error", "words"),
    [
        ("both", gs.InputError, "a list of them or 'all'"),
        ([], gs.InputError, "lists no GPU"),
        ([1, 1], gs.InputError, "twice"),
        ([0, -1], gs.InputError, "each device"),
        ([0, 2], gs.BackendError, "no GPU number 2"),
    ],
)
def test_a_wrong_list_of_devices_is_refused(cupy, device, error, words):
    with pytest.raises(error, match=words):
        gs.solve(SHOP, device=device)


@pytest.mark.parametrize("device", ["all", "0,1"])
def test_the_command_line_takes_several_devices(cupy, cli, device):
    words = "ta001", "-a", "ga", "--max-iterations", 1, "--backend", "cuda", "--device", device
    assert cli("solve", *words).exit_code == 0
    assert devices_of("flow_makespans") == {0, 1}


def test_a_counted_run_is_the_same_on_two_gpus(cupy):
    found, wanted = (
        gs.solve(SHOP, "hiega", max_iterations=2, population=9, **hardware)
        for hardware in ({"backend": "cuda", "device": "all"}, {"backend": "numpy"})
    )
    assert (found.sequence, found.evaluations) == (wanted.sequence, wanted.evaluations)


def timed_search(shop):
    search = Search(gs.Evaluator(shop, "auto", 1, device="all"), Budget(time_limit=60), 0)
    search.offer_unevaluated(np.arange(shop.jobs))
    return search


def test_the_cpu_and_each_gpu_work_at_once_and_trade_their_best(cupy):
    search, meeting = timed_search(HARD), threading.Barrier(3)
    orders = sorted(population(HARD, 200), key=lambda order: makespan(HARD, order))
    best, second = orders[0], orders[20]
    learnt = []

    def until(own, order):
        while own.best_cost > makespan(HARD, order):
            own.pause()

    def on_a_gpu(own):
        meeting.wait(30)
        until(own, second)  # from the CPU
        meeting.wait(30)
        if own.backends.cuda.gpu.number:
            own.evaluate(best[None])
        until(own, best)  # from the other GPU
        learnt.append(own.backends.cuda.gpu.number)

    with beside_the_gpus(search, on_a_gpu) as islands:
        meeting.wait(30)
        search.offer_unevaluated(second)
        meeting.wait(30)
        islands.finish(search)
    assert sorted(learnt) == [0, 1] and search.evaluations == 1
    assert search.best.tolist() == best.tolist() and search.took_an_immigrant()


def test_an_islands_error_ends_the_run(cupy):
    search = timed_search(HARD)
    with pytest.raises(ZeroDivisionError), beside_the_gpus(search, lambda _: 1 / 0) as islands:
        islands.finish(search)


def test_a_timed_run_has_chains_on_both_gpus(cupy, monkeypatch):
    monkeypatch.setattr("gpusched.algorithms.iterated_greedy.loop._GPU_CHAINS", 9)

    def end_when_both_have_begun(search):
        if len({each.device for each in driver.launches if each.arguments.get("chains") == 9}) > 1:
            raise Stop("time_limit")

    monkeypatch.setattr(Search, "pause", end_when_both_have_begun)
    result = gs.solve(flow_shop(14, 20), "ig", time_limit=60, device="all", threads=1)
    assert result.seconds < 60 and result.backend == "cuda+cpu"
    assert devices_of("greedy") == {0, 1}


def searched(tree):
    nodes = 0
    while not tree.ended:
        nodes += tree.advance_for(0.001, tree.limit)[0]
    return nodes


@pytest.mark.parametrize("fills", [False, True])
def test_a_tree_on_the_cpu_and_two_gpus_has_the_nodes_of_one_on_the_cpu(cupy, monkeypatch, fills):
    monkeypatch.setattr("gpusched.algorithms.stretches.Speed.amount", lambda *_: 2)
    best = gs.solve(HARD, "exact", backend="cpu").cost
    alone, shared = Tree(HARD, 1), Tree(HARD, 1)
    shared.add_gpus(map(trusted_gpu, range(2)))
    if fills:
        fill_after("dive", launches=4)
    for tree in (alone, shared):
        tree.resume(best, [Branch.root(HARD.jobs)])
    assert searched(shared) == searched(alone) > 100
    assert devices_of("dive") == {0, 1}


def test_exact_proves_on_the_gpus_what_brute_force_finds(cupy, monkeypatch):
    monkeypatch.setattr("gpusched.algorithms.stretches.Speed.amount", lambda *_: 1)
    monkeypatch.setattr(
        "gpusched.algorithms.wiring.flow_shops.classic_flow_tactics", lambda *_, **__: []
    )
    for seed in range(4):
        shop = flow_shop(7, 12, seed=seed)
        result = gs.solve(shop, "exact", backend="cuda", device="all", time_limit=60, threads=1)
        assert result.optimal and result.cost == optimum(shop)
    assert devices_of("dive") == {0, 1}

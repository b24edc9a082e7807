"""One solve on real Dask workers, on the loopback address."""

import _thread
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time

import pytest

import gpusched as gs
from gpusched import algorithms
from gpusched.algorithms.pool import Pool, PoolParams
from gpusched.cluster import roster
from gpusched.runtime.clock import off_the_clock
from gpusched.search import Budget, Search
from tests.batch.helpers import start, wait_until
from tests.cluster.helpers import local_cluster
from tests.reference import ROOT, flow_shop, optimum

pytest.importorskip("distributed")
cloudpickle = pytest.importorskip("cloudpickle")

from gpusched.cluster import coordinator, island, worker  # noqa: E402

SHOP = gs.load("ta021")


def sampling(search, pause=0.01):
    for _ in search.iterations():
        search.evaluate(search.random_population(10))
        time.sleep(pause)


def after_proof_reports(monkeypatch, count, action):
    """Once so many reports with open branches have come, call `action` with the last's member."""
    take, seen = coordinator.Coordinator._take_findings, []

    def taking(self, member, answer):
        take(self, member, answer)
        if getattr(answer, "branches", None):
            seen.append(member.address)
            if len(seen) == count:
                action(member)

    monkeypatch.setattr(coordinator.Coordinator, "_take_findings", taking)
    return seen


def test_a_proof_is_shared_by_all_workers(client, monkeypatch):
    # Otherwise one could finish while the other still compiles.
    client.run(lambda: gs.solve(gs.load("ta017"), "exact", max_evaluations=10**6).cost)
    seen = after_proof_reports(monkeypatch, 0, None)
    result = gs.solve(gs.load("ta017"), "exact", scheduler=client, time_limit=100)
    assert (result.stopped, result.cost, result.lower_bound) == ("optimal", 1484, 1484)
    assert (result.backend, result.threads, len(set(seen))) == ("cpu", 2, 2)


def test_tiny_proofs_agree_with_brute_force(client):
    for seed in range(6):
        shop = flow_shop(2 + seed, 5, seed=seed)
        result = gs.solve(shop, "exact", scheduler=client, time_limit=100)
        assert result.optimal and result.cost == optimum(shop)


def test_a_proof_moves_between_a_cluster_and_one_machine(client, tmp_path, monkeypatch):
    shop, file = gs.load("ta017"), tmp_path / "proof"
    before = json.loads((ROOT / "tests/samples/checkpoint-v1.json").read_text())
    file.write_text(json.dumps(before))
    after_proof_reports(monkeypatch, 1, lambda _: _thread.interrupt_main())
    first = gs.solve(shop, "exact", scheduler=client, checkpoint=file)
    tree = json.loads(file.read_text())["tree"]
    assert first.stopped == "interrupted" and not first.optimal
    assert tree["branches"] and tree["branches"] != before["tree"]["branches"]
    assert gs.solve(shop, "exact", checkpoint=file).lower_bound == 1484


def test_islands_have_their_own_seeds_and_trade_their_best(client, tmp_path):
    good = gs.solve(SHOP, "neh").sequence

    def trading(search):
        mine = tmp_path / str(search.rng.integers(2**62))
        search.evaluate([range(20)])
        try:
            (tmp_path / "first").mkdir()
            search.evaluate([good])
        except FileExistsError:
            while search.best.tolist() != good:
                search.pause()
        mine.touch()

    result = gs.solve(SHOP, trading, scheduler=client, time_limit=30, backend="numpy")
    assert (result.stopped, result.sequence, result.evaluations) == ("finished", good, 3)
    assert len(list(tmp_path.iterdir())) == 3


def test_a_pool_takes_in_another_islands_best():
    shop = gs.load("ta21")
    search = Search(gs.Evaluator(shop, "numpy"), Budget(max_iterations=9), 0)
    search.offer_unevaluated(shop.genes)
    pool = Pool(search, PoolParams())
    own = pool.incumbent()
    foreign = gs.solve(shop, "mwkr")
    search.offer_immigrant(foreign.sequence, foreign.cost)
    for _ in range(2):
        pool.add(10**6, own.ranks.argsort(), own.choices)
    assert [each.score for each in pool.members] == [foreign.cost, 10**6, 10**6]


def test_a_counted_budget_is_kept(client):
    options = {"scheduler": client, "backend": "numpy", "pause": 0}
    result = gs.solve(SHOP, sampling, max_evaluations=1001, **options)
    assert (result.stopped, result.evaluations, result.backend) == (
        "max_evaluations",
        1001,
        "numpy",
    )
    result = gs.solve(SHOP, sampling, max_iterations=7, **options)
    assert (result.stopped, result.iterations, result.evaluations) == ("max_iterations", 7, 140)


def test_a_target_a_callback_and_a_warm_start_count(client):
    options = {"scheduler": client, "backend": "numpy", "time_limit": 30}
    assert gs.solve(SHOP, sampling, target=2700, **options).stopped == "target"
    assert gs.solve(SHOP, sampling, callback=lambda _: True, **options).stopped == "callback"

    def first_row(search):
        assert search.random_population(1).tolist() == [list(range(19, -1, -1))]

    assert gs.solve(SHOP, first_row, initial=range(19, -1, -1), **options).stopped == "finished"


def test_the_islands_end_with_the_run(client):
    gs.solve(SHOP, sampling, scheduler=client, backend="numpy", time_limit=0.3)

    def islands():
        return sum(thread.name == "gpusched island" for thread in threading.enumerate())

    wait_until(lambda: not any(client.run(islands).values()))


def test_an_island_rests_without_turns_and_ends_when_its_lease_does(monkeypatch):
    monkeypatch.setattr(island, "LEASE", 0.2)
    monkeypatch.setattr(island, "_GRACE", 0.0)
    _, algorithm = algorithms.find(sampling, "flowshop")
    assignment = worker.Assignment(SHOP, algorithm, "numpy", None, False, False)
    lonely = island.Island(assignment, worker.IslandStart(Budget(), 0, 1, None))
    assert lonely._ended.wait(30)
    report = lonely.close()
    assert (report.stopped, report.evaluations) == ("abandoned", 0)


def test_an_own_objective_travels_and_its_failure_keeps_the_best(client):
    def lateness(table):
        lateness.calls = getattr(lateness, "calls", 0) + 1
        if lateness.calls > 5:
            raise KeyError("on purpose")
        return table.job_ends.sum(axis=1) / 7

    with pytest.raises(gs.ObjectiveError, match="on purpose") as caught:
        gs.solve(SHOP.variant(lateness), sampling, scheduler=client, backend="numpy", time_limit=30)
    result = caught.value.result
    flow_time = gs.Evaluator(SHOP.variant("flowtime"), "numpy").costs([result.sequence])[0]
    assert result.cost == flow_time / 7


def test_a_users_exception_arrives_as_it_was_raised(client):
    with pytest.raises(ZeroDivisionError) as caught:
        gs.solve(SHOP, lambda _: 1 / 0, scheduler=client, backend="numpy")
    assert "tcp://127.0.0.1" in caught.value.__notes__[0]


def test_with_nothing_late_the_shortest_schedule_wins(client):
    shop = gs.JobShop(gs.load("ta01").routes[:4], due=[10**5] * 4, objective="tardiness")
    result = gs.solve(shop, scheduler=client, max_evaluations=100_000)
    alone = gs.solve(shop, max_evaluations=100_000)
    assert (result.cost, result.makespan) == (0, alone.makespan)
    assert result.makespan < gs.solve(shop, "mwkr").makespan


def test_turns_that_are_given_while_all_compile_do_not_use_up_the_time(client, monkeypatch):
    send = coordinator.Courier.send

    def slow_send(*arguments):
        time.sleep(0.05)
        send(*arguments)

    def long_compile(search):
        with off_the_clock():
            time.sleep(3)
        search.evaluate([range(20)])

    monkeypatch.setattr(coordinator.Courier, "send", slow_send)
    result = gs.solve(SHOP, long_compile, scheduler=client, backend="numpy", time_limit=2)
    assert (result.stopped, result.evaluations) == ("finished", 2)


@pytest.mark.parametrize("problem", ["flowshop", "jobshop"])
def test_every_algorithm_can_travel(problem):
    for name, algorithm in algorithms.CATALOGUE[problem].items():
        assert pickle.loads(cloudpickle.dumps(algorithm)).parameters == algorithm.parameters, name


def test_what_cannot_work_is_refused(client, monkeypatch):
    for keywords, complaint in [
        ({"algorithm": "exact", "max_evaluations": 5}, "no limit but time_limit"),
        ({"algorithm": sampling, "pause": threading.Lock()}, "cannot be sent"),
        ({"backend": "gpu"}, "unknown backend"),
        ({"backend": "cuda", "device": 99}, "no worker can run the search: the cuda backend"),
    ]:
        with pytest.raises(gs.InputError, match=complaint):
            gs.solve(SHOP, scheduler=client, **keywords)
    monkeypatch.setattr(roster, "__version__", "9.9")
    with pytest.raises(gs.InputError, match=r"but this machine has 9\.9"):
        gs.solve(SHOP, scheduler=client)


def test_without_workers_the_time_limit_holds(caplog):
    with local_cluster(0) as empty:
        with pytest.raises(gs.InputError, match="no worker is connected"):
            gs.solve(SHOP, scheduler=empty, time_limit=0.2)
        result = gs.solve(SHOP, scheduler=empty, time_limit=0.2, initial=range(20))
    assert (result.stopped, result.sequence) == ("no_workers", list(range(20)))
    assert "Waiting for a worker" in caplog.text


@pytest.mark.slow
def test_a_proof_survives_the_death_of_every_worker_and_takes_in_late_ones(monkeypatch):
    with local_cluster(2) as client:
        first = client.run(os.getpid)

        def kill_all(_):
            for process in first.values():
                os.kill(process, signal.SIGKILL)  # their nannies start new ones

        seen = after_proof_reports(monkeypatch, 6, kill_all)
        result = gs.solve(gs.load("ta025"), "exact", scheduler=client, time_limit=200)
    assert result.optimal and result.cost == 2291 and set(seen) - first.keys()


@pytest.mark.slow
def test_a_run_that_began_with_no_worker_uses_a_late_one():
    with local_cluster(0) as client:
        threading.Timer(0.5, client.cluster.scale, [1]).start()
        result = gs.solve(SHOP, "neh", scheduler=client, backend="numpy")
    assert (result.stopped, result.cost, result.threads) == ("finished", 2410, 1)


@pytest.mark.slow
def test_an_algorithm_that_kills_its_workers_does_not_go_on_for_ever():
    with local_cluster(1) as client, pytest.raises(gs.InputError, match="lost 3 times"):
        gs.solve(SHOP, lambda _: os._exit(9), scheduler=client, backend="numpy", max_iterations=1)


@pytest.fixture
def scheduler(tmp_path):
    """A scheduler's process and address, with one worker."""
    file, local = tmp_path / "scheduler.json", ("--host", "127.0.0.1", "--no-dashboard")
    local += ("--dashboard-address", "127.0.0.1:0")
    processes = [start("dask", "scheduler", "--port", 0, "--scheduler-file", file, *local)]
    try:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        processes.append(start("dask", "worker", address, "--nthreads", 1, "--no-nanny", *local))
        yield processes[0], address
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_lost_scheduler_loses_neither_the_best_nor_the_tree(scheduler, tmp_path, monkeypatch):
    process, address = scheduler
    costs, file = [], tmp_path / "proof"
    after_proof_reports(monkeypatch, 5, lambda _: process.kill())
    result = gs.solve(
        SHOP, "exact", scheduler=address, checkpoint=file, callback=lambda x: costs.append(x.cost)
    )
    assert (result.stopped, result.cost) == ("scheduler_lost", costs[-1])
    assert result.lower_bound < 2297 and json.loads(file.read_text())["tree"]["branches"]


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_command_with_its_best(scheduler, tmp_path, number):
    file = tmp_path / "search"
    words = ["solve", "ta051", "--time-limit", "200", "--json", "--checkpoint", file]
    command = [sys.executable, "-m", "gpusched", *words, "--scheduler", scheduler[1]]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            wait_until(file.exists)
        finally:
            process.send_signal(number)
        answer = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, answer["stopped"]) == (130, "interrupted")
    assert answer["sequence"] == json.loads(file.read_text())["sequence"]
    assert answer["cost"] <= gs.solve(gs.load("ta051"), "neh").cost

"""A real Dask scheduler and workers, on the loopback address."""

import json
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import gpusched as gs
from gpusched.cluster.shipping import is_installed
from gpusched.runtime.threads import usable_cores
from tests.batch.helpers import OWN, essence, start, stored, wait_until

pytest.importorskip("distributed")
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path):
    file, processes = tmp_path / "scheduler.json", []

    def launch(*words):
        processes.append(start("dask", *words, *LOCAL, cwd="/"))
        return processes[-1]

    try:
        launch("scheduler", "--port", 0, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        yield (
            address,
            lambda threads=1: launch("worker", address, "--nthreads", threads, "--no-nanny"),
        )
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_runs_overlap_and_a_killed_worker_loses_nothing(cluster, tmp_path):
    from distributed import Client

    address, add_worker = cluster
    workers = [add_worker(), add_worker()]
    (tmp_path / "travels.py").write_text(OWN)
    (tmp_path / "shop.csv").write_text("job,a,b,c\nw,3,1,7\nx,2,8,1\ny,6,2,2\nz,4,4,1\n")
    own = f'{{name = "travels:logged", folder = "{tmp_path}"}}'
    (spec := tmp_path / "spec.toml").write_text(
        f'instances = ["ta021", "shop.csv"]\nalgorithms = [{own}]\nruns = 6\nbackend = "numpy"\n'
        "max_iterations = 1"
    )
    logs = [tmp_path / f"{worker.pid}.log" for worker in workers]

    def lines(log):
        return len(log.read_text().splitlines()) if log.exists() else 0

    with Client(address, set_as_default=False) as client, ThreadPoolExecutor() as pool:
        client.wait_for_workers(2, timeout=60)
        running = pool.submit(gs.run_experiment, spec, tmp_path / "dask", scheduler=client)
        wait_until(lambda: all(lines(log) % 2 for log in logs))  # both are in the middle of a run
        workers[0].kill()
        assert (running.result().finished, running.result().failed) == (12, 0)
    gs.run_experiment(spec, tmp_path / "local")
    assert essence(tmp_path / "dask") == essence(tmp_path / "local")


def test_sibling_files_travel_and_an_edit_arrives(cluster, tmp_path):
    address, add_worker = cluster
    add_worker()
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/late.py").write_text("ORDER = range(20)")
    (tmp_path / "sibling.py").write_text(
        "def order():\n    from parts import late\n    return late.ORDER"
    )
    (tmp_path / "needy.py").write_text(
        "import sibling\ndef run(search): return list(sibling.order())"
    )
    (spec := tmp_path / "spec.toml").write_text(
        'instances = ["ta001"]\nalgorithms = ["needy:run"]\nbackend = "numpy"'
    )
    gs.run_experiment(spec, tmp_path / "first", scheduler=address, wait=90)
    (tmp_path / "parts/late.py").write_text("ORDER = range(19, -1, -1)")
    gs.run_experiment(spec, tmp_path / "second", scheduler=address, wait=90)
    assert [stored(tmp_path / out)[0]["makespan"] for out in ("first", "second")] == [1448, 1473]


def test_a_folder_beside_the_environment_is_not_installed():
    assert is_installed(Path(pytest.__file__)) and is_installed(Path(json.__file__))
    assert not any(is_installed(Path(f"{sys.prefix}{rest}/x.py")) for rest in ("-study", ""))


@pytest.mark.slow
def test_timed_runs_never_crowd_a_machine(cluster, tmp_path):
    from distributed import Client

    address, add_worker = cluster
    add_worker(threads=2), add_worker()
    (tmp_path / "crowd.py").write_text(OWN)
    own = f'{{name = "crowd:logged", folder = "{tmp_path}"}}'
    (spec := tmp_path / "spec.toml").write_text(
        f'instances = ["ta021"]\nalgorithms = [{own}]\nruns = 6\nbackend = "numpy"\n'
        f"time_limit = 9\nthreads = {usable_cores()}"
    )
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
        assert gs.run_experiment(spec, tmp_path / "out", scheduler=client).finished == 6
    times = sorted(
        float(line) for log in tmp_path.glob("*.log") for line in log.read_text().split()
    )
    assert all(end - start >= 0.3 for start, end in zip(times[::2], times[1::2]))


def test_no_worker_gives_advice(cluster, cli, tmp_path):
    (tmp_path / "spec.toml").write_text('instances = ["ta001"]\nalgorithms = ["neh"]')
    answer = cli("run", "spec.toml", "--out", "out", "--scheduler", cluster[0], "--wait", 3)
    assert answer.exit_code == 2 and f"dask worker {cluster[0]}" in answer.stderr


def test_no_scheduler_gives_advice(tmp_path):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(gs.InputError, match="dask scheduler"):
            gs.run_experiment(
                {"instances": ["ta001"], "algorithms": ["neh"]},
                tmp_path,
                scheduler=address,
                wait=0.5,
            )


@pytest.mark.slow
def test_an_objective_travels_with_what_it_imports(cluster, tmp_path):
    address, add_worker = cluster
    add_worker()
    (tmp_path / "rates.py").write_text("RATE = -0.5")
    (tmp_path / "earnings.py").write_text(
        "def last(t):\n    import rates\n    return t.job_ends.max(axis=1) * rates.RATE"
    )
    (spec := tmp_path / "spec.toml").write_text(
        'instances = ["ta001"]\nalgorithms = ["fifo"]\nobjective = "earnings:last"'
    )
    assert gs.run_experiment(spec, tmp_path / "out", scheduler=address).finished == 1
    assert stored(tmp_path / "out")[0]["cost"] == -1448 / 2

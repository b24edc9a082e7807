"""A real Dask scheduler and workers, on the loopback address."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

import gpusched as gs
from tests.batch.helpers import OWN, essence, start, wait_until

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
        yield address, lambda: launch("worker", address, "--nthreads", 1, "--no-nanny")
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_runs_overlap_and_a_killed_worker_loses_nothing(cluster, tmp_path):
    from distributed import Client

    address, add_worker = cluster
    workers = [add_worker(), add_worker()]
    (tmp_path / "travels.py").write_text(OWN)
    (tmp_path / "shop.csv").write_text("job,a,b,c\nw,3,1,7\nx,2,8,1\ny,6,2,2\nz,4,4,1\n")
    own = f'{{name = "travels:logged", folder = "{tmp_path}"}}'
    (spec := tmp_path / "spec.toml").write_text(
        f'instances = ["ta021", "shop.csv"]\nalgorithms = [{own}]\nruns = 6\nbackend = "numpy"'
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

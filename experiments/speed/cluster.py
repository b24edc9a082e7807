"""One solve on a loopback Dask cluster, against threads, and what its messages cost.

    python experiments/speed/cluster.py [proof] [islands] [crowd]

proof:   two workers of one thread prove ta025, and so do two threads.
islands: the same two ways run `auto` on generated shops.
crowd:   200 workers in one process run an algorithm that only waits, so all that is measured is
         the turns. From their cost, it projects the load of larger clusters.

Run nothing beside it.
"""

import asyncio
import json
import multiprocessing
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import psutil
from distributed import Client, Worker

import gpusched as gs
from gpusched.cluster import connection
from gpusched.cluster.coordinator import TURNS_A_SECOND

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
CROWD = 200


def serve(address: str, count: int) -> None:
    """So many workers of one thread, in this process."""

    async def run() -> None:
        options = {"nthreads": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        workers = [await Worker(address, silence_logs=50, **options) for _ in range(count)]
        await workers[0].finished()

    asyncio.run(run())


@contextmanager
def cluster(processes: int, workers_each: int) -> Iterator[tuple[Client, psutil.Process]]:
    """A client, and its scheduler's process."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "scheduler.json")
        words = ["dask", "scheduler", "--port", "0", "--scheduler-file", str(file), *LOOPBACK]
        scheduler = psutil.Popen([sys.executable, "-m", *words], stderr=subprocess.DEVNULL)
        servers = []
        try:
            while not (file.exists() and file.read_text().endswith("}")):
                time.sleep(0.05)
            address = json.loads(file.read_text())["address"]
            for _ in range(processes):
                spawned = multiprocessing.get_context("spawn")
                servers.append(spawned.Process(target=serve, args=(address, workers_each)))
                servers[-1].start()
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(processes * workers_each)
                yield client, scheduler
        finally:
            for process in (*servers, scheduler):
                process.kill()


@contextmanager
def counting() -> Iterator[list[int]]:
    """Gives the bytes of each answer and each task, leaving out Dask's envelopes."""
    sizes: list[int] = []

    def loads(packed: bytes) -> Any:
        sizes.append(len(packed))
        return pickle.loads(packed)

    def dumps(message: object) -> bytes:
        sizes.append(len(pickle.dumps(message)))
        return pickle.dumps(message)

    with mock.patch.object(connection, "pickle", mock.Mock(loads=loads, dumps=dumps)):
        yield sizes


def proof() -> None:
    """The two ways take turns, five times after one to load the code."""
    shop = gs.load("ta025")
    seconds: list[list[float]] = []
    with cluster(2, 1) as (client, _), counting() as sizes:
        for seed in range(6):
            sizes.clear()
            seconds.append([])
            for way in ({"threads": 2}, {"scheduler": client}):
                began = time.perf_counter()
                assert gs.solve(shop, "exact", seed=seed, time_limit=600, **way).optimal
                seconds[-1].append(time.perf_counter() - began)
    threads, workers = np.mean(seconds[1:], axis=0)
    print(f"ta025: threads {threads:.2f} s, workers {workers:.2f} s ({workers / threads:.2f}x)")
    print(f"  the last had {len(sizes) // 2} turns of {2 * np.mean(sizes):.0f} bytes", flush=True)


def islands() -> None:
    """The workers' excess over the threads, in percent, after 3 s."""
    cases = [("flowshop", 50, 20), ("flowshop", 200, 20), ("jobshop", 20, 20)]
    with cluster(2, 1) as (client, _):
        for kind, jobs, machines in cases:
            excess = []
            for seed in range(8):
                shop = gs.generate(kind, jobs, machines, seed)
                threads = gs.solve(shop, time_limit=3, threads=2).cost
                excess.append(
                    100 * (gs.solve(shop, time_limit=3, scheduler=client).cost / threads - 1)
                )
            error = np.std(excess, ddof=1) / np.sqrt(len(excess))
            print(f"{kind} {jobs}x{machines}: {np.mean(excess):+.2f} ± {error:.2f}", flush=True)


def waiting(search: gs.Search) -> None:
    """An algorithm that takes no time from the measurement."""
    for _ in search.iterations():
        search.evaluate(search.random_population(1))
        time.sleep(1)


def crowd() -> None:
    """The processor time of the coordinator and the scheduler, with and without a run."""
    seconds = 30
    with cluster(1, CROWD) as (client, scheduler), counting() as sizes:

        def used() -> Any:
            return np.array([sum(each.cpu_times()[:2]) for each in (psutil.Process(), scheduler)])

        before = used()
        time.sleep(seconds / 3)
        idle = 3 * (used() - before)
        before = used()
        gs.solve(gs.load("ta051"), waiting, scheduler=client, backend="numpy", time_limit=seconds)
        turns = len(sizes) // 2
        each = (used() - before - idle) / turns
    print(
        f"{CROWD} workers: {turns / seconds:.0f} turns a second, of {2 * np.mean(sizes):.0f} bytes"
    )
    print("  a turn costs the coordinator {:.1f} ms, the scheduler {:.1f} ms".format(*1e3 * each))
    print(f"projected for 1000 workers, with turns of {1000 / TURNS_A_SECOND:.0f} s:")
    print(
        "  the coordinator uses {:.0%} of a core, the scheduler {:.0%}".format(
            *each * TURNS_A_SECOND
        )
    )


if __name__ == "__main__":
    PARTS = {"proof": proof, "islands": islands, "crowd": crowd}
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()

"""What gpusched costs beside the search: start-up, memory, and the runner's share of a run.

python experiments/speed/overheads.py
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from importlib.util import find_spec
from typing import Any

import numpy as np

import gpusched as gs


def seconds_of(*words: str, cache: str) -> float:
    began, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, *words], env=environment, capture_output=True, check=True)
    return time.perf_counter() - began


def start_up() -> None:
    solve = ("-m", "gpusched", "solve", "ta051", "--max-iterations", "50")
    with tempfile.TemporaryDirectory() as cache:
        cold = seconds_of(*solve, cache=cache)
        warm = min(seconds_of(*solve, cache=cache) for _ in range(3))
        bare = ("-c", "import numba; numba.njit(lambda: 0)()")
        floor = min(seconds_of(*bare, cache=cache) for _ in range(3))
    print(f"first solve {cold:.1f} s; later ones {warm:.2f} s; Numba alone {floor:.2f} s")


def memory() -> None:
    evaluator = gs.Evaluator(gs.load("ta111"), "cpu")
    population = np.tile(np.arange(500, dtype=np.int16), (100_000, 1))
    evaluator.makespans(population[:1])
    tracemalloc.start()
    evaluator.makespans(population)
    share = tracemalloc.get_traced_memory()[1] / population.nbytes
    tracemalloc.stop()
    print(f"100,000 permutations of 500×20 take {share:.2f} times their own memory on top")


def runner(where: str, scheduler: Any = None) -> None:
    for runs in (1000, 10_000):
        spec = {"instances": [gs.FlowShop([[1, 2], [2, 1]])], "algorithms": ["neh"], "runs": runs}
        with tempfile.TemporaryDirectory(dir=".") as folder:
            began = time.perf_counter()
            gs.run_experiment(spec, folder, scheduler=scheduler)
            each = 1000 * (time.perf_counter() - began) / runs
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{runs} tiny runs, {where}: {each:.1f} ms each, all told; peak {peak:.0f} MB")


if __name__ == "__main__":
    start_up()
    runner("local")
    if find_spec("distributed"):
        from distributed import LocalCluster

        with LocalCluster(
            host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address=None
        ) as cluster:
            runner("Dask with its scheduler in this process", cluster)
    memory()

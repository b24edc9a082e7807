"""Tests and times a real GPU against this machine's CPU, into one file. Run nothing beside it.

    make gpu-check

It takes about a quarter of an hour. Each part runs in a process of its own, so one that crashes
costs no other. The file names the hardware and the versions; folders are left out of it.
"""

import logging
import subprocess
import sys
from functools import partial
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import numpy as np

import gpusched as gs
from gpusched import operators
from gpusched.runtime.hardware import best_seconds, describe_hardware

ROOT = Path(__file__).parents[2]
ROWS, POPULATION, GENERATIONS, SECONDS = 2**17, 16_384, 10, 10.0
KERNEL_SHOPS, POPULATION_SHOP, JOB_SHOP = ("ta051", "ta111", "ta41"), "ta081", "ta01"
SOLVER_RUNS = [
    *(
        (name, algorithm)
        for name in ("ta051", "ta081", "ta101")
        for algorithm in ("auto", "ig", "beam")
    ),
    ("ta41", "auto"),
    ("ta41", "anneal"),
]


def machine() -> None:
    print(describe_hardware(True))
    wanted = ("cupy", "cuda", "numpy", "numba", "gpusched")
    print(
        *sorted(
            f"{each.name} {each.version}"
            for each in distributions()
            if any(name in each.name for name in wanted)
        ),
        sep="\n",
    )


def compared(cpu: float, gpu: float) -> str:
    return f"cpu {1e3 * cpu:9.2f} ms, cuda {1e3 * gpu:9.2f} ms: {cpu / gpu:6.1f}×"


def kernels() -> None:
    """The GPU's arrays are on the device already."""
    for name in KERNEL_SHOPS:
        shop, rng = gs.load(name), np.random.default_rng(0)
        rows = rng.permuted(np.tile(shop.genes.astype(np.int32), (ROWS, 1)), axis=1)
        few = rows[: ROWS // 8]
        moves = operators.random_moves(rng, operators.INSERT, rows.shape[1], (len(few), 64))
        work: dict[str, Any] = {
            "costs": (partial(gs.Evaluator.costs, check=False), rows),
            "costs, checked": (gs.Evaluator.costs, rows),
            "descend": (gs.Evaluator.descend, few, moves),
            "rank_keys": (gs.Evaluator.rank_keys, rng.random(few.shape)),
            "pmx": (
                lambda _, *both: operators.pmx_crossover(np.random.default_rng(0), *both),
                few,
                few[::-1],
            ),
        }
        if isinstance(shop, gs.FlowShop):
            work["best_insertions"] = gs.Evaluator.best_insertions, few[:, 1:], few[:, :1]
        evaluators = [gs.Evaluator(shop, backend) for backend in ("cpu", "cuda")]
        for primitive, (call, *arrays) in work.items():
            cpu, gpu = (
                best_seconds(partial(call, each, *map(each.selection.default.upload, arrays)), 3)
                for each in evaluators
            )
            print(f"{name:<7}{primitive:<17}{compared(cpu, gpu)}")


def populations() -> None:
    runs = [(POPULATION_SHOP, each) for each in ("iega", "woa", "ga-plain", "gndo", "sca")]
    for name, algorithm in [*runs, (JOB_SHOP, "ga")]:
        solve = partial(
            gs.solve, gs.load(name), algorithm, population=POPULATION, max_iterations=GENERATIONS
        )
        cpu, gpu = solve(backend="cpu"), solve(backend="cuda")
        course = "the same run" if cpu.sequence == gpu.sequence else "ANOTHER RUN"
        print(f"{name:<7}{algorithm:<17}{compared(cpu.seconds, gpu.seconds)}, {course}")


def solvers() -> None:
    for name, algorithm in SOLVER_RUNS:
        for backend in ("cpu", "cuda"):
            result = gs.solve(gs.load(name), algorithm, time_limit=SECONDS, backend=backend)
            print(f"{name:<7}{result.backend:<9}{result.summary}; {result.evaluations} evaluations")


PARTS = {
    "The machine": [__file__, "--part", "machine"],
    "The doctor": ["-m", "gpusched", "doctor"],
    "The device tests": ["-m", "pytest", "--quiet", "--tb=short", "-k", "cuda-gpu"],
    "Kernels": [__file__, "--part", "kernels"],
    "Populations": [__file__, "--part", "populations"],
    "Solvers": [__file__, "--part", "solvers"],
}


def report(path: Path) -> int:
    """Returns the number of parts that failed. With no usable GPU, it ends after the first."""
    failures = 0
    with path.open("w", encoding="utf-8") as file:
        for title, command in PARTS.items():
            done = subprocess.run(
                [sys.executable, *command],
                cwd=ROOT,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
            )
            text = done.stdout.replace(str(ROOT), ".").replace(str(Path.home()), "~")
            for stream in (file, sys.stdout):
                print(
                    f"## {title}{': FAILED' * bool(done.returncode)}\n\n{text}",
                    file=stream,
                    flush=True,
                )
            failures += bool(done.returncode)
            if failures and "machine" in command:
                break
    print(f"All of this is in {path}.")
    return failures


if __name__ == "__main__":
    if sys.argv[1] != "--part":
        sys.exit(min(1, report(Path(sys.argv[1]))))
    logging.basicConfig(stream=sys.stdout, format="%(levelname)s: %(message)s")
    try:
        globals()[sys.argv[2]]()
    except gs.BackendError as error:
        sys.exit(str(error))

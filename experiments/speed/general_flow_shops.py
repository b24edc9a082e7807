"""The flow shop variants: `costs` against a plain NumPy loop, loading, and the first compilation.

    python experiments/speed/general_flow_shops.py [costs] [loading] [compiling]

Run nothing beside it.
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from overheads import seconds_of
from primitives import RNG, population, race

import gpusched as gs
from gpusched.arrays import Ints


def numpy_costs(shop: gs.FlowShop, rows: Ints) -> Ints:
    """The recurrences as they are printed, on all rows at once, in 32 bits."""
    columns, machines = np.ascontiguousarray(shop.table.T, np.int32), range(shop.machines)
    setups = None if shop.setups is None else shop.setups.astype(np.int32)
    front = np.zeros((shop.machines, len(rows)), dtype=np.int32)
    total, before = np.zeros(len(rows), dtype=np.int64), None
    for jobs in rows.T:
        step, end = columns[:, jobs], np.zeros(len(rows), dtype=np.int32)
        if setups is not None and before is not None:
            front += setups[:, before, jobs]
        for machine in machines:
            np.maximum(end, front[machine], out=end)
            if shop.flow == "blocking" and machine:
                front[machine - 1] = end
            end += step[machine]
            front[machine] = end
        if shop.flow == "no-wait":
            for machine in reversed(machines[1:]):
                np.subtract(front[machine], step[machine], out=front[machine - 1])
        if shop.objective != "makespan":
            total += end if shop.due is None else np.maximum(end - shop.due[jobs], 0)
        before = jobs
    return front[-1] if shop.objective == "makespan" else total


def variants(jobs: int, machines: int) -> dict[str, dict[str, Any]]:
    return {
        "flow time": {"objective": "flowtime"},
        "tardiness": {"objective": "tardiness", "due": RNG.integers(60 * jobs, size=jobs)},
        "blocking": {"flow": "blocking"},
        "no-wait": {"flow": "no-wait"},
        "setups": {"setups": RNG.integers(1, 100, (machines, jobs, jobs))},
    }


def costs() -> None:
    for title, rules in variants(100, 20).items():
        shop = gs.FlowShop(gs.load("ta081").ticks.reshape(100, 20), **rules)
        rows, evaluator = population(shop, 4096), gs.Evaluator(shop, "cpu", 1)
        contenders: Any = {
            "plain NumPy": partial(numpy_costs, shop, rows),
            "cpu, checked": partial(evaluator.costs, rows),
            "cpu": partial(evaluator.costs, rows, check=False),
        }
        race(f"4096 costs, 100×20, {title}", 4096 * shop.operations, contenders)


def write_setups(path: Path, jobs: int, machines: int) -> Path:
    with path.open("w") as file:
        print(jobs, machines, sep="\n", file=file)
        for shape in ((jobs, machines), (machines * jobs, jobs)):
            np.savetxt(file, RNG.integers(1, 100, shape), fmt="%d")
    return path


def loading() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = write_setups(Path(folder, "setups.txt"), 500, 20)
        began = time.perf_counter()
        gs.load(path)
        print(f"500×20 with all its setups loads in {time.perf_counter() - began:.1f} s")


def compiling() -> None:
    for words in ("--objective flowtime", "--flow blocking", "--flow no-wait"):
        with tempfile.TemporaryDirectory() as cache:
            solve = f"-m gpusched solve ta051 {words} --time-limit 1"
            print(
                f"first solve of 1 s with {words}: {seconds_of(*solve.split(), cache=cache):.1f} s"
            )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("costs", "loading", "compiling"):
        globals()[part]()

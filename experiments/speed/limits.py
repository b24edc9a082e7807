"""How well time limits are kept on awkward shops, and the memory that each run takes.

    python experiments/speed/limits.py [SHOP ...]

A run may pass its limit by a tenth, or by 0.1 s if that is more. The exit status is 1 if any took
longer. Run nothing beside it.
"""

import importlib.util
import logging
import sys
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusched as gs

LIMITS = (0.3, 1.5)
ALGORITHMS = {
    "flowshop": ["auto", "ig", "beam", "exact", "hwa", "hiega", "ga-ig"],
    "jobshop": ["auto", "anneal", "exact", "mxlsga"],
}
UNIX_TIME = 1_800_000_000


def times(*shape: int) -> Any:
    """Random times from 1 to 99."""
    return np.random.default_rng(0).integers(1, 100, shape)


def routes(jobs: int, machines: int) -> list[list[Any]]:
    """Each job visits every machine, in an order of its own."""
    rng = np.random.default_rng(0)
    rows = times(jobs, machines).tolist()
    return [list(zip(rng.permutation(machines).tolist(), row)) for row in rows]


def any_machine(jobs: int, steps: int, machines: int) -> list[list[Any]]:
    """Every machine can do every operation."""
    return [[dict(enumerate(row)) for row in job] for job in times(jobs, steps, machines).tolist()]


def shifts(machines: int, days: int) -> dict[int, list[tuple[int, int]]]:
    """Every machine stands still for 16 hours a day."""
    nights = [(1440 * day + 480, 1440 * day + 1440) for day in range(days)]
    return dict.fromkeys(range(machines), nights)


SHOPS: dict[str, Callable[[], gs.Shop]] = {
    "classic-5000x60": lambda: gs.FlowShop(times(5000, 60)),
    "setups-2000x20": lambda: gs.FlowShop(times(2000, 20), setups=times(2000, 2000)),
    "setups-500x20x20": lambda: gs.FlowShop(times(500, 20), setups=times(20, 500, 500)),
    "no-wait-1000x20": lambda: gs.FlowShop(times(1000, 20), flow="no-wait"),
    "no-wait-5000x20": lambda: gs.FlowShop(times(5000, 20), flow="no-wait"),
    "flowtime-2000x20": lambda: gs.FlowShop(times(2000, 20), objective="flowtime"),
    "far-dates-200x20": lambda: gs.FlowShop(
        times(200, 20), objective="flowtime", release=UNIX_TIME + 50 * times(200)
    ),
    "jobshop-2000x50": lambda: gs.JobShop(routes(2000, 50)),
    "flowtime-1000x20": lambda: gs.JobShop(routes(1000, 20), objective="flowtime"),
    "dates-far-apart": lambda: gs.JobShop(
        routes(20, 10), objective="flowtime", release=[0, UNIX_TIME] * 10
    ),
    "unused-machines": lambda: gs.JobShop(routes(20, 10), objective="flowtime", machines=10**6),
    "200-choices": lambda: gs.JobShop(any_machine(200, 10, 200)),
    "200-choices-flowtime": lambda: gs.JobShop(any_machine(200, 10, 200), objective="flowtime"),
    "ten-years-of-shifts": lambda: gs.JobShop(routes(50, 20), downtime=shifts(20, 3650)),
}


def main(names: list[str]) -> int:
    """Print each algorithm's worst overrun on each shop."""
    logging.getLogger("gpusched").setLevel(logging.ERROR)
    has_or_tools = importlib.util.find_spec("ortools") is not None
    missed = 0
    for name in names or SHOPS:
        shop = SHOPS[name]()
        tracemalloc.start()
        gs.solve(shop, max_evaluations=shop.jobs + 100, threads=1)
        megabytes = tracemalloc.get_traced_memory()[1] >> 20
        tracemalloc.stop()
        cells = []
        for algorithm in ALGORITHMS[shop.problem]:
            if algorithm == "exact" and not has_or_tools:
                continue
            overruns = {
                limit: gs.solve(shop, algorithm, time_limit=limit, threads=1).seconds - limit
                for limit in LIMITS
            }
            is_kept = all(over <= max(0.1, limit / 10) for limit, over in overruns.items())
            missed += not is_kept
            mark = "" if is_kept else " MISSED"
            cells.append(f"{algorithm} {max(overruns.values()):+.2f}{mark}")
        print(f"{name:<22}{megabytes:>5} MB  {', '.join(cells)}", flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Whether this checkout takes the same course from a seed as an earlier commit.

    python experiments/quality/same_sequences.py COMMIT

Every algorithm runs on every kind of shop, objective and rule that it takes, with a counted budget.
Use it to show that a rearrangement of the code changed nothing. The exit status is 1 if any differ.
"""

import json
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import gpusched as gs
from gpusched.algorithms import CATALOGUE

ROOT = Path(__file__).parents[2]
DEFAULTS = ("auto", "ig", "beam", "tabu", "anneal")  # these get longer runs, and every backend


def flow_shops() -> Iterator[tuple[str, gs.Shop]]:
    """The classic problem, and each objective and rule, at the sizes where the methods change."""
    rng = np.random.default_rng(0)
    for jobs, machines in ((7, 4), (40, 12), (120, 6)):
        times = rng.integers(1, 100, (jobs, machines))
        dates = rng.integers(50 * jobs, size=jobs)
        weights = rng.integers(1, 6, jobs)
        setups = rng.integers(60, size=(machines, jobs, jobs))
        size = f"{jobs}x{machines}"
        yield f"{size} classic", gs.FlowShop(times)
        yield f"{size} flow time", gs.FlowShop(times, objective="flowtime")
        yield f"{size} tardiness", gs.FlowShop(times, objective="tardiness", due=dates)
        yield f"{size} blocking", gs.FlowShop(times, flow="blocking")
        yield f"{size} no-wait", gs.FlowShop(times, flow="no-wait")
        yield f"{size} setups", gs.FlowShop(times, setups=setups)
        yield f"{size} release dates", gs.FlowShop(times, release=dates + 5)
        everything = gs.FlowShop(
            times / 10,
            objective="tardiness",
            flow="blocking",
            setups=setups[0] / 10,
            release=dates // 40,
            due=dates / 10,
            weights=weights,
        )
        yield f"{size} everything", everything


def job_shops() -> Iterator[tuple[str, gs.Shop]]:
    """The same for job shops."""
    rng = np.random.default_rng(0)
    for jobs, machines in ((8, 5), (20, 15)):
        times = rng.integers(1, 100, (jobs, machines)).tolist()
        routes = [list(zip(rng.permutation(machines).tolist(), row)) for row in times]
        choices = [[{at: time, (at + 2) % machines: 50} for at, time in own] for own in routes]
        dates = rng.integers(40 * machines, 90 * machines, jobs)
        setups = rng.integers(30, size=(jobs, jobs))
        downtime = {0: [(50, 90), (300, 420)], 3: [(0, 100)]}
        size = f"{jobs}x{machines}"
        yield f"{size} classic", gs.JobShop(routes)
        yield f"{size} flexible", gs.JobShop(choices)
        yield f"{size} flow time", gs.JobShop(routes, objective="flowtime")
        yield f"{size} never late", gs.JobShop(routes, objective="tardiness", due=10 * dates)
        yield f"{size} setups", gs.JobShop(routes, setups=setups)
        yield f"{size} downtime", gs.JobShop(routes, downtime=downtime)
        everything = gs.JobShop(
            choices,
            objective="tardiness",
            setups=setups,
            release=dates // 8,
            due=dates,
            weights=rng.integers(1, 6, jobs),
            downtime=downtime,
        )
        yield f"{size} everything", everything


def courses() -> dict[str, object]:
    """For each run, what it found and how much work that took."""
    logging.getLogger("gpusched").setLevel(logging.ERROR)
    found: dict[str, object] = {}
    for title, shop in (*flow_shops(), *job_shops()):
        for name in CATALOGUE[shop.problem]:
            is_default = name in DEFAULTS
            if shop.operations > 500 and not is_default:
                continue
            if name == "exact" and shop.operations > 40 and not shop.is_classic:
                continue
            runs = [("cpu", 2, 40 if is_default and name != "beam" else 4)]
            if is_default:
                runs.append(("numpy", 1, 2))
            for backend, threads, iterations in runs:
                key = f"{name} on the {shop.problem} {title}, {backend}"
                found[key] = course(shop, name, backend, threads, iterations)
    return found


def course(shop: gs.Shop, name: str, backend: str, threads: int, iterations: int) -> object:
    """Of one run."""
    try:
        result = gs.solve(shop, name, backend=backend, threads=threads, max_iterations=iterations)
    except gs.InputError:
        return "refused"
    work = [result.evaluations, result.iterations, result.stopped, result.backend]
    return [shop.checksum, result.sequence, result.lower_bound, list(result.parameters), work]


def courses_of(folder: Path) -> dict[str, object]:
    """By the code in that folder, in a process of its own."""
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output([sys.executable, __file__], env=environment))


def main(commit: str) -> int:
    """Name the runs that differ."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        before = courses_of(Path(folder))
    now = courses_of(ROOT)
    differing = [run for run in before if now.get(run) != before[run]]
    print(*differing, f"{len(differing)} of {len(before)} runs differ.", sep="\n")
    return 1 if differing else 0


if __name__ == "__main__":
    if len(sys.argv) > 1:
        sys.exit(main(sys.argv[1]))
    print(json.dumps(courses()))

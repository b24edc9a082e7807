"""The definitions, written naively in Python's unbounded integers, and ways to make shops."""

import itertools
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import gpusched as gs

ROOT = Path(__file__).parents[1]
DATA_IS_EXPECTED = bool(os.environ.get("GPUSCHED_DATA"))
DATA = Path(os.environ.get("GPUSCHED_DATA") or os.devnull).resolve()
MISSING_DATA = [
    name
    for name in (
        "assembly",
        "bounds",
        "dialects",
        "distributed",
        "dmu",
        "flexible",
        "hybrid",
        "noidle",
        "openshop",
        "orlib",
        "setups",
        "taillard",
        "tardiness",
        "vrf",
    )
    if not (DATA / name).is_dir()
]
needs_data = pytest.mark.skipif(
    bool(MISSING_DATA), reason="set GPUSCHED_DATA to a folder with the benchmark files and bounds"
)


def program(*names):
    """CI sets GPUSCHED_REQUIRE_PROGRAMS where it could install them."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found and not os.environ.get("GPUSCHED_REQUIRE_PROGRAMS"):
        pytest.skip(f"{names[0]} is not installed")
    return found


def mostly_slow(cases, quick):
    """Parameters of which `make test` takes only the numbers `quick`. Each compiles anew."""
    return [
        pytest.param(case, marks=() if number in quick else pytest.mark.slow)
        for number, case in enumerate(cases)
    ]


def makespan(shop, sequence):
    """Also for a part of a flow shop's jobs."""
    if shop.problem == "flowshop":
        front = [0] * shop.machines
        for job in sequence:
            for machine, time in enumerate(shop.table[job].tolist()):
                front[machine] = max(front[machine], front[machine - 1] if machine else 0) + time
        return front[-1]
    routes, jobs, machines = [iter(route) for route in shop.routes], {}, {}
    for job in map(int, sequence):
        machine, time = next(routes[job])
        jobs[job] = machines[machine] = max(jobs.get(job, 0), machines.get(machine, 0)) + time
    return max(jobs.values())


def optimum(shop):
    """By brute force."""
    if shop.problem == "flowshop":
        orders = np.array(list(itertools.permutations(range(shop.jobs))))
    else:
        orders = np.array(sorted(set(itertools.permutations(shop.genes.tolist()))))
    return int(gs.Evaluator(shop, "numpy").makespans(orders).min())


def flow_shop(jobs, machines, top=99, seed=0):
    return gs.FlowShop(np.random.default_rng(seed).integers(top + 1, size=(jobs, machines)))


def job_shop(jobs, machines, top=99, seed=0, longest=None):
    """Routes of unequal length that come back to machines, with some zero times."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, (longest or machines + 1) + 1, size=jobs)
    return gs.JobShop(
        [
            [
                (rng.integers(machines), rng.integers(top + 1) * (rng.random() > 0.15))
                for _ in range(n)
            ]
            for n in lengths
        ]
    )


def population(shop, rows, seed=0):
    return np.random.default_rng(seed).permuted(np.tile(shop.genes, (rows, 1)), axis=1)


def descended(row, moves, cost_of):
    """One move at a time, keeping each that is no worse."""
    for move in moves:
        trial = gs.operators.apply_moves(row[None], [move])[0]
        row = trial if cost_of(trial) <= cost_of(row) else row
    return row


def cost_of_ends(shop, ends):
    """A built-in objective, by its definition. `ends` is {job: when it ends}."""
    if shop.objective == "makespan":
        return max(ends.values())
    dates = shop.release if shop.objective == "flowtime" else shop.due
    dates, weights = [0] * shop.jobs if dates is None else dates.tolist(), shop.weights.tolist()
    if shop.objective == "late-jobs":
        return sum(weights[job] for job, end in ends.items() if end > dates[job])
    if shop.objective == "max-tardiness":
        return max(0, *(end - dates[job] for job, end in ends.items()))
    return sum(weights[job] * max(0, end - dates[job]) for job, end in ends.items())

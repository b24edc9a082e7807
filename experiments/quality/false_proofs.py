"""Holds the outside solvers' proofs to brute force, on tiny shops with large numbers.

    python experiments/quality/false_proofs.py [SHOPS] [FIRST_SEED]

Each solver starts from the worst solution and no bound. The horizons and costs reach up to the
limits in `gpusched/algorithms/cp_sat/size.py`. The exit status is 1 if any bound was false.
"""

import itertools
import sys
import time
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

import gpusched as gs
from gpusched.algorithms import tsp
from gpusched.algorithms.cp_sat import proof as cp_sat
from gpusched.algorithms.cp_sat import size
from gpusched.algorithms.outside import ProofRequest
from gpusched.algorithms.tsp import proof as highs
from gpusched.arrays import Ints, Rng

OBJECTIVES = ("makespan", "flowtime", "tardiness")
FLOWS = ("buffered", "blocking", "no-wait")
BITS = (4, 12, 20, 26, 29, 31, 32, 33, 35, 37)  # of the longest time
WORK = 2.0  # about seconds


class Verdict(NamedTuple):
    """What came of one shop."""

    solver: str
    outcome: str  # proved, open, refused, failed or FALSE


def random_shop(seed: int) -> gs.Shop:
    """A job shop or, for every third seed, a flow shop. Each rule is there half of the time."""
    rng = np.random.default_rng(seed)
    top = 2 ** int(rng.choice(BITS))
    is_flow_shop = seed % 3 == 0
    jobs = int(rng.integers(3, 8) if is_flow_shop else rng.integers(2, 5))
    machines = int(rng.integers(1, 5))
    rules: dict[str, Any] = {"objective": str(rng.choice(OBJECTIVES))}
    rules["due"] = numbers(rng, 3 * top, jobs)
    if rng.random() < 0.5:
        rules["weights"] = rng.integers(2 ** rng.integers(1, 11), size=jobs)
    if rng.random() < 0.5:
        rules["release"] = numbers(rng, 2 * top, jobs) + rng.choice([0, top])
    if rng.random() < 0.4:
        rules["setups"] = numbers(rng, top // 2, machines, jobs, jobs)
    if seed % 12 == 0:  # a travelling salesman problem
        times = numbers(rng, top, jobs, machines)
        return gs.FlowShop(times, flow="no-wait", setups=rules.get("setups"))
    if is_flow_shop:
        flow = str(rng.choice(FLOWS))
        return gs.FlowShop(numbers(rng, top, jobs, machines), flow=flow, **rules)
    if rng.random() < 0.7:
        rules["downtime"] = {machine: windows(rng, top) for machine in range(machines)}
    most_choices = machines if rng.random() < 0.7 else 1
    routes: list[list[dict[int, int]]] = [[] for _ in range(jobs)]
    for job in [*range(jobs), *rng.integers(jobs, size=6 - jobs)]:
        able = rng.permutation(machines)[: rng.integers(1, most_choices + 1)]
        routes[job].append(dict(zip(able.tolist(), numbers(rng, top, len(able)).tolist())))
    return gs.JobShop(routes, machines=machines, **rules)


def numbers(rng: Rng, top: int, *shape: int) -> Ints:
    """Most are anywhere up to `top`. Some are 0, tiny, or a tick off a third of it."""
    kinds = [
        rng.integers(top + 1, size=shape),
        np.zeros(shape, dtype=np.int64),
        rng.integers(3, size=shape),
        top // 3 * rng.integers(1, 4, size=shape) + rng.integers(2, size=shape),
    ]
    return np.choose(rng.choice(len(kinds), size=shape, p=[0.65, 0.15, 0.05, 0.15]), kinds)


def windows(rng: Rng, top: int) -> Ints:
    """Up to four windows of downtime, which may touch or overlap."""
    count = int(rng.integers(5))
    opens = numbers(rng, 4 * top, count)
    return np.column_stack([opens, opens + numbers(rng, 2 * top, count)])


def every_solution(shop: gs.Shop) -> Ints:
    """All orders, each with all choices of machines."""
    orders = np.array(sorted(set(itertools.permutations(shop.genes.tolist()))))
    if (choices := shop.rules.choices) is None:
        return orders
    machines = np.array(list(itertools.product(*map(choices.of, range(shop.operations)))))
    return np.hstack([orders.repeat(len(machines), axis=0), np.tile(machines, (len(orders), 1))])


def trial(seed: int) -> Verdict:
    """Let the solver that `exact` would choose prove this seed's shop."""
    shop = random_shop(seed)
    solutions = every_solution(shop)
    costs = gs.Evaluator(shop, "numpy" if len(solutions) < 50_000 else "cpu").costs(solutions)
    is_tour = tsp.SCOPE.covers(shop) and not shop.is_classic
    name = "HiGHS" if is_tour else "CP-SAT"
    worst = int(costs.max())
    if not is_tour and size.obstacle(shop, worst):
        return Verdict(name, "refused")
    said: list[Any] = [0, solutions[costs.argmax()]]
    try:
        (highs if is_tour else cp_sat).prove(
            ProofRequest(shop, said[1], worst, 0, 1, WORK), said.append
        )
        unproved = "open"
    except RuntimeError:
        unproved = "failed"
    bound = max(each for each in said if isinstance(each, int))
    found = min(shop.cost_of(shop.end_ticks(each)) for each in said if not isinstance(each, int))
    if bound > costs.min():
        return Verdict(name, "FALSE")
    return Verdict(name, "proved" if bound == found else unproved)


def main(shops: int = 3000, first_seed: int = 0) -> int:
    """Print the seeds of false and failed proofs, and a tally."""
    tally: Counter[Verdict] = Counter()
    for seed in range(first_seed, first_seed + shops):
        began = time.perf_counter()
        verdict = trial(seed)
        seconds = time.perf_counter() - began
        tally[verdict] += 1
        if verdict.outcome in ("FALSE", "failed") or seconds > WORK:
            print(f"seed {seed}: {verdict.solver} {verdict.outcome} in {seconds:.1f} s", flush=True)
    for verdict, count in sorted(tally.items()):
        print(f"{verdict.solver:<8}{verdict.outcome:<9}{count:>7}")
    return int(any(verdict.outcome == "FALSE" for verdict in tally))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

"""What each tactic and special path of `auto` is worth. Run nothing beside it.

    python experiments/tuning/ablation.py [--seconds S] [--shops N] [PART ...]

Each part is switched off in turn, on generated shops of the kind that it serves, with two threads.
A line gives the mean rise of the cost and of the gap to the proved bound, in percent of the cost,
and of the time to the end of the run, in percent of the limit. Each has its standard error. A part
earns its place if one of them is twice its error.
"""

import argparse
import random
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import Any, NamedTuple
from unittest.mock import patch

import job_shops
import numpy as np
from shops import generated

import gpusched as gs
from gpusched.algorithms import branch_and_bound, default
from gpusched.algorithms.beam.bidirectional import tactics
from gpusched.algorithms.beam.forward.passes import ForwardPasses
from gpusched.algorithms.beam.forward.starts import ForwardStarts
from gpusched.algorithms.beam.forward.tactic import ForwardTactic
from gpusched.algorithms.iterated_greedy import GreedyTactic
from gpusched.algorithms.iterated_greedy import fitted as greedy
from gpusched.algorithms.scope import Scope
from gpusched.algorithms.sweep_annealing import Coolings
from gpusched.algorithms.wiring import flow_shops as wiring


def flow_shops(kinds: list[str], sizes: list[tuple[int, int]]) -> Callable[[int], gs.Shop]:
    """Makes the shop of a given number."""

    def made(number: int) -> gs.Shop:
        jobs, machines = sizes[number // len(kinds) % len(sizes)]
        rng = np.random.default_rng(number)
        return generated(kinds[number % len(kinds)], jobs, machines, rng, number // len(kinds))

    return made


def classic_job_shops(sizes: list[tuple[int, int]]) -> Callable[[int], gs.Shop]:
    """The same for job shops."""
    return lambda number: gs.JobShop(
        job_shops.random_routes(random.Random(number), *sizes[number % len(sizes)])
    )


def late_job_shops(jobs: int) -> Callable[[int], gs.Shop]:
    """Weighted tardiness, with and without setups and choices."""

    def made(number: int) -> gs.Shop:
        if number % 2:
            return job_shops.plant(f"ablation {number}", 2 * jobs, 4)
        return job_shops.with_due_dates(job_shops.random_routes(random.Random(number), jobs, 10))

    return made


SHOPS = {
    "flow, deep": flow_shops(["buffered"], [(100, 40), (200, 40), (100, 20)]),
    "flow, long": flow_shops(["buffered"], [(300, 20), (500, 20), (200, 15)]),
    "flow, square": flow_shops(["buffered"], [(40, 30), (40, 40), (50, 20)]),
    "flow, small": flow_shops(["buffered"], [(20, 12), (18, 20), (40, 10)]),
    "flow, rules": flow_shops(["blocking", "setups"], [(50, 10), (100, 10)]),
    "flow, blocking": flow_shops(["blocking"], [(300, 10), (500, 10)]),
    "flow, sums": flow_shops(["flowtime", "tardiness"], [(150, 10), (200, 20)]),
    "flow, late": flow_shops(["tardiness"], [(60, 20), (100, 10)]),
    "flow, no-wait": flow_shops(["no-wait"], [(200, 10), (400, 20)]),
    "job, square": classic_job_shops([(20, 20), (30, 20)]),
    "job, long": classic_job_shops([(100, 20), (60, 15)]),
    "job, middling": classic_job_shops([(20, 15), (20, 20)]),
    "late, large": late_job_shops(20),
}


class Part(NamedTuple):
    """It is switched off by setting an attribute, or by a parameter."""

    shops: str
    patches: tuple[tuple[object, str, object], ...] = ()
    parameters: tuple[tuple[str, object], ...] = ()


def returning(value: object) -> Callable[..., object]:
    """A function that does nothing else."""
    return lambda *_, **__: value


def without_turns(tactic: type, shops: str) -> Part:
    """The tactic gets no share of the run."""
    return Part(shops, ((tactic, "weight", returning(0)),))


def without_row(run: object) -> tuple[object, str, object]:
    """The shops of this row of the table go to the next one."""
    return default, "TABLE", tuple(row for row in default.TABLE if row.run is not run)


NEVER = Scope(fits=lambda _: False)
PARTS = {
    "alternating-passes": without_turns(tactics.AlternatingPasses, "flow, deep"),
    "targeted-passes": without_turns(tactics.TargetedPasses, "flow, long"),
    "exhaustive-passes": without_turns(tactics.ExhaustivePasses, "flow, deep"),
    "depth-first": Part("flow, small", ((branch_and_bound, "SCOPE", NEVER),)),
    "greedy": without_turns(GreedyTactic, "flow, square"),
    "forward-passes": without_turns(ForwardTactic, "flow, rules"),
    "learning-passes": Part("flow, blocking", ((ForwardPasses, "learn", returning(None)),)),
    "polished-passes": without_turns(ForwardStarts, "flow, late"),
    "annealed-sums": Part("flow, sums", ((greedy, "is_better_annealed", returning(False)),)),
    "tsp": Part("flow, no-wait", (without_row(wiring.genetic_tsp),)),
    "sweeps": Part("job, square", parameters=(("sweeps", 0),)),
    "first-tabu": Part("job, long", ((Coolings, "trial", returning(returning(False))),)),
    "spread": Part("job, middling", parameters=(("spread", 0),)),
    "priced-passes": Part("late, large", parameters=(("beam_share", 0),)),
}


def solved(shop: gs.Shop, seconds: float, part: Part) -> gs.Result:
    """By `auto`, without that part."""
    with ExitStack() as stack:
        for owner, name, value in part.patches:
            switch: AbstractContextManager[Any] = patch.object(owner, name, value)
            stack.enter_context(switch)
        parameters = dict(part.parameters)
        return gs.solve(shop, time_limit=seconds, threads=2, settings=parameters)


def summary(values: list[float]) -> str:
    """The mean and its standard error."""
    return f"{np.mean(values):+7.3f} ± {np.std(values, ddof=1) / len(values) ** 0.5:.3f}"


def main() -> None:
    """Print a line for each part."""
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--shops", type=int, default=24)
    asked = parser.parse_args()
    whole: dict[tuple[Part, int], gs.Result] = {}
    for name in asked.parts:
        part = PARTS[name]
        costs = []
        gaps = []
        times = []
        intact = Part(part.shops)
        for number in range(asked.shops):
            shop = SHOPS[part.shops](number)
            if (intact, number) not in whole:
                whole[intact, number] = solved(shop, asked.seconds, intact)
            base = whole[intact, number]
            result = solved(shop, asked.seconds, part)
            percent = 100 / max(base.cost, result.cost, 1)
            costs.append(percent * (result.cost - base.cost))
            gaps.append(costs[-1] - percent * (result.lower_bound - base.lower_bound))
            times.append(100 * (result.seconds - base.seconds) / asked.seconds)
        rises = f"cost {summary(costs)}   gap {summary(gaps)}   time {summary(times)}"
        print(f"{name:<20}{part.shops:<16}{rises}", flush=True)


if __name__ == "__main__":
    main()

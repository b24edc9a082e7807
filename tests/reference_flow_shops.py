"""The flow shop variants, written naively from their definitions, and ways to make them."""

import itertools

import numpy as np

import gpusched as gs
from tests.reference import cost_of_ends

FLOWS, OBJECTIVES = ("buffered", "blocking", "no-wait"), ("makespan", "flowtime", "tardiness")
# (objective, flow, has setups, has release dates)
COMBINATIONS = list(itertools.product(OBJECTIVES, FLOWS, (False, True), (False, True)))[1:]


def general_flow_shop(objective, flow, setups, release, jobs=6, machines=3, top=9, seed=0):
    """With ties and zeros. The seed also decides on families, shared setups and weights."""
    rng = np.random.default_rng(seed)

    def numbers(*shape, most=top):
        return rng.integers(most + 1, size=shape) * (rng.random(shape) > 0.2)

    families = rng.integers(3, size=jobs) if seed % 3 == 1 else None
    side = jobs if families is None else 3
    return gs.FlowShop(
        numbers(jobs, machines),
        objective=objective,
        flow=flow,
        setups=numbers(*[machines] * (seed % 4 < 3), side, side) if setups else None,
        families=families,
        release=numbers(jobs, most=top * jobs // 2) if release else None,
        due=numbers(jobs, most=top * (jobs + machines) // 2),
        weights=numbers(jobs, most=3) if seed % 2 else None,
    )


def ends(shop, sequence):
    """By job, a list with each machine's."""
    times, machines, found = shop.times.tolist(), range(shop.machines), {}
    left, previous = [0] * shop.machines, None
    for job in map(int, sequence):
        own, starts = times[job], list(left)
        if previous is not None and shop.setups is not None:
            setups = shop.setups[:, shop.families[previous], shop.families[job]].tolist()
            starts = [free + setup for free, setup in zip(left, setups)]
        if shop.release is not None:
            starts[0] = max(starts[0], shop.release[job].item())
        for i in machines[1:]:
            starts[i] = max(starts[i], starts[i - 1] + own[i - 1])
        if shop.flow == "no-wait":
            for i in reversed(machines[1:]):
                starts[i - 1] = starts[i] - own[i - 1]
        found[job] = left = [start + time for start, time in zip(starts, own)]
        if shop.flow == "blocking":
            left = [*starts[1:], left[-1]]
        previous = job
    return found


def cost(shop, sequence):
    """Also for a part of the jobs."""
    last = {job: own[-1] for job, own in ends(shop, sequence).items()}
    return cost_of_ends(shop, last)


def optimum(shop):
    return min(cost(shop, order) for order in itertools.permutations(range(shop.jobs)))

"""Factories, no-idle, open shops and hybrid flow shops, written naively from their definitions."""

import itertools

import numpy as np

import gpusched as gs
from tests import reference_flow_shops
from tests.reference import cost_of_ends

OBJECTIVES = ("makespan", "flowtime", "tardiness", "late-jobs", "max-tardiness")
# (factories, flow, has setups, has release dates)
LINES = [
    (factories, flow, setups, release)
    for factories in (1, 2, 3)
    for flow in ("buffered", "blocking", "no-wait", "no-idle")
    for setups in (False, True)
    for release in (False, True)
    if (factories > 1 or flow == "no-idle") and not (setups and flow == "no-idle")
]


def line(objective, factories, flow, setups, release, **size):
    shop = reference_flow_shops.general_flow_shop(objective, flow, setups, release, **size)
    return shop.variant(factories=factories)


def open_shop(objective, release, jobs=3, machines=2, top=9, seed=0):
    like = line(
        objective, 1, "buffered", False, release, jobs=jobs, machines=machines, top=top, seed=seed
    )
    rules = {"release": like.release, "due": like.due, "weights": like.weights}
    return gs.OpenShop(like.times, objective=objective, **rules)


def _ends_with_no_idling(shop, order):
    """Each machine starts as soon as none of its jobs would then begin before it arrives."""
    arrivals = {job: int(shop.release_ticks[job]) for job in order}
    found = {job: [] for job in order}
    for machine in range(shop.machines):
        times = [int(shop.times[job][machine]) for job in order]
        offsets = [sum(times[:place]) for place in range(len(order))]
        start = max((arrivals[job] - offset for job, offset in zip(order, offsets)), default=0)
        for job, offset, time in zip(order, offsets, times):
            arrivals[job] = start + offset + time
            found[job].append(arrivals[job])
    return found


def placed(shop, sequence):
    """{operation: (machine, end)}, also for a part of a solution."""
    found, count = {}, shop.machines
    if shop.problem == "openshop":
        for operation in map(int, sequence):
            job, machine = divmod(operation, count)
            waits = [
                end for other, (on, end) in found.items() if other // count == job or on == machine
            ]
            start = max([int(shop.release_ticks[job]), *waits])
            found[operation] = machine, start + int(shop.times[job][machine])
        return found
    orders = [[]]
    for job in map(int, sequence):
        orders[-1].append(job) if job < shop.jobs else orders.append([])
    ends_of = _ends_with_no_idling if shop.flow == "no-idle" else reference_flow_shops.ends
    for factory, order in enumerate(orders):
        for job, ends in ends_of(shop, order).items():
            for step, end in enumerate(ends):
                found[job * count + step] = factory * count + step, end
    return found


def cost(shop, sequence):
    last = dict(enumerate(shop.release_ticks.tolist())) if shop.problem == "openshop" else {}
    for operation, (_, end) in placed(shop, sequence).items():
        job = operation // shop.machines
        last[job] = max(end, last.get(job, 0))
    return cost_of_ends(shop, last) if last else 0


def optimum(shop):
    return min(cost(shop, row) for row in itertools.permutations(range(shop.solution_length)))


def permutations(shop, count, seed=0):
    rows = np.tile(np.arange(shop.solution_length), (count, 1))
    return np.random.default_rng(seed).permuted(rows, axis=1)

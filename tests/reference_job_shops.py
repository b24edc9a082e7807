"""Plants, simulated tick by tick from their definitions, and ways to make them."""

import itertools
from datetime import datetime, timedelta

import numpy as np

import gpusched as gs
from gpusched.problems.calendar import Calendar
from tests.reference import cost_of_ends

RULES = ("choices", "setups", "release", "downtime")
# An objective, and the rules that are there.
COMBINATIONS = [
    (objective, *itertools.compress(RULES, present))
    for objective in ("makespan", "flowtime", "tardiness")
    for present in itertools.product((0, 1), repeat=len(RULES))
][1:]
EVERYTHING = COMBINATIONS[-1]
LINKS = ("waits", "travel", "after", "initial", "nights")
LINKED = [
    ("makespan", "waits"),
    ("makespan", "choices", "travel"),
    ("makespan", "choices", "after"),
    ("flowtime", "release", "waits", "after"),
    ("makespan", "setups", "initial", "release"),
    ("tardiness", "setups", "initial", "after"),
    ("makespan", "waits", "nights"),
    ("flowtime", "choices", "downtime", "waits", "travel"),
    ("tardiness", *RULES, *LINKS),
]
START = datetime(2027, 3, 5, 9)  # a Friday
SHIFTS = "Mon-Fri 08:00-12:00 13:00-15:00"


def name_of(kind):
    return "-".join(kind)


def general_job_shop(kind, jobs=5, machines=3, steps=3, top=9, seed=0, scale=1):
    """With ties, zeros, repeated visits, and setups that break the triangle inequality."""
    rng = np.random.default_rng(seed)

    def numbers(*shape, most=top):
        return rng.integers(most + 1, size=shape) * (rng.random(shape) > 0.2) * scale

    def operation():
        count = rng.integers(1, machines + 1) if "choices" in kind else 1
        return dict(zip(rng.permutation(machines).tolist(), numbers(count).tolist()))

    routes = [[operation() for _ in range(rng.integers(1, steps + 1))] for _ in range(jobs)]
    span, rules = top * jobs * steps // machines // 2 + 1, {}
    if "setups" in kind:
        rules["families"] = rng.integers(3, size=jobs) if seed % 3 == 1 else None
        side = jobs if rules["families"] is None else 3
        rules["setups"] = numbers(*[machines] * (seed % 4 < 2), side, side)
    if "release" in kind:
        rules["release"] = numbers(jobs, most=span // 2)
    if "downtime" in kind:
        windows = [numbers(4, 1, most=2 * span) + numbers(4, 1) * [0, 1] for _ in range(machines)]
        rules["downtime"] = dict(enumerate(windows[:1] * machines if seed % 5 == 2 else windows))
    rules |= {
        "due": numbers(jobs, most=span),
        "weights": numbers(jobs, most=3) // scale if seed % 2 else None,
    }
    if "initial" in kind:
        rules["initial_setups"] = numbers(*[machines] * (seed % 2), rules["setups"].shape[-1])
    if "waits" in kind:
        longest = 5 * top if "nights" in kind else top
        rules["waits"] = [numbers(len(route) - 1, most=longest) for route in routes]
    if "travel" in kind:
        rules["travel"] = numbers(machines, machines)
    if "after" in kind:
        order = rng.permutation(jobs).tolist()
        rules["after"] = {
            job: [other for other in order[:at] if rng.random() < 1.2 / at]
            for at, job in enumerate(order)
        }
    shop = gs.JobShop(routes, objective=kind[0], machines=machines, **rules)
    if "nights" in kind:
        shop.unit, shop.calendar = "hours", Calendar(START, "hours", SHIFTS)
    return shop


def after_a_lag(shop, start, end, lag):
    """Hour by hour on the clock."""
    if shop.calendar is None or not lag:
        return end + lag
    days = (START + timedelta(hours=hour) for hour in itertools.count())
    at_work = (day.weekday() < 5 and day.hour in (8, 9, 10, 11, 13, 14) for day in days)
    worked = 0
    while worked < end + (start == end):
        worked += next(at_work)
    if start == end:  # it was done as the hour began that has just been counted
        return end + 1 + sum(itertools.islice(at_work, lag - 1))
    return end + sum(itertools.islice(at_work, lag))


def held_back(shop, sequence):
    """A job that comes too early catches up when the last that it awaits ends. Later ones first."""
    after, found, held = shop.after, [], []

    def has_ended(job):
        return found.count(job) == len(shop.routes[job])

    def catch_up(job):
        found.extend([job] * held.count(job))
        held[:] = [other for other in held if other != job]
        if has_ended(job):
            freed = [own for own in after if job in after[own] and all(map(has_ended, after[own]))]
            for follower in sorted(freed, reverse=True):
                catch_up(follower)

    for job in sequence:
        held.append(job)
        if all(map(has_ended, after.get(job, ()))):
            catch_up(job)
    return found


def operations(shop, solution):
    """(job, step, machine, start, end), job by job."""
    routes = [
        [each if isinstance(each, dict) else dict([each]) for each in route]
        for route in shop.routes
    ]
    solution, downtime, found = list(map(int, solution)), shop.downtime, {}
    free, last = [0] * shop.machines, {}

    def is_down(machine, tick):
        return any(start <= tick < end for start, end in downtime.get(machine, ()))

    def after(machine, tick, ticks):
        while ticks and downtime:
            tick, ticks = tick + 1, ticks - (not is_down(machine, tick))
        return tick + ticks

    sequence = solution[: shop.operations]
    for job in held_back(shop, sequence) if shop.after else sequence:
        step = sum(key[0] == job for key in found)
        able, at = routes[job][step], shop.operations + sum(map(len, routes[:job])) + step
        machine = solution[at] if shop.is_flexible else next(iter(able))
        start = free[machine]
        if machine in last and shop.setups is not None:
            start = after(
                machine,
                start,
                shop.setups[machine, shop.families[last[machine]], shop.families[job]].item(),
            )
        elif machine not in last and shop.initial_setups is not None:
            start = after(machine, 0, shop.initial_setups[machine, shop.families[job]].item())
        ready = 0 if shop.release is None else shop.release[job].item()
        for other in shop.after.get(job, ()):
            ready = max(ready, found[other, len(routes[other]) - 1][2])
        if step:
            source, *span = found[job, step - 1]
            lag = shop.waits[job][step - 1] if shop.waits else 0
            lag += 0 if shop.travel is None else shop.travel[source, machine].item()
            ready = after_a_lag(shop, *span, lag)
        start = max(start, ready)
        while is_down(machine, start):
            start += 1
        free[machine], last[machine] = after(machine, start, able[machine]), job
        found[job, step] = machine, start, free[machine]
    return [(*key, *found[key]) for key in sorted(found)]


def cost(shop, solution):
    return cost_of_ends(shop, {job: end for job, *_, end in operations(shop, solution)})


def solutions(shop, rows, seed=0):
    rng = np.random.default_rng(seed)
    sequences = rng.permuted(np.tile(shop.genes, (rows, 1)), axis=1)
    return np.hstack([sequences, gs.operators.random_machines(rng, shop, rows)])


def every_solution(shop):
    able = [shop.choices.of(at).tolist() for at in range(shop.operations * shop.is_flexible)]
    orders = sorted(set(itertools.permutations(shop.genes.tolist())))
    return np.array([order + machines for order in orders for machines in itertools.product(*able)])


def mixed_moves(shop, shape, seed=0):
    rng = np.random.default_rng(seed)
    moves = rng.integers(
        [gs.operators.SCRAMBLE + 1, shop.operations, shop.operations], size=(*shape, 3)
    )
    if shop.is_flexible:
        moves[:, ::2] = gs.operators.machine_moves(rng, shop, moves[:, ::2].shape[:2])
    return moves


def annealed(backend, shop, count=3, slices=(0, 1, 40, 60), heat=9):
    """After each slice of steps: every chain's best solution, its state, and its nodes."""
    from gpusched.algorithms.annealing.arrays import ChainArrays, annealer, scratch_for, started
    from gpusched.evaluator.job_tables import job_tables

    tables, rows = job_tables(shop), solutions(shop, count)
    rows = np.array(list(map(shop.in_order, rows)))
    orders = rows[:, : shop.operations].argsort(kind="stable").argsort()
    choices = np.tile(shop.choices.offsets[1:] - 1, (count, 1))
    arrays = *scratch_for(tables, count), *started(tables, orders, choices, np.arange(count))
    chains, seen = ChainArrays(*map(backend.upload, arrays)), []
    for steps in slices:
        annealer(backend, shop, 2)(chains, backend.upload(np.array([0, 0, 1, heat])), steps)
        seen += [
            backend.download(each).copy() for each in (chains.best, chains.states, chains.nodes)
        ]
    return seen

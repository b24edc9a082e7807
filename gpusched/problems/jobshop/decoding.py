"""The times of one solution, in plain Python. The backends do the same for whole populations."""

from collections.abc import Iterable

from gpusched.problems.rules.downtime import work
from gpusched.problems.shop import Shop

Steps = Iterable[tuple[int, int, int]]  # in the solution's order: a job, its machine and its ticks


def plain_ends(shop: Shop, steps: Steps) -> list[int]:
    """For a shop with no rules but release dates and choices of machines."""
    job_free = shop.release_ticks.tolist()
    machine_free = [0] * shop.machines
    ends = []
    for job, machine, ticks in steps:
        ready = job_free[job]
        free = machine_free[machine]
        end = (ready if ready > free else free) + ticks  # twice as fast as max()
        job_free[job] = end
        machine_free[machine] = end
        ends.append(end)
    return ends


def spans(shop: Shop, steps: Steps) -> list[tuple[int, int]]:
    """The starts and ends under any rules. No job may come before one that it awaits."""
    rules = shop.rules
    setups = rules.setups
    edges = edges_of(shop)
    job_free = shop.release_ticks.tolist()
    machine_free = [0] * shop.machines
    upcoming = shop.offsets.tolist()
    set_up_for: dict[int, int] = {}
    came_from: dict[int, tuple[int, int]] = {}  # by job: its last machine, and its ticks there
    found = []
    for job, machine, ticks in steps:
        ready = job_free[job]
        if job in came_from and rules.has_lags:
            source, last_ticks = came_from[job]
            lag = rules.lags(upcoming[job] - 1, source, machine)
            ready = int(rules.arrivals(ready, lag, last_ticks == 0)) if lag else ready
        elif job not in came_from and rules.after:
            ready = max([ready, *(job_free[other] for other in rules.after.awaited[job])])
        free = machine_free[machine]
        if setups:
            family = setups.families[job]
            setup = 0
            if machine in set_up_for:
                setup = setups.ticks.item(machine % len(setups.ticks), set_up_for[machine], family)
            elif rules.initial_setups:
                setup = rules.initial_setups.ticks.item(machine, family)
            _, free = work(edges[machine], free, setup)
            set_up_for[machine] = family
        start, end = work(edges[machine], max(ready, free), ticks)
        job_free[job] = end
        machine_free[machine] = end
        upcoming[job] += 1
        came_from[job] = machine, ticks
        found.append((start, end))
    return found


def edges_of(shop: Shop) -> list[list[int]]:
    """See `Downtime.edges`. Also for a shop with no downtime."""
    return shop.rules.downtime.edges() if shop.rules.downtime else [[]] * shop.all_machines

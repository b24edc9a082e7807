"""The checker's rule for setups in a job shop. It is written here a second time, on purpose."""

from collections.abc import Iterator

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems.checker import span, working_ticks
from gpusched.problems.schedule import Schedule
from gpusched.problems.ties import settled


def violations(schedule: Schedule) -> Iterator[str]:
    shop = schedule.shop
    if shop.rules.setups is None:
        return
    before, after = neighbours(schedule)
    starts, ends = _working(schedule)
    needed, spare = setups_between(schedule, before, after), starts[after] - ends[before]
    for at in np.flatnonzero((spare >= 0) & (spare < needed)):
        yield (
            f"setup: {span(schedule, after[at])} needs {shop.in_units(needed[at])} after "
            f"{span(schedule, before[at])}, but gets {shop.in_units(spare[at])}"
        )


def neighbours(schedule: Schedule) -> tuple[Ints, Ints]:
    """The pairs of operations that follow each other on a machine."""
    machines, known = schedule.machine_of, schedule.solution
    turns = (
        np.arange(len(machines)) if known is None else known[: len(machines)].argsort(stable=True)
    )
    order = np.lexsort((turns, schedule.end_ticks, schedule.start_ticks, machines))
    starts, ends = _working(schedule)

    def may_follow(last: int, operation: int) -> bool:
        if last > operation and schedule.shop.job_of[last] == schedule.shop.job_of[operation]:
            return False
        return bool(starts[operation] - ends[last] >= setups_between(schedule, last, operation))

    is_shared = machines[order[1:]] == machines[order[:-1]]
    is_tied = is_shared & (schedule.end_ticks[order[1:]] == schedule.start_ticks[order[:-1]])
    if is_tied.any():
        borders = np.flatnonzero(~is_shared) + 1
        queues = zip(np.split(order, borders), np.split(np.append(False, is_tied), borders))
        order = np.concatenate([settled(queue, ties[1:], may_follow) for queue, ties in queues])
    return order[:-1][is_shared], order[1:][is_shared]


def setups_between(schedule: Schedule, before: Ints | int, after: Ints | int) -> Ints:
    rules, job_of = schedule.shop.rules, schedule.shop.job_of
    assert rules.setups is not None and rules.families is not None
    tables = schedule.machine_of[after] % len(rules.setups)
    return rules.setups[tables, rules.families[job_of[before]], rules.families[job_of[after]]]


def _working(schedule: Schedule) -> list[Ints]:
    times = schedule.start_ticks, schedule.end_ticks
    return [working_ticks(schedule.shop, schedule.machine_of, ticks) for ticks in times]

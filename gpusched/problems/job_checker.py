"""The checker's rule for setups in a job shop. It is written here a second time, on purpose."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Ints, stable_order
from gpusched.problems.checker import span, working_ticks
from gpusched.problems.schedule import Schedule
from gpusched.problems.ties import MayFollow, settled

_MOST_NAMED = 6  # operations of a circle


class Turns(NamedTuple):
    """How the operations follow each other, where their times alone leave that open."""

    order: Ints  # by time, and also true to jobs and machines unless there is a circle
    before: Ints  # with `after`, the pairs that follow each other on a machine
    after: Ints
    circle: list[int]  # operations that would each have to wait for the one before


def violations(schedule: Schedule, is_sound: bool) -> Iterator[str]:
    """The setups that have no room. `is_sound` says whether all other rules are kept."""
    shop = schedule.shop
    if shop.rules.setups is None:
        return
    _, before, after, circle = turns_of(schedule)
    starts, ends = _working(schedule)
    needed = setups_between(schedule, before, after)
    spare = starts[after] - ends[before]
    too_short = np.flatnonzero((spare >= 0) & (spare < needed))
    for at in too_short:
        yield (
            f"setup: {span(schedule, after[at])} needs {shop.in_units(needed[at])} after "
            f"{span(schedule, before[at])}, but gets {shop.in_units(spare[at])}"
        )
    if circle and is_sound and not len(too_short):
        named = ", ".join(span(schedule, operation) for operation in circle[:_MOST_NAMED])
        yield (
            f"setup: steps of no length wait for each other in a circle ({named}), "
            "and no other order was found that leaves room for the setups"
        )


def turns_of(schedule: Schedule) -> Turns:
    """Each machine settles its own ties. Only if that closes a circle are all settled together."""
    shop = schedule.shop
    machines = schedule.machine_of
    may_follow = _room_for_the_setup(schedule)
    by_time = _by_time(schedule)
    before, after = _neighbours(_machine_by_machine(schedule, by_time, may_follow), machines)
    if (schedule.start_ticks != schedule.end_ticks).all():
        return Turns(by_time, before, after, [])

    def step_before(operation: int) -> int | None:
        return operation - 1 if shop.step_of[operation] else None

    graph: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(by_time.tolist(), ()))
    for operation in np.flatnonzero(shop.step_of).tolist():
        graph.add(operation, operation - 1)
    for earlier, later in zip(before.tolist(), after.tolist()):
        graph.add(later, earlier)
    try:
        return Turns(np.array(list(graph.static_order())), before, after, [])
    except CycleError as error:
        circle = error.args[1][:-1]
    starts = schedule.start_ticks[by_time]
    ends = schedule.end_ticks[by_time]
    is_tied = ends[1:] == starts[:-1]
    order = settled(by_time, is_tied, may_follow, machines.item, step_before)
    if order is None:
        return Turns(by_time, before, after, circle)
    return Turns(order, *_neighbours(order[stable_order(machines[order])], machines), [])


def setups_between(schedule: Schedule, before: Ints | int, after: Ints | int) -> Ints:
    """The setups between these operations, on the machines of the later ones."""
    rules = schedule.shop.rules
    job_of = schedule.shop.job_of
    assert rules.setups is not None and rules.families is not None
    tables = schedule.machine_of[after] % len(rules.setups)
    return rules.setups[tables, rules.families[job_of[before]], rules.families[job_of[after]]]


def _by_time(schedule: Schedule) -> Ints:
    """Ties go by the solution that the schedule came from, if that is known."""
    count = schedule.shop.operations
    known = schedule.solution
    places = np.arange(count) if known is None else known[:count].argsort(stable=True)
    return np.lexsort((places, schedule.end_ticks, schedule.start_ticks))


def _machine_by_machine(schedule: Schedule, by_time: Ints, may_follow: MayFollow) -> Ints:
    machines = schedule.machine_of
    order = by_time[stable_order(machines[by_time])]
    if (schedule.start_ticks != schedule.end_ticks).all():
        return order
    queues = []
    for queue in np.split(order, np.flatnonzero(np.diff(machines[order])) + 1):
        is_tied = schedule.end_ticks[queue[1:]] == schedule.start_ticks[queue[:-1]]
        found = settled(queue, is_tied, may_follow)
        queues.append(queue if found is None else found)
    return np.concatenate(queues)


def _neighbours(machine_by_machine: Ints, machines: Ints) -> tuple[Ints, Ints]:
    is_shared = np.diff(machines[machine_by_machine]) == 0
    return machine_by_machine[:-1][is_shared], machine_by_machine[1:][is_shared]


def _room_for_the_setup(schedule: Schedule) -> MayFollow:
    job_of = schedule.shop.job_of
    starts, ends = _working(schedule)

    def may_follow(last: int, operation: int) -> bool:
        if last > operation and job_of[last] == job_of[operation]:
            return False
        return bool(starts[operation] - ends[last] >= setups_between(schedule, last, operation))

    return may_follow


def _working(schedule: Schedule) -> list[Ints]:
    times = schedule.start_ticks, schedule.end_ticks
    return [working_ticks(schedule.shop, schedule.machine_of, ticks) for ticks in times]

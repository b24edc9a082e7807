"""The checker's rule for setups in a job shop. It is written here a second time, on purpose."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Ints, stable_order
from gpusched.problems.checker import span, working_ticks
from gpusched.problems.shop import Shop
from gpusched.problems.ties import MayFollow, settled
from gpusched.problems.timing import Timing

_MOST_NAMED = 6  # operations of a circle


class Succession(NamedTuple):
    """How the operations follow each other, where their times alone leave that open."""

    order: Ints  # by time, and also true to jobs and machines unless there is a circle
    before: Ints  # with `after`, the pairs that follow each other on a machine
    after: Ints
    circle: list[int]  # operations that would each have to wait for the one before


def violations(shop: Shop, timing: Timing, is_sound: bool) -> Iterator[str]:
    """The setups that have no room. `is_sound` says whether all other rules are kept."""
    if shop.rules.setups is None:
        return
    _, before, after, circle = succession_of(shop, timing)
    starts, ends = _working(shop, timing)
    needed = setups_between(shop, timing, before, after)
    spare = starts[after] - ends[before]
    too_short = np.flatnonzero((spare >= 0) & (spare < needed))
    for at in too_short:
        yield (
            f"setup: {span(shop, timing, after[at])} needs {shop.in_units(needed[at])} after "
            f"{span(shop, timing, before[at])}, but gets {shop.in_units(spare[at])}"
        )
    if circle and is_sound and not len(too_short):
        named = ", ".join(span(shop, timing, operation) for operation in circle[:_MOST_NAMED])
        yield (
            f"setup: steps of no length wait for each other in a circle ({named}), "
            "and no other order was found that leaves room for the setups"
        )


def succession_of(shop: Shop, timing: Timing) -> Succession:
    """Each machine settles its own ties. Only if that closes a circle are all settled together."""
    machines = timing.machine_of
    may_follow = _room_for_the_setup(shop, timing)
    by_time = _by_time(shop, timing)
    before, after = _neighbours(_machine_by_machine(shop, timing, by_time, may_follow), machines)
    if (timing.start_ticks != timing.end_ticks).all():
        return Succession(by_time, before, after, [])

    def step_before(operation: int) -> int | None:
        return operation - 1 if shop.step_of[operation] else None

    graph: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(by_time.tolist(), ()))
    for operation in np.flatnonzero(shop.step_of).tolist():
        graph.add(operation, operation - 1)
    for earlier, later in zip(before.tolist(), after.tolist()):
        graph.add(later, earlier)
    try:
        return Succession(np.array(list(graph.static_order())), before, after, [])
    except CycleError as error:
        circle = error.args[1][:-1]
    starts = timing.start_ticks[by_time]
    ends = timing.end_ticks[by_time]
    is_tied = ends[1:] == starts[:-1]
    order = settled(by_time, is_tied, may_follow, machines.item, step_before)
    if order is None:
        return Succession(by_time, before, after, circle)
    return Succession(order, *_neighbours(order[stable_order(machines[order])], machines), [])


def setups_between(shop: Shop, timing: Timing, before: Ints | int, after: Ints | int) -> Ints:
    """The setups between these operations, on the machines of the later ones."""
    setups = shop.rules.setups
    assert setups
    tables = timing.machine_of[after] % len(setups.ticks)
    family_before = setups.families[shop.job_of[before]]
    family_after = setups.families[shop.job_of[after]]
    return setups.ticks[tables, family_before, family_after]


def _by_time(shop: Shop, timing: Timing) -> Ints:
    """Ties go by the solution that the schedule came from, if that is known."""
    count = shop.operations
    known = timing.solution
    places = np.arange(count) if known is None else known[:count].argsort(stable=True)
    return np.lexsort((places, timing.end_ticks, timing.start_ticks))


def _machine_by_machine(shop: Shop, timing: Timing, by_time: Ints, may_follow: MayFollow) -> Ints:
    machines = timing.machine_of
    order = by_time[stable_order(machines[by_time])]
    if (timing.start_ticks != timing.end_ticks).all():
        return order
    queues = []
    for queue in np.split(order, np.flatnonzero(np.diff(machines[order])) + 1):
        is_tied = timing.end_ticks[queue[1:]] == timing.start_ticks[queue[:-1]]
        found = settled(queue, is_tied, may_follow)
        queues.append(queue if found is None else found)
    return np.concatenate(queues)


def _neighbours(machine_by_machine: Ints, machines: Ints) -> tuple[Ints, Ints]:
    is_shared = np.diff(machines[machine_by_machine]) == 0
    return machine_by_machine[:-1][is_shared], machine_by_machine[1:][is_shared]


def _room_for_the_setup(shop: Shop, timing: Timing) -> MayFollow:
    job_of = shop.job_of
    starts, ends = _working(shop, timing)

    def may_follow(last: int, operation: int) -> bool:
        if last > operation and job_of[last] == job_of[operation]:
            return False
        return bool(starts[operation] - ends[last] >= setups_between(shop, timing, last, operation))

    return may_follow


def _working(shop: Shop, timing: Timing) -> list[Ints]:
    times = timing.start_ticks, timing.end_ticks
    return [working_ticks(shop, timing.machine_of, ticks) for ticks in times]

"""The checker's rules for a job shop's lags, precedence and setups: a second time, on purpose."""

from collections.abc import Callable, Iterator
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
    """`is_sound` says whether the rules of all shops are kept."""
    found = [*_lags(shop, timing), *_precedence(shop, timing)]
    yield from found
    if shop.rules.setups:
        yield from _setups(shop, timing, is_sound and not found)


def _lags(shop: Shop, timing: Timing) -> Iterator[str]:
    rules = shop.rules
    if not rules.has_lags:
        return
    later = np.flatnonzero((shop.step_of > 0) & timing.is_planned)
    earlier = later - 1
    starts = timing.start_ticks[later]
    ends = timing.end_ticks[earlier]
    needed = rules.waits.ticks[earlier] if rules.waits else np.zeros_like(later)
    if rules.travel:
        needed = needed + rules.travel.ticks[timing.machine_of[earlier], timing.machine_of[later]]
    spare = starts - ends
    if rules.breaks:
        is_instant = ends == timing.start_ticks[earlier]  # such work is done after a break
        lost = np.append(0, rules.breaks.lengths.cumsum())
        spare += lost[np.searchsorted(rules.breaks.ticks, starts, side="right")]
        spare -= lost[np.searchsorted(rules.breaks.ticks, ends + is_instant, side="left")]
    unit = f" {shop.unit}" if shop.unit else ""
    for at in np.flatnonzero((starts >= ends) & (spare < needed)):
        yield (
            f"wait: {span(shop, timing, later[at])} must wait {shop.in_units(needed[at])}{unit} "
            f"after {span(shop, timing, earlier[at])}, but waits {shop.in_units(spare[at])}"
        )


def _precedence(shop: Shop, timing: Timing) -> Iterator[str]:
    if shop.rules.after is None:
        return
    jobs, awaited = shop.rules.after.pairs.T
    firsts = shop.offsets[jobs]
    lasts = shop.offsets[awaited + 1] - 1
    for at in np.flatnonzero(timing.start_ticks[firsts] < timing.end_ticks[lasts]):
        yield (
            f"after: {span(shop, timing, firsts[at])} starts before "
            f"{span(shop, timing, lasts[at])} has ended"
        )


def _setups(shop: Shop, timing: Timing, is_sound: bool) -> Iterator[str]:
    _, before, after, circle = succession_of(shop, timing)
    starts, ends = _working(shop, timing)
    firsts = np.setdiff1d(np.flatnonzero(timing.is_planned), after)
    initial = first_setups(shop, timing, firsts)
    for at in np.flatnonzero((starts[firsts] >= 0) & (starts[firsts] < initial)):
        is_sound = False
        yield (
            f"setup: {span(shop, timing, firsts[at])} is the first on its machine, and needs "
            f"{shop.in_units(initial[at])} before it, but gets {shop.in_units(starts[firsts[at]])}"
        )
    needed = setups_between(shop, timing, before, after)
    spare = starts[after] - ends[before]
    too_short = np.flatnonzero((spare >= 0) & (spare < needed) & timing.is_planned[after])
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
    may_follow, may_lead = _room_for_the_setup(shop, timing)
    by_time = _by_time(shop, timing)
    queues = _machine_by_machine(timing, by_time, may_follow, may_lead)
    before, after = _neighbours(queues, machines)
    if (timing.start_ticks != timing.end_ticks).all():
        return Succession(by_time, before, after, [])

    def waits_for(operation: int) -> list[int]:
        if shop.step_of[operation]:
            return [operation - 1]
        awaited = shop.rules.after.awaited[shop.job_of[operation]] if shop.rules.after else []
        return [int(shop.offsets[job + 1]) - 1 for job in awaited]

    graph: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(by_time.tolist(), ()))
    for operation in range(shop.operations):
        graph.add(operation, *waits_for(operation))
    for earlier, later in zip(before.tolist(), after.tolist()):
        graph.add(later, earlier)
    try:
        return Succession(np.array(list(graph.static_order())), before, after, [])
    except CycleError as error:
        circle = error.args[1][:-1]
    starts = timing.start_ticks[by_time]
    ends = timing.end_ticks[by_time]
    is_tied = ends[1:] == starts[:-1]
    order = settled(by_time, is_tied, may_follow, machines.item, waits_for, may_lead)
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


def first_setups(shop: Shop, timing: Timing, operations: Ints) -> Ints:
    """The setups before these operations, if each were the first on its machine."""
    rules = shop.rules
    if rules.initial_setups is None or rules.setups is None:
        return np.zeros(operations.shape, dtype=np.int64)
    families = rules.setups.families[shop.job_of[operations]]
    return rules.initial_setups.ticks[timing.machine_of[operations], families]


def _by_time(shop: Shop, timing: Timing) -> Ints:
    """Ties go by the solution that the schedule came from, if that is known."""
    count = shop.operations
    known = timing.solution
    places = np.arange(count) if known is None else known[:count].argsort(stable=True)
    return np.lexsort((places, timing.end_ticks, timing.start_ticks))


def _machine_by_machine(
    timing: Timing, by_time: Ints, may_follow: MayFollow, may_lead: Callable[[int], bool]
) -> Ints:
    machines = timing.machine_of
    order = by_time[stable_order(machines[by_time])]
    if (timing.start_ticks != timing.end_ticks).all():
        return order
    queues = []
    for queue in np.split(order, np.flatnonzero(np.diff(machines[order])) + 1):
        is_tied = timing.end_ticks[queue[1:]] == timing.start_ticks[queue[:-1]]
        found = settled(queue, is_tied, may_follow, may_lead=may_lead)
        queues.append(queue if found is None else found)
    return np.concatenate(queues)


def _neighbours(machine_by_machine: Ints, machines: Ints) -> tuple[Ints, Ints]:
    is_shared = np.diff(machines[machine_by_machine]) == 0
    return machine_by_machine[:-1][is_shared], machine_by_machine[1:][is_shared]


def _room_for_the_setup(shop: Shop, timing: Timing) -> tuple[MayFollow, Callable[[int], bool]]:
    job_of = shop.job_of
    is_planned = timing.is_planned
    starts, ends = _working(shop, timing)

    def may_follow(last: int, operation: int) -> bool:
        if last > operation and job_of[last] == job_of[operation]:
            return False
        needed = setups_between(shop, timing, last, operation)
        return bool(starts[operation] - ends[last] >= needed or not is_planned[operation])

    def may_lead(operation: int) -> bool:
        needed = first_setups(shop, timing, np.array(operation))
        return bool(starts[operation] >= needed or not is_planned[operation])

    return may_follow, may_lead


def _working(shop: Shop, timing: Timing) -> list[Ints]:
    times = timing.start_ticks, timing.end_ticks
    return [working_ticks(shop, timing.machine_of, ticks) for ticks in times]

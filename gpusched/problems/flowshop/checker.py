"""The checker's rules for flow shops. Each is written here a second time, on purpose."""

from collections.abc import Iterator

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems.checker import span
from gpusched.problems.shop import Shop
from gpusched.problems.ties import settled
from gpusched.problems.timing import Timing


def violations(shop: Shop, timing: Timing) -> Iterator[str]:
    """Changes of factory, overtaking, forbidden waits, blocked machines, setups with no room."""
    factories = _by_job(shop, timing.machine_of) // shop.machines
    moves = np.argwhere(factories[:, 1:] != factories[:, :-1])
    for job, machine in moves:
        earlier = span(shop, timing, job * shop.machines + machine)
        later = span(shop, timing, job * shop.machines + machine + 1)
        yield f"factory: {later} is in another factory than {earlier}"
    if len(moves):
        return
    starts = _by_job(shop, timing.start_ticks)
    ends = _by_job(shop, timing.end_ticks)
    before, after = neighbours(shop, timing)
    overtakings = np.argwhere(starts[after] < ends[before])
    for place, step in overtakings:
        machine = timing.machine_of[after[place] * shop.machines + step]
        yield (
            f"order: job {shop.job_label(after[place])} overtakes job "
            f"{shop.job_label(before[place])} on machine {shop.machine_label(machine)}, "
            "but a permutation flow shop keeps one job order on all machines"
        )
    if shop.flow == "no-wait":
        for job, machine in np.argwhere(starts[:, 1:] > ends[:, :-1]):
            earlier = span(shop, timing, job * shop.machines + machine)
            later = span(shop, timing, job * shop.machines + machine + 1)
            yield f"no-wait: {later} does not follow {earlier} at once"
    if len(overtakings):
        return
    if shop.flow == "no-idle":
        for place, machine in np.argwhere(starts[after] > ends[before]):
            earlier = span(shop, timing, before[place] * shop.machines + machine)
            later = span(shop, timing, after[place] * shop.machines + machine)
            yield f"no-idle: the machine stands still between {earlier} and {later}"
    left = _leaving(shop, starts, ends)[before]
    setups = np.broadcast_to(shop.rules.setup(before, after), left.shape)
    for place, machine in np.argwhere(starts[after] < left + setups):
        early = span(shop, timing, after[place] * shop.machines + machine)
        other = shop.job_label(before[place])
        until = shop.in_units(left[place, machine])
        if starts[after[place], machine] < left[place, machine]:
            yield f"blocking: {early} starts while job {other} holds the machine, until {until}"
        else:
            setup = shop.in_units(setups[place, machine])
            yield f"setup: {early} needs {setup} after job {other}, which leaves at {until}"


def factories_of(shop: Shop, timing: Timing) -> Ints:
    """Where each job begins."""
    return timing.machine_of[:: shop.machines] // shop.machines


def neighbours(shop: Shop, timing: Timing) -> tuple[Ints, Ints]:
    """The jobs that have another next after them in their factory, and those others."""
    order = job_order(shop, timing)
    is_shared = np.diff(factories_of(shop, timing)[order]) == 0
    return order[:-1][is_shared], order[1:][is_shared]


def job_order(shop: Shop, timing: Timing) -> Ints:
    """Factory by factory. If one order fits all machines, sorting by every time at once finds it.

    Only jobs that take no time can tie. Then the setups decide, if they allow any order.
    """
    setups = shop.rules.setups
    known = timing.solution
    if setups and known is not None and _is_of(shop, timing, known):
        return known[known < shop.jobs]
    factories = factories_of(shop, timing)
    starts = _by_job(shop, timing.start_ticks)
    ends = _by_job(shop, timing.end_ticks)
    times = np.stack([starts, ends], axis=2).reshape(shop.jobs, -1)
    keys = np.column_stack([factories, times])
    order = np.lexsort(keys.T[::-1])
    if setups is None:
        return order
    left = _leaving(shop, starts, ends)

    def may_follow(last: int, job: int) -> bool:
        return bool((starts[job] >= left[last] + setups.between(last, job)).all())

    is_tied = (keys[order[1:]] == keys[order[:-1]]).all(axis=1)
    found = settled(order, is_tied, may_follow, factories.item)
    return order if found is None else found


def _is_of(shop: Shop, timing: Timing, solution: Ints) -> bool:
    has_its_times = np.array_equal(shop.end_ticks(solution), timing.end_ticks)
    return has_its_times and np.array_equal(shop.machines_in(solution), timing.machine_of)


def _by_job(shop: Shop, ticks: Ints) -> Ints:
    return ticks.reshape(shop.jobs, shop.machines)


def _leaving(shop: Shop, starts: Ints, ends: Ints) -> Ints:
    """A blocked job stays on its machine until it starts on the next."""
    leaving = ends.copy()
    if shop.flow == "blocking":
        leaving[:, :-1] = starts[:, 1:]
    return leaving

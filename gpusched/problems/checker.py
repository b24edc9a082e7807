"""Is a schedule feasible? Judged from its times alone, with no code of the evaluators."""

from collections.abc import Iterator

import numpy as np

from gpusched.arrays import Bools, Ints, stable_order
from gpusched.problems.choices import CANNOT
from gpusched.problems.schedule import Schedule
from gpusched.problems.shop import Shop


def violations(schedule: Schedule) -> list[str]:
    """Every rule that `schedule` breaks, in words. Empty if it is feasible."""
    checks = (_durations, _downtime, _releases, _routes, _overlaps)
    found = [fault for check in checks for fault in check(schedule)]
    return found + list(schedule.shop.own_violations(schedule, not found))


def working_ticks(shop: Shop, machines: Ints, ticks: Ints) -> Ints:
    """For each machine and tick, how long that machine has been up by then."""
    if (downtime := shop.rules.downtime) is None:
        return ticks
    working, order = ticks.copy(), stable_order(machines)
    for own in np.split(order, np.flatnonzero(np.diff(machines[order])) + 1) * bool(len(order)):
        starts, ends = np.vstack([[0, 0], downtime.of(machines[own[0]])]).T
        latest = np.maximum(np.searchsorted(starts, ticks[own], side="right") - 1, 0)
        still_to_come = np.clip(ends[latest] - ticks[own], 0, (ends - starts)[latest])
        working[own] -= (ends - starts).cumsum()[latest] - still_to_come
    return working


def _durations(schedule: Schedule) -> Iterator[str]:
    shop, machines, choices = schedule.shop, schedule.machine_of, schedule.shop.rules.choices
    for operation in _where(schedule.start_ticks < 0):
        yield f"start: {span(schedule, operation)} begins before time 0"
    needed = choices.ticks_on(machines) if choices else shop.ticks
    for operation in _where(needed == CANNOT):
        yield f"machine: {span(schedule, operation)} should be {shop.describe(operation)}"
    starts, ends = (
        working_ticks(shop, machines, ticks) for ticks in (schedule.start_ticks, schedule.end_ticks)
    )
    for operation in _where((ends - starts != needed) & (needed != CANNOT)):
        wanted = (
            f"{shop.in_units(needed[operation])}{', plus any downtime' * bool(shop.rules.downtime)}"
        )
        yield f"duration: {span(schedule, operation)} should take {wanted}"


def _downtime(schedule: Schedule) -> Iterator[str]:
    shop, starts, ends = schedule.shop, schedule.start_ticks, schedule.end_ticks
    if shop.rules.downtime is None:
        return
    for verb, ticks, counts in (("starts", starts, True), ("ends", ends - 1, ends != starts)):
        before, after = (working_ticks(shop, schedule.machine_of, ticks + k) for k in (0, 1))
        for operation in _where((before == after) & counts):
            windows = shop.rules.downtime.of(schedule.machine_of[operation])
            first, last = shop.in_units(windows[windows[:, 1] > ticks[operation]][0])
            yield (
                f"downtime: {span(schedule, operation)} {verb} while its machine "
                f"stands still, from {first} to {last}"
            )


def _releases(schedule: Schedule) -> Iterator[str]:
    shop, starts = schedule.shop, schedule.start_ticks
    releases = shop.release_ticks[shop.job_of]
    for operation in _where((starts >= 0) & (starts < releases) & (shop.step_of == 0)):
        release = shop.in_units(releases[operation])
        yield f"release: {span(schedule, operation)} begins before its release at {release}"


def _routes(schedule: Schedule) -> Iterator[str]:
    early = schedule.start_ticks[1:] < schedule.end_ticks[:-1]
    for operation in _where(early & (schedule.shop.step_of[1:] > 0)):
        yield (
            f"order: {span(schedule, operation + 1)} starts before "
            f"{span(schedule, operation)} has ended"
        )


def _overlaps(schedule: Schedule) -> Iterator[str]:
    starts, ends, machines = schedule.start_ticks, schedule.end_ticks, schedule.machine_of
    order = np.lexsort((ends, starts, machines))
    earlier, later = order[:-1], order[1:]
    clash = (machines[earlier] == machines[later]) & (starts[later] < ends[earlier])
    if not clash.any():
        return
    running: list[int] = []
    for operation in order:
        running = [
            other
            for other in running[-20:]  # enough to explain a pile-up, and not quadratic
            if machines[other] == machines[operation] and ends[other] > starts[operation]
        ]
        for other in running:
            yield f"overlap: {span(schedule, other)} and {span(schedule, operation)}"
        running.append(operation)


def _where(wrong: Bools) -> list[int]:
    return np.flatnonzero(wrong).tolist()


def span(schedule: Schedule, operation: int) -> str:
    shop = schedule.shop
    start, end = schedule.start_ticks[operation], schedule.end_ticks[operation]
    what = shop.describe(operation, schedule.machine_of[operation])
    return f"{what} from {shop.in_units(start)} to {shop.in_units(end)}"

"""Is a schedule feasible? Judged from its times alone, with no code of the evaluators.

What has already begun took as long as it did. It is held only to the order of its job's steps, and
to being alone on a machine that can do it.
"""

from collections.abc import Iterator

import numpy as np

from gpusched.arrays import Bools, Ints, stable_order
from gpusched.problems.listing import date_text
from gpusched.problems.schedule import Schedule
from gpusched.problems.shop import Shop
from gpusched.problems.timing import Timing


def violations(schedule: Schedule) -> list[str]:
    """Every rule that `schedule` breaks, in words. Empty if it is feasible."""
    checks = (_durations, _downtime, _releases, _routes, _machine_overlaps)
    found = [fault for check in checks for fault in check(schedule.shop, schedule)]
    found += _before_now(schedule)
    return found + list(schedule.shop.own_violations(schedule, is_sound=not found))


def working_ticks(shop: Shop, machines: Ints, ticks: Ints) -> Ints:
    """For each machine and tick, how long that machine has been up by then."""
    downtime = shop.rules.downtime
    if downtime is None or not len(ticks):
        return ticks
    working = ticks.copy()
    order = stable_order(machines)
    for own in np.split(order, np.flatnonzero(np.diff(machines[order])) + 1):
        starts, ends = np.vstack([[0, 0], downtime.of(machines[own[0]])]).T
        latest = np.maximum(np.searchsorted(starts, ticks[own], side="right") - 1, 0)
        still_to_come = np.clip(ends[latest] - ticks[own], 0, (ends - starts)[latest])
        working[own] -= (ends - starts).cumsum()[latest] - still_to_come
    return working


def _durations(shop: Shop, timing: Timing) -> Iterator[str]:
    machines = timing.machine_of
    choices = shop.rules.choices
    for operation in _where(timing.start_ticks < 0):
        yield f"start: {span(shop, timing, operation)} begins before time 0"
    needed = choices.ticks_on(machines) if choices else shop.ticks
    is_able = shop.can_do(machines, np.arange(shop.operations))
    for operation in _where(~is_able):
        yield f"machine: {span(shop, timing, operation)} should be {shop.describe(operation)}"
    starts = working_ticks(shop, machines, timing.start_ticks)
    ends = working_ticks(shop, machines, timing.end_ticks)
    unit = f" working {shop.unit}" if shop.calendar else ""
    pauses = ", plus any downtime" if shop.rules.downtime else ""
    is_wrong = np.where(timing.is_planned, ends - starts != needed, ends < starts)
    for operation in _where(is_wrong & is_able):
        wanted = shop.in_units(needed[operation])
        yield f"duration: {span(shop, timing, operation)} should take {wanted}{unit}{pauses}"


def _downtime(shop: Shop, timing: Timing) -> Iterator[str]:
    if shop.rules.downtime is None:
        return
    starts = timing.start_ticks
    ends = timing.end_ticks
    for verb, ticks, counts in (("starts", starts, True), ("ends", ends - 1, ends != starts)):
        before = working_ticks(shop, timing.machine_of, ticks)
        after = working_ticks(shop, timing.machine_of, ticks + 1)
        for operation in _where((before == after) & counts & timing.is_planned):
            windows = shop.rules.downtime.of(timing.machine_of[operation])
            first, last = windows[windows[:, 1] > ticks[operation]][0]
            yield (
                f"downtime: {span(shop, timing, operation)} {verb} while its machine "
                f"stands still, from {moment(shop, first)} to {moment(shop, last, is_end=True)}"
            )


def _releases(shop: Shop, timing: Timing) -> Iterator[str]:
    starts = timing.start_ticks
    releases = shop.release_ticks[shop.job_of]
    may_be_first = shop.step_of == 0 if shop.has_routes else True
    for operation in _where((starts >= 0) & (starts < releases) & may_be_first & timing.is_planned):
        release = moment(shop, releases[operation])
        yield f"release: {span(shop, timing, operation)} begins before its release at {release}"


def _before_now(schedule: Schedule) -> Iterator[str]:
    now = schedule.standing.now if schedule.standing else None
    if now is None:
        return
    for operation in _where(schedule.is_planned & (schedule.start_ticks < now)):
        yield (
            f"now: {span(schedule.shop, schedule, operation)} has not begun, but starts before "
            f"{moment(schedule.shop, now)}"
        )


def _routes(shop: Shop, timing: Timing) -> Iterator[str]:
    if not shop.has_routes:
        return
    early = timing.start_ticks[1:] < timing.end_ticks[:-1]
    for operation in _where(early & (shop.step_of[1:] > 0)):
        yield (
            f"order: {span(shop, timing, operation + 1)} starts before "
            f"{span(shop, timing, operation)} has ended"
        )


def _machine_overlaps(shop: Shop, timing: Timing) -> Iterator[str]:
    return overlaps(shop, timing, timing.machine_of)


def overlaps(shop: Shop, timing: Timing, holders: Ints) -> Iterator[str]:
    """Operations that have one holder, such as a machine, at the same time."""
    starts = timing.start_ticks
    ends = timing.end_ticks
    order = np.lexsort((ends, starts, holders))
    earlier = order[:-1]
    later = order[1:]
    clash = (holders[earlier] == holders[later]) & (starts[later] < ends[earlier])
    if not clash.any():
        return
    running: list[int] = []
    for operation in order:
        running = [
            other
            for other in running[-20:]  # enough to explain a pile-up, and not quadratic
            if holders[other] == holders[operation] and ends[other] > starts[operation]
        ]
        for other in running:
            yield f"overlap: {span(shop, timing, other)} and {span(shop, timing, operation)}"
        running.append(operation)


def _where(wrong: Bools) -> list[int]:
    return np.flatnonzero(wrong).tolist()


def span(shop: Shop, timing: Timing, operation: int) -> str:
    """An operation with its machine and times, in words."""
    start = moment(shop, timing.start_ticks[operation])
    end = moment(shop, timing.end_ticks[operation], is_end=True)
    return f"{shop.describe(operation, timing.machine_of[operation])} from {start} to {end}"


def moment(shop: Shop, ticks: int, *, is_end: bool = False) -> str:
    """A date or a time, in words."""
    time = shop.in_units(ticks)
    return date_text(shop.calendar.date_of(time, is_end=is_end)) if shop.calendar else str(time)

"""Is a schedule feasible? Judged from its times alone, with no code of the evaluators."""

from collections.abc import Iterator

import numpy as np

from gpusched.arrays import Bools
from gpusched.problems.schedule import Schedule


def violations(schedule: Schedule) -> list[str]:
    """Every rule that `schedule` breaks, in words. Empty if it is feasible."""
    found = [*_durations(schedule), *_releases(schedule), *_routes(schedule), *_overlaps(schedule)]
    return found or list(schedule.shop.own_violations(schedule))


def _durations(schedule: Schedule) -> Iterator[str]:
    shop = schedule.shop
    for operation in _where(schedule.start_ticks < 0):
        yield f"start: {span(schedule, operation)} begins before time 0"
    for operation in _where(schedule.end_ticks - schedule.start_ticks != shop.ticks):
        wanted = shop.in_units(shop.ticks[operation])
        yield f"duration: {span(schedule, operation)} should take {wanted}"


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
    starts, ends, machines = schedule.start_ticks, schedule.end_ticks, schedule.shop.machine_of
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
    return f"{shop.describe(operation)} from {shop.in_units(start)} to {shop.in_units(end)}"

"""The checker's rules for flow shops. Each is written here a second time, on purpose."""

from collections.abc import Iterator

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems.checker import span
from gpusched.problems.schedule import Schedule
from gpusched.problems.shop import Shop

_MOST_TRIES = 200_000  # for an order of the jobs that take no time at one instant


def violations(schedule: Schedule) -> Iterator[str]:
    shop, order = schedule.shop, np.array(schedule.sequence())
    starts, ends = _by_job(shop, schedule.start_ticks), _by_job(shop, schedule.end_ticks)
    before, after = order[:-1], order[1:]
    overtakings = np.argwhere(starts[after] < ends[before])
    for place, machine in overtakings:
        yield (
            f"order: job {shop.job_label(after[place])} overtakes job "
            f"{shop.job_label(before[place])} on machine {shop.machine_label(machine)}, "
            "but a permutation flow shop keeps one job order on all machines"
        )
    if shop.flow == "no-wait":
        for job, machine in np.argwhere(starts[:, 1:] > ends[:, :-1]):
            earlier, later = (span(schedule, job * shop.machines + machine + k) for k in (0, 1))
            yield f"no-wait: {later} does not follow {earlier} at once"
    if len(overtakings):
        return
    left = _leaving(shop, starts, ends)[before]
    setups = np.broadcast_to(shop.rules.setup(before, after), left.shape)
    for place, machine in np.argwhere(starts[after] < left + setups):
        early, other = (
            span(schedule, after[place] * shop.machines + machine),
            shop.job_label(before[place]),
        )
        until = shop.in_units(left[place, machine])
        if starts[after[place], machine] < left[place, machine]:
            yield f"blocking: {early} starts while job {other} holds the machine, until {until}"
        else:
            setup = shop.in_units(setups[place, machine])
            yield f"setup: {early} needs {setup} after job {other}, which leaves at {until}"


def job_order(shop: Shop, start_ticks: Ints, end_ticks: Ints) -> Ints:
    """If one job order fits all machines, sorting by every time at once finds it.

    Only jobs that take no time can tie. Then the setups decide, if they allow any order.
    """
    starts, ends = _by_job(shop, start_ticks), _by_job(shop, end_ticks)
    times = np.stack([starts, ends], axis=2).reshape(shop.jobs, -1)
    order = np.lexsort(times.T[::-1])
    is_new = np.append(True, (times[order[1:]] != times[order[:-1]]).any(axis=1))
    if shop.rules.setups is None or is_new.all():
        return order
    groups = np.split(order, np.flatnonzero(is_new)[1:])
    choices = [group for group in map(np.ndarray.tolist, groups) for _ in group]
    left = _leaving(shop, starts, ends)
    path: dict[int, None] = {}
    untried, dead_ends = [list(choices[0])], set()
    for _ in range(_MOST_TRIES + 2 * shop.jobs):
        if not untried or len(path) == shop.jobs:
            break
        if not untried[-1]:
            untried.pop()
            if path:
                path.popitem()
            continue
        job, last = untried[-1].pop(), next(reversed(path), None)
        if last is not None and (starts[job] < left[last] + shop.rules.setup(last, job)).any():
            continue
        state = job, frozenset(each for each in choices[len(path)] if each in path)
        if state not in dead_ends:
            dead_ends.add(state)  # if it is ever reached again, it has failed
            path[job] = None
            untried.append([each for each in choices[len(path) % shop.jobs] if each not in path])
    return np.array(list(path)) if len(path) == shop.jobs else order


def _by_job(shop: Shop, ticks: Ints) -> Ints:
    return ticks.reshape(shop.jobs, shop.machines)


def _leaving(shop: Shop, starts: Ints, ends: Ints) -> Ints:
    """A blocked job stays on its machine until it starts on the next."""
    leaving = ends.copy()
    if shop.flow == "blocking":
        leaving[:, :-1] = starts[:, 1:]
    return leaving

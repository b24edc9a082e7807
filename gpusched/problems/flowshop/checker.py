"""The checker's rules for flow shops. Each is written here a second time, on purpose."""

from collections.abc import Iterator

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems.checker import span
from gpusched.problems.shop import Shop
from gpusched.problems.ties import settled
from gpusched.problems.timing import Timing


def violations(shop: Shop, timing: Timing) -> Iterator[str]:
    """Overtaking, waiting where it is forbidden, blocked machines and setups with no room."""
    order = job_order(shop, timing)
    starts = _by_job(shop, timing.start_ticks)
    ends = _by_job(shop, timing.end_ticks)
    before = order[:-1]
    after = order[1:]
    overtakings = np.argwhere(starts[after] < ends[before])
    for place, machine in overtakings:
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


def job_order(shop: Shop, timing: Timing) -> Ints:
    """If one job order fits all machines, sorting by every time at once finds it.

    Only jobs that take no time can tie. Then the setups decide, if they allow any order.
    """
    setups = shop.rules.setups
    known = timing.solution
    if setups and known is not None and np.array_equal(shop.end_ticks(known), timing.end_ticks):
        return known
    starts = _by_job(shop, timing.start_ticks)
    ends = _by_job(shop, timing.end_ticks)
    times = np.stack([starts, ends], axis=2).reshape(shop.jobs, -1)
    order = np.lexsort(times.T[::-1])
    if setups is None:
        return order
    left = _leaving(shop, starts, ends)

    def may_follow(last: int, job: int) -> bool:
        return bool((starts[job] >= left[last] + setups.between(last, job)).all())

    is_tied = (times[order[1:]] == times[order[:-1]]).all(axis=1)
    found = settled(order, is_tied, may_follow)
    return order if found is None else found


def _by_job(shop: Shop, ticks: Ints) -> Ints:
    return ticks.reshape(shop.jobs, shop.machines)


def _leaving(shop: Shop, starts: Ints, ends: Ints) -> Ints:
    """A blocked job stays on its machine until it starts on the next."""
    leaving = ends.copy()
    if shop.flow == "blocking":
        leaving[:, :-1] = starts[:, 1:]
    return leaving

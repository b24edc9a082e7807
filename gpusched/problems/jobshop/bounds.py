"""Lower bounds for job shops. Setups are left out of them, which can only make a bound lower."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np

from gpusched.arrays import Ints, stable_order
from gpusched.problems.jobshop.decoding import edges_of
from gpusched.problems.jobshop.one_machine import one_machine_bound
from gpusched.problems.rules.choices import only_choices
from gpusched.problems.rules.downtime import work
from gpusched.problems.shop import Shop
from gpusched.problems.simple_bounds import shared_out

_MOST_GROUPS = 200


def heads_and_tails(shop: Shop) -> tuple[Ints, Ints]:
    """For each operation, the least work of its job before it and after it."""
    done = np.concatenate([[0], shop.ticks.cumsum()])
    first = shop.offsets[shop.job_of]
    last = shop.offsets[shop.job_of + 1]
    return done[:-1] - done[first], done[last] - done[1:]


def lower_bounds(shop: Shop) -> Iterator[int]:
    """Each job alone, then each group of machines with the work that only it can do."""
    rules = shop.rules
    heads, _ = heads_and_tails(shop)
    releases = shop.release_ticks[shop.job_of]
    heads = heads + releases
    ends = heads + shop.ticks
    yield shop.cost_of(ends)
    if rules.downtime or rules.has_lags or rules.after:
        heads, ends = times_alone(shop)
        yield shop.cost_of(ends)
    own_tails, tails = _tails(shop)

    objective = shop.cost_function
    dates = shop.cost_dates
    weights = shop.cost_weights
    costs_alone = objective.terms(ends[shop.offsets[1:] - 1], dates, weights)
    longest = int((heads + shop.ticks + tails).max())
    for own, machines in _groups(shop):
        if machines == 1:
            last_end = one_machine_bound(heads[own], shop.ticks[own], tails[own], longest)
        else:
            last_end = shared_out(heads[own], int(shop.ticks[own].sum()), tails[own], machines)
        if objective.is_makespan:
            yield last_end
            continue
        # Some job ends no earlier than that.
        costs_as_last = objective.terms(last_end, dates, weights)
        if objective.is_sum:
            yield int(costs_alone.sum() + (costs_as_last - costs_alone).min())
        else:
            yield int(costs_as_last.min())
        if objective.is_total_delay:
            others = int(np.delete(costs_alone, shop.job_of[own]).sum())
            yield others + _in_smiths_order(shop, own, machines, int(heads[own].min()), own_tails)


def times_alone(shop: Shop) -> tuple[Ints, Ints]:
    """When each operation could be ready and end, if no two jobs competed for a machine."""
    rules = shop.rules
    choices = rules.choices or only_choices(shop.machine_of, shop.ticks)
    firsts = choices.offsets.tolist()
    machines = choices.machines.tolist()
    ticks = choices.ticks.tolist()
    offsets = shop.offsets.tolist()
    lags = _least_lags(shop).tolist()
    edges = edges_of(shop)
    release = shop.release_ticks.tolist()
    heads = [0] * shop.operations
    ends = [0] * shop.operations
    for job in rules.after.order if rules.after else range(shop.jobs):
        awaited = rules.after.awaited[job] if rules.after else []
        ready = max([release[job], *(ends[offsets[other + 1] - 1] for other in awaited)])
        for operation in range(offsets[job], offsets[job + 1]):
            heads[operation] = ready
            own = range(firsts[operation], firsts[operation + 1])
            ready = min(work(edges[machines[at]], ready, ticks[at])[1] for at in own)
            ends[operation] = ready
            if lags[operation]:
                ready = int(rules.arrivals(ready, lags[operation], is_instant=False))
    return np.array(heads, dtype=np.int64), np.array(ends, dtype=np.int64)


def _least_lags(shop: Shop) -> Ints:
    """[operation]: after it, whichever machines are chosen."""
    rules = shop.rules
    lags = rules.waits.ticks.copy() if rules.waits else np.zeros(shop.operations, dtype=np.int64)
    if rules.travel:
        choices = rules.choices or only_choices(shop.machine_of, shop.ticks)
        able = np.split(choices.machines, choices.offsets[1:-1])
        for later in np.flatnonzero(shop.step_of).tolist():
            lags[later - 1] += rules.travel.ticks[able[later - 1][:, None], able[later]].min()
    return lags


def _tails(shop: Shop) -> tuple[Ints, Ints]:
    """The least time from each operation's end to that of its job, and to that of any job."""
    rules = shop.rules
    _, own = heads_and_tails(shop)
    if rules.has_lags and not rules.breaks:  # a lag may pass in a break, and then takes no time
        lags = np.append(0, _least_lags(shop).cumsum())
        own = own + lags[shop.offsets[shop.job_of + 1]] - lags[:-1]
    if rules.after is None:
        return own, own
    lengths = (own + shop.ticks)[shop.offsets[:-1]].tolist()
    beyond = [0] * shop.jobs
    for job in reversed(rules.after.order):
        followers = rules.after.followers[job]
        beyond[job] = max((lengths[other] + beyond[other] for other in followers), default=0)
    return own, own + np.array(beyond)[shop.job_of]


def _groups(shop: Shop) -> Iterator[tuple[Ints, int]]:
    """The operations that must go to a group of machines, and its size. The busiest come first."""
    choices = shop.rules.choices
    fixed = np.arange(shop.operations)
    if choices:
        fixed = np.flatnonzero(choices.counts == 1)
        machines = choices.machines.tolist()
        sets = Counter(
            tuple(machines[first:stop])
            for first, stop in pairwise(choices.offsets.tolist())
            if stop > first + 1
        )
        commonest = [group for group, _ in sets.most_common(_MOST_GROUPS)]
        for group in [sorted(set(machines)), *commonest]:
            is_member = np.isin(choices.machines, group)
            is_inside = np.logical_and.reduceat(is_member, choices.offsets[:-1])
            yield np.flatnonzero(is_inside), len(group)
    if not len(fixed):
        return
    order = stable_order(shop.machine_of[fixed])
    counts = np.bincount(shop.machine_of[fixed])
    queues = np.split(fixed[order], counts.cumsum()[counts > 0][:-1])
    for own in sorted(queues, key=lambda own: -shop.ticks[own].sum()):
        yield own, 1


def _in_smiths_order(shop: Shop, own: Ints, machines: int, start: int, tails: Ints) -> int:
    """Those jobs' total delay if the group were one machine of that speed (Smith, 1956)."""
    jobs, firsts = np.unique(shop.job_of[own], return_index=True)
    works = np.add.reduceat(shop.ticks[own], firsts).tolist()
    weights = shop.cost_weights[jobs].tolist()
    rests = (np.minimum.reduceat(tails[own], firsts) + start - shop.cost_dates[jobs]).tolist()
    weighted = [job for job in range(len(jobs)) if weights[job]]
    done = 0
    total = 0
    for job in sorted(weighted, key=lambda job: Fraction(works[job], weights[job])):
        done += works[job]
        total += weights[job] * (done + machines * rests[job])
    return max(0, -(-total // machines))

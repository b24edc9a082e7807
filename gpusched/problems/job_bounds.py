"""Lower bounds for job shops. Setups are left out of them, which can only make a bound lower."""

import operator
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from gpusched.arrays import Ints, stable_order
from gpusched.problems.downtime import work
from gpusched.problems.one_machine import one_machine_bound
from gpusched.problems.shop import Shop

_MOST_GROUPS = 200


def heads_and_tails(shop: Shop) -> tuple[Ints, Ints]:
    """For each operation, the least work of its job before it and after it."""
    done = np.concatenate([[0], shop.ticks.cumsum()])
    first, last = shop.offsets[shop.job_of], shop.offsets[shop.job_of + 1]
    return done[:-1] - done[first], done[last] - done[1:]


def lower_bounds(shop: Shop) -> Iterator[int]:
    """Each job alone, then each group of machines with the work that only it can do."""
    heads, tails = heads_and_tails(shop)
    ends = heads + shop.ticks + shop.release_ticks[shop.job_of]
    yield shop.cost_of(ends)
    if shop.rules.downtime:
        yield shop.cost_of(ends := _ends_alone(shop))
    heads = np.where(shop.step_of > 0, np.roll(ends, 1), shop.release_ticks[shop.job_of])
    longest, lasts = int((heads + shop.ticks + tails).max()), ends[shop.offsets[1:] - 1]
    for own, machines in _groups(shop):
        if machines == 1:
            last_end = one_machine_bound(heads[own], shop.ticks[own], tails[own], longest)
        else:
            last_end = _shared_out(heads[own], int(shop.ticks[own].sum()), tails[own], machines)
        if (since := shop.since) is None:
            yield last_end
            continue
        costs = shop.weight_ticks * np.maximum(lasts - since, 0)
        yield int(costs.sum() + (shop.weight_ticks * np.maximum(last_end - since, 0) - costs).min())
        others = int(np.delete(costs, shop.job_of[own]).sum())
        yield others + _in_smiths_order(shop, own, machines, int(heads[own].min()), tails, since)


def _ends_alone(shop: Shop) -> Ints:
    """If each job had all machines to itself, but for their downtime."""
    assert shop.rules.downtime
    choices = shop.rules.choices or (np.arange(shop.operations + 1), shop.machine_of, shop.ticks)
    offsets, machines, ticks = (array.tolist() for array in choices)
    edges, ends = shop.rules.downtime.edges(), []
    for end, operations in zip(shop.release_ticks.tolist(), pairwise(shop.offsets.tolist())):
        for operation in range(*operations):
            own = range(offsets[operation], offsets[operation + 1])
            ends.append(end := min(work(edges[machines[at]], end, ticks[at])[1] for at in own))
    return np.array(ends, dtype=np.int64)


def _groups(shop: Shop) -> Iterator[tuple[Ints, int]]:
    """The operations that must go to a group of machines, and its size. The busiest come first."""
    choices, fixed, groups = shop.rules.choices, np.arange(shop.operations), []
    if choices:
        fixed, machines = np.flatnonzero(choices.counts == 1), choices.machines.tolist()
        sets = Counter(
            tuple(machines[a:b]) for a, b in pairwise(choices.offsets.tolist()) if b > a + 1
        )
        for group in [sorted(set(machines)), *(each for each, _ in sets.most_common(_MOST_GROUPS))]:
            is_inside = np.logical_and.reduceat(
                np.isin(choices.machines, group), choices.offsets[:-1]
            )
            yield np.flatnonzero(is_inside), len(group)
    if len(fixed):
        order, counts = stable_order(shop.machine_of[fixed]), np.bincount(shop.machine_of[fixed])
        groups = np.split(fixed[order], counts.cumsum()[counts > 0][:-1])
    for own in sorted(groups, key=lambda own: -shop.ticks[own].sum()):
        yield own, 1


def _shared_out(heads: Ints, ticks: int, tails: Ints, machines: int) -> int:
    """Each machine that takes part waits for its first operation, and after its last."""
    ends = (sorted(side.tolist())[:machines] for side in (heads, tails))
    waits = accumulate(map(operator.add, *ends))
    return min(-(-(ticks + wait) // used) for used, wait in enumerate(waits, 1))


def _in_smiths_order(
    shop: Shop, own: Ints, machines: int, start: int, tails: Ints, since: Ints
) -> int:
    """Those jobs' cost if the group were one machine of that speed (Smith, 1956)."""
    jobs, firsts = np.unique(shop.job_of[own], return_index=True)
    ticks = np.add.reduceat(shop.ticks[own], firsts).tolist()
    after = (np.minimum.reduceat(tails[own], firsts) + start - since[jobs]).tolist()
    weighted = [job for job in zip(ticks, shop.weight_ticks[jobs].tolist(), after) if job[1]]
    weighted.sort(key=lambda job: Fraction(job[0], job[1]))
    done = accumulate(job[0] for job in weighted)
    total = sum(w * (end + machines * rest) for end, (_, w, rest) in zip(done, weighted))
    return max(0, -(-total // machines))

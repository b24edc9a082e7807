"""What no order of a flow shop can beat, and what none can exceed. All in ticks.

Blocking, no-wait and no-idle only ever delay a job, so the bounds for buffers hold for them too.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems.shop import Shop
from gpusched.problems.simple_bounds import of_total_delay, shared_out


def lower_bounds(shop: Shop, table: Ints) -> Iterator[int]:
    """The most promising first."""
    done = table.cumsum(axis=1)
    heads = shop.release_ticks[:, None] + done - table
    tails = done[:, -1:] - done
    alone = shop.release_ticks + done[:, -1]
    least_setups = _least_setups(shop)
    # The k-th job to end: a machine's k shortest, with the least work before and after them.
    # One of the k has no setup, and that might be the longest.
    spared = least_setups.max(axis=0)
    work = np.maximum(
        np.sort(table + least_setups, axis=0).cumsum(axis=0) - spared,
        np.sort(table, axis=0).cumsum(axis=0),
    )
    work = -(-work // shop.factories)  # some factory has at least its share
    by_machines = (heads.min(axis=0) + work + tails.min(axis=0)).max(axis=1)
    ends = np.maximum(by_machines, np.sort(alone))
    if shop.cost_function.is_total_delay:
        yield of_total_delay(ends, alone, shop.cost_dates, shop.cost_weights)
    elif shop.cost_function.is_makespan:
        yield int(ends[-1])  # without setups and release dates, this is Taillard's (1993)
        if shop.rules.release:
            yield _of_late_arrivals(heads, table, tails, shop.factories)
        if shop.factories > 1:
            loads = zip(heads.T, table.sum(axis=0).tolist(), tails.T)
            yield max(shared_out(*load, shop.factories) for load in loads)
        elif shop.flow == "no-idle":
            yield _of_no_idling(table)
    else:
        yield shop.cost_of(np.repeat(alone, shop.machines))


def horizon(shop: Shop, table: Ints) -> int:
    """The longest that a critical path can be."""
    jobs, machines = table.shape
    if shop.flow == "no-wait":
        # A job ends so much after the one before at most.
        tails = table[:, ::-1].cumsum(axis=1)[:, ::-1]
        work = (tails - (tails - table).min(axis=0)).max(axis=1).sum() + tails[:, 0].max()
    elif shop.flow == "no-idle":
        # A machine starts so much after the one before at most.
        excess = np.maximum(table[:, :-1] - table[:, 1:], 0).sum(axis=0)
        work = (excess + table[:, :-1].max(axis=0)).sum() + table[:, -1].sum()
    elif shop.flow == "blocking":
        # It crosses a machine with each cell, and goes back one with each job.
        work = np.sort(table, axis=None)[-(jobs + machines) :].sum()
    else:
        # Each cell enters either a new job or a new machine.
        work = table.max(axis=1).sum() + table[:, 1:].max(axis=0).sum()
    waiting = int(shop.release_ticks.max())
    if setups := shop.rules.setups:
        waiting += sum(setups.ticks.max(axis=(0, 1))[setups.families].tolist())
    return int(min(work, table.sum())) + waiting


def _of_late_arrivals(heads: Ints, table: Ints, tails: Ints, factories: int) -> int:
    """Taillard's bound, for the jobs that reach a machine last."""
    late_first = np.argsort(-heads, axis=0)
    heads = np.take_along_axis(heads, late_first, 0)
    work = np.take_along_axis(table, late_first, 0).cumsum(axis=0)
    tails = np.minimum.accumulate(np.take_along_axis(tails, late_first, 0), axis=0)
    return int((heads - (-work // factories) + tails).max())


def _of_no_idling(table: Ints) -> int:
    """Each machine starts after the one before by at least the lag of Johnson's order for the two.

    See Kalczynski and Kamburowski (2007).
    """
    lags = 0
    for first, second in pairwise(table.T):
        is_late = first >= second
        order = np.lexsort((np.where(is_late, -second, first), is_late))
        lags += int(((first - second)[order].cumsum() + second[order]).max())
    return lags + int(table[:, -1].sum())


def _least_setups(shop: Shop) -> Ints:
    """[job, machine or one for all]: the shortest setup from any other job."""
    setups = shop.rules.setups
    if setups is None or shop.jobs == 1 or shop.factories > 1:
        return np.zeros((shop.jobs, 1), dtype=np.int64)
    members = np.bincount(setups.families, minlength=setups.ticks.shape[1])
    possible = members[:, None] > np.eye(len(members), dtype=bool)
    least = setups.ticks.min(axis=1, where=possible, initial=setups.ticks.max())
    return least.T[setups.families]

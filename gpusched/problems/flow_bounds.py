"""What no order of a flow shop can beat, and what none can exceed. All in ticks.

Blocking and no-wait only ever delay a job, so the bounds for buffers hold for them too.
"""

import operator
from collections.abc import Iterator

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems.shop import Shop


def lower_bounds(shop: Shop, table: Ints) -> Iterator[int]:
    done = table.cumsum(axis=1)
    heads, tails = shop.release_ticks[:, None] + done - table, done[:, -1:] - done
    alone = shop.release_ticks + done[:, -1]
    least_setups = _least_setups(shop)
    # The k-th job to end: a machine's k shortest, with the least work before and after them.
    # One of the k has no setup, and that might be the longest.
    spared = least_setups.max(axis=0)
    work = np.maximum(
        np.sort(table + least_setups, axis=0).cumsum(axis=0) - spared,
        np.sort(table, axis=0).cumsum(axis=0),
    )
    ends = np.maximum((heads.min(axis=0) + work + tails.min(axis=0)).max(axis=1), np.sort(alone))
    if (since := shop.since) is not None:
        yield _of_a_sum(ends, alone, since, shop.weight_ticks)
        return
    yield int(ends[-1])  # without setups and release dates, this is Taillard's (1993)
    if shop.rules.release is not None:  # the same for the jobs that reach a machine last
        late_first = np.argsort(-heads, axis=0)
        heads, work, tails = (
            np.take_along_axis(each, late_first, 0) for each in (heads, table, tails)
        )
        yield int((heads + work.cumsum(axis=0) + np.minimum.accumulate(tails, axis=0)).max())


def horizon(shop: Shop, table: Ints) -> int:
    """The longest that a critical path can be."""
    jobs, machines = table.shape
    if shop.flow == "no-wait":  # a job ends so much after the one before at most
        tails = table[:, ::-1].cumsum(axis=1)[:, ::-1]
        work = (tails - (tails - table).min(axis=0)).max(axis=1).sum() + tails[:, 0].max()
    elif (
        shop.flow == "blocking"
    ):  # it crosses a machine with each cell, and goes back one with each job
        work = np.sort(table, axis=None)[-(jobs + machines) :].sum()
    else:  # each cell enters either a new job or a new machine
        work = table.max(axis=1).sum() + table[:, 1:].max(axis=0).sum()
    rules, setups = shop.rules, 0
    if rules.setups is not None:
        setups = sum(rules.setups.max(axis=(0, 1))[rules.families].tolist())
    return int(min(work, table.sum())) + setups + int(shop.release_ticks.max())


def _of_a_sum(ends: Ints, alone: Ints, since: Ints, weights: Ints) -> int:
    """The least weight counts for ends matched to dates in order; the rest for each job alone."""
    least = int(weights.min())
    own, matched = np.maximum(alone - since, 0), np.maximum(ends - np.sort(since), 0)
    rest = sum(map(operator.mul, own.tolist(), (weights - least).tolist()))
    return least * max(sum(own.tolist()), sum(matched.tolist())) + rest


def _least_setups(shop: Shop) -> Ints:
    """[job, machine or one for all]: the shortest setup from any other job."""
    setups, families = shop.rules.setups, shop.rules.families
    if setups is None or families is None or shop.jobs == 1:
        return np.zeros((shop.jobs, 1), dtype=np.int64)
    members = np.bincount(families, minlength=setups.shape[1])
    possible = members[:, None] > np.eye(len(members), dtype=bool)
    return setups.min(axis=1, where=possible, initial=setups.max()).T[families]

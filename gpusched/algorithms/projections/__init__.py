"""Projections, for a classic job shop in which neither the jobs nor the machines have much slack.

There, one pair in the wrong order delays all that follows, and local search is lost. But each
operation's place is nearly known from its job alone, and from its machine's order alone. This
method looks for times that suit both and end by the lower bound. It projects in turn on the times
that suit the jobs and on those that suit the machines (Douglas and Rachford; see Elser, Rankenburg
and Thibault, 2007). The order of the times gives a schedule.
"""

import numpy as np

from gpusched.algorithms.scope import Scope, makespan
from gpusched.problems import JobShop, Shop
from gpusched.runtime.clock import compiling
from gpusched.search import Search

__all__ = ["SCOPE", "project"]

_LEAST_OPERATIONS = 500  # tabu search alone solves a smaller shop
_LEAST_LOAD = 0.85  # of the mean job and the mean machine, as a share of the longest of all
_OPERATIONS_IN_A_ROUND = 200_000  # a few milliseconds
_PATIENCE = 300  # projections without a better schedule
_MOST_SHARE = 0.5  # of the budget


def _is_tight(shop: Shop) -> bool:
    if shop.operations < _LEAST_OPERATIONS:
        return False
    mean = shop.ticks.sum(dtype=float) / max(shop.jobs, shop.machines)
    longest = np.add.reduceat(shop.ticks, shop.offsets[:-1]).max()
    busiest = np.bincount(shop.machine_of, shop.ticks).max()
    return bool(mean >= _LEAST_LOAD * max(longest, busiest) > 0)


SCOPE = Scope("jobshop", makespan, (), _is_tight, is_compiled=True)


def project(search: Search) -> None:
    """For as long as that finds better schedules."""
    with compiling():
        from gpusched.algorithms.projections.times import Times
    shop = search.shop
    assert isinstance(shop, JobShop)
    times = Times(shop, search.lower_bound)
    at_once = max(1, min(_PATIENCE // 10, _OPERATIONS_IN_A_ROUND // shop.operations))
    fruitless = 0
    while fruitless < _PATIENCE and search.fraction < _MOST_SHARE:
        search.pay(at_once)
        times.advance(at_once)
        before = search.best_cost
        search.evaluate(shop.job_of[np.argsort(times.by_jobs, kind="stable")][None])
        fruitless = 0 if search.best_cost < before else fruitless + at_once

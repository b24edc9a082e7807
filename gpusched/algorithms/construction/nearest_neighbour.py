"""A first order for a large no-wait shop: next comes the job that leaves the machines least idle.

It needs no table of all pairs of jobs, and is both quicker and far better there than NEH.
"""

import math

import numpy as np

from gpusched.problems import FlowShop, Shop
from gpusched.search import Search

_FEWEST_JOBS = 1001  # with fewer, the shop is solved as a travelling salesman problem
_MOST_TIME = 0.9  # of a time limit: no search makes up for jobs that were left unsorted


def suits_nearest_neighbour(shop: Shop) -> bool:
    """Whether only the pairs of neighbours decide the cost, and there are too many to list."""
    is_pairwise = (
        shop.flow == "no-wait" and shop.cost_function.is_makespan and not shop.rules.release
    )
    return is_pairwise and shop.factories == 1 and shop.jobs >= _FEWEST_JOBS


def nearest_neighbour(search: Search) -> None:
    """Offer that order. If the time is nearly up, the rest of the jobs follow as they stand."""
    shop = search.shop
    assert isinstance(shop, FlowShop)
    deadline = _MOST_TIME * (search.budget.time_limit or math.inf)
    order = np.arange(shop.jobs, dtype=np.int32)
    search.unfinished = order
    # Both count from the job's own start, so they mostly fit 16 bits.
    ends = shop.table.cumsum(axis=1)  # [job, machine]
    ends = ends.astype(np.min_scalar_type(-int(ends.max()) - 1))
    starts = np.ascontiguousarray((ends - shop.table).T, ends.dtype)  # [machine, place]
    total_starts = starts.sum(axis=0, dtype=np.int64)
    free = np.zeros((shop.machines, 1), ends.dtype)
    for place in range(shop.jobs - 1):
        if search.seconds > deadline:
            break
        search.pay(1, schedules_each=shop.jobs - place)
        ready = free
        if place and shop.rules.setups is not None:
            ready = free + shop.rules.setup(order[place - 1], order[place:]).T
        delays = (ready - starts[:, place:]).max(axis=0).astype(np.int64)
        nearest = place + int((shop.machines * delays + total_starts[place:]).argmin())
        order[place], order[nearest] = order[nearest], order[place]
        starts[:, nearest] = starts[:, place]
        total_starts[nearest] = total_starts[place]
        free = ends[order[place], :, np.newaxis]
    search.evaluate(order[np.newaxis])
    search.unfinished = None

"""A first order for a large no-wait shop: next comes the job that leaves the machines least idle.

It needs no table of all pairs of jobs, and is both quicker and far better there than NEH.
"""

import math

import numpy as np

from gpusched.problems import FlowShop, Shop
from gpusched.search import Search

_FEWEST_JOBS = 1001  # with fewer, the shop is solved as a travelling salesman problem


def suits_nearest_neighbour(shop: Shop) -> bool:
    """Whether only the pairs of neighbours decide the cost, and there are too many to list."""
    is_pairwise = (
        shop.flow == "no-wait" and shop.cost_function.is_makespan and not shop.rules.release
    )
    return is_pairwise and shop.factories == 1 and shop.jobs >= _FEWEST_JOBS


def nearest_neighbour(search: Search, share: float = math.inf) -> None:
    """Offer that order. Once `share` of a time limit is spent, the rest follow as they stand."""
    shop = search.shop
    assert isinstance(shop, FlowShop)
    deadline = share * (search.budget.time_limit or math.inf)
    order = np.arange(shop.jobs, dtype=np.int32)
    search.unfinished = order
    # [machine, place in the order], counted from the job's own start
    kind = np.int32 if shop.horizon < 2**31 else np.int64
    ends = np.ascontiguousarray(shop.table.cumsum(axis=1).T, kind)
    starts = ends - shop.table.T.astype(kind)
    total_starts = starts.sum(axis=0, dtype=np.int64)
    free = np.zeros((shop.machines, 1), kind)
    for place in range(shop.jobs - 1):
        if search.seconds > deadline:
            break
        search.pay(1, schedules_each=shop.jobs - place)
        ready = free
        if place and shop.rules.setups is not None:
            ready = free + shop.rules.setup(order[place - 1], order[place:]).T
        delays = (ready - starts[:, place:]).max(axis=0).astype(np.int64)
        nearest = place + int((shop.machines * delays + total_starts[place:]).argmin())
        for table in (order, total_starts, starts.T, ends.T):
            table[[place, nearest]] = table[[nearest, place]]
        free = ends[:, place, np.newaxis]
    search.evaluate(order[np.newaxis])
    search.unfinished = None

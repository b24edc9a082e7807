"""Annealing for large job shops with dates, on the order in which whole jobs are favoured.

A free machine takes the first job of that order among those that wait for it. With hundreds of
jobs, that order decides most of the cost, and moves of single operations are slow to change it.
"""

from gpusched.algorithms.compiled_chains import rounds
from gpusched.algorithms.job_order import fitted
from gpusched.algorithms.scope import Scope
from gpusched.problems import Shop
from gpusched.runtime.clock import compiling
from gpusched.search import Search

__all__ = ["SCOPE", "anneal_job_order"]

_SHARING = (0.5, 0.7, 0.85)  # when all chains go on from the best, as shares of the cooling


def _is_large(shop: Shop) -> bool:
    """And an event's time and number must fit one integer."""
    fits = max(shop.ceiling, 2 * shop.horizon * (shop.jobs + shop.machines)) < 2**61
    return fits and fitted.share(shop) > 0


SCOPE = Scope(
    "jobshop",
    lambda objective: objective.dates is not None,
    ("choices", "release", "setups", "initial_setups", "downtime", "waits", "travel", "after"),
    _is_large,
    is_compiled=True,
)


def anneal_job_order(search: Search) -> None:
    """For a part of the budget. Moves of operations should follow.

    It never lets a machine wait for a more urgent job. Where that matters, it stays behind what
    the search has found already, and gives up early.
    """
    with compiling():
        from gpusched.algorithms.job_order.chain import OrderChain
    chains = [OrderChain(search) for _ in range(search.backends.threads)]
    sharing = list(_SHARING)
    for cooled in rounds(search, chains, fitted.share(search.shop)):
        leader = min(chains, key=lambda chain: chain.best_cost)
        if cooled >= fitted.FIT.trial and leader.best_cost > search.best_cost:
            return
        if sharing and cooled >= sharing[0]:
            del sharing[0]
            for chain in chains:
                chain.follow(leader)

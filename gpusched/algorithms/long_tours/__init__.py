"""Annealing for the no-wait makespan with too many jobs for a table of all their pairs.

An order is a tour, as in `tsp`. Its length is the time for which the machines stand idle between
neighbours, which differs from the makespan by constants alone. Each job lists its nearest
successors, and any other distance is worked out when it is needed. A move swaps two adjoining
stretches of the tour, and so turns none round (or-3opt; Kanellakis and Papadimitriou, 1980).
"""

from gpusched.algorithms.compiled_chains import cool
from gpusched.algorithms.construction.nearest_neighbour import suits_nearest_neighbour
from gpusched.algorithms.scope import Scope, makespan
from gpusched.problems import FlowShop, Shop
from gpusched.runtime.clock import compiling
from gpusched.search import Search

__all__ = ["SCOPE", "anneal_tour"]


def _is_a_long_tour(shop: Shop) -> bool:
    """And an idle time must fit 32 bits."""
    assert isinstance(shop, FlowShop)
    if not suits_nearest_neighbour(shop):
        return False
    return int(shop.table.sum(axis=1).max()) * shop.machines < 2**29


SCOPE = Scope("flowshop", makespan, ("no-wait",), _is_a_long_tour, is_compiled=True)


def anneal_tour(search: Search) -> None:
    """From the best order so far, until the run ends."""
    search.backends.compiled()
    with compiling():
        from gpusched.algorithms.long_tours.chain import TourChain
        from gpusched.algorithms.long_tours.cities import cities_of
    cities = cities_of(search)
    cool(search, [TourChain(search, cities) for _ in range(search.backends.threads)])

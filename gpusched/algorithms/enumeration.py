"""Tries every order of a tiny flow shop, which proves the best one optimal."""

import itertools

import numpy as np

from gpusched.algorithms.scope import Scope
from gpusched.search import Search

_MOST_JOBS = 8
_ORDERS_AT_ONCE = 2048

SCOPE = Scope("flowshop", fits=lambda shop: shop.jobs <= _MOST_JOBS)


def enumerate_orders(search: Search) -> None:
    """This ends the run."""
    orders = itertools.permutations(range(search.jobs))
    while some := list(itertools.islice(orders, _ORDERS_AT_ONCE)):
        search.evaluate(np.array(some, dtype=np.int32))
    search.prove(search.best_cost)

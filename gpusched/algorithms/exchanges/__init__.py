"""Annealing for the makespan in several factories, by exchanges of jobs between them.

A step tries 32 moves at once, one in each lane. Either each takes a job out of one factory and puts
it back at its best other place there. Or each swaps a job of one factory for a job of another, or
for none, and puts both at their best places. Heads and tails make that one pass over each order.
"""

from gpusched.algorithms.compiled_chains import cool
from gpusched.algorithms.scope import Scope, makespan
from gpusched.runtime.clock import compiling
from gpusched.search import Search

__all__ = ["SCOPE", "anneal_exchanges"]

SCOPE = Scope(
    "flowshop",
    makespan,
    ("factories", "setups", "blocking", "no-wait", "no-idle"),
    lambda shop: shop.factories > 1,
    is_compiled=True,
)


def anneal_exchanges(search: Search) -> None:
    """Until the run ends."""
    with compiling():
        from gpusched.algorithms.exchanges.chain import ExchangeChain
    search.evaluate(search.shop.completed(search.shop.genes[:0])[None])
    cool(search, [ExchangeChain(search) for _ in range(search.backends.threads)])

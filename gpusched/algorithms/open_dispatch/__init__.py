"""Annealing for open shops, on the priorities of a non-delay dispatch.

Whenever a job and a machine that still need each other are both free, the pair that comes first is
started. For the makespan, that is the pair with the most work left; for other objectives, the most
urgent job's. What is annealed is a *bias*, which is added to each operation's priority.
"""

from gpusched.algorithms.compiled_chains import cool
from gpusched.algorithms.scope import Scope, any_built_in_objective
from gpusched.runtime.clock import compiling
from gpusched.search import Search

__all__ = ["SCOPE", "anneal_dispatch"]

SCOPE = Scope("openshop", any_built_in_objective, ("release",), is_compiled=True)


def anneal_dispatch(search: Search, until: float) -> None:
    """Up to that share of the budget."""
    with compiling():
        from gpusched.algorithms.open_dispatch.chain import BiasChain
    search.evaluate(search.shop.completed(search.shop.genes[:0])[None])
    cool(search, [BiasChain(search) for _ in range(search.backends.threads)], until)

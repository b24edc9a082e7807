"""A complete search for an open shop's makespan, after Grimes, Hebrard and Malapert (2009).

A *pair* is two operations that share a job or a machine, so that one must come first. The search
decides one pair at a time, and narrows each operation's window of starts. It takes next the pair
with the narrowest windows for the failures that it has caused, tries the best schedule's order
first, and restarts ever more seldom. A search that ends with no schedule proves the best optimal.
"""

from gpusched.algorithms.compiled_chains import rounds
from gpusched.algorithms.scope import Scope, makespan
from gpusched.problems import Shop
from gpusched.runtime.clock import compiling
from gpusched.search import Search

__all__ = ["SCOPE", "search_pairs"]

_MOST_PAIRS = 8000  # those of 20 jobs on 20 machines


def _has_few_pairs(shop: Shop) -> bool:
    return shop.operations * (shop.jobs + shop.machines - 2) <= 2 * _MOST_PAIRS


SCOPE = Scope("openshop", makespan, ("release",), _has_few_pairs, is_compiled=True)


def search_pairs(search: Search) -> None:
    """From the search's best, until the run ends. Each thread searches with its own chances."""
    with compiling():
        from gpusched.algorithms.disjunctions.tree import PairTree
    trees = [PairTree(search) for _ in range(search.backends.threads)]
    for _ in rounds(search, trees, until=1):
        for tree in trees:
            if tree.has_ended:
                search.prove(tree.best_cost)
            if tree.best_cost > search.best_cost:
                tree.begin(search.best)

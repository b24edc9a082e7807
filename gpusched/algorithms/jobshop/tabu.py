"""Tabu search on every thread, from the children of a pool."""

from collections.abc import Iterator

from gpusched.algorithms.jobshop.pool import Pool
from gpusched.algorithms.parameters import Count, parameters
from gpusched.backends.protocol import WalkingBackend
from gpusched.problems import Shop
from gpusched.search import Search

_OPERATIONS_IN_A_ROUND = 2_000_000  # moves * operations: a few milliseconds
_MOST_MOVES_IN_A_ROUND = 2000
_MOST_EXTRA_TENURE = 10  # one move for each job a machine


@parameters
class TabuParams:
    patience: Count = 12_500  # moves without a new best that end a walk
    tenure: Count = 3


def suits_tabu(shop: Shop) -> bool:
    """Its estimates know the makespan and a choice of machines, and no other rule."""
    return len(shop.traits) == shop.is_flexible


def tabu_rounds(search: Search, pool: Pool, params: TabuParams) -> Iterator[None]:
    shop, threads = search.shop, search.backends.threads
    backend: WalkingBackend = search.backends.compiled()
    tenure, walks = params.tenure + min(_MOST_EXTRA_TENURE, shop.jobs // shop.machines), []
    for number, seed in enumerate([int(search.rng.integers(2**63)) for _ in range(threads)]):
        search.afford(0)  # on a huge shop, setting up a walk takes a while
        walks.append(backend.tabu_walk(tenure, params.patience, seed))
        walks[-1].start(*(pool.child() if number else pool.incumbent()))
    in_a_round = max(1, min(_MOST_MOVES_IN_A_ROUND, _OPERATIONS_IN_A_ROUND // shop.operations))
    while True:
        search.spend(backend.advance_walks(walks, search.afford(in_a_round, each=threads)))
        for walk in walks:
            pool.report(walk.best, walk.best_order, walk.best_choices)
            if walk.ended:
                pool.add(walk.best, walk.best_order, walk.best_choices)
                walk.start(*pool.child())
        yield

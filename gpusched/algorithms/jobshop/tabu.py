"""Tabu search on every thread, from the children of a pool."""

from collections.abc import Callable, Iterator

from gpusched.algorithms.jobshop.cooling import Coolings
from gpusched.algorithms.jobshop.pool import Pool, Start
from gpusched.algorithms.parameters import Count, parameters
from gpusched.backends.protocol import TabuWalk, Walk, WalkingBackend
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


def tabu_rounds(search: Search, pool: Pool, params: TabuParams, sweeps: int = 0) -> Iterator[None]:
    """With `sweeps`, the first walks start from coolings of that length."""
    shop, threads = search.shop, search.backends.threads
    backend: WalkingBackend = search.backends.compiled()
    tenure = params.tenure + min(_MOST_EXTRA_TENURE, shop.jobs // shop.machines)
    coolings = Coolings(search, pool, sweeps) if sweeps else None

    def course(seed: int, is_first: bool) -> Iterator[Walk]:
        """One thread's work: the walk that is to advance in each round."""
        search.pause()  # on a huge shop, setting up a walk takes a while
        walk = backend.tabu_walk(tenure, params.patience, seed)
        if is_first:
            yield from _walk(pool, walk, pool.incumbent(), coolings.trial() if coolings else None)
        while coolings and coolings.are_wanted():
            yield from _walk(pool, walk, (yield from coolings.cool()))
        while True:
            yield from _walk(pool, walk, pool.child())

    seeds = [int(search.rng.integers(2**63)) for _ in range(threads)]
    courses = [course(seed, not number) for number, seed in enumerate(seeds)]
    in_a_round = max(1, min(_MOST_MOVES_IN_A_ROUND, _OPERATIONS_IN_A_ROUND // shop.operations))
    walks = list(map(next, courses))
    while True:
        search.spend(backend.advance_walks(walks, search.afford(in_a_round, each=threads)))
        walks = list(map(next, courses))
        yield


def _walk(
    pool: Pool, walk: TabuWalk, start: Start, goes_on: Callable[[int], bool] | None = None
) -> Iterator[Walk]:
    walk.start(*start)
    while not walk.ended:
        yield walk
        pool.report(walk.best, walk.best_order, walk.best_choices)
        if goes_on and not goes_on(walk.best):
            break
    pool.add(walk.best, walk.best_order, walk.best_choices)

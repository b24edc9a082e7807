"""One tabu search on every thread. When one ends, the next starts from a child of the pool."""

from collections.abc import Callable, Generator, Iterator
from typing import TYPE_CHECKING, Protocol

from gpusched.algorithms.parameters import Count, parameters
from gpusched.algorithms.pool import Pool, Start, ThreadSearch, advance_together
from gpusched.problems import JobShop
from gpusched.runtime.clock import compiling
from gpusched.search import Search

if TYPE_CHECKING:
    from gpusched.algorithms.tabu.classic import TabuSearch

_OPERATIONS_IN_A_ROUND = 2_000_000  # moves * operations: a few milliseconds
_MOST_MOVES_IN_A_ROUND = 2000
_MOST_EXTRA_TENURE = 10  # one move for each job a machine


@parameters
class TabuParams:
    """Of each tabu search."""

    patience: Count = 12_500  # moves without a new best that end it
    tenure: Count = 3


class Starts(Protocol):
    """Another method, which finds the solutions from which the first tabu searches start."""

    def trial(self) -> Callable[[int], bool]:
        """Tells from its makespan whether the very first tabu search should go on."""

    def are_wanted(self) -> bool:
        """Whether it is to find one more."""

    def next_start(self) -> Generator[ThreadSearch, None, Start]:
        """Yields its own search for each round, and returns what that found."""


def tabu_rounds(
    search: Search, pool: Pool, params: TabuParams, starts: Starts | None = None
) -> Iterator[None]:
    """Yields after each round of a few milliseconds."""
    seeds = [int(search.rng.integers(2**63)) for _ in range(search.backends.threads)]
    threads = [
        _one_thread(search, pool, params, starts, seed, is_first=number == 0)
        for number, seed in enumerate(seeds)
    ]
    moves = max(1, min(_MOST_MOVES_IN_A_ROUND, _OPERATIONS_IN_A_ROUND // pool.shop.operations))
    searches = list(map(next, threads))
    while True:
        advance_together(search, searches, moves)
        searches = list(map(next, threads))
        yield


def _one_thread(
    search: Search, pool: Pool, params: TabuParams, starts: Starts | None, seed: int, is_first: bool
) -> Iterator[ThreadSearch]:
    """The search that this thread is to advance in each round."""
    search.pause()  # on a huge shop, setting one up takes a while
    tabu = _tabu_search(pool.shop, params, seed)
    if is_first:
        yield from _until_it_ends(pool, tabu, pool.incumbent(), starts.trial() if starts else None)
    while starts and starts.are_wanted():
        start = yield from starts.next_start()
        yield from _until_it_ends(pool, tabu, start)
    while True:
        yield from _until_it_ends(pool, tabu, pool.child())


def _tabu_search(shop: JobShop, params: TabuParams, seed: int) -> "TabuSearch":
    with compiling():
        from gpusched.algorithms.tabu.classic import TabuSearch
        from gpusched.algorithms.tabu.flexible import FlexibleTabuSearch
    tenure = params.tenure + min(_MOST_EXTRA_TENURE, shop.jobs // shop.machines)
    kind = FlexibleTabuSearch if shop.is_flexible else TabuSearch
    return kind(shop, tenure, params.patience, seed)


def _until_it_ends(
    pool: Pool, tabu: "TabuSearch", start: Start, goes_on: Callable[[int], bool] | None = None
) -> Iterator[ThreadSearch]:
    tabu.start(*start)
    while not tabu.ended:
        yield tabu
        pool.report(tabu.best, tabu.best_order, tabu.best_choices)
        if goes_on and not goes_on(tabu.best):
            break
    pool.add(tabu.best, tabu.best_order, tabu.best_choices)

"""Runs compiled chains side by side, one for each thread, from hot to cold."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Protocol

from gpusched.algorithms.stretches import Speed, stretch_seconds
from gpusched.arrays import Ints
from gpusched.runtime.threads import for_each
from gpusched.search import Search

_WORK_IN_A_ROUND = 4_000_000  # of a counted run, for each chain: a few milliseconds
_FIRST_WORK = 100_000
_LEAST_ROUNDS = 100  # among which a limit on evaluations is spread
_SHARING = (0.6, 0.7, 0.8, 0.9)  # when the worse half goes on from the best, as shares of a cooling


class CompiledChain(Protocol):
    """One search, which can pause after any step."""

    step_work: int  # about how many vectorised additions a step takes
    step_evaluations: int

    @property
    def best_cost(self) -> int:
        """The least that it has seen since it last began."""

    def best(self) -> Ints:
        """A solution that costs no more than that."""

    def begin(self, solution: Ints) -> None:
        """Go on from this one, or from one like it."""

    def advance(self, steps: int, cooled: float) -> None:
        """`cooled` goes from 0 to 1 in the course of a cooling."""


def cool(search: Search, chains: Sequence[CompiledChain], until: float = 1.0) -> None:
    """One cooling, which ends by that share of the budget. With 1, so does the run."""
    sharing = list(_SHARING)
    for cooled in rounds(search, chains, until):
        is_due = bool(sharing) and cooled >= sharing[0]
        if is_due:
            del sharing[0]
        if is_due or search.took_an_immigrant():
            ranked = sorted(chains, key=lambda chain: chain.best_cost)
            for chain in ranked[len(ranked) // 2 :]:
                if chain.best_cost > search.best_cost:
                    chain.begin(search.best)


def rounds(search: Search, chains: Sequence[CompiledChain], until: float) -> Iterator[float]:
    """Yields how far the cooling has come, after each round. The search then has their best."""
    work = chains[0].step_work
    each = chains[0].step_evaluations * len(chains)
    threads = search.backends.threads
    turns = -(-len(chains) // threads)
    speed = Speed(_FIRST_WORK // work)
    began = search.fraction
    offered = search.best_cost
    while until >= 1 or (search.fraction < until and search.best_cost > search.lower_bound):
        next(search.iterations())
        cooled = min(1.0, (search.fraction - began) / max(until - began, 1e-9))
        wanted = max(1, _WORK_IN_A_ROUND // work)
        if search.is_timed:
            wanted = speed.amount(stretch_seconds(search) / turns)
        elif most := search.budget.max_evaluations or search.budget.max_schedules:
            wanted = max(1, min(wanted, most // (_LEAST_ROUNDS * each)))
        steps = search.afford(wanted, each=each)
        for_each(partial(_advance, speed, steps, cooled), chains, threads)
        search.spend(steps * each)
        leader = min(chains, key=lambda chain: chain.best_cost)
        if leader.best_cost < min(offered, search.best_cost):
            offered = leader.best_cost
            solution = leader.best()
            search.offer(solution, int(search.peek(solution[None])[0]))
        yield cooled


def _advance(speed: Speed, steps: int, cooled: float, chain: CompiledChain) -> None:
    def take(count: int) -> int:
        chain.advance(count, cooled)
        return count

    speed.timed(take, steps)

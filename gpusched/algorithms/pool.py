"""A population of local search results, recombined by blending their operation orders.

It is kept spread out by a least distance that shrinks to nothing as the budget runs out (as in
Constantino and Segura, 2022), so short and long runs both converge at their end.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gpusched.algorithms.machine_choices import balanced_choices
from gpusched.algorithms.parameters import Amount, PopulationSize, parameters
from gpusched.arrays import Array, Ints, stable_order
from gpusched.problems import JobShop
from gpusched.runtime.threads import for_each
from gpusched.search import Search

_BLEND = (0.4, 0.6)  # the range of a child's place between its parents
_FEWEST = 4


@parameters
class PoolParams:
    """Its size, and the least distance between members as a share of the first mean distance."""

    population: PopulationSize = 10
    spread: Amount = 0.5


class Start(NamedTuple):
    """A solution from which a local search begins."""

    ranks: Array  # [operation]: they rise along every job
    choices: Ints  # [operation]: its number among the shop's choices


class Member(NamedTuple):
    """A score is the makespan if nothing is late, and else the cost plus any makespan."""

    score: int
    ranks: Ints  # [operation]: its place in a topological order
    choices: Ints
    machine_ranks: Ints  # [operation]: its place when listed machine by machine, or about that


class ThreadSearch(Protocol):
    """One thread's search, which can pause after any move."""

    moves_made: int  # in the last call of `advance`
    best_order: Array  # the operations of its best solution, in topological order
    best_choices: Ints  # [operation]: its number among the shop's choices

    def advance(self, moves: int) -> None:
        """Make up to so many moves."""


def advance_together(search: Search, searches: Sequence[ThreadSearch], moves: int) -> None:
    """Let each make up to so many moves, on a thread of its own, and count them."""
    threads = search.backends.threads
    affordable = search.afford(moves, each=threads)
    for_each(lambda each: each.advance(affordable), searches, threads)
    search.spend(sum(each.moves_made for each in searches))


class Pool:
    """The best and most different solutions of a job shop, and the ways to cross them."""

    def __init__(self, search: Search, params: PoolParams) -> None:
        assert isinstance(search.shop, JobShop)
        self.shop = search.shop
        self._search = search
        self._params = params
        self.members: list[Member] = []
        self.size = params.population
        self._is_closed = False
        self._first_distance = 0.0
        self._never = self.shop.horizon + 1
        self._shortest = self._never
        self._least_makespan = -1

    def incumbent(self) -> Start:
        """The search's best."""
        sequence, machines = np.split(self.shop.in_order(self._search.best), [self.shop.operations])
        choices = self.shop.choices
        chosen: Ints = np.arange(self.shop.operations)
        if self.shop.is_flexible:
            chosen = np.flatnonzero(choices.machines == machines[choices.owners])
        return Start(stable_order(sequence), chosen)

    def solution(self, order: Ints, choices: Ints) -> Ints:
        """In the form that the search takes."""
        machines = self.shop.choices.machines[choices] if self.shop.is_flexible else order[:0]
        return np.concatenate([self.shop.job_of[order], machines], dtype=np.int32, casting="unsafe")

    def score(self, order: Ints, choices: Ints) -> int:
        """See `Member`."""
        ends = self.shop.end_ticks(self.solution(order, choices))
        late = 0 if self.shop.cost_function.is_makespan else self.shop.cost_of(ends)
        return self._never + late if late else int(ends.max())

    def report(self, score: int, order: Ints, choices: Ints) -> None:
        """Offer it to the search. Of schedules with nothing late, the shortest is preferred."""
        search = self._search
        shop = self.shop
        cost = score if shop.cost_function.is_makespan else max(0, score - self._never)
        if cost < search.best_cost:
            search.offer(self.solution(order, choices), cost)
        if shop.cost_function.dates == "due" and score < self._shortest:
            if self._least_makespan < 0:
                self._least_makespan = max(shop.variant("makespan").bounds())
            self._shortest = score
            search.break_tie(self.solution(order, choices), is_last=score <= self._least_makespan)

    def close(self, size: int) -> None:
        """No random members will come, and it need hold no more than these."""
        self.size = min(self.size, max(size, _FEWEST))
        self._is_closed = True

    def child(self) -> Start:
        """At random while the pool fills, and then a blend."""
        if len(self.members) >= (1 if self._is_closed else self.size):
            return self.blend(*self.parents())
        rng = self._search.rng
        shop = self.shop
        ranks = stable_order(shop.in_order(rng.permutation(shop.genes)))
        draws = rng.random(shop.operations if shop.is_flexible else 0)
        return Start(ranks, balanced_choices(shop, draws))

    def parents(self) -> list[Member]:
        """Two at random."""
        count = len(self.members)
        return [self.members[at] for at in self._search.rng.choice(count, 2, replace=count < 2)]

    def blend(self, first: Member, second: Member) -> Start:
        """A weighted mean of two ranks keeps every precedence that the parents share.

        So the child is feasible, and lies on a path from one to the other.
        """
        rng = self._search.rng
        choices = first.choices
        weight = rng.uniform(*_BLEND)
        if self.shop.is_flexible:
            choices = np.where(rng.random(len(choices)) < weight, choices, second.choices)
        return Start(weight * first.ranks + (1 - weight) * second.ranks, choices)

    def add(self, score: int, order: Ints, choices: Ints) -> None:
        """Take in a search's result and any new best of another island."""
        self._admit(score, order, choices)
        if self._search.took_an_immigrant():
            best = self.incumbent()
            order = stable_order(best.ranks)
            self._admit(self.score(order, best.choices), order, best.choices)

    def _admit(self, score: int, order: Ints, choices: Ints) -> None:
        """If the pool is full, a member that is too near a better one goes, or else the worst."""
        shop = self.shop
        members = self.members
        ranks = np.argsort(order)
        machine_ranks = ranks // shop.machines
        if not shop.is_flexible:
            machine_ranks = np.argsort(order[stable_order(shop.machine_of[order])])
        members.insert(0, Member(score, ranks, choices.copy(), machine_ranks))
        members.sort(key=lambda member: member.score)
        if len(members) <= self.size:
            return
        distances = self._distances()
        self._first_distance = self._first_distance or float(distances.mean())
        least = 1 + self._params.spread * self._first_distance * (1 - self._search.progress)
        # Each member's distance to the nearest better one.
        gaps = np.where(np.tri(len(members), k=-1, dtype=bool), distances, np.inf).min(axis=1)
        loser = int(gaps.argmin()) if gaps.min() < least else -1
        del members[loser]

    def _distances(self) -> Ints:
        machine_ranks = np.array([member.machine_ranks for member in self.members])
        distances = np.array([abs(machine_ranks - row).sum(axis=1) for row in machine_ranks])
        if self.shop.is_flexible:
            choices = np.array([member.choices for member in self.members])
            distances += [(choices != row).sum(axis=1) for row in choices]
        return distances

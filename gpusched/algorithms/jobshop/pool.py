"""A population of local search results, recombined by blending their operation orders.

It is kept spread out by a least distance that shrinks to nothing as the budget runs out (as in
Constantino and Segura, 2022), so short and long runs both converge at their end.
"""

from typing import NamedTuple

import numpy as np

from gpusched.algorithms.jobshop.start import balanced_choices
from gpusched.algorithms.parameters import Amount, PopulationSize, parameters
from gpusched.arrays import AnyArray, Ints, stable_order
from gpusched.problems import JobShop
from gpusched.search import Search

_BLEND = (0.4, 0.6)  # the range of a child's place between its parents
_FEWEST = 4


@parameters
class PoolParams:
    population: PopulationSize = 10
    spread: Amount = 0.5


class Start(NamedTuple):
    ranks: AnyArray  # [operation]: they rise along every job
    choices: Ints  # [operation]: its number among the shop's choices


class Member(NamedTuple):
    """A score is the makespan if nothing is late, and else the cost plus any makespan."""

    score: int
    ranks: Ints  # [operation]: its place in a topological order
    choices: Ints
    turns: Ints  # [operation]: its place when listed machine by machine, or about that


class Pool:
    def __init__(self, search: Search, params: PoolParams) -> None:
        assert isinstance(search.shop, JobShop)
        self.shop, self._search, self._params = search.shop, search, params
        self.members: list[Member] = []
        self.size, self._is_closed = params.population, False
        self._first_distance, self._never = 0.0, self.shop.horizon + 1
        self._shortest, self._least_makespan = self._never, -1

    def incumbent(self) -> Start:
        """The search's best."""
        sequence, machines = np.split(self._search.best, [self.shop.operations])
        choices = self.shop.choices
        is_chosen = (
            choices.machines == machines[choices.owners] if len(machines) else choices.counts
        )
        return Start(stable_order(sequence), np.flatnonzero(is_chosen))

    def solution(self, order: Ints, choices: Ints) -> Ints:
        machines = self.shop.choices.machines[choices] if self.shop.is_flexible else order[:0]
        return np.concatenate([self.shop.job_of[order], machines], dtype=np.int32, casting="unsafe")

    def score(self, order: Ints, choices: Ints) -> int:
        ends = self.shop.end_ticks(self.solution(order, choices))
        late = 0 if self.shop.since is None else self.shop.cost_of(ends)
        return self._never + late if late else int(ends.max())

    def report(self, score: int, order: Ints, choices: Ints) -> None:
        """Offer it to the search. Of schedules with nothing late, the shortest is preferred."""
        search, shop = self._search, self.shop
        cost = score if shop.since is None else max(0, score - self._never)
        if cost < search.best_cost:
            search.offer(self.solution(order, choices), cost)
        if shop.objective == "tardiness" and score < self._shortest:
            if self._least_makespan < 0:
                self._least_makespan = max(shop.variant("makespan").bounds())
            self._shortest = score
            search.break_tie(self.solution(order, choices), is_last=score <= self._least_makespan)

    def close(self, size: int) -> None:
        """No random members will come, and it need hold no more than these."""
        self.size, self._is_closed = min(self.size, max(size, _FEWEST)), True

    def child(self) -> Start:
        """At random while the pool fills, and then a blend."""
        if len(self.members) >= (1 if self._is_closed else self.size):
            return self.blend(*self.parents())
        rng, shop = self._search.rng, self.shop
        ranks = stable_order(rng.permutation(shop.genes))
        return Start(ranks, balanced_choices(shop, rng.random(shop.operations * shop.is_flexible)))

    def parents(self) -> list[Member]:
        count = len(self.members)
        return [self.members[at] for at in self._search.rng.choice(count, 2, replace=count < 2)]

    def blend(self, first: Member, second: Member) -> Start:
        """A weighted mean of two ranks keeps every precedence that the parents share.

        So the child is feasible, and lies on a path from one to the other.
        """
        rng, choices = self._search.rng, first.choices
        weight = rng.uniform(*_BLEND)
        if self.shop.is_flexible:
            choices = np.where(rng.random(len(choices)) < weight, choices, second.choices)
        return Start(weight * first.ranks + (1 - weight) * second.ranks, choices)

    def mix_jobs(self, first: Member, second: Member) -> Start:
        """Each job runs as it does in one of the parents."""
        own = (self._search.rng.random(self.shop.jobs) < 0.5)[self.shop.job_of]
        return Start(*(np.where(own, *pair) for pair in zip(first[1:3], second[1:3])))

    def splice(self, first: Member, second: Member) -> Start:
        """The start of one parent, and the rest in the order of the other."""
        own = first.ranks < self._search.rng.integers(len(first.ranks))
        ranks = np.where(own, first.ranks, len(own) + second.ranks)
        return Start(ranks, np.where(own, first.choices, second.choices))

    def add(self, score: int, order: Ints, choices: Ints) -> None:
        shop, members, ranks = self.shop, self.members, np.argsort(order)
        turns = ranks // shop.machines
        if not shop.is_flexible:
            turns = np.argsort(order[stable_order(shop.machine_of[order])])
        members.insert(0, Member(score, ranks, choices.copy(), turns))
        members.sort(key=lambda member: member.score)
        if len(members) <= self.size:
            return
        distances = self._distances()
        self._first_distance = self._first_distance or float(distances.mean())
        least = 1 + self._params.spread * self._first_distance * (1 - self._search.progress)
        # Each member's distance to the nearest better one.
        gaps = np.where(np.tri(len(members), k=-1, dtype=bool), distances, np.inf).min(axis=1)
        del members[int(gaps.argmin()) if gaps.min() < least else -1]

    def _distances(self) -> Ints:
        turns = np.array([member.turns for member in self.members])
        distances = np.array([abs(turns - row).sum(axis=1) for row in turns])
        if self.shop.is_flexible:
            choices = np.array([member.choices for member in self.members])
            distances += [(choices != row).sum(axis=1) for row in choices]
        return distances

"""A population of tabu search results, recombined by blending their operation orders.

The population is kept spread out by a least distance that shrinks to nothing as the budget runs
out (as in Constantino and Segura, 2022), so short and long runs both converge at their end.
"""

from typing import NamedTuple

import numpy as np

from gpusched.algorithms.jobshop.start import dispatch
from gpusched.algorithms.parameters import Amount, Count, PopulationSize, parameters
from gpusched.arrays import Ints, stable_order
from gpusched.backends.protocol import TabuBackend
from gpusched.search import Search

_OPERATIONS_IN_A_ROUND = 2_000_000  # moves * operations: a few milliseconds
_MOST_MOVES_IN_A_ROUND = 2000
_MOST_EXTRA_TENURE = 10  # one move for each job a machine
_BLEND = (0.4, 0.6)  # the range of a child's place between its parents


@parameters
class TabuParams:
    population: PopulationSize = 10
    patience: Count = 12_500  # moves without a new best that end a walk
    tenure: Count = 3
    spread: Amount = 0.5


class Member(NamedTuple):
    cost: int
    ranks: Ints  # [operation]: its place in a topological order
    turns: Ints  # [operation]: its place when listed machine by machine


def tabu(search: Search, params: TabuParams) -> None:
    shop, threads = search.shop, search.backends.threads
    backend: TabuBackend = search.backends.compiled()
    dispatch(search, backend)
    pool, walks = Pool(search, params), []
    tenure = params.tenure + min(_MOST_EXTRA_TENURE, shop.jobs // shop.machines)
    for number, seed in enumerate([int(search.rng.integers(2**63)) for _ in range(threads)]):
        search.afford(0)  # on a huge shop, setting up a walk takes a while
        walks.append(backend.tabu_walk(tenure, params.patience, seed))
        walks[-1].start(pool.child() if number else stable_order(search.best))
    in_a_round = max(1, min(_MOST_MOVES_IN_A_ROUND, _OPERATIONS_IN_A_ROUND // shop.operations))
    for _ in search.iterations():
        moves = search.afford(in_a_round, each=threads)
        search.spend(backend.advance_walks(walks, moves))
        for walk in walks:
            if walk.best < search.best_cost:
                search.offer(shop.job_of[walk.best_order], walk.best)
            if walk.ended:
                pool.add(walk.best, walk.best_order)
                walk.start(pool.child())


class Pool:
    def __init__(self, search: Search, params: TabuParams) -> None:
        self._search, self._params = search, params
        self._members: list[Member] = []
        self._first_distance = 0.0

    def child(self) -> Ints:
        """Ranks at random while the pool fills, then between two members'.

        A weighted mean of two ranks keeps every precedence that the parents share, so the child
        is feasible and lies on a path from one to the other.
        """
        rng, members = self._search.rng, self._members
        if len(members) < self._params.population:
            return stable_order(rng.permutation(self._search.shop.genes))
        first, second = rng.choice(len(members), 2, replace=False)
        weight = rng.uniform(*_BLEND)
        return weight * members[first].ranks + (1 - weight) * members[second].ranks

    def add(self, cost: int, order: Ints) -> None:
        shop, members = self._search.shop, self._members
        by_machine = order[stable_order(shop.machine_of[order])]
        members.insert(0, Member(cost, np.argsort(order), np.argsort(by_machine)))
        members.sort(key=lambda member: member.cost)
        if len(members) <= self._params.population:
            return
        turns = np.array([member.turns for member in members])
        distances = np.array([abs(turns - row).sum(axis=1) for row in turns])
        self._first_distance = self._first_distance or float(distances.mean())
        least = 1 + self._params.spread * self._first_distance * (1 - self._search.progress)
        # Each member's distance to the nearest better one.
        gaps = np.where(np.tri(len(members), k=-1, dtype=bool), distances, np.inf).min(axis=1)
        del members[int(gaps.argmin()) if gaps.min() < least else -1]

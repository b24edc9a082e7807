"""The loop of the three random-key papers: a population, its leader, and steps that change them."""

from collections.abc import Callable, Iterable

import numpy as np

from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.parameters import PopulationSize, Probability, parameters
from gpusched.arrays import Bools, Floats, Ints
from gpusched.operators import keys_for
from gpusched.search import Search

_LARGEST_KEY = 1e100


@parameters
class Population:
    population: PopulationSize
    neh_share: Probability = 0.0


class Swarm:
    """`keys`, `orders` and `costs` have a row for each individual."""

    leader: Floats  # the keys of the best that was ever seen
    leader_order: Ints
    leader_cost: int

    def __init__(self, search: Search, start: Population) -> None:
        self.search, self.rng = search, search.rng
        self.size, self.jobs = start.population, search.jobs
        orders = search.random_population(self.size)
        if seeded := min(
            round(start.neh_share * self.size), self.size - (search.initial is not None)
        ):
            orders[-seeded:] = neh(search)
        self.keys = keys_for(orders, self.uniform())
        self.orders, self.costs = orders, search.evaluate(orders)
        self._lead(int(self.costs.argmin()))

    def uniform(self) -> Floats:
        """A fresh U(0, 1) number for each key."""
        return self.rng.random((self.size, self.jobs))

    def each(self) -> Floats:
        """A fresh U(0, 1) number for each individual, as a column."""
        return self.rng.random((self.size, 1))

    def others(self) -> Floats:
        """For each individual, the keys of a random one."""
        return self.keys[self.rng.integers(self.size, size=self.size)]

    def move_to(self, keys: Floats, *, only_if_better: bool = False) -> None:
        if (lost := ~(abs(keys) < _LARGEST_KEY)).any():
            keys = np.where(lost, self.uniform(), keys)
        orders = self.search.rank_keys(keys)
        costs = self.search.evaluate(orders)
        moving = costs < self.costs if only_if_better else np.ones(self.size, dtype=bool)
        self._update(np.flatnonzero(moving), keys[moving], orders[moving], costs[moving])

    def reorder(
        self, rows: Ints, orders: Ints, costs: Ints, taken: Bools | slice = slice(None)
    ) -> None:
        """Give some individuals new orders, and write those back into their keys."""
        rows, orders = rows[taken], orders[taken]
        self._update(rows, keys_for(orders, self.keys[rows]), orders, costs[taken])

    def refine_leader(self, move_lists: Iterable[Ints]) -> None:
        order = self.leader_order[np.newaxis]
        for moves in move_lists:
            order, (self.leader_cost,) = self.search.descend(order, moves[np.newaxis])
        self.leader_order, self.leader = order[0], keys_for(order, self.leader[np.newaxis])[0]

    def _update(self, rows: Ints, keys: Floats, orders: Ints, costs: Ints) -> None:
        self.keys[rows], self.orders[rows], self.costs[rows] = keys, orders, costs
        if self.costs.min() < self.leader_cost:
            self._lead(int(self.costs.argmin()))

    def _lead(self, row: int) -> None:
        self.leader, self.leader_order = self.keys[row].copy(), self.orders[row].copy()
        self.leader_cost = self.costs[row]


def evolve(search: Search, start: Population, *steps: Callable[[Swarm], None]) -> None:
    swarm = Swarm(search, start)
    for _ in search.iterations():
        for step in steps:
            step(swarm)

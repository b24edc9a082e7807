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
    """`keys`, `orders` and `makespans` have a row for each individual."""

    leader: Floats  # the keys of the best that was ever seen
    leader_order: Ints
    leader_makespan: int

    def __init__(self, search: Search, start: Population) -> None:
        self.search, self.rng = search, search.rng
        self.size, self.jobs = start.population, search.jobs
        orders = search.random_population(self.size)
        if seeded := min(
            round(start.neh_share * self.size), self.size - (search.initial is not None)
        ):
            orders[-seeded:] = neh(search)
        self.keys = keys_for(orders, self.uniform())
        self.orders, self.makespans = orders, search.evaluate(orders)
        self._lead(int(self.makespans.argmin()))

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
        makespans = self.search.evaluate(orders)
        moving = makespans < self.makespans if only_if_better else np.ones(self.size, dtype=bool)
        self._update(np.flatnonzero(moving), keys[moving], orders[moving], makespans[moving])

    def reorder(
        self, rows: Ints, orders: Ints, makespans: Ints, taken: Bools | slice = slice(None)
    ) -> None:
        """Give some individuals new orders, and write those back into their keys."""
        rows, orders = rows[taken], orders[taken]
        self._update(rows, keys_for(orders, self.keys[rows]), orders, makespans[taken])

    def refine_leader(self, move_lists: Iterable[Ints]) -> None:
        order = self.leader_order[np.newaxis]
        for moves in move_lists:
            order, (self.leader_makespan,) = self.search.descend(order, moves[np.newaxis])
        self.leader_order, self.leader = order[0], keys_for(order, self.leader[np.newaxis])[0]

    def _update(self, rows: Ints, keys: Floats, orders: Ints, makespans: Ints) -> None:
        self.keys[rows], self.orders[rows], self.makespans[rows] = keys, orders, makespans
        if self.makespans.min() < self.leader_makespan:
            self._lead(int(self.makespans.argmin()))

    def _lead(self, row: int) -> None:
        self.leader, self.leader_order = self.keys[row].copy(), self.orders[row].copy()
        self.leader_makespan = self.makespans[row]


def evolve(search: Search, start: Population, *steps: Callable[[Swarm], None]) -> None:
    swarm = Swarm(search, start)
    for _ in search.iterations():
        for step in steps:
            step(swarm)

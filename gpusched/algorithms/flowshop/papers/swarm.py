"""The loop of the three random-key papers: a population, its leader, and steps that change them."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.generations import costs_of, rows_where
from gpusched.algorithms.parameters import PopulationSize, Probability, parameters
from gpusched.arrays import AnyArray, Bools, Floats, Ints, to_host
from gpusched.operators import keys_for, random_keys
from gpusched.operators.placing import beside
from gpusched.search import Search

_LARGEST_KEY = 1e100


@parameters
class Population:
    population: PopulationSize
    neh_share: Probability = 0.0


class Swarm:
    """`keys`, `orders` and `costs` have a row for each individual.

    In a large swarm the keys and orders lie on the GPU, if there is one. The costs never do.
    """

    leader: Floats  # the keys of the best that was ever seen
    leader_order: Ints  # on the host
    leader_cost: int

    def __init__(self, search: Search, start: Population) -> None:
        self.search, self.rng = search, search.rng
        self.size, self.jobs = start.population, search.jobs
        orders = search.random_population(self.size)
        if seeded := min(
            round(start.neh_share * self.size), self.size - (search.initial is not None)
        ):
            orders[-seeded:] = neh(search)
        self.orders = orders
        self.keys, self.costs = keys_for(orders, self.uniform()), costs_of(search, orders)
        self._lead(int(self.costs.argmin()))

    def take(self, step: Callable[["Swarm"], None]) -> None:
        if (orders := self.search.place(self.orders)) is not self.orders:
            moved = [beside(orders, to_host(each)) for each in (self.keys, self.leader)]
            self.orders, (self.keys, self.leader) = orders, moved
        step(self)

    def beside(self, array: AnyArray) -> AnyArray:
        """Numbers of the host's, where the keys are."""
        return beside(self.orders, array)

    def uniform(self) -> Floats:
        """A fresh U(0, 1) number for each key."""
        return random_keys(self.rng, (self.size, self.jobs), like=self.orders)

    def each(self) -> Floats:
        """A fresh U(0, 1) number for each individual, as a column."""
        return random_keys(self.rng, (self.size, 1), like=self.orders)

    def others(self) -> Floats:
        """For each individual, the keys of a random one."""
        return self.keys[self.rng.integers(self.size, size=self.size)]

    def move_to(self, keys: Floats, *, only_if_better: bool = False) -> None:
        if not (is_sound := abs(keys) < _LARGEST_KEY).all():
            keys = np.where(is_sound, keys, self.uniform())
        orders = self.search.rank_keys(keys)
        costs = costs_of(self.search, orders)
        rows = rows_where(costs < self.costs) if only_if_better else slice(None)
        self._update(rows, keys[rows], orders[rows], costs[rows])

    def reorder(self, rows: Ints, orders: Ints, costs: Ints, taken: Bools | None = None) -> None:
        """Give some individuals new orders, and write those back into their keys."""
        if taken is not None:
            rows, orders, costs = rows[taken], orders[rows_where(taken)], costs[taken]
        self._update(rows, keys_for(orders, self.keys[rows]), orders, costs)

    def refine_leader(self, move_lists: Iterable[Ints]) -> None:
        order, cost = self.leader_order[np.newaxis], self.leader_cost
        for moves in move_lists:
            order, (cost,) = self.search.descend(order, moves[np.newaxis])
        self.leader = keys_for(order, self.leader[np.newaxis])[0]
        self.leader_order, self.leader_cost = order[0], cost

    def _update(self, rows: Ints | slice, keys: Floats, orders: Ints, costs: Ints) -> None:
        self.keys[rows], self.orders[rows], self.costs[rows] = keys, orders, costs
        if self.costs.min() < self.leader_cost:
            self._lead(int(self.costs.argmin()))

    def _lead(self, row: int) -> None:
        self.leader, self.leader_order = self.keys[row].copy(), to_host(self.orders[row]).copy()
        self.leader_cost = self.costs[row]


def evolve(search: Search, start: Population, *steps: Callable[[Swarm], None]) -> None:
    swarm = Swarm(search, start)
    takings = [partial(swarm.take, step) for step in steps]
    for _ in search.iterations():
        for taking in takings:
            search.backends.or_on_the_cpu(taking)

"""The loop of the three random-key papers: a population, its leader, and steps that change them."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np

from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.generations import costs_of, rows_where
from gpusched.algorithms.parameters import PopulationSize, Printed, Probability, parameters
from gpusched.arrays import AnyArray, Bools, Floats, Ints, to_host
from gpusched.backends import selection
from gpusched.backends.breeders import breeder_of
from gpusched.operators.placing import beside
from gpusched.operators.plain import keys_for
from gpusched.search import Search

_LARGEST_KEY = 1e100


@parameters
class Population:
    population: PopulationSize
    neh_share: Probability = 0.0


@parameters
class GndoPopulation(Population):
    integer_keys: Annotated[bool, Printed(True, "keys start between 0 and 1")] = False


class Swarm:
    """`keys`, `orders` and `costs` have a row for each individual.

    In a large swarm the keys and orders lie on the GPU, if there is one. The costs never do.
    """

    leader: Floats  # the keys of the best that was ever seen, unless swaps are forced on it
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
        self.orders, self._breeder = orders, breeder_of(orders)
        self._on_the_host = self._breeder
        is_whole = isinstance(start, GndoPopulation) and start.integer_keys
        keys = orders.astype(np.float64) if is_whole else self.uniform()
        self.keys, self.costs = keys_for(orders, keys), costs_of(search, orders)
        self.lead(int(self.costs.argmin()))

    def take_anywhere(self, step: Callable[["Swarm"], None]) -> None:
        """Take a step on the GPU if the swarm fits there, and else on the host."""

        def take() -> None:
            if (orders := self.search.place(self.orders)) is not self.orders:
                moved = [beside(orders, to_host(each)) for each in (self.keys, self.leader)]
                self.orders, (self.keys, self.leader) = orders, moved
                self._breeder = breeder_of(orders)
            step(self)

        self.search.backends.or_on_the_cpu(take)

    def beside(self, array: AnyArray) -> AnyArray:
        """Numbers of the host's, where the keys are."""
        return self._breeder.place(array)

    def uniform(self) -> Floats:
        """A fresh U(0, 1) number for each key."""
        return self._breeder.uniform(self.rng, (self.size, self.jobs))

    def each(self) -> Floats:
        """A fresh U(0, 1) number for each individual, as a column."""
        return self._breeder.uniform(self.rng, (self.size, 1))

    def anyone(self, among: int | None = None) -> Ints:
        """For each individual, a random row number, on the host."""
        return self._on_the_host.integers(self.rng, 0, among or self.size, (self.size,))

    def others(self) -> Floats:
        """For each individual, the keys of a random one."""
        return self.keys[self.anyone()]

    def compute(self, formula: Callable[..., Floats], *operands: Any) -> Floats:
        """`formula(*operands)`, in one pass over the keys where that is faster."""
        return self._breeder.compute(formula, *operands)

    def move_to(self, keys: Floats, *, only_if_better: bool = False) -> None:
        """The swarm takes `keys` for its own."""
        if not abs(keys).max() < _LARGEST_KEY:
            keys = np.where(abs(keys) < _LARGEST_KEY, keys, self.uniform())
        orders = self.search.rank_keys(keys)
        costs = costs_of(self.search, orders)
        if not only_if_better:
            self.keys, self.orders, self.costs = keys, orders, costs
            self._follow_the_best()
        elif len(rows := rows_where(costs < self.costs)):
            self._update(rows, keys[rows], orders[rows], costs[rows])

    def reorder(
        self, rows: Ints | slice, orders: Ints, costs: Ints, taken: Bools | None = None
    ) -> None:
        """Give some individuals new orders, and write those back into their keys."""
        if taken is not None:
            assert not isinstance(rows, slice)
            if not len(chosen := rows_where(taken)):
                return
            rows, orders, costs = rows[chosen], orders[chosen], costs[chosen]
        self._update(rows, self._breeder.write_keys(orders, self.keys[rows]), orders, costs)

    def reorder_leader(self, order: Ints, cost: int) -> None:
        self.leader = self._breeder.write_keys(
            self.beside(order[np.newaxis]), self.leader[np.newaxis]
        )[0]
        self.leader_order, self.leader_cost = order, cost

    def lead(self, row: int) -> None:
        self.leader, self.leader_order = self.keys[row].copy(), to_host(self.orders[row]).copy()
        self.leader_cost = self.costs[row]

    def _update(self, rows: Ints | slice, keys: Floats, orders: Ints, costs: Ints) -> None:
        self.keys[rows], self.orders[rows], self.costs[rows] = keys, orders, costs
        self._follow_the_best()

    def _follow_the_best(self) -> None:
        if self.costs[best := int(self.costs.argmin())] < self.leader_cost:
            self.lead(best)


def evolve(search: Search, start: Population, *steps: Callable[[Swarm], None]) -> None:
    swarm = Swarm(search, start)
    if swarm.size >= selection.ROWS_TO_STAY_ON_A_GPU:
        steps = tuple(partial(Swarm.take_anywhere, step=step) for step in steps)
    for _ in search.iterations():
        for step in steps:
            step(swarm)

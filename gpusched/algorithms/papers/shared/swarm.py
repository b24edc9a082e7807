"""The loop of the three random-key papers: a population, its leader, and steps that change them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpusched.algorithms.algorithm import Algorithm, generations
from gpusched.algorithms.construction.neh import neh
from gpusched.algorithms.papers.shared.generations import costs_of, rows_where
from gpusched.algorithms.papers.shared.permutations import neh_items, on_permutations
from gpusched.algorithms.parameters import PopulationSize, Probability, parameters
from gpusched.arrays import Array, Bools, Floats, Ints, to_host
from gpusched.evaluator import selection
from gpusched.operators.choosing import backend_for
from gpusched.operators.placing import beside
from gpusched.operators.plain import keys_for
from gpusched.operators.protocol import Operand
from gpusched.search import Search

_LARGEST_KEY = 1e100


@parameters
class Population:
    """How many individuals there are, and the share of them that start from NEH's order."""

    population: PopulationSize
    neh_share: Probability = 0.0

    def has_whole_keys(self) -> bool:
        """Whether the first keys are whole numbers, and not between 0 and 1."""
        return False


class Swarm:
    """`keys`, `orders` and `costs` have a row for each individual.

    In a large swarm the keys and orders lie on the GPU, if there is one. The costs never do.
    """

    leader: Floats  # the keys of the best that was ever seen, unless swaps are forced on it
    leader_order: Ints  # on the host
    leader_cost: int

    def __init__(self, search: Search, start: Population) -> None:
        self.search = search
        self.rng = search.rng
        self.size = start.population
        self.jobs = search.jobs
        orders = search.random_population(self.size)
        free_rows = self.size if search.initial is None else self.size - 1
        seeded = min(round(start.neh_share * self.size), free_rows)
        if seeded:
            orders[-seeded:] = neh(search, order=neh_items(search))
        self.orders = orders
        self._backend = backend_for(orders)
        self._on_the_host = self._backend
        keys = orders.astype(np.float64) if start.has_whole_keys() else self.uniform()
        self.keys = keys_for(orders, keys)
        self.costs = costs_of(search, orders)
        self.lead(int(self.costs.argmin()))
        self._runners_up = self.leader_order[np.newaxis][:0], self.costs[:0]  # orders and costs

    def take_anywhere(self, step: Callable[["Swarm"], None]) -> None:
        """Take a step on the GPU if the swarm fits there, and else on the host."""

        def take() -> None:
            orders = self.search.place(self.orders)
            if orders is not self.orders:
                keys = beside(orders, to_host(self.keys))
                self.leader = beside(orders, to_host(self.leader))
                self.keys = keys
                self.orders = orders
                self._backend = backend_for(orders)
            step(self)

        self.search.backends.or_on_the_cpu(take)

    def beside(self, array: Array) -> Array:
        """Numbers of the host's, where the keys are."""
        return self._backend.place(array)

    def uniform(self) -> Floats:
        """A fresh U(0, 1) number for each key."""
        return self._backend.uniform(self.rng, (self.size, self.jobs))

    def each(self) -> Floats:
        """A fresh U(0, 1) number for each individual, as a column."""
        return self._backend.uniform(self.rng, (self.size, 1))

    def anyone(self, among: int | None = None) -> Ints:
        """For each individual, a random row number, on the host."""
        return self._on_the_host.integers(self.rng, 0, among or self.size, (self.size,))

    def others(self) -> Floats:
        """For each individual, the keys of a random one."""
        return self.keys[self.anyone()]

    def compute(self, formula: Callable[..., Floats], *operands: Operand) -> Floats:
        """`formula(*operands)`, in one pass over the keys where that is faster."""
        return self._backend.compute(formula, *operands)

    def move_to(self, keys: Floats, *, only_if_better: bool = False) -> None:
        """The swarm takes `keys` for its own."""
        if not abs(keys).max() < _LARGEST_KEY:
            keys = np.where(abs(keys) < _LARGEST_KEY, keys, self.uniform())
        orders = self.search.rank_keys(keys)
        costs = costs_of(self.search, orders)
        if not only_if_better:
            self.keys = keys
            self.orders = orders
            self.costs = costs
            self._follow_the_best()
        elif len(rows := rows_where(costs < self.costs)):
            self._update(rows, keys[rows], orders[rows], costs[rows])

    def reorder(
        self, rows: Ints | slice, orders: Ints, costs: Ints, taken: Bools | None = None
    ) -> None:
        """Give some individuals new orders, and write those back into their keys."""
        if taken is not None:
            assert not isinstance(rows, slice)
            chosen = rows_where(taken)
            if not len(chosen):
                return
            rows = rows[chosen]
            orders = orders[chosen]
            costs = costs[chosen]
        self._update(rows, self._backend.write_keys(orders, self.keys[rows]), orders, costs)

    def reorder_leader(self, order: Ints, cost: int) -> None:
        """Give the leader a new order, and write that back into its keys."""
        self.leader = self._backend.write_keys(
            self.beside(order[np.newaxis]), self.leader[np.newaxis]
        )[0]
        self.leader_order = order
        self.leader_cost = cost

    def leaders(self, count: int) -> tuple[Ints, Ints]:
        """Orders and costs, on the host: the leader's, and then those of the runners-up.

        These are the best among the individuals and the earlier runners-up.
        """
        own = np.array([self.leader_order]), np.array([self.leader_cost])
        if count == 1:
            return own
        rows = self.costs.argsort(kind="stable")[: count - 1]
        orders = np.concatenate([self._runners_up[0], to_host(self.orders[rows])])
        costs = np.concatenate([self._runners_up[1], self.costs[rows]])
        best = costs.argsort(kind="stable")[: count - 1]
        return np.concatenate([own[0], orders[best]]), np.concatenate([own[1], costs[best]])

    def reorder_leaders(self, orders: Ints, costs: Ints) -> None:
        """What a search has made of `leaders`. The best of them leads."""
        best = int(costs.argmin())
        self.reorder_leader(orders[best], costs[best])
        if len(costs) > 1:
            self._runners_up = np.delete(orders, best, axis=0), np.delete(costs, best)

    def lead(self, row: int) -> None:
        """Make this individual the leader."""
        self.leader = self.keys[row].copy()
        self.leader_order = to_host(self.orders[row]).copy()
        self.leader_cost = self.costs[row]

    def _update(self, rows: Ints | slice, keys: Floats, orders: Ints, costs: Ints) -> None:
        self.keys[rows] = keys
        self.orders[rows] = orders
        self.costs[rows] = costs
        self._follow_the_best()

    def _follow_the_best(self) -> None:
        best = int(self.costs.argmin())
        if self.costs[best] < self.leader_cost:
            self.lead(best)


def evolve(search: Search, start: Population, *steps: Callable[[Swarm], None]) -> None:
    """In each iteration, take the steps in their order."""
    swarm = Swarm(on_permutations(search), start)
    if swarm.size >= selection.ROWS_TO_STAY_ON_A_GPU:
        steps = tuple(partial(Swarm.take_anywhere, step=step) for step in steps)
    for _ in search.iterations():
        for step in steps:
            step(swarm)


def swarm_algorithm(
    summary: str, iterations: int, start: Population, *steps: Callable[[Swarm], None]
) -> Algorithm:
    """The papers update one individual at a time. Here each step takes the whole population."""
    departures = ("the whole population moves at once",)
    return Algorithm(
        summary, evolve, (start, *steps), generations(iterations), fixed_departures=departures
    )

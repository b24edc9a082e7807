"""Lets the flow shop papers, which know only permutations of jobs, search any shop.

In a job shop they permute *items*: each operation on each machine that can do it. An operation goes
where its first item stands, and on that item's machine. A job's operations then take its places in
their own order, so every permutation is a solution.

The items are numbered step by step, with the fastest machine first. So those that a partial order
lacks follow it in rounds, as a fair schedule.
"""

from typing import Any, cast

import numpy as np

from gpusched.arrays import Array, Ints, stable_order
from gpusched.evaluator import by_costs
from gpusched.evaluator.numpy.job_classic import operations_of
from gpusched.operators import plain as operators
from gpusched.problems import JobShop, Shop
from gpusched.search import Search

_OPERATIONS_AT_ONCE = 2_000_000
_ROWS_OF_AN_OWN_OBJECTIVE = 128


def on_permutations(search: Search) -> Search:
    """The search itself, if its solutions are permutations that it can insert into."""
    if search.backends.has_insertions:
        return search
    return cast(Search, _OnItems(search))


def count_items(shop: Shop) -> int:
    """The length of those permutations."""
    return len(shop.rules.choices.ticks) if shop.rules.choices else len(shop.genes)


def neh_items(search: Search) -> Ints:
    """The order in which NEH takes them: job by job."""
    jobs = operators.neh_order(search.shop)
    if not isinstance(search, _OnItems):
        return jobs
    return stable_order(jobs.argsort()[search.job_of]).astype(np.int32)


class _OnItems:
    """A `Search` whose rows are permutations of items. Its populations stay on the host."""

    def __init__(self, search: Search) -> None:
        shop = search.shop
        assert isinstance(shop, JobShop)
        self._search = search
        self._shop = shop
        self._choices = shop.choices
        self.jobs = count_items(shop)
        owners = self._choices.owners
        self._choice_of = np.lexsort((self._choices.ticks, owners, shop.step_of[owners]))
        self._item_of = self._choice_of.argsort().astype(np.int32)
        self.job_of = shop.job_of[owners[self._choice_of]].astype(np.int32)
        self.unfinished: Ints | None = None
        self.initial = None if search.initial is None else self._orders(search.initial[None])[0]

    def __getattr__(self, name: str) -> Any:
        """The budget, the counts and the random numbers are the search's own."""
        return getattr(self._search, name)

    @property
    def best(self) -> Ints:
        return self._orders(self._search.best[np.newaxis])[0]

    def random_population(self, size: int) -> Ints:
        return self._orders(self._search.random_population(size))

    def place(self, population: Ints) -> Ints:
        return population

    def evaluate(self, population: Ints) -> Array:
        return self._search.evaluate(self._solutions(population))

    def peek(self, population: Ints) -> Array:
        return self._search.peek(self._solutions(population))

    def offer(self, order: Ints, cost: int) -> None:
        self._search.offer(self._solutions(order[np.newaxis])[0], cost)

    def best_insertions(self, sequences: Ints, items: Ints) -> tuple[Ints, Array]:
        """Each gap is a whole solution, in which the missing items follow. All are counted."""
        blocks = items[:, None] if items.ndim == 1 else items
        return by_costs.best_insertions(self._in_slices, self.jobs, sequences, blocks)

    def descend(self, population: Ints, moves: Ints) -> tuple[Ints, Array]:
        """The moves are made on the solutions. With choices, every other one changes a machine."""
        shop = self._shop
        if shop.is_flexible:
            moves = moves.copy()
            moves[..., 1:] = moves[..., 1:].astype(np.int64) * shop.operations // self.jobs
            moves[:, 1::2] = operators.machine_moves(self.rng, shop, moves[:, 1::2].shape[:2])
        solutions, costs = self._search.descend(self._solutions(population), moves)
        return self._orders(solutions), costs

    def _in_slices(self, orders: Ints) -> Array:
        """So that a time limit can end the run in between."""
        size = max(1, _OPERATIONS_AT_ONCE // self.jobs)
        if self._shop.own_objective:  # which may be slow
            size = min(size, _ROWS_OF_AN_OWN_OBJECTIVE)
        firsts = range(0, max(1, len(orders)), size)
        return np.concatenate([self.evaluate(orders[first : first + size]) for first in firsts])

    def _solutions(self, orders: Ints) -> Ints:
        shop = self._shop
        choices = self._choices
        if not shop.is_flexible:
            return self.job_of[orders]
        rows = np.arange(len(orders))[:, None]
        listed = self._choice_of[orders]
        places = np.empty_like(orders)
        places[rows, listed] = np.arange(self.jobs)
        firsts = np.minimum.reduceat(places, choices.offsets[:-1], axis=1)
        sequences = self.job_of[orders[rows, np.sort(firsts, axis=1)]]
        return np.hstack([sequences, choices.machines[listed[rows, firsts]].astype(np.int32)])

    def _orders(self, solutions: Ints) -> Ints:
        """The items that a solution does not use come last."""
        shop = self._shop
        sequences, machines = operators.halves(shop, solutions)
        operations = operations_of(sequences)
        if not shop.is_flexible:
            return self._item_of[operations]
        is_used = machines[:, self._choices.owners] == self._choices.machines
        used = is_used.nonzero()[1].reshape(len(solutions), shop.operations)
        unused = (~is_used).nonzero()[1].reshape(len(solutions), self.jobs - shop.operations)
        return self._item_of[np.hstack([np.take_along_axis(used, operations, axis=1), unused])]

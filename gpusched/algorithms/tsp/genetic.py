"""A genetic algorithm on tours. The assignment problem's duals tell it which arcs are short."""

import numpy as np

from gpusched.algorithms.tsp.assignment import assignment_bound, order_of_tour, quick_bound
from gpusched.arrays import Ints
from gpusched.evaluator.flow_tables import shortest_flow_tables
from gpusched.problems import FlowShop
from gpusched.runtime.clock import compiling
from gpusched.search import Search

_FIRST_POPULATION = 32
_CHILDREN = 20
_MOST_CITIES_IN_A_POPULATION = 2**20
_IDLE_GENERATIONS = 5  # in which no tour improves, before a population twice as large starts
_SECONDS_TO_ASSIGN = 1e-9  # for each job cubed, on a slow CPU; SciPy cannot be stopped


class GeneticTactic:
    """A turn is one generation."""

    def __init__(self, search: Search) -> None:
        assert isinstance(search.shop, FlowShop)
        self._search = search
        has_time = _SECONDS_TO_ASSIGN * search.jobs**3 < search.seconds_left
        bound = assignment_bound if has_time else quick_bound
        self._bound, self._reduced = bound(shortest_flow_tables(search.shop))
        search.prove(self._bound)
        search.backends.compiled()
        with compiling():
            from gpusched.algorithms.tsp.crossover import EdgeAssembly
        self._crossover = EdgeAssembly(self._reduced, search.backends.threads)
        self._tours: Ints = np.zeros((_FIRST_POPULATION // 2, 0), dtype=np.int32)
        self._idle = _IDLE_GENERATIONS

    def weight(self, gap: float) -> float:
        return 20

    def take_turn(self) -> None:
        if self._idle == _IDLE_GENERATIONS:
            self._restart()
        else:
            self._cross()
        cities = np.arange(len(self._reduced))
        costs = self._bound + self._reduced[cities, self._tours].sum(axis=1)
        if costs.min() < self._search.best_cost:
            self._search.offer(order_of_tour(self._tours[costs.argmin()]), int(costs.min()))

    def _restart(self) -> None:
        search = self._search
        cities = len(self._reduced)
        size = search.afford(min(2 * len(self._tours), _MOST_CITIES_IN_A_POPULATION // cities))
        orders = search.rng.permuted(np.tile(np.arange(cities), (size, 1)), axis=1)
        self._tours = self._crossover.build(orders)
        self._idle = 0
        search.spend(size)

    def _cross(self) -> None:
        search = self._search
        size = len(self._tours)
        children = search.afford(_CHILDREN, each=size)
        ring = search.rng.permutation(size)
        mates = np.roll(ring, 1)[np.argsort(ring)]
        starts = search.rng.integers(len(self._reduced), size=size)
        tours = self._crossover.cross(self._tours, mates, starts, children)
        self._idle = self._idle + 1 if np.array_equal(tours, self._tours) else 0
        self._tours = tours
        search.spend(children * size)

"""One tour, and the moves that change it."""

from typing import NamedTuple

import numpy as np

from gpusched.algorithms.long_tours.cities import NEAREST, Cities, idle_time
from gpusched.arrays import Array, Ints
from gpusched.runtime.simd.jit import Record, helper, kernel
from gpusched.runtime.simd.random import draw, exponential
from gpusched.runtime.threads import SCALAR_WORK
from gpusched.search import Search

# In mean distances to the nearest successor. They were compared on a generated shop.
_HOT = 0.17
_COLD = 0.017
_STATE = np.dtype([("length", np.int64), ("random", np.int64)])


class _Tour(NamedTuple):
    """A ring, which may begin at any city."""

    cities: Array  # [place]
    places: Array  # [city]
    arcs: Array  # [city]: the idle time after it
    spare: Array  # scratch


class TourChain:
    """A `CompiledChain`. It looks at its cost only between calls, as it falls all the time."""

    step_evaluations = 1
    step_work = 200 * SCALAR_WORK

    def __init__(self, search: Search, cities: Cities) -> None:
        self._cities = cities
        self._tour = _Tour(*np.zeros((4, len(cities.ends)), dtype=np.int32))
        self._states = np.array([(0, search.rng.integers(2**63))], _STATE)
        self._unit = float(cities.distances[:, 0].mean())
        self._work = int(cities.total_ends.sum() - cities.total_starts.sum())
        self.begin(search.best)

    @property
    def best_cost(self) -> int:
        return (self._best_length + self._work) // self._cities.machines

    def best(self) -> Ints:
        return np.roll(self._best_ring, -self._best_ring.argmax())[1:]

    def begin(self, solution: Ints) -> None:
        self._tour.cities[:] = np.append(solution, len(solution))
        _measure(self._cities, self._tour, self._states)
        self._keep()

    def advance(self, steps: int, cooled: float) -> None:
        temperature = self._unit * _HOT ** (1 - cooled) * _COLD**cooled
        _steps(self._cities, self._tour, self._states, steps, temperature)
        if self._states["length"][0] < self._best_length:
            self._keep()

    def _keep(self) -> None:
        self._best_length = int(self._states["length"][0])
        self._best_ring = self._tour.cities.copy()


@kernel
def _measure(cities: Cities, tour: _Tour, states: Array) -> None:
    count = len(tour.cities)
    states[0].length = 0
    for place in range(count):
        city = tour.cities[place]
        tour.places[city] = place
        tour.arcs[city] = idle_time(cities, city, tour.cities[(place + 1) % count])
        states[0].length += tour.arcs[city]


@kernel
def _steps(cities: Cities, tour: _Tour, states: Array, steps: int, temperature: float) -> None:
    state = states[0]
    for _ in range(steps):
        first = draw(state, len(tour.cities))
        _try_from(cities, tour, state, first, int(temperature * exponential(state)))


@helper
def _try_from(cities: Cities, tour: _Tour, state: Record, first: int, allowance: int) -> None:
    """Three cities pass their successors round. Each partial sum of the gains must be allowed."""
    count = len(tour.cities)
    origin = tour.places[first]
    after_first = tour.cities[origin + 1 - count]
    for rank in range(NEAREST):
        gain = allowance + tour.arcs[first] - cities.distances[first, rank]
        if gain <= 0:
            return
        middle = tour.places[cities.nearest[first, rank]]
        second = tour.cities[middle - 1]
        if second == first:
            continue
        gain += tour.arcs[second]
        for next_rank in range(NEAREST):
            left = gain - cities.distances[second, next_rank]
            if left <= 0:
                break
            end = tour.places[cities.nearest[second, next_rank]]
            if _ahead(origin + 1, end, count) <= _ahead(origin + 1, middle, count):
                continue
            third = tour.cities[end - 1]
            closing = idle_time(cities, third, after_first)
            left += tour.arcs[third] - closing
            if left > 0:
                state.length += allowance - left
                tour.arcs[first] = cities.distances[first, rank]
                tour.arcs[second] = cities.distances[second, next_rank]
                tour.arcs[third] = closing
                _swap_stretches(tour, (origin + 1) % count, middle, end)
                return


@helper
def _ahead(origin: int, place: int, count: int) -> int:
    return place - origin + (count if place < origin else 0)


@helper
def _swap_stretches(tour: _Tour, begin: int, middle: int, end: int) -> None:
    """The ring has three stretches, and to swap any two is the same. The longest stays."""
    count = len(tour.cities)
    while _ahead(end, begin, count) < max(_ahead(begin, middle, count), _ahead(middle, end, count)):
        begin, middle, end = middle, end, begin
    ahead = _ahead(begin, middle, count)
    length = _ahead(begin, end, count)
    for step in range(length):
        target = step - ahead + (length if step < ahead else 0)
        tour.spare[np.uint64(target)] = tour.cities[begin + step - count]
    for step in range(length):
        place = begin + step - (count if begin + step >= count else 0)
        city = tour.spare[np.uint64(step)]
        tour.cities[np.uint64(place)] = city
        tour.places[np.uint64(city)] = place

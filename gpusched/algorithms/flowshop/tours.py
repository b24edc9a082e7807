"""A makespan that depends only on which job follows which: no-wait, or one machine with setups.

That is an asymmetric TSP, with the job "none" as the depot. The assignment problem bounds it
closely, and its duals tell a genetic algorithm on tours which arcs are short.
"""

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.compiling import compiling
from gpusched.backends.line_data import Line
from gpusched.backends.protocol import Tours
from gpusched.search import Search

_FIRST_POPULATION, _CHILDREN = 32, 20
_MOST_CITIES_IN_A_POPULATION = 2**20
_IDLE_GENERATIONS = 5  # in which no tour improves, before a population twice as large starts
_MOST_DUAL_ROUNDS = 200
_MOST_JOBS = 1000
_SECONDS_TO_ASSIGN = 1e-9  # for each job cubed, on a slow CPU; SciPy cannot be stopped


def is_a_tour(line: Line) -> bool:
    is_small = line.jobs <= _MOST_JOBS and _distances_fit(line)
    return line.times.shape[1] == 1 and line.since is None and not line.release.any() and is_small


class Evolution:
    """A tactic: a turn is one generation."""

    def __init__(self, search: Search, line: Line) -> None:
        self._search = search
        has_time = _SECONDS_TO_ASSIGN * line.jobs**3 < search.seconds_left
        self._bound, self._reduced = (assignment_bound if has_time else quick_bound)(line)
        search.prove(self._bound)
        self._backend: Tours = search.backends.compiled().tours(self._reduced)
        self._tours: Ints = np.zeros((_FIRST_POPULATION // 2, 0), dtype=np.int32)
        self._idle = _IDLE_GENERATIONS

    def weight(self, gap: float) -> float:
        return 20

    def take_turn(self) -> bool:
        search, cities, size = self._search, len(self._reduced), len(self._tours)
        if self._idle == _IDLE_GENERATIONS:
            size = search.afford(min(2 * size, _MOST_CITIES_IN_A_POPULATION // cities))
            turns = search.rng.permuted(np.tile(np.arange(cities), (size, 1)), axis=1)
            self._tours, self._idle = self._backend.build(turns), 0
            search.spend(size)
        else:
            children, ring = search.afford(_CHILDREN, each=size), search.rng.permutation(size)
            mates, starts = (
                np.roll(ring, 1)[np.argsort(ring)],
                search.rng.integers(cities, size=size),
            )
            tours = self._backend.cross(self._tours, mates, starts, children)
            self._tours, self._idle = tours, (self._idle + 1) * np.array_equal(tours, self._tours)
            search.spend(children * size)
        return self._report()

    def _report(self) -> bool:
        costs = self._bound + self._reduced[np.arange(len(self._reduced)), self._tours].sum(axis=1)
        if costs.min() >= self._search.best_cost:
            return False
        self._search.offer(order_of_tour(self._tours[costs.argmin()]), int(costs.min()))
        return True


def order_of_tour(successors: Ints) -> list[int]:
    order = [len(successors) - 1]
    for _ in successors[1:]:
        order.append(int(successors[order[-1]]))
    return order[1:]


def _distances_fit(line: Line) -> bool:
    """Whether sums of distances, and of those that forbid a city to follow itself, stay exact."""
    longest = int(line.times.max()) + (0 if line.setups is None else int(line.setups.max()))
    return longest * (line.jobs + 1) ** 2 < 2**58


def assignment_bound(line: Line) -> tuple[int, Ints]:
    """A bound, and the distances less their duals: a tour is that much longer than the bound.

    Whatever SciPy's floats give, the duals are feasible in exact integers, so the bound is true.
    """
    with compiling():
        from scipy.optimize import linear_sum_assignment

    distances = _distances(line)
    _, successors = linear_sum_assignment(distances)
    detours = distances - distances[np.arange(len(distances)), successors, None]
    entering = np.zeros(len(distances), dtype=np.int64)
    for _ in range(_MOST_DUAL_ROUNDS):  # Bellman and Ford's shortest paths
        if np.array_equal(entering, lower := (entering[successors, None] + detours).min(axis=0)):
            break
        entering = lower
    return _reduced(distances, entering)


def quick_bound(line: Line) -> tuple[int, Ints]:
    """The same from each city's shortest arcs alone, which is weaker."""
    distances = _distances(line)
    return _reduced(distances, distances.min(axis=0))


def _distances(line: Line) -> Ints:
    cities = np.arange(line.jobs + 1)
    distances = line.ready(line.times[None, :], cities[:, None], cities)[:, :, 0]
    distances = np.broadcast_to(distances, (len(cities),) * 2).copy()
    np.fill_diagonal(distances, len(distances) * distances.max() + 1)
    return distances


def _reduced(distances: Ints, entering: Ints) -> tuple[int, Ints]:
    leaving = (distances - entering).min(axis=1)
    return int(leaving.sum() + entering.sum()), distances - entering - leaving[:, None]

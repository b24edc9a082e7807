"""Edge assembly crossover (Nagata and Soler, 2012) on the tours of an asymmetric TSP.

A tour is each city's successor. Where two tours differ, their arcs form alternating cycles. A
child takes one such cycle from the mate, which may split it into loops; the cheapest exchanges of
two arcs join these again. Scalar, because every access depends on the data.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.cpu.moves import copy
from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.cpu.tables import Workspace
from gpusched.backends.threads import for_rows

_NEAREST = 10
_CHILD_WORK = 100  # for each city, in vectorised cells
_LONGEST = 2**62


class _Map(NamedTuple):
    distances: Array  # [from, to]
    nearest: Array  # [from, _NEAREST]


class _Scratch(NamedTuple):
    child: Array  # each is [city]
    before: Array
    loop: Array  # named by one of its cities
    sizes: Array
    parents_before: Array
    seen: Array


class CpuTours:
    def __init__(self, distances: Ints, threads: int) -> None:
        self._threads, self._space = threads, Workspace()
        nearest = np.argsort(distances, axis=1, kind="stable")[:, :_NEAREST]
        self._map = _Map(np.ascontiguousarray(distances), np.ascontiguousarray(nearest, np.int32))

    def build(self, turns: Ints) -> Ints:
        tours = np.empty(turns.shape, dtype=np.int32)

        def build_part(part: slice) -> None:
            _build(self._map, turns[part], self._scratch(), tours[part])

        for_rows(build_part, len(tours), 10 * _CHILD_WORK * turns.shape[1], self._threads)
        return tours

    def cross(self, tours: Ints, mates: Ints, starts: Ints, children: int) -> Ints:
        cities, found = len(self._map.distances), tours.copy()
        arcs = np.bincount((np.arange(cities) * cities + tours).ravel(), minlength=cities**2)

        def cross_part(part: slice) -> None:
            pairs = tours[part], tours[mates[part]], starts[part]
            _cross(
                self._map, arcs.reshape(cities, -1), *pairs, children, self._scratch(), found[part]
            )

        for_rows(cross_part, len(tours), children * _CHILD_WORK * cities, self._threads)
        return found

    def _scratch(self) -> _Scratch:
        return _Scratch(*self._space.own("tours", (6, len(self._map.distances)), np.int32))


@kernel
def _build(world: _Map, turns: Array, scratch: _Scratch, tours: Array) -> None:
    cities, taken = tours.shape[1], scratch.seen
    for number in range(len(tours)):
        for city in range(cities):
            taken[city] = 0
        for city in turns[number]:
            best = -1
            for other in range(cities):
                if not taken[other] and (
                    best < 0 or world.distances[city, other] < world.distances[city, best]
                ):
                    best = other
            scratch.child[city], taken[best] = best, 1
        _join_loops(world, scratch)
        copy(scratch.child, tours[number])


@kernel
def _cross(
    world: _Map,
    arcs: Array,
    tours: Array,
    mates: Array,
    starts: Array,
    children: int,
    scratch: _Scratch,
    found: Array,
) -> None:
    """The best child is the one that gains most for the variety that the population loses by it."""
    cities, child, seen = tours.shape[1], scratch.child, scratch.seen
    for number in range(len(tours)):
        tour, mate, left, best = tours[number], mates[number], children, 0.0
        for city in range(cities):
            scratch.parents_before[tour[city]], seen[city] = city, tour[city] == mate[city]
        for turn in range(cities):
            city = starts[number] + turn - cities * (starts[number] + turn >= cities)
            if seen[city] or not left:
                continue
            copy(tour, child)
            while not seen[city]:
                child[city], seen[city] = mate[city], 1
                city = scratch.parents_before[mate[city]]
            _join_loops(world, scratch)
            gain, loss, left = 0, 0, left - 1
            for city in range(cities):
                if child[city] != tour[city]:
                    gain += world.distances[city, tour[city]] - world.distances[city, child[city]]
                    loss += arcs[city, child[city]] - arcs[city, tour[city]] + 1
            if gain / max(loss, 0.01) > best:
                best = gain / max(loss, 0.01)
                copy(child, found[number])


@helper
def _join_loops(world: _Map, scratch: _Scratch) -> None:
    """Until one is left, the smallest loop joins another."""
    after, before, loop, sizes = scratch.child, scratch.before, scratch.loop, scratch.sizes
    loops = 0
    for city in range(len(after)):
        before[after[city]], loop[city], sizes[city] = city, -1, 0
    for city in range(len(after)):
        if loop[city] < 0:
            sizes[city], loops = _rename(after, loop, city, city), loops + 1
    for _ in range(loops - 1):
        smallest = loop[0]
        for name in range(len(after)):
            smallest = name if 0 < sizes[name] < sizes[smallest] else smallest
        leaving, entering = _cheapest_exchange(world, scratch, smallest, False)
        if leaving < 0:
            leaving, entering = _cheapest_exchange(world, scratch, smallest, True)
        sizes[loop[entering]] += _rename(after, loop, smallest, loop[entering])
        sizes[smallest], other, returning = 0, before[entering], after[leaving]
        after[leaving], before[entering] = entering, leaving
        after[other], before[returning] = returning, other


@helper
def _cheapest_exchange(
    world: _Map, scratch: _Scratch, name: int, anywhere: bool
) -> tuple[int, int]:
    """The arc out of a loop that costs least, with the arc back into it that it implies."""
    distances, least, leaving, entering, city = world.distances, _LONGEST, -1, -1, name
    for _ in range(scratch.sizes[name]):
        following = scratch.child[city]
        for rank in range(len(distances) if anywhere else world.nearest.shape[1]):
            target = rank if anywhere else world.nearest[city, rank]
            if scratch.loop[target] != name:
                other = scratch.before[target]
                change = distances[city, target] - distances[city, following]
                change += distances[other, following] - distances[other, target]
                if change < least:
                    least, leaving, entering = change, city, target
        city = following
    return leaving, entering


@helper
def _rename(after: Array, loop: Array, first: int, name: int) -> int:
    city, size = first, 0
    while loop[city] != name:
        loop[city], city, size = name, after[city], size + 1
    return size

"""Edge assembly crossover (Nagata and Soler, 2012) on the tours of an asymmetric TSP.

A tour is each city's successor. Where two tours differ, their arcs form alternating cycles. A
child takes one such cycle from the mate, which may split it into loops; the cheapest exchanges of
two arcs join these again. Scalar, because every access depends on the data.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array, Ints
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.layout import Workspace
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.threads import for_rows

_NEAREST = 10
_CHILD_WORK = 100  # for each city, in vectorised cells
_LONGEST = 2**62


class _Graph(NamedTuple):
    distances: Array  # [from, to]
    nearest: Array  # [from, _NEAREST]


class _Scratch(NamedTuple):
    child: Array  # each is [city]
    before: Array
    loop: Array  # named by one of its cities
    sizes: Array
    parents_before: Array
    seen: Array


class EdgeAssembly:
    """Spreads a population's tours over the threads."""

    def __init__(self, distances: Ints, threads: int) -> None:
        self._threads = threads
        self._space = Workspace()
        nearest = np.argsort(distances, axis=1, kind="stable")[:, :_NEAREST]
        self._graph = _Graph(
            np.ascontiguousarray(distances), np.ascontiguousarray(nearest, np.int32)
        )

    def build(self, orders: Ints) -> Ints:
        """For each row, the cities take their nearest free successor in that order."""
        tours = np.empty(orders.shape, dtype=np.int32)

        def build_part(part: slice) -> None:
            _build(self._graph, orders[part], self._scratch(), tours[part])

        for_rows(build_part, len(tours), 10 * _CHILD_WORK * orders.shape[1], self._threads)
        return tours

    def cross(self, tours: Ints, mates: Ints, starts: Ints, children: int) -> Ints:
        """Each tour, or the best of its children by tours[mate] if that is shorter.

        The children come from the first differences between the two, from the city `start` on.
        """
        cities = len(self._graph.distances)
        found = tours.copy()
        arcs = np.bincount((np.arange(cities) * cities + tours).ravel(), minlength=cities**2)

        def cross_part(part: slice) -> None:
            pairs = tours[part], tours[mates[part]], starts[part]
            _cross(
                self._graph,
                arcs.reshape(cities, -1),
                *pairs,
                children,
                self._scratch(),
                found[part],
            )

        for_rows(cross_part, len(tours), children * _CHILD_WORK * cities, self._threads)
        return found

    def _scratch(self) -> _Scratch:
        return _Scratch(*self._space.own("tours", (6, len(self._graph.distances)), np.int32))


@kernel
def _build(graph: _Graph, orders: Array, scratch: _Scratch, tours: Array) -> None:
    cities = tours.shape[1]
    taken = scratch.seen
    for number in range(len(tours)):
        for city in range(cities):
            taken[city] = 0
        for city in orders[number]:
            best = -1
            for other in range(cities):
                if not taken[other] and (
                    best < 0 or graph.distances[city, other] < graph.distances[city, best]
                ):
                    best = other
            scratch.child[city] = best
            taken[best] = 1
        _join_loops(graph, scratch)
        copy(scratch.child, tours[number])


@kernel
def _cross(
    graph: _Graph,
    arcs: Array,
    tours: Array,
    mates: Array,
    starts: Array,
    children: int,
    scratch: _Scratch,
    found: Array,
) -> None:
    """The best child is the one that gains most for the variety that the population loses by it."""
    cities = tours.shape[1]
    child = scratch.child
    seen = scratch.seen
    for number in range(len(tours)):
        tour = tours[number]
        mate = mates[number]
        left = children
        best = 0.0
        for city in range(cities):
            scratch.parents_before[tour[city]] = city
            seen[city] = tour[city] == mate[city]
        for ahead in range(starts[number], starts[number] + cities):
            city = ahead - cities if ahead >= cities else ahead
            if seen[city] or not left:
                continue
            copy(tour, child)
            while not seen[city]:
                child[city] = mate[city]
                seen[city] = 1
                city = scratch.parents_before[mate[city]]
            _join_loops(graph, scratch)
            gain = 0
            loss = 0
            left = left - 1
            for city in range(cities):
                if child[city] != tour[city]:
                    gain += graph.distances[city, tour[city]] - graph.distances[city, child[city]]
                    loss += arcs[city, child[city]] - arcs[city, tour[city]] + 1
            if gain / max(loss, 0.01) > best:
                best = gain / max(loss, 0.01)
                copy(child, found[number])


@helper
def _join_loops(graph: _Graph, scratch: _Scratch) -> None:
    """Until one is left, the smallest loop joins another."""
    after = scratch.child
    before = scratch.before
    loop = scratch.loop
    sizes = scratch.sizes
    loops = 0
    for city in range(len(after)):
        before[after[city]] = city
        loop[city] = -1
        sizes[city] = 0
    for city in range(len(after)):
        if loop[city] < 0:
            sizes[city] = _rename(after, loop, city, city)
            loops = loops + 1
    for _ in range(loops - 1):
        smallest = loop[0]
        for name in range(len(after)):
            smallest = name if 0 < sizes[name] < sizes[smallest] else smallest
        leaving, entering = _cheapest_exchange(graph, scratch, smallest, False)
        if leaving < 0:
            leaving, entering = _cheapest_exchange(graph, scratch, smallest, True)
        sizes[loop[entering]] += _rename(after, loop, smallest, loop[entering])
        sizes[smallest] = 0
        other = before[entering]
        returning = after[leaving]
        after[leaving] = entering
        before[entering] = leaving
        after[other] = returning
        before[returning] = other


@helper
def _cheapest_exchange(
    graph: _Graph, scratch: _Scratch, name: int, anywhere: bool
) -> tuple[int, int]:
    """The arc out of a loop that costs least, with the arc back into it that it implies."""
    distances = graph.distances
    least = _LONGEST
    leaving = -1
    entering = -1
    city = name
    for _ in range(scratch.sizes[name]):
        following = scratch.child[city]
        for rank in range(len(distances) if anywhere else graph.nearest.shape[1]):
            target = rank if anywhere else graph.nearest[city, rank]
            if scratch.loop[target] != name:
                other = scratch.before[target]
                change = distances[city, target] - distances[city, following]
                change += distances[other, following] - distances[other, target]
                if change < least:
                    least = change
                    leaving = city
                    entering = target
        city = following
    return leaving, entering


@helper
def _rename(after: Array, loop: Array, first: int, name: int) -> int:
    city = first
    size = 0
    while loop[city] != name:
        loop[city] = name
        city = after[city]
        size = size + 1
    return size

"""Proofs by depth-first branch and bound, under a limit that rises in rungs.

A search that finds nothing below its limit proves the limit a bound. Its size grows about
exponentially with the limit, so each rung aims at a few times the size of the last, and the lower
ones cost little beside the top one. That is the best makespan, which it proves or improves.
"""

import math

from gpusched.algorithms.flowshop.portfolio import effort
from gpusched.backends.protocol import Tree
from gpusched.search import Search
from gpusched.search.budget import Pace

_GROWTH = 5  # in nodes, from rung to rung
_LEAP = 300  # if the top seems at most this many times as large as the last rung, it comes next
_MISJUDGED = 100  # a rung below the top is given up at this many times the size of the last
_HOPE = 4  # by so much the top is taken to be overestimated
_FEWEST_NODES = 1000  # a smaller search says nothing about growth
_CELLS_IN_A_ROUND = 20_000_000  # nodes * operations, for each thread: about 10 ms
_TURN = 0.2  # as a share of all its turns so far


class Ladder:
    def __init__(self, search: Search) -> None:
        self._search, shop = search, search.shop
        self._tree: Tree = search.backends.compiled().tree()
        cells = search.backends.threads * _CELLS_IN_A_ROUND
        self._pace = Pace(cells // shop.operations, search.budget)
        self._step = math.ceil(shop.ticks.mean() / 4)
        self._limit, self._size, self._nodes = search.lower_bound, _FEWEST_NODES, 0
        self._spent, self._all_nodes, self._log_of_the_top = 0.0, 0, math.inf

    @property
    def is_within_reach(self) -> bool:
        """Whether a timed run seems to have time for the top rung. Such guesses are too high."""
        affordable = self._all_nodes * self._search.seconds_left / max(self._spent, 1e-9)
        return self._log_of_the_top < math.log(max(1, _HOPE * affordable - self._nodes))

    def take_turn(self) -> bool:
        """Whether it has moved the bound or the best."""
        search, began = self._search, effort(self._search)
        gap = search.best_cost - search.lower_bound
        self._round()
        while effort(search) - began < _TURN * self._spent:
            self._round()
        self._spent += effort(search) - began
        return search.best_cost - search.lower_bound < gap

    def _round(self) -> None:
        search, tree = self._search, self._tree
        if tree.ended or tree.limit <= search.lower_bound:
            self._begin()
        with self._pace.slice(wanted := search.afford(self._pace.size)):
            nodes, order = tree.advance(wanted, search.best_cost)
        search.spend(nodes)
        self._nodes, self._all_nodes = self._nodes + nodes, self._all_nodes + nodes
        if order is not None:
            search.offer(order, tree.limit)
        if tree.ended:
            search.prove(tree.limit)
            self._plan()
        elif tree.limit < search.best_cost and self._nodes > _MISJUDGED * self._size:
            self._step, self._size = (tree.limit - search.lower_bound) // 2, _GROWTH * self._size
            self._begin()

    def _begin(self) -> None:
        search, self._nodes = self._search, 0
        self._tree.start(min(search.best_cost, search.lower_bound + max(1, self._step)))

    def _plan(self) -> None:
        limit, size = self._tree.limit, max(_FEWEST_NODES, self._nodes)
        rise, growth = limit - self._limit, math.log(size / self._size)
        self._limit, self._size, self._step = limit, size, 2 * rise
        if growth > 0:
            self._step = min(self._step, round(rise * math.log(_GROWTH) / growth))
        if growth > 0 and size > _GROWTH * _FEWEST_NODES:
            gap = self._search.best_cost - limit
            self._log_of_the_top = math.log(size) + gap * growth / max(1, rise)
            if self._log_of_the_top <= math.log(_LEAP * size):
                self._step = gap

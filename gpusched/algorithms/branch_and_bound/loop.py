"""Proofs under a limit that rises in stages.

A search that finds nothing below its limit proves the limit a bound. Its size grows about
exponentially with the limit, so each stage aims at a few times the size of the one before, and the
early ones cost little beside the top one. That has the best makespan as its limit.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from gpusched import interrupts
from gpusched.algorithms.portfolio import effort
from gpusched.algorithms.stretches import stretch_seconds
from gpusched.arrays import Ints
from gpusched.problems import FlowShop
from gpusched.runtime.clock import compiling
from gpusched.search import Search
from gpusched.search.budget import Pace
from gpusched.search.checkpoint import Branch, OpenTree

if TYPE_CHECKING:
    from gpusched.algorithms.branch_and_bound.tree import Tree

_GROWTH = 5  # in nodes, from stage to stage
_LEAP = 300  # if the top seems at most this many times as large as the last stage, it comes next
_MISJUDGED = 100  # a stage below the top is given up at this many times the size of the last
_HOPE = 4  # by so much the top is taken to be overestimated
_FEWEST_NODES = 1000  # a smaller search says nothing about growth
_CELLS_IN_A_ROUND = 20_000_000  # nodes * operations, for each thread of a counted run
_NODES_FOR_A_GPU = 2_000_000  # a smaller proof ends before a GPU is ready
_LOG_OF_ENDLESS = 100  # no estimate of a size is higher
_TURN = 0.2  # as a share of all its turns so far


class SearchTree(Protocol):
    """`Tree`, whose docstrings say more, or one that a cluster shares."""

    limit: int

    @property
    def ended(self) -> bool: ...

    def start(self, limit: int) -> None: ...

    def resume(self, limit: int, branches: Iterable[Branch]) -> None: ...

    def branches(self) -> tuple[Branch, ...]: ...

    def advance_for(self, seconds: float, limit: int) -> tuple[int, Ints | None]: ...


class BranchAndBound:
    """It works in turns, so that other methods can shorten the best order meanwhile."""

    def __init__(
        self, search: Search, tree: SearchTree | None = None, *, uses_gpus: bool = False
    ) -> None:
        """Only a timed run takes another's `tree`, or GPUs."""
        self._search = search
        self._awaits_gpus = uses_gpus and search.is_timed
        shop = search.shop
        self._tree = tree or self._local_tree
        cells = search.backends.threads * _CELLS_IN_A_ROUND
        self._pace = Pace(cells // shop.operations, search.budget)
        self._step = math.ceil(shop.ticks.mean() / 4)
        self._limit = search.lower_bound
        self._size = _FEWEST_NODES
        self._nodes = 0
        self._spent = 0.0
        self._all_nodes = 0
        self._log_of_the_top = math.inf
        self._is_between_rounds = True
        if left := search.open_tree():
            self._resume(left)
        search.open_tree = self._open_tree

    @property
    def is_within_reach(self) -> bool:
        """Whether a timed run seems to have time for the top stage. Such guesses are too high."""
        affordable = self._all_nodes * self._search.seconds_left / max(self._spent, 1e-9)
        return self._log_of_the_top < math.log(max(1, _HOPE * affordable - self._nodes))

    def take_turn(self) -> None:
        """See `Tactic`."""
        search = self._search
        began = effort(self._search)
        self.take_round()
        while effort(search) - began < _TURN * self._spent:
            self.take_round()
        self._spent += effort(search) - began

    def take_round(self) -> None:
        """Advance the tree once, and go on to the next stage if it has ended."""
        search = self._search
        if self._tree.ended or self._tree.limit <= search.lower_bound:
            self._begin()
        # A node bounds each job that is left at both ends, and on average half are left.
        wanted = search.afford(self._pace.size, schedules_each=search.jobs)
        with interrupts.held():
            self._visit(wanted)

    def _visit(self, wanted: int) -> None:
        search = self._search
        tree = self._tree
        with self._changing_the_tree():
            if search.is_timed:
                self._add_gpus_if_due()
                nodes, order = tree.advance_for(stretch_seconds(search), search.best_cost)
            else:
                with self._pace.slice(wanted):
                    nodes, order = self._local_tree.advance(wanted, search.best_cost)
        search.spend(nodes, schedules_each=search.jobs)
        self._nodes = self._nodes + nodes
        self._all_nodes = self._all_nodes + nodes
        if order is not None:
            search.offer(order, tree.limit)
        if tree.ended:
            search.prove(tree.limit)
            self._plan()
        elif tree.limit < search.best_cost and self._nodes > _MISJUDGED * self._size:
            self._step = (tree.limit - search.lower_bound) // 2
            self._size = _GROWTH * self._size
            self._begin()

    @cached_property
    def _local_tree(self) -> "Tree":
        search = self._search
        assert isinstance(search.shop, FlowShop)
        search.backends.compiled()
        with compiling():
            from gpusched.algorithms.branch_and_bound.tree import Tree
        return Tree(search.shop, search.backends.threads)

    def _add_gpus_if_due(self) -> None:
        backends = self._search.backends
        if self._awaits_gpus and (backends.name == "cuda" or self._all_nodes > _NODES_FOR_A_GPU):
            self._awaits_gpus = False
            if gpus := [backend.gpu for backend in backends.take_gpus()]:
                self._local_tree.add_gpus(gpus)

    def _begin(self) -> None:
        search = self._search
        self._nodes = 0
        with self._changing_the_tree():
            self._tree.start(min(search.best_cost, search.lower_bound + max(1, self._step)))

    @contextmanager
    def _changing_the_tree(self) -> Iterator[None]:
        """After any exception inside, the tree may lack a part, and must never be stored."""
        self._is_between_rounds = False
        yield
        self._is_between_rounds = True

    def _open_tree(self) -> OpenTree | None:
        if not self._is_between_rounds:
            return None
        return OpenTree(
            limit=self._tree.limit,
            branches=self._tree.branches(),
            nodes=self._nodes,
            last_limit=self._limit,
            last_nodes=self._size,
            rise=max(0, self._step),
            estimate=math.ceil(math.exp(min(self._log_of_the_top, _LOG_OF_ENDLESS))),
        )

    def _resume(self, left: OpenTree) -> None:
        self._tree.resume(left.limit, left.branches)
        self._nodes = left.nodes
        self._limit = left.last_limit
        self._size = max(_FEWEST_NODES, left.last_nodes)
        self._step = left.rise
        self._log_of_the_top = math.log(max(1, left.estimate))
        if self._tree.ended:
            self._search.prove(left.limit)

    def _plan(self) -> None:
        limit = self._tree.limit
        size = max(_FEWEST_NODES, self._nodes)
        rise = limit - self._limit
        growth = math.log(size / self._size)
        self._limit = limit
        self._size = size
        self._step = 2 * rise
        if growth > 0:
            self._step = min(self._step, round(rise * math.log(_GROWTH) / growth))
        if growth > 0 and size > _GROWTH * _FEWEST_NODES:
            gap = self._search.best_cost - limit
            self._log_of_the_top = math.log(size) + gap * growth / max(1, rise)
            if self._log_of_the_top <= math.log(_LEAP * size):
                self._step = gap

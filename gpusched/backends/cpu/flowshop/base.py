"""What the CPU does alike for every flow shop: scratch space, and slices for the threads."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.chain_data import Rule, named
from gpusched.backends.cpu.tables import Workspace, native
from gpusched.backends.protocol import LANES, OnHost
from gpusched.backends.threads import for_rows, is_small
from gpusched.problems import FlowShop

_CELLS_AT_ONCE = 2**20  # bounds the copy of a population that has to be converted


class _OfTheThread(threading.local):
    def __init__(self, jobs: int) -> None:
        self.seen = np.zeros(jobs + LANES, np.uint8)
        self.trials, self.done = np.zeros((LANES, jobs), np.int32), np.zeros(LANES, np.int64)


class CpuFlowShop(OnHost, ABC):
    name = "cpu"
    costs_kernel: ClassVar[Any]
    descent_kernel: ClassVar[Any]

    def __init__(self, shop: FlowShop, threads: int) -> None:
        self._shop, self._threads, self._space = shop, threads, Workspace()
        self._jobs, self._operations = shop.jobs, shop.operations
        self._own: Any = _OfTheThread(shop.jobs)
        self._rows_at_once = LANES * max(1, _CELLS_AT_ONCE // (LANES * shop.jobs))

    def costs(self, sequences: Ints, check: bool) -> Ints:
        costs = np.empty(len(sequences), dtype=np.int64)
        if is_small(len(costs) * self._operations):
            self._evaluate(sequences, check, costs)
            return costs

        def evaluate(part: slice) -> None:
            for first in range(part.start, part.stop, self._rows_at_once):
                piece = slice(first, min(first + self._rows_at_once, part.stop))
                self._evaluate(sequences[piece], check, costs[piece])

        for_rows(evaluate, len(sequences), self._operations, self._threads, LANES)
        return costs

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        return self._descend(sequences, moves, self._descend_in_lanes)[:2]

    def advance_chains(self, orders: Ints, states: Ints, rule: Rule, steps: int) -> None:
        def advance(part: slice) -> None:
            for chain in range(part.start, part.stop):
                advance_chain, tables, scratch = self._for_a_chain()
                # Private copies: neighbouring chains would fight over cache lines.
                own_orders, state = orders[chain].copy(), states[chain : chain + 1].copy()
                advance_chain(tables, own_orders, named(state), rule, steps, scratch)
                orders[chain], states[chain] = own_orders, state[0]

        for_rows(advance, len(orders), steps * LANES * self._operations, self._threads)

    def _descend(
        self, sequences: Ints, moves: Ints, descend: Callable[..., int]
    ) -> tuple[Ints, Ints, int]:
        """The rows, their costs, and how many moves were kept."""
        rows = np.array(sequences, dtype=np.int32, order="C")
        costs, kept = self.costs(rows, check=False), []
        if is_small(len(rows) * (work := 2 * moves.shape[1] * self._operations)):
            return rows, costs, descend(rows, native(moves, np.int32), costs)

        def descend_part(part: slice) -> None:
            kept.append(descend(rows[part], native(moves[part], np.int32), costs[part]))

        for_rows(descend_part, len(rows), work, self._threads, LANES)
        return rows, costs, sum(kept)

    def _evaluate(self, rows: Ints, check: bool, costs: Ints) -> None:
        tables, scratch = self._for_tiles()
        type(self).costs_kernel(tables, native(rows), check, scratch, self._own.seen, costs)

    def _descend_in_lanes(self, rows: Ints, moves: Ints, costs: Ints) -> int:
        (tables, scratch), own = self._for_tiles(), self._own
        return type(self).descent_kernel(tables, rows, moves, own.trials, own.done, scratch, costs)

    @abstractmethod
    def _for_tiles(self) -> tuple[Any, Any]:
        """The tables and the calling thread's scratch for evaluating 32 rows."""

    @abstractmethod
    def _for_a_chain(self) -> tuple[Any, Any, Any]:
        """The kernel, the tables and the calling thread's scratch."""

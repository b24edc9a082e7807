"""What the CPU does alike for every flow shop: scratch space, and slices for the threads."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from gpusched.arrays import Ints
from gpusched.evaluator.host import OnHost
from gpusched.evaluator.protocol import timetable_width
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.simd.layout import Workspace, native
from gpusched.runtime.threads import for_rows, is_small

_CELLS_AT_ONCE = 2**20  # bounds the copy of a population that has to be converted
_WORK_OF_A_WRITE = 10  # of a single number, in vectorised cells


def lane_type(shop: FlowShop, *more: int) -> type[np.integer[Any]]:
    """Lanes hold times up to the horizon and positions; their largest value means "none"."""
    largest = max(shop.horizon, shop.items, *more) + 1
    kinds: list[type[np.integer[Any]]] = [np.uint16, np.int32, np.int64]
    return next(kind for kind in kinds if largest < np.iinfo(kind).max)


class _OfTheThread(threading.local):
    def __init__(self, jobs: int) -> None:
        self.trials = np.zeros((LANES, jobs), np.int32)
        self.done = np.zeros(LANES, np.int64)


class CpuFlowShop(OnHost, ABC):
    """A subclass brings the kernels, and the tables that they read."""

    name = "cpu"
    descent_kernel: ClassVar[Any]

    def __init__(self, shop: FlowShop, threads: int) -> None:
        self._shop = shop
        self._threads = threads
        self._space = Workspace()
        self._operations = shop.operations
        self._own = _OfTheThread(shop.items)
        self._rows_at_once = LANES * max(1, _CELLS_AT_ONCE // (LANES * shop.items))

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

    def timetables(self, sequences: Ints, field: int) -> Ints:
        times = np.empty((len(sequences), timetable_width(self._shop, field)), dtype=np.int64)

        def fill(part: slice) -> None:
            self._fill_timetables(native(sequences[part]), field, times[part])

        work = self._operations + _WORK_OF_A_WRITE * times.shape[1]
        for_rows(fill, len(sequences), work, self._threads, LANES)
        return times

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        return self._descend(sequences, moves, self._descend_in_lanes)[:2]

    def _descend(
        self, sequences: Ints, moves: Ints, descend: Callable[..., int]
    ) -> tuple[Ints, Ints, int]:
        """The rows, their costs, and how many moves were kept."""
        rows = np.array(sequences, dtype=np.int32, order="C")
        costs = self.costs(rows, check=False)
        kept = []
        work = 2 * moves.shape[1] * self._operations
        if is_small(len(rows) * work):
            return rows, costs, descend(rows, native(moves, np.int32), costs)

        def descend_part(part: slice) -> None:
            kept.append(descend(rows[part], native(moves[part], np.int32), costs[part]))

        for_rows(descend_part, len(rows), work, self._threads, LANES)
        return rows, costs, sum(kept)

    def _descend_in_lanes(self, rows: Ints, moves: Ints, costs: Ints) -> int:
        tables, scratch = self._for_tiles()
        own = self._own
        return type(self).descent_kernel(tables, rows, moves, own.trials, own.done, scratch, costs)

    @abstractmethod
    def _evaluate(self, rows: Ints, check: bool, costs: Ints) -> None:
        """On the calling thread."""

    @abstractmethod
    def _fill_timetables(self, rows: Ints, field: int, times: Ints) -> None:
        """On the calling thread."""

    @abstractmethod
    def _for_tiles(self) -> tuple[Any, Any]:
        """The tables and the calling thread's scratch for evaluating 32 rows."""

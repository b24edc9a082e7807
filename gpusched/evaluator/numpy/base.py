"""What NumPy does alike for every kind of shop."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.evaluator.by_costs import descend
from gpusched.evaluator.host import OnHost
from gpusched.evaluator.protocol import INVALID, timetable_width
from gpusched.operators.numpy.moves import apply_moves
from gpusched.problems import Shop

_CELLS_AT_ONCE = 4_000_000  # bounds the temporaries


class NumpyBase(OnHost, ABC):
    """A subclass only decodes valid rows."""

    name = "numpy"

    def __init__(self, shop: Shop) -> None:
        self._genes = shop.genes
        self._width = partial(timetable_width, shop)
        self._operations = shop.operations

    def costs(self, sequences: Ints, check: bool) -> Ints:
        costs = np.full(len(sequences), INVALID, dtype=np.int64)
        for part in parts(len(sequences), len(self._genes)):
            rows = sequences[part].astype(np.int64)
            valid = self._is_valid(rows) if check else self._is_safe(rows)
            costs[part][valid] = self._decode(rows if valid.all() else rows[valid])
        return costs

    def timetables(self, sequences: Ints, field: int) -> Ints:
        times = np.full((len(sequences), self._width(field)), INVALID, dtype=np.int64)
        for part in parts(len(sequences), self._operations):
            rows = sequences[part].astype(np.int64)
            valid = self._is_valid(rows)
            times[part][valid] = self._times(rows[valid], field)
        return times

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        return descend(self._decode, apply_moves, sequences, moves)

    def _is_valid(self, rows: Ints) -> Bools:
        return (np.sort(rows[:, : len(self._genes)], axis=1) == self._genes).all(axis=1)

    def _is_safe(self, rows: Ints) -> Bools:
        """Whether each row can be decoded at all."""
        return self._is_valid(rows)

    @abstractmethod
    def _decode(self, rows: Ints) -> Ints: ...

    @abstractmethod
    def _times(self, rows: Ints, field: int) -> Ints: ...


def parts(rows: int, row_cells: int) -> list[slice]:
    """Slices of a batch whose temporary arrays stay small."""
    size = max(1, _CELLS_AT_ONCE // row_cells)
    return [slice(at, at + size) for at in range(0, rows, size)]

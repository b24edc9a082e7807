"""The primitives for a user's objective, which is called on the timetables of a slice of rows."""

from typing import Any

import numpy as np

from gpusched.arrays import Array, Ints, on_device, to_host
from gpusched.errors import ObjectiveError, log
from gpusched.evaluator import by_costs
from gpusched.evaluator.primitives import Primitives
from gpusched.evaluator.selection import Selection
from gpusched.evaluator.tabulator import Tabulator
from gpusched.operators.placing import beside
from gpusched.operators.plain import apply_moves
from gpusched.problems import Shop

# Operations in a slice. One field of them takes 16 MB on the host, and 512 MB on a GPU.
_MOST_ON_THE_HOST = 2**21
_MOST_ON_A_GPU = 2**26
_BYTES_FOR_AN_OPERATION = 16 * 8  # the fields, and what the function makes of them


class OwnPrimitives(Primitives):
    """Costs are the function's values, so they may be negative, or floats."""

    def __init__(self, shop: Shop, selection: Selection) -> None:
        super().__init__(shop, selection)
        assert shop.own_objective
        self._objective = shop.own_objective
        self._selection = selection
        self._tabulator = Tabulator(shop, selection)
        self._takes_device_arrays = True

    def costs(self, rows: Any, check: bool = False) -> Array:
        if not len(rows):
            return beside(rows, np.zeros(0))
        size = self._rows_in_a_slice(rows)
        if len(rows) <= size:
            return self._of_a_slice(rows, 0, check)
        firsts = range(0, len(rows), size)
        return np.concatenate([self._of_a_slice(rows[at : at + size], at, check) for at in firsts])

    def checked_costs(self, rows: Array, check: bool) -> Array:
        """Always with the whole check, since the function must never see half a timetable."""
        return self.costs(rows, check=True)

    def check(self, rows: Array) -> None:
        size = self._rows_in_a_slice(rows)
        for first in range(0, len(rows), size):
            self._tabulator.checked(rows[first : first + size], first)

    def best_insertions(self, sequences: Any, jobs: Any) -> tuple[Array, Array]:
        blocks = jobs[:, None] if jobs.ndim == 1 else jobs
        positions, costs = by_costs.best_insertions(
            self._on_the_host, self.shop.items, sequences, blocks
        )
        return beside(sequences, positions), beside(sequences, costs)

    def descend(self, rows: Any, moves: Any) -> tuple[Array, Array]:
        rows, costs = by_costs.descend(self._on_the_host, apply_moves, rows, moves)
        return rows, beside(rows, costs)

    def _on_the_host(self, rows: Ints) -> Array:
        return to_host(self.costs(rows))

    def _rows_in_a_slice(self, rows: Array) -> int:
        most = _MOST_ON_THE_HOST
        if on_device(rows) and self._takes_device_arrays:
            most = min(_MOST_ON_A_GPU, self._selection.free_gpu_bytes() // _BYTES_FOR_AN_OPERATION)
        return max(1, most // self.shop.operations)

    def _of_a_slice(self, rows: Array, first: int, check: bool) -> Array:
        is_on_the_host = not on_device(rows)
        if is_on_the_host:
            return self._call(rows, first, check)
        if not self._takes_device_arrays:
            return beside(rows, self._call(to_host(rows), first, check))
        try:
            return self._call(rows, first, check)
        except ObjectiveError as error:
            if self._selection.name != "auto":
                raise
            # What works on a laptop must not fail because a node has a GPU.
            self._call(to_host(rows[:1]), first, check)
            log.warning("The host goes on with the objective, because %s", error)
            self._takes_device_arrays = False
        return self.costs(rows, check)

    def _call(self, rows: Array, first: int, check: bool) -> Array:
        job_ends = self._tabulator.checked(rows, first) if check else None
        timetables = self._tabulator.timetables(rows, job_ends)
        return self._objective.costs(timetables, len(rows), on_a_gpu=on_device(rows))

"""The time of each operation's middle, and the two projections."""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.problems import JobShop
from gpusched.runtime.simd.jit import kernel


class _Rows(NamedTuple):
    """The operations of each job, or of each machine. Those of a row must not overlap."""

    operations: Array
    offsets: Array
    is_free: bool  # whether a row may change its order


class Times:
    """At first, each job is stretched evenly from 0 to the deadline."""

    def __init__(self, shop: JobShop, deadline: int) -> None:
        self._ticks = shop.ticks.astype(float)
        self._deadline = float(deadline)
        heads, tails = shop.heads_and_tails()
        lengths = np.maximum(heads + self._ticks + tails, 1)
        self._point = (heads + self._ticks / 2) / lengths * deadline
        self._jobs = _Rows(np.arange(shop.operations), np.array(shop.offsets, np.int64), False)
        offsets = np.append(0, np.bincount(shop.machine_of).cumsum())
        self._machines = _Rows(np.lexsort((self._point, shop.machine_of)), offsets, True)
        self.by_jobs = self._point

    def advance(self, steps: int) -> None:
        """Each step reflects the point in the jobs' times before it projects on the machines'."""
        for _ in range(steps):
            self.by_jobs = self._nearest(self._jobs, self._point)
            by_machines = self._nearest(self._machines, 2 * self.by_jobs - self._point)
            self._point = self._point + by_machines - self.by_jobs

    def _nearest(self, rows: _Rows, wanted: Array) -> Array:
        middles = np.empty_like(wanted)
        blocks = np.empty((np.diff(rows.offsets).max(), 2))
        _project(rows, self._ticks, self._deadline, wanted, blocks, middles)
        return middles


@kernel
def _project(
    rows: _Rows, ticks: Array, deadline: float, wanted: Array, blocks: Array, middles: Array
) -> None:
    """The idle time before an operation may only grow along a row: an isotonic regression.

    `blocks` holds, for each run of operations without a gap, their total wish and their number.
    """
    for row in range(len(rows.offsets) - 1):
        operations = rows.operations[rows.offsets[row] : rows.offsets[row + 1]]
        for place in range(len(operations) if rows.is_free else 0):  # it is nearly sorted
            own = operations[place]
            while place and wanted[operations[place - 1]] > wanted[own]:
                operations[place] = operations[place - 1]
                place -= 1
            operations[place] = own
        work = 0.0
        count = 0
        for own in operations:
            total = wanted[own] - work - ticks[own] / 2
            size = 1.0
            while count and blocks[count - 1, 0] * size > total * blocks[count - 1, 1]:
                count -= 1
                total += blocks[count, 0]
                size += blocks[count, 1]
            blocks[count, 0] = total
            blocks[count, 1] = size
            count += 1
            work += ticks[own]
        slack = max(0.0, deadline - work)
        work = 0.0
        first = 0
        for block in range(count):
            idle = min(slack, max(0.0, blocks[block, 0] / blocks[block, 1]))
            for own in operations[first : first + int(blocks[block, 1])]:
                middles[own] = idle + work + ticks[own] / 2
                work += ticks[own]
                first += 1

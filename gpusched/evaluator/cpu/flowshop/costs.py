"""The costs of a population, 32 rows at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.protocol import INVALID
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import bits, count_lanes, lane_of
from gpusched.runtime.simd.memory import load, store

# (tables, rows, first, scratch) -> the costs from row `first` on, and a bit for each row that
# holds a job number out of range
TileCosts = Callable[..., Any]
_ONE, _TWO, _THREE = np.arange(1, 4, dtype=np.uint64)  # an index with no sign needs no test


def costs_kernel(tile_costs: TileCosts) -> Callable[..., None]:
    """The kernel that runs this function on every 32 rows."""

    @kernel
    def costs(
        tables: tuple[Any, ...],
        rows: Array,
        check: bool,
        scratch: tuple[Array, ...],
        seen: Array,
        out: Array,
    ) -> None:
        for first in range(0, rows.shape[1], LANES):
            store(seen, first, 0)
        for first in range(0, len(rows), LANES):
            values, out_of_range = tile_costs(tables, rows, first, scratch)
            for lane in range(min(LANES, len(rows) - first)):
                valid = not out_of_range >> lane & 1
                if valid and check:
                    valid = _has_every_job(rows[first + lane], seen)
                out[first + lane] = lane_of(values, lane) if valid else INVALID

    return costs


@helper
def _has_every_job(row: Array, seen: Array) -> bool:
    """seen[jobs + LANES] is all 0, and is left so."""
    jobs = len(row)
    fours = len(row) // 4 * 4
    for position in range(0, fours, 4):  # LLVM does not unroll this by itself
        at = np.uint64(position)
        seen[np.uint64(row[at])] = 1
        seen[np.uint64(row[at + _ONE])] = 1
        seen[np.uint64(row[at + _TWO])] = 1
        seen[np.uint64(row[at + _THREE])] = 1
    for position in range(fours, jobs):
        seen[np.uint64(row[position])] = 1
    found = 0
    for first in range(0, jobs, LANES):
        found += count_lanes(bits(load(seen, first) > 0))
        store(seen, first, 0)
    return found == jobs

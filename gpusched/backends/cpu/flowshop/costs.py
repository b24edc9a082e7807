"""The costs of a population, 32 rows at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.cpu.simd.lanes import lane_of
from gpusched.backends.protocol import INVALID, LANES

# (tables, rows, first, scratch) -> the costs from row `first` on, and a bit for each row that
# holds a job number out of range
TileCosts = Callable[..., Any]


def costs_kernel(tile_costs: TileCosts) -> Callable[..., None]:
    @kernel
    def costs(tables: Any, rows: Array, check: bool, scratch: Any, seen: Array, out: Array) -> None:
        for first in range(0, len(rows), LANES):
            values, out_of_range = tile_costs(tables, rows, first, scratch)
            for lane in range(min(LANES, len(rows) - first)):
                valid = not out_of_range >> lane & 1 and (
                    not check or _has_every_job(rows[first + lane], seen)
                )
                out[first + lane] = lane_of(values, lane) if valid else INVALID

    return costs


@helper
def _has_every_job(row: Array, seen: Array) -> bool:
    for job in range(len(seen)):
        seen[job] = 0
    for position in range(len(row)):
        seen[np.uint64(row[position])] = 1
    everyone = np.uint8(1)
    for job in range(len(seen)):
        everyone = np.uint8(everyone & seen[job])
    return everyone != 0

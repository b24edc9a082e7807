"""A line's costs, one permutation a lane."""

from typing import Any

from gpusched.backends.cpu.flowshop.line import LaneLine, Scratch, fill, push_jobs
from gpusched.backends.cpu.flowshop.makespans import read_offsets
from gpusched.backends.cpu.simd.jit import Array, helper
from gpusched.backends.cpu.simd.lanes import convert, full
from gpusched.backends.cpu.simd.memory import prefetch
from gpusched.backends.protocol import LANES


@helper
def tile_costs(line: LaneLine, rows: Array, first: int, scratch: Scratch) -> Any:
    length, front, offsets, out_of_range = rows.shape[1], scratch.front, scratch.offsets, 0
    families, end, total = (
        full(line.families[-1], line.families),
        full(0, front),
        full(0, line.since),
    )
    fill(line, front, 0)
    for start in range(0, length, LANES):
        out_of_range |= read_offsets(rows, first, start, length, offsets)
        for position in range(min(LANES, length - start)):
            prefetch(rows, (first + LANES, (start + position) * LANES))
            families, end, cost = push_jobs(line, front, families, offsets, (0, position), scratch)
            total = total + cost
    return total if line.is_sum else convert(end, total), out_of_range

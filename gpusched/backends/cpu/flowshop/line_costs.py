"""A line's costs, one permutation a lane."""

from typing import Any

from gpusched.backends.cpu.flowshop.line import (
    LaneLine,
    Scratch,
    charge_jobs,
    fill,
    push_jobs,
)
from gpusched.backends.cpu.simd.jit import Array, helper
from gpusched.backends.cpu.simd.lanes import bits, convert, full, lane_numbers, minimum, where
from gpusched.backends.cpu.simd.memory import gather, prefetch
from gpusched.backends.protocol import LANES


@helper
def tile_costs(line: LaneLine, rows: Array, first: int, scratch: Scratch) -> Any:
    length, front, out_of_range = rows.shape[1], scratch.front, 0
    starts = minimum(lane_numbers(), min(LANES, len(rows) - first) - 1) * length
    previous, end, total = full(length, starts), full(0, front), full(0, line.since)
    fill(line, front, 0)
    for position in range(length):
        prefetch(rows, (first + LANES, position * LANES))
        numbers = gather(rows[first], starts + position)
        known = (numbers >= 0) & (numbers < length)
        out_of_range |= ~bits(known)
        jobs = convert(where(known, numbers, 0), starts)
        end, previous = push_jobs(line, front, previous, jobs, scratch), jobs
        if line.is_sum:
            total = total + charge_jobs(line, end, jobs)
    return total if line.is_sum else convert(end, total), out_of_range

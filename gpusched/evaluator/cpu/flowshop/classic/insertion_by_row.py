"""Best insertion by heads and tails (Taillard, 1990), with a row in each lane.

Shapes: rows[row, position]; blocks[row, job of the block]; out[2, row] gets position and makespan.
"""

from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.rows import read_offsets
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import full, lane_of, maximum, minimum, where
from gpusched.runtime.simd.memory import load, store
from gpusched.runtime.simd.transpose import GROUP, read_group


@kernel
def insert_by_row(
    groups: Array, rows: Array, blocks: Array, offsets: Array, work: Array, out: Array
) -> None:
    """Scratch: work[slot, padded machine, LANES], whose slots are named below."""
    length = rows.shape[1]
    size = blocks.shape[1]
    machines = work.shape[1]
    times = work[:length]
    block_times = work[length : length + size]
    tails = work[length + size : -2]
    heads = work[-2]
    trial = work[-1]
    zero = full(0, work)
    for first in range(0, len(rows), LANES):
        _read_times(groups, rows, first, offsets, times)
        _read_times(groups, blocks, first, offsets, block_times)
        for machine in range(machines):
            store(tails, (length, machine), 0)
            store(heads, machine, 0)
        for position in range(length - 1, -1, -1):
            tail = zero
            for machine in range(machines - 1, -1, -1):
                tail = maximum(tail, load(tails, (position + 1, machine)))
                tail = tail + load(times, (position, machine))
                store(tails, (position, machine), tail)
        best = zero
        best_position = zero
        for position in range(length + 1):
            for member in range(size):
                _push_lanes(block_times[member], trial if member else heads, trial)
            makespan = zero
            for machine in range(machines):
                makespan = maximum(
                    makespan, load(trial, machine) + load(tails, (position, machine))
                )
            best_position = where(makespan < best, position, best_position)
            best = minimum(best, makespan) if position else makespan
            if position < length:
                _push_lanes(times[position], heads, heads)
        for lane in range(min(LANES, len(rows) - first)):
            out[0, first + lane] = lane_of(best_position, lane)
            out[1, first + lane] = lane_of(best, lane)


@helper
def _read_times(groups: Array, rows: Array, first: int, offsets: Array, times: Array) -> None:
    for position in range(rows.shape[1]):
        if position % LANES == 0:
            read_offsets(rows, first, position, groups.shape[1], offsets)
        for group in range(len(groups)):
            vectors = read_group(groups, group, offsets, (0, position % LANES), times)
            for machine in range(min(GROUP, times.shape[1] - group * GROUP)):
                store(times, (position, group * GROUP + machine), vectors[machine])


@helper
def _push_lanes(times: Array, before: Array, after: Array) -> None:
    end = full(0, times)
    for machine in range(len(times)):
        end = maximum(end, load(before, machine)) + load(times, machine)
        store(after, machine, end)

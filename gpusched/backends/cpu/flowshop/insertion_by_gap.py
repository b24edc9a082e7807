"""Best insertion for few rows, as in NEH: one gap of the sequence in each lane.

On one machine, end[k] = max(end[k - 1], arrival[k]) + time[k] is a scan over the positions, which
a vector does in five doubling steps. Trying the block in each gap is then lane by lane.

Shapes as in `insertion`, and table[job, machine]. work[2 * tiles + 2, padded machine, LANES] is
scratch: each tile's times and tails, the trial's front, and each machine's carry between tiles.
"""

from typing import Any

from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.cpu.simd.lanes import (
    bits,
    first_lane,
    full,
    lane_of,
    least,
    mask_of,
    maximum,
    reversed_lanes,
    shifted,
    where,
)
from gpusched.backends.cpu.simd.memory import load, store
from gpusched.backends.cpu.simd.transpose import GROUP, group_times
from gpusched.backends.protocol import LANES


@kernel
def insert_by_gap(
    table: Array, groups: Array, rows: Array, blocks: Array, offsets: Array, work: Array, out: Array
) -> None:
    machines, tiles = table.shape[1], rows.shape[1] // LANES + 1
    times, tails, front, carry = work[:tiles], work[tiles:], work[-2], work[-1, :, 0]
    zero = full(0, work)
    for row in range(len(rows)):
        for machine in range(machines):
            carry[machine] = 0
        for tile in range(tiles - 1, -1, -1):
            _read_tile(groups, rows[row, tile * LANES : (tile + 1) * LANES], offsets, times[tile])
            tail = zero
            for machine in range(machines - 1, -1, -1):
                tail = _scan_back(tail, load(times, (tile, machine)), carry[machine])
                store(tails, (tile, machine), tail)
                carry[machine] = lane_of(tail, 0)

        for machine in range(machines):
            carry[machine] = 0
        for tile in range(tiles):
            ends = zero
            for machine in range(machines):
                ends = _scan(ends, load(times, (tile, machine)), carry[machine])
                store(front, machine, maximum(shifted(ends, 1), carry[machine]))
                carry[machine] = lane_of(ends, LANES - 1)
            makespans = zero
            for job in blocks[row]:
                makespans = ends = zero
                for machine in range(machines):
                    ends = maximum(ends, load(front, machine)) + table[job, machine]
                    makespans = maximum(makespans, ends + load(tails, (tile, machine)))
                    store(front, machine, ends)
            best = least(makespans)  # lanes past the last gap repeat it, so they never come first
            if tile == 0 or best < out[1, row]:
                out[0, row], out[1, row] = tile * LANES + first_lane(bits(makespans == best)), best


@helper
def _read_tile(groups: Array, jobs: Array, offsets: Array, times: Array) -> None:
    """Lanes past the last job take no time."""
    for lane in range(LANES):
        offsets[lane, 0] = jobs[lane] * GROUP if lane < len(jobs) else 0
    present = mask_of((1 << len(jobs)) - 1)
    for group in range(len(groups)):
        vectors = group_times(groups, group, offsets, (0, 0), times)
        for machine in range(min(GROUP, len(times) - group * GROUP)):
            store(times, group * GROUP + machine, where(present, vectors[machine], 0))


@helper
def _scan(arrivals: Any, work: Any, carry: int) -> Any:
    ends = arrivals + work
    ends, work = maximum(ends, shifted(ends, 1) + work), work + shifted(work, 1)
    ends, work = maximum(ends, shifted(ends, 2) + work), work + shifted(work, 2)
    ends, work = maximum(ends, shifted(ends, 4) + work), work + shifted(work, 4)
    ends, work = maximum(ends, shifted(ends, 8) + work), work + shifted(work, 8)
    ends, work = maximum(ends, shifted(ends, 16) + work), work + shifted(work, 16)
    return maximum(ends, carry + work)


@helper
def _scan_back(arrivals: Any, work: Any, carry: int) -> Any:
    return reversed_lanes(_scan(reversed_lanes(arrivals), reversed_lanes(work), carry))

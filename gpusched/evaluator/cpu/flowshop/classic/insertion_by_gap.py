"""Best insertion for few rows, as in NEH: one gap of the sequence in each lane.

On one machine, end[k] = max(end[k - 1], arrival[k]) + time[k] is a scan over the positions, which
a vector does in five doubling steps. Trying the block in each gap is then lane by lane.

Shapes as in `insertion_by_row`, and table[job, machine]. work[2 * tiles + 2, padded machine,
LANES] is scratch: each tile's times and tails, the trial's front, and each machine's carry between
tiles.
"""

from gpusched.arrays import Array
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import (
    Lanes,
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
from gpusched.runtime.simd.memory import load, store
from gpusched.runtime.simd.transpose import GROUP, read_group


@kernel
def insert_by_gap(
    table: Array, groups: Array, rows: Array, blocks: Array, offsets: Array, work: Array, out: Array
) -> None:
    machines = table.shape[1]
    tiles = rows.shape[1] // LANES + 1
    times = work[:tiles]
    tails = work[tiles:]
    front = work[-2]
    carry = work[-1, :, 0]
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
                makespans = zero
                ends = zero
                for machine in range(machines):
                    ends = maximum(ends, load(front, machine)) + table[job, machine]
                    makespans = maximum(makespans, ends + load(tails, (tile, machine)))
                    store(front, machine, ends)
            best = least(makespans)  # lanes past the last gap repeat it, so they never come first
            if tile == 0 or best < out[1, row]:
                out[0, row] = tile * LANES + first_lane(bits(makespans == best))
                out[1, row] = best


@helper
def _read_tile(groups: Array, jobs: Array, offsets: Array, times: Array) -> None:
    """Lanes past the last job take no time."""
    for lane in range(LANES):
        offsets[lane, 0] = jobs[lane] * GROUP if lane < len(jobs) else 0
    present = mask_of((1 << len(jobs)) - 1)
    for group in range(len(groups)):
        vectors = read_group(groups, group, offsets, (0, 0), times)
        for machine in range(min(GROUP, len(times) - group * GROUP)):
            store(times, group * GROUP + machine, where(present, vectors[machine], 0))


@helper
def _scan(arrivals: Lanes, work: Lanes, carry: int) -> Lanes:
    ends = arrivals + work
    ends = maximum(ends, shifted(ends, 1) + work)
    work = work + shifted(work, 1)
    ends = maximum(ends, shifted(ends, 2) + work)
    work = work + shifted(work, 2)
    ends = maximum(ends, shifted(ends, 4) + work)
    work = work + shifted(work, 4)
    ends = maximum(ends, shifted(ends, 8) + work)
    work = work + shifted(work, 8)
    ends = maximum(ends, shifted(ends, 16) + work)
    work = work + shifted(work, 16)
    return maximum(ends, carry + work)


@helper
def _scan_back(arrivals: Lanes, work: Lanes, carry: int) -> Lanes:
    return reversed_lanes(_scan(reversed_lanes(arrivals), reversed_lanes(work), carry))

"""Classic flow shop makespans, one permutation a lane.

Machines go in groups, whose front stays in registers. The kernels are compiled for a group's width,
which comes to them as a tuple of that length.

Shapes: groups[group, job, machine]; rows[row, position]; offsets[LANES, LANES];
work[LANES + groups * width, LANES], of which the first LANES rows carry ends from one group of
machines to the next, and the others hold the front.
"""

from typing import Any

from gpusched.arrays import Ints
from gpusched.backends.cpu.simd.jit import Array, helper
from gpusched.backends.cpu.simd.lanes import bits, convert, lane_numbers, running_ends
from gpusched.backends.cpu.simd.memory import load, load_each, prefetch, store, store_each
from gpusched.backends.cpu.simd.transpose import GROUP, group_times
from gpusched.backends.protocol import LANES

_WIDTHS, _WIDTHS_OF_WIDE_LANES = (5, 10, 16, 20), (5, 10)  # a wide lane takes two registers
_COST_OF_A_GROUP = 8  # in machines: reading a row for each lane


def group_width(table: Ints) -> int:
    machines = table.shape[1]
    widths = _WIDTHS if table.itemsize == 2 else _WIDTHS_OF_WIDE_LANES
    return min(widths, key=lambda width: -(-machines // width) * (width + _COST_OF_A_GROUP))


@helper
def tile_makespans(tables: Any, rows: Array, first: int, scratch: Any) -> Any:
    """The hardware cannot foresee 32 rows read in turns, so the next tile is fetched meanwhile."""
    (groups, width), (offsets, work) = tables, scratch
    length, out_of_range = rows.shape[1], 0
    for machine in range(LANES, len(work)):
        store(work, machine, 0)
    for start in range(0, length, LANES):
        count = min(LANES, length - start)
        out_of_range |= read_offsets(rows, first, start, groups.shape[1], offsets)
        for position in range(count):
            store(work, position, 0)
        for group in range(len(groups)):
            front = load_each(work, LANES + group * len(width), width)
            for position in range(count):
                prefetch(rows, (first + LANES, (start + position) * LANES))
                times = group_times(groups, group, offsets, (0, position), front)
                front = running_ends(front, load(work, position), times)
                store(work, position, front[-1])
            store_each(work, LANES + group * len(width), front)
    return load(work, len(work) - 1), out_of_range


@helper
def read_offsets(rows: Array, first: int, start: int, jobs: int, offsets: Array) -> int:
    """Fill offsets from rows[first:, start:]. A job out of range is replaced, and sets a bit."""
    length, present = rows.shape[1], min(LANES, len(rows) - first)
    # A vector may run on into the next rows, but not past the end of the array.
    in_vectors = present
    while in_vectors and (len(rows) - first - in_vectors + 1) * length - start < LANES:
        in_vectors -= 1
    known = lane_numbers() >= 0
    for lane in range(in_vectors):
        numbers = load(rows, (first + lane, start))
        known = known & (numbers > -1) & (numbers < jobs)
        store(offsets, lane, convert(numbers, offsets) * GROUP)
    out_of_range = 0
    for lane in range(in_vectors if bits(known) == 2**LANES - 1 else 0, present):
        for position in range(min(LANES, length - start)):
            job = rows[first + lane, start + position]
            offsets[lane, position] = job * GROUP if 0 <= job < jobs else 0
            out_of_range |= (not 0 <= job < jobs) << lane
    for lane in range(present, LANES):
        store(offsets, lane, 0)
    return out_of_range

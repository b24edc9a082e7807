"""Classic flow shop makespans, one permutation a lane.

Machines go in groups, whose front stays in registers. The kernels are compiled for a group's width,
which comes to them as a tuple of that length.

Shapes: groups[group, job, machine]; rows[row, position]; offsets[LANES, LANES];
work[LANES + groups * width, LANES], of which the first LANES rows carry ends from one group of
machines to the next, and the others hold the front.
"""

from gpusched.arrays import Array, Ints
from gpusched.evaluator.cpu.flowshop.rows import read_offsets
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper
from gpusched.runtime.simd.lanes import Lanes, running_ends
from gpusched.runtime.simd.memory import load, load_each, prefetch, store, store_each
from gpusched.runtime.simd.transpose import read_group

# a wide lane takes two registers
_WIDTHS = (5, 10, 16, 20)
_WIDTHS_OF_WIDE_LANES = (5, 10)
_COST_OF_A_GROUP = 8  # in machines: reading a row for each lane


def group_width(table: Ints) -> int:
    """The number of machines in a group that makes this table quickest."""
    machines = table.shape[1]
    widths = _WIDTHS if table.itemsize == 2 else _WIDTHS_OF_WIDE_LANES
    return min(widths, key=lambda width: -(-machines // width) * (width + _COST_OF_A_GROUP))


@helper
def tile_makespans(
    tables: tuple[Array, tuple[int, ...]], rows: Array, first: int, scratch: tuple[Array, Array]
) -> tuple[Lanes, int]:
    """The hardware cannot foresee 32 rows read in turns, so the next tile is fetched meanwhile."""
    groups, width = tables
    offsets, work = scratch
    length = rows.shape[1]
    out_of_range = 0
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
                times = read_group(groups, group, offsets, (0, position), front)
                front = running_ends(front, load(work, position), times)
                store(work, position, front[-1])
            store_each(work, LANES + group * len(width), front)
    return load(work, len(work) - 1), out_of_range

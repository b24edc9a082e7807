"""Classic flow shop makespans and job ends, one permutation a lane.

Machines go in groups, whose front stays in registers. The kernels are compiled for a group's width,
which comes to them as a tuple of that length.

Shapes: groups[group, job, machine]; rows[row, position]; offsets[LANES, LANES];
work[LANES + groups * width, LANES], of which the first LANES rows carry ends from one group of
machines to the next, and the others hold the front.
"""

from gpusched.arrays import Array, Ints
from gpusched.evaluator.cpu.flowshop.rows import read_offsets
from gpusched.evaluator.cpu.flowshop.timetables import clear, mark_invalid, scatter
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import Lanes, running_ends
from gpusched.runtime.simd.memory import load, load_each, prefetch, store, store_each
from gpusched.runtime.simd.transpose import read_and_mark

Tables = tuple[Array, tuple[int, ...]]  # the groups, and their width
Scratch = tuple[Array, Array]  # offsets and work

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
def tile_makespans(tables: Tables, rows: Array, first: int, scratch: Scratch) -> tuple[Lanes, int]:
    """See `TileCosts`."""
    work = scratch[1]
    out_of_range = 0
    empty_the_front(work)
    for start in range(0, rows.shape[1], LANES):
        out_of_range |= push_positions(tables, rows, first, start, scratch, None)
    return load(work, len(work) - 1), out_of_range


@kernel
def job_ends(tables: Tables, rows: Array, scratch: Scratch, out: Array) -> None:
    """The field JOB_ENDS of the timetables."""
    offsets, work = scratch
    length = rows.shape[1]
    for first in range(0, len(rows), LANES):
        tile = out[first : first + LANES]
        out_of_range = 0
        clear(tile)
        empty_the_front(work)
        for start in range(0, length, LANES):
            out_of_range |= push_positions(tables, rows, first, start, scratch, None)
            scatter(work, offsets, min(LANES, length - start), tile)
        mark_invalid(tile, out_of_range)


@helper
def empty_the_front(work: Array) -> None:
    """Before a tile's first job."""
    for machine in range(LANES, len(work)):
        store(work, machine, 0)


@helper
def push_positions(
    tables: Tables,
    rows: Array,
    first: int,
    start: int,
    scratch: Scratch,
    marking: tuple[Array, int] | None,
) -> int:
    """Append the 32 positions from `start` on, whose ends are then in `work`. See `read_offsets`.

    The hardware cannot foresee 32 rows read in turns, so the next tile is fetched meanwhile.
    `marking` is as for `read_and_mark`.
    """
    groups, width = tables
    offsets, work = scratch
    count = min(LANES, rows.shape[1] - start)
    out_of_range = read_offsets(rows, first, start, groups.shape[1], offsets)
    for position in range(count):
        store(work, position, 0)
    for group in range(len(groups)):
        front = load_each(work, LANES + group * len(width), width)
        for position in range(count):
            prefetch(rows, (first + LANES, (start + position) * LANES))
            times = read_and_mark(groups, group, offsets, (0, position), front, marking)
            front = running_ends(front, load(work, position), times)
            store(work, position, front[-1])
        store_each(work, LANES + group * len(width), front)
    return out_of_range

"""A general flow shop's costs, one permutation a lane."""

from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.general.step import LaneTables, Scratch, fill, push_jobs
from gpusched.evaluator.cpu.flowshop.rows import read_offsets
from gpusched.evaluator.cpu.objective import combine
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper
from gpusched.runtime.simd.lanes import Lanes, convert, full
from gpusched.runtime.simd.memory import prefetch


@helper
def tile_costs(tables: LaneTables, rows: Array, first: int, scratch: Scratch) -> tuple[Lanes, int]:
    """See `TileCosts`."""
    length = rows.shape[1]
    front = scratch.front
    offsets = scratch.offsets
    out_of_range = 0
    families = full(tables.families[-1], tables.families)
    end = full(0, front)
    total = full(0, tables.dates)
    fill(tables, front, 0)
    for start in range(0, length, LANES):
        out_of_range |= read_offsets(rows, first, start, length, offsets)
        for position in range(min(LANES, length - start)):
            prefetch(rows, (first + LANES, (start + position) * LANES))
            families, end, cost = push_jobs(
                tables, front, families, offsets, (0, position), scratch
            )
            total = combine(tables.cost_form, total, cost)
    if tables.is_makespan:
        total = convert(end, total)
    return total, out_of_range

"""Writing the job ends of up to 32 rows also checks them: a repeated job leaves another's unset."""

from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.rows import job_in
from gpusched.evaluator.protocol import INVALID
from gpusched.runtime.simd.jit import helper


@helper
def clear(tile: Array) -> None:
    """Before the ends are written."""
    for lane in range(len(tile)):
        ends = tile[lane]
        for job in range(len(ends)):
            ends[job] = INVALID


@helper
def mark_invalid(tile: Array, out_of_range: int) -> None:
    """After they are. `out_of_range` has a bit for each row."""
    for lane in range(len(tile)):
        ends = tile[lane]
        signs = 0
        for job in range(len(ends)):
            signs |= ends[job]
        if signs < 0 or out_of_range >> lane & 1:
            ends[0] = INVALID


@helper
def scatter(ends: Array, offsets: Array, count: int, tile: Array) -> None:
    """Write ends[position, lane] for so many positions, whose jobs `read_offsets` has given."""
    for lane in range(len(tile)):
        row = tile[lane]
        for position in range(count):
            row[job_in(offsets, lane, position)] = ends[position, lane]

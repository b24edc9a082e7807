"""A general flow shop's timetables, one permutation a lane."""

from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.general.step import (
    IS_SEPARATOR,
    LaneTables,
    Scratch,
    fill,
    push_jobs,
)
from gpusched.evaluator.cpu.flowshop.rows import job_in, read_offsets
from gpusched.evaluator.cpu.flowshop.timetables import clear, mark_invalid, scatter
from gpusched.evaluator.protocol import INVALID, STARTS
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import kernel
from gpusched.runtime.simd.lanes import full
from gpusched.runtime.simd.memory import load, prefetch, store
from gpusched.runtime.simd.scalars import signed


@kernel
def job_ends(tables: LaneTables, rows: Array, scratch: Scratch, ends: Array, out: Array) -> None:
    """The field JOB_ENDS. `ends` is scratch, of 32 by 32 times."""
    length = rows.shape[1]
    front = scratch.front
    offsets = scratch.offsets
    for first in range(0, len(rows), LANES):
        tile = out[first : first + LANES]
        out_of_range = 0
        families = full(tables.families[-1], tables.families)
        clear(tile)
        fill(tables, front, 0)
        for start in range(0, length, LANES):
            count = min(LANES, length - start)
            out_of_range |= read_offsets(rows, first, start, length, offsets)
            for position in range(count):
                prefetch(rows, (first + LANES, (start + position) * LANES))
                column = (0, position)
                families, end, _ = push_jobs(tables, front, families, offsets, column, scratch)
                store(ends, position, end)
            scatter(ends, offsets, count, tile)
        mark_invalid(tile, out_of_range)


@kernel
def operation_times(
    tables: LaneTables, rows: Array, field: int, scratch: Scratch, out: Array
) -> None:
    """The field STARTS or ENDS."""
    length = rows.shape[1]
    machines = tables.times.shape[2]
    front = scratch.front
    offsets = scratch.offsets
    times = scratch.trial  # [machine, LANES]
    for first in range(0, len(rows), LANES):
        tile = out[first : first + LANES]
        families = full(tables.families[-1], tables.families)
        fill(tables, front, 0)
        for start in range(0, length, LANES):
            read_offsets(rows, first, start, length, offsets)
            for position in range(min(LANES, length - start)):
                column = (0, position)
                families, _, _ = push_jobs(tables, front, families, offsets, column, scratch, times)
                if field == STARTS:
                    for machine in range(machines):
                        store(times, machine, load(times, machine) - load(scratch.times, machine))
                for lane in range(len(tile)):
                    of_the_job = tile[lane, signed(job_in(offsets, lane, position)) * machines :]
                    for machine in range(machines):
                        of_the_job[machine] = times[machine, lane]


@kernel
def close_the_gaps(tables: LaneTables, rows: Array, field: int, out: Array) -> None:
    """Where no machine idles, each job but a factory's last ends when the next one starts."""
    kept = out.shape[1] // rows.shape[1]
    lengths = tables.times[0, :, tables.times.shape[2] - kept :, 0]
    for row in range(len(rows)):
        times = out[row]
        if times[0] == INVALID:
            continue
        for position in range(rows.shape[1] - 2, -1, -1):
            job = rows[row, position]
            following = rows[row, position + 1]
            if tables.fact_groups[0, following, IS_SEPARATOR]:
                continue
            between = lengths[job if field == STARTS else following]
            for machine in range(kept):
                times[job * kept + machine] = times[following * kept + machine] - between[machine]

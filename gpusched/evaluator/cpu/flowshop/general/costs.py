"""A general flow shop's costs, one permutation a lane."""

from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.general.step import (
    DATE,
    IS_SEPARATOR,
    LAST_TIME,
    WEIGHT,
    LaneTables,
    Scratch,
    all_lanes,
    fill,
    push_jobs,
)
from gpusched.evaluator.cpu.flowshop.rows import read_offsets
from gpusched.evaluator.cpu.objective import combine, term
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper
from gpusched.runtime.simd.lanes import Lanes, convert, full, where
from gpusched.runtime.simd.memory import load, prefetch, store
from gpusched.runtime.simd.transpose import read_group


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
        out_of_range |= read_offsets(rows, first, start, len(tables.families) - 1, offsets)
        for position in range(min(LANES, length - start)):
            prefetch(rows, (first + LANES, (start + position) * LANES))
            families, end, cost = push_jobs(
                tables, front, families, offsets, (0, position), scratch
            )
            total = combine(tables.cost_form, total, cost)
            if tables.looks_back:
                store(scratch.trail, start + position, end)
    if tables.looks_back:
        total = _from_the_last_job(tables, rows, first, scratch)
    if tables.is_makespan:
        total = convert(end, total)
    return total, out_of_range


@helper
def _from_the_last_job(tables: LaneTables, rows: Array, first: int, scratch: Scratch) -> Lanes:
    """Where no machine idles, each job but a factory's last ends when the next one starts."""
    length = rows.shape[1]
    total = full(0, tables.dates)
    end = full(0, scratch.front)
    is_last = all_lanes()
    for start in range((length - 1) // LANES * LANES, -1, -LANES):
        read_offsets(rows, first, start, len(tables.families) - 1, scratch.offsets)
        for position in range(min(LANES, length - start) - 1, -1, -1):
            facts = read_group(tables.fact_groups, 0, scratch.offsets, (0, position), scratch.front)
            end = where(is_last, load(scratch.trail, start + position), end)
            date = convert(facts[DATE], total)
            weight = convert(facts[WEIGHT], total)
            cost = term(tables.cost_form, convert(end, total), date, weight)
            total = combine(tables.cost_form, total, cost)
            end = end - facts[LAST_TIME]
            is_last = facts[IS_SEPARATOR] > 0
    return total

"""A general flow shop's costs, one permutation a lane."""

import numpy as np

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
from gpusched.evaluator.protocol import INVALID
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import Lanes, bits, convert, count_lanes, full, lane_of, where
from gpusched.runtime.simd.memory import load, prefetch, store
from gpusched.runtime.simd.transpose import read_group

_ONE, _TWO, _THREE = np.arange(1, 4, dtype=np.uint64)  # an index with no sign needs no test


@kernel
def general_costs(
    tables: LaneTables, rows: Array, check: bool, scratch: Scratch, seen: Array, out: Array
) -> None:
    """32 rows at a time."""
    for first in range(0, rows.shape[1], LANES):
        store(seen, first, 0)
    for first in range(0, len(rows), LANES):
        values, out_of_range = tile_costs(tables, rows, first, scratch)
        for lane in range(min(LANES, len(rows) - first)):
            valid = not out_of_range >> lane & 1
            if valid and check:
                valid = _has_every_job(rows[first + lane], seen)
            out[first + lane] = lane_of(values, lane) if valid else INVALID


@helper
def _has_every_job(row: Array, seen: Array) -> bool:
    """seen[jobs + LANES] is all 0, and is left so."""
    jobs = len(row)
    fours = len(row) // 4 * 4
    for position in range(0, fours, 4):  # LLVM does not unroll this by itself
        at = np.uint64(position)
        seen[np.uint64(row[at])] = 1
        seen[np.uint64(row[at + _ONE])] = 1
        seen[np.uint64(row[at + _TWO])] = 1
        seen[np.uint64(row[at + _THREE])] = 1
    for position in range(fours, jobs):
        seen[np.uint64(row[position])] = 1
    found = 0
    for first in range(0, jobs, LANES):
        found += count_lanes(bits(load(seen, first) > 0))
        store(seen, first, 0)
    return found == jobs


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

"""A chain's step for the makespan of a line, with one removed job of a tile in each lane.

All lanes walk the same order, and each passes over its own job.
The scratch has two slots for each gap: its tails, and the makespan that later release dates force.
"""

from typing import Any

from gpusched.backends.chain_data import Rule
from gpusched.backends.cpu.flowshop.chain import make_best
from gpusched.backends.cpu.flowshop.line import (
    LaneLine,
    all_lanes,
    fill,
    job_at,
    meet,
    push,
    push_job,
    setups_of,
)
from gpusched.backends.cpu.random import draw
from gpusched.backends.cpu.simd.jit import Array, helper
from gpusched.backends.cpu.simd.lanes import convert, full, maximum, minimum, where
from gpusched.backends.cpu.simd.memory import load, store
from gpusched.backends.protocol import LANES

_ABSENT = -3  # as a position: next to none


@helper
def step(tables: Any, order: Array, state: Any, rule: Rule, placing: bool, spaces: Any) -> Any:
    (line, tiles), (scratch, positions) = tables, spaces
    length, fronts = len(order), scratch.fronts
    tile = tiles.slots[order[-1]] // LANES if placing else state.cursor % len(tiles.times)
    state.cursor += not placing
    store(positions, tile * LANES, _ABSENT)
    for position in range(length - 1 if placing else 0, length):
        positions[tiles.slots[order[position]]] = position
    sources, pivot = load(positions, tile * LANES), draw(state, length + 1)

    released = full(0, fronts)
    fill(line, fronts[2 * length], 0)
    store(fronts, (2 * length + 1, 0), released)
    for position in range(length - 1, -1, -1):
        before, after = fronts[2 * position + 2], fronts[2 * position]
        tail = (
            _pass(line, 1, before, after, order, position, sources) + line.release[order[position]]
        )
        released = where(sources != position, maximum(released, tail), released)
        store(fronts, (2 * position + 1, 0), released)

    heads, trial, times, release = (
        scratch.front,
        scratch.trial,
        tiles.times[tile],
        load(tiles.release, tile),
    )
    best, best_gap = full(line.never, line.since), full(0, sources)
    fill(line, heads, 0)
    for gap in range(length + 1):
        into = tiles.into[tile, line.families[job_at(line, order, gap - 1)]]
        out_of = tiles.out_of[tile, line.families[job_at(line, order, gap)]]
        push(line, heads, trial, times, into, release, all_lanes())
        makespan = maximum(
            meet(line, trial, out_of, fronts[2 * gap]), load(fronts, (2 * gap + 1, 0))
        )
        is_new = (sources >= 0) & (sources != gap) & (sources != gap - 1)
        cost = where(is_new, convert(makespan, best), line.never)
        best_gap = where(cost <= best if gap <= pivot else cost < best, gap, best_gap)
        best = minimum(best, cost)
        if gap < length:
            _pass(line, 0, heads, heads, order, gap, sources)
    return make_best(order, sources, best_gap, best, heads[line.times.shape[2] - 1, LANES - 1])


@helper
def _pass(
    line: LaneLine,
    side: int,
    before: Array,
    after: Array,
    order: Array,
    position: int,
    sources: Any,
) -> Any:
    """Push the job at `position`. In one lane it is missing, and in one its neighbour was."""
    job, back = order[position], 1 if side else -1
    bridge = setups_of(line, side, job_at(line, order, position + 2 * back), job)
    usual = setups_of(line, side, job_at(line, order, position + back), job)
    setups = sources == position + back, bridge, usual
    return push_job(line, side, before, after, job, setups, sources != position)

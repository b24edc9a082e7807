"""A chain's step for the makespan with rules, with one removed job of a tile in each lane.

All lanes walk the same order, and each passes over its own job.
The scratch has two slots for each gap: its tails, and the makespan that later release dates force.
"""

from typing import TypeAlias

from gpusched.algorithms.iterated_greedy.arrays import ChainSettings
from gpusched.algorithms.iterated_greedy.cpu.chain import make_best
from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.general.layout import Tiles
from gpusched.evaluator.cpu.flowshop.general.step import (
    LaneTables,
    Scratch,
    all_lanes,
    fill,
    job_at,
    meet,
    push,
    push_unless_removed,
)
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import Record, helper
from gpusched.runtime.simd.lanes import convert, full, maximum, minimum, where
from gpusched.runtime.simd.memory import load, store
from gpusched.runtime.simd.random import draw

Spaces: TypeAlias = tuple[Scratch, Array]  # and each job's position

_ABSENT = -3  # as a position: next to none


@helper
def step(
    layout: tuple[LaneTables, Tiles],
    order: Array,
    state: Record,
    settings: ChainSettings,
    placing: bool,
    spaces: Spaces,
) -> tuple[int, int]:
    """See `chain.Step`."""
    tables, tiles = layout
    scratch, positions = spaces
    length = len(order)
    fronts = scratch.fronts
    tile = tiles.slots[order[-1]] // LANES if placing else state.cursor % len(tiles.times)
    state.cursor += not placing
    store(positions, tile * LANES, _ABSENT)
    for position in range(length - 1 if placing else 0, length):
        positions[tiles.slots[order[position]]] = position
    sources = load(positions, tile * LANES)
    pivot = draw(state, length + 1)

    released = full(0, fronts)
    fill(tables, fronts[2 * length], 0)
    store(fronts, (2 * length + 1, 0), released)
    for position in range(length - 1, -1, -1):
        before = fronts[2 * position + 2]
        after = fronts[2 * position]
        tail = (
            push_unless_removed(tables, 1, before, after, order, position, sources)
            + tables.release[order[position]]
        )
        released = where(sources != position, maximum(released, tail), released)
        store(fronts, (2 * position + 1, 0), released)

    heads = scratch.front
    trial = scratch.trial
    times = tiles.times[tile]
    release = load(tiles.release, tile)
    best = full(tables.never, tables.dates)
    best_gap = full(0, sources)
    fill(tables, heads, 0)
    for gap in range(length + 1):
        into = tiles.into[tile, tables.families[job_at(tables, order, gap - 1)]]
        out_of = tiles.out_of[tile, tables.families[job_at(tables, order, gap)]]
        push(tables, heads, trial, times, into, release, all_lanes())
        makespan = maximum(
            meet(tables, trial, out_of, fronts[2 * gap]), load(fronts, (2 * gap + 1, 0))
        )
        is_new = (sources >= 0) & (sources != gap) & (sources != gap - 1)
        cost = where(is_new, convert(makespan, best), tables.never)
        is_better = cost <= best if gap <= pivot else cost < best
        best_gap = where(is_better, gap, best_gap)
        best = minimum(best, cost)
        if gap < length:
            push_unless_removed(tables, 0, heads, heads, order, gap, sources)
    return make_best(order, sources, best_gap, best, heads[tables.times.shape[2] - 1, LANES - 1])

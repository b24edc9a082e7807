"""A chain's step for the classic makespan, with one removed job in each lane.

All lanes walk the same order. A lane's own job takes no time at its old position, which leaves
heads and tails as if it were gone.

Shapes: pairs[job, machine, 2];
work[jobs + 4, machine, LANES]: tails for each gap, then the slots named below.
"""

from typing import Any

from gpusched.backends.chain_data import STRIDE, Rule
from gpusched.backends.cpu.flowshop.chain import make_best
from gpusched.backends.cpu.random import draw
from gpusched.backends.cpu.simd.jit import Array, helper
from gpusched.backends.cpu.simd.lanes import (
    full,
    lane_of,
    maximum,
    minimum,
    where,
)
from gpusched.backends.cpu.simd.memory import broadcast, load, store
from gpusched.backends.protocol import LANES

_HEADS, _REMOVED, _SOURCES = -3, -2, -1


@helper
def step(tables: Any, order: Array, state: Any, rule: Rule, placing: bool, work: Array) -> Any:
    """`tables` holds the pairs, and the largest value of a lane."""
    pairs, none = tables
    length, machines = len(order), pairs.shape[1]
    _choose_sources(length, state, rule, placing, work[_SOURCES, 0])
    pivot = draw(state, length + 1)
    tails, heads, removed = work, work[_HEADS], work[_REMOVED]
    sources, zero = load(work[_SOURCES], 0), full(0, work)
    for lane in range(LANES):
        times = pairs[order[work[_SOURCES, 0, lane]]]
        for machine in range(machines):
            removed[machine, lane] = times[machine, 0]
    for machine in range(machines):
        store(heads, machine, 0)
        store(tails, (length, machine), 0)

    for position in range(length - 1, -1, -1):
        job, stays, tail = order[position], sources != position, zero
        for machine in range(machines - 1, -1, -1):
            tail = maximum(tail, load(tails, (position + 1, machine)))
            tail = where(stays, tail + broadcast(pairs, (job, machine)), tail)
            store(tails, (position, machine), tail)

    best, best_gap, before = full(none, work), zero, zero
    for gap in range(length + 1):
        job, stays = order[min(gap, length - 1)], sources != gap
        makespan, end, head = zero, zero, zero
        for machine in range(machines):
            free = load(heads, machine)
            end = maximum(end, free) + load(removed, machine)
            makespan = maximum(makespan, end + load(tails, (gap, machine)))
            head = maximum(head, free)
            head = where(stays, head + broadcast(pairs, (job, machine)), head)
            store(heads, machine, head)
        before = where(stays, before, makespan)
        makespan = where(stays & (sources + 1 != gap), makespan, none)
        best_gap = where(makespan <= best if gap <= pivot else makespan < best, gap, best_gap)
        best = minimum(best, makespan)

    return make_best(order, sources, best_gap, best, lane_of(before, 0))


@helper
def _choose_sources(length: int, state: Any, rule: Rule, placing: bool, sources: Array) -> None:
    if placing:
        first, width, turn, stride = length - 1, 1, 0, 0
    elif rule.windows:
        width, windows = min(LANES, length), -(-length // LANES)
        first = state.cursor % windows * (length - width) // max(1, windows - 1)
        turn, stride = draw(state, width), 1
        state.cursor += 1
    else:
        first, width, turn, stride = 0, length, state.cursor * STRIDE % length, STRIDE % length
        state.cursor = (state.cursor + LANES) % length
    for lane in range(LANES):
        sources[lane] = first + turn
        turn += stride - width if turn + stride >= width else stride

"""Iterated greedy chains, as `chain_data` describes them, with one removed job in each lane.

All lanes walk the same order. A lane's own job takes no time at its old position, which leaves
heads and tails as if it were gone.

Shapes: pairs[job, machine, 2]; orders[3, position];
work[jobs + 4, machine, LANES]: tails for each gap, then the slots named below.
"""

from typing import Any

from gpusched.backends.chain_data import BEST, CURRENT, STRIDE, TRIAL, Rule
from gpusched.backends.cpu.moves import copy
from gpusched.backends.cpu.random import draw
from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.cpu.simd.lanes import (
    bits,
    broadcast,
    first_lane,
    full,
    lane_of,
    least,
    load,
    maximum,
    minimum,
    store,
    where,
)
from gpusched.backends.protocol import LANES

_HEADS, _REMOVED, _SOURCES = -3, -2, -1


@kernel
def advance_chain(
    pairs: Array, orders: Array, states: Array, rule: Rule, steps: int, none: int, work: Array
) -> None:
    """`states` holds this chain's state alone; `none` is the largest value of a lane."""
    jobs, state, trial, sources = len(pairs), states[0], orders[TRIAL], work[_SOURCES, 0]
    for _ in range(steps):
        if state.iterations >= rule.last_iteration:
            return
        if state.patience <= 0 and state.length == jobs:
            copy(orders[CURRENT], trial)
            for length in range(jobs, jobs - rule.destroy, -1):
                _move(trial, draw(state, length), length - 1)
            state.length, state.patience = jobs - rule.destroy, rule.partial_patience
        placing = state.patience <= 0
        state.length += placing
        length = state.length
        source, stride = state.cursor * STRIDE % length, STRIDE % length
        for lane in range(LANES):
            sources[lane] = length - 1 if placing else source
            source += stride - length if source + stride >= length else stride
        if not placing:
            state.cursor = (state.cursor + LANES) % length
        state.evaluations += 1 if placing else min(LANES, length)
        before, after = _best_move(pairs, trial[:length], draw(state, length + 1), none, work)
        if placing:
            state.patience = rule.patience if length == jobs else 0
        elif after < before:
            state.patience = rule.patience if length == jobs else rule.partial_patience
        else:
            state.patience -= LANES
        if length == jobs:
            _judge(orders, state, rule, after)


@helper
def _best_move(pairs: Array, order: Array, pivot: int, none: int, work: Array) -> Any:
    length, machines = len(order), pairs.shape[1]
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

    old, new = lane_of(before, 0), least(best)
    if new <= old:
        lane = first_lane(bits(best == new))
        source, gap = lane_of(sources, lane) + 0, lane_of(best_gap, lane) + 0
        _move(order, source, gap - (gap > source))
    return old, min(old, new)


@helper
def _judge(orders: Array, state: Any, rule: Rule, makespan: int) -> None:
    if makespan < state.best:
        copy(orders[TRIAL], orders[BEST])
        state.best = makespan
    if state.patience <= 0:
        state.iterations += 1
        if makespan - state.current <= rule.allowances[draw(state, len(rule.allowances))]:
            copy(orders[TRIAL], orders[CURRENT])
            state.current = makespan


@helper
def _move(order: Array, source: int, target: int) -> None:
    job, step = order[source], 1 if source < target else -1
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = job

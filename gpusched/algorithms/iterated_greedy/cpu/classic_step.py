"""A chain's step for the classic makespan, with one removed job in each lane.

All lanes walk the same order. A lane's own job takes no time at its old position, which leaves
heads and tails as if it were gone.

Shapes: pairs[job, machine, 2];
work[jobs + 4, machine, LANES]: tails for each gap, then the slots named below.
"""

from gpusched.algorithms.iterated_greedy.arrays import STRIDE, ChainSettings
from gpusched.algorithms.iterated_greedy.cpu.chain import make_best
from gpusched.arrays import Array
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import Record, helper
from gpusched.runtime.simd.lanes import full, lane_of, maximum, minimum, where
from gpusched.runtime.simd.memory import broadcast, load, store
from gpusched.runtime.simd.random import draw

_HEADS = -3
_REMOVED = -2
_SOURCES = -1


@helper
def step(
    tables: tuple[Array, int],
    order: Array,
    state: Record,
    settings: ChainSettings,
    placing: bool,
    work: Array,
) -> tuple[int, int]:
    """`tables` holds the pairs, and the largest value of a lane."""
    pairs, none = tables
    length = len(order)
    machines = pairs.shape[1]
    _choose_sources(length, state, settings, placing, work[_SOURCES, 0])
    pivot = draw(state, length + 1)
    tails = work
    heads = work[_HEADS]
    removed = work[_REMOVED]
    sources = load(work[_SOURCES], 0)
    zero = full(0, work)
    for lane in range(LANES):
        times = pairs[order[work[_SOURCES, 0, lane]]]
        for machine in range(machines):
            removed[machine, lane] = times[machine, 0]
    for machine in range(machines):
        store(heads, machine, 0)
        store(tails, (length, machine), 0)

    for position in range(length - 1, -1, -1):
        job = order[position]
        stays = sources != position
        tail = zero
        for machine in range(machines - 1, -1, -1):
            tail = maximum(tail, load(tails, (position + 1, machine)))
            tail = where(stays, tail + broadcast(pairs, (job, machine)), tail)
            store(tails, (position, machine), tail)

    best = full(none, work)
    best_gap = zero
    before = zero
    for gap in range(length + 1):
        job = order[min(gap, length - 1)]
        stays = sources != gap
        makespan = zero
        end = zero
        head = zero
        for machine in range(machines):
            free = load(heads, machine)
            end = maximum(end, free) + load(removed, machine)
            makespan = maximum(makespan, end + load(tails, (gap, machine)))
            head = maximum(head, free)
            head = where(stays, head + broadcast(pairs, (job, machine)), head)
            store(heads, machine, head)
        before = where(stays, before, makespan)
        makespan = where(stays & (sources + 1 != gap), makespan, none)
        is_better = makespan <= best if gap <= pivot else makespan < best
        best_gap = where(is_better, gap, best_gap)
        best = minimum(best, makespan)

    return make_best(order, sources, best_gap, best, lane_of(before, 0))


@helper
def _choose_sources(
    length: int, state: Record, settings: ChainSettings, placing: bool, sources: Array
) -> None:
    if placing:
        first = length - 1
        width = 1
        turn = 0
        stride = 0
    elif settings.windows:
        width = min(LANES, length)
        windows = -(-length // LANES)
        first = state.cursor % windows * (length - width) // max(1, windows - 1)
        turn = draw(state, width)
        stride = 1
        state.cursor += 1
    else:
        first = 0
        width = length
        turn = state.cursor * STRIDE % length
        stride = STRIDE % length
        state.cursor = (state.cursor + LANES) % length
    for lane in range(LANES):
        sources[lane] = first + turn
        turn += stride - width if turn + stride >= width else stride

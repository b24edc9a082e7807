"""One level of the beam search, as `arrays` describes it, with one node in each lane.

Shapes: pairs and target_waits[side, job, machine, 2]; a level is
state[tile, 3, machine, LANES] (the two fronts, then the bounds), used[tile, word, LANES] with a
bit for each job, and paid[tile, LANES]. Scratch: weights[machine, LANES], alive[side, job].
"""

from typing import Any

import numpy as np

from gpusched.algorithms.beam.bidirectional.arrays import BOUNDS, FEWER_CHILDREN, Guide, Level
from gpusched.arrays import Array
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import (
    Lanes,
    bits,
    convert,
    first_lane,
    full,
    lane_of,
    mask_of,
    maximum,
    sortable,
    where,
)
from gpusched.runtime.simd.memory import broadcast, load, store

WORD = 32


@kernel
def expand(
    pairs: Array,
    guide: Guide,
    level: Level,
    nodes: tuple[Array, Array, Array],
    first: int,
    last: int,
    cutoff: int,
    weights: Array,
    alive: Array,
    keys: Array,
) -> int:
    """Write the keys of the children of nodes first..last, and return how many there are."""
    state, used, paid = nodes
    jobs = pairs.shape[1]
    count = 0
    for tile in range(first // LANES, (last + LANES - 1) // LANES):
        present = (1 << min(LANES, last - tile * LANES)) - 1
        for job in range(jobs):
            unused = (load(used, (tile, job // WORD)) & (1 << job % WORD)) == 0
            alive[0, job] = bits(unused) & present
            alive[1, job] = alive[0, job]
        at_back = -level.side
        if level.side == FEWER_CHILDREN:
            at_back = _choose_sides(pairs, state[tile], level.limit, alive)
        for side in range(2):
            chosen = present & (at_back if side else ~at_back)
            if not chosen:
                continue
            base = _rate(guide, level, state[tile], load(paid, tile), side, weights)
            for job in range(jobs):
                lanes = alive[side, job] & chosen
                if lanes:
                    bound, rank = _child(pairs, guide, level, state[tile], weights, base, side, job)
                    lanes &= bits((bound < level.limit) & (rank <= cutoff >> 32))
                    while lanes:
                        lane = first_lane(lanes)
                        code = ((tile * LANES + lane) * jobs + job) * 2 + side
                        keys[count] = np.int64(lane_of(rank, lane)) << 32 | code
                        count += 1
                        lanes &= lanes - 1
    return count


@helper
def _choose_sides(pairs: Array, node: Array, limit: int, alive: Array) -> int:
    """Drop pruned children from `alive`. Returns a bit for each node that branches at the back."""
    jobs = pairs.shape[1]
    machines = pairs.shape[2]
    # of the front over the back
    surplus = full(0, np.int32)
    slack = full(0, np.int64)
    for job in range(jobs):
        if not alive[0, job]:
            continue
        end0 = full(0, node)
        end1 = full(0, node)
        bound0 = full(0, node)
        bound1 = full(0, node)
        for machine in range(machines):
            front0 = load(node, (0, machine))
            front1 = load(node, (1, machine))
            start0 = maximum(end0, front0)
            start1 = maximum(end1, front1)
            bound0 = maximum(bound0, start0 - front0 + load(node, (BOUNDS, machine)))
            bound1 = maximum(bound1, start1 - front1 + load(node, (BOUNDS, machines - 1 - machine)))
            end0 = start0 + broadcast(pairs, (0, job, machine))
            end1 = start1 + broadcast(pairs, (1, job, machine))
        unused = mask_of(alive[0, job])
        keep0 = unused & (bound0 < limit)
        keep1 = unused & (bound1 < limit)
        alive[0, job] = bits(keep0)
        alive[1, job] = bits(keep1)
        surplus = where(keep0, surplus + 1, surplus)
        surplus = where(keep1, surplus - 1, surplus)
        slack = slack + convert(where(keep0, limit - bound0, 0), slack)
        slack = slack - convert(where(keep1, limit - bound1, 0), slack)
    return bits((surplus > 0) | ((surplus == 0) & (slack > 0)))


@helper
def _rate(guide: Guide, level: Level, node: Array, paid: Lanes, side: int, weights: Array) -> Lanes:
    """What all children on this side share of the guide. Fills `weights`, the cost of idling."""
    machines = node.shape[1]
    base = full(0, weights)
    inverses = full(0, weights)
    missing = full(0, node)
    for machine in range(machines):
        slack = convert(level.limit - load(node, (BOUNDS, machine)), weights)
        inverse = 1 / (slack + level.cushion)
        store(weights, machines - 1 - machine if side else machine, inverse)
        inverses = inverses + inverse
        front = convert(load(node, (0, machine)), weights)
        back = convert(load(node, (1, machine)), weights)
        tilt = guide.tilts[machine] * level.tilt_weight
        base = base + ((front + back) * tilt - slack * level.idle_weight)
        if machine:
            rise = load(node, (1 - side, machine)) - load(node, (1 - side, machine - 1))
            missing = missing + (maximum(rise, guide.target_rises[1 - side, machine]) - rise)
    harmonic = machines / inverses
    for machine in range(machines):
        share = harmonic * load(weights, machine)
        tilt = guide.tilts[machine] * level.tilt_weight
        store(weights, machine, share * share / machines + level.idle_weight + tilt)
    return (
        base
        - harmonic
        - paid * level.price_weight
        + convert(missing, base) * level.shortfall_weight
    )


@helper
def _child(
    pairs: Array,
    guide: Guide,
    level: Level,
    node: Array,
    weights: Array,
    base: Lanes,
    side: int,
    job: int,
) -> tuple[Lanes, Lanes]:
    """The bound and the sortable guide of each lane's node with `job` added on `side`."""
    machines = node.shape[1]
    own = guide.slopes[side, job] * level.tilt_weight - guide.prices[job] * level.price_weight
    value = base + own
    direction = -1 if side else 1
    origin = machines - 1 if side else 0
    end = full(0, node)
    bound = full(0, node)
    missing = full(0, node)
    for machine in range(machines):
        front = load(node, (side, machine))
        start = maximum(end, front)
        idle = start - front
        wait = start - end
        bound = maximum(bound, idle + load(node, (BOUNDS, origin + direction * machine)))
        value = value + convert(idle, value) * load(weights, machine)
        target = broadcast(guide.target_waits, (side, job, machine))
        missing = missing + (maximum(target, wait) - wait)
        end = start + broadcast(pairs, (side, job, machine))
    value = value + convert(missing, value) * level.shortfall_weight
    return bound, sortable(value - convert(level.limit - bound, value) * level.bound_weight)


@kernel
def branch(
    pairs: Array,
    prices: Array,
    codes: Array,
    first: int,
    last: int,
    parents: tuple[Array, Array, Array],
    children: tuple[Array, Array, Array],
) -> None:
    """Build the children first..last from their codes."""
    state, used, paid = parents
    new_state, new_used, new_paid = children
    jobs = np.uint32(pairs.shape[1])
    machines = pairs.shape[2]
    for child in range(first, last):
        side = codes[child] & 1
        rest = np.uint32(codes[child] >> 1)
        parent = np.int64(np.uint32(rest // jobs))
        job = np.int64(np.uint32(rest % jobs))
        tile = parent >> 5
        lane = parent & 31
        new_tile = child >> 5
        new_lane = child & 31
        old = state[tile, :, :, lane]
        new = new_state[new_tile, :, :, new_lane]
        times = pairs[side, job]
        end: Any = 0
        for machine in range(machines):
            front: Any = np.int64(old[side, machine])
            place = np.uint64(machines - 1 - machine if side else machine)
            start = max(end, front)
            end = start + times[machine, 0]
            new[side, machine] = end
            new[side ^ 1, machine] = old[side ^ 1, machine]
            new[BOUNDS, place] = old[BOUNDS, place] + (start - front)
        for word in range(used.shape[1]):
            new_used[new_tile, word, new_lane] = used[tile, word, lane]
        new_used[new_tile, job // WORD, new_lane] |= 1 << job % WORD
        new_paid[new_tile, new_lane] = paid[tile, lane] + prices[job]

"""A *dive* is one thread's depth-first search of a subtree. It can pause after any node.

An order grows from both ends, and side 1 is the mirror image of side 0, as in `both_sides`. A child
is bounded by its machines' fronts, work left and backs. A vector bounds 16 jobs on both sides: the
even lanes on side 0 and the odd ones on side 1. A node branches on the side that leaves less.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel, subroutine
from gpusched.runtime.simd.lanes import (
    bits,
    convert,
    first_lane,
    full,
    lane_of,
    lane_sum,
    mask_of,
    maximum,
    reversed_lanes,
    shifted,
    where,
    zipped,
)
from gpusched.runtime.simd.memory import alternating, copy, load, store, store_each
from gpusched.runtime.simd.scalars import signed

TILE = LANES // 2  # jobs
# the parts of a node: when each machine is free, and its work to come
FRONT = 0
LEFT = 1
# its lanes: those of unscheduled jobs, and of the children still to visit
OPEN = 0
UNTRIED = 1
DEPTH, FLOOR, LIMIT = range(3)  # the state. A dive has ended when it is above its floor
_EVEN = 0x55555555


class DiveTables(NamedTuple):
    """The machine axis has LANES zeros before it, and is padded with more."""

    times: Array  # [side, job, machine]
    to_go: Array  # [side, job, machine]: the job's work from this machine on
    machines: int
    cushion: float  # what a child weighs beside its slack


class Dive(NamedTuple):
    """The path from the root to one node. Its size is fixed."""

    state: Array
    nodes: Array  # [depth, part, side, machine], with the machine axis of `DiveTables`
    lanes: Array  # [depth, OPEN or UNTRIED, tile]: a bit for each lane
    # Whenever the unscheduled jobs fit half as many tiles, they are listed anew. A list of t tiles
    # begins at tile t.
    listed: Array  # [tile, TILE]: jobs
    tiles: Array  # [tile, machine, LANES]: their times
    pairs: Array  # [2, 2 * machine]: the sides' fronts by turns, and likewise all that follows them
    path: Array  # [depth]: job * 2 + side
    best_path: Array


@kernel
def dive_on(tables: DiveTables, dive: Dive, nodes: int) -> int:
    """Visit up to so many nodes, and return how many it was. A FLOOR of -1 starts at the root."""
    state = dive.state
    lanes = dive.lanes
    jobs = len(dive.path)
    depth = state[DEPTH]
    floor = state[FLOOR]
    limit = state[LIMIT]
    visited = 0
    if floor < 0:
        floor = 0
        state[FLOOR] = 0
        _pair_up(tables, dive, 0)
        depth += _expand(tables, dive, 0, limit)
    while depth >= floor and visited < nodes:
        count = _tiles_for(jobs - depth)
        tile = 0
        while tile < count and not lanes[depth, UNTRIED, tile]:
            tile += 1
        if tile == count:
            depth -= 1
            continue
        lane = first_lane(lanes[depth, UNTRIED, tile])
        lanes[depth, UNTRIED, tile] -= 1 << lane
        job = dive.listed[count + tile, lane >> 1]
        side = lane & 1
        dive.path[depth] = 2 * job + side
        _append(tables, dive.nodes, depth, side, job)
        _pair_up(tables, dive, depth + 1)
        visited += 1
        if depth + 1 == jobs:
            limit = _judge(tables, dive, limit)
            continue
        for each in range(count):
            lanes[depth + 1, OPEN, each] = lanes[depth, OPEN, each]
        lanes[depth + 1, OPEN, tile] -= 3 << lane - side
        if _tiles_for(jobs - depth - 1) < count:
            _list_anew(dive, depth + 1, count)
        depth += _expand(tables, dive, depth + 1, limit)
    state[DEPTH] = depth
    return visited


@kernel
def enter(tables: DiveTables, dive: Dive, path: Array, untried: Array) -> None:
    """From the root, follow a path while it stays below the limit. `untried` is [depth, step]."""
    for depth in range(len(path) + 1):
        dive.state[DEPTH] = depth
        count = _tiles_for(len(dive.path) - depth)
        goes_on = False
        if depth < len(path):
            for tile in range(count):
                dive.lanes[depth, UNTRIED, tile] = 0
            for place in range(count * LANES):
                if _step_at(dive, depth, count, place) == path[depth]:
                    dive.lanes[depth, UNTRIED, place // LANES] = 1 << place % LANES
            goes_on = dive_on(tables, dive, 1) and dive.state[DEPTH] > depth
        for tile in range(count):
            dive.lanes[depth, UNTRIED, tile] = 0
        for place in range(count * LANES):
            step = _step_at(dive, depth, count, place)
            if step >= 0 and untried[depth, step]:
                dive.lanes[depth, UNTRIED, place // LANES] |= 1 << place % LANES
        if not goes_on:
            return


@kernel
def mark_untried(dive: Dive, untried: Array) -> None:
    """Set untried[depth, step] for each child that it has still to visit."""
    for depth in range(dive.state[FLOOR], dive.state[DEPTH] + 1):
        count = _tiles_for(len(dive.path) - depth)
        for place in range(count * LANES):
            if dive.lanes[depth, UNTRIED, place // LANES] >> place % LANES & 1:
                untried[depth, _step_at(dive, depth, count, place)] = True


@helper
def _step_at(dive: Dive, depth: int, count: int, place: int) -> int:
    """What that lane of `count` tiles stands for, or -1 if its job is scheduled or it has none."""
    tile = place // LANES
    lane = place % LANES
    if not dive.lanes[depth, OPEN, tile] >> lane & 1:
        return -1
    return 2 * dive.listed[count + tile, lane >> 1] + (lane & 1)


@helper
def _tiles_for(jobs: int) -> int:
    count = 1
    while count * TILE < jobs:
        count *= 2
    return count


@helper
def _append(tables: DiveTables, nodes: Array, depth: int, side: int, job: int) -> None:
    """With a machine in each lane: the job's end is the latest that any machine so far forces."""
    end = 0
    for at in range(LANES, LANES + tables.machines, LANES):
        to_go = load(tables.to_go, (side, job, at))
        times = load(tables.times, (side, job, at))
        ends = maximum(load(nodes, (depth, FRONT, side, at)) + to_go, end)
        ends = maximum(ends, shifted(ends, 1))
        ends = maximum(ends, shifted(ends, 2))
        ends = maximum(ends, shifted(ends, 4))
        ends = maximum(ends, shifted(ends, 8))
        ends = maximum(ends, shifted(ends, 16))
        end = signed(lane_of(ends, LANES - 1))
        store(nodes, (depth + 1, FRONT, side, at), ends - (to_go - times))
        store(nodes, (depth + 1, FRONT, 1 - side, at), load(nodes, (depth, FRONT, 1 - side, at)))
        for each in range(2):
            left = load(nodes, (depth, LEFT, each, at)) - load(tables.times, (each, job, at))
            store(nodes, (depth + 1, LEFT, each, at), left)


@helper
def _pair_up(tables: DiveTables, dive: Dive, depth: int) -> None:
    fronts = dive.nodes[depth, FRONT]
    lefts = dive.nodes[depth, LEFT]
    for first in range(0, tables.machines, LANES):
        at = LANES + first
        mirrored = tables.machines - first
        after = load(lefts, (0, at)) + reversed_lanes(load(fronts, (1, mirrored)))
        before = load(lefts, (1, at)) + reversed_lanes(load(fronts, (0, mirrored)))
        store_each(dive.pairs, (0, 2 * first), zipped(load(fronts, (0, at)), load(fronts, (1, at))))
        store_each(dive.pairs, (1, 2 * first), zipped(after, before))


@helper
def _expand(tables: DiveTables, dive: Dive, depth: int, limit: int) -> bool:
    """Choose the node's children, and say whether it has any."""
    lanes = dive.lanes
    count = _tiles_for(len(dive.path) - depth)
    weights = full(0, np.float32)
    anywhere = 0
    for tile in range(count):
        end = full(0, dive.pairs)
        bound = full(0, dive.pairs)
        for machine in range(tables.machines):
            start = maximum(end, alternating(dive.pairs, (0, 2 * machine)))
            bound = maximum(bound, start + alternating(dive.pairs, (1, 2 * machine)))
            end = start + load(dive.tiles, (count + tile, machine))
        alive = bits(bound < limit) & lanes[depth, OPEN, tile]
        lanes[depth, UNTRIED, tile] = alive
        slack = convert(limit - bound, np.float32) + tables.cushion
        weights = weights + where(mask_of(alive), slack, 0)
        anywhere |= alive
    if not anywhere & _EVEN or not anywhere >> 1 & _EVEN:
        return False
    side = int(lane_sum(where(mask_of(_EVEN), weights, 0 - weights)) > 0)
    for tile in range(count):
        lanes[depth, UNTRIED, tile] &= _EVEN << side
    return True


@subroutine
def _list_anew(dive: Dive, depth: int, count: int) -> None:
    """From a list of `count` tiles, to one that fills half as many."""
    slot = count // 2 * TILE
    for old in range(count * TILE):
        tile = old // TILE
        place = old % TILE
        if dive.lanes[depth, OPEN, tile] >> 2 * place & 1:
            dive.listed[slot // TILE, slot % TILE] = dive.listed[count + tile, place]
            source = dive.tiles[count + tile]
            target = dive.tiles[slot // TILE]
            for machine in range(len(source)):
                for side in range(2):
                    target[machine, slot % TILE * 2 + side] = source[machine, 2 * place + side]
            slot += 1
    for tile in range(count // 2):
        dive.lanes[depth, OPEN, tile] = 2**LANES - 1


@subroutine
def _judge(tables: DiveTables, dive: Dive, limit: int) -> int:
    """Keep a whole order if it is below the limit, which may have fallen. Returns the new limit."""
    makespan = 0
    for machine in range(tables.machines):
        makespan = max(makespan, dive.pairs[0, 2 * machine] + dive.pairs[1, 2 * machine])
    if makespan < limit:
        copy(dive.path, dive.best_path)
        limit = makespan
        dive.state[LIMIT] = makespan
    return limit

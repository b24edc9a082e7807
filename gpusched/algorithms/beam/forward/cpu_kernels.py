"""One level of the forward beam, with a tile of a node's children in the lanes."""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.general.layout import Tiles
from gpusched.evaluator.cpu.flowshop.general.step import LaneTables, all_lanes, push, setups_of
from gpusched.evaluator.cpu.objective import weighted_delay
from gpusched.runtime.simd.jit import kernel
from gpusched.runtime.simd.lanes import (
    bits,
    convert,
    first_lane,
    full,
    lane_of,
    lane_sum,
    mask_of,
    sortable,
    where,
)
from gpusched.runtime.simd.memory import load


class NodeArrays(NamedTuple):
    """One level."""

    fronts: Array  # [node, machine, 2]
    left: Array  # [node, tile]: a bit for each job that is not used
    last: Array  # [node]
    costs: Array  # [node]


@kernel
def expand(
    tables: LaneTables,
    tiles: Tiles,
    prices: Array,
    weights: Array,
    nodes: NodeArrays,
    first: int,
    last: int,
    cutoff: int,
    front: Array,
    keys: Array,
) -> int:
    """Write the keys of the children of nodes first..last, and return how many there are.

    prices[tile, LANES] and weights[machine] are the level's.
    """
    jobs = len(tiles.slots)
    count = 0
    for node in range(first, last):
        waiting = full(0, prices)
        for tile in range(len(prices)):
            waiting = waiting + where(mask_of(nodes.left[node, tile]), load(prices, tile), 0)
        base = np.float32(nodes.costs[node]) + lane_sum(waiting)
        family = tables.families[nodes.last[node]]
        before = (nodes.fronts[node],)
        for tile in range(len(tiles.times)):
            lanes = np.int64(nodes.left[node, tile])
            if not lanes:
                continue
            into = tiles.into[tile, family]
            release = load(tiles.release, tile)
            end = push(tables, before, front, tiles.times[tile], into, release, all_lanes())
            guide = base - load(prices, tile)
            if not tables.is_makespan:
                dates = load(tiles.dates, tile)
                guide = guide + convert(
                    weighted_delay(end, dates, load(tiles.weights, tile), dates), guide
                )
            for machine in range(len(weights)):
                guide = guide + convert(load(front, machine), guide) * weights[machine]
            rank = sortable(guide)
            lanes &= bits(rank <= cutoff >> 32)
            while lanes:
                lane = first_lane(lanes)
                code = (node * jobs + lane * len(tiles.times) + tile) * 2
                keys[count] = np.int64(lane_of(rank, lane)) << 32 | code
                count += 1
                lanes &= lanes - 1
    return count


@kernel
def branch(
    tables: LaneTables,
    slots: Array,
    codes: Array,
    parents: NodeArrays,
    children: NodeArrays,
    front: Array,
) -> None:
    """Build the children from their codes."""
    jobs = np.uint32(len(slots))
    for child in range(len(codes)):
        pair = np.uint32(codes[child] >> 1)
        parent = np.int64(np.uint32(pair // jobs))
        job = np.int64(np.uint32(pair % jobs))
        setups = setups_of(tables, 0, parents.last[parent], job)
        release = full(tables.release[job], front)
        end = push(
            tables,
            (parents.fronts[parent],),
            front,
            (tables.times[0, job],),
            setups,
            release,
            all_lanes(),
        )
        for machine in range(children.fronts.shape[1]):
            children.fronts[child, machine, 0] = front[machine, 0]
            children.fronts[child, machine, 1] = front[machine, 0]
        for tile in range(children.left.shape[1]):
            children.left[child, tile] = parents.left[parent, tile]
        children.left[child, slots[job] >> 5] ^= 1 << (slots[job] & 31)
        late = max(0, lane_of(end, 0) - tables.dates[job])
        children.last[child] = job
        children.costs[child] = parents.costs[parent] + late * tables.weights[job]

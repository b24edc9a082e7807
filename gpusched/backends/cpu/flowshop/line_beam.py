"""The forward beam of `forward_data`, with a tile of a node's children in the lanes."""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Floats, Ints
from gpusched.backends.cpu.flowshop.line import (
    LaneLine,
    all_lanes,
    charge,
    push,
    setups_of,
)
from gpusched.backends.cpu.flowshop.line_tables import LineTables, Tiles
from gpusched.backends.cpu.simd.jit import Array, kernel
from gpusched.backends.cpu.simd.lanes import bits, convert, first_lane, full, lane_of, sortable
from gpusched.backends.cpu.simd.memory import load
from gpusched.backends.cpu.tables import Workspace
from gpusched.backends.forward_data import ForwardLevel
from gpusched.backends.protocol import LANES
from gpusched.backends.threads import for_rows


class _Nodes(NamedTuple):
    fronts: Array  # [node, machine, 2]
    left: Array  # [node, tile]: a bit for each job that is not used
    last: Array  # [node]
    costs: Array  # [node]
    sums: Array  # [node, 2]


class CpuForwardBeam:
    def __init__(self, tables: LineTables, values: Floats, threads: int) -> None:
        self._tables, self._threads, self._space, self._depth = tables, threads, Workspace(), 0
        self.capacity = min(2**22, threads * 50_000_000 // tables.machines)
        slots = tables.tiles.slots
        self._values = np.zeros((2, tables.line.tiles * LANES), dtype=np.float32)
        self._values[:, slots] = values
        self._nodes = root = self._allocate(1)
        for array in root:
            array[:] = 0
        np.bitwise_or.at(root.left[0], slots // LANES, (1 << slots % LANES).astype(np.uint32))
        root.last[0] = tables.line.jobs

    def expand(self, level: ForwardLevel, first: int, last: int, cutoff: int) -> Ints:
        tables, found = self._tables, []
        keys = self._space.shared("keys", (last - first, level.unscheduled), np.int64)

        def expand_part(part: slice) -> None:
            out, front = keys[part].reshape(-1), self._front()
            nodes = self._nodes, first + part.start, first + part.stop
            count = _expand(
                tables.lanes, tables.tiles, self._values, level, *nodes, cutoff, front, out
            )
            found.append(out[:count])

        for_rows(expand_part, last - first, 3 * tables.line.times.size, self._threads)
        return np.concatenate(found)

    def branch(self, codes: Ints) -> None:
        self._depth += 1
        tables, parents, children = self._tables, self._nodes, self._allocate(len(codes))

        def branch_part(part: slice) -> None:
            front, own = (
                self._front(),
                _Nodes(*(each[part] for each in children)),
            )
            _branch(
                tables.lanes, tables.tiles.slots, self._values, codes[part], parents, own, front
            )

        for_rows(branch_part, len(codes), 2 * LANES * tables.machines, self._threads)
        self._nodes = children

    def shortest(self) -> tuple[int, int]:
        costs = self._nodes.costs if self._tables.lanes.is_sum else self._nodes.fronts[:, -1, 0]
        return int(costs.argmin()), int(costs.min())

    def _front(self) -> Ints:
        return self._space.own("front", (self._tables.machines, LANES), self._tables.time)

    def _allocate(self, nodes: int) -> _Nodes:
        tables = self._tables
        kinds = (
            ((tables.machines, 2), tables.time),
            ((tables.line.tiles,), np.uint32),
            ((), np.int32),
            ((), np.int64),
            ((2,), np.float32),
        )
        return _Nodes(
            *(
                self._space.shared((name, self._depth % 2), (nodes, *shape), dtype)
                for name, (shape, dtype) in zip(_Nodes._fields, kinds)
            )
        )


@kernel
def _expand(
    line: LaneLine,
    tiles: Tiles,
    values: Array,
    level: ForwardLevel,
    nodes: _Nodes,
    first: int,
    last: int,
    cutoff: int,
    front: Array,
    keys: Array,
) -> int:
    jobs, credits, count = len(tiles.slots), level.credits, 0
    for node in range(first, last):
        base = (
            np.float32(nodes.costs[node])
            - nodes.sums[node, 0] * credits[0]
            - nodes.sums[node, 1] * credits[1]
        )
        family, before = line.families[nodes.last[node]], (nodes.fronts[node],)
        for tile in range(len(tiles.times)):
            lanes = np.int64(nodes.left[node, tile])
            if not lanes:
                continue
            into, release = tiles.into[tile, family], load(tiles.release, tile)
            end = push(line, before, front, tiles.times[tile], into, release, all_lanes())
            guide = (
                base
                - load(values, (0, tile * LANES)) * credits[0]
                - load(values, (1, tile * LANES)) * credits[1]
            )
            if line.is_sum:
                since = load(tiles.since, tile)
                guide = guide + convert(charge(end, since, load(tiles.weights, tile), since), guide)
            for machine in range(len(level.weights)):
                guide = guide + convert(load(front, machine), guide) * level.weights[machine]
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
def _branch(
    line: LaneLine,
    slots: Array,
    values: Array,
    codes: Array,
    parents: _Nodes,
    children: _Nodes,
    front: Array,
) -> None:
    jobs = np.uint32(len(slots))
    for child in range(len(codes)):
        pair = np.uint32(codes[child] >> 1)
        parent, job = np.int64(np.uint32(pair // jobs)), np.int64(np.uint32(pair % jobs))
        setups, release = (
            setups_of(line, 0, parents.last[parent], job),
            full(line.release[job], front),
        )
        end = push(
            line,
            (parents.fronts[parent],),
            front,
            (line.times[0, job],),
            setups,
            release,
            all_lanes(),
        )
        for machine in range(children.fronts.shape[1]):
            children.fronts[child, machine, 0] = children.fronts[child, machine, 1] = front[
                machine, 0
            ]
        for tile in range(children.left.shape[1]):
            children.left[child, tile] = parents.left[parent, tile]
        children.left[child, slots[job] >> 5] ^= 1 << (slots[job] & 31)
        late = max(0, lane_of(end, 0) - line.since[job])
        children.last[child], children.costs[child] = (
            job,
            parents.costs[parent] + late * line.weights[job],
        )
        for kind in range(2):
            children.sums[child, kind] = parents.sums[parent, kind] + values[kind, slots[job]]

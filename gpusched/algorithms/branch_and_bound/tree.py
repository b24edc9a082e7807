"""Shares one search tree between threads.

It is searched in rounds, by a few dives for each thread. Between rounds, a dive that has ended
takes half of another's highest untried children. So a run repeats, however threads are timed.
"""

from collections.abc import Iterable

import numpy as np

from gpusched.algorithms.branch_and_bound.dive import (
    DEPTH,
    FLOOR,
    LEFT,
    LIMIT,
    OPEN,
    TILE,
    UNTRIED,
    Dive,
    DiveTables,
    dive_on,
    enter,
    mark_untried,
)
from gpusched.arrays import Ints, aligned
from gpusched.evaluator.cpu.flowshop.base import lane_type
from gpusched.evaluator.flow_tables import both_sides, order_of_sides
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.threads import for_each
from gpusched.search.checkpoint import Branch

_DIVES_A_THREAD = 3
_CUSHION = 1.5  # mean times; from 0.1 up, trees differ in size by a few percent


class Tree:
    """A search through all orders below `limit`. Once it has ended, no order is below that."""

    def __init__(self, shop: FlowShop, threads: int) -> None:
        jobs, machines = shop.table.shape
        self._threads = threads
        kind = lane_type(shop)
        padding = (0, 0), (0, 0), (LANES, -machines % LANES)
        times = both_sides(shop.table)
        to_go = times[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
        padded = aligned(np.pad(times, padding).astype(kind))
        to_go = aligned(np.pad(to_go, padding).astype(kind))
        cushion = _CUSHION * float(shop.ticks.mean())
        self._tables = DiveTables(padded, to_go, machines, cushion)
        count = 1 << (-(-jobs // TILE) - 1).bit_length()
        width = self._tables.times.shape[2]
        root = Dive(
            state=np.zeros(3, np.int64),
            nodes=np.zeros((jobs + 1, 2, 2, width), kind),
            lanes=np.zeros((jobs, 2, count), np.int64),
            listed=np.zeros((2 * count, TILE), np.int64),
            tiles=np.zeros((2 * count, machines, LANES), kind),
            pairs=np.zeros((2, 2 * width), kind),
            path=np.zeros(jobs, np.int64),
            best_path=np.zeros(jobs, np.int64),
        )
        self._root = root
        root.nodes[0, LEFT] = self._tables.times.sum(axis=1)
        root.listed[count:].flat[:jobs] = np.arange(jobs)
        root.tiles[count:] = (
            times[:, root.listed[count:]].transpose(1, 3, 2, 0).reshape(count, machines, LANES)
        )
        root.lanes[0, OPEN] = 4 ** np.clip(jobs - TILE * np.arange(count), 0, TILE) - 1
        dives = _DIVES_A_THREAD * threads if threads > 1 else 1
        self._dives = [Dive._make(map(aligned, root)) for _ in range(dives)]
        self.start(0)

    @property
    def ended(self) -> bool:
        """Whether no node is left to visit."""
        return not self._waiting and not any(map(_is_under_way, self._dives))

    def start(self, limit: int) -> None:
        """Begin again, at the root."""
        self.resume(limit, ())
        _copy(self._root, self._dives[0])
        self._dives[0].state[[DEPTH, FLOOR]] = -1

    def resume(self, limit: int, branches: Iterable[Branch]) -> None:
        """Search these branches, and nothing else. Any number of threads may have left them."""
        self.limit = limit
        self._waiting = list(branches)
        for dive in self._dives:
            dive.state[DEPTH] = -1
            dive.state[FLOOR] = 0

    def branches(self) -> tuple[Branch, ...]:
        """All that is left to visit."""
        return (*self._waiting, *map(_branch_of, filter(_is_under_way, self._dives)))

    def advance(self, nodes: int, limit: int) -> tuple[int, Ints | None]:
        """Visit up to so many nodes, pruning also at this limit. Returns how many it was.

        If an order was below the limit, the best is returned too, and its makespan is the limit.
        """
        self.limit = min(self.limit, limit)
        visited = list[int]()
        order = None
        self._enter_waiting_branches()
        self._share()
        dives = list(filter(_is_under_way, self._dives))[:nodes]
        for dive in dives:
            dive.state[LIMIT] = self.limit

        def advance_dive(dive: Dive) -> None:
            visited.append(dive_on(self._tables, dive, max(1, nodes // len(self._dives))))

        for_each(advance_dive, dives, self._threads)
        for dive in dives:
            if dive.state[LIMIT] < self.limit:
                self.limit = int(dive.state[LIMIT])
                order = order_of_sides(dive.best_path // 2, dive.best_path % 2)
        return sum(visited), order

    def _enter_waiting_branches(self) -> None:
        for dive in self._dives:
            if self._waiting and not _is_under_way(dive):
                branch = self._waiting.pop()
                _copy(self._root, dive)
                dive.state[LIMIT] = self.limit
                enter(self._tables, dive, branch.path, branch.unpacked())

    def _share(self) -> None:
        idle = [dive for dive in self._dives if not _is_under_way(dive)]
        offers = [_highest_offer(dive) for dive in self._dives] if idle else []
        for taker in idle:
            depth = min(offers)
            if depth == len(taker.path):
                return
            at = offers.index(depth)
            giver = self._dives[at]
            _copy(giver, taker)
            taker.state[DEPTH] = depth
            taker.state[FLOOR] = depth
            untried = giver.lanes[depth, UNTRIED]
            tiles, lanes = np.nonzero(untried[:, None] >> np.arange(LANES) & 1)
            np.subtract.at(untried, tiles[::2], 1 << lanes[::2])
            taker.lanes[depth, UNTRIED] -= untried
            offers[at] = _highest_offer(giver)


def _is_under_way(dive: Dive) -> bool:
    return bool(dive.state[DEPTH] >= dive.state[FLOOR])


def _branch_of(dive: Dive) -> Branch:
    if dive.state[FLOOR] < 0:  # it has not begun
        return Branch.root(len(dive.path))
    depth = dive.state[DEPTH]
    untried = np.zeros((depth + 1, 2 * len(dive.path)), np.uint8)
    mark_untried(dive, untried)
    return Branch.packed(dive.path[:depth].copy(), untried)


def _highest_offer(dive: Dive) -> int:
    """The least depth above its own that has untried children, or else the number of jobs."""
    floor = max(0, dive.state[FLOOR])
    depth = max(0, dive.state[DEPTH])
    depths = np.flatnonzero(dive.lanes[floor:depth, UNTRIED].any(axis=1))
    return int(floor + depths[0]) if len(depths) else len(dive.path)


def _copy(source: Dive, target: Dive) -> None:
    for old, new in zip(source, target):
        new[...] = old

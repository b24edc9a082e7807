"""Shares the tree of `branching` between threads.

It is searched in rounds, by a few dives for each thread. Between rounds, a dive that has ended
takes half of another's highest untried children. So a run repeats, however threads are timed.
"""

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.beam_data import mirrored, order_along
from gpusched.backends.cpu.flowshop import branching
from gpusched.backends.cpu.flowshop.branching import (
    DEPTH,
    FLOOR,
    LEFT,
    LIMIT,
    OPEN,
    TILE,
    UNTRIED,
    Dive,
)
from gpusched.backends.cpu.tables import aligned, lane_type
from gpusched.backends.protocol import LANES
from gpusched.backends.threads import for_each
from gpusched.problems import FlowShop

_DIVES_A_THREAD = 3
_CUSHION = 1.5  # mean times; from 0.1 up, trees differ in size by a few percent


class CpuTree:
    def __init__(self, shop: FlowShop, threads: int) -> None:
        (jobs, machines), self._threads = shop.table.shape, threads
        kind = lane_type(shop)
        padding = (0, 0), (0, 0), (LANES, -machines % LANES)
        times = mirrored(shop.table)
        to_go = times[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
        padded, to_go = (aligned(np.pad(each, padding).astype(kind)) for each in (times, to_go))
        cushion = _CUSHION * float(shop.ticks.mean())
        self._tables = branching.Tables(padded, to_go, machines, cushion)
        count, width = 1 << (-(-jobs // TILE) - 1).bit_length(), self._tables.times.shape[2]
        self._root = root = Dive(
            state=np.zeros(3, np.int64),
            nodes=np.zeros((jobs + 1, 2, 2, width), kind),
            lanes=np.zeros((jobs, 2, count), np.int64),
            listed=np.zeros((2 * count, TILE), np.int64),
            tiles=np.zeros((2 * count, machines, LANES), kind),
            pairs=np.zeros((2, 2 * width), kind),
            path=np.zeros(jobs, np.int64),
            best_path=np.zeros(jobs, np.int64),
        )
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
        return not any(map(_is_under_way, self._dives))

    def start(self, limit: int) -> None:
        self.limit = limit
        for dive in self._dives:
            dive.state[DEPTH], dive.state[FLOOR] = -1, 0
        _copy(self._root, self._dives[0])
        self._dives[0].state[[DEPTH, FLOOR]] = -1

    def advance(self, nodes: int, limit: int) -> tuple[int, Ints | None]:
        self.limit, visited, order = min(self.limit, limit), list[int](), None
        self._share()
        dives = list(filter(_is_under_way, self._dives))[:nodes]
        for dive in dives:
            dive.state[LIMIT] = self.limit

        def dive_on(dive: Dive) -> None:
            visited.append(branching.dive_on(self._tables, dive, max(1, nodes // len(self._dives))))

        for_each(dive_on, dives, self._threads)
        for dive in dives:
            if dive.state[LIMIT] < self.limit:
                self.limit, order = int(dive.state[LIMIT]), order_along(dive.best_path)
        return sum(visited), order

    def _share(self) -> None:
        idle = [dive for dive in self._dives if not _is_under_way(dive)]
        offers = [_highest_offer(dive) for dive in self._dives] if idle else []
        for taker in idle:
            if (depth := min(offers)) == len(taker.path):
                return
            giver = self._dives[at := offers.index(depth)]
            _copy(giver, taker)
            taker.state[DEPTH] = taker.state[FLOOR] = depth
            untried = giver.lanes[depth, UNTRIED]
            tiles, lanes = np.nonzero(untried[:, None] >> np.arange(LANES) & 1)
            np.subtract.at(untried, tiles[::2], 1 << lanes[::2])
            taker.lanes[depth, UNTRIED] -= untried
            offers[at] = _highest_offer(giver)


def _is_under_way(dive: Dive) -> bool:
    return bool(dive.state[DEPTH] >= dive.state[FLOOR])


def _highest_offer(dive: Dive) -> int:
    """The least depth above its own that has untried children, or else the number of jobs."""
    floor, depth = max(0, dive.state[FLOOR]), max(0, dive.state[DEPTH])
    depths = dive.lanes[floor:depth, UNTRIED].any(axis=1).nonzero()[0]
    return int(floor + depths[0]) if len(depths) else len(dive.path)


def _copy(source: Dive, target: Dive) -> None:
    for old, new in zip(source, target):
        new[...] = old
